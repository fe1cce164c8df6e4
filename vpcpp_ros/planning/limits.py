"""Make tours keep to their time limits, by the exact flight time."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from vpcpp_ros.errors import InfeasibleError
from vpcpp_ros.planning.problem import Problem, Tour
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.plan import Station


def lowered_for_limit(problem: Problem) -> Problem:
    """Under a limit, a lower height may save more in climbing than its footprint loses."""
    settings, limit_s = problem.settings, problem.settings.sortie_limit_s
    if limit_s is None or settings.altitude_m is not None:
        return problem
    looking_s = limit_s - settings.hold_s - settings.settle_s
    areas_m2 = {
        h: problem.outlook.area_m2(h) for h in problem.heights_m([n / 20 for n in range(1, 21)])
    }
    gains = {h: (looking_s - problem.overhead_s(h)) * area for h, area in areas_m2.items() if area}
    return dataclasses.replace(problem, height_m=max(gains, key=gains.__getitem__))


def check_limit(problem: Problem) -> None:
    """Refuse a limit that leaves no time for even one look."""
    settings, height_m = problem.settings, problem.height_m
    least_s = problem.overhead_s(height_m) + settings.hold_s + settings.settle_s
    if settings.sortie_limit_s is not None and settings.sortie_limit_s < least_s:
        raise too_short(
            problem, f"take off, look once from {height_m:g} m and land ({least_s:.0f} s)"
        )


def too_short(problem: Problem, to_do_what: str) -> InfeasibleError:
    settings = problem.settings
    name = "--max-time" if settings.sortie_limit_s == settings.max_time_s else "--battery"
    reserve = "" if name == "--max-time" else " after its reserve"
    return InfeasibleError(
        f"The time limit, {name}, is too short: {settings.sortie_limit_s:g} s{reserve} is not "
        f"enough to {to_do_what}. Allow more time, fly lower or move the home closer."
    )


def cut_points(
    legs_s: Floats, home_s: Floats, stop_s: float, limit_s: float, toll_s: float
) -> list[int]:
    """Where to cut one tour into sorties within a limit, for the least total time.

    `legs_s[i]` leads to stop i from the one before, `home_s[i]` from it to home, and each sortie
    costs `toll_s` besides. A stop that fits no sortie gets one to itself.
    """
    count = len(home_s)
    along_s = np.cumsum(legs_s + stop_s)
    best_s, begins = np.full(count + 1, math.inf), np.zeros(count + 1, int)
    best_s[0] = 0.0
    for end in range(count):
        times_s = home_s[: end + 1] + stop_s + along_s[end] - along_s[: end + 1] + home_s[end]
        totals_s = np.where(times_s <= limit_s, best_s[: end + 1] + times_s + toll_s, math.inf)
        totals_s[end] = best_s[end] + times_s[end] + toll_s
        begins[end + 1] = np.argmin(totals_s)
        best_s[end + 1] = totals_s[begins[end + 1]]
    cuts = [count]
    while cuts[-1] > 0:
        cuts.append(int(begins[cuts[-1]]))
    return cuts[::-1]


def split(problem: Problem, tour: Tour) -> list[Tour]:
    """Cut a tour that is too long for a battery into sorties that each fit one."""
    settings, limit_s = problem.settings, problem.settings.sortie_limit_s
    if limit_s is None or len(tour) < 2 or problem.needed_s(tour) <= limit_s:
        return [tour]
    table_s = problem.leg_table_s(tour)
    toll_s = problem.overhead_s(tour[0].height_m)
    stop_s = settings.hold_s + settings.settle_s
    spare_s = 0.0
    while True:
        cuts = cut_points(
            np.diagonal(table_s, 1), table_s[0, 1:], stop_s, limit_s - toll_s - spare_s, toll_s
        )
        tours = [tour[begin:end] for begin, end in itertools.pairwise(cuts)]
        over_s = max((problem.needed_s(t) - limit_s for t in tours if len(t) > 1), default=0)
        if over_s <= 0:
            return tours
        spare_s += max(over_s, 0.5)


def within_limits(problem: Problem, tours: Sequence[Tour]) -> list[Tour]:
    """Split for batteries, then drop the stops worth least per second until every limit holds."""
    settings = problem.settings
    if settings.battery_s is not None:
        tours = [part for tour in tours for part in split(problem, tour)]
    kept = [list(tour) for tour in tours if tour]
    if settings.sortie_limit_s is None:
        return list(kept)
    times_s = [problem.needed_s(tour) for tour in kept]
    losses: Losses | None = None
    while True:
        over = [
            i for i, time_s in enumerate(times_s) if kept[i] and time_s > settings.sortie_limit_s
        ]
        if not over and sum(times_s) > (settings.max_time_s or math.inf):
            over = [i for i, tour in enumerate(kept) if tour]
        if not over:
            return [tour for tour in kept if tour]
        losses = losses or Losses(problem, kept)
        _, number, index = min(
            (losses.worth_m2(stop) / _saving_s(problem, kept[number], index), number, index)
            for number in over
            for index, stop in enumerate(kept[number])
        )
        losses.drop(kept[number].pop(index))
        times_s[number] = problem.needed_s(kept[number]) if kept[number] else 0.0


def _saving_s(problem: Problem, tour: Tour, index: int) -> float:
    """Roughly what dropping a stop saves: detours are left out, as this only ranks them."""
    stop = tour[index]
    base = Station(*problem.routes.airspace.base_m, *stop[2:])
    before = tour[index - 1] if index else problem.start or base
    after = tour[index + 1] if index + 1 < len(tour) else base
    there_s, on_s, past_s = (
        problem.timing.leg_s(leg, flown=False)
        for leg in ((before, stop), (stop, after), (before, after))
    )
    return problem.settings.hold_s + problem.settings.settle_s + max(0.0, there_s + on_s - past_s)


class Losses:
    """The wanted ground that each stop alone sees."""

    def __init__(self, problem: Problem, tours: Sequence[Tour]) -> None:
        self._ground = problem.ground
        self._views = {}
        self._looks = np.zeros(problem.wanted.shape, np.int16)
        for stop in (stop for tour in tours for stop in tour):
            window, seen = self._ground.seen_by(problem.outlook.footprint(stop))
            self._views[stop] = window, seen & problem.wanted[window]
            self._looks[window] += self._views[stop][1]

    def worth_m2(self, stop: Station) -> float:
        window, seen = self._views[stop]
        return self._ground.worth_m2(seen & (self._looks[window] == 1), window)

    def drop(self, stop: Station) -> None:
        window, seen = self._views[stop]
        self._looks[window] -= seen
