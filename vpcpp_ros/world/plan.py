"""A plan: the job, the sorties that do it, and what they are stated to achieve."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from shapely import MultiPolygon

from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.job import Job


class Station(NamedTuple):
    """A place and heading in a job's local frame."""

    east_m: float
    north_m: float
    height_m: float
    heading_deg: float


@dataclass(frozen=True)
class Waypoint:
    """A stop, or with `hold_s` 0 a corner of a detour. The heading is from true north."""

    lat: float
    lon: float
    height_m: float
    heading_deg: float
    hold_s: float
    value_m2: float = 0.0
    """Ground that only this stop sees, times its priority: what dropping the stop would lose."""

    @classmethod
    def at(cls, frame: LocalFrame, station: Station, hold_s: float) -> "Waypoint":
        lat, lon = frame.place(station.east_m, station.north_m)
        heading_deg = (station.heading_deg + frame.convergence_deg(lon)) % 360
        return cls(lat, lon, float(station.height_m), float(heading_deg), hold_s)

    @property
    def place(self) -> LatLon:
        return LatLon(self.lat, self.lon)

    @property
    def is_stop(self) -> bool:
        return self.hold_s > 0

    def station(self, frame: LocalFrame) -> Station:
        heading_deg = self.heading_deg - frame.convergence_deg(self.lon)
        return Station(*frame.to_local(self.lat, self.lon), self.height_m, heading_deg)


@dataclass(frozen=True)
class Sortie:
    """One flight.

    The vehicle climbs above home to the first waypoint's height and flies straight from each
    waypoint to the next. It flies home at the last one's height, and lands.
    """

    vehicle: int
    home: LatLon
    waypoints: tuple[Waypoint, ...]
    search_time_s: float
    flight_time_s: float

    @property
    def stops(self) -> tuple[Waypoint, ...]:
        return tuple(waypoint for waypoint in self.waypoints if waypoint.is_stop)

    def with_values(self, values_m2: Iterator[float]) -> "Sortie":
        """Give each stop in turn the next value."""
        valued = (replace(w, value_m2=next(values_m2)) if w.is_stop else w for w in self.waypoints)
        return replace(self, waypoints=tuple(valued))


@dataclass(frozen=True)
class Territory:
    """The airspace that one vehicle of a fleet has to itself, at any time."""

    vehicle: int
    region: MultiPolygon
    """Where it may be at search height, in the job's local metres."""
    transit: tuple[Waypoint, ...] = ()
    """Corners from above its home to search height in the region; flown backwards to return."""


@dataclass(frozen=True)
class Summary:
    """A plan's figures. Times are those of the vehicle that takes longest, over its sorties."""

    method: str
    height_m: float
    stops: int
    search_time_s: float
    flight_time_s: float
    coverage_percent: float
    unique_m2: float
    overlap_m2: float
    overspray_m2: float
    area_m2: float
    unseen_m2: float
    unseeable_m2: float
    """The part of the unseen ground that no permitted stop can see."""
    weighted_percent: float
    time_to_50_s: float | None = None
    """Search time until half the area is seen."""
    time_to_90_s: float | None = None
    optimality_gap_percent: float | None = None
    """CP-SAT's distance from its own bound."""


@dataclass(frozen=True)
class Plan:
    """All that flying and auditing need. Each vehicle flies its sorties in this order."""

    job: Job
    sorties: tuple[Sortie, ...]
    summary: Summary
    territories: tuple[Territory, ...] = ()
    notices: tuple[str, ...] = ()

    def sorties_of(self, vehicle: int) -> tuple[Sortie, ...]:
        return tuple(sortie for sortie in self.sorties if sortie.vehicle == vehicle)
