"""The public Python interface: read a job, plan it, and audit what was flown. It needs no ROS.

Keyword settings have the names in docs/settings.md. Every other module is internal.
"""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vpcpp_ros.coverage.result import Audit
from vpcpp_ros.errors import InputError, VpcppError
from vpcpp_ros.formats import plan_file
from vpcpp_ros.formats.job_files import load_job
from vpcpp_ros.formats.recordings.audit import audit_recordings
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.planning.watch import Watch
from vpcpp_ros.settings.declare import Group, specs
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan

__all__ = [
    "Audit",
    "InputError",
    "InputWarning",
    "Job",
    "Plan",
    "VpcppError",
    "audit",
    "plan",
    "read_job",
    "read_plan",
    "write_plan",
    "write_report",
]

StrPath = str | os.PathLike[str]


class InputWarning(UserWarning):
    """Something in a file was passed over, mended or assumed."""


@dataclass(frozen=True, kw_only=True)
class _JobOptions(Sources, Settings):
    """Checked as one, so that a misspelt name is matched against them all."""


def read_job(area: StrPath, camera: StrPath | None = None, **settings: Any) -> Job:
    """Read an area and a calibration. `camera_tilt_deg` and `gsd_cm` are required.

    Without a calibration, give `fov_deg` and `image_size`.
    """
    sources, rest = _split(_JobOptions.from_mapping(_plain(settings)).as_mapping(), Sources)
    job, notices = load_job(
        Path(area),
        None if camera is None else Path(camera),
        Settings.from_mapping(rest),
        Sources.from_mapping(sources),
    )
    for notice in notices:
        warnings.warn(notice, InputWarning, stacklevel=2)
    return job


def plan(
    job: Job,
    *,
    progress: Callable[[float], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Plan:
    """Plan a job. Once `cancelled()` is true, return the best valid plan so far.

    `progress` gets the fraction done. Both may be called from another thread.
    """
    left = threading.Event()
    watch = Watch(
        lambda now: progress(now.fraction) if progress else None,
        lambda: left.is_set() or bool(cancelled and cancelled()),
    )
    try:
        return make_plan(job, watch)
    finally:
        left.set()  # After Ctrl-C, no thread of the solve may go on.


def audit(
    recordings: StrPath | Iterable[StrPath], against: Plan | Job | None = None, **settings: Any
) -> Audit:
    """Find what the flights in some bags or ULogs saw, taken together.

    With nothing to audit `against`, use the plan that a bag holds. Settings say how to read the
    recordings, or override those of the job, as in `moving=True`.
    """
    if not isinstance(against, Plan | Job | None):
        raise TypeError("`against` must be a Plan or a Job. Use read_plan or read_job on a file.")
    paths = [recordings] if isinstance(recordings, str | os.PathLike) else list(recordings)
    options, changes = _split(_plain(settings), RecordingSettings)
    return audit_recordings(
        [Path(path) for path in paths],
        job=against if isinstance(against, Job) else None,
        plan=against if isinstance(against, Plan) else None,
        options=RecordingSettings.from_mapping(options),
        changes=changes,
    )


def read_plan(path: StrPath) -> Plan:
    """Read a plan file, and check it."""
    return plan_file.read_plan(Path(path))


def write_plan(plan: Plan, path: StrPath) -> None:
    """Write a plan file, whole or not at all."""
    plan_file.write_plan(plan, Path(path))


def write_report(result: Plan | Audit, path: StrPath) -> None:
    """Write the HTML page: a briefing for a plan, or a report for an audit."""
    from vpcpp_ros.report import page  # Matplotlib is slow to import.

    if isinstance(result, Plan):
        page.write_briefing(result, Path(path))
    else:
        page.write_report(result, Path(path))


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    return {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in values.items()}


def _split(values: Mapping[str, Any], group: type[Group]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values that belong to a group, and the rest."""
    names = {spec.name for spec in specs(group)}
    own = {name: value for name, value in values.items() if name in names}
    return own, {name: value for name, value in values.items() if name not in names}
