"""`vpcpp inspect`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from vpcpp_ros.cli.console import print_json, table, warn
from vpcpp_ros.cli.options import Flags, JsonFlag
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.settings.sources import AreaSources, CameraSources, Sources

Facts = dict[str, Any]
Rows = Iterator[tuple[str, object]]
_MOST_LINES = 20


def inspect(
    path: Annotated[
        Path, typer.Argument(metavar="FILE", help="An area, calibration, plan or recording.")
    ],
    given: Annotated[
        dict[str, Any], Flags(Sources, only=[AreaSources, CameraSources], without=["fov_deg"])
    ],
    recording: Annotated[RecordingSettings, Flags(RecordingSettings)],
    as_json: JsonFlag = False,
) -> None:
    """Say what is read from an area, a calibration, a plan or a recording.

    Example:
      vpcpp inspect search.kml --feature "Sector A"
    """
    from vpcpp_ros.formats.inspection import inspect_file

    facts = inspect_file(path, Sources.from_mapping(given), recording)
    warn(*facts["notices"])
    if as_json:
        print_json(facts)
    else:
        table({"area": _area, "camera": _camera, "plan": _plan, "log": _log}[facts["kind"]](facts))


def _area(facts: Facts) -> Rows:
    from vpcpp_ros.report.wording import size

    yield "Area", f"{facts['name']} ({facts['format']})"
    yield from _ground(facts)
    if len(facts["features"]) > 1:
        yield (
            "Features",
            _lines(
                [
                    f"{f['number']}  {f['name'] or '(no name)'}, "
                    + ("unsound" if f["area_m2"] is None else size(f["area_m2"]))
                    for f in facts["features"]
                ]
            ),
        )


def _ground(facts: Facts) -> Rows:
    from vpcpp_ros.report.wording import count, length, size

    wide, tall = length(facts["east_west_m"]), length(facts["north_south_m"])
    yield "Size", f"{size(facts['area_m2'])}; {wide} east to west, {tall} north to south"
    yield "Outline", ", ".join(count(facts[f"{n}s"], n) for n in ("part", "hole", "corner"))
    yield "Centre", _place(facts["centre"])
    yield "First corner", _place(facts["first_corner"])
    for label, key in (("Fly within", "fly_area"), ("Keep-outs", "keep_out"), ("Fence", "fence")):
        if facts.get(f"{key}_m2"):
            yield label, size(facts[f"{key}_m2"])


def _camera(facts: Facts) -> Rows:
    yield "Camera", f"{facts['name'] or '(no name)'}, {facts['width']}x{facts['height']} pixels"
    yield "Focal length", f"{facts['fx']:.2f}, {facts['fy']:.2f} px"
    yield "Principal point", f"{facts['cx']:.2f}, {facts['cy']:.2f} px"
    yield "Lens", f"{facts['model']}: {', '.join(f'{term:g}' for term in facts['coefficients'])}"


def _plan(facts: Facts) -> Rows:
    from vpcpp_ros.report.wording import count, duration, share

    summary, settings = facts["summary"], facts["settings"]
    stops = f"{count(summary['stops'], 'stop')} at {summary['height_m']:g} m"
    yield "Plan", f"{stops}, by the method {summary['method']}"
    yield "Coverage", f"{share(summary['coverage_percent'])} at {settings['gsd_cm']:g} cm/px"
    yield "Flight time", duration(summary["flight_time_s"])
    yield (
        "Sorties",
        _lines(
            [
                f"Vehicle {s['vehicle']}, sortie {s['sortie']}: {count(s['stops'], 'stop')}, "
                f"{duration(s['flight_time_s'])} from {_place(s['home'])}"
                for s in facts["sorties"]
            ]
        ),
    )
    yield "Area", facts["name"] or "(no name)"
    yield from _ground(facts)
    yield from _camera(facts["camera"])
    yield "Tilt", f"{settings['camera_tilt_deg']:g}°" + ", on a gimbal" * settings["gimbal"]


def _log(facts: Facts) -> Rows:
    from vpcpp_ros.report.wording import count, duration

    release = f", PX4 {facts['px4_release']}" if facts["px4_release"] else ""
    yield "Recording", f"{facts['format']}, {duration(facts['duration_s'])}{release}"
    yield "Holds a plan", "yes" if facts["has_plan"] else "no"
    for vehicle in facts["vehicles"]:
        start, height_m = vehicle["start"], vehicle["max_height_m"]
        story = f"{vehicle['name']}: " + "simulated, " * vehicle["simulated"]
        story += count(vehicle["poses"], "pose")
        story += f" from {_place(start)}" if start else ""
        yield "Vehicle", story + (f", up to {height_m:g} m" if height_m else "")
    for camera in facts["cameras"]:
        yield from _camera(camera)
    yield "Topics", _lines([f"{t['name']} ({t['messages']:,})" for t in facts["topics"]])


def _place(place: dict[str, float]) -> str:
    from vpcpp_ros.report import wording
    from vpcpp_ros.world.frames import LatLon

    return wording.place(LatLon(**place))


def _lines(lines: list[str]) -> str:
    rest = ["and more: see --json"] if lines[_MOST_LINES:] else []
    return "\n".join([*lines[:_MOST_LINES], *rest])
