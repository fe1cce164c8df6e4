"""Rectangles inscribed in a footprint, which a lawnmower lays side by side."""

import math
from typing import NamedTuple

import numpy as np

from vpcpp_ros.planning.baselines.looks import Viewer
from vpcpp_ros.world.arrays import Floats, Mask
from vpcpp_ros.world.plan import Station

_SAMPLES_ACROSS = 240


class Tile(NamedTuple):
    """Every cell whose centre lies in this rectangle is seen whole, wherever the stop stands."""

    depth_m: float
    width_m: float
    ahead_m: float
    """From the stop to the rectangle's middle."""
    right_m: float


def axes(heading_deg: float) -> Floats:
    """Two rows of (east, north): ahead, and to the right."""
    sin, cos = math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))
    return np.array([[sin, cos], [cos, -sin]])


def inscribed(viewer: Viewer, heading_deg: float) -> list[Tile]:
    """The widest tile of each depth, in equal steps from the shallowest."""
    side_cells = math.sqrt(viewer.outlook.area_m2(viewer.problem.height_m) / viewer.grid.cell_m2)
    per_cell = int(np.clip(_SAMPLES_ACROSS / max(side_cells, 1), 1, 8))
    step_m = viewer.grid.cell_m / per_cell
    seen, corner = _seen_from_the_nose(viewer, heading_deg, per_cell)
    lefts, rights = np.array([_longest_run(row) for row in seen], int).reshape(-1, 2).T
    tiles: list[Tile] = []
    for depth in range(1, len(seen)):
        lefts, rights = np.maximum(lefts[:-1], lefts[1:]), np.minimum(rights[:-1], rights[1:])
        row = int(np.argmax(rights - lefts))
        if rights[row] <= lefts[row]:
            break
        middle = corner + np.array([row + depth / 2, (lefts[row] + rights[row]) / 2])
        steps = np.array([depth, rights[row] - lefts[row], *middle])
        tiles.append(Tile(*(steps * step_m).tolist()))
    return tiles


def _seen_from_the_nose(viewer: Viewer, heading_deg: float, per_cell: int) -> tuple[Mask, Floats]:
    """Where a seen cell's centre may lie, as [ahead, right] in steps, and where [0, 0] is."""
    step_m, height_m = viewer.grid.cell_m / per_cell, viewer.problem.height_m
    found = []
    for east, north in np.ndindex(per_cell, per_cell):
        east_m, north_m = (east + per_cell / 2) * step_m, (north + per_cell / 2) * step_m
        footprint = viewer.outlook.footprint(Station(east_m, north_m, height_m, heading_deg))
        cells = np.argwhere(footprint.seen)[:, ::-1] + (footprint.grid.col0, footprint.grid.row0)
        found.append(cells * per_cell - (east, north))
    points = np.vstack(found)
    if len(points) == 0:
        return np.zeros((0, 0), np.bool_), np.zeros(2)
    low = points.min(axis=0) - 1
    lattice = np.zeros(points.max(axis=0) - low + 2, np.bool_)
    lattice[tuple((points - low).T)] = True
    between = lattice[:-1, :-1] & lattice[1:, :-1] & lattice[:-1, 1:] & lattice[1:, 1:]
    turned = points @ axes(heading_deg).T
    corner = np.floor(turned.min(axis=0))
    samples = np.moveaxis(np.indices((turned.max(axis=0) - corner + 1).astype(int)), 0, -1)
    squares = np.floor((samples + corner) @ axes(heading_deg) - low).astype(int)
    squares = np.clip(squares, 0, np.array(between.shape) - 1)
    return between[squares[..., 0], squares[..., 1]], corner


def _longest_run(row: Mask) -> tuple[int, int]:
    """The first and last index of the longest run of marks."""
    begins, ends = np.flatnonzero(np.diff(row, prepend=False, append=False)).reshape(-1, 2).T
    if len(begins) == 0:
        return 0, 0
    longest = np.argmax(ends - begins)
    return begins[longest], ends[longest] - 1
