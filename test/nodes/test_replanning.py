"""Replanning and the operator's changes through the real nodes."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy")
from rclpy.serialization import serialize_message
from std_srvs.srv import Trigger

from support.jobs import FRAME, make_job
from support.ros_graph import open_graph
from vpcpp_ros import msg
from vpcpp_ros.formats.packed_plan import pack_plan, packed_id
from vpcpp_ros.formats.plan_file import write_plan
from vpcpp_ros.nodes.plan_messages import place_to_message, plan_from_message, plan_to_message
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.nodes.replan_messages import (
    revision_from_response,
    revision_to_response,
    situation_from_request,
    situation_to_request,
)
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.planning.replan import Revision, Situation
from vpcpp_ros.srv import ChangeJob, Replan
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.wind import Lean

pytestmark = pytest.mark.ros
Change = ChangeJob.Request


@pytest.fixture(scope="module")
def plan():
    return make_plan(make_job(camera_tilt_deg=30, effort=0.1))


@pytest.fixture
def graph(tmp_path):
    with open_graph(tmp_path) as graph:
        graph.missions = graph.hear(msg.MissionStatus, "mission_status")
        graph.replans = graph.hear(msg.ReplanStatus, "replan_status")
        yield graph


def region(shape):
    corners = [place_to_message(FRAME.place(*corner)) for corner in shape.exterior.coords]
    return [msg.GeoPolygon(corners=corners)]


def reach(graph, *phases):
    graph.until(lambda: graph.missions and graph.missions[-1].phase in phases)
    return graph.missions[-1]


def situation_of(plan, shape):
    sortie, grid = plan.sorties[0], Grid.around(shape, 1.0)
    start = sortie.stops[0].station(FRAME)
    cells = grid.touching(shape)
    return Situation(0, sortie.home, start, sortie.stops[1:], grid, cells, Lean(0.1, -0.1), 1.5)


def test_wind_and_an_added_region_are_replanned_and_the_change_outlives_the_executor(
    graph, plan, tmp_path
):
    write_plan(plan, tmp_path / "plan.json")
    coverage, revised = graph.hear(msg.Coverage, "coverage"), graph.hear(msg.Plan, "revised_plan")
    graph.start("planner", plan=str(tmp_path / "plan.json"))
    graph.start("coverage_monitor")
    graph.start("sim_px4", wind="8@200")
    options = {"use_sim_time": True, "progress_file": str(tmp_path / "progress.json")}
    executor = graph.start("executor", preflight_wait_s=600, replan_timeout_s=300, **options)
    added = Change(change=Change.ADD, region=region(shapely.box(80, 0, 100, 30)))
    assert graph.call(ChangeJob, "change_job", added).error_code == ChangeJob.Response.NOT_FLYING

    graph.until(lambda: coverage and coverage[-1].poses)
    graph.until(lambda: graph.call(Trigger, "start").success)
    graph.until(lambda: graph.missions[-1].stops_done)
    assert graph.call(Trigger, "pause").success
    for wrong in (
        Change(change=Change.DROP, region=region(shapely.box(300, 0, 310, 10))),
        Change(change=Change.LOOK_AGAIN, region=added.region, gsd_cm=math.nan),
        Change(change=9, region=added.region),
        Change(),
    ):
        refusal = graph.call(ChangeJob, "change_job", wrong)
        assert (
            refusal.error_code == ChangeJob.Response.BAD_INPUT and "failed" not in refusal.message
        )
    assert graph.call(ChangeJob, "change_job", added).error_code == ChangeJob.Response.OK
    graph.until(lambda: revised)
    assert plan_from_message(revised[-1]).job.area.area_m2 == pytest.approx(5400, abs=1)

    assert graph.call(Trigger, "return_home").success
    reach(graph, "finished")
    graph.stop(executor)
    graph.replans.clear()
    graph.start("executor", preflight_wait_s=600, replan_timeout_s=300, **options)
    reach(graph, "idle")
    graph.until(lambda: graph.call(Trigger, "start").success)
    graph.until(lambda: graph.replans and graph.replans[-1].replans)
    assert reach(graph, "finished").error_code == 0
    assert graph.replans[-1].wind_m_s == pytest.approx(8, abs=1.5)
    graph.until(lambda: coverage[-1].unique_m2 + coverage[-1].overlap_m2 > 0.98 * 5400)


def test_without_a_planner_the_plan_is_flown_as_it_is(graph, plan):
    graph.probe.create_publisher(msg.Plan, "plan", LATCHED).publish(plan_to_message(plan))
    graph.start("sim_px4", wind="10@200", speed_factor=30)
    graph.start("executor", use_sim_time=True, auto_start=True, target_coverage_percent=100)
    end = reach(graph, "finished")
    assert (end.error_code, end.stops_done) == (0, plan.summary.stops)
    assert any("No planner" in status.message for status in graph.replans)


def test_the_planner_asks_for_a_plan_that_it_lacks_and_outlives_bad_requests(graph, plan):
    graph.start("planner")
    document = pack_plan(plan)

    def ask(enclosed=b"", **changes):
        request = situation_to_request(plan.job, situation_of(plan, shapely.box(20, 20, 40, 40)))
        request.plan_id = packed_id(document)
        request.plan_document.frombytes(enclosed)
        for name, value in changes.items():
            setattr(request, name, value)
        return graph.call(Replan, "replan", request)

    assert ask().error_code == Replan.Response.UNKNOWN_PLAN
    assert ask(document).error_code == Replan.Response.OK
    for changes in (
        {"rows": 10**9},
        {"cols": 99},
        {"wanted": [1, 2, 3]},
        {"lean_east": math.nan},
        {"vehicle": 5},
        {"start": msg.Waypoint()},
    ):
        assert ask(**changes).error_code == Replan.Response.BAD_INPUT, changes
    answer = ask()
    assert answer.unseen_m2 == 0 and any(waypoint.hold_s for waypoint in answer.waypoints)


def test_a_request_for_700_ha_is_small_and_survives_the_wire(plan):
    """One request follows another by a stop, which takes over 5 s."""
    shape = shapely.Point(0, 0).buffer(1500) - shapely.Point(300, 200).buffer(250)
    remaining = (dataclasses.replace(plan.sorties[0].stops[0], value_m2=0.0),) * 150
    sent = dataclasses.replace(situation_of(plan, shape), remaining=remaining, time_left_s=90.0)
    request = situation_to_request(plan.job, sent)
    assert len(serialize_message(request)) < 5 * 10_000
    got = situation_from_request(plan.job, request)
    assert np.array_equal(got.wanted, sent.wanted)
    assert got.start == pytest.approx(sent.start, abs=1e-6)
    assert dataclasses.replace(got, wanted=None, start=0) == dataclasses.replace(
        sent, wanted=None, start=0
    )


def test_a_revision_keeps_its_stops_values_for_when_time_runs_short(plan):
    sent = Revision(plan.sorties[0].waypoints, 100.0, 2.0)
    assert any(waypoint.value_m2 for waypoint in sent.waypoints)
    assert revision_from_response(plan.job, revision_to_response(sent)) == sent
