"""Recordings through the replay node and the monitor, against the offline audit."""

import dataclasses
import time

import pytest
import shapely

pytest.importorskip("rclpy")

from support.flights import Flight
from support.jobs import make_job
from support.ros_graph import open_graph
from support.searches import CAMERA, plan_of, write_area
from vpcpp_ros import msg
from vpcpp_ros.formats.job_files import load_job
from vpcpp_ros.formats.plan_file import plan_to_json
from vpcpp_ros.formats.recordings.audit import audit_recordings
from vpcpp_ros.formats.recordings.writer import BagWriter
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.srv import AddPoses

pytestmark = pytest.mark.ros


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    """One monitor serves them all, so each replay must start afresh."""
    with open_graph(tmp_path_factory.mktemp("replay")) as graph:
        graph.start("coverage_monitor", source="replay")
        yield graph


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    """Two vehicles of another PX4 release with the plan, and a second sortie without it."""
    folder = tmp_path_factory.mktemp("bags")
    with BagWriter(folder / "first", "1.14") as bag:
        bag.write_plan(plan_to_json(plan_of(make_job(), [[(10, 5, 0)]])), 1)
        Flight().visit(10, 5, 18, 0, roll=8).write(bag, "/a/fmu/out")
        Flight().visit(25, 5, 18, 20).write(bag, "/b/fmu/out")
    return [folder / "first", Flight().visit(60, 55, 18, 180).record(folder / "second")]


def replayed(graph, **parameters):
    node = graph.start("replay", **parameters)
    assert graph.exit_status(node) == 0, node.output()
    seen = graph.call(AddPoses, "add_poses").coverage
    assert f"Achieved: {seen.achieved_percent:g} %" in node.output()
    areas_m2 = seen.unique_m2, seen.overlap_m2, seen.overspray_m2, seen.unseen_m2
    return seen.achieved_percent, seen.weighted_percent, *areas_m2


@pytest.mark.parametrize(
    ("rate", "changes"), [(0, {}), (8, {}), (0, {"moving": True, "gsd_cm": 7})]
)
def test_any_rate_gives_the_audits_figures(graph, bags, rate, changes):
    audit = audit_recordings(bags, changes=changes)
    assert audit.figures.overlap_m2 > 0
    began_s = time.monotonic()
    figures = replayed(graph, bag=",".join(map(str, bags)), rate=rate, **changes)
    assert figures == dataclasses.astuple(audit.figures)
    assert not rate or time.monotonic() - began_s > audit.flight_time_s / rate


def test_a_recording_without_a_plan_takes_an_area_and_a_camera(graph, bags, tmp_path):
    area = write_area(tmp_path / "plot.json", shapely.box(30, 0, 90, 50))
    view = {"camera_tilt_deg": 60, "gsd_cm": 5}
    audit = audit_recordings(bags[1:], load_job(area, CAMERA, Settings(**view))[0])
    assert audit.achieved_percent > 5
    figures = replayed(graph, bag=str(bags[1]), area=str(area), camera=str(CAMERA), **view)
    assert figures == dataclasses.astuple(audit.figures)


def test_what_the_audit_refuses_is_refused_and_never_shown_as_nothing_seen(graph, bags):
    node = graph.start("replay", bag=str(bags[1]))
    assert graph.exit_status(node) == 2
    assert "no plan in the recording" in node.output()
    assert "Achieved" not in node.output()
    assert "Traceback" not in node.output()


@pytest.mark.parametrize("fields", [{"job_json": "{"}, {"poses": [msg.VehiclePose()]}])
def test_the_monitor_outlives_a_bad_request(graph, fields):
    assert graph.call(AddPoses, "add_poses", AddPoses.Request(**fields)).error
