"""Shortest paths inside polygons, quick enough to run within an optimiser's inner loop.

A `Space` holds several regions, called tiers. A shortest path bends only at a region's reflex
corners, so the distances between those are tabulated once.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import MultiPolygon
from shapely.geometry.polygon import orient

from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.grid import edges_of
from vpcpp_ros.world.jit import bare, inline, jit

# An unbounded region is a square this far out, whose sides are no obstacle.
HORIZON_M = 1e6
_BUCKETS = 128
_STAND_OFF_M = 0.05


class Space(NamedTuple):
    """Walls in buckets, and turning points with the shortest ways between them."""

    walls: Floats
    """Rows of (x0, y0, x1, y1), in order of tier, bucket row and bucket column."""
    bucket_start: Ints
    west_m: float
    south_m: float
    buckets_per_m: float
    tier_start: Ints
    turns: Floats
    """Rows of x, y just off a reflex corner; the corner; and its two neighbours."""
    between_m: Floats
    next_turn: Ints


def reflex_corners(region: MultiPolygon) -> Floats:
    """Rows of (corner, previous, next) where the outline bends away from the region."""
    found = [np.empty((0, 6))]
    for polygon in region.geoms:
        left_handed = orient(polygon)
        for ring in (left_handed.exterior, *left_handed.interiors):
            here = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
            before, after = np.roll(here, 1, axis=0), np.roll(here, -1, axis=0)
            a, b = here - before, after - here
            found.append(np.hstack([here, before, after])[a[:, 0] * b[:, 1] < a[:, 1] * b[:, 0]])
    return np.vstack(found)


def space_of(tiers: Sequence[MultiPolygon], mouths_m: Sequence[tuple[float, float]] = ()) -> Space:
    """`mouths_m` are further turning points, at the ends of lanes too thin to stand off in."""
    walls = [edges[np.abs(edges).max(axis=1) < HORIZON_M / 2] for edges in map(edges_of, tiers)]
    ends = np.vstack([*walls, np.zeros((1, 4))]).reshape(-1, 2)
    west_m, south_m = (float(low) - 1 for low in ends.min(axis=0))
    per_m = _BUCKETS / (float(np.ptp(ends, axis=0).max()) + 2)
    entries = [_bucket_entries(edges, west_m, south_m, per_m) for edges in walls]
    keys = np.concatenate([e[:, 0] + tier * _BUCKETS**2 for tier, e in enumerate(entries)])
    listed = np.vstack([edges[e[:, 1]] for edges, e in zip(walls, entries, strict=True)])
    order = np.argsort(keys, kind="stable")
    mouths = np.reshape(mouths_m, (-1, 2))
    turns = [
        np.vstack([_turns(region), np.tile(mouths[shapely.contains_xy(region, mouths)], 4)])
        for region in tiers
    ]
    count = sum(map(len, turns))
    space = Space(
        listed[order],
        np.searchsorted(keys[order], np.arange(len(tiers) * _BUCKETS**2 + 1)),
        west_m,
        south_m,
        per_m,
        np.cumsum([0, *map(len, turns)]),
        np.vstack(turns),
        np.full((count, count), np.inf),
        np.zeros((count, count), np.int64),
    )
    if count:
        _tabulate(space)
    return space


def scratch_for(space: Space) -> Floats:
    """Working memory for `detour`. Each thread needs its own."""
    return np.empty((4, len(space.turns) + 1))


def _turns(region: MultiPolygon) -> Floats:
    corners = reflex_corners(region)
    here = corners[:, :2]
    a, b = (
        side / np.hypot(*side.T)[:, None]
        for side in (here - corners[:, 2:4], corners[:, 4:] - here)
    )
    # The first term vanishes on a straight outline, and the second at a spike.
    inward = (a + b)[:, ::-1] * (-1, 1) + (a - b)
    inward /= np.hypot(*inward.T)[:, None]
    shapely.prepare(region)
    stand_off = shapely.linestrings(
        np.stack([here + 1e-4 * inward, here + _STAND_OFF_M * inward], 1)
    )
    roomy = shapely.contains(region, stand_off)
    return np.hstack([here + np.where(roomy, _STAND_OFF_M, 1e-4)[:, None] * inward, corners])


@inline
def _bucket(value: float) -> int:
    return int(min(_BUCKETS - 1.0, max(0.0, value)))


@inline
def _columns(row: int, x0: float, y0: float, x1: float, y1: float) -> tuple[int, int]:
    """The first and last bucket that a segment, in bucket units, touches in one row."""
    left, right = x0, x1
    if abs(y1 - y0) > 1e-9:
        slope = (x1 - x0) / (y1 - y0)
        left = x0 + (max(min(y0, y1), row) - y0) * slope
        right = x0 + (min(max(y0, y1), row + 1) - y0) * slope
    return _bucket(min(left, right) - 1e-6), _bucket(max(left, right) + 1e-6)


@jit
def _bucket_entries(walls: Floats, west_m: float, south_m: float, per_m: float) -> Ints:
    found = np.empty((0, 2), np.int64)
    for filling in (False, True):
        count = 0
        for wall in range(len(walls)):
            x0, x1 = (walls[wall, 0] - west_m) * per_m, (walls[wall, 2] - west_m) * per_m
            y0, y1 = (walls[wall, 1] - south_m) * per_m, (walls[wall, 3] - south_m) * per_m
            for row in range(_bucket(min(y0, y1)), _bucket(max(y0, y1)) + 1):
                first, last = _columns(row, x0, y0, x1, y1)
                for col in range(first, last + 1):
                    if filling:
                        found[count, 0], found[count, 1] = row * _BUCKETS + col, wall
                    count += 1
        if not filling:
            found = np.empty((count, 2), np.int64)
    return found


@bare
def is_clear(space: Space, tier: int, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether a segment meets no wall of a tier."""
    per_m, walls = space.buckets_per_m, space.walls
    x0, x1 = (ax - space.west_m) * per_m, (bx - space.west_m) * per_m
    y0, y1 = (ay - space.south_m) * per_m, (by - space.south_m) * per_m
    dx, dy = bx - ax, by - ay
    for row in range(_bucket(min(y0, y1)), _bucket(max(y0, y1)) + 1):
        first, last = _columns(row, x0, y0, x1, y1)
        base = (tier * _BUCKETS + row) * _BUCKETS
        for w in range(space.bucket_start[base + first], space.bucket_start[base + last + 1]):
            px, py, qx, qy = walls[w, 0] - ax, walls[w, 1] - ay, walls[w, 2] - ax, walls[w, 3] - ay
            if (dx * py > dy * px) != (dx * qy > dy * qx):
                side = px * qy - py * qx
                if (side > 0) != (side + dx * (py - qy) - dy * (px - qx) > 0):
                    return False
    return True


@bare
def _tabulate(space: Space) -> None:
    between_m, turns = space.between_m, space.turns
    for tier in range(len(space.tier_start) - 1):
        members = range(space.tier_start[tier], space.tier_start[tier + 1])
        for i in members:
            for j in range(i, space.tier_start[tier + 1]):
                if is_clear(space, tier, turns[i, 0], turns[i, 1], turns[j, 0], turns[j, 1]):
                    length_m = math.hypot(turns[i, 0] - turns[j, 0], turns[i, 1] - turns[j, 1])
                    between_m[i, j] = between_m[j, i] = length_m
                    space.next_turn[i, j], space.next_turn[j, i] = j, i
        for k in members:
            for i in members:
                first_m = between_m[i, k] + 1e-9
                if first_m < math.inf:
                    for j in members:
                        if first_m + between_m[k, j] < between_m[i, j]:
                            between_m[i, j] = first_m + between_m[k, j]
                            space.next_turn[i, j] = space.next_turn[i, k]


@inline
def _grazes(turns: Floats, turn: int, x: float, y: float) -> bool:
    """Whether the line from a point passes a corner by; a shortest path turns only at such."""
    dx, dy = turns[turn, 2] - x, turns[turn, 3] - y
    before = dx * (turns[turn, 5] - y) - dy * (turns[turn, 4] - x)
    after = dx * (turns[turn, 7] - y) - dy * (turns[turn, 6] - x)
    return before * after >= 0


@bare
def detour(
    space: Space,
    tier: int,
    a: tuple[float, float],
    b: tuple[float, float],
    bound_m: float,
    scratch: Floats,
) -> tuple[float, int, int]:
    """The shortest way around the walls, with its first and last turn; inf if over the bound."""
    turns = space.turns
    for thorough in (False, True):
        from_a = from_b = 0
        for turn in range(space.tier_start[tier], space.tier_start[tier + 1]):
            x, y = turns[turn, 0], turns[turn, 1]
            a_m = math.sqrt((x - a[0]) ** 2 + (y - a[1]) ** 2)
            b_m = math.sqrt((x - b[0]) ** 2 + (y - b[1]) ** 2)
            if a_m + b_m > bound_m:
                continue
            if (thorough or _grazes(turns, turn, *a)) and is_clear(space, tier, *a, x, y):
                scratch[0, from_a], scratch[1, from_a] = turn, a_m
                from_a += 1
            if (thorough or _grazes(turns, turn, *b)) and is_clear(space, tier, *b, x, y):
                scratch[2, from_b], scratch[3, from_b] = turn, b_m
                from_b += 1
        best_m, first, last = bound_m, -1, -1
        for i in range(from_a):
            for j in range(from_b):
                u, v = int(scratch[0, i]), int(scratch[2, j])
                length_m = scratch[1, i] + space.between_m[u, v] + scratch[3, j]
                if length_m < best_m:
                    best_m, first, last = length_m, u, v
        if first >= 0:
            return best_m, first, last
        if bound_m < math.inf:
            break
    return math.inf, -1, -1


@inline
def tier_between(zone_a: int, zone_b: int) -> int:
    """The strictest tier that joins two zones; `Airspace` defines both."""
    if zone_a == zone_b and abs(zone_a) > 1:
        return 0
    return 1 if zone_a > 0 and zone_b > 0 else 2


@bare
def way(
    space: Space,
    zone_a: int,
    zone_b: int,
    a: tuple[float, float],
    b: tuple[float, float],
    scratch: Floats,
) -> tuple[float, int, int]:
    """As `detour`, in the strictest tier that has a way; a straight one has no turns (-1)."""
    for tier in range(tier_between(zone_a, zone_b), 3):
        if is_clear(space, tier, *a, *b):
            return math.hypot(a[0] - b[0], a[1] - b[1]), -1, -1
        found = detour(space, tier, a, b, math.inf, scratch)
        if found[0] < math.inf:
            return found
    return math.inf, -1, -1


@jit
def length_table_m(space: Space, places_m: Floats, zones: Ints, scratch: Floats) -> Floats:
    table = np.zeros((len(zones), len(zones)), np.float32)
    for i in range(len(zones)):
        for j in range(i):
            a, b = (places_m[i, 0], places_m[i, 1]), (places_m[j, 0], places_m[j, 1])
            table[i, j] = table[j, i] = way(space, zones[i], zones[j], a, b, scratch)[0]
    return table
