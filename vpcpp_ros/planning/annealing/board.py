"""Who sees what, in tiles of 8 x 8 cells with a bit for each cell.

Counts and weights are bit-sliced: word k of a tile holds bit k of all 64 cells. So the weight of
the unseen ground under a footprint costs a few bit counts per tile, and no loop over cells.

A *look* is (row, col, template): a cell to stand in, and a footprint from `Templates`.
"""

from typing import NamedTuple

from vpcpp_ros.planning.annealing.bits import index, ones
from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.jit import bare, inline

COUNT_BITS = 8
WEIGHT_BITS = 8
Look = tuple[int, int, int]


class Board(NamedTuple):
    tiles_across: int
    stamp_start: Ints
    """Where the tiles of each template, at each of its 64 shifts within a tile, begin."""
    stamp_step: Ints
    stamp_bits: Ints
    wanted: Ints
    hard: Ints
    """Cells that no stop inside the area can see."""
    unseen: Ints
    counts: Ints
    """Dozens of looks can overlap where ground at the edge of reach needs a stop per cell."""
    weights: Ints
    unseen_total: Ints


class Stands(NamedTuple):
    """Where a stop may stand, and each template's shape."""

    zones: Ints
    roomy: Ints
    """1 where all of a cell is in one zone, so that a stop may stand off its centre."""
    west_m: float
    south_m: float
    cell_m: float
    variants: int
    """Templates for each heading. The first stands at a cell's centre."""
    headings: int
    offsets: Floats
    """Per template: metres east and north of the cell's corner, and the heading in degrees."""
    middles: Ints
    """Per template: the middle of its footprint, in rows and columns from the stop."""
    cells: Ints
    """Every template's cells, as rows and columns from the stop, and the template."""
    stride: int
    """A long step for a stop, in cells."""


@inline
def _stamp(board: Board, look: Look) -> tuple[int, int, int]:
    row, col, template = look
    shifted = template * 64 + (row & 7) * 8 + (col & 7)
    tile = (row >> 3) * board.tiles_across + (col >> 3)
    return tile, board.stamp_start[shifted], board.stamp_start[shifted + 1]


@inline
def worth(board: Board, look: Look, floor: float) -> float:
    """The weight of the unseen cells in a look. Each weighs `floor` more than is stored."""
    origin, first, last = _stamp(board, look)
    cells = weight = 0
    for k in range(first, last):
        tile = index(origin + board.stamp_step[index(k)])
        bits = board.stamp_bits[index(k)] & board.unseen[tile]
        cells += ones(bits)
        for plane in range(WEIGHT_BITS):
            weight += ones(bits & board.weights[tile, plane]) << plane
    return floor * cells + weight


@bare
def sees_hard_cell(board: Board, look: Look) -> bool:
    origin, first, last = _stamp(board, look)
    for k in range(first, last):
        if board.stamp_bits[k] & board.hard[origin + board.stamp_step[k]]:
            return True
    return False


@inline
def count(board: Board, look: Look, removing: bool) -> None:
    """Add one to the count of each cell in a look, or take one away."""
    origin, first, last = _stamp(board, look)
    borrow = -1 if removing else 0
    change = 0
    for k in range(first, last):
        tile = index(origin + board.stamp_step[index(k)])
        carry, seen = board.stamp_bits[index(k)], 0
        for plane in range(COUNT_BITS):
            before = board.counts[tile, plane]
            board.counts[tile, plane] = before ^ carry
            seen |= before ^ carry
            carry &= before ^ borrow
        unseen = board.wanted[tile] & ~seen
        change += ones(unseen) - ones(board.unseen[tile])
        board.unseen[tile] = unseen
    board.unseen_total[0] += change


@bare
def raise_weights(board: Board, tiles: Ints) -> None:
    """Add one to the weight of every unseen cell, up to the largest weight."""
    for tile in tiles:
        carry = board.unseen[tile]
        if carry:
            for k in range(WEIGHT_BITS):
                before = board.weights[tile, k]
                board.weights[tile, k] = before ^ carry
                carry &= before
            for k in range(WEIGHT_BITS):
                board.weights[tile, k] |= carry


@bare
def fade_weights(board: Board, tiles: Ints, shift: int) -> None:
    """Take 1 + (weight >> shift) from every weight above zero."""
    for tile in tiles:
        borrow = 0
        for k in range(WEIGHT_BITS):
            borrow |= board.weights[tile, k]
        for k in range(WEIGHT_BITS):
            have = board.weights[tile, k]
            take = board.weights[tile, k + shift] if k + shift < WEIGHT_BITS else 0
            board.weights[tile, k] = have ^ take ^ borrow
            borrow = (~have & (take | borrow)) | (take & borrow)


@bare
def unseen_weight(board: Board, tiles: Ints) -> int:
    weight = 0
    for tile in tiles:
        for plane in range(WEIGHT_BITS):
            weight += ones(board.unseen[tile] & board.weights[tile, plane]) << plane
    return weight


@inline
def may_stand(board: Board, stands: Stands, look: Look) -> bool:
    row, col, template = look
    rows, cols = stands.zones.shape
    if not (0 <= row < rows and 0 <= col < cols):
        return False
    zone = abs(stands.zones[row, col])
    if zone == 0 or not (stands.roomy[row, col] or template % stands.variants == 0):
        return False
    return bool(zone > 1 or sees_hard_cell(board, look))
