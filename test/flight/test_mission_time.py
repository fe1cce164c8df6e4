"""Time limits, the battery, and revisions offered in flight."""

import dataclasses
import math

import pytest
import shapely

from benchmark.flight_rig import FRAME, Rig, plan_through
from vpcpp_ros.flight.outputs import Code, Phase
from vpcpp_ros.world.plan import Station, Waypoint
from vpcpp_ros.world.timing import TOUCHDOWN_MARGIN_S

LOOP = [(e, n, 12, 0) for e, n in [(10, 0), (30, 0), (50, 0), (70, 0), (90, 0), (110, 0)]]
LOOP += [(e, 25, 12, 180) for e, *_ in reversed(LOOP)]
MAST = shapely.box(50, 60, 70, 80)


def limited(stops, share, values=None, **options):
    """A plan whose limit is a share of the time that it needs."""
    plan = plan_through(stops, hold_s=5, **options)
    values = iter(values or [100.0] * len(stops))
    waypoints = tuple(
        dataclasses.replace(w, value_m2=next(values)) if w.is_stop else w
        for w in plan.sorties[0].waypoints
    )
    limit_s = share * plan.summary.flight_time_s + TOUCHDOWN_MARGIN_S
    sortie = dataclasses.replace(plan.sorties[0], waypoints=waypoints)
    job = plan.job.with_settings(max_time_s=limit_s)
    return dataclasses.replace(plan, job=job, sorties=(sortie,)), limit_s


def stop_at(east, north, height=12):
    return Waypoint.at(FRAME, Station(east, north, height, 0), 2.0)


@pytest.mark.parametrize("share", [1.0, 0.9, 0.75, 0.6])
def test_in_calm_air_it_uses_most_of_the_limit_and_no_more(share):
    plan, limit_s = limited(LOOP, share)
    rig = Rig(plan).begin()
    result = rig.finish()
    assert 0.9 * limit_s <= rig.air_s <= limit_s
    assert result.stops_done + len(result.missed) == 12 and bool(result.missed) == (share < 1)


def test_the_least_valuable_stops_are_the_ones_dropped():
    plan, _ = limited(LOOP, 0.91, [500, 500, 3, 500, 500, 500, 500, 500, 7, 500, 500, 500])
    assert [missed.waypoint.value_m2 for missed in Rig(plan).begin().finish().missed] == [3, 7]


@pytest.mark.parametrize("wind", ["13@270", "13@90", "12@0"])
def test_it_lands_in_time_in_a_wind_that_slows_it(wind):
    plan, limit_s = limited(LOOP, 1.0)
    rig = Rig(plan, wind=wind).begin()
    assert rig.finish().stops_done > 2 and rig.air_s <= limit_s


def test_dropping_stops_keeps_clear_of_a_keep_out():
    stops = [(60, 40, 12, 0), (95, 70, 12, 0), (60, 100, 12, 0)]
    plan, _ = limited(stops, 0.97, [500, 1, 500], keep_out=MAST)
    rig = Rig(plan).begin()
    assert [missed.waypoint.value_m2 for missed in rig.finish().missed] == [1]
    assert shapely.LineString([s[1:3] for s in rig.track]).distance(MAST) > 5


@pytest.mark.parametrize("phase", [Phase.CLIMBING, Phase.HOLDING, Phase.RETURNING, Phase.LANDING])
def test_a_pause_ends_in_time_to_land(phase):
    plan, limit_s = limited(LOOP[:6], 1.2)
    rig = Rig(plan).begin().until(phase)
    assert rig.run(1).call("pause").accepted
    result = rig.finish()
    assert rig.air_s <= limit_s and result.stops_done + len(result.missed) == 6


def test_the_limit_is_on_the_sum_of_the_sorties_and_each_fits_its_battery():
    rig = Rig(plan_through(LOOP[:6], LOOP[6:], LOOP[:1], battery_s=100, max_time_s=150)).begin()
    first_s = rig.until(Phase.AWAITING_BATTERY).air_s
    rig.sim.swap_battery()
    result = rig.begin().finish()
    assert first_s <= 90 and rig.air_s <= 150
    assert result.code is Code.NONE and result.stops_done + len(result.missed) == 13


def test_a_draining_battery_turns_it_back_and_the_next_one_finishes_the_job():
    rig = Rig(plan_through(LOOP, hold_s=5), endurance_s=160).begin()
    first = rig.finish()
    assert first.code is Code.LOW_BATTERY and 3 < first.stops_done < 12 and not first.missed
    assert 0.11 < rig.sim.airframe.charge < 0.25
    rig.sim.swap_battery()
    rig.restart()
    assert rig.begin().finish()[::2][:2] == (Code.NONE, 12)


def test_a_rest_is_where_and_when_the_vehicle_leaves():
    rig = Rig(plan_through(LOOP)).begin().until(Phase.HOLDING)
    rest = rig.mission.next_rest(rig.now_s, lead_s=4)
    assert (len(rest.before), len(rest.remaining), rest.time_left_s) == (2, 10, None)
    rig.until(lambda: len(rig.mission.progress.done) == 2)
    assert rig.now_s == pytest.approx(rest.leaves_s, abs=0.5)
    assert math.dist(rig.track[-1][1:4], rest.station[:3]) < 0.3


def test_a_revision_is_flown_and_survives_a_restart():
    rig = Rig(plan_through(LOOP)).begin().until(Phase.HOLDING)
    revision = (stop_at(20, 40, 8), stop_at(40, 40))
    assert rig.mission.offer(rig.mission.next_rest(rig.now_s).ticket, revision, rig.now_s).accepted
    rig.run(4).call("return_home")
    rig.finish()
    rig.restart()
    rig.begin().finish()
    assert rig.saved.done[1:] == revision


def test_a_paused_vehicle_takes_a_revision_even_on_the_way_home():
    rig = Rig(plan_through(LOOP[3:4])).begin().until(Phase.RETURNING).run(3)
    assert rig.mission.next_rest(rig.now_s) is None
    rig.call("pause")
    rest = rig.run(3).mission.next_rest(rig.now_s, lead_s=100)
    assert rig.mission.offer(rest.ticket, [stop_at(50, 30)], rig.now_s).accepted
    assert rig.run(3).mission.phase is Phase.PAUSED and rig.call("resume").accepted
    assert rig.finish().stops_done == 2


@pytest.mark.parametrize(
    ("waypoints", "reason"),
    [
        ([stop_at(60, 100), stop_at(60, 20)], "keep-out"),
        ([stop_at(90, 105)], "keep-out"),
        ([stop_at(20, 20, 150)], "120 m"),
        ([dataclasses.replace(stop_at(20, 20), lon=math.nan)], "not finite"),
        ([dataclasses.replace(stop_at(20, 20), hold_s=math.inf)], "not finite"),
        ([stop_at(5000, 0)], "from the area"),
        ([stop_at(100 * (n % 2), 0) for n in range(20)], "are left"),
    ],
)
def test_an_unsound_revision_leaves_the_plan_in_force(waypoints, reason):
    rig = Rig(plan_through(LOOP[:2], keep_out=MAST, max_time_s=200)).begin().until(Phase.HOLDING)
    reply = rig.mission.offer(rig.mission.next_rest(rig.now_s).ticket, waypoints, rig.now_s)
    assert not reply.accepted and reason in reply.reason
    assert rig.finish().stops_done == 2


@pytest.mark.parametrize("since", ["left", "revised", "pause", "return_home"])
def test_a_stale_revision_is_refused(since):
    rig = Rig(plan_through(LOOP)).begin().until(Phase.HOLDING)
    ticket = rig.mission.next_rest(rig.now_s).ticket
    if since == "left":
        rig.until(Phase.TRANSIT)
    elif since == "revised":
        assert rig.mission.offer(ticket, [stop_at(30, 30)], rig.now_s).accepted
    else:
        rig.call(since)
    assert "stale" in rig.mission.offer(ticket, [stop_at(20, 20)], rig.now_s).reason
