"""`vpcpp plan`: from an area and a camera to a plan."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vpcpp_ros.cli import console
from vpcpp_ros.cli.drawing import draw
from vpcpp_ros.cli.options import CameraFile, Flags, JsonFlag, MapFile
from vpcpp_ros.cli.outputs import MAP_SUFFIXES, PAGE_SUFFIXES, check_outputs, check_suffix
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sources import Sources

if TYPE_CHECKING:
    from vpcpp_ros.world.job import Job
    from vpcpp_ros.world.plan import Plan

_MOST_SORTIES_LISTED = 12


def plan(
    area: Annotated[Path, typer.Argument(metavar="AREA", help="The ground to search.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PLAN.json", help="Where to write the plan.")
    ],
    settings: Annotated[Settings, Flags(Settings)],
    sources: Annotated[Sources, Flags(Sources)],
    camera: CameraFile = None,
    map_path: MapFile = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a briefing for the flight.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Plan the quickest search of an area. Ctrl-C takes the best plan so far.

    Example:
      vpcpp plan field.kml --camera cam.yaml --camera-tilt 60 --gsd 5 -o plan.json
    """
    outputs = {"Plan": output, "Map": map_path, "Briefing": report}
    inputs = area, camera, sources.keep_out, sources.fence, sources.priority
    check_outputs(outputs.values(), inputs)
    check_suffix(map_path, MAP_SUFFIXES)
    check_suffix(report, PAGE_SUFFIXES)
    from vpcpp_ros.formats.job_files import load_job
    from vpcpp_ros.formats.plan_file import write_plan

    job, notices = load_job(area, camera, settings, sources)
    console.warn(*notices)
    made = plan_with_progress(job)
    console.warn(*made.notices)
    made = dataclasses.replace(made, notices=(*notices, *made.notices))
    write_plan(made, output)
    draw(made, map_path, report)
    if as_json:
        console.print_json(_as_json(made))
    else:
        console.table(_summary(made) + [(k, str(path)) for k, path in outputs.items() if path])


def plan_with_progress(job: "Job") -> "Plan":
    from vpcpp_ros.planning.planner import make_plan
    from vpcpp_ros.planning.watch import Progress, Watch
    from vpcpp_ros.report.wording import duration

    told = False

    def report(progress: Progress) -> None:
        nonlocal told
        if "compil" in progress.stage.lower() and not told:
            told = True
            console.note("Compiling the planner. Only the first run has to wait for this.")
        time_s = progress.search_time_s
        best = "" if time_s is None else f", search time {duration(time_s)}"
        update(progress.fraction, progress.stage + best)

    message = "Finishing with the best plan so far. Press Ctrl-C again to give up."
    with console.stop_request(message) as cancelled, console.progress("Planning") as update:
        return make_plan(job, Watch(report, cancelled))


def _as_json(made: "Plan") -> dict[str, object]:
    from vpcpp_ros.world.departures import departures_s

    waits_s = departures_s(made)
    sorties = [
        {
            "vehicle": sortie.vehicle,
            "departure_s": waits_s.pop(sortie.vehicle, None),
            "home": sortie.home._asdict(),
            "stops": len(sortie.stops),
            "search_time_s": sortie.search_time_s,
            "flight_time_s": sortie.flight_time_s,
        }
        for sortie in made.sorties
    ]
    return {**dataclasses.asdict(made.summary), "sorties": sorties, "notices": made.notices}


def _summary(made: "Plan") -> list[tuple[str, str]]:
    from vpcpp_ros.report.wording import duration, length, share, size

    s = made.summary
    coverage = f"{share(s.coverage_percent)} of {size(s.area_m2)}"
    coverage += f" at {made.job.settings.gsd_cm:g} cm/px"
    if made.job.priorities:
        coverage += f", {share(s.weighted_percent)} by priority"
    if s.unseen_m2:
        coverage += f"; {size(s.unseen_m2)} not seen"
    reached = [
        f"{percent} % after {duration(time_s)}"
        for percent, time_s in ((50, s.time_to_50_s), (90, s.time_to_90_s))
        if time_s is not None
    ]
    parts = size(s.unique_m2), size(s.overlap_m2), size(s.overspray_m2)
    return [
        ("Coverage", coverage),
        ("Ground", "{} unique, {} overlap, {} overspray".format(*parts)),
        ("Stops", f"{s.stops:,} at {length(s.height_m)}, by method {s.method}"),
        ("Search time", "; ".join([duration(s.search_time_s), *reached])),
        ("Flight time", f"{duration(s.flight_time_s)}, take-off to touchdown"),
        *_flights(made),
    ]


def _flights(made: "Plan") -> list[tuple[str, str]]:
    from vpcpp_ros.report.wording import count, departures, duration, place, sortie_label

    homes = {sortie.vehicle: place(sortie.home) for sortie in made.sorties}
    listed = [home if len(homes) == 1 else f"Vehicle {n}: {home}" for n, home in homes.items()]
    rows = [("Home", "\n".join(listed))]
    if sequence := departures(made):
        rows.append(("Take-offs", sequence))
    if len(made.sorties) > _MOST_SORTIES_LISTED:
        longest = duration(max(sortie.flight_time_s for sortie in made.sorties))
        rows.append(("Sorties", f"{len(made.sorties)}, the longest {longest}"))
    elif len(made.sorties) > 1:
        lines = [
            f"{sortie_label(made, sortie)}: {count(len(sortie.stops), 'stop')}, "
            + duration(sortie.flight_time_s)
            for sortie in made.sorties
        ]
        rows.append(("Sorties", "\n".join(lines)))
    return rows
