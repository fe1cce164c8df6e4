"""The vehicle itself: its true motion, its take-off ramp, its land detector and its battery."""

import math

import numpy as np

from vpcpp_ros.flight.autopilot import ZERO, Setpoint, Vector
from vpcpp_ros.sim import dynamics
from vpcpp_ros.world.rotations import Quaternion
from vpcpp_ros.world.wind import GRAVITY_M_S2

_SPOOL_UP_S, _RAMP_S = 1.0, 3.0
# The ramp raises the limit on the climb from a descent that needs no thrust to the usual one.
_RAMP_FROM_M_S, _MOST_CLIMB_M_S = -GRAVITY_M_S2 / 4, 3.0
_LANDED_AFTER_S, _LANDED_THRUST_M_S2, _LANDED_DESCENT_M_S = 1.0, 0.47 * GRAVITY_M_S2, 0.3
_BATTERY_WARNINGS = 0.15, 0.07, 0.05


class Airframe:
    """Places are true NED metres from where the vehicle was first put down."""

    def __init__(self, heading_rad: float, drag_per_s: float, endurance_s: float) -> None:
        self._state = dynamics.resting_state(heading_rad)
        self._demand = np.zeros(dynamics.DEMAND_SIZE)
        # Load the compiled code now. At lift-off, a real-time executor would see PX4 fall silent.
        dynamics.advance(self._state.copy(), self._demand, 0.0, 0.0, float(drag_per_s), 0.02)
        self._drag_per_s, self._endurance_s = drag_per_s, endurance_s
        self._spinning_s = self._contact_s = self._ramp_s = 0.0
        self.ned_m: Vector = ZERO
        self.velocity_m_s: Vector = ZERO
        self.q: Quaternion = tuple(self._state[dynamics.ATTITUDE : dynamics.RATES].tolist())
        self.landed = True
        """As PX4's detector sees it: false from the take-off ramp until after touchdown."""
        self.charge = 1.0
        self.hardest_touchdown_m_s = 0.0

    @property
    def heading_rad(self) -> float:
        w, x, y, z = self.q
        return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)

    @property
    def on_ground(self) -> bool:
        return self.ned_m[2] >= 0

    @property
    def battery_warning(self) -> int:
        return sum(self.charge < level for level in _BATTERY_WARNINGS)

    def step(self, setpoint: Setpoint | None, wind_m_s: tuple[float, float], dt_s: float) -> None:
        """Follow a setpoint for a while. With none, or an empty battery, the motors are off."""
        powered = setpoint is not None and self.charge > 0
        self._spinning_s = self._spinning_s + dt_s if powered else 0.0
        if self.landed:
            if setpoint is None or self._spinning_s < _SPOOL_UP_S or not self._lifts(setpoint):
                return
            self.landed, self._ramp_s, self._contact_s = False, 0.0, 0.0
        self._ramp_s = min(_RAMP_S, self._ramp_s + dt_s)
        climb_m_s = _RAMP_FROM_M_S + (_MOST_CLIMB_M_S - _RAMP_FROM_M_S) * self._ramp_s / _RAMP_S
        if setpoint is not None:
            ned_m, velocity, acceleration, yaw_rad, yaw_rate = setpoint
            self._demand[:-1] = (*ned_m, *velocity, *acceleration, yaw_rad, yaw_rate, climb_m_s)
        self._demand[dynamics.MOTORS_ON] = powered
        if climb_m_s < 0:
            self._state[dynamics.INTEGRAL : dynamics.THRUST] = 0.0
        sinking_m_s = self.velocity_m_s[2]
        dynamics.advance(self._state, self._demand, *wind_m_s, self._drag_per_s, dt_s)
        s = self._state.tolist()
        self.ned_m, self.velocity_m_s, self.q = tuple(s[:3]), tuple(s[3:6]), tuple(s[6:10])
        hover_share = s[dynamics.THRUST] / GRAVITY_M_S2
        self.charge = max(0.0, self.charge - hover_share**1.5 * dt_s / self._endurance_s)
        if self.on_ground:
            self.hardest_touchdown_m_s = max(self.hardest_touchdown_m_s, sinking_m_s)
        self._detect_landing(setpoint if powered else None, dt_s)

    def _lifts(self, setpoint: Setpoint) -> bool:
        """Any upward demand starts a take-off, even just after a landing."""
        higher = setpoint.ned_m[2] < self.ned_m[2] - 1e-9
        return higher or setpoint.velocity_ned_m_s[2] < 0 or setpoint.acceleration_ned_m_s2[2] < 0

    def _detect_landing(self, setpoint: Setpoint | None, dt_s: float) -> None:
        """PX4 wants to be told to descend, and to find that even little thrust does not."""
        idling = self.on_ground and self._state[dynamics.THRUST] < _LANDED_THRUST_M_S2
        contact = idling and (
            setpoint is None or setpoint.velocity_ned_m_s[2] >= _LANDED_DESCENT_M_S
        )
        self._contact_s = self._contact_s + dt_s if contact else 0.0
        self.landed = self._contact_s >= _LANDED_AFTER_S
