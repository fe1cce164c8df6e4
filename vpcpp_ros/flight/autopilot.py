"""What passes between a mission and PX4, as plain values with PX4's own numbers.

The world is NED in PX4's local frame. Angles are radians, clockwise from north.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.rotations import Quaternion

Vector = tuple[float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)
UNCONTROLLED: Vector = (math.nan, math.nan, math.nan)
COMPANION_COMPONENT = 191
"""MAVLink's id for an onboard computer."""


class Mode(IntEnum):
    """The values of `nav_state` that every release shares."""

    MANUAL = 0
    ALTITUDE = 1
    POSITION = 2
    MISSION = 3
    HOLD = 4
    RETURN = 5
    DESCEND = 12
    TERMINATION = 13
    OFFBOARD = 14
    STABILIZED = 15
    TAKEOFF = 17
    LAND = 18
    PRECISION_LAND = 20


class Order(IntEnum):
    """MAVLink command numbers."""

    RETURN = 20
    LAND = 21
    SET_MODE = 176
    ARM = 400
    POINT_GIMBAL = 1000
    CLAIM_GIMBAL = 1001


class AckResult(IntEnum):
    ACCEPTED = 0
    TRY_LATER = 1
    DENIED = 2
    UNSUPPORTED = 3
    FAILED = 4


class Status(NamedTuple):
    """`vehicle_status`, at 2 Hz and on every change."""

    stamp_us: int
    armed: bool
    mode: int
    mode_since_us: int = 0
    """When the mode last changed, in boot time, which never jumps."""
    failsafe: bool = False
    system_id: int = 1
    checks_pass: bool = True
    armed_since_us: int = 0
    """In boot time. It tells one flight from the next."""


class Resets(NamedTuple):
    """The estimator's 8-bit reset counters, each with only its latest jump."""

    xy: int = 0
    north_m: float = 0.0
    east_m: float = 0.0
    z: int = 0
    down_m: float = 0.0
    heading: int = 0
    heading_rad: float = 0.0


class Position(NamedTuple):
    """`vehicle_local_position`."""

    stamp_us: int
    ned_m: Vector
    velocity_ned_m_s: Vector
    heading_rad: float
    origin: LatLon | None
    """None while there is no global reference."""
    origin_altitude_m: float = 0.0
    valid: bool = True
    """The estimator vouches for position and velocity on all axes, and is not dead reckoning."""
    resets: Resets = Resets()


class Attitude(NamedTuple):
    """`vehicle_attitude`."""

    stamp_us: int
    q_frd_to_ned: Quaternion
    resets: int = 0


class Battery(NamedTuple):
    """`battery_status`, which stock PX4 1.14 does not send."""

    stamp_us: int
    remaining: float
    """From 0 to 1; NaN when unknown."""
    warning: int = 0
    """0 none, 1 low, 2 critical, 3 emergency."""


class Landed(NamedTuple):
    """`vehicle_land_detected`, from PX4 1.16."""

    stamp_us: int
    landed: bool


class Ack(NamedTuple):
    """`vehicle_command_ack`, from PX4 1.15."""

    stamp_us: int
    order: int
    result: int


class Heartbeat(NamedTuple):
    """`offboard_control_mode`."""

    position: bool = True


class Setpoint(NamedTuple):
    """`trajectory_setpoint`. NaN leaves an axis uncontrolled."""

    ned_m: Vector
    velocity_ned_m_s: Vector
    acceleration_ned_m_s2: Vector
    yaw_rad: float
    yaw_rate_rad_s: float


class Command(NamedTuple):
    """`vehicle_command`. Its source is the target's own onboard computer."""

    order: int
    params: tuple[float, ...]
    """From `param1`; those left off are NaN."""
    system_id: int


Telemetry = Status | Position | Attitude | Battery | Landed | Ack
Demand = Heartbeat | Setpoint | Command
