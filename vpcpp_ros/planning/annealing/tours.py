"""The sorties as linked lists of stops, with the time of each leg.

Nodes 2r and 2r + 1 are the start and end of sortie r. The other nodes are stops, or free.
"""

import math
from typing import NamedTuple

from vpcpp_ros.planning.annealing.bits import below, index
from vpcpp_ros.planning.annealing.board import Look, Stands
from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.jit import bare, inline
from vpcpp_ros.world.shortest_path import Space, detour, is_clear, tier_between, way

# east_m, north_m, heading_deg (negative for any), zone
Pose = tuple[float, float, float, float]
# Columns of `Tours.nodes`.
ROW, COL, TEMPLATE, PREVIOUS, NEXT, SORTIE, BUCKET, BUCKET_NEXT = range(8)
# Entries of `Tours.tally`.
STOPS, TOP, FREE = range(3)
LEG_S = 4
NEAR = 24
_ENOUGH_NEAR = 7
NO_WAY_S = 1e6


class Motion(NamedTuple):
    """The time model, as in `Timing`."""

    speeds_m_s: Floats
    top_m_s: float
    slowed: bool
    accel_m_s2: float
    s_per_deg: float
    stop_s: float
    toll_s: float
    """What a sortie costs besides its legs and stops."""


class Walls(NamedTuple):
    space: Space
    scratch: Floats


class Tours(NamedTuple):
    nodes: Ints
    poses: Floats
    """A node's `Pose`, then the time of the leg that leaves it."""
    times_s: Floats
    limits_s: Floats
    tally: Ints
    """Stops in use; one past the highest node ever used; the first free node below that."""
    buckets: Ints
    buckets_per_m: float
    west_m: float
    south_m: float
    near: Ints


@inline
def pose_of(tours: Tours, node: int) -> Pose:
    poses, at = tours.poses, index(node)
    return poses[at, 0], poses[at, 1], poses[at, 2], poses[at, 3]


@inline
def look_of(tours: Tours, node: int) -> Look:
    return tours.nodes[node, ROW], tours.nodes[node, COL], tours.nodes[node, TEMPLATE]


@inline
def pose_at(stands: Stands, look: Look) -> Pose:
    row, col, template = index(look[0]), index(look[1]), index(look[2])
    return (
        stands.west_m + look[1] * stands.cell_m + stands.offsets[template, 0],
        stands.south_m + look[0] * stands.cell_m + stands.offsets[template, 1],
        stands.offsets[template, 2],
        float(stands.zones[row, col]),
    )


@inline
def is_stop(tours: Tours, node: int) -> bool:
    return node >= 2 * len(tours.times_s)


@inline
def _timed_s(motion: Motion, a: Pose, b: Pose, length_m: float) -> float:
    top_m_s = motion.top_m_s
    if motion.slowed:
        sectors = len(motion.speeds_m_s)
        bearing = math.atan2(b[0] - a[0], b[1] - a[1])
        top_m_s = motion.speeds_m_s[int((bearing / math.pi + 1) * sectors + 0.5) % sectors]
    if length_m * motion.accel_m_s2 > top_m_s * top_m_s:
        moving_s = length_m / top_m_s + top_m_s / motion.accel_m_s2
    else:
        moving_s = 2 * math.sqrt(length_m / motion.accel_m_s2)
    if a[2] < 0 or b[2] < 0:
        return moving_s
    turn_deg = abs(a[2] - b[2])
    return max(moving_s, min(turn_deg, 360 - turn_deg) * motion.s_per_deg)


@inline
def straight_s(motion: Motion, a: Pose, b: Pose) -> float:
    """A leg's time if nothing is in the way, which bounds its true time from below."""
    return _timed_s(motion, a, b, math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2))


@bare
def leg_s(motion: Motion, walls: Walls, a: Pose, b: Pose, slack_s: float) -> float:
    """A leg's true time. It may give NO_WAY_S if a detour adds more than the slack."""
    start, end = (a[0], a[1]), (b[0], b[1])
    length_m = math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)
    space, tier = walls.space, tier_between(int(a[3]), int(b[3]))
    bends = space.tier_start[tier + 1] > space.tier_start[tier]
    if bends and not is_clear(space, tier, a[0], a[1], b[0], b[1]):
        if slack_s >= NO_WAY_S:
            length_m = way(space, int(a[3]), int(b[3]), start, end, walls.scratch)[0]
        else:
            bound_m = length_m + (slack_s + 180 * motion.s_per_deg) * motion.top_m_s
            length_m = detour(space, tier, start, end, bound_m, walls.scratch)[0]
    return min(NO_WAY_S, _timed_s(motion, a, b, length_m))


@inline
def extra_cost_s(tours: Tours, motion: Motion, hinge: float, sortie: int, more_s: float) -> float:
    """What it costs to lengthen a sortie. Time past its limit counts `hinge` times more."""
    before_s, limit_s = tours.times_s[index(sortie)], tours.limits_s[index(sortie)]
    after_s = before_s + more_s
    tolls = int(after_s > 0.05) - int(before_s > 0.05)
    over_s = max(0.0, after_s - limit_s) - max(0.0, before_s - limit_s)
    return more_s + tolls * motion.toll_s + hinge * over_s


@inline
def join(tours: Tours, a: int, b: int, time_s: float) -> None:
    """Make b follow a. The caller keeps the sortie's time."""
    tours.nodes[a, NEXT], tours.nodes[b, PREVIOUS], tours.poses[a, LEG_S] = b, a, time_s


@inline
def _bucket_of(tours: Tours, east_m: float, north_m: float) -> tuple[int, int]:
    rows, cols = tours.buckets.shape
    row = int((north_m - tours.south_m) * tours.buckets_per_m)
    col = int((east_m - tours.west_m) * tours.buckets_per_m)
    return min(max(row, 0), rows - 1), min(max(col, 0), cols - 1)


@inline
def unfile(tours: Tours, node: int) -> None:
    nodes = tours.nodes
    row, col = divmod(nodes[node, BUCKET], tours.buckets.shape[1])
    other = tours.buckets[row, col]
    if other == node:
        tours.buckets[row, col] = nodes[node, BUCKET_NEXT]
        return
    while nodes[other, BUCKET_NEXT] != node:
        other = nodes[other, BUCKET_NEXT]
    nodes[other, BUCKET_NEXT] = nodes[node, BUCKET_NEXT]


@bare
def place(tours: Tours, node: int, look: Look, pose: Pose) -> None:
    """Give a stop a look, and file it under its place."""
    nodes, poses = tours.nodes, tours.poses
    nodes[node, ROW], nodes[node, COL], nodes[node, TEMPLATE] = look
    poses[node, 0], poses[node, 1], poses[node, 2], poses[node, 3] = pose
    row, col = _bucket_of(tours, pose[0], pose[1])
    nodes[node, BUCKET] = row * tours.buckets.shape[1] + col
    nodes[node, BUCKET_NEXT], tours.buckets[row, col] = tours.buckets[row, col], node


@inline
def has_room(tours: Tours) -> bool:
    return bool(tours.tally[FREE] >= 0 or tours.tally[TOP] < len(tours.nodes))


@bare
def insert(
    tours: Tours, after: int, look: Look, pose: Pose, legs_s: tuple[float, float], stop_s: float
) -> None:
    """Add a stop behind a node, given the times of its two legs."""
    nodes, tally = tours.nodes, tours.tally
    node = tally[FREE]
    if node >= 0:
        tally[FREE] = nodes[node, NEXT]
    else:
        node = tally[TOP]
        tally[TOP] += 1
    tally[STOPS] += 1
    sortie = nodes[node, SORTIE] = nodes[after, SORTIE]
    tours.times_s[sortie] += legs_s[0] + stop_s + legs_s[1] - tours.poses[after, LEG_S]
    place(tours, node, look, pose)
    join(tours, node, nodes[after, NEXT], legs_s[1])
    join(tours, after, node, legs_s[0])


@bare
def remove(tours: Tours, node: int, bridge_s: float, stop_s: float) -> None:
    """Drop a stop, given the time of the leg that then passes it by."""
    nodes, poses = tours.nodes, tours.poses
    before = nodes[node, PREVIOUS]
    saved_s = poses[before, LEG_S] + stop_s + poses[node, LEG_S] - bridge_s
    tours.times_s[nodes[node, SORTIE]] -= saved_s
    join(tours, before, nodes[node, NEXT], bridge_s)
    unfile(tours, node)
    nodes[node, SORTIE], nodes[node, NEXT] = -1, tours.tally[FREE]
    tours.tally[FREE] = node
    tours.tally[STOPS] -= 1


@bare
def gather(tours: Tours, random: Ints, east_m: float, north_m: float) -> int:
    """Fill `near` with one sortie's two ends, then stops around a place. Returns how many."""
    near, (rows, cols) = tours.near, tours.buckets.shape
    near[0] = 2 * below(random, len(tours.times_s))
    near[1] = near[0] + 1
    row0, col0 = _bucket_of(tours, east_m, north_m)
    reach, enough = 1, min(_ENOUGH_NEAR, tours.tally[STOPS])
    while True:
        found = 0
        for row in range(max(0, row0 - reach), min(rows, row0 + reach + 1)):
            for col in range(max(0, col0 - reach), min(cols, col0 + reach + 1)):
                node = tours.buckets[index(row), index(col)]
                while node >= 0:
                    slot = found if found < NEAR else below(random, found + 1)
                    if slot < NEAR:
                        near[2 + slot] = node
                    found += 1
                    node = tours.nodes[index(node), BUCKET_NEXT]
        if found >= enough:
            return 2 + min(found, NEAR)
        reach += 1 + reach // 2
