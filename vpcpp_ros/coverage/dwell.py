"""Compiled loops that add an interval's time to the cells in view at both of its ends."""

from typing import NamedTuple

from vpcpp_ros.camera.footprint import Footprint
from vpcpp_ros.world.arrays import Floats, Ints, Mask
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.jit import inline, jit

SEEN, OVERLAP, OVERSPRAY, WORTH, LEVEL_SEEN = range(5)
"""Indices of `Cells.totals`, which count cells; WORTH counts each by its priority."""


class Patch(NamedTuple):
    """A footprint's densities, with their first row and column in the ground's grid."""

    row: int
    col: int
    px_per_m2: Floats

    @classmethod
    def of(cls, footprint: Footprint, grid: Grid) -> "Patch":
        own = footprint.grid
        return cls(own.row0 - grid.row0, own.col0 - grid.col0, footprint.px_per_m2)


class Cells(NamedTuple):
    """The accumulator's arrays. `weight` and `detail_px_per_m2` are empty where a job has none."""

    inside: Mask
    weight: Floats
    detail_px_per_m2: Floats
    needed_ms: int
    dwell_ms: Ints
    level_dwell_ms: Ints
    looks: Ints
    """The looks that would each have been enough alone."""
    best_px_per_m2: Floats
    totals: Floats


@jit
def credit(cells: Cells, a: Patch, b: Patch, step_ms: int, look_ms: Ints, passing: bool) -> None:
    """Add to the total dwell, and to `look_ms`, the dwell of one vehicle's present look.

    A cell's resolution is noted as it comes to count. While `passing`, it is also noted later.
    """
    top, bottom, left, right = _shared(cells.inside, a, b)
    needed_ms, totals = cells.needed_ms, cells.totals
    for r in range(top, bottom):
        for c in range(left, right):
            density = _held_density(cells.detail_px_per_m2, a, b, r, c)
            if density == 0:
                continue
            now_seen = _fill(cells.dwell_ms, r, c, step_ms, needed_ms)
            now_look = _fill(look_ms, r, c, step_ms, needed_ms)
            if now_seen and cells.inside[r, c]:
                totals[SEEN] += 1
                totals[WORTH] += cells.weight[r, c] if cells.weight.size else 1.0
            elif now_seen:
                totals[OVERSPRAY] += 1
            if now_look and cells.looks[r, c] < 255:
                cells.looks[r, c] += 1
                totals[OVERLAP] += cells.looks[r, c] == 2 and cells.inside[r, c]
            if now_seen or now_look or (passing and look_ms[r, c] >= needed_ms):
                cells.best_px_per_m2[r, c] = max(cells.best_px_per_m2[r, c], density)


@jit
def credit_level(cells: Cells, a: Patch, b: Patch, step_ms: int) -> None:
    """The same for a camera that does not lean, of which only the total is kept."""
    top, bottom, left, right = _shared(cells.inside, a, b)
    for r in range(top, bottom):
        for c in range(left, right):
            density = _held_density(cells.detail_px_per_m2, a, b, r, c)
            if density == 0:
                continue
            if _fill(cells.level_dwell_ms, r, c, step_ms, cells.needed_ms) and cells.inside[r, c]:
                cells.totals[LEVEL_SEEN] += 1


@inline
def _held_density(detail_px_per_m2: Floats, a: Patch, b: Patch, r: int, c: int) -> float:
    """A cell's lower density in two views, or 0 if either lacks the resolution that it needs."""
    density: float = min(a.px_per_m2[r - a.row, c - a.col], b.px_per_m2[r - b.row, c - b.col])
    return 0.0 if detail_px_per_m2.size and density < detail_px_per_m2[r, c] else density


@inline
def _fill(dwell_ms: Ints, r: int, c: int, step_ms: int, needed_ms: int) -> bool:
    """Add to a cell's dwell, up to what it needs, and say whether this is what got it there."""
    before_ms = int(dwell_ms[r, c])
    dwell_ms[r, c] = min(needed_ms, before_ms + step_ms)
    return before_ms < needed_ms <= before_ms + step_ms


@inline
def _shared(grid: Mask, a: Patch, b: Patch) -> tuple[int, int, int, int]:
    bottom = min(grid.shape[0], a.row + a.px_per_m2.shape[0], b.row + b.px_per_m2.shape[0])
    right = min(grid.shape[1], a.col + a.px_per_m2.shape[1], b.col + b.px_per_m2.shape[1])
    return max(0, a.row, b.row), bottom, max(0, a.col, b.col), right
