"""A fleet that loses a vehicle: the airspace by geometry, and the search on flown tracks."""

import dataclasses
import itertools

import pytest
import shapely

from support.jobs import FRAME, make_job
from support.searches import plan_of
from vpcpp_ros.formats.plan_file import plan_from_json, plan_to_json
from vpcpp_ros.formats.sim_flight import fly_simulated
from vpcpp_ros.planning.fleet.handover import handed_over, released_in
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.plan import Territory

GAP_M = 13
SPOTS = [(10, 10), (150, 10), (10, 110), (110, 70)]


@pytest.fixture(scope="module")
def quarters():
    job = make_job(shapely.box(0, 0, 200, 120), vehicles=4)
    plan = plan_of(job, *([[(*spot, 0)]] for spot in SPOTS))
    edges = [(-99, -99, 60, 50), (73, -99, 299, 30), (-99, 63, 80, 219), (93, 43, 299, 219)]
    pairs = zip(plan.sorties, SPOTS, strict=True)
    return dataclasses.replace(
        plan,
        sorties=tuple(dataclasses.replace(s, home=FRAME.place(*spot)) for s, spot in pairs),
        territories=tuple(Territory(v, polygons_of(shapely.box(*e))) for v, e in enumerate(edges)),
    )


def test_regions_only_grow_and_stay_apart_whatever_each_vehicle_has_heard(quarters):
    news = [set(gone) for n in range(3) for gone in itertools.combinations(range(4), n)]
    views = [(gone, handed_over(quarters, gone).territories) for gone in news]
    for (heard_a, a), (heard_b, b) in itertools.product(views, repeat=2):
        for u, v in itertools.permutations(set(range(4)) - heard_a - heard_b, 2):
            assert a[u].region.distance(b[v].region) >= GAP_M - 1e-6
    for gone, territories in views:
        for v in set(range(4)) - gone:
            region = territories[v].region
            assert (quarters.territories[v].region - region).area < 1e-6
            others = shapely.multipoints(SPOTS[:v] + SPOTS[v + 1 :])
            assert region.distance(others) >= GAP_M - 1e-3


def test_the_freed_region_is_shared_out_and_the_plan_file_tells_who_left(quarters):
    after = plan_from_json(plan_to_json(handed_over(quarters, {3})))
    assert released_in(after) == {3}
    freed = quarters.territories[3].region & quarters.job.area.shape
    shares = [(territory.region & freed).area / freed.area for territory in after.territories]
    assert sum(shares) > 0.75 and min(shares[1:3]) > 0.1


def fleet_plan(**options):
    view = {"camera_tilt_deg": 30, "effort": 0.1}
    return make_plan(make_job(shapely.box(0, 0, 150, 80), **view, **options))


def test_the_others_finish_the_ground_of_one_that_lands_early_in_wind():
    plan = fleet_plan(vehicles=3)
    world = SimSettings(wind="6.7@200", land_at_s=50, land_vehicle=1)
    alone = fly_simulated(plan, world, ReplanSettings(auto_release=False))
    helped = fly_simulated(plan, world)
    assert alone.failure and alone.audit.achieved_percent < 95
    assert not helped.failure and helped.released == (False, True, False)
    assert helped.audit.achieved_percent >= 99.5
    assert helped.least_separation_m >= 10


def test_ground_that_does_not_fit_the_battery_gets_further_sorties():
    plan = fleet_plan(vehicles=2, battery_s=180, homes=(FRAME.place(0, 0), FRAME.place(150, 0)))
    flight = fly_simulated(plan, SimSettings(land_at_s=30, land_vehicle=0))
    planned_s = len(plan.sorties_of(1)) * plan.job.settings.sortie_limit_s
    assert flight.results[1].flight_time_s > planned_s
    assert flight.audit.achieved_percent >= 99.5 and not flight.failure
