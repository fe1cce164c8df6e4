"""A job's fence and keep-outs as PX4's geofence: one inclusion polygon, and exclusions."""

from typing import Any

import shapely
from shapely import Polygon

from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Sortie

PX4_MOST_CORNERS = 63
_TOLERANCES_M = (0.05, 0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 20)
_ROOM_M = 0.75
_OPEN_M = 1000.0


def geofence_polygons(job: Job, sortie: Sortie, notices: list[str]) -> list[dict[str, Any]]:
    """The edges of the free airspace around home.

    PX4's polygons have no holes, and it must be inside every inclusion polygon at once.
    """
    if job.fence is None and job.keep_out is None:
        return []
    places = [sortie.home, *(waypoint.place for waypoint in sortie.waypoints), sortie.home]
    route = shapely.LineString([job.frame.to_local(*place) for place in places])
    keep_out = job.keep_out or shapely.MultiPolygon()
    everywhere = shapely.GeometryCollection([route, keep_out]).envelope.buffer(_OPEN_M).envelope
    parts = polygons_of((everywhere if job.fence is None else job.fence).difference(keep_out)).geoms
    free = min(parts, key=shapely.Point(route.coords[0]).distance)
    skipped = int(free.exterior.equals(everywhere.exterior))
    free = _fitted(free, route, skipped)
    if (corners := _corners(free, skipped)) > PX4_MOST_CORNERS:
        notices.append(
            f"The geofence has {corners} corners and cannot be simplified safely to the "
            f"{PX4_MOST_CORNERS} that PX4 stores, so its upload will fail. Draw the fence and "
            "keep-outs with fewer corners, or plan with more --clearance."
        )
    rings = [job.frame.shape_to_lonlat(ring) for ring in (free.exterior, *free.interiors)]
    return [
        {"inclusion": index == 0, "polygon": [c[::-1] for c in ring.coords[:-1]], "version": 1}
        for index, ring in enumerate(rings)
    ][skipped:]


def _corners(free: Polygon, skipped: int) -> int:
    return sum(len(ring.coords) - 1 for ring in (free.exterior, *free.interiors)[skipped:])


def _fitted(free: Polygon, route: shapely.LineString, skipped: int) -> Polygon:
    """Give up airspace, never gain any, until PX4 can store it. The route must keep its room."""
    if _corners(free, skipped) <= PX4_MOST_CORNERS:
        return free
    needed = route.buffer(_ROOM_M)
    for tolerance_m in _TOLERANCES_M:
        smaller = free.simplify(tolerance_m).buffer(-1.01 * tolerance_m, join_style="mitre")
        for part in polygons_of(smaller).geoms:
            fits = _corners(part, skipped) <= PX4_MOST_CORNERS
            if fits and part.covers(needed) and free.covers(part):
                return part
    return free
