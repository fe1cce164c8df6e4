"""Put stops in the order that is quickest to fly."""

import numpy as np

from vpcpp_ros.planning.baselines import tsp
from vpcpp_ros.planning.problem import Problem, Tour
from vpcpp_ros.planning.watch import Deadline, Progress, Watch
from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.plan import Station

# Leg tables grow with the square of the stops, so longer tours are solved in pieces.
_MOST_AT_ONCE = 800
_KICKS_PER_STOP = 100
_MOST_KICKS = 400_000
_BATCH = 5_000


def ordered(problem: Problem, stops: Tour, watch: Watch, deadline: Deadline) -> list[Station]:
    """All the stops. Cancelling or the deadline only cuts the polishing short."""
    if len(stops) <= _MOST_AT_ONCE:
        effort = _Effort(problem, len(stops), watch, deadline)
        return effort.path(problem.start, stops, None, fresh=True)
    effort = _Effort(problem, 2 * len(stops), watch, deadline)
    places_m = np.array([stop[:2] for stop in stops])
    groups = {}
    for group in _groups(places_m, np.arange(len(stops))):
        gaps_m = np.hypot(*(places_m[group] - places_m[group].mean(axis=0)).T)
        groups[stops[group[np.argmin(gaps_m)]]] = [stops[i] for i in group]
    middles = effort.path(problem.start, list(groups), None, fresh=True)
    tour: list[Station] = []
    for middle, onward in zip(middles, [*middles[1:], None], strict=True):
        tour += effort.path(tour[-1] if tour else problem.start, groups[middle], onward, fresh=True)
    for begin in range(_MOST_AT_ONCE // 4, len(tour), _MOST_AT_ONCE):
        end = begin + _MOST_AT_ONCE
        onward = tour[end] if end < len(tour) else None
        tour[begin:end] = effort.path(tour[begin - 1], tour[begin:end], onward, fresh=False)
    return tour


def path_table_s(
    problem: Problem, first: Station | None, stops: Tour, last: Station | None
) -> Floats:
    """Leg times between `first`, the stops and `last`, in that order. None stands for the base."""
    ends = [end for end in (first, last) if end is not None]
    table_s = problem.leg_table_s([*stops, *ends])
    count = len(stops)
    nodes = [count + 1 if first else 0, *range(1, count + 1), count + len(ends) if last else 0]
    table_s = table_s[np.ix_(nodes, nodes)].astype(float)
    return np.maximum(table_s, table_s.T)


class _Effort:
    """Shares a fixed number of kicks among the paths of a tour, so that one seed gives one tour."""

    def __init__(self, problem: Problem, stops: int, watch: Watch, deadline: Deadline) -> None:
        self._problem, self._watch, self._deadline = problem, watch, deadline
        self._kicks_per_stop = min(_KICKS_PER_STOP, _MOST_KICKS // max(1, stops))
        self._planned, self._done = max(1, stops * self._kicks_per_stop), 0

    def path(
        self, first: Station | None, stops: Tour, last: Station | None, *, fresh: bool
    ) -> list[Station]:
        if len(stops) < 2:
            return list(stops)
        table_s = path_table_s(self._problem, first, stops, last)
        path = tsp.nearest_first(table_s) if fresh else np.arange(len(table_s))
        path = tsp.shortened(table_s, path, 0, 0)
        kicks = len(stops) * self._kicks_per_stop
        while kicks > 0 and self._deadline.left_s > 0 and not self._watch.cancelled():
            self._watch.report(Progress("ordering", min(1.0, self._done / self._planned)))
            batch = min(kicks, _BATCH)
            path = tsp.shortened(table_s, path, batch, self._problem.settings.seed + self._done)
            kicks, self._done = kicks - batch, self._done + batch
        return [stops[node - 1] for node in path[1:-1]]


def _groups(places_m: Floats, members: Ints) -> list[Ints]:
    """Halve a set of places across its longer side until the parts are small enough."""
    if len(members) <= _MOST_AT_ONCE:
        return [members]
    axis = np.argmax(np.ptp(places_m[members], axis=0))
    halves = np.array_split(members[np.argsort(places_m[members, axis], kind="stable")], 2)
    return [group for half in halves for group in _groups(places_m, half)]
