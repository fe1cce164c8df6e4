"""Fly with the ground station in another network namespace: what the link carries, and a cut.

Run it under ROS. It makes two private networks, joined only to each other.
"""

import argparse
import contextlib
import importlib.util
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

_PRIVATE = ("unshare", "--user", "--map-root-user", "--net", "--mount")
# Without its own shared memory, DDS would pass the link by.
_OWN_MEMORY = "mount -t tmpfs tmpfs /dev/shm && ip link set lo up"
_PATIENCE_S = 900.0


def is_possible() -> bool:
    command = [*_PRIVATE, "sh", "-c", f"{_OWN_MEMORY} && ip link add name link0 type veth"]
    with contextlib.suppress(OSError):
        return subprocess.run(command, capture_output=True).returncode == 0
    return False


def trial(arguments: dict[str, Any], listen_s: float, cut_s: float) -> dict[str, Any]:
    """Listen to every topic, then cut the link for `cut_s` and until another stop is done."""
    env = {name: value for name, value in os.environ.items() if name != "ROS_LOCALHOST_ONLY"}
    env["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    code = "import json, sys, benchmark.link as link; link._inside(*json.loads(sys.argv[1]))"
    command = [*_PRIVATE, sys.executable, "-c", code, json.dumps([arguments, listen_s, cut_s])]
    root = Path(__file__).parents[1]
    done = subprocess.run(command, env=env, cwd=root, stdout=subprocess.PIPE, check=True)
    return dict(json.loads(done.stdout))


def _shell(command: str, *prefix: str) -> None:
    subprocess.run([*prefix, "sh", "-c", command], check=True)


@contextlib.contextmanager
def _vehicle_network() -> Iterator[list[str]]:
    """Yield the command prefix that runs a program on the far side of the link."""
    _shell(_OWN_MEMORY)
    hold = ["unshare", "--net", "--mount", "sh", "-c", f"{_OWN_MEMORY} && echo && exec cat"]
    with subprocess.Popen(hold, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout and holder.stdout.readline()
        enter = ["nsenter", f"--target={holder.pid}", "--net", "--mount", f"--wd={os.getcwd()}"]
        _shell(f"ip link add name link0 type veth peer name link1 netns {holder.pid}")
        _shell("ip address add 10.0.0.1/24 dev link0 && ip link set link0 up")
        _shell("ip address add 10.0.0.2/24 dev link1 && ip link set link1 up", *enter)
        yield enter


def _link_bytes() -> int:
    """Both directions, with every header."""
    line = next(n for n in Path("/proc/net/dev").read_text().splitlines() if "link0" in n)
    counters = line.split(":")[1].split()
    return int(counters[0]) + int(counters[8])


class Station:
    """A ground station that subscribes to every topic of ours that comes from the vehicle."""

    def __init__(self, namespace: str) -> None:
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import PolygonStamped, PoseStamped
        from nav_msgs.msg import OccupancyGrid
        from rclpy.signals import SignalHandlerOptions
        from visualization_msgs.msg import MarkerArray

        import vpcpp_ros.msg as msg
        from vpcpp_ros.nodes.qos import LATCHED

        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node("station", namespace=namespace)
        self._spin = lambda: rclpy.spin_once(self._node, timeout_sec=0.1)
        self._shut_down = rclpy.try_shutdown
        self.nodes: list[Any] = []
        self.last: dict[str, Any] = {"mission_status": msg.MissionStatus()}
        for kind, topic, qos in (
            (msg.Plan, "plan", LATCHED),
            (msg.MissionStatus, "mission_status", LATCHED),
            (msg.ReplanStatus, "replan_status", LATCHED),
            (msg.Coverage, "coverage", LATCHED),
            (msg.SeenGround, "seen", LATCHED),
            (OccupancyGrid, "coverage_grid", LATCHED),
            (msg.Hold, "hold", 10),
            (PoseStamped, "pose", 1),
            (PolygonStamped, "footprint", 1),
            (MarkerArray, "vehicle_markers", 1),
            (DiagnosticArray, "/diagnostics", 10),
        ):
            self._node.create_subscription(kind, topic, self._keeper(topic), qos)

    def __enter__(self) -> "Station":
        return self

    def __exit__(self, *error: object) -> None:
        self._node.destroy_node()
        self._shut_down()

    def _keeper(self, topic: str) -> Callable[[Any], None]:
        return lambda message: self.last.update({topic: message})

    @property
    def percent(self) -> float:
        return self.last["coverage"].achieved_percent if "coverage" in self.last else 0.0

    def wait(self, condition: Callable[[], object] = lambda: True, least_s: float = 0) -> float:
        began_s = time.monotonic()
        while time.monotonic() - began_s < least_s or not condition():
            self._spin()
            for node in self.nodes:
                node.check()
            late = time.monotonic() - began_s > least_s + _PATIENCE_S
            if late or self.last["mission_status"].error_code:
                raise RuntimeError("\n".join(node.output()[-1000:] for node in self.nodes))
        return time.monotonic() - began_s


def _inside(arguments: dict[str, Any], listen_s: float, cut_s: float) -> None:
    from vpcpp_ros.nodes.launching.layouts import flight_layout
    from vpcpp_ros.nodes.launching.processes import NodeProcess

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        far = stack.enter_context(_vehicle_network())
        station = stack.enter_context(Station(flight_layout(arguments).namespace))
        nodes = {}
        for role, wrapper in (("onboard", far), ("ground", [])):
            for spec in flight_layout({**arguments, "role": role}).nodes:
                nodes[spec.executable] = NodeProcess(spec, folder, wrapper)
                stack.callback(nodes[spec.executable].stop)
            station.nodes = list(nodes.values())
            station.wait(lambda: "/diagnostics" in station.last)
        print(json.dumps(_fly(station, nodes["coverage_monitor"], listen_s, cut_s)))


def _fly(station: Station, monitor: Any, listen_s: float, cut_s: float) -> dict[str, Any]:
    def on_board_percent() -> float:
        return float(("0", *re.findall(r"Seen: ([\d.]+)", monitor.output()))[-1])

    station.wait(lambda: station.percent > 0)
    before = _link_bytes()
    listened_s = station.wait(least_s=listen_s)
    kb_s = (_link_bytes() - before) / listened_s / 1000
    _shell("ip link set link0 down")
    station.wait(least_s=0.5)
    at_cut, stops_at_cut = station.percent, station.last["mission_status"].stops_done
    station.wait(lambda: on_board_percent() > at_cut, cut_s)
    during, on_board = station.percent, on_board_percent()
    _shell("ip link set link0 up")
    catch_up_s = station.wait(
        lambda: (
            station.percent >= on_board and station.last["mission_status"].stops_done > stops_at_cut
        )
    )
    return {
        "area_m2": station.last["plan"].summary.area_m2,
        "plan_kb": len(station.last["plan"].document) / 1000,
        "link_kb_s": kb_s,
        "at_cut_percent": at_cut,
        "during_cut_percent": during,
        "on_board_percent": on_board,
        "caught_up_percent": station.percent,
        "catch_up_s": catch_up_s,
    }


def searches(name: str, description: str | None) -> list[dict[str, Any]]:
    """The launch arguments of each search to measure. Without ROS there are none."""
    if not importlib.util.find_spec("rclpy"):
        print(f"This needs ROS 2. Run: tools/with-ros python -m benchmark.{name}")
        return []
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("plans", nargs="*", help="plan files; by default, the bundled example")
    return [{"plan": str(Path(plan).absolute())} for plan in parser.parse_args().plans] or [{}]


def main() -> None:
    if not (chosen := searches("link", __doc__)):
        return
    if not is_possible():
        sys.exit("This needs Linux's unshare, nsenter and ip, and user namespaces.")
    print(
        "| Area | Plan, once | Link in flight | Seen at the cut | On board after | Caught up in |"
    )
    print("|---|---|---|---|---|---|")
    for search in chosen:
        found = trial({**search, "sim_speed_factor": 1}, listen_s=60, cut_s=45)
        print(
            f"| {found['area_m2'] / 1e4:.1f} ha | {found['plan_kb']:.0f} kB "
            f"| {found['link_kb_s']:.1f} kB/s | {found['at_cut_percent']} % "
            f"| {found['on_board_percent']} % | {found['catch_up_s']:.1f} s |"
        )


if __name__ == "__main__":
    main()
