"""Cells as pictures. Shrinking keeps the worst cell of each block, so no gap drops out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely import MultiPolygon

from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.report import style
from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.grid import Grid

MOST_SIDE_PX = 1400
# From best to worst.
NOTHING, OVERSPRAY, OVERLAP, UNIQUE, UNSEEN = range(5)
SEEN_LABELS = {UNIQUE: "Seen once", OVERLAP: "Overlap", OVERSPRAY: "Overspray"}


@dataclass(frozen=True)
class Raster:
    """A class for each block of cells. Class 0 is clear; class n has the nth colour."""

    grid: Grid
    classes: NDArray[np.uint8]
    colours: Sequence[str]

    def rgba(self) -> NDArray[np.uint8]:
        """The picture, with north in the top row."""
        opaque = [(*bytes.fromhex(colour[1:]), 255) for colour in self.colours]
        return np.array([(255, 255, 255, 0), *opaque], np.uint8)[self.classes[::-1]]

    def holds(self, kind: int) -> bool:
        return bool(np.any(self.classes == kind))

    def outline(self, kind: int) -> MultiPolygon:
        return self.grid.outline(self.classes == kind)


def coverage_raster(ground: Ground, looks: Ints) -> Raster:
    classes = (looks > 0).astype(np.uint8)
    classes[ground.inside] = OVERLAP
    classes[ground.inside & (looks == 1)] = UNIQUE
    classes[ground.inside & (looks == 0)] = UNSEEN
    colours = style.OVERSPRAY, style.OVERLAP, style.UNIQUE, style.GAP
    return Raster(*_shrunk(ground.grid, classes), colours)


def resolution_steps_cm(gsd_cm: float) -> list[float]:
    return [gsd_cm * share for share in (0.6, 0.7, 0.8, 0.9, 1.0)]


def resolution_raster(ground: Ground, px_per_m2: Floats, gsd_cm: float) -> Raster:
    """Class n is for cells whose best resolution is within the nth step, from fine to coarse."""
    steps_cm = resolution_steps_cm(gsd_cm)
    classes = np.zeros(ground.grid.shape, np.uint8)
    classes[ground.inside & (px_per_m2 > 0)] = len(steps_cm)
    for kind in range(len(steps_cm) - 1, 0, -1):
        classes[ground.inside & (px_per_m2 >= (100 / steps_cm[kind - 1]) ** 2)] = kind
    classes[ground.inside & (px_per_m2 <= 0)] = len(steps_cm) + 1
    return Raster(*_shrunk(ground.grid, classes), (*style.RESOLUTIONS, style.GAP))


def _shrunk(grid: Grid, classes: NDArray[Any]) -> tuple[Grid, NDArray[np.uint8]]:
    rows, cols = (np.flatnonzero(classes.any(axis=axis)) for axis in (1, 0))
    step = math.ceil((max(np.ptp(rows), np.ptp(cols)) + 1) / MOST_SIDE_PX)
    row0, row1 = ((grid.row0 + int(row)) // step for row in rows[[0, -1]])
    col0, col1 = ((grid.col0 + int(col)) // step for col in cols[[0, -1]])
    coarse = Grid(grid.cell_m * step, row0, col0, row1 - row0 + 1, col1 - col0 + 1)
    fine = Grid(grid.cell_m, row0 * step, col0 * step, coarse.rows * step, coarse.cols * step)
    blocks = fine.take(classes, grid).reshape(coarse.rows, step, coarse.cols, step)
    return coarse, blocks.max(axis=1).max(axis=2)
