"""The compiled search's entry points: sweep over the stops, and close what is left unseen."""

import math
from typing import Any, NamedTuple

import numpy as np

from vpcpp_ros.planning.annealing.bits import below
from vpcpp_ros.planning.annealing.board import (
    Board,
    Look,
    Stands,
    count,
    may_stand,
    raise_weights,
    worth,
)
from vpcpp_ros.planning.annealing.look_moves import (
    NOT_SEEN,
    covering,
    look_over,
    offer,
    refine,
    reseat,
    sprout,
    unseen_cell,
)
from vpcpp_ros.planning.annealing.order_moves import relink, shift_run, turn_around
from vpcpp_ros.planning.annealing.state import Prices, State, retimed_s
from vpcpp_ros.planning.annealing.tours import (
    NEXT,
    NO_WAY_S,
    PREVIOUS,
    SORTIE,
    TOP,
    gather,
    has_room,
    insert,
    is_stop,
    leg_s,
    look_of,
    pose_at,
    pose_of,
)
from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.jit import bare, inline

# Plain numbers would be compiled as constants, into a second copy of the callee.
_ANYWHERE: Any = np.int64(-1)
_NO_STEPS: Any = np.int64(0)


class Mix(NamedTuple):
    """What a visit to a stop tries. Each visit refines it; the shares are of visits."""

    refine_tries: int = 6
    reseat_share: float = 0.1
    relink_share: float = 0.1
    shift_share: float = 0.035
    sprout_share: float = 0.04
    reseat_tries: int = 4
    reseat_steps: int = 3
    sprout_steps: int = 8


@bare
def sweep(state: State, prices: Prices, mix: Mix, sweeps: int, raises: int) -> None:
    """Visit every stop `sweeps` times, and meanwhile raise unseen cells' weights `raises` times."""
    tours, random = state.tours, state.random
    sorties = len(tours.times_s)
    for done in range(sweeps):
        retimed_s(state)
        for node in range(2 * sorties, tours.tally[TOP]):
            if tours.nodes[node, SORTIE] >= 0:
                _visit(state, prices, mix, node)
        sprout(state, prices, _ANYWHERE, mix.sprout_steps)
        if sorties > 1:
            turn_around(state, below(random, sorties))
        for _ in range(raises * done // sweeps, raises * (done + 1) // sweeps):
            raise_weights(state.board, state.tiles)


@inline
def _visit(state: State, prices: Prices, mix: Mix, node: int) -> None:
    refine(state, prices, node, mix.refine_tries)
    chance = below(state.random, 1024) / 1024 - mix.reseat_share
    if chance < 0:
        reseat(state, prices, node, mix.reseat_tries, mix.reseat_steps)
    elif chance < mix.relink_share:
        relink(state, prices, node)
    elif chance < mix.relink_share + mix.shift_share:
        shift_run(state, prices, node)
    elif chance < mix.relink_share + mix.shift_share + mix.sprout_share:
        sprout(state, prices, node, mix.sprout_steps)


@inline
def _any_look(board: Board, stands: Stands, row: int, col: int) -> Look:
    """A permitted look that sees a cell; its template is -1 if there is none."""
    for k in range(len(stands.cells)):
        look = look_over(stands, k, row, col)
        if may_stand(board, stands, look):
            return look
    return row, col, -1


@bare
def complete(state: State, prices: Prices, samples: int) -> None:
    """Add stops until every wanted cell is seen, each the best of some random looks."""
    board, stands, tours, _, _, tiles, random, _ = state
    for tile in tiles:
        while board.unseen[tile] and has_room(tours):
            row, col = unseen_cell(state, tile)
            best, best_value = (row, col, -1), 0.0
            for _ in range(samples):
                look = covering(stands, random, row, col)
                value = worth(board, look, 1.0) if may_stand(board, stands, look) else 0.0
                if value > best_value:
                    best, best_value = look, value
            if best[2] < 0:
                best = _any_look(board, stands, row, col)
            if best[2] < 0:
                break
            east_m, north_m, _, _ = pose_at(stands, best)
            near = gather(tours, random, east_m, north_m)
            if not offer(state, prices, best, _NO_STEPS, near, math.inf, NOT_SEEN):
                break


@bare
def append(state: State, sortie: int, looks: Ints) -> None:
    """Add looks to the end of a sortie, leaving out those that are not permitted."""
    board, stands, tours, motion, walls, _, _, _ = state
    end = 2 * sortie + 1
    for k in range(len(looks)):
        look = looks[k, 0], looks[k, 1], looks[k, 2]
        if may_stand(board, stands, look) and has_room(tours):
            last, pose = tours.nodes[end, PREVIOUS], pose_at(stands, look)
            in_s = leg_s(motion, walls, pose_of(tours, last), pose, NO_WAY_S)
            out_s = leg_s(motion, walls, pose, pose_of(tours, end), NO_WAY_S)
            insert(tours, last, look, pose, (in_s, out_s), motion.stop_s)
            count(board, look, False)


@bare
def read(state: State, sortie: int, looks: Ints) -> int:
    """Copy a sortie's looks out, in order, and return how many there are."""
    node, found = state.tours.nodes[2 * sortie, NEXT], 0
    while is_stop(state.tours, node):
        looks[found, 0], looks[found, 1], looks[found, 2] = look_of(state.tours, node)
        node, found = state.tours.nodes[node, NEXT], found + 1
    return found
