"""The best route over given stops within a time limit, by CP-SAT's circuit constraint."""

import itertools
import math

import numpy as np
from ortools.sat.python import cp_model
from scipy import sparse

from vpcpp_ros.planning.baselines.budget import budget_s, stop_s
from vpcpp_ros.planning.baselines.looks import Viewer
from vpcpp_ros.planning.baselines.ordering import path_table_s
from vpcpp_ros.planning.baselines.patches import Patches, check_size
from vpcpp_ros.planning.baselines.prizes import Prizes, searched
from vpcpp_ros.planning.baselines.sat import Run
from vpcpp_ros.planning.problem import Problem, Tour
from vpcpp_ros.planning.watch import Deadline, Watch
from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.plan import Station

MAX_STOPS = 3_000
# Beyond this many legs, each stop keeps only those to its nearest neighbours.
_MOST_LEGS = 30_000
_TICKS_PER_S = 1000
_POINTS_PER_WORTH = 100


def best_circuit(
    problem: Problem, tour: Tour, by_ground: bool, watch: Watch, deadline: Deadline
) -> tuple[list[Station], float | None]:
    """The stops of a full tour that see most ground, or else the most stops; and the gap."""
    check_size(len(tour), MAX_STOPS, "stops to route")
    if not tour:
        return [], None
    if by_ground:
        viewer = Viewer(problem)
        patches = Patches.of(viewer.looks(tour), viewer.needs, problem.ground.weight)
        sees, worths = patches.seen_by.T, patches.worths
    else:
        sees, worths = sparse.identity(len(tour)), np.ones(len(tour))
    nothing = sparse.csr_matrix((1, len(worths)))
    prizes = Prizes(
        path_table_s(problem, problem.start, tour, None),
        stop_s(problem),
        budget_s(problem),
        sparse.vstack([nothing, sees, nothing], format="csr", dtype=float),
        worths,
    )
    route, gap_percent = best_route(prizes, problem.settings.seed, watch, deadline)
    return [tour[node - 1] for node in route[1:-1]], gap_percent


def best_route(
    prizes: Prizes, seed: int, watch: Watch, deadline: Deadline
) -> tuple[Ints, float | None]:
    everything = np.arange(len(prizes.table_s))
    if prizes.time_s(everything) <= prizes.allowed_s:
        return everything, 0.0
    start = deadline.share(0.3)
    hint = searched(prizes, seed, lambda: start.left_s == 0 or watch.cancelled())
    if len(hint) == 2:
        return hint, None
    legs = _legs(prizes, hint)
    model, taken = _model(prizes, legs, hint)
    run = Run(model, "choosing the route", seed, watch, deadline)
    if not run.found:
        return hint, None
    onward = dict(legs[i] for i in run.true_of(taken))
    route = [0]
    while route[-1] in onward:
        route.append(onward[route[-1]])
    return max(hint, np.array(route), key=prizes.rank), run.gap_percent


def _legs(prizes: Prizes, hint: Ints) -> list[tuple[int, int]]:
    table_s = prizes.table_s
    usable = np.zeros(table_s.shape, np.bool_)
    np.put_along_axis(usable, np.argsort(table_s)[:, : _MOST_LEGS // len(table_s)], True, 1)
    usable |= usable.T
    usable[0] = usable[:, -1] = True
    usable &= table_s[0, :, None] + table_s + table_s[-1] + prizes.stop_s <= prizes.allowed_s
    usable[hint[:-1], hint[1:]] = True
    usable[-1] = usable[:, 0] = False
    np.fill_diagonal(usable, False)
    # Straight from first to last would be a self-loop, which lets the circuit leave out the base.
    usable[0, -1] = False
    return [(a, b) for a, b in np.argwhere(usable).tolist()]


def _model(
    prizes: Prizes, legs: list[tuple[int, int]], hint: Ints
) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    model, last = cp_model.CpModel(), len(prizes.table_s) - 1

    def literal(hinted: bool) -> cp_model.IntVar:
        made = model.new_bool_var("")
        model.add_hint(made, bool(hinted))
        return made

    flown = set(itertools.pairwise(hint.tolist()))
    taken = [literal(leg in flown) for leg in legs]
    visited = {node: literal(node in hint) for node in range(1, last)}
    # The last node is the first again, which closes the circuit.
    arcs = [(a, b % last, used) for (a, b), used in zip(legs, taken, strict=True)]
    model.add_circuit([*arcs, *((node, node, ~there) for node, there in visited.items())])
    ticks = [
        math.floor((prizes.table_s[a, b] + prizes.stop_s * (b != last)) * _TICKS_PER_S)
        for a, b in legs
    ]
    allowed = math.floor(prizes.allowed_s * _TICKS_PER_S)
    model.add(cp_model.LinearExpr.weighted_sum(taken, ticks) <= allowed)
    seen_by = prizes.sees.tocsc()
    won = [literal(worth > 0) for worth in prizes.won(hint)]
    for patch, nodes in zip(won, np.split(seen_by.indices, seen_by.indptr[1:-1]), strict=True):
        model.add_bool_or([~patch, *(visited[node] for node in nodes.tolist())])
    points = np.round(prizes.worths * _POINTS_PER_WORTH).astype(np.int64).tolist()
    model.maximize(cp_model.LinearExpr.weighted_sum(won, points))
    return model, taken
