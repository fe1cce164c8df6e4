"""Try layouts with quick plans, and move the best one's borders until the times are even."""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from vpcpp_ros.errors import InputError
from vpcpp_ros.planning.annealing.method import Search
from vpcpp_ros.planning.fleet.layouts import Blocks, Fan, Layout, mended
from vpcpp_ros.planning.fleet.territories import check_spots, gap_m, territories
from vpcpp_ros.planning.limits import check_limit
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Progress, Watch
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.routes import Routes

Share = tuple[Problem, Solution]
_SAMPLES = 40_000
_EFFORT = 0.03
_ROUNDS = 7


@dataclass(frozen=True)
class Trial:
    """A cut, with a quick plan for each vehicle."""

    layout: Layout
    overhead_lanes: bool
    portions: Floats
    shares: list[Share]
    times_s: Floats
    flaws: tuple[int, int]
    """Cells that no vehicle can see, and legs that have to leave the area."""

    def evened(self) -> Floats:
        """Portions that should even out the times."""
        own_s = self.times_s - [_fixed_s(*share) for share in self.shares]
        rates = self.portions / np.maximum(own_s, 0.2 * self.times_s)
        change = (np.average(self.times_s, weights=rates) - self.times_s) * rates
        portions: Floats = np.clip(self.portions + change, 0.5 * self.portions, 1.7 * self.portions)
        return portions / portions.sum()


class Trials:
    def __init__(self, whole: Problem, watch: Watch, deadline: Deadline) -> None:
        self._whole, self._watch, self._deadline = whole, watch, deadline
        # Under a limit every vehicle uses all its time, so priorities are what to share evenly.
        self._weight = None if whole.settings.max_time_s is None else whole.ground.weight
        self._made, self._planned = 0, 3 + (_ROUNDS if self._weight is None else 0)

    def best(self) -> Trial:
        count = self._whole.settings.vehicles
        fan, blocks = self._layouts()
        firsts, errors = [], []
        for layout, overhead_lanes in ((fan, True), (blocks, False), (blocks, True)):
            try:
                firsts.append(self._try(layout, overhead_lanes, np.full(count, 1 / count), None))
            except InputError as error:
                errors.append(error)
        if not firsts:
            raise errors[-1]
        made, latest = list(firsts), firsts
        while latest and self._made < self._planned and not self._is_over():
            latest.sort(key=lambda trial: (trial.flaws, _even_s(trial.times_s)))
            last = latest.pop(0)
            with contextlib.suppress(InputError):
                made.append(self.after(last))
                latest.append(made[-1])
        return best_of(made)

    def after(self, last: Trial, step: float = 1.0) -> Trial:
        """The same layout, with its borders moved this share of the way to even times."""
        portions = last.portions + step * (last.evened() - last.portions)
        return self._try(last.layout, last.overhead_lanes, portions, last)

    def _is_over(self) -> bool:
        return self._deadline.left_s == 0 or self._watch.cancelled()

    def _layouts(self) -> list[Layout]:
        whole, job, grid = self._whole, self._whole.job, self._whole.ground.grid
        cells = np.flatnonzero(whole.wanted)
        picked = np.random.default_rng(0).choice(cells, min(len(cells), _SAMPLES), replace=False)
        points_m = np.column_stack(grid.centre_m(*np.divmod(picked, grid.cols)))
        weights = np.ones(len(picked)) if self._weight is None else self._weight.flat[picked] + 1e-6
        homes_m = np.array([job.frame.to_local(*home) for home in job.homes or [whole.routes.home]])
        count, free = job.settings.vehicles, whole.routes.airspace.reachable
        layouts = []
        for kind in (Fan, Blocks):
            layout: Layout = kind(points_m, weights, homes_m, gap_m(job) + 1.5)
            spots_m = layout.cut(np.ones(count))[0]
            if len(homes_m) == 1 and not shapely.contains_xy(free, spots_m[1:]).all():
                layout = kind(points_m, weights, layout.permitted_row(count, free), layout.gap_m)
            layouts.append(layout)
        return layouts

    def _try(
        self, layout: Layout, overhead_lanes: bool, portions: Floats, before: Trial | None
    ) -> Trial:
        whole, job = self._whole, self._whole.job
        share = 1 / max(1, self._planned - self._made) / len(portions)
        trial_job = job.with_settings(max_time_s=None, solve_time_s=self._deadline.setting_s(share))
        self._made += 1
        spots, cells = layout.cut(portions)
        spots_m = [(float(east), float(north)) for east, north in spots]
        check_spots(job, spots_m)
        cells = mended(cells, job.area.shape, gap_m(job))
        shares: list[Share] = []
        effort = _EFFORT * min(1.0, job.settings.effort) ** 0.5
        left = whole.wanted.copy()
        for territory in territories(job, spots_m, cells, whole.height_m, overhead_lanes):
            vehicle = territory.vehicle
            problem = dataclasses.replace(
                whole,
                routes=Routes(job, job.frame.place(*spots_m[vehicle]), territory),
                wanted=left & whole.ground.grid.touching(cells[vehicle]),
                warm=before.shares[vehicle][1].stops if before else (),
            )
            check_limit(problem)
            problem = dataclasses.replace(problem, job=trial_job)
            watch = Watch(self._pass_on_compiling, self._watch.cancelled)
            solution = Search(problem, watch, effort, quick=True).solve()
            if job.settings.max_time_s is None:
                left &= ~whole.seen_by(solution.tours)
            shares.append((problem, solution))
        if self._made <= self._planned:
            self._watch.report(Progress("sharing out", self._made / self._planned))
        flaws = _lost_cells(whole, shares), sum(_strays(*share) for share in shares)
        return Trial(layout, overhead_lanes, portions, shares, times_s(shares), flaws)

    def _pass_on_compiling(self, progress: Progress) -> None:
        if progress.stage == "compiling":
            self._watch.report(progress)


def best_of(trials: Sequence[Trial]) -> Trial:
    return min(trials, key=lambda trial: (trial.flaws, trial.times_s.max()))


def times_s(shares: Sequence[Share]) -> Floats:
    """Each vehicle's time over its sorties. It is never zero, as portions are divided by it."""
    return np.array([1.0 + sum(map(p.needed_s, solution.tours)) for p, solution in shares])


def _fixed_s(problem: Problem, solution: Solution) -> float:
    """The time that less ground would not save: that of a flight to the nearest stop."""
    base_m = problem.routes.airspace.base_m
    nearest = sorted(solution.stops, key=lambda stop: math.dist(stop[:2], base_m))[:1]
    return problem.needed_s(nearest) if nearest else 0.0


def _even_s(each_s: Floats) -> float:
    """About what the longest time will be once they are evened out."""
    return float(0.8 * each_s.mean() + 0.2 * each_s.max())


def _lost_cells(whole: Problem, shares: Sequence[Share]) -> int:
    """Ground that its own vehicle cannot see, and that no other happens to."""
    lost = np.zeros_like(whole.wanted)
    for _, solution in shares:
        if solution.unseeable is not None:
            lost |= solution.unseeable
    if lost.any():
        lost &= ~whole.seen_by([solution.stops for _, solution in shares])
    return int(np.count_nonzero(lost))


def _strays(problem: Problem, solution: Solution) -> int:
    """Legs within one part of the area that leave it, because the territory cuts the part up."""
    if problem.settings.straight_legs:
        return 0
    airspace, count = problem.routes.airspace, 0
    parts = shapely.STRtree(problem.job.area.shape.geoms)
    for tour in solution.tours:
        places_m = np.array([airspace.base_m, *(stop[:2] for stop in tour), airspace.base_m])
        part_of = dict(parts.query(shapely.points(places_m), "dwithin", 0.01).T.tolist())
        for a, (zone_a, zone_b) in enumerate(itertools.pairwise(airspace.zones(places_m))):
            count += zone_a != zone_b and part_of.get(a, -1) == part_of.get(a + 1, -2)
    return int(count)
