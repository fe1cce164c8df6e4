"""The shortest path through every node of a table, by iterated 2-opt and Or-opt."""

import numpy as np

from vpcpp_ros.world.arrays import Floats, Ints, Mask
from vpcpp_ros.world.jit import bare, inline, jit

_NEIGHBOURS = 10
_LONGEST_KICK = 30
_GAIN = 1e-7


def nearest_first(table: Floats) -> Ints:
    """A path from the first node to the last that always goes to the nearest one left."""
    barred = np.zeros(len(table))
    barred[[0, -1]] = np.inf
    path = [0]
    for _ in range(len(table) - 2):
        path.append(int(np.argmin(table[path[-1]] + barred)))
        barred[path[-1]] = np.inf
    return np.array([*path, len(table) - 1])


def shortened(table: Floats, path: Ints, kicks: int, seed: int) -> Ints:
    """A path no longer than this one, with the same ends. The table must be symmetric."""
    if len(path) < 4:
        return path
    own = np.ascontiguousarray(table[np.ix_(path, path)], float)
    near = np.ascontiguousarray(np.argsort(own, axis=1, kind="stable")[:, : _NEIGHBOURS + 1])
    order = np.arange(len(path))
    _search(own, near, order, np.random.default_rng(seed).random((kicks, 3)))
    return path[order]


@jit
def _search(table: Floats, near: Ints, best: Ints, dice: Floats) -> None:
    """Descend; then swap two neighbouring stretches, descend again, and keep what is no worse."""
    count = len(best)
    path, place, due = best.copy(), best.copy(), np.ones(count, np.bool_)
    _descend(table, near, path, place, due)
    change = -1.0
    for kick in range(len(dice) + 1):
        for i in range(count):
            best[i] = path[i] = path[i] if change < _GAIN else best[i]
            place[path[i]] = i
        if kick == len(dice):
            break
        a = 1 + int(dice[kick, 0] * (count - 3))
        b = a + 1 + int(dice[kick, 1] * min(_LONGEST_KICK, count - 2 - a))
        c = b + 1 + int(dice[kick, 2] * min(_LONGEST_KICK, count - 1 - b))
        change = _flip(table, path, place, due, a, b - 1) + _flip(table, path, place, due, b, c - 1)
        change += _flip(table, path, place, due, a, c - 1)
        change += _descend(table, near, path, place, due)


@bare
def _descend(table: Floats, near: Ints, path: Ints, place: Ints, due: Mask) -> float:
    change, busy = 0.0, True
    while busy:
        busy = False
        for node in range(len(path)):
            if due[node]:
                due[node], busy = False, True
                change += _improve(table, near, path, place, due, node)
    return change


@bare
def _improve(table: Floats, near: Ints, path: Ints, place: Ints, due: Mask, node: int) -> float:
    """Make the first move that gains by joining a node to one near it."""
    last, i = len(path) - 1, place[node]
    for k in range(near.shape[1]):
        j = place[near[node, k]]
        for side in range(2):
            low, high = min(i, j) + side, max(i, j) + side - 1
            if 0 < low < high < last and _flip_change(table, path, low, high) < -_GAIN:
                return _flip(table, path, place, due, low, high)
            for reach in range(-2, 3):
                low, high, gap = min(i, i + reach), max(i, i + reach), j + side
                if low < 1 or high >= last or not 0 < gap <= last or low <= gap <= high + 1:
                    continue
                backwards = (side == 1) != (i == low)
                if _move_change(table, path, low, high, gap, backwards) < -_GAIN:
                    return _move(table, path, place, due, low, high, gap, backwards)
    return 0.0


@inline
def _flip_change(table: Floats, path: Ints, low: int, high: int) -> float:
    a, b, c, d = path[low - 1], path[low], path[high], path[high + 1]
    return table[a, c] + table[b, d] - table[a, b] - table[c, d]


@bare
def _flip(table: Floats, path: Ints, place: Ints, due: Mask, low: int, high: int) -> float:
    change = _flip_change(table, path, low, high)
    due[path[low - 1]] = due[path[low]] = due[path[high]] = due[path[high + 1]] = True
    while low < high:
        path[low], path[high] = path[high], path[low]
        place[path[low]], place[path[high]] = low, high
        low, high = low + 1, high - 1
    return change


@inline
def _move_change(
    table: Floats, path: Ints, low: int, high: int, gap: int, backwards: bool
) -> float:
    """The cost of moving the stretch from `low` to `high` to just before position `gap`."""
    a, b, c, d = path[low - 1], path[low], path[high], path[high + 1]
    e, f = path[gap - 1], path[gap]
    joined = table[e, c] + table[b, f] if backwards else table[e, b] + table[c, f]
    return joined + table[a, d] - table[a, b] - table[c, d] - table[e, f]


@bare
def _move(
    table: Floats, path: Ints, place: Ints, due: Mask, low: int, high: int, gap: int, back: bool
) -> float:
    change = 0.0 if back else _flip(table, path, place, due, low, high)
    if gap > high:
        change += _flip(table, path, place, due, high + 1, gap - 1)
        return change + _flip(table, path, place, due, low, gap - 1)
    change += _flip(table, path, place, due, gap, low - 1)
    return change + _flip(table, path, place, due, gap, high)
