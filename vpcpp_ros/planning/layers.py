"""Solve a problem in which some ground needs a finer resolution, and so a lower height."""

import dataclasses
from collections.abc import Callable

import numpy as np

from vpcpp_ros.camera.footprint import Camera, px_per_m2
from vpcpp_ros.planning.problem import Problem, Solution, Tour
from vpcpp_ros.world.plan import Station


def by_resolution(problem: Problem, solve: Callable[[Problem], Solution]) -> Solution:
    """The finest ground is planned first, and so is first to get time under a limit."""
    needs, settings = problem.ground.detail_px_per_m2, problem.settings
    finer_cm = sorted({d.gsd_cm for d in problem.job.details if d.gsd_cm < settings.gsd_cm})
    if needs is None or not finer_cm:
        return solve(problem)
    wanted, unseeable = problem.wanted.copy(), np.zeros_like(problem.wanted)
    loops: list[Tour] = []
    for gsd_cm in finer_cm:
        cells = wanted & (needs >= np.float32(px_per_m2(gsd_cm)))
        if cells.any():
            solution = solve(dataclasses.replace(_at(problem, gsd_cm), wanted=cells, warm=()))
            loops += solution.tours
            wanted &= ~(cells | problem.seen_by(solution.tours))
            if solution.unseeable is not None:
                unseeable |= solution.unseeable
    warm = [stop for stop in problem.warm if abs(stop.height_m - problem.height_m) < 0.5]
    rest = solve(dataclasses.replace(problem, wanted=wanted, warm=warm))
    tours = [list(tour) for tour in rest.tours] or [[]]
    for loop in loops:
        tours[0] = _spliced(problem, tours[0], list(loop))
    return Solution(tours, unseeable if rest.unseeable is None else unseeable | rest.unseeable)


def _at(problem: Problem, gsd_cm: float) -> Problem:
    job = problem.job.with_settings(
        gsd_cm=gsd_cm,
        altitude_m=None,
        max_altitude_m=problem.height_m,
        min_altitude_m=min(problem.settings.min_altitude_m, problem.height_m),
    )
    outlook = dataclasses.replace(problem.outlook, camera=Camera(job.calibration, job.settings))
    return dataclasses.replace(
        problem, job=job, outlook=outlook, height_m=outlook.height_m(job.settings)
    )


def _spliced(problem: Problem, tour: list[Station], loop: list[Station]) -> list[Station]:
    """Open a loop of stops and put it into a tour, wherever that adds the least time."""
    start = [problem.start] if problem.start else []
    table_s = problem.leg_table_s([*tour, *loop, *start])
    before = np.array([len(table_s) - 1 if start else 0, *range(1, len(tour) + 1)])
    after = np.array([*range(1, len(tour) + 1), 0])
    first = np.arange(len(loop)) + len(tour) + 1
    last = np.roll(first, 1)
    added_s = table_s[np.ix_(before, first)] + table_s[np.ix_(after, last)]
    added_s -= table_s[before, after][:, None] + table_s[first, last]
    gap, opening = divmod(int(np.argmin(added_s)), len(loop))
    return [*tour[:gap], *loop[opening:], *loop[:opening], *tour[gap:]]
