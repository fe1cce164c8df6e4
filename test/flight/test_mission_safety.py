"""Refusals on the ground, and who has the vehicle in the air."""

import dataclasses
import math

import pytest
import shapely

from benchmark.faults import campaign
from benchmark.flight_rig import FRAME, Link, Rig, plan_through
from vpcpp_ros.errors import InputError
from vpcpp_ros.flight.autopilot import Command, Mode, Order, Position, Setpoint, Status
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Code, Phase

PLAN = plan_through([(10, 10, 12, 0), (70, 10, 12, 90), (70, 40, 12, 180)])
FLYING = [Phase.CLIMBING, Phase.TRANSIT, Phase.SETTLING, Phase.HOLDING, Phase.RETURNING]


class Deaf(Link):
    def __init__(self, kind):
        self.kind = kind

    def carry(self, messages, now_s):
        return [message for message in messages if not isinstance(message, self.kind)]


def in_mid_leg(**world):
    rig = Rig(PLAN, **world).begin()
    return rig.until(lambda: rig.mission.progress.done).run(4)


def orders(rig, since_s=0):
    return [command.order for command in rig.since(since_s, Command)]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda rig: setattr(rig.sim.commander, "position_valid", False), "position is invalid"),
        (lambda rig: setattr(rig.sim.estimator, "has_origin", False), "no global reference"),
        (lambda rig: setattr(rig.sim.airframe, "charge", 0.35), "battery is at 35%"),
        (lambda rig: setattr(rig, "downlink", Deaf(Position)), "position is stale"),
        (lambda rig: setattr(rig, "downlink", Deaf(Status)), "status is stale"),
        (lambda rig: setattr(rig.mission, "veto", "The messages differ."), "messages differ"),
        (lambda rig: rig.sim.receive(Command(Order.ARM, (1.0,), 1)), "already armed"),
    ],
)
def test_a_start_is_refused_with_the_reason(fault, reason):
    rig = Rig(PLAN).run(1)
    fault(rig)
    result = rig.run(2).begin().finish()
    assert result.code is Code.PREFLIGHT and reason in result.message
    assert not rig.sent


def test_a_start_is_refused_far_away_or_inside_a_keep_out():
    assert "5.0 km" in Rig(PLAN, start=FRAME.place(5000, 0)).begin().finish().message
    plan = plan_through([(10, 10, 12, 0)], keep_out=shapely.box(40, 40, 60, 60))
    assert "keep-out" in Rig(plan, start=FRAME.place(50, 50)).begin().finish().message


def test_in_a_fleet_each_vehicle_must_stand_at_its_home():
    other = dataclasses.replace(PLAN.sorties[0], vehicle=1, home=FRAME.place(0, 90))
    fleet = dataclasses.replace(PLAN, sorties=(*PLAN.sorties, other))
    assert "3.0 m from" in Rig(fleet, start=FRAME.place(3, 0)).begin().finish().message
    assert Rig(fleet, start=FRAME.place(1, 0)).begin().finish().stops_done == 3
    with pytest.raises(InputError, match=r"vehicle 2.*0, 1"):
        Mission(fleet, vehicle=2)


def test_a_refused_arming_is_retried_then_reported():
    rig = Rig(PLAN)
    rig.sim.commander.healthy = False
    result = rig.begin().finish()
    assert result.code is Code.ARMING and "its own pre-flight checks" in result.message.lower()
    assert orders(rig).count(Order.ARM) == 5


def test_a_mode_chosen_while_arming_ends_the_start():
    rig = Rig(PLAN)
    rig.sim.commander.healthy = False
    rig.begin().until(lambda: Order.ARM in orders(rig)).sim.commander.choose(Mode.POSITION)
    assert rig.finish().code is Code.TAKEN_OVER
    assert orders(rig).count(Order.SET_MODE) == 1


@pytest.mark.parametrize("phase", [*FLYING, Phase.LANDING])
def test_the_pilot_wins_until_resume(phase):
    rig = Rig(PLAN).begin().until(phase).run(4 if phase is Phase.CLIMBING else 0.05)
    rig.sim.commander.choose(Mode.POSITION)
    taken_s = rig.sim.time_s
    assert rig.run(10).mission.phase is Phase.YIELDED and not rig.since(taken_s)
    assert rig.call("resume").accepted
    assert rig.finish()[::2][:2] == (Code.NONE, 3)
    assert rig.sim.setpoints_outside_offboard == 0


def test_offboard_that_comes_back_by_itself_is_not_taken_up():
    rig = in_mid_leg()
    rig.uplink, rig.downlink = Deaf(object), Deaf(Status)
    rig.until(lambda: rig.sim.commander.mode == Mode.RETURN)
    rig.uplink = Link()
    rig.sim.commander.hear_heartbeat()
    rig.step()
    rig.downlink = Link()
    assert rig.sim.commander.mode == Mode.OFFBOARD
    rig.run(3)
    assert rig.mission.phase is Phase.YIELDED and rig.sim.commander.mode == Mode.RETURN


@pytest.mark.parametrize("kind", [Status, Position])
def test_stale_telemetry_stops_the_heartbeat_so_that_px4_takes_over(kind):
    rig = in_mid_leg()
    rig.downlink = Deaf(kind)
    assert rig.run(3).sim.commander.failsafe
    rig.downlink = Link()
    assert rig.finish().code is Code.TAKEN_OVER


def test_resume_is_refused_in_a_failsafe_return_or_land():
    rig = in_mid_leg()
    rig.sim.commander.failsafe_action = Mode.HOLD
    assert "failsafe" in rig.run(1).call("resume").reason
    for mode in (Mode.RETURN, Mode.LAND):
        rig.sim.commander.choose(mode)
        assert not rig.run(1).call("resume").accepted


def test_a_mode_chosen_while_resuming_wins_again():
    rig = in_mid_leg()
    rig.sim.commander.choose(Mode.POSITION)
    taken_s = rig.sim.time_s
    rig.run(1).call("resume")
    rig.run(0.5).sim.commander.choose(Mode.HOLD)
    assert rig.run(8).mission.phase is Phase.YIELDED and not orders(rig, taken_s)


def test_pause_brakes_smoothly_and_holds():
    rig = in_mid_leg()
    paused_s, before = rig.sim.time_s, rig.track[-1]
    assert rig.call("pause").accepted
    stopped = rig.run(4).track[-1]
    assert stopped.east_m - before.east_m == pytest.approx(5**2 / (2 * 3) + 5 * 0.25, abs=0.5)
    assert max(abs(s.acceleration_ned_m_s2[1]) for s in rig.since(paused_s, Setpoint)) < 3.1
    assert math.dist(rig.run(20).track[-1][1:4], stopped[1:4]) < 0.2
    assert rig.call("resume").accepted and rig.finish().stops_done == 3


def test_a_hold_that_a_pause_broke_is_held_again_in_full():
    rig = Rig(PLAN).begin().until(Phase.HOLDING).run(1.5)
    rig.call("pause")
    rig.run(3).call("resume")
    rig.until(lambda: rig.mission.progress.done)
    assert [(h.started, h.completed) for h in rig.holds] == [(1, 0), (0, 0), (1, 0), (0, 1)]
    assert rig.holds[3].stamp_us - rig.holds[2].stamp_us >= 2e6 - 1


@pytest.mark.parametrize(
    ("name", "code"), [("return_home", Code.RETURNED), ("cancel", Code.CANCELLED)]
)
@pytest.mark.parametrize("phase", [Phase.PREFLIGHT, Phase.ARMING, *FLYING, Phase.LANDING, None])
def test_return_home_and_cancel_work_in_every_phase(phase, name, code):
    rig = Rig(PLAN).begin().until(phase) if phase else in_mid_leg()
    if phase is None:
        rig.call("pause")
    assert rig.call(name).accepted
    assert rig.finish().code is code
    assert not rig.run(1).sim.commander.armed and math.hypot(*rig.track[-1][1:4]) < 0.5


@pytest.mark.parametrize("name", ["return_home", "cancel"])
def test_outside_offboard_they_end_the_mission_and_send_nothing(name):
    rig = in_mid_leg()
    rig.sim.commander.choose(Mode.POSITION)
    taken_s = rig.sim.time_s
    assert rig.run(1).call(name).accepted
    assert rig.run(3).mission.phase is Phase.FINISHED and not rig.since(taken_s)


@pytest.mark.parametrize(
    "disturb",
    [
        lambda sim: sim.estimator.move_origin(300, -700, 25),
        lambda sim: [sim.estimator.move_origin(40, 40, 5) for _ in range(2)],
        lambda sim: sim.estimator.reset_position(down_m=8),
        lambda sim: setattr(sim, "stamp_offset_us", 10**15),
        lambda sim: setattr(sim, "stamp_offset_us", -(10**7)),
    ],
)
def test_a_new_origin_or_new_stamps_do_not_disturb_a_hold(disturb):
    rig = Rig(PLAN).begin().until(Phase.HOLDING).run(0.5)
    disturb(rig.sim)
    first = len(rig.track)
    rig.until(lambda: rig.mission.progress.done)
    assert len(rig.holds) == 2
    assert max(math.dist(sample[1:4], (10, 10, 12)) for sample in rig.track[first:]) < 0.3


def test_after_a_reset_the_vehicle_drifts_to_where_the_stop_now_is():
    rig = Rig(PLAN).begin().until(Phase.HOLDING).run(0.5)
    rig.sim.estimator.reset_position(north_m=6)
    rig.sim.estimator.reset_heading(0.4)
    first = len(rig.track)
    assert math.dist(rig.run(0.3).track[-1][1:4], rig.track[first][1:4]) < 0.1
    rig.until(lambda: rig.mission.progress.done)
    assert rig.track[-1].north_m == pytest.approx(4, abs=0.3)
    assert [hold.completed for hold in rig.holds] == [False, False, False, True]


def test_after_a_crash_and_a_new_origin_it_goes_on_from_the_first_unfinished_stop():
    rig = in_mid_leg()
    while rig.sim.commander.armed:
        rig.step(alive=False)
    rig.sim.swap_battery()
    rig.restart()
    assert rig.begin().finish()[::2][:2] == (Code.NONE, 3)
    assert [hold.stop for hold in rig.holds if hold.completed] == [0, 1, 2]


def test_restarted_in_flight_it_waits_for_resume_and_still_knows_home():
    rig = in_mid_leg()
    rig.sim.commander.has_sticks = True
    rig.sim.estimator.reset_position(down_m=5)
    for _ in range(60):
        rig.step(alive=False)
    rig.sim.commander.choose(Mode.POSITION)
    rig.restart()
    restarted_s = rig.sim.time_s
    assert rig.begin().run(5).mission.phase is Phase.YIELDED and not rig.since(restarted_s)
    assert rig.call("resume").accepted
    result = rig.finish()
    assert result.stops_done == 3 and result.flight_time_s == pytest.approx(rig.air_s, abs=1)
    assert math.hypot(*rig.track[-1][1:4]) < 0.5


@pytest.mark.slow
def test_the_quick_fault_campaign_breaks_no_rule():
    tally = campaign(range(60))
    assert not tally.violations
    assert tally.endings["stops held"] > 60 and len(tally.faults) == 17
