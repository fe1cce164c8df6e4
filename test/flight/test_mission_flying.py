"""Undisturbed flights: where they go and how long they take, by the simulator's truth."""

import itertools
import math

import pytest
import shapely

from benchmark.flight_rig import FRAME, Rig, plan_through
from vpcpp_ros.flight.autopilot import Command, Heartbeat, Order, Setpoint
from vpcpp_ros.flight.outputs import Code, Phase
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.world.rotations import wrap_deg

TOUR = [(10, 10, 18, 0), (10, 10, 18, 120), (14, 13, 18, 90), (60, 20, 18, 270), (40, 70, 18, 45)]
MAST = shapely.Point(50, 50).buffer(15, 3)
BEHIND_MAST = [(20, 20, 12, 0), (85, 80, 12, 90), (90, 60, 12, 0), (15, 45, 12, 0)]


def least_gap_m(rig, shape=MAST):
    return shapely.LineString([(s.east_m, s.north_m) for s in rig.track]).distance(shape)


@pytest.mark.parametrize(
    ("stops", "options", "world"),
    [
        (TOUR, {}, {}),
        (TOUR, {}, {"release": "1.14"}),
        (TOUR, {}, {"dt_s": 0.1}),
        (TOUR[:1], {}, {}),
        (TOUR, {"drag_per_s": 1.0}, {"true_drag_per_s": 1.0}),
        (TOUR, {"wind": "6.7@270"}, {"wind": "6.7@270"}),
        (BEHIND_MAST, {"keep_out": MAST}, {}),
        ([(10, 10, 30, 0), (40, 10, 12, 0), (40, 10, 20, 0), (90, 90, 25, 0)], {}, {}),
    ],
)
def test_a_flight_holds_every_stop_and_takes_the_stated_time(stops, options, world):
    plan = plan_through(stops, hold_s=5, **options)
    rig = Rig(plan, **world).begin()
    result = rig.finish()
    assert (result.code, result.stops_done, result.missed) == (Code.NONE, len(stops), ())
    assert rig.air_s == pytest.approx(plan.summary.flight_time_s, rel=0.05)
    assert result.flight_time_s == pytest.approx(rig.air_s, abs=0.5)
    assert rig.sim.airframe.hardest_touchdown_m_s < 0.9
    assert math.hypot(rig.track[-1].east_m, rig.track[-1].north_m) < 0.5


def test_the_heartbeat_runs_for_a_second_before_offboard_and_then_arming():
    rig = Rig(plan_through(TOUR)).begin().until(Phase.CLIMBING)
    commands = [(at_s, d) for at_s, d in rig.sent if isinstance(d, Command)]
    assert [command.order for _, command in commands] == [Order.SET_MODE, Order.ARM]
    assert isinstance(rig.sent[0][1], Heartbeat) and commands[0][0] - rig.sent[0][0] > 1


def test_setpoints_are_smooth_and_agree_with_their_feed_forward():
    rig = Rig(plan_through(TOUR), dt_s=0.02).begin().until(Phase.LANDING)
    for a, b in itertools.pairwise(rig.since(0, Setpoint)):
        for axis in range(3):
            moved_m_s = (b.ned_m[axis] - a.ned_m[axis]) / rig.dt_s
            assert moved_m_s == pytest.approx(b.velocity_ned_m_s[axis], abs=0.08)
        assert math.dist(a.velocity_ned_m_s, b.velocity_ned_m_s) < 3.3 * rig.dt_s
        assert math.hypot(*b.velocity_ned_m_s[:2]) < 5.05


def test_a_landed_vehicle_is_asked_for_nothing_upward():
    """PX4 takes even a rounding residue of upward acceleration for a new take-off."""
    rig = Rig(plan_through(TOUR[:1])).begin().until(Phase.LANDING)
    landed_s = rig.until(lambda: rig.sim.airframe.on_ground).sim.time_s
    rig.finish()
    for setpoint in rig.since(landed_s, Setpoint):
        assert math.isnan(setpoint.ned_m[2])
        assert setpoint.velocity_ned_m_s[2] > 0.6 and setpoint.acceleration_ned_m_s2[2] >= 0


@pytest.mark.parametrize("headings", [(170, 190), (190, 170), (350, 10)])
def test_a_turn_takes_the_short_way(headings):
    rig = Rig(plan_through([(10, 10, 10, h) for h in headings])).begin().until(Phase.HOLDING)
    first = len(rig.track)
    rig.until(Phase.RETURNING)
    turns = (
        wrap_deg(b.heading_deg - a.heading_deg) for a, b in itertools.pairwise(rig.track[first:])
    )
    assert sum(map(abs, turns)) < 30


def test_each_hold_is_announced_with_the_pose():
    rig = Rig(plan_through(TOUR)).begin()
    rig.finish()
    told = [(hold.stop, hold.started, hold.completed) for hold in rig.holds]
    assert told == [(n, started, not started) for n in range(5) for started in (True, False)]
    for start, end in zip(rig.holds[::2], rig.holds[1::2], strict=True):
        assert end.stamp_us - start.stamp_us >= 2e6 - 1
        assert end.place.distance_m(end.waypoint.place) < 0.3
        assert end.height_m == pytest.approx(18, abs=0.3)


def test_a_stop_that_never_settles_is_missed_and_the_flight_goes_on():
    rig = Rig(plan_through(TOUR[:3]), settings=FlightSettings(settle_timeout_s=4)).begin()

    class Shaky:
        def carry(self, messages, now_s):
            if not rig.mission.progress.missed:
                messages[-1] = messages[-1]._replace(velocity_ned_m_s=(0.7, 0.0, 0.0))
            return messages

    rig.downlink = Shaky()
    result = rig.finish()
    assert (result.code, result.stops_done) == (Code.NONE, 2)
    assert [(m.waypoint.heading_deg, m.reason) for m in result.missed] == [
        (pytest.approx(0, abs=0.01), "the vehicle did not settle")
    ]


def test_it_lands_where_it_really_took_off():
    rig = Rig(plan_through(TOUR), start=FRAME.place(35, -12)).begin()
    assert rig.finish().stops_done == 5
    assert math.hypot(rig.track[-1].east_m, rig.track[-1].north_m) < 0.3


@pytest.mark.parametrize("wind", ["0", "10@135"])
@pytest.mark.parametrize("how", [None, "return_home", "takeover"])
def test_the_vehicle_as_flown_keeps_its_clearance(how, wind):
    rig = Rig(plan_through(BEHIND_MAST, keep_out=MAST), wind=wind).begin()
    rig.until(lambda: rig.track and rig.track[-1].east_m > 75 and rig.track[-1].north_m > 70)
    if how == "return_home":
        assert rig.call("return_home").accepted
    elif how:
        rig.until(lambda: len(rig.mission.progress.done) == 3).run(2)
        rig.sim.commander.choose(2)
        assert rig.run(5).call("resume").accepted
    assert rig.finish().stops_done == (1 if how == "return_home" else 4)
    assert least_gap_m(rig) > 5


def test_a_gimbal_is_claimed_and_pointed_only_when_the_plan_has_one():
    for gimbal in (False, True):
        plan = plan_through(TOUR[:1], gimbal=gimbal, camera_tilt_deg=35, mount_yaw_deg=10)
        rig = Rig(plan).begin().until(Phase.HOLDING)
        commands = {c.order: c.params for c in rig.since(0, Command)}
        assert (Order.CLAIM_GIMBAL in commands) == gimbal
    assert commands[Order.POINT_GIMBAL][:2] == (-55, 10)
    assert not rig.mission.report(rig.now_s).message


def test_each_sortie_waits_for_the_swap_and_for_start():
    rig = Rig(plan_through(TOUR[:2], TOUR[2:])).begin().until(Phase.AWAITING_BATTERY)
    landed_s = rig.sim.time_s
    rig.sim.airframe.charge = 0.3
    rig.run(3).begin().run(6)
    assert rig.mission.phase is Phase.AWAITING_BATTERY and not rig.since(landed_s)
    assert "30%" in rig.mission.report(rig.now_s).message
    rig.sim.swap_battery()
    result = rig.begin().finish()
    assert (result.code, result.stops_done) == (Code.NONE, 5)
    assert result.flight_time_s == pytest.approx(rig.air_s, abs=1)


def test_a_biased_velocity_is_cancelled_and_the_hold_waits_until_it_can_be_credited():
    """PX4 steers by its biased velocity, so the setpoint's must carry the same bias."""
    rig = Rig(plan_through(TOUR[:1])).begin().until(Phase.HOLDING)

    class Biased:
        def carry(self, messages, now_s):
            north, east, down = messages[-1].velocity_ned_m_s
            return [
                *messages[:-1],
                messages[-1]._replace(velocity_ned_m_s=(north + 0.8, east, down)),
            ]

    class AsPx4:
        def carry(self, demands, now_s):
            north, east, down = demands[1].velocity_ned_m_s
            return [demands[0], demands[1]._replace(velocity_ned_m_s=(north - 0.8, east, down))]

    unharmed = rig.downlink
    rig.downlink, rig.uplink = Biased(), AsPx4()
    assert math.dist(rig.run(8).track[-1][1:4], TOUR[0][:3]) < 0.15
    assert not rig.mission.progress.done
    rig.downlink = rig.uplink = unharmed
    assert rig.finish().stops_done == 1
