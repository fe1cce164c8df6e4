"""What PX4 believes: the truth in a local frame of its own, with resets but without noise."""

import math
import random

from vpcpp_ros.flight.autopilot import Attitude, Position, Resets, Setpoint, Vector
from vpcpp_ros.world.frames import LatLon, px4_to_geo, px4_to_local
from vpcpp_ros.world.rotations import Quaternion

_GROUND_ALTITUDE_M = 120.0


class Estimator:
    """Its origin is where it started up, which is metres from the vehicle on every axis."""

    def __init__(self, start: LatLon, chance: random.Random) -> None:
        north_m, east_m, down_m = (
            chance.choice((-1, 1)) * chance.uniform(most / 4, most) for most in (20, 20, 6)
        )
        self._origin = px4_to_geo(start, north_m, east_m)
        self._origin_altitude_m = _GROUND_ALTITUDE_M - down_m
        self._shift_m: Vector = (*px4_to_local(self._origin, start), -down_m)
        self._heading_error_rad = self._ground_error_rad = chance.uniform(-0.02, 0.02)
        self._resets = Resets()
        self.has_origin = True
        """False stands for flying without a global reference."""

    def reset_position(self, north_m: float = 0, east_m: float = 0, down_m: float = 0) -> None:
        """Make the estimate jump, while the vehicle stays where it is."""
        north, east, down = self._shift_m
        self._shift_m = north + north_m, east + east_m, down + down_m
        if north_m or east_m:
            count = (self._resets.xy + 1) % 256
            self._resets = self._resets._replace(xy=count, north_m=north_m, east_m=east_m)
        if down_m:
            self._resets = self._resets._replace(z=(self._resets.z + 1) % 256, down_m=down_m)

    def reset_heading(self, turn_rad: float) -> None:
        self._heading_error_rad += turn_rad
        count = (self._resets.heading + 1) % 256
        self._resets = self._resets._replace(heading=count, heading_rad=turn_rad)

    def align_in_flight(self) -> None:
        """Clear of the ground's magnetic field, PX4 resets its heading once."""
        if self._ground_error_rad:
            self.reset_heading(-self._ground_error_rad)
            self._ground_error_rad = 0.0

    def move_origin(self, north_m: float = 0, east_m: float = 0, up_m: float = 0) -> None:
        """Local coordinates jump, as a reset; latitude, longitude and altitude do not."""
        self._origin = px4_to_geo(self._origin, north_m, east_m)
        self._origin_altitude_m += up_m
        self.reset_position(-north_m, -east_m, up_m)

    def position(
        self, stamp_us: int, ned_m: Vector, velocity_m_s: Vector, heading_rad: float, valid: bool
    ) -> Position:
        north, east, down = self._shift_m
        return Position(
            stamp_us,
            (ned_m[0] + north, ned_m[1] + east, ned_m[2] + down),
            velocity_m_s,
            math.remainder(heading_rad + self._heading_error_rad, math.tau),
            self._origin if self.has_origin else None,
            self._origin_altitude_m if self.has_origin else math.nan,
            valid,
            self._resets,
        )

    def attitude(self, stamp_us: int, q: Quaternion) -> Attitude:
        if self._heading_error_rad:
            c, s = math.cos(self._heading_error_rad / 2), math.sin(self._heading_error_rad / 2)
            w, x, y, z = q
            q = c * w - s * z, c * x - s * y, c * y + s * x, c * z + s * w
        return Attitude(stamp_us, q, self._resets.heading)

    def as_true(self, setpoint: Setpoint) -> Setpoint:
        """A setpoint in true coordinates. Stored so, it follows later resets, as PX4's does."""
        (x, y, z), velocity, acceleration, yaw_rad, yaw_rate = setpoint
        north, east, down = self._shift_m
        ned_m = x - north, y - east, z - down
        return Setpoint(ned_m, velocity, acceleration, yaw_rad - self._heading_error_rad, yaw_rate)
