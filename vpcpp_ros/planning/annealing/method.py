"""`--method auto`: which runs to make for a problem."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from vpcpp_ros.planning.annealing.crew import Crew, Run
from vpcpp_ros.planning.annealing.field import Field
from vpcpp_ros.planning.annealing.pace import Pace
from vpcpp_ros.planning.annealing.runs import Result, Start, cover, fill
from vpcpp_ros.planning.annealing.sweep import complete, sweep
from vpcpp_ros.planning.limits import split
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Progress, Watch
from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.jit import needs_compiling

_SWEEPS_FOR_50_FOOTPRINTS = 60_000
_HEIGHT_SHARES = (0.88, 0.74, 1.12)
# Short runs are noisy, so another height must win clearly, in a race that is long enough to tell.
_CHALLENGE = 1.015
_MOST_RACED_FOOTPRINTS = 400
_RACE_S_PER_FOOTPRINT = 0.05
_LEAST_RACED_EFFORT = 0.25
# A second less of waiting for ground, averaged by its priority, is worth this much more search.
_EAGERNESS = 0.6
_WORTH_A_HURRY = 1.1


def solve(problem: Problem, watch: Watch) -> Solution:
    return Search(problem, watch, problem.settings.effort).solve()


class Search:
    """One problem's search, from the choice of height to the fit to its limits."""

    def __init__(
        self,
        problem: Problem,
        watch: Watch,
        effort: float = 1.0,
        *,
        quick: bool = False,
        spare_m2: float = 0.0,
    ) -> None:
        """A `quick` search keeps to the problem's height, and to one core.

        `spare_m2` of the wanted ground may stay unseen, where seeing it costs much time.
        """
        self.problem, self.watch, self.effort, self.quick = problem, watch, effort, quick
        self.spare_m2 = spare_m2
        weight = problem.ground.weight
        uneven = weight is not None and problem.wanted.any() and np.ptp(weight[problem.wanted]) > 0
        self._eagerness = _EAGERNESS if uneven else 0.0

    def solve(self) -> Solution:
        problem, settings = self.problem, self.problem.settings
        if not problem.wanted.any():
            return Solution([])
        field = self._field(problem.height_m)
        if field.wanted_cells == 0:
            return Solution([], field.unseeable)
        self._compile(field)
        sweeps = _SWEEPS_FOR_50_FOOTPRINTS * (50 / (field.least_stops + 5)) ** 0.4
        sweeps *= self.effort * min(1.0, 550 / field.templates.mean_cells) ** 0.4
        # Under a limit the search counts flight time, which is not the figure to show.
        watch = self.watch if settings.sortie_limit_s is None else self.watch.without_times()
        self._crew = Crew(
            Pace(sweeps, Deadline(settings.solve_time_s), watch), 1 if self.quick else 2
        )
        total_s = settings.max_time_s or math.inf
        best = None
        if field.least_stops * (settings.hold_s + settings.settle_s + 1) < total_s:
            best = self._see_all(field, 1.0 if settings.max_time_s is None else 0.6)
        if best and self._eagerness and total_s < self._needed_s(best) < _WORTH_A_HURRY * total_s:
            # Seeing everything comes before seeing some of it early.
            self._eagerness = 0.0
            best = self._see_all(best.field, 0.25)
        if best is None or self._needed_s(best) > total_s:
            best = self._see_most(best.field if best else field, best)
        return Solution(best.tours(), best.field.unseeable)

    def _needed_s(self, result: Result) -> float:
        return sum(map(self.problem.needed_s, result.tours()))

    def _field(self, height_m: float) -> Field:
        return Field(self.problem, height_m, 72, 1 if self.quick else 4)

    def _compile(self, field: Field) -> None:
        """Compile before the clock starts, so that a first run solves for as long as any other."""
        if needs_compiling(sweep) or needs_compiling(complete):
            self.watch.report(Progress("compiling", 0.0))
            cover(Start(field), Pace(1, Deadline(None), Watch()), 0)

    def _see_all(self, field: Field, share: float) -> Result:
        spare_cells = self.spare_m2 / field.grid.cell_m2
        batteries = self.problem.settings.battery_s is not None
        start = Start(field, spare_cells=spare_cells, eagerness=self._eagerness)
        if heights_m := self._other_heights_m(field):
            runs: list[Run] = [functools.partial(cover, start)]
            runs += [functools.partial(self._cover_from, height_m) for height_m in heights_m]
            raced = self._crew.best_of(runs, 0.2 * share)
            start = dataclasses.replace(start, field=raced.field, looks=raced.looks)
            share *= 0.8
        runs = self._pair(cover, start)
        if self.problem.warm:
            warm = dataclasses.replace(start, looks=[field.looks(self.problem.warm)], heat=0.7)
            runs[0] = functools.partial(cover, warm)
        best = self._crew.best_of(runs, share * (0.3 if batteries else 1))
        return self._on_batteries(best, 0.7 * share) if batteries else best

    def _cover_from(self, height_m: float, pace: Pace, seed: int) -> Result:
        field = self._field(height_m)
        if field.wanted_cells == 0:
            return Result(field, [], [], (math.inf, math.inf))
        result = cover(Start(field, eagerness=self._eagerness), pace, seed)
        return dataclasses.replace(result, score=(result.score[0], _CHALLENGE * result.score[1]))

    def _other_heights_m(self, field: Field) -> list[float]:
        problem, settings = self.problem, self.problem.settings
        allowed_s = settings.solve_time_s or math.inf
        if self.quick or problem.warm or settings.altitude_m is not None:
            return []
        if self.effort < _LEAST_RACED_EFFORT:
            return []
        if field.least_stops > min(_MOST_RACED_FOOTPRINTS, allowed_s / _RACE_S_PER_FOOTPRINT):
            return []
        area_m2 = problem.outlook.area_m2
        least_m2 = 0.6 * area_m2(field.height_m)
        heights_m = problem.heights_m(_HEIGHT_SHARES)
        return [h for h in heights_m if h != field.height_m and area_m2(h) > least_m2]

    def _on_batteries(self, whole: Result, share: float) -> Result:
        """Cut the tour into sorties and search on, once as cut and once with a sortie fewer."""
        problem, field = self.problem, whole.field
        tours = [part for tour in whole.tours() for part in split(problem, tour)]
        if len(tours) < 2:
            return whole
        looks = [field.looks(tour) for tour in tours]
        limit_s = (problem.settings.sortie_limit_s or math.inf) - problem.overhead_s(field.height_m)
        shortest = min(looks, key=len)
        fewer = [own for own in looks if own is not shortest]
        starts = [
            Start(field, own, [limit_s] * sorties, 0.9, eagerness=self._eagerness)
            for own, sorties in ((looks, len(looks) + 1), (fewer, len(fewer)))
        ]
        best = self._crew.best_of(
            [functools.partial(cover, start) for start in starts], 0.8 * share
        )
        return self._fitted(cover, best, [limit_s] * len(best.looks), 0.2 * share)

    def _see_most(self, field: Field, whole: Result | None) -> Result:
        limits_s, share = self._limits_s(field), 1 - self._crew.done
        start = Start(field, (), limits_s)
        runs: list[Run] = [
            functools.partial(fill, start, first_tiles=_first_tiles(field, sum(limits_s), nearest))
            for nearest in (True, False)
        ]
        if whole is not None and len(whole.looks) <= len(limits_s):
            runs[1] = functools.partial(fill, Start(field, whole.looks, limits_s, 0.8))
        best = self._crew.best_of(runs[1:] if self.quick else runs, 0.85 * share)
        return self._fitted(fill, best, limits_s, 0.15 * share)

    def _limits_s(self, field: Field) -> list[float]:
        """Time for legs and stops in each sortie, when all of `max_time_s` is used."""
        settings, overhead_s = self.problem.settings, self.problem.overhead_s(field.height_m)
        total_s, each_s = settings.max_time_s or 0.0, settings.sortie_limit_s or 1.0
        whole, rest_s = divmod(total_s, each_s)
        limits_s = [each_s] * int(whole) + [rest_s] * (rest_s > overhead_s + 2 * settings.hold_s)
        return [limit_s - overhead_s for limit_s in limits_s]

    def _fitted(
        self,
        run: Callable[[Start, Pace, int], Result],
        best: Result,
        limits_s: Sequence[float],
        share: float,
    ) -> Result:
        """The search leaves out slowing for corners. Measure that, take it off, and go on."""
        problem, field = self.problem, best.field
        overhead_s = problem.overhead_s(field.height_m)
        for _ in range(3):
            exact_s = [problem.needed_s(field.stations(own)) - overhead_s for own in best.looks]
            if max(np.subtract(exact_s, limits_s)) <= 0:
                break
            unknown_s = np.maximum(0, np.subtract(exact_s, best.times_s))
            tighter_s = (limits_s - 1.1 * unknown_s - 0.1).tolist()
            start = Start(field, best.looks, tighter_s, 0.3, eagerness=self._eagerness)
            best = self._crew.best_of(self._pair(run, start), share / 2)
        return best

    def _pair(self, run: Callable[[Start, Pace, int], Result], start: Start) -> list[Run]:
        return [functools.partial(run, start)] * self._crew.threads


def _first_tiles(field: Field, allowed_s: float, nearest: bool) -> Ints:
    """About as many tiles as fit the time: the nearest, or those that promise the most."""
    problem, across = field.problem, field.grid.cols // 8
    east_m, north_m = field.grid.centre_m(
        field.tiles // across * 8 + 4, field.tiles % across * 8 + 4
    )
    base_m = problem.routes.airspace.base_m
    start_m = problem.start[:2] if problem.start else base_m
    out_m, back_m = (np.hypot(east_m - end[0], north_m - end[1]) for end in (start_m, base_m))
    left_s = allowed_s - (out_m + back_m) / problem.settings.speed_m_s
    worth = field.tile_worths()
    order = np.argsort(-left_s if nearest else -left_s * worth, kind="stable")
    stops = max(1.0, left_s[order[0]] / (problem.settings.hold_s + 5))
    return field.tiles[order[: math.ceil(0.7 * stops * field.templates.mean_cells / 64)]]
