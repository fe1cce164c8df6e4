"""Kernels over footprints that are stored as runs of cells along rows.

A span is (row, first column, end column, grade), counted from the cell that the stop stands in.
A look is (first span, end span, the stop's row, its column). In `needs`, 0 is a cell that is not
wanted; any other is seen by a span of at least its grade.
"""

import heapq

import numpy as np

from vpcpp_ros.world.arrays import Floats, Ints, Mask
from vpcpp_ros.world.jit import inline, jit

_TRIES = 400


@inline
def _placed(spans: Ints, span: int, row: int, col: int, needs: Ints) -> tuple[int, int, int]:
    """A span's row and columns on the grid; no columns where it is off the grid."""
    at = spans[span, 0] + row
    if at < 0 or at >= needs.shape[0]:
        return 0, 0, 0
    return at, max(0, spans[span, 1] + col), min(needs.shape[1], spans[span, 2] + col)


@inline
def _count(spans: Ints, look: Ints, needs: Ints) -> int:
    seen = 0
    for span in range(look[0], look[1]):
        row, begin, end = _placed(spans, span, look[2], look[3], needs)
        for col in range(begin, end):
            seen += (needs[row, col] > 0) & (needs[row, col] <= spans[span, 3])
    return seen


@inline
def _clear(spans: Ints, look: Ints, needs: Ints) -> None:
    for span in range(look[0], look[1]):
        row, begin, end = _placed(spans, span, look[2], look[3], needs)
        for col in range(begin, end):
            if needs[row, col] <= spans[span, 3]:
                needs[row, col] = 0


@jit
def strike_off(spans: Ints, looks: Ints, needs: Ints, weight: Floats) -> Floats:
    """Clear what each look sees in turn, and give its worth. An empty `weight` counts cells."""
    worths = np.zeros(len(looks))
    for i, look in enumerate(looks):
        for span in range(look[0], look[1]):
            row, begin, end = _placed(spans, span, look[2], look[3], needs)
            for col in range(begin, end):
                if 0 < needs[row, col] <= spans[span, 3]:
                    needs[row, col] = 0
                    worths[i] += weight[row, col] if len(weight) else 1.0
    return worths


@jit
def add_up(spans: Ints, looks: Ints, needs: Ints, values: Ints, sums: Ints) -> None:
    """Add each look's value to the wanted cells that it sees."""
    for i, look in enumerate(looks):
        for span in range(look[0], look[1]):
            row, begin, end = _placed(spans, span, look[2], look[3], needs)
            for col in range(begin, end):
                if 0 < needs[row, col] <= spans[span, 3]:
                    sums[row, col] += values[i]


@jit
def count_seen(spans: Ints, looks: Ints, needs: Ints) -> Ints:
    counts = np.zeros(len(looks), np.int64)
    for i, look in enumerate(looks):
        counts[i] = _count(spans, look, needs)
    return counts


@jit
def seen_cells(spans: Ints, looks: Ints, needs: Ints, total: int) -> Ints:
    """The flat indices of the wanted cells that each look sees; there are `total` of them."""
    cells, filled = np.empty(total, np.int32), 0
    for look in looks:
        for span in range(look[0], look[1]):
            row, begin, end = _placed(spans, span, look[2], look[3], needs)
            for col in range(begin, end):
                if 0 < needs[row, col] <= spans[span, 3]:
                    cells[filled] = row * needs.shape[1] + col
                    filled += 1
    return cells


@jit
def pick_greedily(spans: Ints, looks: Ints, needs: Ints, chosen: Ints) -> int:
    """Keep taking the look that sees most of what is left; the first wins a tie.

    Gains only fall, so only the look at the top of the heap is counted again.
    """
    total, taken = len(looks), 0
    heap = [i - _count(spans, looks[i], needs) * total for i in range(total)]
    heapq.heapify(heap)
    while heap and heap[0] < 0:
        stale = heapq.heappop(heap)
        i = stale % total
        fresh = i - _count(spans, looks[i], needs) * total
        if fresh == stale:
            _clear(spans, looks[i], needs)
            chosen[taken] = i
            taken += 1
        else:
            heapq.heappush(heap, fresh)
    return taken


@inline
def _shift_count(spans: Ints, look: Ints, needs: Ints, counts: Ints, change: int) -> int:
    """Change the count of each wanted cell of a look, and give the lowest that results."""
    lowest = 1 << 30
    for span in range(look[0], look[1]):
        row, begin, end = _placed(spans, span, look[2], look[3], needs)
        for col in range(begin, end):
            if 0 < needs[row, col] <= spans[span, 3]:
                counts[row, col] += change
                lowest = min(lowest, counts[row, col])
    return lowest


@jit
def drop_needless(spans: Ints, looks: Ints, needs: Ints, counts: Ints, kept: Mask) -> None:
    """From the last look back, drop each whose cells all have another. `counts` starts at 0."""
    for look in looks:
        _shift_count(spans, look, needs, counts, 1)
    for i in range(len(looks) - 1, -1, -1):
        kept[i] = _shift_count(spans, looks[i], needs, counts, -1) == 0
        if kept[i]:
            _shift_count(spans, looks[i], needs, counts, 1)


@jit
def look_for(
    spans: Ints, templates: Ints, spots_before: Ints, needs: Ints, wanted: Ints, found: Ints
) -> int:
    """Give each cell of `needs` that can have one a look, as (template, row, col) in `found`.

    `spots_before[row, col]` counts the cells left of `col` where a stop may stand. Of the looks
    tried, the one that sees most of `needs` wins, and then most of `wanted`.
    """
    np.random.seed(0)  # noqa: NPY002 (numba's own generator)
    options, look, taken = np.empty((len(spans), 4), np.int64), np.empty(4, np.int64), 0
    for row in range(needs.shape[0]):
        for col in range(needs.shape[1]):
            if needs[row, col] == 0:
                continue
            count = _places_seeing(spans, templates, spots_before, row, col, needs, options)
            best = -1
            for _ in range(_TRIES if count else 0):
                template, at, begin, end = options[np.random.randint(count)]  # noqa: NPY002
                before = spots_before[at]
                nth = np.random.randint(before[begin], before[end])  # noqa: NPY002
                while before[begin + 1] <= nth:
                    begin += 1
                look[0], look[1] = templates[template, 0], templates[template, 1]
                look[2], look[3] = at, begin
                score = (_count(spans, look, needs) << 24) + _count(spans, look, wanted)
                if score > best:
                    best = score
                    found[taken, 0], found[taken, 1], found[taken, 2] = template, at, begin
            if count:
                look[0], look[1] = templates[found[taken, 0], 0], templates[found[taken, 0], 1]
                look[2], look[3] = found[taken, 1], found[taken, 2]
                _clear(spans, look, needs)
                taken += 1
    return taken


@inline
def _places_seeing(
    spans: Ints, templates: Ints, before: Ints, row: int, col: int, needs: Ints, options: Ints
) -> int:
    """List (template, row, first column, end column) for runs with a spot that sees a cell."""
    count = 0
    for template in range(len(templates)):
        for span in range(templates[template, 0], templates[template, 1]):
            at = row - spans[span, 0]
            begin = max(0, col + 1 - spans[span, 2])
            end = min(needs.shape[1], col + 1 - spans[span, 1])
            fits = 0 <= at < needs.shape[0] and begin < end and needs[row, col] <= spans[span, 3]
            if fits and before[at, end] > before[at, begin]:
                options[count, 0], options[count, 1] = template, at
                options[count, 2], options[count, 3] = begin, end
                count += 1
    return count
