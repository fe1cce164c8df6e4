"""The result of an audit: all that the summary, the JSON and the report show."""

from dataclasses import dataclass

from shapely import Polygon

from vpcpp_ros.coverage.figures import Figures
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.coverage.lean import HoverLean
from vpcpp_ros.coverage.planned import PlannedCoverage
from vpcpp_ros.world.arrays import Floats, Ints, Mask
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan, Station, Waypoint
from vpcpp_ros.world.wind import Wind


@dataclass(frozen=True)
class Gap:
    """One connected patch of unseen cells."""

    shape: Polygon
    """Whole cells, in the job's local metres; at the boundary they reach past the area."""
    area_m2: float
    place: LatLon
    """A point well inside the patch, to send someone to."""


@dataclass(frozen=True)
class Track:
    """One vehicle's path in one recording, about five points a second, in the job's frame."""

    vehicle: int
    name: str
    """The namespace or file that it came from. This is the user's text."""
    times_s: Floats
    """Flight time, as in `Curve`."""
    east_m: Floats
    north_m: Floats
    height_m: Floats
    joined: Mask
    """False at the first point, and at each that follows lost or invalid data."""


@dataclass(frozen=True)
class Hold:
    """A stop as it was flown: a spot where the vehicle was still for long enough to count."""

    vehicle: int
    start_s: float
    still_s: float
    station: Station
    """The mean place and heading."""
    lean: HoverLean | None
    """None if it was too short to measure."""
    stop: int | None = None
    """The index of the plan's stop that it served, counted through all sorties."""
    position_error_m: float | None = None
    """The horizontal distance from that stop."""
    height_error_m: float | None = None
    heading_error_deg: float | None = None


@dataclass(frozen=True)
class Curve:
    """Coverage against flight time, which runs while any vehicle is in the air."""

    times_s: Floats
    percents: Floats
    weighted_percents: Floats


@dataclass(frozen=True)
class Separation:
    """The closest that two vehicles came while both were in the air."""

    distance_m: float
    time_s: float
    vehicles: tuple[int, int]


@dataclass(frozen=True)
class Audit:
    """What some flights really saw of a job. Arrays are on `ground.grid`."""

    job: Job
    ground: Ground
    figures: Figures
    level_percent: float
    looks: Ints
    """0 for unseen cells, 1 for unique ones and more for overlap."""
    level_seen: Mask
    best_gsd_cm: Floats
    """NaN for unseen cells."""
    gaps: tuple[Gap, ...]
    """All of them, the largest first."""
    curve: Curve
    tracks: tuple[Track, ...]
    holds: tuple[Hold, ...]
    flight_time_s: float
    counted_s: float
    """The time, over all vehicles, during which ground in view was credited."""
    lean: HoverLean | None = None
    separation: Separation | None = None
    plan: Plan | None = None
    planned: PlannedCoverage | None = None
    """Its `flight_times_s` and `percents` are the curve to compare with."""
    missed_stops: tuple[Waypoint, ...] = ()
    """Stops of the plan that no hold served. Replanning in flight replaces stops, too."""
    recordings: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What was lost, set aside or assumed, in sentences."""
    simulated: bool = False
    """Whether any of the flights is known to have been simulated."""

    @property
    def achieved_percent(self) -> float:
        return self.figures.percent

    @property
    def planned_percent(self) -> float | None:
        return self.plan.summary.coverage_percent if self.plan else None

    @property
    def wind(self) -> Wind | None:
        """The wind that explains the lean, at the job's drag: the next flight's `--wind`."""
        return self.lean.lean.wind(self.job.settings.drag_per_s) if self.lean else None
