"""What every planning method is given, and what it gives back."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.ground import Ground, too_deep
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.arrays import Floats, Mask
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Sortie, Station, Territory, Waypoint
from vpcpp_ros.world.routes import Routes
from vpcpp_ros.world.timing import TOUCHDOWN_MARGIN_S, Timing

Tour = Sequence[Station]


@dataclass(frozen=True)
class Solution:
    """The stops of each sortie, in order. Detours, limits and checks are applied afterwards."""

    tours: Sequence[Tour]
    unseeable: Mask | None = None
    """Wanted cells that no permitted stop sees."""
    optimality_gap_percent: float | None = None

    @property
    def stops(self) -> Tour:
        return list(itertools.chain(*self.tours))


@dataclass(frozen=True)
class Problem:
    """One vehicle's share of a job."""

    job: Job
    ground: Ground
    outlook: Outlook
    routes: Routes
    wanted: Mask
    """The cells still to see, on the ground's grid."""
    height_m: float
    """The height given, or else the one chosen for its footprint."""
    start: Station | None = None
    """Where the vehicle is, if it is in the air already."""
    warm: Tour = ()
    """A tour to improve on."""

    @classmethod
    def of(
        cls, job: Job, home: LatLon | None = None, territory: Territory | None = None
    ) -> "Problem":
        ground, outlook = Ground.of(job), Outlook.of(job)
        routes = Routes(job, home or (*job.homes, job.area.first_corner)[0], territory)
        wanted = ground.inside & ~too_deep(job, ground)
        return cls(job, ground, outlook, routes, wanted, outlook.height_m(job.settings))

    @property
    def settings(self) -> Settings:
        return self.job.settings

    @cached_property
    def timing(self) -> Timing:
        return Timing(self.settings, self.job.wind)

    def with_settings(self, **changes: object) -> "Problem":
        return dataclasses.replace(self, job=self.job.with_settings(**changes))

    def heights_m(self, shares: Sequence[float]) -> list[float]:
        """Shares of this problem's height, within the range that may be chosen."""
        low_m, high_m = self.settings.min_altitude_m, self.settings.max_altitude_m
        return sorted({min(high_m, max(low_m, round(self.height_m * s, 1))) for s in shares})

    def overhead_s(self, height_m: float) -> float:
        """What a sortie needs of its limit besides its legs, holds and settling."""
        base = Station(*self.routes.airspace.base_m, height_m, 0.0)
        if self.start is not None:
            rise_s = self.timing.vertical_s(height_m - self.start.height_m)
            return self.sortie([], base).flight_time_s + rise_s
        return self.needed_s([base]) - self.settings.hold_s - self.settings.settle_s

    def needed_s(self, tour: Tour) -> float:
        """The limit that a tour needs: the executor aims to touch down a little before it."""
        return self.sortie(tour).flight_time_s + (0.0 if self.start else TOUCHDOWN_MARGIN_S)

    def seen_by(self, tours: Sequence[Tour]) -> Mask:
        """The cells that the stops see, on the ground's grid."""
        seen = np.zeros(self.wanted.shape, np.bool_)
        for stop in itertools.chain(*tours):
            window, cells = self.ground.seen_by(self.outlook.footprint(stop))
            seen[window] |= cells
        return seen

    def leg_table_s(self, stations: Sequence[Station]) -> Floats:
        """Search time of the leg between each pair, with the base at index 0 and no holds.

        Where wind slows a leg one way, this is the mean of both ways.
        """
        places_m = np.array([self.routes.airspace.base_m, *(s[:2] for s in stations)])
        length_m = self.routes.airspace.lengths_m(places_m)
        east, north = (axis[:, None] - axis for axis in places_m.T.astype(np.float32))
        speeds_m_s = self.speeds_m_s.astype(np.float32)
        sector = np.round(np.arctan2(east, north) * (len(speeds_m_s) / math.pi)).astype(np.int16)
        top_m_s, accel = speeds_m_s[sector % len(speeds_m_s)], self.settings.acceleration_m_s2
        cruises = length_m * accel > top_m_s**2
        table = np.where(
            cruises, length_m / top_m_s + top_m_s / accel, 2 * np.sqrt(length_m / accel)
        )
        headings_deg = np.array([s.heading_deg for s in stations], np.float32)
        turn_deg = np.abs((headings_deg[:, None] - headings_deg + 180) % 360 - 180)
        np.maximum(table[1:, 1:], turn_deg / self.settings.yaw_rate_deg_s, out=table[1:, 1:])
        return table

    @cached_property
    def speeds_m_s(self) -> Floats:
        """Ground speed there and back along bearings from 0 to 180°."""
        bearings = np.arange(36) * math.pi / 36
        paces = [
            [
                1 / self.timing.ground_speed_m_s(way * math.sin(b), way * math.cos(b))
                for b in bearings
            ]
            for way in (1, -1)
        ]
        speeds: Floats = 1 / np.mean(paces, axis=0)
        return speeds

    def sortie(self, tour: Tour, start: Station | None = None, vehicle: int = 0) -> Sortie:
        """A tour with its detours and its exact times."""
        frame, home, start = self.job.frame, self.routes.home, start or self.start
        stops = [Waypoint.at(frame, station, self.settings.hold_s) for station in tour]
        waypoints = self.routes.through(stops, start and Waypoint.at(frame, start, 0.0))
        search_s, flight_s = (
            self.timing.schedule_s(frame, home, waypoints, flown=flown, start=start)[-1]
            for flown in (False, True)
        )
        return Sortie(vehicle, home, tuple(waypoints), search_s, flight_s)
