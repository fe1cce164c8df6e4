"""`vpcpp fly`: a plan flown in the simulator, by the same mission code as on a vehicle."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vpcpp_ros.cli import console
from vpcpp_ros.cli.drawing import draw
from vpcpp_ros.cli.options import Flags, JsonFlag, MapFile
from vpcpp_ros.cli.outputs import MAP_SUFFIXES, PAGE_SUFFIXES, check_outputs, check_suffix
from vpcpp_ros.errors import InputError, VpcppError
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.settings.sim import SimSettings

if TYPE_CHECKING:
    from vpcpp_ros.formats.sim_flight import SimFlight
    from vpcpp_ros.world.plan import Plan


def fly(
    plan_path: Annotated[Path, typer.Argument(metavar="PLAN.json", help="The plan to fly.")],
    world: Annotated[SimSettings, Flags(SimSettings)],
    replanning: Annotated[ReplanSettings, Flags(ReplanSettings, without=["replan_timeout_s"])],
    executor: Annotated[FlightSettings, Flags(FlightSettings)],
    sim: Annotated[bool, typer.Option("--sim", help="Fly in the simulator. Needed.")] = False,
    record: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a rosbag2 into this new folder.")
    ] = None,
    map_path: MapFile = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report on the flight.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fly a plan in the simulator, and tell what the flight saw.

    Example:
      vpcpp fly plan.json --sim --wind 6.7@270 --record flight
    """
    if not sim:
        raise InputError(
            "Add --sim: this command flies only the simulator. "
            "A vehicle is flown by the executor node; see docs/flying.md."
        )
    check_outputs([record], [plan_path], folders=True)
    check_outputs([map_path, report], [plan_path])
    check_suffix(map_path, MAP_SUFFIXES)
    check_suffix(report, PAGE_SUFFIXES)
    from vpcpp_ros.formats.plan_file import read_plan
    from vpcpp_ros.formats.sim_flight import fly_simulated

    plan = read_plan(plan_path)
    with console.progress("Flying") as update:
        flight = fly_simulated(
            plan, world, replanning, executor, record, lambda done: update(done, "")
        )
    draw(flight.audit, map_path, report)
    console.warn(*flight.warnings, *flight.audit.warnings, *_shortfall(plan, flight))
    if as_json:
        console.print_json(_as_json(flight))
    else:
        outputs = {"Recording": record, "Map": map_path, "Report": report}
        console.table(_summary(plan, flight) + [(k, str(p)) for k, p in outputs.items() if p])
    if flight.failure:
        raise VpcppError(f"The flight failed. {flight.failure}")


def _shortfall(plan: "Plan", flight: "SimFlight") -> list[str]:
    from vpcpp_ros.report.wording import count, length, size

    audit, notes = flight.audit, []
    if audit.achieved_percent < plan.summary.coverage_percent:
        notes.append(
            f"{size(audit.figures.unseen_m2)} is unseen, in {count(len(audit.gaps), 'gap')}."
        )
    least_m = flight.least_separation_m
    if least_m is not None and least_m < plan.job.settings.separation_m:
        notes.append(f"Two vehicles came within {length(least_m)} of each other.")
    return notes


def _summary(plan: "Plan", flight: "SimFlight") -> list[tuple[str, str]]:
    from vpcpp_ros.report.wording import SIMULATED, count, duration, length, share, wind

    audit, planned = flight.audit, plan.summary
    held = sum(result.stops_done for result in flight.results)
    missed = sum(len(result.missed) for result in flight.results)
    rows = [
        ("Note", SIMULATED),
        ("Achieved", f"{share(audit.achieved_percent)}; planned {share(planned.coverage_percent)}"),
        ("Level camera", share(audit.level_percent)),
        (
            "Flight time",
            f"{duration(flight.flight_time_s)}; planned {duration(planned.flight_time_s)}",
        ),
        ("Stops", f"{held:,} held, {missed:,} missed; {count(flight.replans, 'replan')}"),
    ]
    if audit.lean and audit.wind:
        rows.append(("Lean", f"{audit.lean.lean.angle_deg:.1f}°; wind: {wind(audit.wind)}"))
    if flight.least_separation_m is not None:
        rows.append(("Least separation", length(flight.least_separation_m)))
    return rows


def _as_json(flight: "SimFlight") -> dict[str, Any]:
    from vpcpp_ros.formats.audit_json import audit_to_dict

    vehicles = [
        {
            "flight_time_s": result.flight_time_s,
            "stops_done": result.stops_done,
            "stops_missed": len(result.missed),
            "error_code": int(result.code),
            "message": result.message,
        }
        for result in flight.results
    ]
    return {**audit_to_dict(flight.audit), "replans": flight.replans, "missions": vehicles}
