"""Say what a file is, and what is read from it, as data that is ready for JSON."""

import dataclasses
import re
from pathlib import Path
from typing import Any

import shapely

from vpcpp_ros.errors import CameraError, InputError
from vpcpp_ros.formats.areas.drawing import Feature
from vpcpp_ros.formats.areas.files import area_of
from vpcpp_ros.formats.cameras.camera_info import calibration_from_message
from vpcpp_ros.formats.exports.sorties import numbered_sorties
from vpcpp_ros.formats.job_files import load_area, load_camera
from vpcpp_ros.formats.plan_file import PLAN_FORMAT, read_plan
from vpcpp_ros.formats.reading import decode, printable
from vpcpp_ros.formats.recordings.contents import camera_infos, describe
from vpcpp_ros.formats.recordings.opening import is_recording
from vpcpp_ros.formats.stored import place_to_data
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.world.area import Area

Facts = dict[str, Any]
_SNIFFED_BYTES = 2**20
_MOST_LISTED = 1000
_AREA_WORDS = re.compile(r'"coordinates"|"features"|"geoFence"|<kml|<gpx|<placemark', re.IGNORECASE)
_CAMERA_WORDS = re.compile(
    r"camera_?matrix|distortion_|opencv[-_]|intrinsics|image_width|\b([km][12]?|fx|mtx)[\"' ]?:",
    re.IGNORECASE,
)


def inspect_file(path: Path, sources: Sources, options: RecordingSettings | None = None) -> Facts:
    """`kind` is `area`, `camera`, `plan` or `log`, and `notices` holds any warnings."""
    kind = _kind_of(path)
    if kind == "log":
        return _log(path, sources, options)
    if kind == "plan":
        return {"kind": kind, **_plan(path)}
    return {"kind": kind, **(_area if kind == "area" else _camera)(path, sources)}


def _kind_of(path: Path) -> str:
    """Only a guess, to choose the reader, which then says what is wrong."""
    if is_recording(path):
        return "log"
    try:
        if not path.is_file():
            return "area"
        with path.open("rb") as file:
            head = file.read(_SNIFFED_BYTES)
    except (OSError, ValueError):
        return "area"
    text = "" if head.startswith((b"PK\x03\x04", b"\x00\x00\x27")) else decode(head)
    if f'"{PLAN_FORMAT}"' in text or re.search(r'"sorties"\s*:', text):
        return "plan"
    looks_like_one = _CAMERA_WORDS.search(text) or path.suffix.lower() in (".yaml", ".yml")
    return "camera" if looks_like_one and not _AREA_WORDS.search(text) else "area"


def _area(path: Path, sources: Sources) -> Facts:
    found, notices = load_area(path, sources)
    area, memory = found.area, found.memory
    return {
        "format": found.format,
        **_ground(area),
        "features": [_feature(n, f) for n, f in enumerate(found.features[:_MOST_LISTED], 1)],
        "fly_area_m2": memory.fly_area.area if memory.fly_area else None,
        "keep_out_m2": memory.keep_out.area if memory.keep_out else None,
        "fence_m2": memory.fence.area if memory.fence else None,
        "notices": list(notices),
    }


def _ground(area: Area) -> Facts:
    parts = shapely.get_parts(area.shape)
    holes = int(shapely.get_num_interior_rings(parts).sum())
    west_m, south_m, east_m, north_m = area.shape.bounds
    return {
        "name": area.name,
        "area_m2": area.area_m2,
        "parts": len(parts),
        "holes": holes,
        "corners": int(shapely.get_num_coordinates(area.shape)) - len(parts) - holes,
        "east_west_m": east_m - west_m,
        "north_south_m": north_m - south_m,
        "centre": place_to_data(area.frame.place((west_m + east_m) / 2, (south_m + north_m) / 2)),
        "first_corner": place_to_data(area.first_corner),
    }


def _feature(number: int, feature: Feature) -> Facts:
    """One that was not picked may be unsound, and then has no size."""
    try:
        area_m2 = area_of([feature], "").area_m2
    except InputError:
        area_m2 = None
    name = printable(feature.name)
    return {"number": number, "name": name, "role": feature.role, "area_m2": area_m2}


def _camera(path: Path, sources: Sources) -> Facts:
    calibration, notices = load_camera(path, sources)
    return {**dataclasses.asdict(calibration), "notices": list(notices)}


def _plan(path: Path) -> Facts:
    plan = read_plan(path)
    return {
        **_ground(plan.job.area),
        "summary": dataclasses.asdict(plan.summary),
        "sorties": [
            {
                "vehicle": sortie.vehicle,
                "sortie": number,
                "home": place_to_data(sortie.home),
                "stops": len(sortie.stops),
                "flight_time_s": sortie.flight_time_s,
            }
            for number, sortie in numbered_sorties(plan)
        ],
        "camera": dataclasses.asdict(plan.job.calibration),
        "settings": plan.job.settings.as_mapping(),
        "keep_out_m2": plan.job.keep_out.area if plan.job.keep_out else None,
        "fence_m2": plan.job.fence.area if plan.job.fence else None,
        "notices": list(plan.notices),
    }


def _log(path: Path, sources: Sources, options: RecordingSettings | None) -> Facts:
    facts = {**describe(path, options), "cameras": []}
    if not any(topic["type"].endswith("/CameraInfo") for topic in facts["topics"]):
        return facts
    for topic, message in camera_infos(path).items():
        try:
            calibration, notices = calibration_from_message(message, sources)
            facts["cameras"].append({**dataclasses.asdict(calibration), "name": topic})
        except CameraError as error:
            notices = (str(error),)
        facts["notices"] += [f"{topic}: {notice}" for notice in notices]
    return facts
