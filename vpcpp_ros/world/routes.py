"""Permitted ways between waypoints, for the planner and for legs that arise in flight."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import shapely
from shapely import Point

from vpcpp_ros.world.airspace import Airspace, Place, nearest_within
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan, Station, Territory, Waypoint

_SLACK_M = 0.02


class Routes:
    """One vehicle's ways around holes and keep-outs, within the fence and its territory."""

    def __init__(self, job: Job, home: LatLon, territory: Territory | None = None) -> None:
        self.job, self.home, self.territory = job, home, territory
        self.transit = territory.transit if territory else ()
        base = self.transit[-1].place if self.transit else home
        self.airspace = Airspace(job, job.frame.to_local(*base), territory and territory.region)

    def between(self, a: Waypoint, b: Waypoint) -> list[Waypoint]:
        """The corners between two waypoints. They are flown at the greater of the two heights."""
        if (passed := self._transit_passed(a)) is not None:
            return [*self.transit[passed:], *self._corners(self.transit[-1], b)]
        return self._corners(a, b)

    def from_home(self, home: LatLon, b: Waypoint) -> list[Waypoint]:
        """The corners from above a take-off point to a waypoint."""
        if self.transit:
            facing = [dataclasses.replace(w, heading_deg=b.heading_deg) for w in self.transit]
            return [*facing, *self._corners(facing[-1], b)]
        return self._corners(dataclasses.replace(b, lat=home.lat, lon=home.lon), b)

    def to_home(self, a: Waypoint, home: LatLon) -> list[Waypoint]:
        """The corners from a waypoint to where the way home is straight and level."""
        if not self.transit:
            return self._corners(a, dataclasses.replace(a, lat=home.lat, lon=home.lon))
        facing = [dataclasses.replace(w, heading_deg=a.heading_deg) for w in self.transit]
        if (passed := self._transit_passed(a)) is not None:
            return facing[:passed][::-1]
        return [*self._corners(a, facing[-1]), *facing[::-1]]

    def through(self, stops: Sequence[Waypoint], start: Waypoint | None = None) -> list[Waypoint]:
        """A whole sortie's waypoints: from home, or from `start`, by the stops, and home."""
        waypoints: list[Waypoint] = []
        for stop in stops:
            corners = self.between(start, stop) if start else self.from_home(self.home, stop)
            waypoints += [*corners, stop]
            start = stop
        return [*waypoints, *self.to_home(start, self.home)] if start else []

    def violation(self, waypoints: Sequence[Waypoint]) -> str | None:
        """Why the straight legs through these waypoints may not be flown, if they may not."""
        job, settings = self.job, self.job.settings
        stations = [waypoint.station(job.frame) for waypoint in waypoints]
        if not stations:
            return None
        if not all(math.isfinite(value) for station in stations for value in station):
            return "a waypoint is not a finite place"
        if not all(0 < s.height_m <= settings.max_altitude_m + _SLACK_M for s in stations):
            return f"a waypoint is not between the ground and {settings.max_altitude_m:g} m"
        track = shapely.LineString([station[:2] for station in (*stations, stations[-1])])
        if track.length == 0:
            track = Point(stations[0][:2])  # type: ignore[assignment, unused-ignore]
        if job.keep_out is not None:
            gap_m = job.keep_out.distance(track)
            if gap_m == 0 or gap_m < settings.clearance_m - _SLACK_M:
                return "the route enters a keep-out or its clearance"
        if job.fence is not None and not job.fence.buffer(_SLACK_M).covers(track):
            return "the route leaves the fence"
        if not self._within_territory(stations):
            return "the route leaves this vehicle's territory"
        return None

    def _corners(self, a: Waypoint, b: Waypoint) -> list[Waypoint]:
        frame = self.job.frame
        ends = [frame.to_local(*waypoint.place) for waypoint in (a, b)]
        if self.airspace.inside.covers(shapely.LineString(ends)):
            return []
        start_m, end_m = (self._entry(end) for end in ends)
        places_m = self.airspace.corners(start_m, end_m)
        # From a place that is not permitted, as after a pilot's takeover, leave by the nearest way.
        stray_m = self.job.settings.tracking_error_m / 3
        if math.dist(start_m, ends[0]) > stray_m:
            places_m.insert(0, start_m)
        if math.dist(end_m, ends[1]) > stray_m:
            places_m.append(end_m)
        height_m, heading_deg = max(a.height_m, b.height_m), b.station(frame).heading_deg
        return [Waypoint.at(frame, Station(*p, height_m, heading_deg), 0.0) for p in places_m]

    def _entry(self, place_m: Place) -> Place:
        """A vehicle that hovers at a stop on the outline may be just outside it."""
        inside = self.airspace.inside
        if not inside.is_empty and inside.distance(Point(place_m)) < 0.25:
            return nearest_within(inside, place_m)
        return nearest_within(self.airspace.reachable, place_m)

    def _transit_line(self) -> list[Station]:
        stations = [waypoint.station(self.job.frame) for waypoint in self.transit]
        return [Station(*self.job.frame.to_local(*self.home), *stations[0][2:]), *stations]

    def _transit_passed(self, waypoint: Waypoint) -> int | None:
        """How many corners of the transit lie behind a waypoint on it; None if it is not on it."""
        if not self.transit:
            return None
        here, line = waypoint.station(self.job.frame), self._transit_line()
        near_m = self.job.settings.tracking_error_m + 1
        at_search_height = here.height_m < line[-1].height_m + near_m
        if at_search_height and self.airspace.reachable.distance(Point(here[:2])) < near_m:
            return None
        gaps_m = [_gap_m(here, a, b) for a, b in itertools.pairwise(line)]
        return gaps_m.index(min(gaps_m))

    def _within_territory(self, stations: Sequence[Station]) -> bool:
        if self.territory is None:
            return True
        near_m = self.job.settings.tracking_error_m + _SLACK_M
        region = self.territory.region.buffer(near_m)
        line = self._transit_line() if self.transit else []
        top_m = line[-1].height_m + near_m if line else math.inf
        for a, b in itertools.pairwise([*stations, stations[-1]]):
            leg = shapely.multipoints([a[:2], b[:2]]).convex_hull
            in_region = max(a.height_m, b.height_m) <= top_m and region.covers(leg)
            if not in_region and not any(
                max(_gap_m(a, *lane), _gap_m(b, *lane)) <= near_m
                for lane in itertools.pairwise(line)
            ):
                return False
        return True


class Router(Routes):
    """The routes of one vehicle of a plan."""

    def __init__(self, plan: Plan, vehicle: int = 0) -> None:
        home = next((s.home for s in plan.sorties_of(vehicle)), plan.job.area.first_corner)
        territory = next((t for t in plan.territories if t.vehicle == vehicle), None)
        super().__init__(plan.job, home, territory)
        # Compile now, so that no leg in flight waits for it.
        self.airspace.corners(self.airspace.base_m, self.airspace.base_m)


def _gap_m(point: Station, a: Station, b: Station) -> float:
    """Distance in space from a point to a segment."""
    along = [q - p for p, q in zip(a[:3], b[:3], strict=True)]
    share = sum(d * (x - p) for d, x, p in zip(along, point, a, strict=False))
    share = min(1.0, max(0.0, share / (sum(d * d for d in along) or 1.0)))
    return math.dist(point[:3], [p + share * d for p, d in zip(a, along, strict=False)])
