"""What PX4's own modes ask of the controller. Places are true NED metres from the start."""

import math

from vpcpp_ros.flight.autopilot import UNCONTROLLED, ZERO, Mode, Setpoint, Vector

_CRUISE_M_S, _BRAKING_M_S2, _LAND_SPEED_M_S = 5.0, 3.0, 0.7
_RETURN_HEIGHT_M = 30.0
_ARRIVED_M = 1.0
STOP = Setpoint(UNCONTROLLED, ZERO, UNCONTROLLED, math.nan, 0.0)


def usable(setpoint: Setpoint) -> bool:
    """PX4 wants something finite on each axis, and x and y in pairs."""
    finite = [[math.isfinite(value) for value in vector] for vector in setpoint[:3]]
    return all(x == y for x, y, _ in finite) and all(map(any, zip(*finite, strict=True)))


class Guidance:
    """One spell in one mode. In a manual mode the pilot brakes and hovers."""

    def __init__(self, mode: Mode, ned_m: Vector, velocity_m_s: Vector, home_m: Vector) -> None:
        self._mode = mode
        self._home_m = home_m
        braking_s = math.hypot(*velocity_m_s) / (2 * _BRAKING_M_S2)
        north, east, down = (p + v * braking_s for p, v in zip(ned_m, velocity_m_s, strict=True))
        self._rest_m = north, east, down
        # Close to home, Return climbs no higher than it is far away.
        climb_m = min(_RETURN_HEIGHT_M, math.dist(ned_m[:2], home_m[:2]))
        self._return_down_m = min(ned_m[2], -climb_m)
        self._climbed = False

    def setpoint(self, ned_m: Vector) -> Setpoint:
        if self._mode == Mode.RETURN:
            return self._returning(ned_m)
        if self._mode in (Mode.LAND, Mode.PRECISION_LAND):
            return _landing(self._rest_m, -ned_m[2])
        if self._mode == Mode.DESCEND:
            sinking = math.nan, math.nan, _LAND_SPEED_M_S
            return Setpoint(UNCONTROLLED, sinking, ZERO, math.nan, 0.0)
        return STOP._replace(ned_m=self._rest_m)

    def _returning(self, ned_m: Vector) -> Setpoint:
        north_m, east_m = self._home_m[0] - ned_m[0], self._home_m[1] - ned_m[1]
        distance_m = math.hypot(north_m, east_m)
        if distance_m < _ARRIVED_M:
            self._mode, self._rest_m = Mode.LAND, self._home_m
            return _landing(self._home_m, -ned_m[2])
        self._climbed |= ned_m[2] < self._return_down_m + _ARRIVED_M
        if not self._climbed:
            return STOP._replace(ned_m=(self._rest_m[0], self._rest_m[1], self._return_down_m))
        per_s = min(_CRUISE_M_S / distance_m, 0.8)
        level = math.nan, math.nan, self._return_down_m
        return STOP._replace(ned_m=level, velocity_ned_m_s=(north_m * per_s, east_m * per_s, 0.0))


def _landing(over_m: Vector, height_m: float) -> Setpoint:
    sink_m_s = max(_LAND_SPEED_M_S, _LAND_SPEED_M_S + (height_m - 5) * 0.16)
    return STOP._replace(ned_m=(over_m[0], over_m[1], math.nan), velocity_ned_m_s=(0, 0, sink_m_s))
