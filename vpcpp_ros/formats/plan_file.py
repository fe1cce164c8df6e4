"""The plan file. Reading checks all of it, since its numbers become a vehicle's setpoints."""

import dataclasses
import typing
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.atomic import write_text
from vpcpp_ros.formats.reading import decode, naming, parse_json, read_bytes
from vpcpp_ros.formats.stored import Stored, place_to_data, shape_to_data, to_json
from vpcpp_ros.formats.stored_job import job_from_data, job_to_data
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan, Sortie, Summary, Territory, Waypoint

PLAN_FORMAT, JOB_FORMAT = "vpcpp-plan", "vpcpp-job"
VERSION = 1
_MAX_VALUES = 10_000_000
_LOWEST_M = 1.0
_LONGEST_HOLD_S = 3600.0
_STRAY_M = 500.0
_ROUNDING_M = 0.01


def write_plan(plan: Plan, path: Path) -> None:
    write_text(Path(path), plan_to_json(plan))


def read_plan(path: Path) -> Plan:
    with naming(path):
        return plan_from_json(decode(read_bytes(path, InputError)), str(path))


def plan_to_json(plan: Plan) -> str:
    return to_json(
        {
            "format": PLAN_FORMAT,
            "version": VERSION,
            "summary": dataclasses.asdict(plan.summary),
            "notices": plan.notices,
            "sorties": [_sortie_to_data(sortie) for sortie in plan.sorties],
            "territories": [
                {
                    "vehicle": territory.vehicle,
                    "transit": [vars(waypoint) for waypoint in territory.transit],
                    "region_m": shape_to_data(territory.region),
                }
                for territory in plan.territories
            ],
            "job": job_to_data(plan.job),
        }
    )


def plan_from_json(text: str, source: str = "The plan") -> Plan:
    with naming(source):
        data = _document(text, PLAN_FORMAT)
        job = job_from_data(data["job"])
        return Plan(
            job,
            tuple(_sortie(sortie, job) for sortie in data["sorties"].each(1)),
            _summary(data["summary"]),
            tuple(_territory(territory, job) for territory in data["territories"].each()),
            tuple(notice.text() for notice in data.get("notices", []).each()),
        )


def read_job(path: Path) -> Job:
    with naming(path):
        return job_from_json(decode(read_bytes(path, InputError)), str(path))


def job_to_json(job: Job) -> str:
    return to_json({"format": JOB_FORMAT, "version": VERSION, "job": job_to_data(job)})


def job_from_json(text: str, source: str = "The job") -> Job:
    with naming(source):
        return job_from_data(_document(text, JOB_FORMAT)["job"])


def _document(text: str, name: str) -> Stored:
    data = Stored(parse_json(text, InputError, _MAX_VALUES))
    data.check_format(name, VERSION)
    return data


def _sortie_to_data(sortie: Sortie) -> dict[str, Any]:
    return {
        "vehicle": sortie.vehicle,
        "home": place_to_data(sortie.home),
        "search_time_s": sortie.search_time_s,
        "flight_time_s": sortie.flight_time_s,
        "waypoints": [vars(waypoint) for waypoint in sortie.waypoints],
    }


def _sortie(data: Stored, job: Job) -> Sortie:
    home = data["home"].place()
    waypoints = tuple(_waypoint(waypoint, job) for waypoint in data["waypoints"].each(1))
    _check_near([data["home"], *data["waypoints"].each()], job)
    _check_airspace(data["waypoints"], job, [home, *(w.place for w in waypoints), home])
    flight_time_s = data["flight_time_s"].number(0)
    return Sortie(
        data["vehicle"].whole(0, job.settings.vehicles - 1),
        home,
        waypoints,
        data.get("search_time_s", flight_time_s).number(0),
        flight_time_s,
    )


def _territory(data: Stored, job: Job) -> Territory:
    transit = tuple(_waypoint(waypoint, job) for waypoint in data["transit"].each())
    if transit:
        _check_near(data["transit"].each(), job)
        _check_airspace(data["transit"], job, [transit[0].place, *(w.place for w in transit)])
    vehicle = data["vehicle"].whole(0, job.settings.vehicles - 1)
    return Territory(vehicle, data["region_m"].shape(), transit)


def _waypoint(data: Stored, job: Job) -> Waypoint:
    heading_deg = data["heading_deg"].number(-360, 360)
    return Waypoint(
        *data.place(),
        data["height_m"].number(_LOWEST_M, job.settings.max_altitude_m + 1e-6),
        heading_deg + 360 if heading_deg < 0 else heading_deg,
        data["hold_s"].number(0, _LONGEST_HOLD_S),
        data.get("value_m2", 0.0).number(0),
    )


def _summary(data: Stored) -> Summary:
    values: dict[str, Any] = {}
    for field in dataclasses.fields(Summary):
        if field.default is not dataclasses.MISSING and data.get(field.name).value is None:
            continue
        kind, entry = (*typing.get_args(field.type), field.type)[0], data[field.name]
        if kind in (str, int):
            values[field.name] = entry.text() if kind is str else entry.whole()
        else:
            values[field.name] = entry.number(-1)  # A difference may round to just under 0.
    return Summary(**values)


def _local_m(job: Job, places: Sequence[LatLon]) -> Any:
    return np.column_stack(job.frame.to_local(*np.array(places, float).T))


def _check_near(places: Sequence[Stored], job: Job) -> None:
    """Catch a mistyped coordinate: no route strays far from the ground and the homes."""
    s, lens = job.settings, job.calibration
    homes = [job.area.first_corner, *job.homes]
    shapes = [job.area.shape, job.fly_area, job.keep_out, job.fence]
    hull = shapely.multipoints(np.vstack([shapely.get_coordinates(shapes), _local_m(job, homes)]))
    sight_m = 3 * max(lens.fx, lens.fy) * s.gsd_cm / 100
    allowed_m = _STRAY_M + sight_m + s.clearance_m + 2 * s.vehicles * s.separation_m
    points = shapely.points(_local_m(job, [entry.place() for entry in places]))
    distances_m = shapely.distance(hull.convex_hull, points)
    for index in np.flatnonzero(~(distances_m <= allowed_m)).tolist():
        raise places[index].refusal(f"is {distances_m[index] / 1000:,.1f} km from the area")


def _check_airspace(data: Stored, job: Job, route: Sequence[LatLon]) -> None:
    """The route begins one place before the first waypoint."""
    faults = []
    corners_m = _local_m(job, route)
    legs = shapely.linestrings(np.stack([corners_m[:-1], corners_m[1:]], axis=1))
    # A leg of no length is no valid line, but its hull is a point.
    legs = shapely.convex_hull(legs)
    if job.keep_out is not None:
        inner = job.keep_out.buffer(-_ROUNDING_M)
        shapely.prepare(inner)
        faults.append((shapely.intersects(inner, legs), "enters a keep-out"))
    if job.fence is not None:
        outer = job.fence.buffer(_ROUNDING_M)
        shapely.prepare(outer)
        faults.append((~shapely.covers(outer, legs), "leaves the fence"))
    for broken, fault in faults:
        for index in np.flatnonzero(broken):
            if index == len(data.value):
                raise data.refusal(f"end with a way home that {fault}")
            raise data.each()[index].refusal(f"is reached by a leg that {fault}")
