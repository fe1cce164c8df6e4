"""Turn cells into territories: regions, and transits above them, that never come close."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Point
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.errors import AreaError, InfeasibleError
from vpcpp_ros.world.airspace import Airspace, Place, check_home, nearest_within, permitted
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Station, Territory, Waypoint

# A vehicle that climbs over its spot strays less than one on a leg.
_HOVER_SHARE = 1 / 3
# A detour this long takes as much time as climbing to the next level and back.
_LEVEL_WORTH_M = 60.0
_LANE_HALF_WIDTH_M = 0.3


def gap_m(job: Job) -> float:
    """The distance between two vehicles' routes that keeps the vehicles apart as flown."""
    return job.settings.separation_m + 2 * job.settings.tracking_error_m


def check_spots(job: Job, spots_m: Sequence[Place]) -> None:
    least_m = job.settings.separation_m + 2 * _HOVER_SHARE * job.settings.tracking_error_m
    for spot_m in spots_m:
        check_home(job, spot_m)
    for (i, a), (j, b) in itertools.combinations(enumerate(spots_m), 2):
        if math.dist(a, b) < least_m - 0.01:
            raise InfeasibleError(
                f"The homes of vehicles {i} and {j} are {math.dist(a, b):.1f} m apart, too close "
                f"to keep {job.settings.separation_m:g} m between them. "
                f"Put homes at least {least_m:g} m apart."
            )


def territories(
    job: Job,
    spots_m: Sequence[Place],
    cells: Sequence[BaseGeometry],
    height_m: float,
    overhead_lanes: bool,
) -> list[Territory]:
    """A region is a cell, less a margin and the others' spots.

    A spot outside its region is joined to it by a lane: over the other regions, or cut out of them.
    """
    gap = gap_m(job)
    closest_m = min(math.dist(a, b) for a, b in itertools.combinations(spots_m, 2))
    columns = [_around(Point(spot), min(gap, closest_m - 0.15)) for spot in spots_m]
    regions = [polygons_of(c.buffer(-gap / 2) - _others(columns, v)) for v, c in enumerate(cells)]
    gates_m = _gates_m(job, spots_m, regions)
    if overhead_lanes:
        transits = _transits(job, spots_m, gates_m, columns, height_m)
        return [Territory(v, region, transits.get(v, ())) for v, region in enumerate(regions)]
    barred: list[BaseGeometry] = []
    for vehicle, gate_m in gates_m.items():
        others = _others(columns, vehicle).buffer(_LANE_HALF_WIDTH_M)
        lane = _lane(job, spots_m[vehicle], gate_m, shapely.union_all([others, *barred]))
        if lane is None:
            raise _crowded(job, f"vehicle {vehicle} has no lane to its region")
        barred.append(_around(lane, gap + 2 * _LANE_HALF_WIDTH_M))
        regions = [
            polygons_of(
                region | lane.buffer(_LANE_HALF_WIDTH_M)
                if v == vehicle
                else region - _around(lane, gap + _LANE_HALF_WIDTH_M)
            )
            for v, region in enumerate(regions)
        ]
    if _gates_m(job, spots_m, regions):
        raise _crowded(job, "the lanes cut a region off")
    return [Territory(v, region) for v, region in enumerate(regions)]


def _gates_m(
    job: Job, spots_m: Sequence[Place], regions: Sequence[MultiPolygon]
) -> dict[int, Place]:
    """The nearest of its ground for each vehicle whose spot is apart from it; nearest first."""
    free, gates_m = permitted(job), {}
    for vehicle, (region, spot_m) in enumerate(zip(regions, spots_m, strict=True)):
        ground = region & free & job.area.shape
        if ground.area == 0:
            raise _crowded(job, "there is no room for a region each")
        main = max(polygons_of(region & free).geoms, key=lambda part: (part & ground).area)
        spot = Point(spot_m)
        if not (
            region.contains(spot) and main.distance(spot) < 2 * job.settings.tracking_error_m + 0.1
        ):
            gates_m[vehicle] = nearest_within(polygons_of(main & ground), spot_m)
    return dict(sorted(gates_m.items(), key=lambda item: math.dist(spots_m[item[0]], item[1])))


def _transits(
    job: Job,
    spots_m: Sequence[Place],
    gates_m: dict[int, Place],
    columns: Sequence[BaseGeometry],
    height_m: float,
) -> dict[int, tuple[Waypoint, ...]]:
    """Lanes lie on levels above the search, apart from each other and from all climbs."""
    gap = gap_m(job)
    rise_m = job.settings.separation_m + job.settings.tracking_error_m
    levels_m = np.arange(height_m + rise_m, job.settings.max_altitude_m + 1e-6, rise_m).tolist()
    taken: dict[float, list[BaseGeometry]] = {level_m: [] for level_m in levels_m}
    transits = {}
    for vehicle, gate_m in gates_m.items():
        spot_m = spots_m[vehicle]
        gates = [_around(Point(g), gap - 0.15) for v, g in gates_m.items() if v != vehicle]
        climbs = shapely.union_all([_others(columns, vehicle), *gates])
        options = []
        for number, level_m in enumerate(levels_m):
            if lane := _lane(job, spot_m, gate_m, shapely.union_all([climbs, *taken[level_m]])):
                options.append((lane.length + number * _LEVEL_WORTH_M, level_m, lane))
            if not taken[level_m]:
                break
        if not options:
            raise _crowded(job, f"vehicle {vehicle} has no lane to its region below the ceiling")
        _, level_m, lane = min(options, key=lambda option: option[:2])
        taken[level_m].append(_around(lane, gap))
        corners = [Station(east, north, level_m, 0.0) for east, north in lane.coords[1:]]
        corners.append(Station(*gate_m, height_m, 0.0))
        transits[vehicle] = tuple(Waypoint.at(job.frame, corner, 0.0) for corner in corners)
    return transits


def _lane(job: Job, spot_m: Place, gate_m: Place, barred: BaseGeometry) -> LineString | None:
    if barred.intersects(shapely.multipoints([spot_m, gate_m])):
        return None
    room = shapely.union_all([barred, job.area.shape, Point(spot_m)]).envelope.buffer(1000, 1)
    try:
        airspace = Airspace(job, spot_m, polygons_of(room - barred))
        if not airspace.reachable.intersects(Point(gate_m)):
            return None
        return LineString([spot_m, *airspace.corners(spot_m, gate_m), gate_m])
    except AreaError:
        return None


def _around(shape: BaseGeometry, distance_m: float) -> MultiPolygon:
    """Finer than `grown`, since neighbours stand only just beyond the distance."""
    return polygons_of(shape.buffer(distance_m * 1.008, quad_segs=10))


def _others(shapes: Sequence[BaseGeometry], vehicle: int) -> BaseGeometry:
    return shapely.union_all([shape for v, shape in enumerate(shapes) if v != vehicle])


def _crowded(job: Job, why: str) -> InfeasibleError:
    settings = job.settings
    return InfeasibleError(
        f"{settings.vehicles} vehicles cannot be kept {settings.separation_m:g} m apart: {why}. "
        "Use fewer vehicles, give each a home near its own ground, or raise --max-altitude."
    )
