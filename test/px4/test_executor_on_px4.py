"""The executor against the real autopilot. PX4's own log is the witness."""

import math
import time

import numpy as np
import pytest
import shapely
from pyulog import ULog

pytest.importorskip("rclpy", reason="needs ROS 2: run `make test-px4`")

from px4_msgs.msg import VehicleStatus

from benchmark.flight_rig import plan_through
from support.executor_client import Operator
from support.jobs import FRAME, make_job
from support.px4_sitl import SIH_DRAG_PER_S, release
from tools import environment, px4_overlay
from vpcpp_ros import msg
from vpcpp_ros.action import FlyPlan
from vpcpp_ros.flight.autopilot import Mode, Order
from vpcpp_ros.nodes.px4_topics import from_px4
from vpcpp_ros.nodes.qos import LATCHED, best_effort
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.world.frames import LatLon, px4_to_local
from vpcpp_ros.world.rotations import wrap_deg

pytestmark = pytest.mark.px4
TWO_STOPS = [(0, 5, 8, 0), (30, 5, 8, 90)]


@pytest.fixture
def operator():
    with Operator() as operator:
        yield operator


def short_plan(stops=TWO_STOPS, **options):
    return plan_through(stops, drag_per_s=SIH_DRAG_PER_S, **options)


def px4_statuses(operator):
    return operator.listen(VehicleStatus, from_px4(VehicleStatus), best_effort())


def stay_at(position, stop, ground_z):
    """The log's longest unbroken stay at a stop: seconds, and median metres and degrees off."""
    origin = LatLon(position["ref_lat"][-1], position["ref_lon"][-1])
    wanted = (*px4_to_local(origin, stop.place), ground_z - stop.height_m)
    off_m = np.linalg.norm([position[k] - w for k, w in zip("xyz", wanted, strict=True)], axis=0)
    off_deg = np.abs(wrap_deg(np.degrees(position["heading"]) - stop.heading_deg))
    there = (off_m < 1.2) & (off_deg < 6) & (np.hypot(position["vx"], position["vy"]) < 1)
    edges = np.flatnonzero(np.diff(np.r_[False, there, False])).reshape(-1, 2)
    first, end = max(edges, key=lambda edge: edge[1] - edge[0])
    seconds = (position["timestamp"][end - 1] - position["timestamp"][first]) / 1e6
    return seconds, np.median(off_m[first:end]), np.median(off_deg[first:end])


def test_a_search_is_flown_seen_and_on_time(start_px4, operator):
    job = make_job(shapely.box(0, 0, 80, 60), drag_per_s=SIH_DRAG_PER_S)
    plan = make_plan(job)
    px4 = start_px4()
    coverage = operator.listen(msg.Coverage, "coverage", LATCHED)
    plan_id = operator.publish(plan)
    operator.launch("coverage_monitor")
    operator.launch_executor()
    operator.wait(lambda: coverage)

    result = operator.outcome(operator.send_goal(plan_id=plan_id))

    assert (result.error_code, result.stops_done) == (FlyPlan.Result.NONE, plan.summary.stops)
    log = ULog(str(px4.ulogs()[-1]))
    position, truth = (
        log.get_dataset(name).data
        for name in ("vehicle_local_position", "vehicle_local_position_groundtruth")
    )
    armed_us = log.get_dataset("vehicle_status").data["armed_time"].max()
    flown_s = (truth["timestamp"][truth["z"] < truth["z"][-1] - 0.05][-1] - armed_us) / 1e6
    ground_z = position["z"][np.searchsorted(position["timestamp"], armed_us)]
    stays_s, off_m, off_deg = np.transpose(
        [stay_at(position, s, ground_z) for s in plan.sorties[0].stops]
    )
    print(
        f"PX4 {release()}: {coverage[-1].achieved_percent:.2f} % in {flown_s:.1f} s "
        f"(planned {plan.summary.flight_time_s:.1f}, reported {result.flight_time_s:.1f}); "
        f"{len(stays_s)} stops, the shortest stay {min(stays_s):.2f} s, "
        f"the worst {max(off_m):.2f} m and {max(off_deg):.1f}° off"
    )
    assert coverage[-1].achieved_percent >= 99.5
    assert flown_s == pytest.approx(plan.summary.flight_time_s, rel=0.1)
    # PX4's simulated clock loses time on a busy machine.
    assert min(stays_s) >= 0.95 * job.settings.hold_s
    assert max(off_m) < 1 and max(off_deg) < 2


def test_a_mode_change_in_mid_leg_wins_until_resume(start_px4, operator):
    px4 = start_px4()
    statuses = px4_statuses(operator)
    operator.publish(short_plan())
    operator.launch_executor()
    goal = operator.send_goal()
    left = operator.reach("transit", stops_done=1)
    operator.wait(lambda: operator.statuses[-1].flight_time_s > left.flight_time_s + 2)

    px4.shell("commander", "mode", "auto:loiter")

    assert "Hold" in operator.reach("yielded").message
    operator.wait(lambda: [s.nav_state for s in statuses[-8:]] == [Mode.HOLD] * 8)
    assert operator.call("resume").success
    result = operator.outcome(goal)
    assert (result.error_code, result.stops_done) == (FlyPlan.Result.NONE, 2)
    log = ULog(str(px4.ulogs()[-1]))
    status, commands = (log.get_dataset(n).data for n in ("vehicle_status", "vehicle_command"))
    held_us = status["timestamp"][status["nav_state"] == Mode.HOLD]
    held_us = held_us[held_us < status["timestamp"][status["nav_state"] == Mode.OFFBOARD][-1]]
    ours = (commands["source_component"] == 191) & (commands["timestamp"] > held_us[0])
    assert commands["command"][ours].tolist() == [Order.SET_MODE]


def test_a_killed_executor_leaves_px4_in_charge_and_can_go_on(start_px4, operator, tmp_path):
    px4 = start_px4(COM_OBL_RC_ACT=3, RTL_RETURN_ALT=10)
    statuses = px4_statuses(operator)
    operator.publish(short_plan())
    executor = operator.launch_executor(progress_file=tmp_path / "progress.json")
    assert operator.call("start").success
    left = operator.reach("transit", stops_done=1)
    operator.wait(lambda: operator.statuses[-1].flight_time_s > left.flight_time_s + 3)

    executor.kill()

    operator.wait(lambda: statuses[-1].nav_state == Mode.RETURN, 30)
    assert statuses[-1].failsafe
    px4.shell("commander", "mode", "auto:loiter")
    operator.wait(lambda: statuses[-1].nav_state == Mode.HOLD and not statuses[-1].failsafe, 30)
    operator.launch_executor(progress_file=tmp_path / "progress.json")
    assert operator.call("start").success
    assert operator.reach("yielded").stops_done == 1
    assert statuses[-1].nav_state == Mode.HOLD
    assert operator.call("resume").success
    end = operator.reach("finished")
    assert (end.error_code, end.stops_done) == (FlyPlan.Result.NONE, 2)
    assert [hold.stop for hold in operator.holds if hold.completed] == [0, 1]
    position = ULog(str(px4.ulogs()[-1])).get_dataset("vehicle_local_position").data
    assert math.hypot(*(position[axis][-1] - position[axis][0] for axis in "xy")) < 1.5


def test_a_second_vehicle_flies_while_the_first_stays_disarmed(start_px4, operator):
    first = start_px4(FRAME.place(-15, 0))
    second = start_px4(namespace="other", MNT_MODE_IN=4, MNT_RANGE_PITCH=180)
    assert second.system_id not in (1, first.system_id)
    bystander = px4_statuses(operator)
    with Operator("other") as other:
        other.publish(short_plan(TWO_STOPS[:1], gimbal=True, camera_tilt_deg=30))
        other.launch_executor()
        goal = other.send_goal()
        other.reach("holding")
        pointing = second.shell("listener", "gimbal_device_attitude_status", "-n", "1")
        assert other.outcome(goal).error_code == FlyPlan.Result.NONE
    assert "Pitch: -60.0" in pointing, pointing
    operator.wait(lambda: bystander)
    assert "Armed" not in first.console and "Armed" in second.console


def test_the_wrong_px4_msgs_is_named_and_nothing_arms(start_px4, operator):
    others = [r for r in ("1.14", "1.15", "1.16", "1.17") if r != release()]
    wrong = next((r for r in others if px4_overlay.is_built(r)), None)
    if wrong is None:
        pytest.skip("needs a second px4_msgs: run `PX4_RELEASE=1.15 make build`")
    variables = environment.with_ros()
    environment.add_prefix(variables, px4_overlay.prefix(wrong))
    px4 = start_px4()
    operator.publish(short_plan())
    operator.launch_executor(environment=variables)
    began_s = time.monotonic()

    operator.wait(lambda: "px4_msgs" in operator.statuses[-1].message)

    print(f"PX4 {release()}, px4_msgs {wrong}: named after {time.monotonic() - began_s:.1f} s")
    refusal = operator.call("start")
    assert not refusal.success and "px4_msgs" in refusal.message
    assert "Armed" not in px4.console
