"""Settling at a stop, and timing its hold."""

import math
from enum import Enum, auto

from vpcpp_ros.flight.vehicle import Vehicle
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.rotations import wrap_deg

BREAK_FACTOR = 2.5
"""A hold goes on until an error is this many times what it may start with."""
_START_SHARE_OF_STILL_SPEED = 0.7
_LEAST_START_SPEED_M_S = 0.2


class Change(Enum):
    STARTED = auto()
    BROKEN = auto()
    COMPLETED = auto()
    TIMED_OUT = auto()


class HoldTimer:
    """A stop is done only after one unbroken hold of its whole length."""

    def __init__(
        self, stop: Station, hold_s: float, job: Settings, settings: FlightSettings, now_s: float
    ) -> None:
        self.since_s: float | None = None
        self._stop = stop
        self._hold_s = hold_s
        self._settings = settings
        self._speed_m_s = max(
            _LEAST_START_SPEED_M_S, _START_SHARE_OF_STILL_SPEED * job.still_speed_m_s
        )
        self._settle_s = job.settle_s
        self._arrived_s = self._looked_s = now_s

    def remaining_s(self, now_s: float) -> float:
        if self.since_s is None:
            return self._hold_s + max(0.0, self._settle_s - (now_s - self._arrived_s))
        return max(0.0, self._hold_s - (now_s - self.since_s))

    def step(self, vehicle: Vehicle, now_s: float) -> Change | None:
        unwatched = now_s - self._looked_s > self._settings.position_timeout_s
        self._looked_s = now_s
        error = self._error(vehicle)
        if self.since_s is None:
            if now_s - self._arrived_s > self._settings.settle_timeout_s:
                return Change.TIMED_OUT
            if error > 1:
                return None
            self.since_s = now_s
            return Change.STARTED
        if error > BREAK_FACTOR or unwatched:
            self.since_s = None
            return Change.BROKEN
        return Change.COMPLETED if now_s - self.since_s >= self._hold_s else None

    def _error(self, vehicle: Vehicle) -> float:
        """The worst of distance, speed and heading, each as a share of its tolerance."""
        here = vehicle.station
        return max(
            math.dist(here[:3], self._stop[:3]) / self._settings.arrive_m,
            math.hypot(*vehicle.velocity_enu_m_s) / self._speed_m_s,
            abs(wrap_deg(here.heading_deg - self._stop.heading_deg)) / self._settings.arrive_deg,
        )
