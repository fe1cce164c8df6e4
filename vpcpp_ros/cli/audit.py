"""`vpcpp audit`: which ground was really seen, and where to look again."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vpcpp_ros.cli import console
from vpcpp_ros.cli.options import CameraFile, Flags, JsonFlag, MapFile
from vpcpp_ros.cli.outputs import MAP_SUFFIXES, PAGE_SUFFIXES, check_outputs, check_suffix
from vpcpp_ros.errors import SettingError, VpcppError
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.settings.view import CreditSettings, ViewSettings

if TYPE_CHECKING:
    from vpcpp_ros.coverage.result import Audit
    from vpcpp_ros.world.job import Job

_GAPS_LISTED = 5
_SETTINGS = Flags(Settings, only=[ViewSettings, CreditSettings, "drag_per_s", "separation_m"])


def audit(
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="Bags (folders, .mcap or .db3) and PX4 ULogs."),
    ],
    given: Annotated[dict[str, Any], _SETTINGS],
    options: Annotated[RecordingSettings, Flags(RecordingSettings)],
    sources: Annotated[Sources, Flags(Sources, without=["home"])],
    plan: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.json", help="The plan. Without it, the one in the bag."),
    ] = None,
    area: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The area, for a flight with no plan.")
    ] = None,
    camera: CameraFile = None,
    gaps: Annotated[
        Path | None,
        typer.Option(metavar="FILE.geojson", help="Write the unseen ground, for vpcpp plan."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page for the search leader.")
    ] = None,
    map_file: MapFile = None,
    require: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Exit with 1 if less was seen.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find out from recordings which ground was really seen, and where to look again.

    Example:
      vpcpp audit flight.ulg --plan plan.json --report report.html --gaps gaps.geojson
    """
    if require is not None and not 0 <= require <= 100:
        raise SettingError(f"--require is {require:g}; it must be from 0 to 100.")
    check_suffix(gaps, (".geojson", ".json"))
    check_suffix(report, PAGE_SUFFIXES)
    check_suffix(map_file, MAP_SUFFIXES)
    inputs = [*logs, plan, area, camera, sources.keep_out, sources.fence, sources.priority]
    check_outputs([gaps, report, map_file], inputs)
    _check_one_job(plan, area, camera, sources)

    from vpcpp_ros.formats.audit_json import audit_to_dict
    from vpcpp_ros.formats.plan_file import read_plan
    from vpcpp_ros.formats.recordings.audit import audit_recordings

    job = _job(area, camera, logs, given, sources) if area else None
    flown_plan = read_plan(plan) if plan else None
    with console.progress("Auditing") as update:
        result = audit_recordings(logs, job, flown_plan, options, given, lambda f: update(f, ""))
    console.warn(*result.warnings)
    _write(result, gaps, report, map_file)
    if as_json:
        console.print_json(audit_to_dict(result))
    else:
        print_summary(result)
    if require is not None and result.achieved_percent < require:
        raise VpcppError(f"{result.achieved_percent:g} % was seen; {require:g} % is required.")


def print_summary(result: "Audit") -> None:
    from vpcpp_ros.report import wording

    figures, share, size = result.figures, wording.share, wording.size
    rows = [("Note", wording.SIMULATED)] if result.simulated else []
    rows.append(("Achieved", f"{share(figures.percent)} of {size(result.job.area.area_m2)}"))
    if result.job.priorities:
        rows.append(("By priority", share(figures.weighted_percent)))
    if result.planned_percent is not None:
        rows.append(("Planned", share(result.planned_percent)))
    holds = wording.count(len(result.holds), "hold")
    rows += [
        ("Level camera", share(result.level_percent)),
        ("Unique", size(figures.unique_m2)),
        ("Overlap", size(figures.overlap_m2)),
        ("Overspray", size(figures.overspray_m2)),
        ("In the air", f"{wording.duration(result.flight_time_s)}, {holds}"),
    ]
    if result.lean and result.wind:
        lean = f"{result.lean.lean.angle_deg:.1f}° ± {result.lean.spread_deg:.1f}°"
        toward = wording.direction(result.lean.lean.toward_deg)
        rows.append(("Lean", f"{lean} toward {toward}, as with --wind {result.wind}"))
    if result.separation:
        rows.append(("Least separation", wording.length(result.separation.distance_m)))
    listed = [
        f"{size(gap.area_m2)} at {wording.place(gap.place)}" for gap in result.gaps[:_GAPS_LISTED]
    ]
    total = f"{size(figures.unseen_m2)} in {wording.count(len(result.gaps), 'gap')}"
    rows += [("Unseen", total), ("Largest", "\n".join(listed))] if listed else [("Unseen", "none")]
    console.table(rows)


def _check_one_job(
    plan: Path | None, area: Path | None, camera: Path | None, sources: Sources
) -> None:
    if plan and area:
        raise SettingError("--plan holds its own area. Give either --plan or --area.")
    if not area and (camera or sources != Sources()):
        raise SettingError(
            "A plan holds its own area and camera, so --camera and the flags for reading files "
            "go only with --area. Give --area too, or leave them out."
        )


def _job(
    area: Path, camera: Path | None, logs: list[Path], given: dict[str, Any], sources: Sources
) -> "Job":
    from vpcpp_ros.formats.job_files import load_job
    from vpcpp_ros.formats.recordings.contents import camera_infos

    settings = Settings.from_mapping(given)
    if camera is None and sources.fov_deg is None:
        camera = next((log for log in logs if camera_infos(log)), None)
    job, notices = load_job(area, camera, settings, sources)
    console.warn(*notices)
    return job


def _write(result: "Audit", gaps: Path | None, report: Path | None, map_file: Path | None) -> None:
    if gaps:
        from vpcpp_ros.formats.gaps import write_gaps

        write_gaps(result.job, result.gaps, gaps, simulated=result.simulated)
    if report:
        from vpcpp_ros.report.page import write_report

        write_report(result, report)
    if map_file:
        from vpcpp_ros.report.figures import write_audit_map

        write_audit_map(result, map_file)
