"""Give each vehicle its territory and its ground, and solve each by the chosen method."""

import dataclasses
from collections.abc import Callable

import numpy as np

from vpcpp_ros.planning.fleet.trials import Share, Trials
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Watch

_TRIALS_SHARE = 0.5


def share_out(
    whole: Problem, solve: Callable[[Problem, Watch], Solution], watch: Watch
) -> list[Share]:
    deadline = Deadline(whole.settings.solve_time_s)
    quiet = watch.without_times()
    best = Trials(whole, quiet.part(0, _TRIALS_SHARE), deadline.share(_TRIALS_SHARE)).best()
    shares = list(best.shares)
    fractions = np.linspace(_TRIALS_SHARE, 1, len(shares) + 1).tolist()
    # The slowest goes first, and so gains most from what the others see across the borders.
    for done, vehicle in enumerate(np.argsort(-best.times_s, kind="stable").tolist()):
        problem, rough = shares[vehicle]
        solve_time_s = deadline.setting_s(1 / (len(shares) - done))
        job = whole.job.with_settings(altitude_m=whole.height_m, solve_time_s=solve_time_s)
        wanted = problem.wanted
        if job.settings.max_time_s is None:
            others = [t for v, (_, own) in enumerate(shares) if v != vehicle for t in own.tours]
            wanted = whole.wanted & ~whole.seen_by(others)
        problem = dataclasses.replace(problem, job=job, wanted=wanted, warm=rough.stops)
        shares[vehicle] = problem, solve(problem, quiet.part(*fractions[done : done + 2]))
    return shares
