"""The outside peer: trajgenpy's cells and sweeps, with the lawnmower's stops along them."""

import math

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Polygon
from trajgenpy import Geometries  # type: ignore[import-untyped, import-not-found, unused-ignore]

from vpcpp_ros.planning.baselines.looks import Viewer
from vpcpp_ros.planning.baselines.tiles import Tile, axes, inscribed
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.plan import Station

_TOURS_TIMED = 8


def solve(problem: Problem) -> Solution:
    """It leaves the order of its cells to the caller, so we try each first, then the nearest."""
    viewer = Viewer(problem)
    cells = [
        cell
        for part in problem.job.area.shape.geoms
        for cell in Geometries.decompose_polygon(
            Polygon(part.exterior), MultiPolygon([Polygon(ring) for ring in part.interiors])
        )
    ]
    ways = [_ways(viewer, cell) for cell in cells]
    base_m = problem.routes.airspace.base_m
    tours = [
        _chained(first, [other for other in ways if other is not own])
        for own in ways
        for first in own
    ]
    tours.sort(key=lambda tour: LineString([base_m, *(stop[:2] for stop in tour), base_m]).length)
    shortest = map(viewer.looks, tours[:_TOURS_TIMED])
    pruned = [looks[looks.needed(viewer.needs)].stations for looks in shortest]
    return Solution([min(pruned, key=lambda tour: problem.sortie(tour).search_time_s)])


def _chained(first: list[Station], left: list[list[list[Station]]]) -> list[Station]:
    tour = list(first)
    while left:
        options = [(way, ways) for ways in left for way in ways]
        way, ways = min(options, key=lambda option: math.dist(option[0][0][:2], tour[-1][:2]))
        left.remove(ways)
        tour += way
    return tour


def _ways(viewer: Viewer, cell: Polygon) -> list[list[Station]]:
    """A cell's stops, flown forwards and backwards. The tile depends a little on the bearing."""
    bearing_deg = _bearing_deg(_sweeps(cell, _largest_tile(viewer, 0).width_m))
    tile = _largest_tile(viewer, bearing_deg)
    sweeps = _sweeps(cell, tile.width_m)
    bearing_deg = _bearing_deg(sweeps)
    return [
        [stop for ends_m in way for stop in _stops(viewer, tile, ends_m, bearing_deg)]
        for way in (sweeps, sweeps[::-1, ::-1])
    ]


def _largest_tile(viewer: Viewer, heading_deg: float) -> Tile:
    return max(inscribed(viewer, heading_deg), key=lambda tile: tile.depth_m * tile.width_m)


def _sweeps(cell: Polygon, width_m: float) -> Floats:
    """Indexed [sweep, start or end, east or north]."""
    lines = Geometries.generate_sweep_pattern(cell, width_m)
    return shapely.get_coordinates(lines).reshape(-1, 2, 2)


def _bearing_deg(sweeps: Floats) -> float:
    steps_m = sweeps[:, 1] - sweeps[:, 0]
    return math.degrees(math.atan2(*steps_m[np.argmax(np.hypot(*steps_m.T))]))


def _stops(viewer: Viewer, tile: Tile, ends_m: Floats, bearing_deg: float) -> list[Station]:
    """Stops whose tiles lie end to end on a sweep, with the spare length shared by its ends."""
    along_m = float((ends_m[1] - ends_m[0]) @ axes(bearing_deg)[0])
    heading_deg = (bearing_deg + 180 * (along_m < 0)) % 360
    ahead, right = axes(heading_deg)
    count = max(1, math.ceil(abs(along_m) / tile.depth_m))
    steps_m = (np.arange(count)[:, None] - (count - 1) / 2) * tile.depth_m
    places_m = ends_m.mean(axis=0) + (steps_m - tile.ahead_m) * ahead - tile.right_m * right
    height_m = viewer.problem.height_m
    return [Station(east, north, height_m, heading_deg) for east, north in places_m.tolist()]
