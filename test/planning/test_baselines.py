"""Whole plans from the paper's methods, judged by the plain footprint code."""

import dataclasses
import importlib
import itertools

import numpy as np
import pytest
import shapely
from shapely import Point, box

from support.jobs import NO_MARGINS, PINHOLE, make_job
from vpcpp_ros.errors import InfeasibleError, LimitError
from vpcpp_ros.planning.assembly import assemble
from vpcpp_ros.planning.baselines import ordering
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.planning.problem import Problem
from vpcpp_ros.planning.watch import Deadline, Watch
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.job import Detail, Priority
from vpcpp_ros.world.plan import Station

QUICK = ("greedy", "lawnmower")
ALL = (*QUICK, "cpsat", "orienteering")


def job_for(method, shape=None, **options):
    solve_time_s = None if method in QUICK else 0.5
    options = {"altitude_m": 18, "solve_time_s": solve_time_s, **options}
    return make_job(shape, method=method, **options)


def places(plan):
    stops = [stop for sortie in plan.sorties for stop in sortie.stops]
    return [Point(stop.station(plan.job.frame)[:2]) for stop in stops]


def seen(problem, stations):
    cells = np.zeros(problem.wanted.shape, bool)
    for station in stations:
        window, mask = problem.ground.seen_by(problem.outlook.footprint(station))
        cells[window] |= mask
    return cells & problem.wanted


def solve(problem):
    module = importlib.import_module(f"vpcpp_ros.planning.baselines.{problem.settings.method}")
    return module.solve(problem, Watch())


def random_job(method, seed):
    """A ragged star with a hole and a keep-out, and a camera and wind drawn at random."""
    rng = np.random.default_rng(seed)
    angles = (np.arange(9) + rng.uniform(0, 0.8, 9)) * 2 * np.pi / 9
    star = shapely.Polygon(rng.uniform(35, 65, (9, 1)) * np.c_[np.cos(angles), np.sin(angles)])
    return job_for(
        method,
        star - Point(rng.uniform(-12, 12, 2)).buffer(6, quad_segs=2),
        keep_out=Point(-20, rng.uniform(-10, 10)).buffer(2, quad_segs=1),
        camera_tilt_deg=rng.uniform(0, 60),
        mount_yaw_deg=float(rng.choice([0, 0, 90])),
        wind=str(rng.choice(["", "4@250"])),
        cell_m=float(rng.choice([1, 1, 1.5])),
        altitude_m=15,
    )


@pytest.mark.parametrize(
    ("method", "seed"), [*itertools.product(QUICK, range(8)), ("cpsat", 0), ("orienteering", 1)]
)
def test_all_that_is_not_reported_unseeable_is_seen(method, seed):
    plan = make_plan(random_job(method, seed))
    assert plan.summary.unseen_m2 == plan.summary.unseeable_m2 < 100
    assert all(plan.job.keep_out.distance(place) >= 5 for place in places(plan))


@pytest.mark.parametrize("method", ["greedy", "cpsat"])
@pytest.mark.parametrize("shape", [box(0, 0, 80, 60), box(0.6, 0.6, 90, 0.9)], ids=["box", "hair"])
def test_stops_stand_inside_where_that_is_enough(method, shape):
    """The hair holds no cell's centre, let alone a point of the candidate grid."""
    plan = make_plan(job_for(method, shape))
    assert plan.summary.coverage_percent == 100
    assert all(shape.distance(place) < 0.01 for place in places(plan))


@pytest.mark.parametrize("method", ALL)
def test_a_plot_within_the_blind_zone_is_seen_from_outside(method):
    plan = make_plan(job_for(method, box(0, 0, 4, 4)))
    assert (plan.summary.coverage_percent, plan.summary.stops) == (100, 1)
    assert "1 stop stands outside" in plan.notices[0]


@pytest.mark.parametrize("method", QUICK)
def test_the_middle_of_a_wide_keep_out_is_reported(method):
    """Looking straight down from 18 m, the image's corner is 11.5 m away on the ground."""
    keep_out = box(30, 30, 90, 90)
    options = {"camera_tilt_deg": 0, "clearance_m": 0, "tracking_error_m": 0, **NO_MARGINS}
    job = job_for(method, box(0, 0, 120, 120), calibration=PINHOLE, keep_out=keep_out, **options)
    summary = make_plan(job).summary
    assert summary.unseen_m2 == summary.unseeable_m2
    assert (60 - 2 * 11.5) ** 2 <= summary.unseeable_m2 <= (60 - 2 * 10) ** 2


@pytest.mark.parametrize("method", ALL)
def test_a_fence_that_leaves_nothing_in_view_is_refused(method):
    with pytest.raises(InfeasibleError, match="No permitted stop"):
        make_plan(job_for(method, box(0, 0, 2, 2), fence=box(-2, -2, 4, 4)))


@pytest.mark.parametrize("method", [*QUICK, "cpsat"])
def test_finer_regions_get_their_resolution(method):
    details = (Detail(polygons_of(box(20, 20, 50, 40)), 3.5),)
    assert make_plan(job_for(method, details=details)).summary.coverage_percent == 100


@pytest.mark.parametrize("method", ALL)
def test_a_time_limit_is_kept_and_used(method):
    summary = make_plan(job_for(method, box(0, 0, 140, 90), max_time_s=200)).summary
    assert 180 <= summary.flight_time_s <= 200
    assert 25 < summary.coverage_percent < 100


@pytest.mark.parametrize("method", ALL)
def test_a_generous_limit_sees_everything(method):
    assert make_plan(job_for(method, max_time_s=3000)).summary.coverage_percent == 100


@pytest.mark.parametrize("method", [*QUICK, "cpsat"])
def test_a_limited_search_goes_to_the_ground_that_matters(method):
    far = polygons_of(box(130, 0, 160, 40))
    job = job_for(method, box(0, 0, 160, 40), max_time_s=180, priorities=(Priority(far, 100),))
    assert make_plan(job).summary.weighted_percent > 80


@pytest.mark.parametrize("method", ALL)
def test_cancelling_at_once_still_gives_a_full_plan(method):
    job = job_for(method, solve_time_s=3600)
    assert make_plan(job, Watch(cancelled=lambda: True)).summary.coverage_percent == 100


def test_cancelling_stops_a_running_solver():
    reports = []
    watch = Watch(reports.append, lambda: any(0 < r.fraction < 0.5 for r in reports))
    job = job_for("cpsat", box(0, 0, 200, 200), solve_time_s=86_400, candidate_headings=8)
    assert make_plan(job, watch).summary.coverage_percent == 100
    assert [r.fraction for r in reports] == sorted(r.fraction for r in reports)


def test_one_seed_gives_one_greedy_plan():
    first, again, other = (make_plan(job_for("greedy", seed=seed)) for seed in (1, 1, 2))
    assert first.sorties == again.sorties != other.sorties


@pytest.mark.parametrize("method", ALL)
def test_only_wanted_cells_are_planned_for_from_where_the_vehicle_is(method):
    problem = Problem.of(job_for(method, box(0, 0, 200, 30)))
    wanted = problem.wanted & problem.ground.grid.centred_in(box(100, 0, 200, 30))
    problem = dataclasses.replace(problem, wanted=wanted, start=Station(199, 15, 18, 0))
    (tour,) = solve(problem).tours
    assert np.array_equal(seen(problem, tour), wanted)
    assert min(stop.east_m for stop in tour) > 50
    assert tour[0].east_m > 150
    assert not any(solve(dataclasses.replace(problem, wanted=wanted & False)).tours)


def test_the_lawnmower_matches_a_tiling_by_hand():
    """From 20 m the pinhole sees 20 x 16 m; less a cell for wholeness, tiles are 19 x 15 m."""
    options = {"camera_tilt_deg": 0, "altitude_m": 20, **NO_MARGINS}
    plan = make_plan(job_for("lawnmower", box(0, 0, 146, 55), calibration=PINHOLE, **options))
    assert (plan.summary.stops, plan.summary.coverage_percent) == (10 * 3, 100)
    assert len({round(place.y, 3) for place in places(plan)}) == 3


def test_too_large_a_model_is_refused_with_a_remedy():
    with pytest.raises(LimitError, match="--candidate-spacing"):
        make_plan(job_for("cpsat", box(0, 0, 300, 300), candidate_spacing_m=2))


def test_a_long_tour_solved_in_pieces_is_nearly_as_short(monkeypatch):
    problem = Problem.of(job_for("greedy", box(0, 0, 400, 400)))
    stops = [Station(*place, 18, 0) for place in np.random.default_rng(0).uniform(0, 400, (300, 2))]
    whole = ordering.ordered(problem, stops, Watch(), Deadline(None))
    monkeypatch.setattr(ordering, "_MOST_AT_ONCE", 80)
    pieced = ordering.ordered(problem, stops, Watch(), Deadline(None))
    assert sorted(pieced) == sorted(stops)
    assert problem.sortie(pieced).search_time_s < 1.03 * problem.sortie(whole).search_time_s


def test_batteries_split_a_baseline_without_losing_ground():
    problem = Problem.of(job_for("greedy", battery_s=200))
    plan = assemble(problem.job, [(problem, solve(problem))])
    assert len(plan.sorties) > 1
    assert plan.summary.coverage_percent == 100
