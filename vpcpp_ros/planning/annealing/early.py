"""Reorder a tour so that the ground that matters most is seen early.

The cost is the tour's time plus a share of the time at which the ground is seen, averaged by its
priority. Sums along the tour give any rearrangement's cost from its few pieces.
"""

import math

import numpy as np

from vpcpp_ros.planning.annealing.bits import below, exponential
from vpcpp_ros.planning.limits import Losses
from vpcpp_ros.planning.problem import Problem, Tour
from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.jit import bare, inline, jit

# A second of mean waiting is worth this much of the tour's time, which may grow by no more than:
_EAGERNESS = 0.6
_MOST_GROWTH = 0.06
_TRIES_PER_STOP = 20_000
_MOST_TRIES = 30_000_000
_NEIGHBOURS = 24


def priorities_first(problem: Problem, tour: Tour) -> Tour:
    if len(tour) < 3:
        return tour
    start = [problem.start] if problem.start else []
    nodes = [len(tour) + 1 if start else 0, *range(1, len(tour) + 1), 0]
    table_s = problem.leg_table_s([*tour, *start])[np.ix_(nodes, nodes)] + problem.settings.hold_s
    losses = Losses(problem, [tour])
    worths = np.array([0.0, *map(losses.worth_m2, tour), 0.0])
    worths *= _EAGERNESS / (worths.sum() or 1)
    near = np.ascontiguousarray(np.argsort(table_s, axis=1, kind="stable")[:, :_NEIGHBOURS])
    spare_s = (problem.settings.sortie_limit_s or math.inf) - problem.needed_s(tour)
    time_s = float(np.diagonal(table_s, 1).sum())
    random = np.random.SeedSequence(problem.settings.seed).generate_state(2).view(np.uint64)
    tries = min(_MOST_TRIES, _TRIES_PER_STOP * len(tour))
    order = _anneal(
        table_s, worths, near, time_s + min(spare_s, _MOST_GROWTH * time_s), tries, random
    )
    reordered = [tour[node - 1] for node in order[1:-1]]
    fits = problem.needed_s(reordered) <= (problem.settings.sortie_limit_s or math.inf)
    return reordered if fits else tour


@bare
def _sum_up(table_s: Floats, worths: Floats, order: Ints, place: Ints, sums: Floats) -> None:
    """At each place in the order: the time, the worth so far, and the sum of worth times time."""
    for i in range(1, len(order)):
        place[order[i]] = i
        sums[i, 0] = sums[i - 1, 0] + table_s[order[i - 1], order[i]]
        sums[i, 1] = sums[i - 1, 1] + worths[order[i]]
        sums[i, 2] = sums[i - 1, 2] + worths[order[i]] * sums[i, 0]


@inline
def _cost(table_s: Floats, order: Ints, sums: Floats, pieces: Ints) -> tuple[float, float]:
    """Time and weighted wait of the order's head, then pieces given as (first, last) places."""
    at = pieces[0, 1]
    time_s, wait_s = sums[at, 0], sums[at, 2]
    for k in range(1, len(pieces)):
        first, last = pieces[k, 0], pieces[k, 1]
        low, high = min(first, last), max(first, last)
        time_s += table_s[order[at], order[first]]
        worth = sums[high, 1] - sums[low - 1, 1]
        wait_s += worth * time_s + abs(sums[high, 2] - sums[low - 1, 2] - worth * sums[first, 0])
        time_s, at = time_s + sums[high, 0] - sums[low, 0], last
    return time_s, wait_s


@jit
def _anneal(
    table_s: Floats, worths: Floats, near: Ints, limit_s: float, tries: int, random: Ints
) -> Ints:
    count = len(worths)
    order, place, sums = np.arange(count), np.arange(count), np.zeros((count, 3))
    _sum_up(table_s, worths, order, place, sums)
    best, pieces = order.copy(), np.zeros((4, 2), np.int64)
    cost_s = best_s = sums[-1, 0] + sums[-1, 2]
    for step in range(tries):
        # Swap two neighbouring stretches, each either way round; one cut is near another.
        a, c = 1 + below(random, count - 1), 1 + below(random, count - 1)
        b = max(1, place[near[order[a - 1], below(random, near.shape[1])]] + below(random, 2))
        if below(random, 2):
            c = b + 1 + below(random, 4)
        a, b, c = min(a, b, c), a + b + c - min(a, b, c) - max(a, b, c), max(a, b, c)
        if a == b or b == c or c >= count:
            continue
        pieces[0, 1], pieces[3, 0], pieces[3, 1] = a - 1, c, count - 1
        for k, low, high in ((1, b, c - 1), (2, a, b - 1)):
            pieces[k, 0], pieces[k, 1] = (low, high) if below(random, 2) else (high, low)
        time_s, wait_s = _cost(table_s, order, sums, pieces)
        new_s = time_s + wait_s + 3 * max(0.0, time_s - limit_s)
        if new_s < cost_s + 2.0 * 0.02 ** (step / tries) * exponential(random):
            old, at = order.copy(), a
            for k in (1, 2):
                way = 1 if pieces[k, 1] >= pieces[k, 0] else -1
                for i in range(pieces[k, 0], pieces[k, 1] + way, way):
                    order[at], at = old[i], at + 1
            _sum_up(table_s, worths, order, place, sums)
            cost_s = new_s
            if new_s < best_s and time_s <= limit_s:
                best, best_s = order.copy(), new_s
    return best
