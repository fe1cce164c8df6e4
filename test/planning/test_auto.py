"""`--method auto` as a user meets it."""

import dataclasses
import re

import numpy as np
import pytest
import shapely

from support.jobs import FRAME, NO_MARGINS, PINHOLE, make_job, random_field
from support.plan_checks import route, seen_percent
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.coverage.planned import planned_coverage
from vpcpp_ros.errors import InfeasibleError
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.planning.replan import Situation, replan
from vpcpp_ros.planning.watch import Watch
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.job import Detail, Priority
from vpcpp_ros.world.plan import Sortie
from vpcpp_ros.world.wind import Lean

FIELD = shapely.Polygon([(0, 0), (150, 0), (150, 100), (0, 100)])
QUICK = {"effort": 0.05}


@pytest.fixture(scope="module")
def plan():
    return make_plan(make_job())


def test_one_seed_gives_one_plan(plan):
    assert make_plan(plan.job).sorties == plan.sorties


@pytest.mark.parametrize("method", ["greedy", "lawnmower"])
def test_it_sees_everything_sooner_than_the_baselines(plan, method):
    assert plan.summary.coverage_percent == seen_percent(plan) == 100
    baseline = make_plan(plan.job.with_settings(method=method))
    assert plan.summary.search_time_s < 0.85 * baseline.summary.search_time_s


def test_the_loop_is_flown_the_way_that_sees_ground_sooner(plan):
    def mean_wait_s(waypoints):
        coverage = planned_coverage(
            plan.job, [dataclasses.replace(plan.sorties[0], waypoints=waypoints)]
        )
        return np.dot(np.diff(coverage.percents, prepend=0), coverage.search_times_s)

    waypoints = plan.sorties[0].waypoints
    assert mean_wait_s(waypoints) <= mean_wait_s(waypoints[::-1])
    assert 0 < plan.summary.time_to_50_s < plan.summary.time_to_90_s < plan.summary.search_time_s


def test_a_plot_that_one_look_covers_gets_one_stop():
    job = make_job(shapely.box(0, 0, 20, 14), PINHOLE, camera_tilt_deg=0, gsd_cm=3, **QUICK)
    assert make_plan(job).summary.stops == 1


def test_a_stop_stands_outside_only_for_ground_that_nothing_inside_sees(plan):
    assert plan.notices == ()
    tiny = make_plan(make_job(shapely.box(0, 0, 6, 6), **QUICK))
    assert (tiny.summary.stops, seen_percent(tiny)) == (1, 100)
    assert "1 stop stands outside" in tiny.notices[0]


@pytest.mark.parametrize("reports", [0, 30])
def test_a_cancelled_solve_still_sees_everything(reports):
    seen = []
    watch = Watch(seen.append, lambda: len(seen) >= reports)
    plan = make_plan(make_job(FIELD, solve_time_s=60), watch)
    assert seen_percent(plan) == 100
    times_s = [progress.search_time_s for progress in seen if progress.search_time_s]
    assert times_s == sorted(times_s, reverse=True)
    assert plan.summary.search_time_s <= times_s[-1] + 1e-3


@pytest.mark.parametrize("limit_s", [100, 200])
def test_a_limit_is_used_but_never_passed(limit_s):
    summary = make_plan(make_job(FIELD, max_time_s=limit_s, **QUICK)).summary
    assert 0.9 * limit_s <= summary.flight_time_s <= limit_s
    greedy = make_plan(make_job(FIELD, max_time_s=limit_s, method="greedy")).summary
    assert greedy.coverage_percent < summary.coverage_percent < 100


def test_a_search_that_fits_its_limit_ends_early():
    summary = make_plan(make_job(max_time_s=900, **QUICK)).summary
    assert summary.coverage_percent == 100
    assert summary.flight_time_s < 300


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_time_s": 20}, "--max-time, is too short"),
        ({"battery_s": 30}, "--battery, is too short"),
        ({"max_time_s": 90, "homes": (FRAME.place(-900, 0),)}, "reach the area"),
        ({"wind": "13@0"}, "beyond the vehicle's limit"),
    ],
)
def test_what_cannot_be_flown_is_refused(options, words):
    with pytest.raises(InfeasibleError, match=words):
        make_plan(make_job(**options, **QUICK))


def test_a_plan_for_wind_sees_what_a_calm_one_would_miss():
    calm = make_plan(make_job(FIELD, camera_tilt_deg=30, gsd_cm=10, **QUICK))
    windy = calm.job.with_settings(wind="6.7@250")
    assert seen_percent(dataclasses.replace(calm, job=windy)) < 99.5
    assert seen_percent(make_plan(windy)) == 100


def test_a_very_large_footprint_is_planned_on_coarser_cells_and_still_covers():
    plan = make_plan(make_job(random_field(0, 300), gsd_cm=25, **QUICK))
    assert plan.summary.coverage_percent == seen_percent(plan) == 100


@pytest.mark.parametrize("seed", range(8))
def test_random_fields_with_holes_keep_outs_and_batteries(seed):
    shape, random = random_field(seed, 85), np.random.default_rng(seed)
    home = shapely.Point(shape.exterior.coords[0])
    masts = shapely.buffer(
        shapely.points(random.uniform(-60, 60, (4, 2))), random.uniform(2, 9, 4), quad_segs=2
    )
    keep_out = shapely.union_all(masts[shapely.distance(masts, home) > 8])
    method = ("auto", "auto", "auto", "greedy")[seed % 4]
    options = {"battery_s": 260} if seed % 2 else {"wind": "5@100"}
    plan = make_plan(make_job(shape, keep_out=keep_out, method=method, **options, **QUICK))

    assert route(plan).distance(keep_out) >= 5 + 1.5 - 1e-3
    if not any("outside" in notice for notice in plan.notices):
        assert shape.buffer(0.01).covers(route(plan))
    assert all(sortie.flight_time_s <= 0.9 * 260 for sortie in plan.sorties if seed % 2)
    assert len(plan.sorties) > 1 or seed % 2 == 0
    assert seen_percent(plan) >= plan.summary.coverage_percent == 100


def test_ground_deep_in_a_keep_out_is_reported_and_its_rim_is_seen():
    keep_out = shapely.box(35, 20, 135, 100)
    plan = make_plan(make_job(FIELD, keep_out=keep_out, **QUICK))
    assert seen_percent(plan, FIELD - keep_out.buffer(-15)) == 100
    assert 0 < plan.summary.unseeable_m2 == plan.summary.unseen_m2 < 60 * 40
    assert plan.summary.stops < 200, "overlapping looks overflowed the optimiser's counts"
    assert any("cannot be seen" in notice for notice in plan.notices)


def test_the_depth_that_the_plan_suggests_saves_time_and_what_it_leaves_counts_as_unseen():
    keep_out = shapely.box(35, 20, 135, 100)
    whole = make_plan(make_job(FIELD, keep_out=keep_out, **QUICK))
    depth_m = float(re.search(r"--keep-out-depth (\d+)", " ".join(whole.notices))[1])
    plan = make_plan(whole.job.with_settings(keep_out_depth_m=depth_m))
    core = keep_out.buffer(-depth_m)
    assert seen_percent(plan, FIELD - core) == 100
    assert whole.summary.unseen_m2 < plan.summary.unseen_m2 <= core.area
    assert plan.summary.search_time_s < 0.75 * whole.summary.search_time_s
    assert f"{plan.summary.unseen_m2:,.0f} m² lies beyond --keep-out-depth" in plan.notices[-1]


@pytest.mark.parametrize(
    "options", [{"method": "greedy"}, {"method": "lawnmower"}, {"vehicles": 2}]
)
def test_at_depth_zero_only_the_ground_outside_a_keep_out_is_planned_for(options):
    keep_out = shapely.box(60, 30, 200, 200)
    plan = make_plan(make_job(FIELD, keep_out=keep_out, keep_out_depth_m=0, **options, **QUICK))
    assert seen_percent(plan, FIELD - keep_out) == 100
    assert plan.summary.unseeable_m2 == 0 and plan.summary.coverage_percent < 90


def test_nothing_leaves_a_fence_and_a_part_cut_off_is_named():
    near, far = shapely.box(0, 0, 60, 50), shapely.box(200, 0, 240, 40)
    fence = near | far
    plan = make_plan(make_job(near | far, fence=fence, homes=(FRAME.origin,), **QUICK))
    assert near.buffer(0.01).covers(route(plan))
    lat, lon = FRAME.place(220, 20)
    assert any(f"1,600 m² at {lat:.6f},{lon:.6f} cannot be reached" in n for n in plan.notices)


def test_under_a_limit_the_far_corner_is_seen_if_it_matters_most():
    corner = shapely.box(110, 60, 150, 100)
    priorities = (Priority(polygons_of(corner), 20),)
    plan = make_plan(make_job(FIELD, priorities=priorities, max_time_s=170, **QUICK))
    assert seen_percent(plan, corner) > 90
    assert plan.summary.weighted_percent > 2 * plan.summary.coverage_percent


def test_without_a_limit_what_matters_is_seen_early_at_little_cost():
    middle = (Priority(polygons_of(shapely.box(90, 30, 130, 70)), 30),)
    job = make_job(FIELD, priorities=middle, altitude_m=18)
    eager, plain = make_plan(job), make_plan(dataclasses.replace(job, priorities=()))

    def time_to_70_s(plan):
        coverage = planned_coverage(job, plan.sorties)
        return coverage.search_times_s[np.argmax(coverage.weighted_percents >= 70)]

    assert time_to_70_s(eager) < 0.8 * time_to_70_s(plain)
    assert eager.summary.search_time_s <= 1.07 * plain.summary.search_time_s


def test_a_finer_region_is_seen_from_lower_down():
    spot = shapely.box(30, 20, 50, 40)
    plan = make_plan(make_job(gsd_cm=8, details=(Detail(polygons_of(spot), 4),), **QUICK))
    assert seen_percent(plan) == seen_percent(plan, spot, 4) == plan.summary.coverage_percent == 100
    assert len({stop.height_m for stop in plan.sorties[0].stops}) == 2


def test_a_replan_starts_where_the_vehicle_is_and_leaves_seen_ground_alone():
    plan = make_plan(make_job(FIELD, altitude_m=18, **NO_MARGINS, **QUICK))
    job, sortie, ground = plan.job, plan.sorties[0], Ground.of(plan.job)
    done, rest = sortie.stops[:20], sortie.stops[20:]
    wanted = planned_coverage(job, [Sortie(0, sortie.home, done, 0, 0)]).looks == 0
    situation = Situation(
        0, sortie.home, done[-1].station(job.frame), rest, ground.grid, wanted, Lean(), 0.0
    )

    revision = replan(plan, situation)
    assert revision == replan(plan, situation)
    assert revision.unseen_m2 == 0
    assert len(revision.waypoints) <= len(rest) + 1
    whole = Sortie(0, sortie.home, (*done, *revision.waypoints), 0, 0)
    assert seen_percent(dataclasses.replace(plan, sorties=(whole,))) == 100
    hurried = replan(plan, dataclasses.replace(situation, time_left_s=revision.flight_time_s - 40))
    assert hurried.flight_time_s <= revision.flight_time_s - 40
    assert hurried.unseen_m2 > 0


@pytest.mark.parametrize("seed", [31, 51, 96])
def test_the_area_may_be_its_own_fence_with_home_on_a_corner(seed):
    shape = random_field(seed, 70)
    plan = make_plan(make_job(shape, fence=shape, **QUICK))
    assert shape.buffer(0.01).covers(route(plan))
    assert plan.summary.coverage_percent > 99


def test_a_limit_too_short_to_climb_to_the_largest_footprint_is_flown_lower():
    job = make_job(calibration=PINHOLE, camera_tilt_deg=0, gsd_cm=10, max_time_s=90, **QUICK)
    summary = make_plan(job).summary
    assert summary.height_m < 70, "the largest footprint is at nearly 100 m"
    assert summary.coverage_percent > 20
