"""Turn solved tours into a plan: choose their direction, check them, and state the figures."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from vpcpp_ros.coverage.planned import PlannedCoverage, planned_coverage
from vpcpp_ros.errors import InfeasibleError, VpcppError
from vpcpp_ros.planning.limits import too_short, within_limits
from vpcpp_ros.planning.notices import notices
from vpcpp_ros.planning.problem import Problem, Solution, Tour
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan, Sortie, Summary


def assemble(job: Job, shares: Sequence[tuple[Problem, Solution]]) -> Plan:
    """One plan from each vehicle's problem and solution."""
    sorties: list[Sortie] = []
    ground = shares[0][0].ground
    unseeable = np.zeros(ground.grid.shape, np.bool_)
    for vehicle, (problem, solution) in enumerate(shares):
        own = _sooner_first(problem, within_limits(problem, solution.tours), vehicle)
        for sortie in own:
            _check_route(problem, sortie)
        sorties += own
        if solution.unseeable is not None:
            unseeable |= solution.unseeable
    if not sorties:
        if job.settings.sortie_limit_s is not None and (ground.inside & ~unseeable).any():
            raise too_short(shares[0][0], "reach the area, look once and return")
        raise InfeasibleError(
            "No permitted stop sees any of the area. Check the keep-outs, the fence and the home."
        )
    coverage = planned_coverage(job, sorties, ground)
    unseeable &= coverage.looks == 0
    summary = _summary(job, sorties, coverage, unseeable, [solution for _, solution in shares])
    notes = notices(job, sorties, summary, coverage, unseeable)
    territories = tuple(p.routes.territory for p, _ in shares if p.routes.territory)
    values_m2 = iter(coverage.values_m2)
    return Plan(job, tuple(s.with_values(values_m2) for s in sorties), summary, territories, notes)


def _sooner_first(problem: Problem, tours: Sequence[Tour], vehicle: int) -> list[Sortie]:
    """Fly each loop the way that sees ground sooner, and the most rewarding sortie first."""
    ground, limit_s = problem.ground, problem.settings.sortie_limit_s or math.inf
    spare_s = (problem.settings.max_time_s or math.inf) / max(1, len(tours))
    rated = []
    unseen = problem.wanted.copy()
    for tour in tours:
        views = [ground.seen_by(problem.outlook.footprint(stop)) for stop in tour]
        options: list[tuple[float, float, Sortie]] = []
        for step in (1, -1):
            sortie = problem.sortie(tour[::step], vehicle=vehicle)
            if options and sortie.flight_time_s > max(
                min(limit_s, spare_s), options[0][2].flight_time_s
            ):
                continue
            *ends_s, _ = problem.timing.schedule_s(
                problem.job.frame, sortie.home, sortie.waypoints, flown=False
            )
            gains_m2 = []
            for window, seen in views[::step]:
                gains_m2.append(ground.worth_m2(seen & unseen[window], window))
                unseen[window] &= ~seen
            for window, _seen in views:
                unseen[window] = problem.wanted[window]
            options.append((float(np.dot(gains_m2, ends_s)), sum(gains_m2), sortie))
        _, worth_m2, sortie = min(options, key=lambda option: option[0])
        rated.append((worth_m2 / sortie.flight_time_s, sortie))
    return [sortie for _, sortie in sorted(rated, key=lambda pair: -pair[0])]


def _check_route(problem: Problem, sortie: Sortie) -> None:
    first, last = (
        dataclasses.replace(end, lat=sortie.home.lat, lon=sortie.home.lon)
        for end in (sortie.waypoints[0], sortie.waypoints[-1])
    )
    if reason := problem.routes.violation([first, *sortie.waypoints, last]):
        raise VpcppError(f"The plan failed its own check: {reason}. Try another --seed or --home.")


def _summary(
    job: Job,
    sorties: Sequence[Sortie],
    coverage: PlannedCoverage,
    unseeable: Mask,
    solutions: Sequence[Solution],
) -> Summary:
    fleet = [[s for s in sorties if s.vehicle == v] for v in range(len(solutions))]
    stops = [stop for sortie in sorties for stop in sortie.stops]
    gaps = [s.optimality_gap_percent for s in solutions if s.optimality_gap_percent is not None]
    figures = coverage.figures
    return Summary(
        method=job.settings.method,
        height_m=max(stop.height_m for stop in stops),
        stops=len(stops),
        search_time_s=max(sum(s.search_time_s for s in own) for own in fleet),
        flight_time_s=max(sum(s.flight_time_s for s in own) for own in fleet),
        coverage_percent=figures.percent,
        unique_m2=figures.unique_m2,
        overlap_m2=figures.overlap_m2,
        overspray_m2=figures.overspray_m2,
        area_m2=job.area.area_m2,
        unseen_m2=figures.unseen_m2,
        unseeable_m2=int(np.count_nonzero(unseeable)) * coverage.ground.grid.cell_m2,
        weighted_percent=figures.weighted_percent,
        time_to_50_s=coverage.search_time_to_s(50),
        time_to_90_s=coverage.search_time_to_s(90),
        optimality_gap_percent=max(gaps, default=None),
    )
