"""Coverage in wind that the plan knew nothing of, with and without replanning."""

import argparse
import dataclasses
import functools
import json
import shutil
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from benchmark.comparison.cases import Case
from benchmark.page import fill_block, table
from vpcpp_ros.coverage.figures import percent
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.formats.atomic import write_text
from vpcpp_ros.formats.plan_file import read_plan, write_plan
from vpcpp_ros.formats.sim_flight import SimFlight, fly_simulated
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.planning.replan import Situation, replan
from vpcpp_ros.report.figures import figure_file
from vpcpp_ros.report.maps import add_legend, draw_audit
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.world.plan import Plan
from vpcpp_ros.world.wind import Wind

DOCS = Path(__file__).parents[1] / "docs"
KEPT = DOCS.parent / "build" / "benchmark-wind"
THIRTEEN_KNOTS_M_S = 6.7
_FIELD, _POND = "paper_like.geojson", "u_shape_with_pond.geojson"
_CAMERAS = (
    ("stand-in", _FIELD, "paper_like.yaml", 10, (30, 45, 60)),
    ("Tello", "f2c_test.json", "ros_tello.yaml", 10, (30,)),
    ("Starling 2", _POND, "voxl_starling2_hires.yml", 12, (45,)),
)
_ALL_CASES = [
    Case(f"{name}, {tilt}°", area, camera, {"camera_tilt_deg": tilt, "gsd_cm": gsd_cm})
    for name, area, camera, gsd_cm, tilts in _CAMERAS
    for tilt in tilts
]
CASES = {case.name: case for case in _ALL_CASES if case.available}
_OUTCOMES = "Without, %", "With, %", "99.5 % or more", "Time ratio", "Replans"
_NO_MARGINS = {"attitude_margin_deg": 0, "position_margin_m": 0}
_METHODS = {
    "Greedy": {"method": "greedy", **_NO_MARGINS},
    "CP-SAT": {"method": "cpsat", "solve_time_s": 10, **_NO_MARGINS},
    "Ours": {},
}


def plan_of(case: Case) -> Plan:
    path = KEPT / f"{case.name}.plan.json"
    if not path.exists():
        write_plan(make_plan(case.job()), path)
    return read_plan(path)


def outcome(name: str, world: SimSettings) -> list[float]:
    """Coverage without and with replanning, the ratio of the flight times, and the replans."""
    path = KEPT / f"{name} {world.wind} {world.wind_turn_deg} {world.seed}.json"
    if not path.exists():
        off, on = both_ways(plan_of(CASES[name]), world)
        shares = off.audit.achieved_percent, on.audit.achieved_percent
        write_text(path, json.dumps([*shares, on.flight_time_s / off.flight_time_s, on.replans]))
    return list(json.loads(path.read_text()))


def both_ways(plan: Plan, world: SimSettings) -> tuple[SimFlight, SimFlight]:
    """The same gusts without replanning, and with it."""
    without, replanned = (
        fly_simulated(plan, world, ReplanSettings(replan=on)) for on in (False, True)
    )
    for flight in (without, replanned):
        if flight.failure:
            raise RuntimeError(f"{world}: {flight.failure}")
    return without, replanned


def windy(names: Sequence[str], seeds: int, speed_m_s: float, turn_deg: float = 0) -> list[str]:
    """Each seed has its own gusts and direction, and the cases take turns."""
    results = []
    for seed in range(seeds):
        name = names[seed % len(names)]
        world = SimSettings(
            wind=f"{speed_m_s}@{(7 + seed * 360 / seeds) % 360}",
            seed=seed,
            wind_turn_deg=turn_deg * (-1) ** seed,
            wind_turn_at_s=plan_of(CASES[name]).summary.flight_time_s * (0.3 + 0.1 * (seed % 4)),
        )
        results.append(outcome(name, world))
    plain, mended, ratios, replans = zip(*results, strict=True)
    return [
        _mean_and(min, plain, 1),
        f"{percent(statistics.mean(mended), 100):.2f} ({min(mended):.2f})",
        f"{sum(share >= 99.5 for share in mended)} of {seeds}",
        _mean_and(max, ratios, 2),
        f"{statistics.mean(replans):.1f}",
    ]


def steady(seeds: int) -> str:
    rows = [[name, *windy([name], seeds, THIRTEEN_KNOTS_M_S)] for name in CASES]
    return table(["Camera, tilt", *_OUTCOMES], rows)


def harder(seeds: int) -> str:
    rows = [
        ["10 m/s", *windy(list(CASES), seeds, 10)],
        ["6.7 m/s, turning by 90°", *windy(list(CASES), seeds, THIRTEEN_KNOTS_M_S, 90)],
    ]
    return table(["Wind", *_OUTCOMES], rows)


def calm(_seeds: int) -> str:
    results = [outcome(name, SimSettings(wind="0")) for name in CASES]
    _, shares, ratios, replans = zip(*results, strict=True)
    row = len(results), f"{min(shares):.2f}", sum(replans), f"{max(ratios):.3f}"
    return table(["Flights", "Least seen, %", "Replans", "Largest time ratio"], [row])


def field(_seeds: int) -> str:
    """The paper's six flights, and ours beside them."""
    flights = {}
    for height_m in (15, 30, 45):
        view = {"camera_tilt_deg": 30, "altitude_m": height_m, "gsd_cm": height_m / 3}
        for method, settings in _METHODS.items():
            name = f"{method}, {height_m} m"
            plan = plan_of(Case(name, _FIELD, "paper_like.yaml", {**view, **settings}))
            world = SimSettings(wind=f"{THIRTEEN_KNOTS_M_S}@300")
            flights[name] = both_ways(plan, world)
    _draw_field(flights, DOCS / "images" / "wind-field.png")
    rows = [
        [
            name,
            f"{off.audit.achieved_percent:.2f}",
            f"{off.audit.level_percent:.2f}",
            f"{on.audit.achieved_percent:.2f}",
            f"{off.flight_time_s:.0f}",
            f"{on.flight_time_s:.0f}",
        ]
        for name, (off, on) in flights.items()
    ]
    head = "As flown, %", "Level camera, %", "Replanned, %", "Flight, s", "Replanned, s"
    return table(["Method, height", *head], rows)


def solving(_seeds: int) -> str:
    """The hardest replan: at the first stop, with all of 5 ha still to see."""
    rows = []
    for gsd_cm in (10, 5):
        view = {"camera_tilt_deg": 45, "gsd_cm": gsd_cm}
        job = Case("5 ha", _FIELD, "paper_like.yaml", view, hectares=5).job()
        plan, planning_s = _timed(functools.partial(make_plan, job))
        sortie, ground = plan.sorties[0], Ground.of(job)
        first = sortie.waypoints.index(sortie.stops[0])
        situation = Situation(
            vehicle=0,
            home=sortie.home,
            start=sortie.stops[0].station(job.frame),
            remaining=sortie.waypoints[first + 1 :],
            grid=ground.grid,
            wanted=ground.inside,
            lean=Wind(THIRTEEN_KNOTS_M_S, 0).lean(job.settings.drag_per_s),
            attitude_margin_deg=1.5,
            time_left_s=None,
            spare_m2=40.0,
            seed=0,
        )
        replan(plan, situation)
        runs = (dataclasses.replace(situation, seed=seed) for seed in (1, 2, 3))
        most_s = max(_timed(functools.partial(replan, plan, run))[1] for run in runs)
        rows.append([gsd_cm, len(sortie.stops), f"{most_s:.2f}", f"{most_s / planning_s:.2f}"])
    return table(["cm/px", "Stops", "Replan, CPU s", "Share of planning's CPU time"], rows)


SECTIONS: dict[str, Callable[[int], str]] = {
    "steady": steady,
    "harder": harder,
    "calm": calm,
    "field": field,
    "solving": solving,
}


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began_s = time.process_time()
    return work(), time.process_time() - began_s


def _mean_and(
    worst: Callable[[Sequence[float]], float], values: Sequence[float], digits: int
) -> str:
    return f"{statistics.mean(values):.{digits}f} ({worst(values):.{digits}f})"


def _draw_field(flights: dict[str, tuple[SimFlight, SimFlight]], path: Path) -> None:
    """A row for each height: the three methods as flown, then ours with replanning."""
    panels = []
    for name, (without, replanned) in flights.items():
        panels.append((name, without))
        if name.startswith("Ours"):
            panels.append((f"{name}, replanned", replanned))
    path.parent.mkdir(exist_ok=True)
    with figure_file(path, (13, 8.6), dpi=90) as figure:
        axes = figure.subplots(3, 4).ravel()
        for ax, (name, flight) in zip(axes, panels, strict=True):
            draw_audit(ax, flight.audit, numbered=False)
            outcome = f"{flight.audit.achieved_percent:.2f} % in {flight.flight_time_s:.0f} s"
            ax.set_title(f"{name}\n{outcome}", loc="left", fontsize=11)
        add_legend(figure, axes)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmark wind", description=__doc__)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--seeds", type=int, choices=range(1, 101), default=20, metavar="N")
    parser.add_argument("--resume", action="store_true", help="keep the results already there")
    options = parser.parse_args(arguments)
    if not options.resume:
        shutil.rmtree(KEPT, ignore_errors=True)
    KEPT.mkdir(parents=True, exist_ok=True)
    if len(CASES) < len(_ALL_CASES):
        print("VPCPP_TEST_DATA lacks the Tello's files, so the page stays.", file=sys.stderr)
    for section in options.sections:
        text = SECTIONS[section](options.seeds)
        print(f"\n## {section}\n\n{text}\n", flush=True)
        if options.seeds >= parser.get_default("seeds") and len(CASES) == len(_ALL_CASES):
            fill_block(DOCS / "wind.md", section, text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
