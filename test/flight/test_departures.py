"""A fleet takes off, and is planned to land, one vehicle at a time."""

import dataclasses
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmark.flight_rig import Rig, plan_through
from vpcpp_ros.flight.outputs import Code, Phase
from vpcpp_ros.report import wording
from vpcpp_ros.world.departures import departures_s

TOUR = [(10, 0, 12, 0), (30, 0, 12, 0)]
ALONE = plan_through(TOUR)


def fleet(*flights_s, **options):
    """Each vehicle has the same tour, once for each of its stated times."""
    sorties = tuple(
        dataclasses.replace(ALONE.sorties[0], vehicle=vehicle, flight_time_s=flight_s)
        for vehicle, own_s in enumerate(flights_s)
        for flight_s in own_s
    )
    job = ALONE.job.with_settings(vehicles=len(flights_s), **options)
    return dataclasses.replace(ALONE, job=job, sorties=sorties)


def test_the_longest_leaves_first_and_nobody_waits_to_land_with_another():
    plan = fleet([290], [300], [295])
    assert departures_s(plan) == {0: 5, 1: 0, 2: 10}
    assert wording.departures(plan) == "vehicle 1 at once, 0 after 5 s, 2 after 10 s"
    assert wording.departures(ALONE) == wording.departures(fleet([9], [9], departure_gap_s=0)) == ""


@given(st.lists(st.floats(100, 160), min_size=2, max_size=10), st.floats(0, 30))
def test_take_offs_and_planned_touchdowns_are_a_gap_apart(flights_s, gap_s):
    waits_s = departures_s(fleet(*([s] for s in flights_s), departure_gap_s=gap_s))
    assert min(waits_s.values()) == 0
    for a, b in itertools.combinations(waits_s, 2):
        assert abs(waits_s[a] - waits_s[b]) >= gap_s
        assert abs(waits_s[a] + flights_s[a] - waits_s[b] - flights_s[b]) >= gap_s - 1e-9


def test_as_flown_they_leave_and_land_in_turn_and_a_later_sortie_does_not_wait():
    flight_s = ALONE.summary.flight_time_s
    plan = fleet([flight_s] * 2, [flight_s] * 2, departure_gap_s=20)
    rigs = [Rig(plan, vehicle=v).begin().until(Phase.AWAITING_BATTERY) for v in (0, 1)]
    first, second = ([s.time_s for s in rig.track if s.height_m > 0.1] for rig in rigs)
    assert (second[0] - first[0], second[-1] - first[-1]) == pytest.approx((20, 20), abs=1)
    rigs[1].sim.swap_battery()
    rigs[1].run(10).begin().until(Phase.CLIMBING, within_s=5)


def test_a_waiting_vehicle_says_when_it_arms_sends_nothing_and_can_be_called_off():
    rig = Rig(fleet([60], [60], departure_gap_s=20), vehicle=1).begin().run(15)
    assert "arms in 20 s" in rig.mission.report(rig.now_s).message
    assert rig.call("cancel").accepted
    assert rig.finish().code is Code.CANCELLED
    assert rig.run(30).sent == []
