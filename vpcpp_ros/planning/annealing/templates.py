"""A footprint for each heading, from the plain footprint code, as cells relative to the stop."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.world.arrays import Floats, Ints, Mask
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.jit import jit
from vpcpp_ros.world.plan import Station

# A plan stores degrees, and must still see every cell after that round trip.
_ROUNDING_M = 1e-4
_OFFSETS = ((0.5, 0.5), (0.02, 0.02), (0.02, 0.5), (0.5, 0.02))


@dataclass(frozen=True)
class Templates:
    """The fields are those of `Stands`. Its cells are blocks of `block` x `block` ground cells."""

    height_m: float
    block: int
    variants: int
    offsets: Floats
    middles: Ints
    cell_start: Ints
    cells: Ints

    @classmethod
    @functools.lru_cache(maxsize=4)  # A fleet solves dozens of shares with the same ones.
    def of(
        cls, outlook: Outlook, height_m: float, block: int, headings: int, variants: int
    ) -> "Templates":
        margin = outlook.margin._replace(position_m=outlook.margin.position_m + _ROUNDING_M)
        careful = Outlook(outlook.camera, outlook.lean, margin)
        side_m = block * outlook.camera.settings.cell_m
        offsets = [
            (east * side_m, north * side_m, 360 * heading / headings)
            for heading in range(headings)
            for east, north in _OFFSETS[:variants]
        ]
        cells = []
        for east_m, north_m, heading_deg in offsets:
            footprint = careful.footprint(Station(east_m, north_m, height_m, heading_deg))
            grid = coarsened(footprint.grid, block)
            whole = blocks(footprint.seen, footprint.grid, grid).all(axis=(1, 3))
            cells.append(np.argwhere(whole) + np.array([grid.row0, grid.col0]))
        return cls(
            height_m,
            block,
            variants,
            np.array(offsets),
            np.array([np.round(c.mean(axis=0)) if len(c) else (0, 0) for c in cells], np.int64),
            np.cumsum([0, *map(len, cells)]),
            np.vstack([np.insert(c, 2, n, axis=1) for n, c in enumerate(cells)]).astype(np.int16),
        )

    @property
    def mean_cells(self) -> float:
        return len(self.cells) / len(self.offsets)

    @property
    def reach_cells(self) -> int:
        return int(np.abs(self.cells[:, :2]).max(initial=0)) + 1

    def stamps(self, tiles_across: int) -> tuple[Ints, Ints, Ints]:
        """`Board`'s three stamp arrays."""
        return _stamps(self.cell_start, self.cells, self.reach_cells // 8 + 2, tiles_across)


def coarsened(grid: Grid, block: int) -> Grid:
    """The smallest grid of blocks that holds a grid."""
    row0, col0 = grid.row0 // block, grid.col0 // block
    rows = math.ceil((grid.row0 + grid.rows) / block) - row0
    cols = math.ceil((grid.col0 + grid.cols) / block) - col0
    return Grid(grid.cell_m * block, row0, col0, rows, cols)


def refined(coarse: Grid, cell_m: float) -> Grid:
    block = round(coarse.cell_m / cell_m)
    return Grid(cell_m, *(block * n for n in (coarse.row0, coarse.col0, coarse.rows, coarse.cols)))


def blocks(values: Mask | Floats, grid: Grid, coarse: Grid) -> Floats:
    """A grid's values, indexed [block row, row within, block column, column within]."""
    block = round(coarse.cell_m / grid.cell_m)
    fine = refined(coarse, grid.cell_m)
    return fine.take(values, grid).reshape(coarse.rows, block, coarse.cols, block)


@jit
def _stamps(cell_start: Ints, cells: Ints, half: int, tiles_across: int) -> tuple[Ints, Ints, Ints]:
    """Shift each template to the 64 places within a tile, a whole word at a time."""
    side, count = 2 * half + 1, len(cell_start) - 1
    start = np.zeros(count * 64 + 1, np.int64)
    steps, bits = np.empty(1024, np.int32), np.empty(1024, np.int64)
    tiles = np.zeros((side, side), np.int64)
    used = 0
    for template in range(count):
        tiles[:] = 0
        top, bottom, left, right = side, 0, side, 0
        for k in range(cell_start[template], cell_start[template + 1]):
            row, col = cells[k, 0] + 8 * half, cells[k, 1] + 8 * half
            tiles[row >> 3, col >> 3] |= 1 << ((row & 7) * 8 + (col & 7))
            top, bottom = min(top, row >> 3), max(bottom, (row >> 3) + 2)
            left, right = min(left, col >> 3), max(right, (col >> 3) + 2)
        while len(bits) < used + 64 * side * side:
            steps, bits = np.concatenate((steps, steps)), np.concatenate((bits, bits))
        for shift in range(64):
            up, over = (shift >> 3) * 8, shift & 7
            spill = ((1 << over) - 1) * 0x0101010101010101
            for row in range(top, bottom):
                for col in range(left, right):
                    here = (tiles[row, col] << over) & ~spill
                    here |= (tiles[row, col - 1] >> (8 - over)) & spill
                    under = (tiles[row - 1, col] << over) & ~spill
                    under |= (tiles[row - 1, col - 1] >> (8 - over)) & spill
                    word = (here << up) | ((under >> (63 - up) >> 1) & ((1 << up) - 1))
                    if word:
                        steps[used], bits[used] = (row - half) * tiles_across + col - half, word
                        used += 1
            start[template * 64 + shift + 1] = used
    return start, steps[:used].copy(), bits[:used].copy()
