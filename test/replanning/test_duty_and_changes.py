"""Whose ground is whose, and which changes an operator may make."""

import dataclasses

import numpy as np
import pytest
import shapely

from support.jobs import make_job
from support.searches import plan_of
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.coverage.planned import planned_coverage
from vpcpp_ros.errors import InputError
from vpcpp_ros.flight.replanning.changes import Change, changed
from vpcpp_ros.flight.replanning.duty import Duty
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.plan import Territory


def box(*edges):
    return polygons_of(shapely.box(*edges))


@pytest.fixture(scope="module")
def fleet():
    """Two vehicles that look across their border, the first in two sorties that overlap."""
    west, east = [[(20, 20, 90)], [(20, 30, 90)]], [[(60, 25, 270)]]
    plan = plan_of(make_job(vehicles=2), west, east)
    halves = Territory(0, box(0, 0, 35, 60)), Territory(1, box(45, 0, 80, 60))
    return dataclasses.replace(plan, territories=halves)


def test_every_planned_cell_is_owed_by_exactly_one_vehicle(fleet):
    ground = Ground.of(fleet.job)
    west, east = (Duty(fleet, vehicle, fleet.job, ground) for vehicle in (0, 1))
    looks = planned_coverage(fleet.job, fleet.sorties, ground).looks * ground.inside
    assert (looks == 3).any()
    assert np.array_equal(west.owed(1).astype(int) + east.owed(0), looks > 0)
    assert 0 < west.owed(0).sum() < west.owed(1).sum()
    assert not (west.owed(0) & ~west.owed(1)).any()


def test_added_ground_goes_to_the_nearest_vehicles_present_sortie(fleet):
    job = changed(fleet.job, Change.ADD, box(0, 60, 80, 70))
    ground = Ground.of(job)
    added = ground.grid.touching(box(0, 60, 80, 70))
    for vehicle, half in enumerate([box(0, 60, 40, 70), box(40, 60, 80, 70)]):
        owed = Duty(fleet, vehicle, job, ground).owed(0)
        assert np.array_equal(owed & added, ground.grid.touching(half))


def test_dropping_ground_makes_no_hole_in_the_airspace():
    job = changed(make_job(), Change.DROP, box(30, 20, 50, 40))
    assert (job.area.area_m2, job.fly_area.area) == (4400, 4800)


@pytest.mark.parametrize(
    ("change", "region", "gsd_cm", "said"),
    [
        (Change.DROP, box(-9, -9, 99, 99), None, "whole area"),
        (Change.DROP, box(200, 0, 210, 10), None, "not part"),
        (Change.LOOK_AGAIN, box(200, 0, 210, 10), 2, "add it"),
        (Change.LOOK_AGAIN, box(0, 0, 10, 10), 9, "coarser"),
        (Change.LOOK_AGAIN, box(0, 0, 10, 10), 0.2, "any height"),
        (Change.LOOK_AGAIN, box(0, 0, 10, 10), -1, "gsd_cm"),
        (Change.ADD, box(5000, 0, 5010, 10), None, "1000 m"),
        (Change.ADD, box(600, 0, 610, 10), None, "fence"),
    ],
)
def test_a_change_that_cannot_be_flown_is_refused_with_the_reason(change, region, gsd_cm, said):
    with pytest.raises(InputError, match=said):
        changed(make_job(fence=shapely.box(-20, -20, 100, 80)), change, region, gsd_cm)
