"""Gaps in the executor's heartbeat while a planner solves on every core."""

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import vpcpp_ros
from benchmark.flight_rig import plan_through

_NAMESPACE = "/heartbeat_benchmark"
_LONGEST_S = 400.0


def _node(name: str, *parameters: str) -> subprocess.Popen[bytes]:
    options = [word for parameter in parameters for word in ("-p", parameter)]
    command = [sys.executable, "-m", f"vpcpp_ros.nodes.{name}", "--ros-args", *options]
    return subprocess.Popen([*command, "-r", f"__ns:={_NAMESPACE}"])


def _planner(output: Path) -> subprocess.Popen[bytes]:
    examples = Path(vpcpp_ros.__file__).parent / "examples"
    command = [sys.executable, "-m", "vpcpp_ros.cli.main", "plan", examples / "paper_like.geojson"]
    command += ["--camera", examples / "paper_like.yaml", "--camera-tilt", "60", "--gsd", "5"]
    command += ["--solve-time", str(_LONGEST_S), "-o", output]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _fly(folder: Path) -> list[float]:
    """The times at which the heartbeats of one real-time flight were sent."""
    import rclpy
    from px4_msgs.msg import OffboardControlMode

    from vpcpp_ros import msg
    from vpcpp_ros.nodes.plan_messages import plan_to_message
    from vpcpp_ros.nodes.px4_topics import to_px4
    from vpcpp_ros.nodes.qos import LATCHED, best_effort

    sent_s: list[float] = []
    statuses: list[Any] = []

    def hear(_: Any, info: dict[str, int]) -> None:
        sent_s.append(info["source_timestamp"] / 1e9)

    rclpy.init()
    node = rclpy.create_node("listener", namespace=_NAMESPACE)
    node.create_subscription(
        OffboardControlMode, to_px4(OffboardControlMode), hear, best_effort(999)
    )
    node.create_subscription(msg.MissionStatus, "mission_status", statuses.append, LATCHED)
    plan = plan_through([(10 * n, 10, 18, 70 * n) for n in range(8)], hold_s=5)
    node.create_publisher(msg.Plan, "plan", LATCHED).publish(plan_to_message(plan))
    planners = [_planner(folder / f"{core}.json") for core in range(os.cpu_count() or 1)]
    nodes = [
        _node("sim_px4", "speed_factor:=1.0", "pose_rate_hz:=50.0"),
        _node("coverage_monitor"),
        _node("executor", "auto_start:=true", f"progress_file:={folder / 'progress.json'}"),
    ]
    try:
        deadline_s = time.monotonic() + _LONGEST_S
        while time.monotonic() < deadline_s and not (statuses and statuses[-1].phase == "finished"):
            rclpy.spin_once(node, timeout_sec=0.5)
        if any(planner.poll() is not None for planner in planners):
            sys.exit("A planner ended early, so the machine was not loaded.")
        if not statuses or statuses[-1].stops_done != plan.summary.stops:
            sys.exit(f"The flight failed: {statuses[-1:]}")
    finally:
        for process in (*planners, *nodes):
            process.kill()
            process.wait()
        rclpy.shutdown()
    return sent_s


def main() -> None:
    if importlib.util.find_spec("rclpy") is None:
        print("This one needs ROS 2: run `tools/with-ros python -m benchmark heartbeat`.")
        return
    with tempfile.TemporaryDirectory() as folder:
        gaps_ms = 1000 * np.diff(_fly(Path(folder)))
    print(
        "| Heartbeats | Median gap | 99.9 % | Longest | Longest / 200 ms |\n|--:|--:|--:|--:|--:|"
    )
    cells = [f"{gap_ms:.0f} ms" for gap_ms in np.percentile(gaps_ms, (50, 99.9, 100))]
    print(f"| {len(gaps_ms) + 1:,} | {' | '.join(cells)} | {gaps_ms.max() / 200:.2f} |")


if __name__ == "__main__":
    main()
