"""A job as JSON data. Shapes stay in the frame's metres, so that every cell stays the same."""

import dataclasses
from typing import Any

from vpcpp_ros.formats.stored import Stored, place_to_data, shape_to_data
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.area import MAX_REACH_M, Area
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.job import Detail, Job, Priority

MAX_PRIORITY = 1e6


def job_to_data(job: Job) -> dict[str, Any]:
    return {
        "settings": job.settings.as_mapping(),
        "camera": dataclasses.asdict(job.calibration),
        "origin": place_to_data(job.frame.origin),
        "area": {
            "name": job.area.name,
            "first_corner": place_to_data(job.area.first_corner),
            "polygons_m": shape_to_data(job.area.shape),
        },
        "homes": [place_to_data(home) for home in job.homes],
        "keep_out_m": shape_to_data(job.keep_out),
        "fence_m": shape_to_data(job.fence),
        "fly_area_m": shape_to_data(job.fly_area),
        "priorities": [
            {"priority": p.weight, "polygons_m": shape_to_data(p.shape)} for p in job.priorities
        ],
        "details": [
            {"gsd_cm": d.gsd_cm, "polygons_m": shape_to_data(d.shape)} for d in job.details
        ],
    }


def job_from_data(data: Stored) -> Job:
    """The keys that restrict flight must be present, so that a slip cannot drop a keep-out."""
    frame, area = LocalFrame(data["origin"].place()), data["area"]
    return Job(
        Area(
            frame,
            area["polygons_m"].shape(least=1),
            place_near(area["first_corner"], frame),
            area.get("name", "").text(),
        ),
        _calibration(data["camera"]),
        Settings.from_mapping(data["settings"].mapping()),
        homes=tuple(place_near(home, frame) for home in data["homes"].each()),
        keep_out=data["keep_out_m"].shape_or_none(),
        fence=data["fence_m"].shape_or_none(),
        fly_area=data["fly_area_m"].shape_or_none(),
        priorities=priorities_from_data(data.get("priorities", [])),
        details=details_from_data(data.get("details", [])),
    )


def details_from_data(data: Stored) -> tuple[Detail, ...]:
    return tuple(
        Detail(entry["polygons_m"].shape(), entry["gsd_cm"].number(0.01, 1000))
        for entry in data.each()
    )


def priorities_from_data(data: Stored) -> tuple[Priority, ...]:
    return tuple(
        Priority(entry["polygons_m"].shape(), entry["priority"].number(0, MAX_PRIORITY))
        for entry in data.each()
    )


def place_near(data: Stored, frame: LocalFrame) -> LatLon:
    place = data.place()
    distance_m = place.distance_m(frame.origin)
    if distance_m > 2 * MAX_REACH_M:
        raise data.refusal(f"is {distance_m / 1000:,.0f} km from the area")
    return place


def _calibration(data: Stored) -> Calibration:
    return Calibration(
        width=data["width"].whole(),
        height=data["height"].whole(),
        fx=data["fx"].number(),
        fy=data["fy"].number(),
        cx=data["cx"].number(),
        cy=data["cy"].number(),
        model=data["model"].text(),
        coefficients=tuple(term.number() for term in data["coefficients"].each()),
        name=data.get("name", "").text(),
        approximate=data.get("approximate", False).flag(),
    )
