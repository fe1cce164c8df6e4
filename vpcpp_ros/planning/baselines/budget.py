"""What of a tour fits a time limit."""

import math

import numpy as np

from vpcpp_ros.planning.problem import Problem, Tour
from vpcpp_ros.world.arrays import Floats

_CHUNK = 48


def budget_s(problem: Problem) -> float:
    """The time that the limit leaves for legs and stops; infinite without a limit."""
    limit_s = problem.settings.max_time_s
    return math.inf if limit_s is None else limit_s - problem.overhead_s(problem.height_m)


def stop_s(problem: Problem) -> float:
    return problem.settings.hold_s + problem.settings.settle_s


def legs_s(problem: Problem, tour: Tour) -> Floats:
    """Three rows: to each stop from the start, from the stop before it, and from it to the base."""
    start = [problem.start] if problem.start else []
    chunks = [np.zeros((3, 0))]
    for begin in range(0, len(tour), _CHUNK):
        table_s = problem.leg_table_s([*start, tour[max(0, begin - 1)], *tour[begin:][:_CHUNK]])
        own = len(start) + 2
        onward_s = np.diagonal(table_s, 1)[own - 1 :]
        chunks.append(np.array([table_s[len(start), own:], onward_s, table_s[0, own:]]))
    return np.hstack(chunks)


def best_stretch(legs: Floats, worths: Floats, each_s: float, allowed_s: float) -> slice:
    """The run of consecutive stops that is worth most of those that can be flown in time."""
    out_s, onward_s, home_s = legs
    along_s = np.cumsum(onward_s + each_s)
    total = np.concatenate([[0.0], np.cumsum(worths)])
    # By the triangle inequality this never falls, but for rounding.
    back_s = np.maximum.accumulate(along_s + home_s)
    ends = np.searchsorted(back_s, allowed_s - out_s - each_s + along_s, "right")
    ends = np.maximum(ends, np.arange(len(worths)))
    if len(ends) == 0:
        return slice(0, 0)
    begin = int(np.argmax(total[ends] - total[:-1]))
    return slice(begin, int(ends[begin]))
