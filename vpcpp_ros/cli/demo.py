"""`vpcpp demo`: the whole job on the bundled example, with no ROS and no vehicle."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vpcpp_ros.cli import console
from vpcpp_ros.cli.outputs import check_outputs
from vpcpp_ros.cli.plan import plan_with_progress
from vpcpp_ros.errors import InputError, VpcppError
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.settings.sim import SimSettings

if TYPE_CHECKING:
    from vpcpp_ros.coverage.result import Audit
    from vpcpp_ros.world.plan import Plan

EXAMPLES = Path(__file__).parents[1] / "examples"
AREA, CAMERA = EXAMPLES / "u_shape_with_pond.geojson", EXAMPLES / "paper_like.yaml"
SETTINGS = Settings(camera_tilt_deg=30, gsd_cm=5)
FOLDER, WIND = Path("vpcpp-demo"), "6.7@270"
FolderOption = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
]
WindOption = Annotated[
    str, typer.Option(metavar="SPEED@FROM", help="The wind, of which the plan knows nothing.")
]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Seed of the plan and the gusts.")]
_FLIGHTS = {"Without replanning": False, "With replanning": True}
_FILES = "plan.json", "map.png", "report.html", "report-no-replan.html"


def demo(
    folder: FolderOption = FOLDER,
    wind: WindOption = WIND,
    seed: SeedOption = 0,
) -> None:
    """Plan a bundled field, and simulate it in wind with and without replanning.

    Example:
      vpcpp demo --wind 8@45
    """
    from vpcpp_ros.formats.job_files import load_job
    from vpcpp_ros.formats.plan_file import write_plan
    from vpcpp_ros.report import wording
    from vpcpp_ros.report.figures import write_comparison
    from vpcpp_ros.report.page import write_report
    from vpcpp_ros.world.wind import Wind

    weather, air = SimSettings(wind=wind, seed=seed), wording.wind(Wind.parse(wind))
    plan_path, map_path, report_path, plain_path = _prepare(folder)
    job, _ = load_job(AREA, CAMERA, SETTINGS.replace(seed=seed))
    console.note(f"Planning a search of {wording.size(job.area.area_m2)} for calm air.")
    plan = plan_with_progress(job)
    write_plan(plan, plan_path)
    console.note(f"Flying it twice in the simulator. Wind: {air}.")
    audits = {name: _fly(plan, weather, replan, name) for name, replan in _FLIGHTS.items()}
    write_comparison(audits, map_path, f"One plan for calm air, simulated twice. Wind: {air}.")
    for audit, path in zip(audits.values(), (plain_path, report_path), strict=True):
        write_report(audit, path)
    results = [("Planned", plan.summary.coverage_percent, plan.summary.flight_time_s)]
    results += [(name, a.achieved_percent, a.flight_time_s) for name, a in audits.items()]
    rows = [(n, f"{wording.share(p)} in {wording.duration(s)}") for n, p, s in results]
    console.table([*rows, ("Map", map_path), ("Report", report_path), ("Plan", plan_path)])


def _prepare(folder: Path) -> list[Path]:
    check_outputs([] if folder.is_dir() else [folder], [], folders=True)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another folder with -o.") from error
    paths = [folder / name for name in _FILES]
    check_outputs(paths, [])
    return paths


def _fly(plan: "Plan", weather: SimSettings, replan: bool, name: str) -> "Audit":
    from vpcpp_ros.formats.sim_flight import fly_simulated

    with console.progress(name) as update:
        flight = fly_simulated(
            plan, weather, ReplanSettings(replan=replan), report=lambda done: update(done, "")
        )
    if flight.failure:
        raise VpcppError(f"The simulated flight failed. {flight.failure}")
    return flight.audit
