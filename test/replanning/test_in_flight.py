"""Replanning with the real mission, planner and simulator, judged by an accumulator of its own."""

import dataclasses
import functools
import math

import numpy as np
import pytest
import shapely

from support.jobs import make_job
from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.tracker import Tracker
from vpcpp_ros.errors import VpcppError
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Code, Phase
from vpcpp_ros.flight.replanning import horizon
from vpcpp_ros.flight.replanning.changes import Change, changed
from vpcpp_ros.flight.replanning.readings import feed
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.planning.replan import replan
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.sim.crew import Crew
from vpcpp_ros.sim.staging import simulator_for
from vpcpp_ros.world.area import polygons_of

FIELD = shapely.box(0, 0, 110, 70)
quickly = functools.partial(replan, effort=0.3)


@functools.cache
def plan_for(**options):
    return make_plan(make_job(FIELD, **{"camera_tilt_deg": 30, "gsd_cm": 5, **options}))


class Flight:
    def __init__(self, plan, wind="6.7@200", on=True, target=99.8, turn=None, **options):
        world = SimSettings(wind=wind, **(turn or {}))
        settings = ReplanSettings(replan=on, target_coverage_percent=target)
        sim = simulator_for(plan, 0, world, "1.17")
        self.asked = []
        solver = options.pop("solver", quickly)
        options["solver"] = lambda *question: self.asked.append(question[1]) or solver(*question)
        self.crew = Crew(sim, Mission(plan), settings, **options)
        self.mission, self.coverage = self.crew.mission, Accumulator(plan.job, level=False)
        self._tracker = Tracker(lambda pose: self.coverage.add(pose))

    def until(self, condition=lambda: False):
        while not (self.crew.done or condition()):
            for reading in self.crew.step():
                feed(self._tracker, reading)
        self.coverage.flush()
        return self

    def until_stop(self, number):
        return self.until(lambda: len(self.mission.progress.done) >= number)

    def change(self, change, region, gsd_cm=None):
        job = changed(self.coverage.job, change, polygons_of(region), gsd_cm)
        self.crew.liaison.change_job(job)
        self.coverage.change_job(job)
        return self

    @property
    def percent(self):
        return self.coverage.figures.percent

    @property
    def time_s(self):
        assert self.mission.result.code is Code.NONE
        return self.mission.result.flight_time_s

    @property
    def warnings(self):
        return " ".join(notice.text for notice in self.crew.notices if notice.warning)


@pytest.fixture(scope="module")
def unaided():
    return Flight(plan_for(), on=False).until()


def test_it_closes_the_gaps_that_an_unknown_wind_would_leave(unaided):
    flight = Flight(plan_for()).until()
    assert unaided.percent < 99.5 <= flight.percent
    assert flight.time_s < 1.2 * unaided.time_s
    lean = flight.crew.liaison.standing.lean.lean
    assert (lean.angle_deg, lean.toward_deg) == (
        pytest.approx(10, abs=1),
        pytest.approx(200, abs=6),
    )


def test_it_follows_a_strong_wind_that_turns():
    turn = {"wind_turn_deg": 90, "wind_turn_at_s": 60}
    flight = Flight(plan_for(), "10@40", turn=turn).until()
    assert flight.percent >= 99.5
    assert flight.asked[0].lean.toward_deg == pytest.approx(40, abs=15)
    assert flight.crew.liaison.standing.lean.lean.toward_deg == pytest.approx(130, abs=15)


def test_calm_air_costs_nothing():
    flight = Flight(plan_for(), "0").until()
    assert flight.mission.progress.done == plan_for().sorties[0].stops
    assert not flight.asked and flight.percent == 100


def test_a_gimbal_needs_no_replanning():
    flight = Flight(plan_for(gimbal=True)).until()
    assert not flight.asked and flight.percent == 100 and not flight.coverage.notices


def test_a_modest_target_is_met_without_replanning(unaided):
    flight = Flight(plan_for(), target=80).until()
    assert not flight.asked and flight.percent == unaided.percent


def fails(plan, situation):
    raise VpcppError("Out of order.")


def too_high(plan, situation):
    revision = quickly(plan, situation)
    first, *rest = revision.waypoints
    return dataclasses.replace(
        revision, waypoints=(*rest, dataclasses.replace(first, height_m=500), first)
    )


def sees_nothing(plan, situation):
    return dataclasses.replace(quickly(plan, situation), waypoints=(), unseen_m2=0)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"solver": fails}, "Out of order"),
        ({"solver": too_high}, "unsafe"),
        ({"solver": sees_nothing}, ""),
        ({"answer_s": math.inf}, "no answer"),
    ],
)
def test_a_failed_unsafe_useless_or_silent_planner_changes_nothing(unaided, options, said):
    flight = Flight(plan_for(), **options).until()
    assert flight.mission.progress.done == plan_for().sorties[0].stops
    assert flight.time_s == unaided.time_s
    assert said in flight.warnings


def test_a_slow_planner_is_asked_earlier_next_time():
    flight = Flight(plan_for(), answer_s=9).until()
    assert "stale" in flight.warnings
    assert flight.crew.liaison.standing.replans and flight.percent > 99


def test_the_time_limit_holds_and_replanning_sees_no_less():
    plan = plan_for(max_time_s=130)
    off, on = (Flight(plan, "9@200", on).until() for on in (False, True))
    assert on.asked and on.time_s <= 130
    assert on.percent >= off.percent - 0.2


def test_a_sortie_leaves_the_next_ones_ground_alone_and_passes_its_gaps_on():
    plan = plan_for(battery_s=150)
    assert len(plan.sorties) > 1
    flight = Flight(plan)
    flight.until(lambda: flight.mission.phase is Phase.AWAITING_BATTERY)
    assert flight.asked and flight.mission.progress.flown_s <= plan.job.settings.sortie_limit_s
    assert all(situation.wanted.sum() < 0.75 * FIELD.area for situation in flight.asked)
    assert flight.until().percent >= 99.5


def test_a_long_sortie_is_replanned_a_few_stops_at_a_time(monkeypatch):
    monkeypatch.setattr(horizon, "HEAD_STOPS", 4)
    monkeypatch.setattr(horizon, "LEAST_TAIL_STOPS", 2)
    flight = Flight(plan_for()).until()
    assert sum(waypoint.is_stop for waypoint in flight.asked[0].remaining) < 10
    assert flight.asked[0].wanted.sum() < 0.8 * FIELD.area
    assert flight.percent >= 99.5


def test_an_added_region_is_searched():
    flight = Flight(plan_for(), "0").until_stop(2)
    flight.change(Change.ADD, shapely.box(130, 10, 160, 40)).until()
    assert flight.coverage.job.area.area_m2 == FIELD.area + 900
    assert flight.percent >= 99.8


def test_a_dropped_region_saves_time_and_stays_flyable():
    flight = Flight(plan_for(), "0").until_stop(1)
    flight.change(Change.DROP, shapely.box(40, 10, 200, 200)).until()
    assert flight.percent >= 99.8
    assert flight.time_s < 0.9 * plan_for().summary.flight_time_s


@pytest.mark.parametrize("gsd_cm", [2.5, None])
def test_seen_ground_is_looked_at_again_and_from_lower_if_finer(gsd_cm):
    flight = Flight(plan_for(), "0").until_stop(3)
    grid, seen = flight.coverage.ground.grid, flight.coverage.seen()
    region = (grid.outline(seen) & FIELD).buffer(-5).representative_point().buffer(4)
    flight.change(Change.LOOK_AGAIN, region, gsd_cm)
    flight.coverage = Accumulator(flight.coverage.job)
    gsds_cm = flight.until().coverage.best_gsd_cm()[grid.touching(region)]
    assert np.all(gsds_cm <= (gsd_cm or 5))
    lowest_m = min(stop.height_m for stop in flight.mission.progress.done)
    assert (lowest_m < 0.7 * plan_for().summary.height_m) == bool(gsd_cm)


def test_a_change_is_taken_during_a_pause():
    flight = Flight(plan_for(), "0").until_stop(2)
    flight.mission.pause(flight.crew.sim.time_s)
    flight.change(Change.ADD, shapely.box(-30, 0, 0, 20))
    flight.until(lambda: flight.crew.liaison.standing.replans)
    assert flight.mission.resume(flight.crew.sim.time_s).accepted
    assert flight.until().percent >= 99.8


def test_a_change_that_comes_too_late_is_said_so_and_a_pause_mends_it():
    flight = Flight(plan_for(), "0").until_stop(plan_for().summary.stops)
    flight.change(Change.ADD, shapely.box(-30, 0, 0, 20)).until(lambda: flight.warnings)
    assert "not in the route" in flight.warnings
    flight.mission.pause(flight.crew.sim.time_s)
    flight.until(lambda: flight.crew.liaison.standing.replans)
    flight.mission.resume(flight.crew.sim.time_s)
    assert flight.until().percent >= 99.8
