"""The share of a core that the monitor uses at 50 Hz, with every display subscribed. Needs ROS."""

import os
import tempfile
from pathlib import Path
from typing import Any

from benchmark.link import Station, searches
from vpcpp_ros.nodes.launching.layouts import flight_layout
from vpcpp_ros.nodes.launching.processes import started

_MEASURE_S = 60.0


def _cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _row(search: dict[str, Any]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        live = {"sim_speed_factor": 1, "sim_pose_rate_hz": 50, "sim_wind": "6.7@270"}
        layout = flight_layout({**search, **live, "replan": False, "state_dir": folder})
        with started(layout.nodes, Path(folder)) as nodes, Station(layout.namespace) as station:
            station.nodes = nodes
            pid = next(n.process.pid for n in nodes if n.node.executable == "coverage_monitor")
            station.wait(lambda: station.percent > 0)
            cpu_s, poses = _cpu_s(pid), station.last["coverage"].poses
            took_s = station.wait(least_s=_MEASURE_S)
            share = (_cpu_s(pid) - cpu_s) / took_s
            rate_hz = (station.last["coverage"].poses - poses) / took_s
            area_ha = station.last["plan"].summary.area_m2 / 1e4
    return f"| {area_ha:.1f} ha | {rate_hz:.0f} | {share:.2f} |"


def main() -> None:
    if not (chosen := searches("monitor", __doc__)):
        return
    print("| Area | Poses a second | Share of a core |\n|---|---|---|")
    for search in chosen:
        print(_row(search))


if __name__ == "__main__":
    main()
