"""Greedy set cover over the candidate grid, ordered by TSP."""

import numpy as np

from vpcpp_ros.planning.baselines import spans as kernels
from vpcpp_ros.planning.baselines.budget import best_stretch, budget_s, legs_s, stop_s
from vpcpp_ros.planning.baselines.candidates import candidates
from vpcpp_ros.planning.baselines.looks import Looks, Viewer
from vpcpp_ros.planning.baselines.ordering import ordered
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Progress, Watch
from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.jit import needs_compiling


def solve(problem: Problem, watch: Watch) -> Solution:
    """Under a time limit, fly the stretch of the full tour that sees most."""
    deadline = Deadline(problem.settings.solve_time_s)
    watch.report(Progress(first_stage("choosing stops"), 0.0))
    viewer = Viewer(problem)
    looks, unseeable = candidates(viewer)
    chosen = looks[greedy_cover(looks, viewer.needs, problem.settings.seed)]
    tour = ordered(problem, chosen.stations, watch.part(0.5, 1.0), deadline)
    if problem.settings.max_time_s is not None:
        worths = viewer.looks(tour).strike_off(viewer.needs.copy(), problem.ground.weight)
        tour = tour[best_stretch(legs_s(problem, tour), worths, stop_s(problem), budget_s(problem))]
    return Solution([tour], unseeable)


def greedy_cover(looks: Looks, needs: Ints, seed: int) -> Ints:
    """Indices of looks that see all that any of them sees. The seed breaks ties."""
    if len(looks) == 0:
        return np.zeros(0, np.int64)
    order = np.random.default_rng(seed).permutation(len(looks))
    chosen = np.empty(len(looks), np.int64)
    count = kernels.pick_greedily(looks.spans, looks.table[order], needs.copy(), chosen)
    picked = order[chosen[:count]]
    return picked[looks[picked].needed(needs)]


def first_stage(stage: str) -> str:
    return "compiling" if needs_compiling(kernels.strike_off) else stage
