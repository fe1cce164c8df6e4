"""What it costs that ground with priority waits to be seen.

The search adds a share of the mean time at which ground is seen, weighted by priority, to the
time of the tours. Sums along the sorties, in turn, price any move from its few ends. They only
steer the search, so they may lag behind small moves until `retime` is next called.
"""

from typing import NamedTuple

from vpcpp_ros.planning.annealing.board import Board, Stands
from vpcpp_ros.planning.annealing.tours import LEG_S, NEXT, Motion, Tours, is_stop, look_of
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.jit import bare, inline

# Columns of `Waits.sums`: when a node is left, its share of `eagerness`, the shares up to and
# with it, and the sum of those shares times their times.
TIME_S, OWN, DONE, WAIT_S = range(4)


class Waits(NamedTuple):
    eagerness: float
    """What a second of mean waiting costs, in seconds of the tours. At 0 nothing is kept."""
    worths: Floats
    """For each tile, the priority of the ground under a footprint that has its middle there."""
    sums: Floats


@bare
def retime(waits: Waits, board: Board, stands: Stands, tours: Tours, motion: Motion) -> float:
    """Bring the sums up to date, and return the cost of all the waiting."""
    sums, total = waits.sums, 1e-9
    for sortie in range(len(tours.times_s)):
        node = tours.nodes[2 * sortie, NEXT]
        while is_stop(tours, node):
            row, col, template = look_of(tours, node)
            row, col = row + stands.middles[template, 0], col + stands.middles[template, 1]
            sums[node, OWN] = waits.worths[(row >> 3) * board.tiles_across + (col >> 3)]
            node, total = tours.nodes[node, NEXT], total + sums[node, OWN]
    time_s = done = wait_s = 0.0
    for sortie in range(len(tours.times_s)):
        node = 2 * sortie
        while node >= 0:
            own = sums[node, OWN] * waits.eagerness / total if is_stop(tours, node) else 0.0
            time_s += motion.stop_s if is_stop(tours, node) else 0.0
            done, wait_s = done + own, wait_s + own * time_s
            sums[node, TIME_S], sums[node, OWN] = time_s, own
            sums[node, DONE], sums[node, WAIT_S] = done, wait_s
            time_s, node = time_s + tours.poses[node, LEG_S], tours.nodes[node, NEXT]
        time_s += motion.toll_s if tours.times_s[sortie] > 0.05 else 0.0
    return wait_s


@inline
def inherit(waits: Waits, node: int, behind: int) -> None:
    """Give a new stop the sums of the node before it."""
    for column in (TIME_S, DONE, WAIT_S):
        waits.sums[node, column] = waits.sums[behind, column]
    waits.sums[node, OWN] = 0.0


@inline
def delay_cost_s(waits: Waits, node: int, more_s: float) -> float:
    """Of making all that follows a node later."""
    return float(more_s * (waits.eagerness - waits.sums[node, DONE]))


@inline
def visit_cost_s(waits: Waits, behind: int, more_s: float, share: float, then_s: float) -> float:
    """Of a stop behind a node, for a share of ground that was seen at another time until now."""
    return delay_cost_s(waits, behind, more_s) + float(
        share * (waits.sums[behind, TIME_S] - then_s)
    )


@inline
def reversal_cost_s(waits: Waits, a: int, b: int, link_s: float, more_s: float) -> float:
    """Of reversing the stops after a up to b, where `link_s` leads from leaving a to leaving b."""
    sums = waits.sums
    if sums[a, TIME_S] > sums[b, TIME_S]:
        a, b = b, a
    share, wait_s = sums[b, DONE] - sums[a, DONE], sums[b, WAIT_S] - sums[a, WAIT_S]
    mirror_s = sums[a, TIME_S] + link_s + sums[b, TIME_S]
    return float(share * mirror_s - 2 * wait_s) + delay_cost_s(waits, b, more_s)


@inline
def shift_cost_s(
    waits: Waits, before: int, last: int, behind: int, saved_s: float, added_s: float
) -> float:
    """Of moving the run of stops after `before` up to `last` behind another node."""
    sums = waits.sums
    share, later_s = sums[last, DONE] - sums[before, DONE], sums[behind, TIME_S]
    later_s -= sums[before, TIME_S]
    others_s = delay_cost_s(waits, behind, added_s) - delay_cost_s(waits, last, saved_s)
    return float(share * (later_s - (saved_s if later_s > 0 else added_s))) + others_s


@inline
def swap_cost_s(waits: Waits, a: int, end_a: int, b: int, end_b: int) -> float:
    """Of exchanging what follows a and b in their sorties, up to those sorties' ends."""
    sums = waits.sums
    if end_a > end_b:
        a, end_a, b, end_b = b, end_b, a, end_a
    early, early_s = sums[end_a, DONE] - sums[a, DONE], sums[end_a, TIME_S] - sums[a, TIME_S]
    middle, middle_s = sums[b, DONE] - sums[end_a, DONE], sums[b, TIME_S] - sums[end_a, TIME_S]
    late, late_s = sums[end_b, DONE] - sums[b, DONE], sums[end_b, TIME_S] - sums[b, TIME_S]
    moved_s = early * (middle_s + late_s) - late * (middle_s + early_s)
    return float(moved_s + middle * (late_s - early_s))
