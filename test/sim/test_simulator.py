"""The simulator against hand physics and PX4's documented rules."""

import math

import numpy as np
import pytest

from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.flight.autopilot import AckResult, Mode, Order
from vpcpp_ros.flight.replanning.readings import GimbalAttitude
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.sim.simulator import STEP_S, Simulator
from vpcpp_ros.world.frames import LatLon, px4_to_geo
from vpcpp_ros.world.rotations import euler_from_quaternion
from vpcpp_ros.world.wind import Lean

START = LatLon(47.4, 8.5)
NAN = math.nan


class Bench:
    """A scripted onboard computer."""

    def __init__(self, options=None, **settings):
        self.sim = Simulator(START, SimSettings(**settings), **(options or {}))
        self.heard = []
        self.run(0.1)
        self.ground = self.last(px4.Position).ned_m

    def run(self, seconds, *demands):
        for _ in range(round(seconds / STEP_S)):
            for demand in demands:
                self.sim.receive(demand)
            self.heard += self.sim.step()

    def all(self, kind):
        return [reading for reading in self.heard if isinstance(reading, kind)]

    def last(self, kind):
        return self.all(kind)[-1]

    def order(self, order, *params, system=1):
        self.heard = [reading for reading in self.heard if not isinstance(reading, px4.Ack)]
        self.run(STEP_S, px4.Command(order, params, system))
        return next((ack.result for ack in self.all(px4.Ack)), None)

    def at(self, north=0, east=0, height=20, yaw=0.0):
        x, y, z = self.ground
        setpoint = px4.Setpoint((x + north, y + east, z - height), px4.ZERO, px4.ZERO, yaw, 0)
        return px4.Heartbeat(), setpoint

    def arm(self):
        self.run(1.1, px4.Heartbeat())
        self.order(Order.SET_MODE, 1, 6)
        return self.order(Order.ARM, 1)

    def hover(self, **where):
        self.arm()
        self.run(40, *self.at(**where))
        return self

    def leans(self, seconds, **where):
        self.heard.clear()
        self.run(seconds, *self.at(**where))
        return [Lean.of_attitude(a.q_frd_to_ned) for a in self.all(px4.Attitude)[::10]]


@pytest.mark.parametrize("yaw", [0.0, 2.0, -3.0])
def test_it_leans_into_a_steady_wind_by_drag_over_gravity_at_any_heading(yaw):
    bench = Bench(wind="6.7@250", gust_share=0).hover(yaw=yaw)
    lean = bench.leans(1, yaw=yaw)[-1]
    assert lean.angle_deg == pytest.approx(math.degrees(math.atan(0.258 * 6.7 / 9.807)), abs=0.05)
    assert lean.toward_deg == pytest.approx(250, abs=0.5)
    assert bench.last(px4.Position).heading_rad == pytest.approx(yaw, abs=0.01)
    assert bench.sim.place.distance_m(START) < 0.05


def test_gusts_swing_the_lean_by_about_two_degrees_and_repeat_with_their_seed():
    one, same, other = (Bench(wind="6.7@0", seed=s).hover().leans(200) for s in (1, 1, 2))
    low, high = np.percentile([lean.angle_deg for lean in one], [2.5, 97.5])
    assert 7 < low < 8.7 and 11.3 < high < 13
    assert one == same != other


def test_the_wind_can_turn_in_flight():
    bench = Bench(wind="6@350", gust_share=0, wind_turn_deg=90, wind_turn_at_s=50).hover()
    leans = bench.leans(50)
    assert (leans[0].toward_deg, leans[-1].toward_deg) == pytest.approx((350, 80), abs=1)


def test_it_must_tilt_to_move_and_keeps_to_px4s_limits():
    bench = Bench().hover()
    leans = bench.leans(12, east=200)
    assert 40 < max(lean.angle_deg for lean in leans) < 46
    assert leans[2].toward_deg == pytest.approx(90, abs=1)
    assert bench.last(px4.Position).velocity_ned_m_s[1] == pytest.approx(12, abs=0.3)


@pytest.mark.parametrize("seed", range(5))
def test_the_origin_is_off_on_every_axis_and_still_gives_the_true_place(seed):
    position = Bench(seed=seed).last(px4.Position)
    assert min(map(abs, position.ned_m)) > 1
    assert px4_to_geo(position.origin, *position.ned_m[:2]).distance_m(START) < 1e-3


def test_offboard_does_not_arm_without_a_heartbeat():
    bench = Bench()
    assert bench.order(Order.SET_MODE, 1, 6) == AckResult.ACCEPTED
    assert bench.order(Order.ARM, 1) == AckResult.TRY_LATER
    assert bench.arm() == AckResult.ACCEPTED
    assert bench.last(px4.Status).armed


def test_commands_for_another_system_vanish():
    bench = Bench({"system_id": 3})
    assert bench.order(Order.ARM, 1, system=1) is None
    assert not bench.sim.commander.armed
    assert bench.order(Order.ARM, 1, system=3) == AckResult.ACCEPTED


def test_a_vehicle_that_stays_on_the_ground_disarms():
    bench = Bench()
    bench.arm()
    bench.run(10, *bench.at(height=0))
    assert bench.sim.commander.armed
    bench.run(2, *bench.at(height=0))
    assert not bench.last(px4.Status).armed


def test_a_lost_heartbeat_gives_return_and_offboard_comes_back_by_itself():
    bench = Bench().hover(north=60)
    assert bench.order(Order.ARM, 0) != AckResult.ACCEPTED
    bench.run(0.8)
    assert bench.last(px4.Status).mode == Mode.OFFBOARD
    bench.run(0.3)
    assert bench.last(px4.Status).mode == Mode.RETURN and bench.last(px4.Status).failsafe
    bench.run(0.1, px4.Heartbeat())
    assert bench.last(px4.Status).mode == Mode.OFFBOARD


def test_return_climbs_flies_home_lands_and_disarms():
    bench = Bench(wind="5@90").hover(north=60)
    bench.run(70)
    highest_m = bench.ground[2] - min(p.ned_m[2] for p in bench.all(px4.Position))
    assert highest_m == pytest.approx(30, abs=0.5)
    assert bench.last(px4.Landed).landed and not bench.last(px4.Status).armed
    assert bench.sim.place.distance_m(START) < 0.5
    assert bench.sim.airframe.hardest_touchdown_m_s < 0.8


def test_landing_in_offboard_is_detected():
    bench = Bench().hover(height=3)
    down = px4.Setpoint((*bench.ground[:2], NAN), (0, 0, 0.7), px4.ZERO, 0, 0)
    bench.run(11, px4.Heartbeat(), down)
    assert bench.last(px4.Status)[1:3] == (False, Mode.OFFBOARD)


def test_the_least_upward_demand_after_a_landing_cancels_the_disarming():
    bench = Bench().hover(height=3)
    down = px4.Setpoint((*bench.ground[:2], NAN), (0, 0, 0.7), px4.ZERO, 0, 0)
    while not bench.sim.airframe.landed:
        bench.run(STEP_S, px4.Heartbeat(), down)
    bench.run(10, px4.Heartbeat(), down._replace(acceleration_ned_m_s2=(0, 0, -1e-9)))
    assert bench.sim.commander.armed


def test_the_heading_resets_once_in_the_climb():
    bench = Bench().hover()
    assert bench.last(px4.Position).resets.heading == bench.last(px4.Attitude).resets == 1


def test_setpoints_fight_a_pilot_who_took_over_and_a_heartbeat_does_not():
    bench = Bench().hover()
    bench.sim.commander.choose(Mode.POSITION)
    bench.run(3, px4.Heartbeat())
    assert bench.last(px4.Status).mode == Mode.POSITION
    assert bench.sim.setpoints_outside_offboard == 0
    bench.run(3, *bench.at(north=10))
    assert bench.sim.airframe.ned_m[0] > 5 and bench.sim.setpoints_outside_offboard == 150


def test_without_a_position_it_descends_and_drifts_with_the_wind():
    bench = Bench(wind="4@0").hover()
    bench.sim.commander.position_valid = False
    bench.run(45, px4.Heartbeat())
    assert Mode.DESCEND in [status.mode for status in bench.all(px4.Status)]
    assert bench.sim.airframe.ned_m[0] < -50 and not bench.sim.commander.armed


def test_a_reset_moves_nothing_until_an_old_setpoint_undoes_it():
    bench = Bench().hover()
    bench.sim.estimator.reset_position(north_m=3)
    bench.run(5, px4.Heartbeat())
    assert bench.last(px4.Position).resets[:3] == (1, 3, 0)
    assert abs(bench.sim.airframe.ned_m[0]) < 0.01
    bench.run(15, *bench.at())
    assert bench.sim.airframe.ned_m[0] == pytest.approx(-3, abs=0.05)


def test_a_moved_origin_changes_local_numbers_only():
    bench = Bench().hover()
    before = bench.last(px4.Position)
    bench.sim.estimator.move_origin(40, -25, 7)
    bench.run(STEP_S)
    after = bench.last(px4.Position)
    assert np.subtract(after.ned_m, before.ned_m) == pytest.approx((-40, 25, 7), abs=0.01)
    assert px4_to_geo(after.origin, *after.ned_m[:2]).distance_m(START) < 0.02
    assert after.origin_altitude_m - after.ned_m[2] == pytest.approx(
        before.origin_altitude_m - before.ned_m[2], abs=0.01
    )


def test_an_unusable_setpoint_stops_the_vehicle():
    bench = Bench().hover()
    bench.run(4, *bench.at(north=100))
    bench.run(15, px4.Heartbeat(), px4.Setpoint((1, NAN, 0), *[px4.UNCONTROLLED] * 2, NAN, NAN))
    assert math.hypot(*bench.sim.airframe.velocity_m_s) < 0.1


def test_the_battery_drains_warns_and_is_swapped_with_a_new_origin():
    bench = Bench(endurance_s=100).hover(height=3)
    bench.run(50, *bench.at(height=3))
    assert bench.last(px4.Battery)[1:] == (pytest.approx(0.12, abs=0.02), 1)
    origin = bench.last(px4.Position).origin
    bench.order(Order.LAND)
    bench.run(12)
    assert bench.arm() != AckResult.ACCEPTED
    bench.sim.swap_battery()
    assert bench.arm() == AckResult.ACCEPTED
    assert bench.last(px4.Position).origin != origin


def test_px4_1_14_sends_only_status_and_pose():
    bench = Bench({"release": "1.14"}).hover()
    assert {type(reading) for reading in bench.heard} == {px4.Status, px4.Position, px4.Attitude}


@pytest.mark.parametrize(("wind", "roll_deg"), [("6.7@90", 0.0), ("26@90", 4.4)])
def test_the_gimbal_needs_a_claim_and_stays_level_up_to_its_end_stop(wind, roll_deg):
    """26 m/s from the right rolls the body by 34.4°, and the joint gives 30°."""
    bench = Bench({"gimbal": True, "release": "1.17"}, wind=wind, gust_share=0).hover()
    assert bench.order(Order.POINT_GIMBAL, -45, 0, NAN, NAN, 12) == AckResult.DENIED
    bench.order(Order.CLAIM_GIMBAL, 1, 191, -1, -1)
    assert bench.order(Order.POINT_GIMBAL, -45, 0, NAN, NAN, 12) == AckResult.ACCEPTED
    bench.run(2, *bench.at())
    roll, pitch, _ = euler_from_quaternion(bench.last(GimbalAttitude).q)
    assert pitch == pytest.approx(-45, abs=0.3)
    assert roll * math.cos(math.radians(45)) == pytest.approx(roll_deg, abs=0.3)
