"""Noticing the ground, also on a PX4 that does not report it, and getting the motors stopped."""

import math

from vpcpp_ros.flight.autopilot import Command, Order
from vpcpp_ros.flight.vehicle import Vehicle

_STOPPED_SHARE = 0.4
_WOBBLE_M = 0.5
_DISARM_AFTER_S = 7.0
_HAND_OVER_AFTER_S = 15.0


class Touchdown:
    """Watches the last metres. PX4 disarms by itself unless it is set up not to."""

    def __init__(self, vehicle: Vehicle, land_speed_m_s: float) -> None:
        self.since_s: float | None = None
        self._vehicle = vehicle
        self._stopped_m_s = _STOPPED_SHARE * land_speed_m_s
        self._asked_s = -math.inf
        self._height_m = math.inf

    def step(self, now_s: float) -> list[Command]:
        vehicle = self._vehicle
        landed = vehicle.has_landed(now_s)
        sinking_m_s = -vehicle.velocity_enu_m_s[2]
        # The estimate wobbles on the ground, so speed alone does not undo a touchdown.
        lower = self.since_s is None or vehicle.station.height_m < self._height_m - _WOBBLE_M
        if not landed and lower and sinking_m_s > self._stopped_m_s:
            self.since_s = None
            return []
        if self.since_s is None:
            self.since_s, self._height_m = now_s, vehicle.station.height_m
        down_s = now_s - self.since_s
        if down_s < _DISARM_AFTER_S or now_s - self._asked_s < 1:
            return []
        self._asked_s = now_s
        if down_s > _HAND_OVER_AFTER_S:
            return [Command(Order.LAND, (), vehicle.status.system_id)]
        # Not forced, so PX4 refuses it unless its own detector agrees.
        return [Command(Order.ARM, (0.0, 0.0), vehicle.status.system_id)]
