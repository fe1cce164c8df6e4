"""One run of the search: its own tours, counts and weights over a shared field."""

import math
from collections.abc import Sequence

import numpy as np

from vpcpp_ros.planning.annealing import sweep
from vpcpp_ros.planning.annealing import tours as layout
from vpcpp_ros.planning.annealing.board import COUNT_BITS, WEIGHT_BITS, Board
from vpcpp_ros.planning.annealing.field import Field
from vpcpp_ros.planning.annealing.state import State
from vpcpp_ros.planning.annealing.tours import Motion, Tours, Walls
from vpcpp_ros.planning.annealing.waits import Waits
from vpcpp_ros.world.airspace import nearest_within
from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.shortest_path import scratch_for


def new_state(
    field: Field,
    limits_s: Sequence[float],
    seed: int,
    looks: Sequence[Ints] = (),
    eagerness: float = 0.0,
) -> State:
    """A sortie for each limit, holding the given looks."""
    tiles = len(field.wanted)
    board = Board(
        field.grid.cols // 8,
        *field.stamps,
        field.wanted,
        field.hard,
        field.wanted.copy(),
        np.zeros((tiles, COUNT_BITS), np.int64),
        np.zeros((tiles, WEIGHT_BITS), np.int64),
        np.array([field.wanted_cells]),
    )
    space = field.problem.routes.airspace.space
    random = np.random.SeedSequence([field.problem.settings.seed, seed]).generate_state(2)
    tours = _empty_tours(field, limits_s)
    worths = field.footprint_worths if eagerness else np.zeros(0)
    state = State(
        board,
        field.stands,
        tours,
        _motion(field),
        Walls(space, scratch_for(space)),
        field.tiles,
        random.view(np.uint64),
        Waits(eagerness, worths, np.zeros((len(tours.nodes), 4))),
    )
    for sortie, own in enumerate(looks):
        sweep.append(state, sortie, np.ascontiguousarray(own, np.int64))
    return state


def looks_of(state: State) -> list[Ints]:
    room = np.empty((state.tours.tally[layout.STOPS], 3), np.int64)
    return [room[: sweep.read(state, r, room)].copy() for r in range(len(state.tours.times_s))]


def _motion(field: Field) -> Motion:
    """A limit bounds flight time, so under one the settling and the take-off count too."""
    problem = field.problem
    settings, speeds_m_s = problem.settings, problem.speeds_m_s
    limited = settings.sortie_limit_s is not None
    return Motion(
        speeds_m_s,
        float(speeds_m_s.max()),
        bool(np.ptp(speeds_m_s) > 1e-6),
        settings.acceleration_m_s2,
        1 / settings.yaw_rate_deg_s,
        settings.hold_s + (settings.settle_s if limited else 0.0),
        problem.overhead_s(field.height_m) if settings.battery_s is not None else 0.0,
    )


def _empty_tours(field: Field, limits_s: Sequence[float]) -> Tours:
    problem, grid, ends = field.problem, field.grid, 2 * len(limits_s)
    airspace = problem.routes.airspace
    room = min(
        field.wanted_cells, 12 * grid.rows * grid.cols // max(1, int(field.templates.mean_cells))
    )
    nodes = np.full((ends + room + 256, 8), -1, np.int64)
    poses = np.zeros((len(nodes), 5))
    nodes[0:ends:2, layout.NEXT] = range(1, ends, 2)
    nodes[1:ends:2, layout.PREVIOUS] = range(0, ends, 2)
    nodes[:ends, layout.SORTIE] = np.arange(ends) // 2
    poses[:ends, :3] = (*airspace.base_m, -1.0)
    if problem.start is not None:
        start_m = nearest_within(airspace.reachable, problem.start[:2])
        poses[0, :3] = (*start_m, problem.start.heading_deg % 360)
        poses[0, layout.LEG_S] = problem.leg_table_s(
            [problem.start._replace(east_m=start_m[0], north_m=start_m[1])]
        )[0, 1]
    poses[:ends, 3] = airspace.zones(poses[:ends, :2])
    bucket_m = grid.cell_m * max(8.0, math.sqrt(field.templates.mean_cells))
    west_m, east_m, south_m, north_m = grid.extent_m
    shape = math.ceil((north_m - south_m) / bucket_m), math.ceil((east_m - west_m) / bucket_m)
    return Tours(
        nodes,
        poses,
        poses[0:ends:2, layout.LEG_S].copy(),
        np.array(limits_s, float),
        np.array([0, ends, -1]),
        np.full(shape, -1, np.int32),
        1 / bucket_m,
        west_m,
        south_m,
        np.zeros(layout.NEAR + 2, np.int64),
    )
