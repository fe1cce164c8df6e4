"""Settling at a stop, and timing its hold."""

import math
from enum import Enum, auto

from vpcpp_ros.flight.guidance import LONGEST_STEP_S
from vpcpp_ros.flight.vehicle import Vehicle
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.rotations import wrap_deg

_BREAK_FACTOR = 2.0
"""A hold goes on until an error is this many times what it may start with."""
_LEVELLING_S = 0.4
"""The vehicle is slow before it has stopped leaning back to brake."""
_SPARE_DWELL = 1.25


class Change(Enum):
    STARTED = auto()
    BROKEN = auto()
    COMPLETED = auto()
    TIMED_OUT = auto()


class HoldTimer:
    """A stop is done after one unbroken hold, in which the vehicle was still for the dwell."""

    def __init__(
        self, stop: Station, hold_s: float, job: Settings, settings: FlightSettings, now_s: float
    ) -> None:
        self.held_s: float | None = None
        self._stop, self._hold_s = stop, hold_s
        self._job, self._settings = job, settings
        self._still_s = 0.0
        self._arrived_s = self._looked_s = now_s

    def remaining_s(self, now_s: float) -> float:
        if self.held_s is None:
            return self._hold_s + max(0.0, self._job.settle_s - (now_s - self._arrived_s))
        return max(0.0, self._hold_s - self.held_s)

    def step(self, vehicle: Vehicle, now_s: float) -> Change | None:
        step_s, self._looked_s = now_s - self._looked_s, now_s
        waited_s, here = now_s - self._arrived_s, vehicle.station
        # Each as a share of its tolerance.
        speed = vehicle.speed_m_s / self._job.still_speed_m_s
        distance = math.dist(here[:3], self._stop[:3]) / self._settings.arrive_m
        turn = abs(wrap_deg(here.heading_deg - self._stop.heading_deg)) / self._settings.arrive_deg
        error = max(speed, distance, turn)
        if self.held_s is None:
            if waited_s > self._settings.settle_timeout_s:
                return Change.TIMED_OUT
            if error > 1 or waited_s < _LEVELLING_S:
                return None
            self.held_s = self._still_s = 0.0
            return Change.STARTED
        unwatched = step_s > self._settings.position_timeout_s
        overdue = self.held_s > self._hold_s + self._settings.settle_timeout_s
        if error > _BREAK_FACTOR or unwatched or overdue:
            self.held_s = None
            return Change.BROKEN
        self.held_s += min(step_s, LONGEST_STEP_S)
        # Coverage is credited by the velocity as PX4 reports it, bias and all.
        if math.hypot(*vehicle.velocity_enu_m_s) < self._job.still_speed_m_s:
            self._still_s += min(step_s, LONGEST_STEP_S)
        dwelt = self._still_s >= min(self._hold_s, _SPARE_DWELL * self._job.dwell_s)
        return Change.COMPLETED if dwelt and self.held_s >= self._hold_s else None
