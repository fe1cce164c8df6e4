"""Audit recordings: read them, refuse what cannot be trusted, and add up the rest."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from vpcpp_ros.camera.footprint import Camera
from vpcpp_ros.coverage.auditor import audit_flights
from vpcpp_ros.coverage.flown import Flown
from vpcpp_ros.coverage.result import Audit
from vpcpp_ros.errors import RecordingError
from vpcpp_ros.formats.recordings.contents import plan_in
from vpcpp_ros.formats.recordings.flights import read_vehicles
from vpcpp_ros.formats.recordings.opening import Files, find_recordings, open_recording
from vpcpp_ros.formats.recordings.recording import Recording
from vpcpp_ros.formats.recordings.sources import holdings, vehicles_in
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan

Progress = Callable[[float], None]
# Within this beyond the camera's reach, a flight was near and is audited, if only to 0 %.
_NEAR_M = 50.0


class Search(NamedTuple):
    """What some recordings hold that bears on one job."""

    job: Job
    plan: Plan | None
    flights: list[Flown]
    recordings: list[str]
    warnings: list[str]


def audit_recordings(
    paths: Iterable[Path],
    job: Job | None = None,
    plan: Plan | None = None,
    options: RecordingSettings | None = None,
    changes: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Audit:
    """Audit against a job, else a plan, else the plan in the bags. `changes` are settings."""
    report = progress or (lambda fraction: None)
    search = read_search(paths, job, plan, options, changes, lambda done: report(done / 2))
    return audit_flights(*search, progress=lambda done: report((1 + done) / 2))


def read_search(
    paths: Iterable[Path],
    job: Job | None = None,
    plan: Plan | None = None,
    options: RecordingSettings | None = None,
    changes: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Search:
    """All of an audit but the counting, so that a replay reads and refuses just as it does."""
    options, report = options or RecordingSettings(), progress or (lambda fraction: None)
    recordings = find_recordings(paths)
    if not recordings:
        raise RecordingError("There is no recording to audit. Name a rosbag2 or a ULog.")
    warnings: list[str] = []
    if job is None:
        plan = plan or _recorded_plan(recordings, warnings)
        job = plan.job
    job = job.with_settings(**changes or {})
    flights: list[Flown] = []
    for done, files in enumerate(recordings):

        def share(fraction: float, done: int = done) -> None:
            report((done + fraction) / len(recordings))

        with open_recording(files, options.px4_release) as recording:
            flights += _flights_in(recording, job, options, warnings, share)
    if not flights:
        raise RecordingError(" ".join(warnings))
    flights = _over_the_area(flights, job, warnings)
    simulated = [flown.label for flown in flights if flown.simulated]
    if 0 < len(simulated) < len(flights):
        warnings.append(
            f"Only some of these flights were simulated: {', '.join(simulated)}. They can hide "
            "gaps in the others, so the whole result counts as simulated. Audit the others alone."
        )
    return Search(job, plan, flights, [files.name for files in recordings], warnings)


def _recorded_plan(recordings: list[Files], warnings: list[str]) -> Plan:
    found: list[tuple[int, int, str, Plan]] = []
    for files in recordings:
        with open_recording(files) as recording:
            if plan := plan_in(recording):
                found.append((recording.end_ns, len(found), files.name, plan))
    if not found:
        raise RecordingError(
            f"{', '.join(files.name for files in recordings)}: there is no plan in the recording. "
            "Give --plan, or --area, --camera, --camera-tilt and --gsd."
        )
    *_, name, plan = max(found)
    if any(other.job != plan.job for *_, other in found):
        warnings.append(
            f"The recordings hold plans for different jobs. The latest, in {name}, is used; "
            "give --plan to audit against another, such as the whole area's after a re-flight."
        )
    return plan


def _flights_in(
    recording: Recording,
    job: Job,
    options: RecordingSettings,
    warnings: list[str],
    progress: Progress,
) -> list[Flown]:
    readers = read_vehicles(recording, options, job.settings.max_gap_s, progress)
    lost = [f"{recording.name}: {text}" for text in recording.warnings]
    if not readers and options.vehicle_name:
        names = ", ".join(source.namespace or "/" for source in vehicles_in(recording)) or "none"
        warnings.append(
            f"{recording.name}: it has no vehicle named {options.vehicle_name}, but {names}."
        )
        return []
    refusals = [reader.refusal() for reader in readers]
    if all(refusals):
        nothing = f"It has no position and no attitude. {holdings(recording)} Record PX4's "
        cause = refusals[0] if readers else nothing + "vehicle_local_position and vehicle_attitude."
        raise RecordingError(" ".join([f"{recording.name}: {cause}", *recording.warnings]))
    warnings += lost
    for reader, refusal in zip(readers, refusals, strict=True):
        said = [f"This vehicle is left out. {refusal}"] if refusal else reader.warnings()
        warnings += [f"{reader.flown.label}: {text}" for text in said]
    flights = [r.flown for r, refusal in zip(readers, refusals, strict=True) if not refusal]
    if not job.settings.gimbal and any(flown.has_gimbal for flown in flights):
        warnings.append(
            f"{recording.name}: it holds a gimbal's attitude, but the camera is taken to be fixed "
            "to the body. If the camera is on that gimbal, give --gimbal."
        )
    return flights


def _over_the_area(flights: list[Flown], job: Job, warnings: list[str]) -> list[Flown]:
    """Leave out those that say nothing about this ground. They must not pass for 0 %."""
    near_m = Camera(job.calibration, job.settings).reach_m + _NEAR_M
    kept, excuses = [], []
    for flown in flights:
        away_m = flown.distance_m(job)
        if away_m > near_m:
            lat, lon = next(flown.poses()).place
            away = f"{away_m / 1000:,.1f} km" if away_m >= 1000 else f"{away_m:.0f} m"
            excuses.append(
                f"{flown.label}: It never comes near the area: at its closest it is {away} away. "
                f"It starts at {lat:.6f}, {lon:.6f}. Check that they belong together."
            )
        elif not flown.flew:
            excuses.append(
                f"{flown.label}: The vehicle never leaves the ground in it. "
                "If it did fly, give the ground's height with --ground-level."
            )
        else:
            kept.append(flown)
    if not kept:
        raise RecordingError(" ".join([*excuses, *warnings]))
    warnings += excuses
    return kept
