"""Moves that change what is seen: shift, turn, swing, drop and add stops."""

import math

from vpcpp_ros.planning.annealing.bits import around, below, exponential, lowest
from vpcpp_ros.planning.annealing.board import Look, Stands, count, may_stand, worth
from vpcpp_ros.planning.annealing.state import Prices, State
from vpcpp_ros.planning.annealing.tours import (
    LEG_S,
    NEXT,
    NO_WAY_S,
    PREVIOUS,
    SORTIE,
    Pose,
    extra_cost_s,
    gather,
    has_room,
    insert,
    is_stop,
    join,
    leg_s,
    look_of,
    place,
    pose_at,
    pose_of,
    remove,
    straight_s,
    unfile,
)
from vpcpp_ros.planning.annealing.waits import OWN, TIME_S, inherit, visit_cost_s
from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.jit import bare, inline

# The share of the waiting that a stop takes over from another, and when that one saw it.
Seen = tuple[float, float]
NOT_SEEN: Seen = (0.0, 0.0)


@inline
def _turned(stands: Stands, random: Ints, template: int, steps: int) -> int:
    heading = (template // stands.variants + steps) % stands.headings
    return heading * stands.variants + below(random, stands.variants)


@inline
def _swung(stands: Stands, look: Look, template: int) -> Look:
    """The look with another template that has the same middle."""
    row = look[0] + stands.middles[look[2], 0] - stands.middles[template, 0]
    col = look[1] + stands.middles[look[2], 1] - stands.middles[template, 1]
    return row, col, template


@inline
def _aimed(stands: Stands, random: Ints, spot: Look, row: int, col: int) -> Look:
    """A look from about a spot toward a cell."""
    # Any template tells how the footprint's bearing differs from the heading.
    own = math.atan2(stands.middles[spot[2], 1], stands.middles[spot[2], 0])
    steps = (math.atan2(col - spot[1], row - spot[0]) - own) * stands.headings / math.tau
    template = _turned(stands, random, spot[2], round(steps) + around(random, 2))
    return spot[0] + around(random, 1), spot[1] + around(random, 1), template


@inline
def _nudged(stands: Stands, random: Ints, look: Look) -> Look:
    kind = below(random, 16)
    stride = 1 if kind & 3 else stands.stride
    row, col, template = look
    if kind < 6:
        template = _turned(stands, random, template, 0)
    elif kind < 10:
        template = _turned(stands, random, template, around(random, 1 if kind & 3 else 4))
        stride = kind & 1
    else:
        steps = around(random, 2 if kind & 3 else 8)
        row, col, template = _swung(stands, look, _turned(stands, random, template, steps))
        stride = 1
    return row + around(random, stride), col + around(random, stride), template


@bare
def refine(state: State, prices: Prices, node: int, tries: int) -> None:
    """Let a stop wander, keeping its place in the order."""
    board, stands, tours, motion, walls, _, random, _ = state
    before, after = tours.nodes[node, PREVIOUS], tours.nodes[node, NEXT]
    sortie = tours.nodes[node, SORTIE]
    a, b, look = pose_of(tours, before), pose_of(tours, after), look_of(tours, node)
    in_s, out_s = tours.poses[before, LEG_S], tours.poses[node, LEG_S]
    count(board, look, True)
    value_s = prices.weight_s * worth(board, look, prices.floor)
    moved = False
    for _ in range(tries):
        new = _nudged(stands, random, look)
        if not may_stand(board, stands, new):
            continue
        pose = pose_at(stands, new)
        new_value_s = prices.weight_s * worth(board, new, prices.floor)
        allowed_s = new_value_s - value_s + prices.temperature_s * exponential(random)
        more_s = straight_s(motion, a, pose) + straight_s(motion, pose, b) - in_s - out_s
        slack_s = allowed_s - extra_cost_s(tours, motion, prices.hinge, sortie, more_s)
        if slack_s <= 0:
            continue
        new_in_s = leg_s(motion, walls, a, pose, slack_s)
        new_out_s = leg_s(motion, walls, pose, b, slack_s)
        more_s = new_in_s + new_out_s - in_s - out_s
        if extra_cost_s(tours, motion, prices.hinge, sortie, more_s) < allowed_s:
            tours.times_s[sortie] += more_s
            look, value_s, in_s, out_s, moved = new, new_value_s, new_in_s, new_out_s, True
    count(board, look, False)
    if moved:
        unfile(tours, node)
        place(tours, node, look, pose_at(stands, look))
        join(tours, before, node, in_s)
        join(tours, node, after, out_s)


@inline
def _stop_cost_s(state: State, hinge: float, behind: int, more_s: float, was: Seen) -> float:
    tours = state.tours
    cost_s = extra_cost_s(tours, state.motion, hinge, tours.nodes[behind, SORTIE], more_s)
    if state.waits.eagerness:
        cost_s += visit_cost_s(state.waits, behind, more_s, was[0], was[1])
    return cost_s


@inline
def _cheapest_gap(
    state: State, hinge: float, pose: Pose, near: int, was: Seen
) -> tuple[int, float]:
    """The node to put a new stop behind, among those gathered, and the cost with straight legs."""
    tours, motion = state.tours, state.motion
    best, best_s = -1, math.inf
    for k in range(near):
        node = tours.near[k]
        here_s = straight_s(motion, pose, pose_of(tours, node)) + motion.stop_s
        for side in (PREVIOUS, NEXT):
            other = tours.nodes[node, side]
            if other >= 0:
                behind = node if side == NEXT else other
                more_s = here_s + straight_s(motion, pose, pose_of(tours, other))
                more_s = max(motion.stop_s, more_s - tours.poses[behind, LEG_S])
                cost_s = _stop_cost_s(state, hinge, behind, more_s, was)
                if cost_s < best_s:
                    best, best_s = behind, cost_s
    return best, best_s


@inline
def _climbed(state: State, floor: float, look: Look, steps: int) -> tuple[Look, float]:
    """Greedily shift a look onto more unseen weight."""
    board, stands, random = state.board, state.stands, state.random
    value = worth(board, look, floor)
    for _ in range(steps):
        new = _nudged(stands, random, look)
        new_value = worth(board, new, floor) if may_stand(board, stands, new) else 0.0
        if new_value > value:
            look, value = new, new_value
    return look, value


@bare
def offer(
    state: State, prices: Prices, look: Look, steps: int, near: int, allowed_s: float, was: Seen
) -> bool:
    """Improve a look, and add it where it fits best if its cost less its value is allowed."""
    board, stands, tours, motion, walls, _, _, waits = state
    look, value = _climbed(state, prices.floor, look, steps)
    allowed_s += prices.weight_s * value
    if allowed_s + was[0] * was[1] <= motion.stop_s:
        return False
    pose = pose_at(stands, look)
    behind, cost_s = _cheapest_gap(state, prices.hinge, pose, near, was)
    if cost_s >= allowed_s:
        return False
    slack_s = min(NO_WAY_S, allowed_s - cost_s + tours.poses[behind, LEG_S])
    in_s = leg_s(motion, walls, pose_of(tours, behind), pose, slack_s)
    out_s = leg_s(motion, walls, pose, pose_of(tours, tours.nodes[behind, NEXT]), slack_s)
    more_s = in_s + motion.stop_s + out_s - tours.poses[behind, LEG_S]
    if _stop_cost_s(state, prices.hinge, behind, more_s, was) >= allowed_s:
        return False
    insert(tours, behind, look, pose, (in_s, out_s), motion.stop_s)
    if waits.eagerness:
        inherit(waits, tours.nodes[behind, NEXT], behind)
    count(board, look, False)
    return True


@bare
def reseat(state: State, prices: Prices, node: int, tries: int, steps: int) -> None:
    """Drop a stop, or see about the same ground from somewhere else in the tour."""
    board, stands, tours, motion, walls, _, random, waits = state
    before, after = tours.nodes[node, PREVIOUS], tours.nodes[node, NEXT]
    look, pose = look_of(tours, node), pose_of(tours, node)
    was = (waits.sums[node, OWN], waits.sums[before, TIME_S]) if waits.eagerness else NOT_SEEN
    legs_s = tours.poses[before, LEG_S], tours.poses[node, LEG_S]
    bridge_s = leg_s(motion, walls, pose_of(tours, before), pose_of(tours, after), NO_WAY_S)
    remove(tours, node, bridge_s, motion.stop_s)
    count(board, look, True)
    more_s = legs_s[0] + motion.stop_s + legs_s[1] - bridge_s
    loss_s = _stop_cost_s(state, prices.hinge, before, more_s, was)
    loss_s -= prices.weight_s * worth(board, look, prices.floor)
    if loss_s + prices.temperature_s * exponential(random) > 0:
        return
    row, col = look[0] + stands.middles[look[2], 0], look[1] + stands.middles[look[2], 1]
    east_m, north_m = stands.west_m + col * stands.cell_m, stands.south_m + row * stands.cell_m
    near = gather(tours, random, east_m, north_m)
    for _ in range(tries):
        other = tours.near[below(random, near)]
        if is_stop(tours, other) and below(random, 2):
            new = _aimed(stands, random, look_of(tours, other), row, col)
        else:
            new = _swung(stands, look, below(random, len(stands.offsets)))
        allowed_s = loss_s + prices.temperature_s * exponential(random)
        if may_stand(board, stands, new) and offer(state, prices, new, steps, near, allowed_s, was):
            return
    insert(tours, before, look, pose, legs_s, motion.stop_s)
    count(board, look, False)


@inline
def look_over(stands: Stands, k: int, row: int, col: int) -> Look:
    """The look that sees a cell with the k-th of all the templates' cells."""
    return row - stands.cells[k, 0], col - stands.cells[k, 1], 0 + stands.cells[k, 2]


@inline
def covering(stands: Stands, random: Ints, row: int, col: int) -> Look:
    """A random look that sees a cell, permitted or not."""
    return look_over(stands, below(random, len(stands.cells)), row, col)


@inline
def unseen_cell(state: State, tile: int) -> tuple[int, int]:
    """One of a tile's unseen cells, as (row, col)."""
    bits = state.board.unseen[tile]
    bit = lowest((bits & (-1 << below(state.random, 64))) or bits)
    tile_row, tile_col = divmod(tile, state.board.tiles_across)
    return tile_row * 8 + (bit >> 3), tile_col * 8 + (bit & 7)


@inline
def _some_tile(state: State, node: int) -> int:
    """A tile around a stop's footprint, or with no stop any tile that is wanted."""
    stands, random, across = state.stands, state.random, state.board.tiles_across
    if node < 0:
        return int(state.tiles[below(random, len(state.tiles))])
    row, col, template = look_of(state.tours, node)
    row += stands.middles[template, 0] + around(random, 9 * stands.stride)
    col += stands.middles[template, 1] + around(random, 9 * stands.stride)
    return int(min(max(0, (row >> 3) * across + (col >> 3)), len(state.board.unseen) - 1))


@bare
def sprout(state: State, prices: Prices, node: int, steps: int) -> None:
    """Try a new stop over an unseen cell: one near a stop, or anywhere if `node` is -1."""
    board, stands, tours, _, _, _, random, _ = state
    for _ in range(24):
        tile = _some_tile(state, node)
        if board.unseen[tile]:
            break
    if not (board.unseen[tile] and has_room(tours)):
        return
    row, col = unseen_cell(state, tile)
    east_m, north_m = stands.west_m + col * stands.cell_m, stands.south_m + row * stands.cell_m
    near = gather(tours, random, east_m, north_m)
    other = tours.near[below(random, near)]
    look = covering(stands, random, row, col)
    if is_stop(tours, other) and below(random, 2):
        look = _aimed(stands, random, look_of(tours, other), row, col)
    for _ in range(24):
        if may_stand(board, stands, look):
            allowed_s = prices.temperature_s * exponential(random)
            offer(state, prices, look, steps, near, allowed_s, NOT_SEEN)
            return
        look = covering(stands, random, row, col)
