"""Orienteering as numbers, and a local search that gives CP-SAT a good route to start from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vpcpp_ros.planning.baselines import tsp
from vpcpp_ros.planning.baselines.budget import best_stretch
from vpcpp_ros.world.arrays import Floats, Ints

_ROUNDS = 1500
_MOST_REMOVED = 12


@dataclass(frozen=True)
class Prizes:
    """Routes lead from the first node to the last. Visiting any stop that sees a patch wins it."""

    table_s: Floats
    stop_s: float
    allowed_s: float
    sees: sparse.csr_matrix
    """A row per node and a column per patch."""
    worths: Floats

    def time_s(self, route: Ints) -> float:
        return float(self.table_s[route[:-1], route[1:]].sum()) + self.stop_s * (len(route) - 2)

    def won(self, route: Ints) -> Floats:
        """Each patch's worth if the route wins it, else 0."""
        visited = np.zeros(len(self.table_s))
        visited[route] = 1
        return np.where(visited @ self.sees > 0, self.worths, 0.0)

    def rank(self, route: Ints) -> tuple[float, float]:
        return float(self.won(route).sum()), -self.time_s(route)


def searched(prizes: Prizes, seed: int, should_stop: Callable[[], bool]) -> Ints:
    """Ruin and recreate, from the best stretch of the nodes in their given order."""
    rng, table_s = np.random.default_rng(seed), prizes.table_s
    legs = np.array([table_s[0, 1:-1], np.diagonal(table_s, 1)[:-1], table_s[-1, 1:-1]])
    alone = (prizes.sees @ prizes.worths)[1:-1]
    stretch = best_stretch(legs, alone, prizes.stop_s, prizes.allowed_s)
    best = route = _filled(prizes, np.r_[0, 1 + np.arange(len(alone))[stretch], len(alone) + 1])
    best_rank = rank = prizes.rank(route)
    for number in range(_ROUNDS):
        if should_stop():
            break
        begin = rng.integers(1, max(2, len(route) - 1))
        end = min(len(route) - 1, begin + rng.integers(1, _MOST_REMOVED + 1))
        kept = tsp.shortened(table_s, np.r_[route[:begin], route[end:]], 0, 0)
        trial = _filled(prizes, kept, rng.lognormal(0, 0.3, len(table_s)))
        trial = _filled(prizes, tsp.shortened(table_s, trial, 10, number))
        trial_rank = prizes.rank(trial)
        # Early on, a route that is worse by up to half a stop is taken too.
        if trial_rank[0] + alone.mean() * rng.random() * (1 - number / _ROUNDS) / 2 >= rank[0]:
            route, rank = trial, trial_rank
        if rank > best_rank:
            best, best_rank = route, rank
    return best


def _filled(prizes: Prizes, route: Ints, noise: Floats | float = 1.0) -> Ints:
    """Keep inserting the stop that wins most per second."""
    table_s = prizes.table_s
    while True:
        added_s = table_s[route[:-1]] + table_s[route[1:]] - table_s[route[:-1], route[1:], None]
        costs_s = np.maximum(added_s.min(axis=0), 0) + prizes.stop_s
        gains = prizes.sees @ (prizes.worths - prizes.won(route))
        rates = gains * noise / costs_s * (costs_s <= prizes.allowed_s - prizes.time_s(route))
        node = np.argmax(rates)
        if rates[node] <= 0:
            return route
        route = np.insert(route, np.argmin(added_s[:, node]) + 1, node)
