"""The launch files and the service, through the real `ros2` command."""

import contextlib
import os
import re
import shutil
import signal
import subprocess

import pytest
import shapely

pytest.importorskip("rclpy")

from support.jobs import FRAME
from support.ros_graph import PATIENCE_S, open_graph
from support.searches import CAMERA, write_area
from vpcpp_ros import msg
from vpcpp_ros.formats.recordings.audit import audit_recordings

pytestmark = [
    pytest.mark.ros,
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command: source ROS 2"),
]


def ros2(*words):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(["ros2", *words], timeout=PATIENCE_S, **options)


@contextlib.contextmanager
def launched(log, *arguments):
    """It ends as with Ctrl-C in a terminal, which signals every process of the group."""
    command = ["ros2", "launch", "vpcpp_ros", "plan_and_fly.launch.py", *arguments]
    with log.open("w") as output:
        launch = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
    try:
        yield launch
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(launch.pid, signal.SIGINT)
        launch.wait(PATIENCE_S)


def test_a_launched_flight_is_recorded_and_its_replay_agrees_with_the_audit(tmp_path):
    area = write_area(tmp_path / "my plot: 1.json", shapely.box(0, 0, 40, 30))
    bag, log = tmp_path / "bag", tmp_path / "log"
    search = f"area:={area}", f"camera:={CAMERA}", "camera_tilt_deg:=45", "gsd_cm:=5"
    with open_graph(tmp_path, "/vpcpp_sim") as graph:
        statuses = graph.hear(msg.MissionStatus, "mission_status")
        namespace = graph.namespace.removeprefix("/vpcpp_sim/")
        more = f"namespace:={namespace}", f"record:={bag}", "sim_wind:=7@90", "replan:=false"
        with launched(log, *search, *more, "effort:=0.05") as launch:
            graph.until(lambda: launch.poll() or (statuses and statuses[-1].phase == "finished"))
    assert log.read_text().count("process has finished cleanly") == 5, log.read_text()
    audited = audit_recordings([bag]).achieved_percent
    assert audited > 30
    replay = ros2("launch", "vpcpp_ros", "audit.launch.py", f"bag:={bag}")
    assert replay.returncode == 0, replay.stdout
    assert float(re.findall(r"Achieved: ([\d.]+) %", replay.stdout)[-1]) == audited
    assert "This flight was simulated" in replay.stdout


def test_the_planner_answers_a_call_by_hand(tmp_path):
    places = (FRAME.place(*corner) for corner in ((0, 0), (40, 0), (40, 30)))
    corners = ", ".join(f"{{lat: {lat}, lon: {lon}}}" for lat, lon in places)
    settings = "{name: gsd_cm, value: 5}, {name: camera_tilt_deg, value: 45}"
    settings += ", {name: gimbal, value: true}, {name: method, value: greedy}"
    request = f"{{area: [{{corners: [{corners}]}}], camera_file: {CAMERA}, settings: [{settings}]}}"
    with launched(tmp_path / "log", "sim:=false", "role:=ground", "namespace:=by_hand"):
        done = ros2(
            "service", "call", "/by_hand/plan_coverage", "vpcpp_ros/srv/PlanCoverage", request
        )
    assert re.search(r"error_code=0, message='\d+ stops see 100 % of 600 m²", done.stdout)


@pytest.mark.parametrize(
    ("file", "argument", "words"),
    [
        ("plan_and_fly", "max_time:=300", "Did you mean max_time_s?"),
        ("audit", "bag:=missing.ulg", "missing.ulg"),
    ],
)
def test_bad_input_fails_the_launch_with_its_cause(file, argument, words):
    done = ros2("launch", "vpcpp_ros", f"{file}.launch.py", argument)
    assert done.returncode == 1
    assert words in done.stdout
    assert "Traceback" not in done.stdout
