"""The rest of a sortie as legs from rest to rest, and ways to change it."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Station, Waypoint
from vpcpp_ros.world.routes import Router
from vpcpp_ros.world.timing import Timing

_ABOVE_HOME_M = 1.5


class Leg(NamedTuple):
    """Corners and then a stop. The last leg of a sortie has no stop, and ends above home."""

    waypoints: tuple[Waypoint, ...]
    stop: Waypoint | None
    path: tuple[Station, ...]
    """From the place of rest before."""
    moving_s: float
    ending_s: float
    """Settling and holding, or landing."""
    moving_in_calm_s: float

    @property
    def headwind_s(self) -> float:
        return self.moving_s - self.moving_in_calm_s

    @property
    def seconds(self) -> float:
        return self.moving_s + self.ending_s


class Itinerary:
    """`legs[0]` is being flown, or its stop is being held."""

    def __init__(self, router: Router, timing: Timing, home: LatLon) -> None:
        self.router = router
        self.timing = timing
        self.home = home
        self.legs: list[Leg] = []
        self._calm = Timing(timing.vehicle)
        self._frame = router.job.frame
        self._home_m: tuple[float, float] = self._frame.to_local(*home)

    @property
    def waypoints(self) -> tuple[Waypoint, ...]:
        return tuple(waypoint for leg in self.legs for waypoint in leg.waypoints)

    def begin(self, waypoints: Sequence[Waypoint], *, as_planned: bool) -> None:
        """Start above home. Unless all is as planned, find new ways from and to it."""
        stops = [index for index, waypoint in enumerate(waypoints) if waypoint.is_stop]
        first, last = waypoints[stops[0]], waypoints[stops[-1]]
        if not as_planned:
            middle = waypoints[stops[0] : stops[-1] + 1]
            outward = self.router.from_home(self.home, first)
            waypoints = [*outward, *middle, *self.router.to_home(last, self.home)]
        start = Station(
            *self._home_m, waypoints[0].height_m, first.station(self._frame).heading_deg
        )
        self.legs = self.legs_from(start, waypoints)

    def legs_from(self, start: Station, waypoints: Sequence[Waypoint]) -> list[Leg]:
        legs, first = [], 0
        for index, waypoint in enumerate(waypoints):
            if waypoint.is_stop:
                legs.append(self._leg(start, waypoints[first : index + 1]))
                start, first = legs[-1].path[-1], index + 1
        return [*legs, self._leg(start, waypoints[first:])]

    def way_to(self, start: Station, stop: Waypoint | None, floor_m: float = 0.0) -> Leg:
        """A permitted leg from anywhere to a stop, or home. It first climbs to `floor_m`."""
        if self.is_above_home(start):
            if stop is None:
                return self._leg(start, ())
            onward = [*self.router.from_home(self.home, stop), stop]
            lifted = self._corner(start._replace(height_m=onward[0].height_m))
            return self._leg(start, [lifted, *onward])
        lifted = self._corner(start._replace(height_m=max(start.height_m, floor_m)))
        if stop is None:
            return self._leg(start, [lifted, *self.router.to_home(lifted, self.home)])
        return self._leg(start, [lifted, *self.router.between(lifted, stop), stop])

    def is_above_home(self, station: Station) -> bool:
        return math.dist(station[:2], self._home_m) < _ABOVE_HOME_M

    def drop_next(self, floor_m: float) -> None:
        self.legs[:2] = [self.way_to(self.legs[0].path[0], self.legs[1].stop, floor_m)]

    def saving_s(self, index: int) -> float:
        """About how much sooner the sortie would end without one stop."""
        leg, after = self.legs[index : index + 2]
        direct_s = self.timing.leg_s((leg.path[0], after.path[-1]), flown=True)
        detour_s = leg.moving_s + after.moving_s - direct_s
        has_corners = len(leg.path) + len(after.path) > 4
        return leg.ending_s + (0.0 if has_corners else max(0.0, detour_s))

    def retime(self, timing: Timing) -> None:
        self.timing = timing
        self.legs = [leg._replace(moving_s=timing.leg_s(leg.path, flown=True)) for leg in self.legs]

    def violation(self, legs: Sequence[Leg]) -> str | None:
        route = [self._corner(legs[0].path[0])]
        route += [waypoint for leg in legs for waypoint in leg.waypoints]
        route.append(dataclasses.replace(route[-1], lat=self.home.lat, lon=self.home.lon))
        return self.router.violation(route)

    def _corner(self, station: Station) -> Waypoint:
        return Waypoint.at(self._frame, station, 0.0)

    def _leg(self, start: Station, waypoints: Sequence[Waypoint]) -> Leg:
        path = [start, *(waypoint.station(self._frame) for waypoint in waypoints)]
        stop = waypoints[-1] if waypoints and waypoints[-1].is_stop else None
        if stop is None:
            path.append(Station(*self._home_m, path[-1].height_m, start.heading_deg))
            ending_s = self.timing.landing_s(path[-1].height_m)
        else:
            ending_s = self.timing.vehicle.settle_s + stop.hold_s
        # A point that repeats would hide the bend at it from the time model.
        steps = zip(path[1:-1], path, strict=False)
        path[1:-1] = [point for point, before in steps if math.dist(point[:3], before[:3]) > 0.01]
        moving_s, calm_s = (timing.leg_s(path, flown=True) for timing in (self.timing, self._calm))
        return Leg(tuple(waypoints), stop, tuple(path), moving_s, ending_s, calm_s)
