"""Give each vehicle its territory and its ground, and solve each by the chosen method."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from vpcpp_ros.errors import InputError
from vpcpp_ros.planning.fleet.trials import Share, Trial, Trials, best_of, times_s
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Watch

Solve = Callable[[Problem, Watch], Solution]
_TRIALS_SHARE = 0.3
_ROUNDS = 4
# Of one vehicle's usual effort, in each of those rounds and in the last pass.
_ROUND_EFFORT, _LAST_EFFORT = 0.2, 0.5


def share_out(whole: Problem, solve: Solve, watch: Watch) -> list[Share]:
    settings, quiet = whole.settings, watch.without_times()
    deadline = Deadline(settings.solve_time_s)
    trials = Trials(whole, quiet.part(0, _TRIALS_SHARE), deadline.share(_TRIALS_SHARE))
    best, rest = trials.best(), quiet.part(_TRIALS_SHARE, 1)
    if settings.method != "auto" or settings.max_time_s is not None:
        return _in_turn(whole, best.shares, solve, rest, deadline, 1.0)
    best = _evened(whole, trials, best, solve, rest.part(0, 0.6), deadline.share(0.6))
    return _in_turn(whole, best.shares, solve, rest.part(0.6, 1), deadline, _LAST_EFFORT, True)


def _evened(
    whole: Problem, trials: Trials, cut: Trial, solve: Solve, watch: Watch, deadline: Deadline
) -> Trial:
    """Quick plans misjudge some regions more than others, so move the borders by better ones."""
    made, step = [], 1.0
    for done in range(_ROUNDS):
        own = watch.part(done / _ROUNDS, (done + 1) / _ROUNDS), deadline.share(1 / (_ROUNDS - done))
        shares = _in_turn(whole, cut.shares, solve, *own, _ROUND_EFFORT)
        made.append(dataclasses.replace(cut, shares=shares, times_s=times_s(shares)))
        if done + 1 == _ROUNDS or watch.cancelled() or deadline.left_s == 0:
            break
        # A border that passes a bay of the outline jumps, so after a loss take a shorter step.
        step = 1.0 if best_of(made) is made[-1] else step / 2
        try:
            cut = trials.after(best_of(made), step)
        except InputError:
            break
    return best_of(made)


def _in_turn(
    whole: Problem,
    before: Sequence[Share],
    solve: Solve,
    watch: Watch,
    deadline: Deadline,
    effort: float,
    if_better: bool = False,
) -> list[Share]:
    """Solve each share over the cells that the others do not see across the borders."""
    shares, count = list(before), len(before)
    # The slowest goes first, and so gains most from what the others see.
    for done, vehicle in enumerate(np.argsort(-times_s(shares), kind="stable").tolist()):
        problem, rough = shares[vehicle]
        job = whole.job.with_settings(
            altitude_m=whole.height_m,
            solve_time_s=deadline.setting_s(1 / (count - done)),
            effort=max(0.001, effort * whole.settings.effort),
        )
        wanted = problem.wanted
        if job.settings.max_time_s is None:
            others = [t for v, (_, own) in enumerate(shares) if v != vehicle for t in own.tours]
            wanted = whole.wanted & ~whole.seen_by(others)
        problem = dataclasses.replace(problem, job=job, wanted=wanted, warm=rough.stops)
        share = problem, solve(problem, watch.part(done / count, (done + 1) / count))
        if not if_better or times_s([share])[0] < times_s([shares[vehicle]])[0]:
            shares[vehicle] = share
    return shares
