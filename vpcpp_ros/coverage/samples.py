"""What the autopilot reports, as plain samples, and the pose that is made from them."""

import math
from typing import Any, NamedTuple

from vpcpp_ros.settings.view import CreditSettings
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.rotations import Quaternion

# Nearer the ground than this, a height cannot be told from the drift of a landed vehicle's.
AIRBORNE_M = 0.75
_FARTHEST_M = 1e6


class Position(NamedTuple):
    """A place in an estimator's local NED frame."""

    stamp_us: int
    north_m: float
    east_m: float
    down_m: float
    speed_m_s: float
    valid: bool
    origin: LatLon | None = None
    origin_altitude_m: float = math.nan
    resets: tuple[int, ...] = ()
    """Counters, of which one changes whenever the estimate jumps."""
    down_resets: int = 0
    down_jump_m: float = 0.0

    @classmethod
    def of(cls, message: Any) -> "Position":
        """Read anything with the fields of PX4's VehicleLocalPosition."""
        m = message
        north_m, east_m, down_m = float(m.x), float(m.y), float(m.z)
        speed_m_s = math.hypot(m.vx, m.vy, m.vz)
        vouched = m.xy_valid and m.z_valid and m.v_xy_valid and m.v_z_valid
        valid = bool(vouched and not getattr(m, "dead_reckoning", False))
        placed = m.xy_global and abs(m.ref_lat) <= 90 and abs(m.ref_lon) <= 180
        return cls(
            int(m.timestamp),
            north_m,
            east_m,
            down_m,
            speed_m_s,
            valid and is_sane(north_m, east_m, down_m, speed_m_s),
            LatLon(float(m.ref_lat), float(m.ref_lon)) if placed else None,
            float(m.ref_alt) if m.z_global else math.nan,
            (m.xy_reset_counter, m.z_reset_counter),
            int(m.z_reset_counter),
            float(m.delta_z),
        )


class Attitude(NamedTuple):
    """An FRD-to-NED attitude. `q` is None when the message held no rotation."""

    stamp_us: int
    q: Quaternion | None
    resets: int = 0

    @classmethod
    def of(cls, message: Any) -> "Attitude":
        """Read anything with the fields of PX4's VehicleAttitude."""
        return cls(int(message.timestamp), unit(message.q), int(message.quat_reset_counter))


class Pose(NamedTuple):
    """A vehicle's valid place and attitude at one instant."""

    time_s: float
    """On a clock that does not jump: the caller's, or else the stamps with their jumps removed."""
    step_s: float
    """Stamped time since the pose before; 0 after a gap, a reset or an invalid estimate."""
    place: LatLon
    height_m: float
    """Above the take-off point."""
    q: Quaternion
    """FRD to NED, with true north."""
    speed_m_s: float = 0.0
    yaw_rate_deg_s: float = 0.0
    gimbal: Quaternion | None = None
    """The gimbal's reported attitude, likewise to NED."""

    @property
    def heading_deg(self) -> float:
        return heading_deg(self.q)

    @property
    def airborne(self) -> bool:
        return self.height_m > AIRBORNE_M

    def is_still(self, settings: CreditSettings) -> bool:
        return (
            self.speed_m_s < settings.still_speed_m_s
            and abs(self.yaw_rate_deg_s) < settings.still_yaw_rate_deg_s
        )


def is_sane(*values: float) -> bool:
    """Whether metres or speeds are finite and of an earthly size."""
    return math.hypot(*values) < _FARTHEST_M


def unit(q: Any) -> Quaternion | None:
    """The quaternion, or None unless its length is close to one."""
    w, x, y, z = map(float, q)
    length = math.hypot(w, x, y, z)
    return (w / length, x / length, y / length, z / length) if abs(length - 1) < 0.02 else None


def heading_deg(q: Quaternion) -> float:
    w, x, y, z = q
    return math.degrees(math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))


def turned(q: Quaternion, by_deg: float) -> Quaternion:
    """An attitude turned clockwise about the vertical."""
    cosine, sine = math.cos(math.radians(by_deg) / 2), math.sin(math.radians(by_deg) / 2)
    w, x, y, z = q
    return (
        cosine * w - sine * z,
        cosine * x - sine * y,
        cosine * y + sine * x,
        cosine * z + sine * w,
    )


def dot(a: Quaternion, b: Quaternion) -> float:
    """Give or take its sign, the cosine of half the angle between two attitudes."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


def blend(a: Quaternion, b: Quaternion, share: float) -> Quaternion:
    """The attitude a share of the way from `a` to a nearby `b`."""
    keep, take = 1 - share, math.copysign(share, dot(a, b))
    w, x = keep * a[0] + take * b[0], keep * a[1] + take * b[1]
    y, z = keep * a[2] + take * b[2], keep * a[3] + take * b[3]
    length = math.hypot(w, x, y, z)
    return w / length, x / length, y / length, z / length
