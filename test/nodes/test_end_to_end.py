"""Whole searches through the real nodes, each a process of its own."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import shapely

pytest.importorskip("rclpy")

from rclpy.action import ActionClient

from support.ros_graph import PATIENCE_S, open_graph
from support.searches import CAMERA, write_area
from vpcpp_ros import msg
from vpcpp_ros.action import FlyPlan
from vpcpp_ros.cli.main import run
from vpcpp_ros.formats.recordings.audit import audit_recordings
from vpcpp_ros.nodes.launching.layouts import flight_layout
from vpcpp_ros.srv import PlanCoverage

pytestmark = [pytest.mark.ros, pytest.mark.slow]
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def graph(tmp_path):
    with open_graph(tmp_path, "/vpcpp_sim") as graph:
        graph.coverage = graph.hear(msg.Coverage, "coverage")
        yield graph


def launch(graph, **arguments):
    namespace, bag = graph.namespace.removeprefix("/vpcpp_sim"), str(graph.folder / "bag")
    return graph.start_layout(flight_layout({"namespace": namespace, "record": bag, **arguments}))


def test_a_real_field_is_planned_flown_monitored_and_audited(graph, data_dir, capsys):
    nodes = launch(graph, example=False, auto_start=False, sim_speed_factor=20)
    view = {"camera_tilt_deg": "45", "gsd_cm": "10", "effort": "0.1"}
    request = PlanCoverage.Request(
        area_file=str(data_dir / "areas" / "f2c_test.json"),
        camera_file=str(data_dir / "cameras" / "ros_tello.yaml"),
        settings=[msg.Setting(name=name, value=value) for name, value in view.items()],
    )
    answer = graph.call(PlanCoverage, "plan_coverage", request)
    assert answer.summary.coverage_percent == 100, answer.message
    graph.until(lambda: graph.coverage and graph.coverage[-1].poses)
    executor = ActionClient(graph.probe, FlyPlan, "fly_plan")
    graph.until(executor.server_is_ready)
    sent = executor.send_goal_async(FlyPlan.Goal(plan_id=answer.plan_id))
    graph.until(sent.done)
    flown = sent.result().get_result_async()
    graph.until(flown.done, patience_s=1800)
    result = flown.result().result
    assert (result.error_code, len(result.missed)) == (FlyPlan.Result.NONE, 0), result.error_msg
    assert graph.stop(nodes["recorder"]) == 0
    assert run(["audit", str(graph.folder / "bag"), "--json"]) == 0
    audited = json.loads(capsys.readouterr().out)["achieved_percent"]
    graph.until(lambda: graph.coverage[-1].achieved_percent >= audited)
    print(f"{answer.message} Flown in {result.flight_time_s:.0f} s, seeing {audited} %.")
    assert graph.coverage[-1].achieved_percent == audited >= 99.9
    assert result.flight_time_s == pytest.approx(answer.summary.flight_time_s, rel=0.05)


def test_a_fleet_with_batteries_shares_one_map(graph):
    area = write_area(graph.folder / "field.json", shapely.box(0, 0, 130, 60))
    view = {"camera": str(CAMERA), "camera_tilt_deg": 45, "gsd_cm": 5, "effort": 0.1}
    nodes = launch(graph, area=str(area), **view, vehicles=2, battery_s=130)
    statuses = [graph.hear(msg.MissionStatus, f"uav{n}/mission_status") for n in range(2)]
    graph.until(lambda: all(heard and heard[-1].phase == "finished" for heard in statuses))
    assert [heard[-1].error_code for heard in statuses] == [0, 0]
    assert max(heard[-1].sorties for heard in statuses) > 1
    assert graph.stop(nodes["recorder"]) == 0
    audited = audit_recordings([graph.folder / "bag"]).achieved_percent
    graph.until(lambda: graph.coverage[-1].achieved_percent >= audited - 0.1)
    assert graph.coverage[-1].achieved_percent == pytest.approx(audited, abs=0.1)
    assert audited >= 99.5


def test_the_ground_station_example_plans_and_flies(graph):
    launch(graph, example=False, auto_start=False, effort=0.05)
    area = write_area(graph.folder / "plot.json", shapely.box(0, 0, 40, 30))
    command = [sys.executable, EXAMPLES / "ground_station.py", area, CAMERA]
    command += ["--ros-args", "-r", f"__ns:={graph.namespace}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stderr + done.stdout
    assert "see 100 %" in done.stdout
    graph.until(lambda: graph.coverage and graph.coverage[-1].achieved_percent >= 99.9)


def test_the_demo_flies_in_wind_and_leaves_a_map_and_a_report(tmp_path):
    area = write_area(tmp_path / "plot.json", shapely.box(0, 0, 70, 50))
    small = [f"area:={area}", f"camera:={CAMERA}", "camera_tilt_deg:=45", "gsd_cm:=5"]
    command = [sys.executable, "-m", "vpcpp_ros.nodes.demo", "-o", tmp_path / "out", *small]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stderr
    (audited,) = (line for line in done.stdout.splitlines() if line.startswith("Audit"))
    assert float(audited.split("%")[0].split()[-1]) > 95
    assert (tmp_path / "out" / "map.png").read_bytes().startswith(b"\x89PNG")
    assert "<html" in (tmp_path / "out" / "report.html").read_text()
