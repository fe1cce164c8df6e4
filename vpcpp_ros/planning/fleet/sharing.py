"""Move the borders between vehicles until the last one lands as early as it can."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.errors import InputError
from vpcpp_ros.planning.annealing.method import Search
from vpcpp_ros.planning.fleet.layouts import Blocks, Fan, Layout
from vpcpp_ros.planning.fleet.territories import check_spots, gap_m, territories
from vpcpp_ros.planning.limits import check_limit
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Progress, Watch
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.routes import Routes

Share = tuple[Problem, Solution]
_SAMPLES = 40_000
_TRIAL_EFFORT = 0.04
_FIRST_ROUNDS, _LATER_ROUNDS = 2, 5
_TRIALS_SHARE = 0.5


@dataclass(frozen=True)
class _Trial:
    """A cut, with a quick plan for each vehicle."""

    layout: Layout
    portions: Floats
    shares: list[Share]
    times_s: Floats
    lost_cells: int

    @property
    def rank(self) -> tuple[int, float]:
        return self.lost_cells, float(self.times_s.max())

    def evened(self) -> Floats:
        """Portions that should even out the times. Part of each time is fixed, so this is gentle."""
        portions: Floats = self.portions * np.clip(self.times_s.mean() / self.times_s, 0.6, 1.6)
        return portions / portions.sum()


def share_out(
    whole: Problem, solve: Callable[[Problem, Watch], Solution], watch: Watch
) -> list[Share]:
    """Give each vehicle its territory and its ground, and solve each by the chosen method."""
    settings = whole.settings
    deadline = Deadline(settings.solve_time_s)
    best = _Trials(whole, watch.part(0, _TRIALS_SHARE), deadline.share(_TRIALS_SHARE)).best()
    shares = list(best.shares)
    # The slowest goes first, and so gains most from what the others see across the borders.
    for done, vehicle in enumerate(np.argsort(-best.times_s, kind="stable").tolist()):
        problem, rough = shares[vehicle]
        problem = dataclasses.replace(problem, job=whole.job)
        if deadline.allowed_s is not None:
            problem = problem.with_settings(
                solve_time_s=max(0.01, deadline.left_s / (len(shares) - done))
            )
        if settings.max_time_s is None:
            others = [t for v, (_, s) in enumerate(shares) if v != vehicle for t in s.tours]
            unseen = whole.wanted & ~whole.seen_by(others)
            problem = dataclasses.replace(problem, wanted=unseen)
        problem = problem.with_settings(altitude_m=whole.height_m)
        begin, step = (
            _TRIALS_SHARE + done * (1 - _TRIALS_SHARE) / len(shares),
            (1 - _TRIALS_SHARE) / len(shares),
        )
        solution = solve(problem, _without_times(watch.part(begin, begin + step)))
        shares[vehicle] = problem, _quicker(problem, solution, rough)
    return shares


def _quicker(problem: Problem, solution: Solution, rough: Solution) -> Solution:
    """The trial's own tours still see all that the others leave, and may happen to be quicker."""
    if problem.settings.method != "auto" or problem.settings.max_time_s or problem.job.priorities:
        return solution
    left = problem.wanted & ~problem.seen_by(rough.tours)
    if (left & problem.seen_by(solution.tours)).any():
        return solution
    rough = dataclasses.replace(rough, unseeable=solution.unseeable)
    return min(solution, rough, key=lambda s: sum(map(problem.needed_s, s.tours)))


def _without_times(watch: Watch) -> Watch:
    """One vehicle's search time says nothing of the fleet's."""
    return Watch(lambda p: watch.report(p._replace(search_time_s=None)), watch.cancelled)


class _Trials:
    def __init__(self, whole: Problem, watch: Watch, deadline: Deadline) -> None:
        self._whole, self._watch, self._deadline = whole, watch, deadline
        self._made, self._planned = 0, 2 * _FIRST_ROUNDS + _LATER_ROUNDS
        settings = whole.settings
        # Under a limit every vehicle uses all its time, so priorities are what to share evenly.
        self._by_priority = settings.max_time_s is not None and whole.ground.weight is not None

    def best(self) -> _Trial:
        count = self._whole.settings.vehicles
        firsts, errors = [], []
        for layout in self._layouts():
            try:
                firsts.append(
                    self._balanced(self._try(layout, np.full(count, 1 / count)), _FIRST_ROUNDS - 1)
                )
            except InputError as error:
                errors.append(error)
        if not firsts:
            raise errors[-1]
        return self._balanced(min(firsts, key=lambda trial: trial.rank), _LATER_ROUNDS)

    def _layouts(self) -> list[Layout]:
        whole, job = self._whole, self._whole.job
        cells = np.flatnonzero(whole.wanted)
        picked = np.random.default_rng(0).choice(cells, min(len(cells), _SAMPLES), replace=False)
        points_m = np.column_stack(
            whole.ground.grid.centre_m(*np.divmod(picked, whole.ground.grid.cols))
        )
        weights = np.ones(len(picked))
        if self._by_priority and whole.ground.weight is not None:
            weights = whole.ground.weight.ravel()[picked] + 1e-6
        homes_m = np.array([job.frame.to_local(*home) for home in job.homes or [whole.routes.home]])
        return [kind(points_m, weights, homes_m, gap_m(job) + 1) for kind in (Fan, Blocks)]

    def _balanced(self, best: _Trial, rounds: int) -> _Trial:
        last = best
        for _ in range(0 if self._by_priority else rounds):
            if self._watch.cancelled() or self._deadline.left_s == 0:
                break
            try:
                last = self._try(best.layout, last.evened())
            except InputError:
                break
            best = min(best, last, key=lambda trial: trial.rank)
        return best

    def _try(self, layout: Layout, portions: Floats) -> _Trial:
        whole, job = self._whole, self._whole.job
        spots, cells = layout.cut(portions)
        spots_m = [(float(east), float(north)) for east, north in spots]
        check_spots(job, spots_m)
        each_s = self._deadline.left_s / max(1, self._planned - self._made) / len(cells)
        trial = job.with_settings(
            max_time_s=None,
            solve_time_s=max(0.01, each_s) if each_s < math.inf else None,
            seed=(job.settings.seed + self._made) % 2**31,
        )
        shares: list[Share] = []
        left = whole.wanted.copy()
        for territory, cell, spot_m in zip(
            territories(job, spots_m, cells, whole.height_m), cells, spots_m, strict=True
        ):
            routes = Routes(job, job.frame.place(*spot_m), territory)
            problem = dataclasses.replace(
                whole, routes=routes, wanted=left & whole.ground.grid.touching(cell)
            )
            check_limit(problem, whole.height_m)
            problem = dataclasses.replace(problem, job=trial)
            solution = Search(
                problem, Watch(cancelled=self._watch.cancelled), _TRIAL_EFFORT, quick=True
            ).solve()
            if job.settings.max_time_s is None:
                left &= ~whole.seen_by(solution.tours)
            shares.append((problem, solution))
        self._made += 1
        self._watch.report(Progress("sharing out", min(1.0, self._made / self._planned)))
        return _Trial(layout, portions, shares, _times_s(shares), _lost_cells(whole, shares))


def _times_s(shares: Sequence[Share]) -> Floats:
    return np.array([1.0 + sum(map(p.needed_s, solution.tours)) for p, solution in shares])


def _lost_cells(whole: Problem, shares: Sequence[Share]) -> int:
    """Ground that its own vehicle cannot see, and that no other happens to."""
    lost = np.zeros_like(whole.wanted)
    for _, solution in shares:
        if solution.unseeable is not None:
            lost |= solution.unseeable
    if lost.any():
        lost &= ~whole.seen_by([tour for _, solution in shares for tour in solution.tours])
    return int(np.count_nonzero(lost))
