"""Square ground cells. Cell (row, col) spans col to col + 1 cells east, and likewise north.

All grids of one frame and cell size lie on the same lattice, so they differ only by a shift.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.errors import LimitError
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.arrays import Floats, Mask
from vpcpp_ros.world.jit import jit

MAX_AREA_CELLS = 30_000_000
MAX_GRID_CELLS = 150_000_000
Window = tuple[slice, slice]


@dataclass(frozen=True)
class Grid:
    """A rectangle of the lattice. Its arrays are indexed [row, col]; row 0 is the southmost."""

    cell_m: float
    row0: int
    col0: int
    rows: int
    cols: int

    @classmethod
    def around(cls, shape: BaseGeometry, cell_m: float, pad_m: float = 0.0) -> "Grid":
        west, south, east, north = (edge / cell_m for edge in shape.bounds)
        pad = math.ceil(pad_m / cell_m)
        row0, col0 = math.floor(south) - pad, math.floor(west) - pad
        grid = cls(cell_m, row0, col0, math.ceil(north) + pad - row0, math.ceil(east) + pad - col0)
        for what, cells, limit in (
            ("covers", shape.area / cell_m**2, MAX_AREA_CELLS),
            ("spreads over", grid.rows * grid.cols, MAX_GRID_CELLS),
        ):
            if cells > limit:
                raise LimitError(
                    f"The area {what} {cells * cell_m**2 / 1e4:,.0f} ha; the limit is "
                    f"{limit * cell_m**2 / 1e4:,.0f} ha with {cell_m:g} m cells. "
                    "Pick a part with --feature, or raise --cell-size."
                )
        return grid

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def cell_m2(self) -> float:
        return self.cell_m**2

    @property
    def extent_m(self) -> tuple[float, float, float, float]:
        """(west, east, south, north)."""
        west_m, south_m = self.col0 * self.cell_m, self.row0 * self.cell_m
        return west_m, west_m + self.cols * self.cell_m, south_m, south_m + self.rows * self.cell_m

    def centre_m(self, row: Any, col: Any) -> tuple[Any, Any]:
        """(east_m, north_m) of cells given by their indices in this grid."""
        return (col + self.col0 + 0.5) * self.cell_m, (row + self.row0 + 0.5) * self.cell_m

    def overlap(self, other: "Grid") -> tuple[Window, Window]:
        """The shared cells as slices into this grid's arrays and the other's. May be empty."""
        row, col = max(self.row0, other.row0), max(self.col0, other.col0)
        rows = max(0, min(self.row0 + self.rows, other.row0 + other.rows) - row)
        cols = max(0, min(self.col0 + self.cols, other.col0 + other.cols) - col)

        def window(grid: Grid) -> Window:
            top, left = row - grid.row0, col - grid.col0
            return slice(top, top + rows), slice(left, left + cols)

        return window(self), window(other)

    def cropped(self, window: Window) -> "Grid":
        """The grid of a window into this one."""
        rows, cols = window
        return Grid(
            self.cell_m,
            self.row0 + rows.start,
            self.col0 + cols.start,
            rows.stop - rows.start,
            cols.stop - cols.start,
        )

    def take(self, values: NDArray[Any], source: "Grid") -> NDArray[Any]:
        """Another grid's array on this grid, with zeros where it has no cells."""
        mine, theirs = self.overlap(source)
        taken = np.zeros(self.shape, values.dtype)
        taken[mine] = values[theirs]
        return taken

    def touching(self, shape: BaseGeometry) -> Mask:
        """The cells that share some ground with a shape, however little."""
        mask = self.centred_in(shape)
        _mark_edges(self._edges(shape), mask)
        return mask

    def crossed_by(self, shapes: Iterable[BaseGeometry]) -> Mask:
        """The cells that the outline of any of the shapes passes through."""
        mask = np.zeros(self.shape, np.bool_)
        for shape in shapes:
            _mark_edges(self._edges(shape), mask)
        return mask

    def centred_in(self, shape: BaseGeometry) -> Mask:
        """The cells whose centres lie in a shape."""
        flips = np.zeros(self.shape, np.bool_)
        _mark_crossings(self._edges(shape), flips)
        return np.logical_xor.accumulate(flips, axis=1, out=flips)

    def outline(self, mask: Mask) -> shapely.MultiPolygon:
        """The marked cells as polygons in local metres."""
        rows, cols = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
        south, cols = rows[::2] + self.row0, cols + self.col0
        strips = shapely.box(cols[::2], south, cols[1::2], south + 1)
        joined = shapely.simplify(shapely.union_all(strips), 0)
        return polygons_of(shapely.transform(joined, lambda corners: corners * self.cell_m))

    def _edges(self, shape: BaseGeometry) -> Floats:
        return edges_of(shape) / self.cell_m - np.array([self.col0, self.row0] * 2)


def edges_of(shape: BaseGeometry) -> Floats:
    """Every edge of a shape's polygons, as rows of (x0, y0, x1, y1)."""
    rings = shapely.get_rings(shapely.get_parts(polygons_of(shape)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    return np.hstack([corners[:-1], corners[1:]])[ring[:-1] == ring[1:]]


@jit
def _mark_crossings(edges: Floats, flips: Mask) -> None:
    rows, cols = flips.shape
    for x0, y0, x1, y1 in edges:
        first = max(0, math.ceil(min(y0, y1) - 0.5))
        for row in range(first, min(rows, math.ceil(max(y0, y1) - 0.5))):
            col = max(0, math.ceil(x0 + (row + 0.5 - y0) * (x1 - x0) / (y1 - y0) - 0.5))
            if col < cols:
                flips[row, col] = not flips[row, col]


@jit
def _mark_edges(edges: Floats, mask: Mask) -> None:
    # An edge that runs along a cell's side, give or take rounding, does not enter the cell.
    slack = 1e-6
    rows, cols = mask.shape
    for x0, y0, x1, y1 in edges:
        low, high = min(y0, y1), max(y0, y1)
        for row in range(max(0, math.floor(low + slack)), min(rows, math.ceil(high - slack))):
            left, right = x0, x1
            if y0 != y1:
                left = x0 + (max(low, row) - y0) * (x1 - x0) / (y1 - y0)
                right = x0 + (min(high, row + 1) - y0) * (x1 - x0) / (y1 - y0)
            first = max(0, math.floor(min(left, right) + slack))
            for col in range(first, min(cols, math.ceil(max(left, right) - slack))):
                mask[row, col] = True
