"""A vehicle's leaving a fleet's search, and the further sortie that the others may then need."""

import dataclasses
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from shapely import Point

from vpcpp_ros.flight.budget import flight_limit_s
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Code
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.plan import Plan, Waypoint
from vpcpp_ros.world.routes import Router
from vpcpp_ros.world.timing import TOUCHDOWN_MARGIN_S, Timing


class Release(NamedTuple):
    """A vehicle is on the ground for good. `seen` spares the others the ground that it saw."""

    vehicle: int
    grid: Grid
    seen: Mask

    @classmethod
    def bare(cls, vehicle: int) -> "Release":
        """For a vehicle that cannot say what it saw."""
        return cls(vehicle, Grid(1.0, 0, 0, 1, 1), np.zeros((1, 1), np.bool_))


def ended_early(mission: Mission) -> bool:
    """Whether a mission that flew was cut short, by something other than the operator's wish.

    After `return_home`, a cancel, or low charge with swaps planned, it is waiting for `start`.
    """
    plan, code = mission.plan, mission.result and mission.result.code
    unfinished = mission.progress.sortie < len(plan.sorties_of(mission.vehicle))
    no_swaps = plan.job.settings.battery_s is None
    return unfinished and (code is Code.TAKEN_OVER or (code is Code.LOW_BATTERY and no_swaps))


def further_sortie(
    plan: Plan, progress: Progress, released: Collection[int], useful: Callable[[Waypoint], bool]
) -> Progress | None:
    """The last sortie opened again, with as many useful planned stops as its limit allows.

    It can be flown as it is. Where a planner is in reach, it is replanned at its first stop.
    """
    job, vehicle = plan.job, progress.vehicle
    router, timing = Router(plan, vehicle), Timing(job.settings, job.wind)
    stops = [
        stop
        for sortie in plan.sorties
        if sortie.vehicle == vehicle or sortie.vehicle in released
        for stop in sortie.stops
        if router.airspace.reachable.contains(Point(stop.station(job.frame)[:2])) and useful(stop)
    ]
    limit_s = flight_limit_s(job.settings, progress.flown_s) - TOUCHDOWN_MARGIN_S
    while stops:
        waypoints = router.through(stops)
        needed_s = timing.schedule_s(job.frame, router.home, waypoints, flown=True)[-1]
        if needed_s <= limit_s:
            last = len(plan.sorties_of(vehicle)) - 1
            return dataclasses.replace(progress, sortie=last, remaining=tuple(waypoints))
        del stops[max(0, min(len(stops) - 1, int(len(stops) * limit_s / needed_s) + 1)) :]
    return None
