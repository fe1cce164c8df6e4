"""Fleet plans: all the ground, sooner, and apart at any timing."""

import pytest
import shapely

from support.jobs import FRAME, make_job, random_field
from support.plan_checks import least_separation_m, route, seen_percent
from vpcpp_ros.errors import AreaError, InfeasibleError
from vpcpp_ros.planning.planner import make_plan

FIELD = shapely.Polygon([(0, 0), (180, 0), (180, 130), (0, 130)])
STRIP = shapely.Polygon([(0, 0), (450, 0), (450, 50), (0, 50)])
FLEETS = {
    "field": (FIELD, {}),
    "strip": (STRIP, {}),
    "fenced strip": (
        STRIP,
        {"fence": shapely.box(-20, -3, 460, 53), "homes": (FRAME.place(0, 25),)},
    ),
    "home in the middle": (FIELD, {"homes": (FRAME.place(90, 60),), "vehicles": 4}),
    "a home each": (
        FIELD,
        {"homes": tuple(FRAME.place(*p) for p in ((0, 0), (12, -3), (170, 140)))},
    ),
    "everything": (
        random_field(3, 130),
        {"keep_out": shapely.box(20, 30, 30, 45), "battery_s": 240, "wind": "5@200"},
    ),
    "fenced field": (FIELD, {"fence": FIELD}),
    "baseline": (FIELD, {"method": "greedy", "vehicles": 2}),
}


@pytest.mark.parametrize("name", FLEETS)
def test_a_fleet_sees_everything_and_its_paths_never_come_close(name):
    shape, options = FLEETS[name]
    job = make_job(shape, **{"vehicles": 3, "effort": 0.04, **options})
    plan = make_plan(job)
    assert {sortie.vehicle for sortie in plan.sorties} == set(range(job.settings.vehicles))
    assert plan.summary.coverage_percent == seen_percent(plan) == 100
    assert least_separation_m(plan) >= 11
    assert max(w.height_m for sortie in plan.sorties for w in sortie.waypoints) <= 120
    assert job.keep_out is None or route(plan).distance(job.keep_out) >= 5
    assert job.fence is None or job.fence.buffer(0.01).covers(route(plan))
    assert all(s.flight_time_s <= (job.settings.sortie_limit_s or 1e9) for s in plan.sorties)


def test_three_vehicles_are_about_twice_as_quick_even_in_a_hurry():
    one, three = (make_plan(make_job(FIELD, vehicles=n, effort=0.2)) for n in (1, 3))
    assert one.summary.search_time_s > 1.8 * three.summary.search_time_s


def test_each_vehicle_keeps_the_time_limit():
    plan = make_plan(make_job(FIELD, vehicles=2, max_time_s=150, effort=0.1))
    assert [135 <= sortie.flight_time_s <= 150 for sortie in plan.sorties] == [True, True]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        (
            {"vehicles": 2, "homes": (FRAME.origin, FRAME.place(6, 0))},
            InfeasibleError,
            "6.0 m apart",
        ),
        ({"vehicles": 3, "homes": (FRAME.origin, FRAME.place(60, 0))}, AreaError, "2 homes"),
        (
            {"vehicles": 12, "shape": shapely.box(0, 0, 30, 30)},
            InfeasibleError,
            "cannot be kept 10 m",
        ),
    ],
)
def test_a_fleet_that_cannot_be_kept_apart_is_refused(options, error, words):
    with pytest.raises(error, match=words):
        make_plan(make_job(effort=0.05, **options))
