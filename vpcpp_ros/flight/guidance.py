"""Smooth setpoints, with feed-forward, from a track and a heading."""

import math

from vpcpp_ros.flight.autopilot import Setpoint
from vpcpp_ros.flight.track import Track
from vpcpp_ros.flight.vehicle import Jump, Vehicle
from vpcpp_ros.settings.vehicle import VehicleSettings
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.rotations import wrap_deg

# The first lag rounds off the track's steps in acceleration. The second is the time that a
# multicopter takes to tilt: acceleration is fed forward that much ahead of position and velocity.
_ROUNDING_S = 0.1
_TILTING_S = 0.15
# The track slows between these distances from the vehicle, and waits beyond the last.
_FULL_PACE_M, _LEAST_PACE_M, ASTRAY_M = 1.0, 2.5, 6.0
_LEAST_PACE = 0.15
_REJOIN_M_S, _REJOIN_M_S2 = 1.5, 1.0
LONGEST_STEP_S = 0.1
"""A tick that comes later than this, or a clock that jumps, counts for no more."""


class _Axis:
    """One coordinate and its rate, behind the two lags."""

    __slots__ = ("acceleration", "early", "early_rate", "rate", "value")

    def __init__(self, value: float, rate: float = 0.0) -> None:
        self.early = self.value = value
        self.early_rate = self.rate = rate
        self.acceleration = 0.0

    def follow(self, value: float, rate: float, dt_s: float) -> None:
        first, second = dt_s / (_ROUNDING_S + dt_s), dt_s / (_TILTING_S + dt_s)
        self.acceleration = (rate - self.early_rate) / (_ROUNDING_S + dt_s)
        self.early += (value - self.early) * first
        self.early_rate += (rate - self.early_rate) * first
        self.value += (self.early - self.value) * second
        self.rate += (self.early_rate - self.rate) * second

    def shift(self, by: float) -> None:
        self.early += by
        self.value += by


class Guidance:
    """Set `track`, `heading_deg` and `halted`, and step it once a tick."""

    def __init__(self, vehicle: Vehicle, settings: VehicleSettings, track: Track) -> None:
        self.track = track
        self.heading_deg = vehicle.station.heading_deg
        self.halted = False
        """Brake along the track and stop turning."""
        self.lag_m = 0.0
        self._vehicle = vehicle
        self._settings = settings
        self._turned_deg = self.heading_deg
        self._axes = [
            _Axis(*pair) for pair in zip(track.position_m, track.velocity_m_s, strict=True)
        ]
        self._yaw = _Axis(self.heading_deg)
        self._turning_deg_s = 0.0
        self._off_track_m = 0j
        self._rejoin_m_s = 0.0
        vehicle.take_jump()

    @property
    def station(self) -> Station:
        """Where the track has come to."""
        return Station(*self.track.position_m, self._turned_deg)

    @property
    def at_rest(self) -> bool:
        return self.track.speed_m_s == 0

    @property
    def arrived(self) -> bool:
        return self.track.finished and not self._off_track_m

    @property
    def sinking_m_s(self) -> float:
        return -self._axes[2].rate

    @property
    def turn_left_deg(self) -> float:
        return wrap_deg(self.heading_deg - self._turned_deg)

    def remaining_s(self) -> float:
        moving_s = self.track.remaining_s() + abs(self._off_track_m) / _REJOIN_M_S
        return max(moving_s, abs(self.turn_left_deg) / self._settings.yaw_rate_deg_s)

    def step(self, dt_s: float, *, to_ground: bool = False) -> Setpoint:
        """The next setpoint. `to_ground` asks for a rate of descent, and no height."""
        dt_s = min(dt_s, LONGEST_STEP_S)
        if jump := self._vehicle.take_jump():
            self._absorb(jump)
        east, north, up = self._axes
        here = self._vehicle.station
        below_m = 0.0 if to_ground else up.value - here.height_m
        self.lag_m = math.hypot(east.value - here.east_m, north.value - here.north_m, below_m)
        if dt_s > 0:
            self.track.advance(dt_s, self._pace())
            drift_m_s = self._rejoin(dt_s)
            (x, y, z), (vx, vy, vz) = self.track.position_m, self.track.velocity_m_s
            east.follow(x + self._off_track_m.real, vx + drift_m_s.real, dt_s)
            north.follow(y + self._off_track_m.imag, vy + drift_m_s.imag, dt_s)
            up.follow(z, vz, dt_s)
            self._turn(dt_s)
        return self._setpoint(to_ground)

    def _pace(self) -> float:
        if self.halted or self.lag_m > ASTRAY_M or abs(self._off_track_m) > _FULL_PACE_M:
            return 0.0
        share = (_LEAST_PACE_M - self.lag_m) / (_LEAST_PACE_M - _FULL_PACE_M)
        return min(1.0, max(_LEAST_PACE, share))

    def _absorb(self, jump: Jump) -> None:
        """Move the setpoint with the estimate, so that the vehicle feels nothing."""
        self._off_track_m += complex(jump.east_m, jump.north_m)
        self._rejoin_m_s = 0.0
        self._axes[0].shift(jump.east_m)
        self._axes[1].shift(jump.north_m)
        self._turned_deg += jump.heading_deg
        self._yaw.shift(jump.heading_deg)

    def _rejoin(self, dt_s: float) -> complex:
        """Drift back to where the new estimate puts the track. Return the velocity."""
        distance_m = abs(self._off_track_m)
        if distance_m == 0:
            return 0j
        stoppable_m_s = math.sqrt(2 * _REJOIN_M_S2 * distance_m)
        self._rejoin_m_s = min(self._rejoin_m_s + _REJOIN_M_S2 * dt_s, _REJOIN_M_S, stoppable_m_s)
        toward = -self._off_track_m / distance_m
        self._off_track_m = -toward * max(0.0, distance_m - self._rejoin_m_s * dt_s)
        return toward * self._rejoin_m_s

    def _turn(self, dt_s: float) -> None:
        most_deg = 0.0 if self.halted else self._settings.yaw_rate_deg_s * dt_s
        turn_deg = max(-most_deg, min(most_deg, self.turn_left_deg))
        self._turned_deg += turn_deg
        # The rate goes out ahead of the lags, because a multicopter is slowest of all in yaw.
        self._turning_deg_s = turn_deg / dt_s
        self._yaw.follow(self._turned_deg, self._turning_deg_s, dt_s)

    def _setpoint(self, to_ground: bool) -> Setpoint:
        east, north, up = self._axes
        reference = self._vehicle.georeference
        push = complex(east.acceleration, north.acceleration)
        # A corner is a step in velocity, which would otherwise ask for a violent tilt.
        most_m_s2 = 1.2 * self._settings.acceleration_m_s2
        if abs(push) > most_m_s2:
            push *= most_m_s2 / abs(push)
        push += self._settings.drag_per_s * complex(east.early_rate, north.early_rate)
        down_m = self._vehicle.ground_down_m - up.value
        lift_m_s2 = up.acceleration + self._settings.drag_per_s * up.early_rate
        north_m_s, east_m_s = reference.vector_to_px4(east.rate, north.rate)
        bias_north, bias_east, bias_down = self._vehicle.velocity_bias_ned_m_s
        if to_ground:
            # Once landed, PX4 takes the least upward acceleration for a wish to take off again.
            down_m, bias_down, lift_m_s2 = math.nan, 0.0, min(0.0, lift_m_s2)
        return Setpoint(
            (*reference.to_px4(east.value, north.value), down_m),
            (north_m_s + bias_north, east_m_s + bias_east, bias_down - up.rate),
            (*reference.vector_to_px4(push.real, push.imag), -lift_m_s2),
            math.radians(wrap_deg(self._yaw.value + reference.convergence_deg(east.value))),
            math.radians(self._turning_deg_s),
        )
