"""The fewest stops that CP-SAT finds; under a time limit, Coverage Orienteering over them."""

import numpy as np
from ortools.sat.python import cp_model

from vpcpp_ros.planning.baselines.candidates import candidates
from vpcpp_ros.planning.baselines.circuit import best_circuit
from vpcpp_ros.planning.baselines.greedy import first_stage, greedy_cover
from vpcpp_ros.planning.baselines.looks import Looks, Viewer
from vpcpp_ros.planning.baselines.ordering import ordered
from vpcpp_ros.planning.baselines.patches import Patches, check_size
from vpcpp_ros.planning.baselines.sat import Run
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Progress, Watch
from vpcpp_ros.world.arrays import Ints

DEFAULT_SOLVE_TIME_S = 120.0
MAX_CANDIDATES = 40_000
MAX_TERMS = 3_000_000
_COVER_SHARE = 0.97
_COVER_SHARE_WITH_A_LIMIT = 0.75


def solve(problem: Problem, watch: Watch) -> Solution:
    return cover_then_route(problem, watch, by_ground=True)


def cover_then_route(problem: Problem, watch: Watch, *, by_ground: bool) -> Solution:
    """Under a limit, the route over the chosen stops is for the most ground or the most stops."""
    settings = problem.settings
    deadline = Deadline(settings.solve_time_s or DEFAULT_SOLVE_TIME_S)
    share = _COVER_SHARE if settings.max_time_s is None else _COVER_SHARE_WITH_A_LIMIT
    watch.report(Progress(first_stage("choosing stops"), 0.0))
    viewer = Viewer(problem)
    looks, unseeable = candidates(viewer)
    chosen, gap_percent = fewest(
        looks, viewer.needs, settings.seed, watch.part(0, share), deadline.share(share)
    )
    # Only a time that the user gave may cut the ordering short.
    ordering = deadline if settings.solve_time_s else Deadline(None)
    tour = ordered(problem, looks[chosen].stations, watch.part(share, share), ordering)
    if settings.max_time_s is not None:
        tour, route_gap = best_circuit(problem, tour, by_ground, watch.part(share, 1), deadline)
        gap_percent = gap_percent if len(tour) == len(chosen) else route_gap
    return Solution([tour], unseeable, gap_percent)


def fewest(
    looks: Looks, needs: Ints, seed: int, watch: Watch, deadline: Deadline
) -> tuple[Ints, float | None]:
    """A cover no larger than the greedy one, and its optimality gap if CP-SAT got that far."""
    check_size(len(looks), MAX_CANDIDATES, "candidate stops")
    hint = greedy_cover(looks, needs, seed)
    if len(hint) == 0:
        return hint, None
    rows = Patches.of(looks, needs).binding()
    check_size(rows.nnz, MAX_TERMS, "terms")
    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in range(len(looks))]
    for row in np.split(rows.indices, rows.indptr[1:-1]):
        model.add_bool_or([used[i] for i in row.tolist()])
    model.minimize(cp_model.LinearExpr.sum(used))
    for literal, hinted in zip(used, np.isin(np.arange(len(used)), hint).tolist(), strict=True):
        model.add_hint(literal, hinted)
    run = Run(model, "choosing stops", seed, watch, deadline)
    if not run.found or len(chosen := np.array(run.true_of(used))) > len(hint):
        return hint, None
    return chosen[looks[chosen].needed(needs)], run.gap_percent
