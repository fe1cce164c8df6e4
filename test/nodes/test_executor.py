"""The executor as a process, over DDS, against `sim_px4`."""

import itertools
import time

import pytest
import shapely

pytest.importorskip("rclpy", reason="needs ROS 2: run `make test`")

from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Time
from px4_msgs.msg import OffboardControlMode, VehicleAttitude, VehicleLocalPosition, VehicleStatus
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from benchmark.flight_rig import plan_through
from support.executor_client import Operator
from vpcpp_ros.action import FlyPlan
from vpcpp_ros.formats.progress_file import read_progress
from vpcpp_ros.nodes.px4_topics import from_px4, to_px4
from vpcpp_ros.nodes.qos import as_px4_writes, best_effort

pytestmark = pytest.mark.ros
STOPS = [(10, 10, 15, 0), (70, 10, 15, 90), (70, 70, 15, 180)]
Result = FlyPlan.Result
# The simulator may be the slower process to come up.
SIMULATED = {"use_sim_time": True, "preflight_wait_s": 60}


@pytest.fixture
def operator():
    with Operator("executor_test") as operator:
        yield operator


def test_a_goal_is_flown_with_feedback_holds_a_pause_and_no_second_goal(operator):
    plan = plan_through(STOPS)
    plan_id = operator.publish(plan)
    operator.launch("sim_px4")
    operator.launch_executor(**SIMULATED)
    goal = operator.send_goal(plan_id=plan_id)
    operator.wait(lambda: operator.statuses[-1].airborne)
    assert operator.call("pause").success
    operator.reach("paused")
    assert not operator.send_goal().accepted and not operator.call("start").success
    assert operator.call("resume").success

    answer = operator.result_of(goal.get_result_async())

    assert answer.status == GoalStatus.STATUS_SUCCEEDED
    assert (answer.result.error_code, answer.result.stops_done) == (Result.NONE, 3)
    assert {status.stops_done for status in operator.feedback} == {0, 1, 2, 3}
    operator.wait(lambda: sum(hold.completed for hold in operator.holds) == 3)
    last = operator.holds[-1]
    at = last.pose.position
    assert (last.stop, at.x, at.y, at.z) == pytest.approx((2, 70, 70, 15), abs=0.5)
    seen = shapely.Polygon([(p.x, p.y) for p in last.footprint.points])
    assert seen.contains(shapely.Point(70, 50)) and seen.bounds[3] < 70


def test_after_a_cancel_a_new_executor_goes_on_through_both_sorties(operator, tmp_path):
    path = tmp_path / "new folder" / "progress.json"
    operator.publish(plan_through([STOPS[0], (110, 110, 15, 0)], STOPS[1:2]))
    operator.launch("sim_px4")
    first = operator.launch_executor(**SIMULATED, progress_file=path)
    goal = operator.send_goal()
    operator.wait(lambda: operator.statuses[-1].stops_done)
    goal.cancel_goal_async()
    answer = operator.result_of(goal.get_result_async())
    assert (answer.status, answer.result.error_code) == (
        GoalStatus.STATUS_CANCELED,
        Result.CANCELLED,
    )
    operator.wait(lambda: read_progress(path).launch is None)
    first.kill()

    operator.launch_executor(**SIMULATED, progress_file=path)
    if read_progress(path).sortie == 0:
        assert operator.call("start").success
        assert operator.reach("awaiting_battery").stops_done == 2
    assert operator.call("start").success

    assert operator.reach("finished").stops_done == 3
    assert [hold.stop for hold in operator.holds if hold.completed] == [0, 1, 2]


def test_each_refusal_has_its_reason_and_the_node_lives_on(operator, tmp_path):
    path = tmp_path / "progress.json"
    path.write_text('{"format": "vpcpp-progress", "version": 99}')
    operator.launch_executor(progress_file=path, preflight_wait_s=0.5)
    heartbeats = operator.listen(OffboardControlMode, to_px4(OffboardControlMode), best_effort())
    assert not any(operator.call(name).success for name in ("pause", "resume", "return_home"))
    assert "no plan" in operator.call("start").message

    operator.publish(plan_through(STOPS))
    result = operator.outcome(operator.send_goal())
    assert result.error_code == Result.BAD_PLAN and "version 99" in result.error_msg

    result = operator.outcome(operator.send_goal(restart=True))
    assert result.error_code == Result.PREFLIGHT and "no status" in result.error_msg
    assert "99" in (tmp_path / "progress.json.previous").read_text()
    assert not heartbeats


def test_a_fast_clock_does_not_shorten_the_wait_for_px4(operator):
    seconds, clock = itertools.count(step=100), operator.node.create_publisher(Clock, "/clock", 1)
    operator.node.create_timer(0.02, lambda: clock.publish(Clock(clock=Time(sec=next(seconds)))))
    plan_id = operator.publish(plan_through(STOPS))
    operator.launch_executor(use_sim_time=True, preflight_wait_s=2)
    operator.outcome(operator.send_goal(plan_id=plan_id))  # The first also waits for discovery.
    asked_s = time.monotonic()

    result = operator.outcome(operator.send_goal(plan_id=plan_id))

    assert result.error_code == Result.PREFLIGHT and "no status" in result.error_msg
    assert time.monotonic() - asked_s >= 2


@pytest.mark.parametrize("difference", ["suffix", "shorter", "unreadable"])
def test_a_px4_with_other_messages_is_named(operator, difference):
    operator.publish(plan_through(STOPS))
    if difference == "suffix":
        operator.node.create_publisher(VehicleStatus, "fmu/out/vehicle_status_v9", as_px4_writes())
    elif difference == "unreadable":
        operator.node.create_publisher(VehicleStatus, from_px4(VehicleStatus), as_px4_writes())
        topic = from_px4(VehicleAttitude)
        px4 = operator.node.create_publisher(VehicleAttitude, topic, as_px4_writes())
        operator.node.create_timer(0.1, lambda: px4.publish(VehicleAttitude()))
    else:
        topic = from_px4(VehicleLocalPosition)
        px4 = operator.node.create_publisher(VehicleLocalPosition, topic, as_px4_writes())
        shorter = serialize_message(VehicleLocalPosition())[:-16]
        operator.node.create_timer(0.1, lambda: px4.publish(shorter))
    operator.launch_executor(preflight_wait_s=0.5)
    operator.wait(lambda: "px4_msgs" in operator.statuses[-1].message)
    refusal = operator.call("start")
    assert not refusal.success and "does not match the firmware" in refusal.message
