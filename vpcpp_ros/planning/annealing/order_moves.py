"""Moves that change only the order of the stops, within a sortie and between sorties."""

from vpcpp_ros.planning.annealing.bits import below, exponential
from vpcpp_ros.planning.annealing.state import Prices, State, retimed_s
from vpcpp_ros.planning.annealing.tours import (
    LEG_S,
    NEXT,
    NO_WAY_S,
    PREVIOUS,
    SORTIE,
    Tours,
    extra_cost_s,
    gather,
    is_stop,
    join,
    leg_s,
    pose_of,
    straight_s,
)
from vpcpp_ros.planning.annealing.waits import reversal_cost_s, shift_cost_s, swap_cost_s
from vpcpp_ros.world.jit import bare, inline

_LONGEST_RUN = 6


@inline
def _straight_s(state: State, a: int, b: int) -> float:
    return straight_s(state.motion, pose_of(state.tours, a), pose_of(state.tours, b))


@inline
def _leg_s(state: State, a: int, b: int, slack_s: float) -> float:
    tours = state.tours
    return leg_s(state.motion, state.walls, pose_of(tours, a), pose_of(tours, b), slack_s)


@bare
def _flip(tours: Tours, first: int, last: int) -> None:
    """Reverse the links within a run of stops. The caller joins its two ends."""
    node, ahead, time_s = first, tours.nodes[first, NEXT], tours.poses[first, LEG_S]
    while node != last:
        further, further_s = tours.nodes[ahead, NEXT], tours.poses[ahead, LEG_S]
        join(tours, ahead, node, time_s)
        node, ahead, time_s = ahead, further, further_s


@bare
def _assign(tours: Tours, first: int, last: int, sortie: int) -> None:
    while first != last:
        tours.nodes[first, SORTIE] = sortie
        first = tours.nodes[first, NEXT]
    tours.nodes[last, SORTIE] = sortie


@inline
def _comes_first(tours: Tours, a: int, b: int) -> bool:
    from_a, from_b = a, b
    while True:
        from_a, from_b = tours.nodes[from_a, NEXT], tours.nodes[from_b, NEXT]
        if from_a == b or from_b < 0:
            return True
        if from_b == a or from_a < 0:
            return False


@inline
def _two_opt(state: State, prices: Prices, a: int, b: int, allowed_s: float) -> bool:
    """Replace the legs that leave a and b, in one sortie, by reversing the stops between."""
    tours = state.tours
    after_a, after_b = tours.nodes[a, NEXT], tours.nodes[b, NEXT]
    old_s = tours.poses[a, LEG_S] + tours.poses[b, LEG_S]
    link_s = _straight_s(state, a, b)
    more_s = link_s + _straight_s(state, after_a, after_b) - old_s
    if state.waits.eagerness:
        allowed_s -= reversal_cost_s(state.waits, a, b, link_s + state.motion.stop_s, more_s)
    slack_s = allowed_s - more_s
    if slack_s <= 0 or after_a == b or after_b == a:
        return False
    first_s, second_s = _leg_s(state, a, b, slack_s), _leg_s(state, after_a, after_b, slack_s)
    more_s, sortie = first_s + second_s - old_s, tours.nodes[a, SORTIE]
    if extra_cost_s(tours, state.motion, prices.hinge, sortie, more_s) >= allowed_s:
        return False
    if not _comes_first(tours, a, b):
        a, b, after_a, after_b = b, a, after_b, after_a
    _flip(tours, after_a, b)
    join(tours, a, b, first_s)
    join(tours, after_a, after_b, second_s)
    tours.times_s[sortie] += more_s
    return True


@inline
def _tail(state: State, node: int) -> tuple[int, float]:
    """A sortie's last stop, and the time from reaching a stop to the sortie's end."""
    tours, last, time_s = state.tours, node, 0.0
    while is_stop(tours, node):
        time_s += state.motion.stop_s + tours.poses[node, LEG_S]
        last, node = node, tours.nodes[node, NEXT]
    return last, time_s


@inline
def _swap_tails(state: State, prices: Prices, a: int, b: int, allowed_s: float) -> bool:
    """Exchange all that follows a and b in their two sorties, which end at the same home."""
    tours, motion = state.tours, state.motion
    after_a, after_b = tours.nodes[a, NEXT], tours.nodes[b, NEXT]
    old_a_s, old_b_s = tours.poses[a, LEG_S], tours.poses[b, LEG_S]
    more_s = _straight_s(state, a, after_b) + _straight_s(state, b, after_a) - old_a_s - old_b_s
    own, other = tours.nodes[a, SORTIE], tours.nodes[b, SORTIE]
    if state.waits.eagerness:
        allowed_s -= swap_cost_s(state.waits, a, 2 * own + 1, b, 2 * other + 1)
    if more_s > allowed_s + motion.stop_s:
        return False
    (last_a, tail_a_s), (last_b, tail_b_s) = _tail(state, after_a), _tail(state, after_b)
    new_a_s, new_b_s = _leg_s(state, a, after_b, NO_WAY_S), _leg_s(state, b, after_a, NO_WAY_S)
    more_a_s = new_a_s + tail_b_s - old_a_s - tail_a_s
    more_b_s = new_b_s + tail_a_s - old_b_s - tail_b_s
    cost_s = extra_cost_s(tours, motion, prices.hinge, own, more_a_s)
    if cost_s + extra_cost_s(tours, motion, prices.hinge, other, more_b_s) >= allowed_s:
        return False
    for head, first, last, time_s, sortie in (
        (a, after_b, last_b, new_a_s, own),
        (b, after_a, last_a, new_b_s, other),
    ):
        if is_stop(tours, first):
            _assign(tours, first, last, sortie)
            join(tours, head, first, time_s)
            join(tours, last, 2 * sortie + 1, tours.poses[last, LEG_S])
        else:
            join(tours, head, 2 * sortie + 1, time_s)
    tours.times_s[own] += more_a_s
    tours.times_s[other] += more_b_s
    return True


@bare
def relink(state: State, prices: Prices, node: int) -> None:
    """Try to link a stop to each of its neighbours."""
    tours, random = state.tours, state.random
    nodes = tours.nodes
    for k in range(gather(tours, random, tours.poses[node, 0], tours.poses[node, 1])):
        other = tours.near[k]
        together = nodes[node, SORTIE] == nodes[other, SORTIE]
        a, b = node, other
        if below(random, 2):
            a, b = (nodes[a, PREVIOUS], nodes[b, PREVIOUS]) if together else (a, nodes[b, PREVIOUS])
        elif not together:
            a = nodes[a, PREVIOUS]
        if a == b or b < 0 or nodes[b, NEXT] < 0:
            continue
        allowed_s = prices.temperature_s * exponential(random)
        if together:
            changed = _two_opt(state, prices, a, b, allowed_s)
        else:
            changed = _swap_tails(state, prices, a, b, allowed_s)
        if changed:
            retimed_s(state)


@bare
def turn_around(state: State, sortie: int) -> None:
    """Reverse a loop. It takes no more time, and lets `_swap_tails` reach its other end."""
    tours, start = state.tours, 2 * sortie
    first, last = tours.nodes[start, NEXT], tours.nodes[start + 1, PREVIOUS]
    if is_stop(tours, first):
        out_s, back_s = tours.poses[start, LEG_S], tours.poses[last, LEG_S]
        link_s = back_s + state.motion.stop_s
        if state.waits.eagerness and reversal_cost_s(state.waits, start, last, link_s, 0.0) > 0:
            return
        _flip(tours, first, last)
        join(tours, start, last, back_s)
        join(tours, first, start + 1, out_s)


@bare
def shift_run(state: State, prices: Prices, first: int) -> None:
    """Move a short run of stops next to a neighbour, either way round."""
    tours, motion, random = state.tours, state.motion, state.random
    nodes, poses = tours.nodes, tours.poses
    last, within_s = first, motion.stop_s
    for _ in range(below(random, _LONGEST_RUN)):
        if is_stop(tours, nodes[last, NEXT]):
            last, within_s = nodes[last, NEXT], within_s + poses[last, LEG_S] + motion.stop_s
    before, after, own = nodes[first, PREVIOUS], nodes[last, NEXT], nodes[first, SORTIE]
    ends_s = poses[before, LEG_S] + poses[last, LEG_S]
    cut_s = _straight_s(state, before, after) - ends_s
    for k in range(gather(tours, random, poses[first, 0], poses[first, 1])):
        flipped = below(random, 2) == 1
        a = nodes[tours.near[k], PREVIOUS] if flipped else tours.near[k]
        if a < 0 or nodes[a, NEXT] < 0 or _in_run(tours, before, last, a):
            continue
        b, other = nodes[a, NEXT], nodes[a, SORTIE]
        head, tail = (last, first) if flipped else (first, last)
        allowed_s = prices.temperature_s * exponential(random)
        put_s = _straight_s(state, a, head) + _straight_s(state, tail, b) - poses[a, LEG_S]
        if state.waits.eagerness:
            saved_s, added_s = within_s - cut_s, within_s + put_s
            allowed_s -= shift_cost_s(state.waits, before, last, a, saved_s, added_s)
        if _move_cost_s(state, prices, own, other, cut_s, put_s, within_s) >= allowed_s:
            continue
        bridge_s = _leg_s(state, before, after, NO_WAY_S)
        in_s, out_s = _leg_s(state, a, head, NO_WAY_S), _leg_s(state, tail, b, NO_WAY_S)
        cut_s, put_s = bridge_s - ends_s, in_s + out_s - poses[a, LEG_S]
        if _move_cost_s(state, prices, own, other, cut_s, put_s, within_s) >= allowed_s:
            continue
        _assign(tours, first, last, other)
        if flipped:
            _flip(tours, first, last)
        join(tours, before, after, bridge_s)
        join(tours, a, head, in_s)
        join(tours, tail, b, out_s)
        tours.times_s[own] += cut_s - within_s
        tours.times_s[other] += put_s + within_s
        retimed_s(state)
        return


@inline
def _in_run(tours: Tours, first: int, last: int, node: int) -> bool:
    while first not in (node, last):
        first = tours.nodes[first, NEXT]
    return first == node


@inline
def _move_cost_s(
    state: State, prices: Prices, own: int, other: int, cut_s: float, put_s: float, within_s: float
) -> float:
    tours, motion = state.tours, state.motion
    if own == other:
        return extra_cost_s(tours, motion, prices.hinge, own, cut_s + put_s)
    cost_s = extra_cost_s(tours, motion, prices.hinge, own, cut_s - within_s)
    return cost_s + extra_cost_s(tours, motion, prices.hinge, other, put_s + within_s)
