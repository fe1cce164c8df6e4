"""What a mission tells the world: its phase, its events, its replies and its result."""

import math
from enum import Enum, IntEnum
from typing import NamedTuple

from vpcpp_ros.flight.autopilot import Demand
from vpcpp_ros.flight.progress import Missed, Progress
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Station, Waypoint
from vpcpp_ros.world.rotations import Quaternion


class Phase(Enum):
    """The values are what the status topic says."""

    IDLE = "idle"
    PREFLIGHT = "preflight"
    ARMING = "arming"
    CLIMBING = "climbing"
    TRANSIT = "transit"
    SETTLING = "settling"
    HOLDING = "holding"
    PAUSED = "paused"
    RETURNING = "returning"
    LANDING = "landing"
    YIELDED = "yielded"
    """The pilot or PX4 has the vehicle, and we send nothing."""
    RESUMING = "resuming"
    AWAITING_BATTERY = "awaiting_battery"
    FINISHED = "finished"


class Code(IntEnum):
    """Why a mission ended. The values are the error codes of `FlyPlan`."""

    NONE = 0
    BAD_PLAN = 1
    PREFLIGHT = 2
    ARMING = 3
    TAKEN_OVER = 4
    RETURNED = 5
    CANCELLED = 6
    LOW_BATTERY = 7
    INTERNAL = 8


class Reply(NamedTuple):
    accepted: bool
    reason: str


class Result(NamedTuple):
    code: Code
    message: str
    stops_done: int
    missed: tuple[Missed, ...]
    flight_time_s: float
    """From arming to touchdown, summed over the vehicle's flights."""


class Report(NamedTuple):
    """Where a mission stands."""

    phase: Phase
    message: str
    sortie: int = 0
    sorties: int = 0
    stops_done: int = 0
    stops_missed: int = 0
    stops_left: int = 0
    flight_time_s: float = 0.0
    time_to_land_s: float = 0.0
    """Until this sortie's touchdown, if all goes as now planned."""
    airborne: bool = False
    takeoff_altitude_m: float = math.nan
    """Above sea level, during a flight."""


class Hold(NamedTuple):
    """The start or the end of a hold."""

    started: bool
    completed: bool
    """At the end: the vehicle stayed settled for the whole hold, so the stop is done."""
    stop: int
    """Counts the vehicle's stops from 0, in the order flown."""
    waypoint: Waypoint
    place: LatLon
    height_m: float
    q_frd_to_ned: Quaternion
    stamp_us: int
    """PX4's stamp of that pose."""


class Notice(NamedTuple):
    """Something that the operator should be told."""

    text: str
    warning: bool = False


Event = Hold | Notice | Progress | Result


class Output(NamedTuple):
    """One tick's output. Send the demands in this order, and save each `Progress`."""

    demands: list[Demand]
    events: list[Event]


class Rest(NamedTuple):
    """Where the vehicle will be at rest, so that a revision can start there."""

    ticket: int
    """To be handed back with the revision."""
    station: Station
    """In the job's frame."""
    leaves_s: float
    """When the vehicle is expected to move on, on the mission's clock. Infinite in a pause."""
    before: tuple[Waypoint, ...]
    """The stops whose holds will have ended by then. The last is the one at `station`."""
    remaining: tuple[Waypoint, ...]
    """The rest of the sortie, which a revision replaces."""
    home: LatLon
    time_left_s: float | None
    """From `leaves_s` to the latest touchdown that the time limits allow."""
