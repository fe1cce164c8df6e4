"""Plan the rest of a sortie again in flight, from where the vehicle is."""

import functools
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.camera.footprint import Camera, Margin
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.planning.annealing.method import Search
from vpcpp_ros.planning.layers import by_resolution
from vpcpp_ros.planning.limits import Losses, within_limits
from vpcpp_ros.planning.problem import Problem, Solution, Tour
from vpcpp_ros.planning.watch import Watch
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.plan import Plan, Station, Waypoint
from vpcpp_ros.world.routes import Routes
from vpcpp_ros.world.wind import Lean

_EFFORT = 0.1
# A longer tour gets no more time than this many stops: the answer is due within a hold.
_FULL_EFFORT_STOPS = 70
# Changing height throws the present tour away, so a better one must be this much larger.
_WORTH_A_NEW_HEIGHT = 1.12


@dataclass(frozen=True)
class Situation:
    """What is known in flight."""

    vehicle: int
    home: LatLon
    start: Station
    remaining: tuple[Waypoint, ...]
    """The tour in force, which the search starts from."""
    grid: Grid
    wanted: Mask
    """The cells of `grid` that this sortie should still see."""
    lean: Lean
    attitude_margin_deg: float
    time_left_s: float | None = None
    """From leaving `start` to touchdown."""
    spare_m2: float = 0.0
    """Wanted ground that may stay unseen, where seeing it costs much time."""
    seed: int = 0


@dataclass(frozen=True)
class Revision:
    """The waypoints after `start`, the corners of the way home too, and the time to touchdown."""

    waypoints: tuple[Waypoint, ...]
    flight_time_s: float
    unseen_m2: float


def replan(plan: Plan, situation: Situation, effort: float = 1.0) -> Revision:
    """One situation always gives one revision. `effort` scales the time spent on it."""
    problem = _problem(plan, situation)
    solution = by_resolution(problem, functools.partial(_solve, situation.spare_m2, effort))
    tour = [stop for tour in within_limits(problem, solution.tours) for stop in tour]
    revision = _revision(problem, tour)
    kept = _revision(problem, problem.warm)
    as_good = kept.unseen_m2 <= revision.unseen_m2 and kept.flight_time_s <= revision.flight_time_s
    return kept if as_good else revision


def _revision(problem: Problem, tour: Tour) -> Revision:
    losses = Losses(problem, [tour])
    sortie = problem.sortie(tour).with_values(losses.worth_m2(stop) for stop in tour)
    unseen = int(np.count_nonzero(problem.wanted & ~problem.seen_by([tour])))
    return Revision(sortie.waypoints, sortie.flight_time_s, unseen * problem.ground.grid.cell_m2)


def _solve(spare_m2: float, effort: float, problem: Problem) -> Solution:
    effort *= min(1.0, _FULL_EFFORT_STOPS / max(1, len(problem.warm))) ** 0.6
    return Search(problem, Watch(), _EFFORT * effort, quick=True, spare_m2=spare_m2).solve()


def _problem(plan: Plan, situation: Situation) -> Problem:
    settings, left_s = plan.job.settings, situation.time_left_s
    job = plan.job.with_settings(
        wind=str(situation.lean.wind(settings.drag_per_s)),
        max_time_s=None if left_s is None else max(1.0, left_s),
        battery_s=None,
        solve_time_s=None,
        seed=situation.seed,
    )
    margin = Margin(situation.attitude_margin_deg, settings.position_margin_m)
    outlook = Outlook(Camera(job.calibration, settings), situation.lean, margin)
    territory = next((t for t in plan.territories if t.vehicle == situation.vehicle), None)
    routes = Routes(job, situation.home, territory)
    warm = [waypoint.station(job.frame) for waypoint in situation.remaining if waypoint.is_stop]
    flown_m = max((stop.height_m for stop in warm), default=situation.start.height_m)
    height_m = _height_m(plan, outlook, flown_m)
    ground = Ground.of(job, situation.grid)
    wanted = situation.wanted & ground.inside
    return Problem(job, ground, outlook, routes, wanted, height_m, situation.start, warm)


def _height_m(plan: Plan, outlook: Outlook, flown_m: float) -> float:
    """A lean moves the best height. In a fleet, others cross above the planned one."""
    settings = plan.job.settings
    if settings.altitude_m is not None and not plan.territories:
        return settings.altitude_m
    if plan.territories:
        return plan.summary.height_m
    best_m = outlook.height_m(settings)
    gain = outlook.area_m2(best_m) / max(1e-9, outlook.area_m2(flown_m))
    return best_m if gain > _WORTH_A_NEW_HEIGHT else flown_m
