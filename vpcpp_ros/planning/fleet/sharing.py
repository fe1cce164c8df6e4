"""Give each vehicle its territory and its ground, and solve each by the chosen method."""

import dataclasses
from collections.abc import Callable

import numpy as np

from vpcpp_ros.planning.fleet.trials import Share, Trials, times_s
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
    # The slowest goes first, and so gains most from what the others see across the borders.
    order = np.argsort(-best.times_s, kind="stable").tolist()
    # Whichever is slowest after that decides the fleet's time, and gets another turn.
    turns = len(order) + (whole.settings.method == "auto" and whole.settings.max_time_s is None)
    fractions = np.linspace(_TRIALS_SHARE, 1, turns + 1).tolist()
    for done in range(turns):
        vehicle = order[done] if done < len(order) else int(np.argmax(times_s(shares)))
        problem, rough = shares[vehicle]
        solve_time_s = deadline.setting_s(1 / (turns - done))
        seed = whole.settings.seed ^ (done == len(order))
        job = whole.job.with_settings(
            altitude_m=whole.height_m, solve_time_s=solve_time_s, seed=seed
        )
        wanted = problem.wanted
        if job.settings.max_time_s is None:
            others = [t for v, (_, own) in enumerate(shares) if v != vehicle for t in own.tours]
            wanted = whole.wanted & ~whole.seen_by(others)
        problem = dataclasses.replace(problem, job=job, wanted=wanted, warm=rough.stops)
        share = problem, solve(problem, quiet.part(*fractions[done : done + 2]))
        if done < len(order) or times_s([share])[0] < times_s([shares[vehicle]])[0]:
            shares[vehicle] = share
    return shares
