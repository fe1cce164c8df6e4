"""How many times faster than real time the simulator flies, in process and under ROS."""

import importlib.util
import sys
import tempfile
import time
from pathlib import Path

from benchmark.page import fill_block, table
from benchmark.wind import CASES, DOCS
from vpcpp_ros.formats.plan_file import write_plan
from vpcpp_ros.formats.sim_flight import fly_simulated
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.world.plan import Plan

_WIND = "6.7@270"


def in_process(plan: Plan, record: Path | None = None) -> float:
    began_s = time.process_time()
    flight = fly_simulated(
        plan, SimSettings(wind=_WIND), ReplanSettings(replan=False), record=record
    )
    return flight.flight_time_s / (time.process_time() - began_s)


def under_ros(plan: Plan, folder: Path) -> float:
    import rclpy

    from vpcpp_ros import msg
    from vpcpp_ros.nodes.launching.layouts import flight_layout
    from vpcpp_ros.nodes.launching.processes import started
    from vpcpp_ros.nodes.qos import LATCHED

    write_plan(plan, folder / "plan.json")
    layout = flight_layout({"plan": str(folder / "plan.json"), "sim_wind": _WIND, "replan": False})
    heard: list[tuple[float, msg.MissionStatus]] = []
    rclpy.init()
    try:
        node = rclpy.create_node("stopwatch", namespace=layout.namespace)
        node.create_subscription(
            msg.MissionStatus,
            "mission_status",
            lambda m: heard.append((time.monotonic(), m)),
            LATCHED,
        )
        with started(layout.nodes, folder) as processes:
            while not (heard and heard[-1][1].phase == "finished"):
                rclpy.spin_once(node, timeout_sec=0.2)
                for process in processes:
                    process.check()
    finally:
        rclpy.shutdown()
    (began_s, first), *_, (ended_s, last) = (e for e in heard if e[1].airborne)
    return float((last.flight_time_s - first.flight_time_s) / (ended_s - began_s))


def main() -> int:
    plan, has_ros = (
        make_plan(next(iter(CASES.values())).job()),
        importlib.util.find_spec("rclpy") is not None,
    )
    in_process(plan)  # Compiles.
    with tempfile.TemporaryDirectory() as scratch:
        speeds = {
            "In process, with the audit": in_process(plan),
            "In process, also recording": in_process(plan, Path(scratch, "bag")),
        }
        if has_ros:
            speeds["Under ROS: planner, executor and monitor"] = under_ros(plan, Path(scratch))
    text = table(["Flight", "Times real time"], [(k, f"{v:.1f}") for k, v in speeds.items()])
    print(text)
    if has_ros:
        fill_block(DOCS / "simulator.md", "speed", text)
    else:
        print("Without ROS the nodes are not measured, and the page stays.", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
