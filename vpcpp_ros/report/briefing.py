"""The page that a search leader reads before the flight."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.coverage.planned import planned_coverage
from vpcpp_ros.coverage.result import Gap
from vpcpp_ros.report import sections, wording
from vpcpp_ros.report.layout import Page, Pairs, Section, Table
from vpcpp_ros.report.page_map import page_map
from vpcpp_ros.report.raster import resolution_raster
from vpcpp_ros.report.scene import Scene, plan_scene
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.plan import Plan, Sortie


def briefing(plan: Plan) -> Page:
    job = plan.job
    coverage = planned_coverage(job, plan.sorties)
    figures, scene = coverage.figures, plan_scene(plan, coverage)
    best = _best_px_per_m2(scene, coverage.ground)
    parts = [_sorties_section(plan)]
    if scene.gaps:
        parts.append(sections.gaps_section(job, scene.gaps, "Ground to search another way"))
    swaps = " Battery swaps are not counted." if job.settings.battery_s else ""
    curves = [sections.planned_curves(coverage, "solid")]
    parts += [sections.time_section(job, curves, _milestones(plan) + swaps), _stops_section(plan)]
    share = "all" if figures.percent == 100 else wording.share(figures.percent)
    return Page(
        sections.title("Search briefing", job),
        figures.percent == 100,
        f"The plan covers {share} of the area in {wording.duration(plan.summary.flight_time_s)}",
        list(_explanation(plan, figures.unseen_m2, scene.gaps)),
        plan.notices,
        _tiles(plan),
        page_map(scene, resolution_raster(coverage.ground, best, job.settings.gsd_cm)),
        parts,
        [*sections.ASSUMPTIONS, sections.camera_assumption(job), *_plan_assumptions(plan)],
        [*sections.job_facts(job, figures), ("Planner", plan.summary.method)],
    )


def _explanation(plan: Plan, unseen_m2: float, gaps: Sequence[Gap]) -> Iterator[str]:
    if gaps:
        text = f"It leaves {wording.size(unseen_m2)} unseen, in {wording.count(len(gaps), 'gap')}."
        if plan.summary.unseeable_m2:
            text += f" No permitted stop can see {wording.size(plan.summary.unseeable_m2)} of that."
        yield text
    yield "This is a plan, not a result. Audit the flight to learn what was really seen."


def _tiles(plan: Plan) -> Pairs:
    summary = plan.summary
    tiles = [
        ("Area", wording.size(summary.area_m2)),
        ("Resolution", f"{plan.job.settings.gsd_cm:g} cm/px"),
        ("Height", wording.length(summary.height_m)),
        ("Stops", f"{summary.stops:,}"),
    ]
    if (vehicles := len({sortie.vehicle for sortie in plan.sorties})) > 1:
        tiles.append(("Vehicles", str(vehicles)))
    if len(plan.sorties) > vehicles:
        tiles.append(("Sorties", str(len(plan.sorties))))
    if plan.job.priorities:
        tiles.append(("Weighted by priority", wording.share(summary.weighted_percent)))
    return tiles


def _milestones(plan: Plan) -> str:
    half_s, most_s = plan.summary.time_to_50_s, plan.summary.time_to_90_s
    if half_s is None:
        return "The plan ends before half of the area is seen."
    most = "" if most_s is None else f", and 90 % after {wording.duration(most_s)}"
    return (
        f"Half of the area is seen after {wording.duration(half_s)} of search time{most}. "
        "Flight time adds climbing, settling and landing."
    )


def _sorties_section(plan: Plan) -> Section:
    rows = [
        (
            _label_parts(plan, sortie),
            wording.radio_place(sortie.home),
            str(len(sortie.stops)),
            wording.duration(sortie.flight_time_s),
        )
        for sortie in plan.sorties
    ]
    settings, text = plan.job.settings, "Times are from take-off to touchdown."
    text += f" The vehicle holds still for {settings.hold_s:g} s at each stop."
    top_m = max(waypoint.height_m for sortie in plan.sorties for waypoint in sortie.waypoints)
    if top_m > plan.summary.height_m + 0.05:
        text += f" In transit it climbs to {wording.length(top_m)}."
    if sequence := wording.departures(plan):
        text += f" Take-offs: {sequence}."
    if settings.battery_s:
        text += (
            f" Each sortie leaves at least {settings.battery_reserve_percent:g} % of a battery "
            f"that lasts {wording.duration(settings.battery_s)}."
        )
    if settings.max_time_s:
        text += f" No vehicle flies for more than {wording.duration(settings.max_time_s)}."
    heads = "Flight", "Home", "Stops", "Time"
    return Section("sorties", "Flights", text, tables=[Table(heads, rows)])


def _stops_section(plan: Plan) -> Section:
    rows = [
        (
            (*_label_parts(plan, sortie), f"stop {number}")
            if len(plan.sorties) > 1
            else str(number),
            wording.place(stop.place).split(),
            wording.length(stop.height_m),
            wording.direction(stop.heading_deg),
        )
        for sortie in plan.sorties
        for number, stop in enumerate(sortie.stops, 1)
    ]
    table = Table(("Stop", "Position", "Height", "Heading"), rows, "List the stops")
    return Section("stop-list", "Stops", tables=[table])


def _label_parts(plan: Plan, sortie: Sortie) -> list[str]:
    return re.split("(?<=,) ", wording.sortie_label(plan, sortie))


def _plan_assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    job, margin = plan.job, Outlook.of(plan.job).margin
    lean = "" if job.settings.gimbal else "Other wind leans the camera, which moves its view. "
    yield (
        f"Wind: {wording.wind(job.wind)}.",
        f"{lean}The plan allows for {margin.attitude_deg:.2g}° of attitude error and "
        f"{margin.position_m:g} m of position error.",
    )
    yield "Clear air.", "The plan knows of no obstacle or airspace that is not on this map."
    if job.keep_out is not None or job.fence is not None:
        yield "No failsafe.", "PX4's own Return mode flies straight home, across any keep-out."


def _best_px_per_m2(scene: Scene, ground: Ground) -> Floats:
    outlook = Outlook.of(scene.job)
    best = np.zeros(ground.grid.shape, np.float32)
    for stop in scene.stops:
        footprint = outlook.footprint(stop)
        mine, seen = ground.seen_by(footprint)
        density = footprint.px_per_m2[ground.grid.overlap(footprint.grid)[1]]
        np.maximum(best[mine], density * seen, out=best[mine])
    return best
