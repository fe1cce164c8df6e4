"""What a map of a plan shows, in longitude and latitude, whatever the file's format."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.formats.exports.sorties import Numbered
from vpcpp_ros.formats.geo_shapes import lonlat_polygons
from vpcpp_ros.formats.reading import printable
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.plan import Plan

_TERRITORY_RIM_M = 50.0


class Mark(NamedTuple):
    role: str
    """The area readers know `area`, `fence`, `keep_out` and `priority`, and pass over the rest."""
    name: str
    geometry: BaseGeometry
    """A third coordinate is the height above the take-off point."""
    facts: dict[str, Any]

    @property
    def properties(self) -> dict[str, Any]:
        return {"name": self.name, "vpcpp_role": self.role, **self.facts}


def ground_marks(plan: Plan) -> Iterator[Mark]:
    job = plan.job
    shapes: list[tuple[str, str, Any, dict[str, Any]]] = [
        ("area", printable(job.area.name) or "area", job.area.shape, {}),
        ("fence", "fence", job.fence, {}),
        ("keep_out", "keep-out", job.keep_out, {"clearance_m": job.settings.clearance_m}),
    ]
    for priority in job.priorities:
        facts = {"priority": priority.weight}
        shapes.append(("priority", f"priority {priority.weight:g}", priority.shape, facts))
    # Territories reach for kilometres, and a viewer would zoom out to show them whole.
    nearby = job.area.shape.envelope.buffer(_TERRITORY_RIM_M, join_style="mitre")
    for territory in plan.territories:
        name = f"territory of vehicle {territory.vehicle}"
        region = polygons_of(territory.region.intersection(nearby))
        shapes.append(("territory", name, region, {"vehicle": territory.vehicle}))
    for role, name, shape, facts in shapes:
        if shape is not None and not shape.is_empty:
            yield Mark(role, name, lonlat_polygons(shape, job.frame), facts)


def sortie_marks(plan: Plan, sorties: Numbered) -> Iterator[Mark]:
    frame, outlook = plan.job.frame, Outlook.of(plan.job)
    for number, sortie in sorties:
        whose = {"sortie": number, "vehicle": sortie.vehicle}
        home, first, last = sortie.home[::-1], sortie.waypoints[0], sortie.waypoints[-1]
        places = [(w.lon, w.lat, w.height_m) for w in sortie.waypoints]
        route = [(*home, 0), (*home, first.height_m), *places, (*home, last.height_m), (*home, 0)]
        flight = {**whose, "flight_time_s": round(sortie.flight_time_s, 1)}
        name = f"vehicle {sortie.vehicle}, " * (plan.job.settings.vehicles > 1) + f"sortie {number}"
        yield Mark("route", name, shapely.LineString(route), flight)
        yield Mark("home", "home", shapely.Point(home), whose)
        for index, stop in enumerate(sortie.stops, 1):
            facts = {**whose, "stop": index}
            pose = {k: round(getattr(stop, k), 2) for k in ("height_m", "heading_deg", "hold_s")}
            place = shapely.Point(stop.lon, stop.lat, stop.height_m)
            yield Mark("stop", str(index), place, {**facts, **pose})
            seen = lonlat_polygons(outlook.footprint(stop.station(frame)).outline(), frame)
            if not seen.is_empty:
                rounded = shapely.transform(seen, lambda corners: corners.round(8))
                yield Mark("footprint", f"footprint {index}", rounded, facts)
