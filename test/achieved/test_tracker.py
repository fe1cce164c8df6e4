"""From PX4's messages to poses: stamps, origins, resets and the ground level."""

import math
import random

import pytest

from support.flights import ATTITUDE, POSITION, STATUS, Flight
from support.jobs import FRAME, make_job
from vpcpp_ros.coverage.lean import LeanEstimator
from vpcpp_ros.coverage.tracker import INVALID, NO_LEVEL, NO_ORIGIN
from vpcpp_ros.world.rotations import quaternion_from_euler
from vpcpp_ros.world.wind import Lean, Wind

JOB = make_job()
SPOT = (20, 30, 18)


def poses_of(flight, **options):
    poses = []
    return poses, flight.track(poses.append, **options)


def counted_s(flight):
    return flight.accumulate(JOB).counted_s


def test_place_and_height_do_not_depend_on_the_local_origin():
    """Over the 950 m to the origin, any projection but PX4's sphere would be off by 1.7 m."""
    pose = Flight().visit(*SPOT).track().pose
    assert FRAME.to_local(*pose.place) == pytest.approx(SPOT[:2], abs=1e-3)
    assert pose.height_m == pytest.approx(18)


def test_attitude_is_interpolated_to_the_position_whatever_its_sign():
    flight = Flight().visit(*SPOT)
    flight.emit(ATTITUDE, q=quaternion_from_euler(0, 0, 10), quat_reset_counter=0).skip(0.01)
    flight.sample(*SPOT)
    del flight.messages[-2]
    flight.skip(0.01).emit(
        ATTITUDE, q=[-v for v in quaternion_from_euler(0, 0, 14)], quat_reset_counter=0
    )
    assert flight.track().pose.heading_deg == pytest.approx(11, abs=0.01)


@pytest.mark.parametrize("late", [ATTITUDE, POSITION])
@pytest.mark.parametrize("jump_s", [0, -30, 30])
def test_one_topic_running_behind_changes_nothing(late, jump_s):
    flight = Flight(start_us=100_000_000).visit(*SPOT)
    flight.clock_offset_us = jump_s * 1_000_000
    flight.visit(30, 30, 18, 90)
    expected, _ = poses_of(flight)
    flight.messages.sort(key=lambda entry: entry[0] + 700_000 * (entry[1] == late))
    found, _ = poses_of(flight)
    assert [p for p in found if p.airborne] == [p for p in expected if p.airborne]


def test_a_status_that_arrives_after_take_off_still_marks_the_ground():
    flight = Flight().visit(*SPOT, seconds=5)
    flight.messages.sort(key=lambda entry: entry[0] + 4_000_000 * (entry[1] == STATUS))
    assert flight.track().pose.height_m == pytest.approx(18)


@pytest.mark.parametrize(("gap_s", "expected_s"), [(0.4, 1.62), (0.6, 1.2), (3600, 1.2)])
def test_nothing_is_credited_across_a_gap(gap_s, expected_s):
    flight = Flight().visit(*SPOT, seconds=0.6).skip(gap_s).hover(*SPOT, seconds=0.6)
    assert counted_s(flight) == pytest.approx(expected_s)


@pytest.mark.parametrize("topic", [ATTITUDE, POSITION])
def test_a_gap_in_either_topic_is_a_gap(topic):
    flight = Flight().visit(*SPOT, seconds=3)
    lost = range(flight.now_us - 2_000_000, flight.now_us - 1_000_000)
    flight.messages = [m for m in flight.messages if m[1] != topic or m[0] not in lost]
    assert counted_s(flight) == pytest.approx(1.98)


@pytest.mark.parametrize(
    "fault",
    [
        {"xy_valid": False},
        {"z_valid": False},
        {"v_xy_valid": False},
        {"dead_reckoning": True},
        {"x": math.nan},
        {"z": math.inf},
    ],
)
def test_nothing_is_credited_while_the_estimate_is_invalid(fault):
    flight = Flight().visit(*SPOT, seconds=0.4).hover(*SPOT, seconds=0.2, **fault)
    flight.hover(*SPOT, seconds=0.4)
    assert counted_s(flight) == pytest.approx(0.8)
    assert flight.track().set_aside[INVALID] == 11


def test_bad_stamps_are_set_aside_and_counted():
    flight = Flight().visit(*SPOT, seconds=1)
    flight.messages += flight.messages[-2:]
    for stamp_us in (0, 2**60, 5):
        flight.sample(*SPOT, timestamp=stamp_us).sample(*SPOT)
    aside = flight.track().set_aside
    assert (aside["zero stamp"], aside["repeated stamp"], aside["jumping stamp"]) == (1, 2, 2)
    assert counted_s(flight) == pytest.approx(1.12)


@pytest.mark.parametrize("jump_s", [-50, -0.7, -0.15, 0.7, 1.7e9])
def test_a_clock_jump_adds_no_time_and_loses_little(jump_s):
    flight = Flight(start_us=100_000_000).visit(*SPOT, seconds=1)
    flight.clock_offset_us = round(jump_s * 1e6)
    flight.hover(*SPOT, seconds=1)
    assert 1.85 <= counted_s(flight) <= 2.02
    times_s = [pose.time_s for pose in poses_of(flight)[0]]
    assert times_s == sorted(times_s)
    assert times_s[-1] - times_s[0] < 15


def test_topics_come_back_together_when_only_one_jumps_and_returns():
    flight = Flight().visit(*SPOT, seconds=1)
    for _ in range(5):
        flight.sample(*SPOT, timestamp=flight.now_us + 10**9)
    assert 4.5 < counted_s(flight.hover(*SPOT, seconds=5)) <= 6


@pytest.mark.parametrize("seed", range(30))
def test_lost_late_and_doubled_messages_never_add_time(seed):
    rng = random.Random(seed)
    flight = Flight().visit(*SPOT, seconds=4)
    mangled = [m for m in flight.messages for _ in range(rng.choice([m[1] == STATUS, 1, 1, 1, 2]))]
    flight.messages = sorted(
        mangled, key=lambda m: m[0] + (rng.random() < 0.1) * rng.uniform(0, 2e6)
    )
    assert 2 < counted_s(flight) <= 4.001


def test_a_reset_and_a_new_origin_leave_the_vehicle_where_it_was():
    flight = Flight().visit(*SPOT, seconds=1)
    flight.origin, flight.ground_z = FRAME.place(500, 40), flight.ground_z + 4
    flight.fields |= {"xy_reset_counter": 1, "z_reset_counter": 1, "delta_z": 4, "ref_alt": 104}
    tracker = flight.hover(*SPOT, seconds=1).track()
    assert FRAME.to_local(*tracker.pose.place) == pytest.approx(SPOT[:2], abs=1e-3)
    assert (tracker.pose.height_m, tracker.level.altitude_m) == pytest.approx((18, 107))
    assert counted_s(flight) == pytest.approx(2)


@pytest.mark.parametrize("change", [{"z_reset_counter": 2, "delta_z": 1}, {"ref_alt": 104}])
def test_height_survives_a_jump_that_delta_z_does_not_tell(change):
    flight = Flight().visit(*SPOT)
    flight.ground_z += 4
    flight.fields |= change
    assert flight.hover(*SPOT).track().pose.height_m == pytest.approx(18)


def test_each_sortie_has_its_own_ground_level():
    flight = Flight().visit(*SPOT).go(0, 0, 0)
    flight.ground_z += 2.5
    assert flight.stand().visit(*SPOT).track().pose.height_m == pytest.approx(18)


def test_a_land_detector_that_trips_in_the_air_is_not_believed():
    flight = Flight().visit(*SPOT).emit("VehicleLandDetected", landed=True).hover(*SPOT)
    assert flight.track().pose.height_m == pytest.approx(18)


def test_a_start_in_the_air_needs_a_level_from_elsewhere():
    flight = Flight(on_ground=False).emit(STATUS, arming_state=2, takeoff_time=5)
    flight.hover(20, 30, 10).visit(*SPOT)
    assert flight.track().pose is None
    assert flight.track().set_aside[NO_LEVEL] > 0
    assert flight.track(ground_level_m=7).pose.height_m == pytest.approx(18)
    assert flight.track(takeoff_altitude_m=107).pose.height_m == pytest.approx(18)


def test_without_a_status_the_place_of_rest_is_a_guess_that_a_descent_disproves():
    assert Flight().visit(*SPOT).without(STATUS).track().pose.height_m == pytest.approx(18)
    assert (
        Flight(on_ground=False).hover(20, 30, 10).visit(*SPOT).go(0, 0, 0).track().level.disproved
    )


def test_a_frame_without_a_global_reference_needs_an_origin():
    flight = Flight(on_ground=False)
    flight.fields |= {"xy_global": False, "ref_lat": math.nan, "ref_lon": math.nan}
    flight.stand().visit(*SPOT)
    assert flight.track().pose is None
    assert flight.track().set_aside[NO_ORIGIN] > 0
    place = flight.track(origin=flight.origin).pose.place
    assert FRAME.to_local(*place) == pytest.approx(SPOT[:2], abs=1e-3)


def test_lean_is_fixed_in_the_world_and_ignores_braking():
    """Into a west wind the vehicle rolls left when facing north, and noses up when facing east."""
    flight = Flight()
    for heading, axis, sign in ((0, "roll", -1), (90, "pitch", 1), (180, "roll", 1)):
        flight.go(*SPOT, heading).hover(*SPOT, heading, seconds=0.4, pitch=25)
        for step in range(300):
            flight.sample(*SPOT, heading, **{axis: sign * (10 + 2 * (-1) ** step)})
        flight.hover(*SPOT, heading, seconds=0.3, pitch=-25)
    estimator = LeanEstimator(JOB.settings)
    flight.track(estimator.add)
    lean, spread_deg, _ = estimator.estimate
    assert (lean.angle_deg, lean.toward_deg, spread_deg) == pytest.approx((10, 270, 2), abs=0.05)
    assert str(lean.wind(JOB.settings.drag_per_s)) == str(Wind(6.7, 270))


def test_lean_forgets_an_old_wind():
    estimator = LeanEstimator(JOB.settings, memory_s=2)
    assert estimator.estimate is None
    Flight(10).visit(*SPOT, seconds=30, roll=10).hover(*SPOT, seconds=15, pitch=-10).track(
        estimator.add
    )
    found, expected = estimator.estimate.lean, Lean.toward(10, 0)
    assert (found.east, found.north) == pytest.approx((expected.east, expected.north), abs=1e-3)


def test_a_battery_swap_gives_no_height_until_the_vehicle_is_seen_to_stand():
    """The new frame puts the ground 9 m higher, and the reset counters happen to be the same."""
    flight = Flight().visit(*SPOT).go(0, 0, 0).emit(STATUS, arming_state=1).hover(0, 0, 0).skip(60)
    flight.ground_z -= 9
    flight.clock_offset_us = 1_000_000 - flight.now_us
    flight.hover(0, 0, 0, seconds=3).stand().visit(*SPOT)
    assert counted_s(flight) == pytest.approx(4)
    assert flight.track().pose.height_m == pytest.approx(18)


def test_a_status_from_before_the_clock_went_back_does_not_mark_the_ground_later():
    flight = Flight(start_us=100_000_000).hover(0, 0, 0).emit(STATUS, arming_state=1)
    flight.clock_offset_us = -12_000_000
    flight.emit(STATUS, arming_state=2, takeoff_time=1).visit(*SPOT, seconds=10)
    assert flight.track().pose.height_m == pytest.approx(18)
