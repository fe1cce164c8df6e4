"""`make demo`: the bundled example through the real nodes, each a process of its own."""

import signal
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import rclpy
import typer
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

import vpcpp_ros.msg as msg
from vpcpp_ros.cli import console
from vpcpp_ros.cli.demo import FOLDER, WIND, FolderOption, SeedOption, WindOption
from vpcpp_ros.cli.outputs import check_outputs
from vpcpp_ros.errors import InputError, VpcppError
from vpcpp_ros.nodes.launching.layouts import flight_layout
from vpcpp_ros.nodes.launching.parts import Layout
from vpcpp_ros.nodes.launching.processes import NodeProcess, started
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.report import wording
from vpcpp_ros.world.wind import Wind

_STALLED_S = 300.0


class _Watcher(Node):
    """What the progress bars show."""

    def __init__(self, namespace: str) -> None:
        super().__init__("demo", namespace=namespace)
        self.plan: msg.Plan | None = None
        self.status, self.coverage = msg.MissionStatus(), msg.Coverage()
        self.planning: tuple[float | None, str] = None, "starting the nodes"
        for name, kind, topic in (
            ("plan", msg.Plan, "plan"),
            ("status", msg.MissionStatus, "mission_status"),
            ("coverage", msg.Coverage, "coverage"),
        ):
            self.create_subscription(kind, topic, partial(setattr, self, name), LATCHED)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._hear, 10)

    def flying(self) -> tuple[float | None, str]:
        status = self.status
        past = status.stops_done + status.stops_missed
        stops, seen = past + status.stops_left, wording.share(self.coverage.achieved_percent)
        return past / stops if stops else None, f"{past} of {stops} stops, {seen} seen"

    def _hear(self, report: DiagnosticArray) -> None:
        for status in report.status:
            fractions = [float(pair.value) for pair in status.values if pair.key == "fraction"]
            if fractions and status.hardware_id == self.get_namespace():
                self.planning = fractions[0], status.message


def demo(
    folder: FolderOption = FOLDER,
    wind: WindOption = WIND,
    seed: SeedOption = 0,
    changes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME:=VALUE]...", help="Arguments of plan_and_fly.launch.py."),
    ] = None,
) -> None:
    """Plan a bundled field and fly it in simulated wind, with replanning, over ROS 2."""
    air, run = Wind.parse(wind), folder.absolute() / time.strftime("run-%Y%m%d-%H%M%S")
    plan_path, map_path, report_path = (folder / n for n in ("plan.json", "map.png", "report.html"))
    arguments = {"sim_wind": wind or "0", "seed": seed, "sim_seed": seed, **_parsed(changes or [])}
    fixed = {"sim": True, "role": "all", "example": True, "auto_start": True, "vehicles": 1}
    outputs = {"record": str(run / "flight"), "plan_output": str(plan_path.absolute())}
    layout = flight_layout(arguments | fixed | outputs)
    try:
        run.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another folder with -o.") from error
    check_outputs([plan_path, map_path, report_path], [])
    console.note(f"Planning for calm air, then flying in the simulator. Wind: {wording.wind(air)}.")
    watcher = _fly(layout, run)
    if watcher.status.error_code:
        raise VpcppError(f"The flight failed: {watcher.status.message} The logs are in {run}.")
    rows = _audit(run / "flight", map_path, report_path)
    rows.insert(1, ("Live monitor", wording.share(watcher.coverage.achieved_percent)))
    paths = ("Map", map_path), ("Report", report_path), ("Plan", plan_path), ("Bag and logs", run)
    console.table([*rows, *paths])


def _parsed(changes: Sequence[str]) -> dict[str, Any]:
    if stray := [change for change in changes if ":=" not in change]:
        raise InputError(f"{stray[0]!r} is not NAME:=VALUE, as in gsd_cm:=10.")
    return dict(change.split(":=", 1) for change in changes)


def _fly(layout: Layout, folder: Path) -> _Watcher:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        watcher = _Watcher(layout.namespace)
        spinner = SingleThreadedExecutor()
        spinner.add_node(watcher)
        with started(layout.nodes, folder) as nodes:
            follow = partial(_follow, spinner, nodes)
            follow("Planning", lambda: watcher.planning, lambda: watcher.plan is not None)
            follow("Flying", watcher.flying, lambda: watcher.status.phase == "finished")
        return watcher
    finally:
        rclpy.try_shutdown()


def _follow(
    spinner: SingleThreadedExecutor,
    nodes: Sequence[NodeProcess],
    title: str,
    progress: Callable[[], tuple[float | None, str]],
    done: Callable[[], bool],
) -> None:
    shown, moved_s = None, time.monotonic()
    with console.progress(title) as update:
        while not done():
            spinner.spin_once(timeout_sec=0.2)
            for node in nodes:
                node.check()
            if progress() != shown:
                shown, moved_s = progress(), time.monotonic()
                update(*shown)
            elif time.monotonic() - moved_s > _STALLED_S:
                raise VpcppError(f"{title} has stalled. The logs are in {nodes[0].log.parent}.")


def _audit(bag: Path, map_path: Path, report_path: Path) -> list[tuple[str, str]]:
    from vpcpp_ros.formats.recordings.audit import audit_recordings
    from vpcpp_ros.report.figures import write_audit_map
    from vpcpp_ros.report.page import write_report

    with console.progress("Auditing") as update:
        audit = audit_recordings([bag], progress=lambda done: update(done, ""))
        write_audit_map(audit, map_path)
        write_report(audit, report_path)
    assert audit.plan is not None
    results = (
        ("Planned", audit.plan.summary.coverage_percent, audit.plan.summary.flight_time_s),
        ("Audit of the bag", audit.achieved_percent, audit.flight_time_s),
    )
    return [(name, f"{wording.share(p)} in {wording.duration(s)}") for name, p, s in results]


def main() -> int:
    # Leave by the same way on either signal, so that the nodes are always stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        typer.run(demo)
    except VpcppError as error:
        console.fail(error)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
