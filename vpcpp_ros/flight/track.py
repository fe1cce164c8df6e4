"""A point that runs along straight lines at the speeds of the time model."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from vpcpp_ros.flight.autopilot import ZERO, Vector
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.timing import SLOW_LANDING_HEIGHT_M, VERTICAL_ACCELERATION_M_S2, Timing, run_s

_SAME_PLACE_M = 0.01
_BELOW_ANY_GROUND_M = -1000.0


class Run(NamedTuple):
    """One straight line, east, north and up."""

    start_m: Vector
    direction: Vector
    length_m: float
    top_m_s: float
    acceleration_m_s2: float
    leave_m_s: float = 0.0


class Track:
    """Advanced tick by tick, so it can slow down or stop anywhere without leaving its lines."""

    def __init__(self, start_m: Vector, runs: Sequence[Run] = (), speed_m_s: float = 0.0) -> None:
        self.position_m = start_m
        self.velocity_m_s = _scaled(runs[0].direction, speed_m_s) if runs else ZERO
        self.speed_m_s = speed_m_s if runs else 0.0
        self._runs = list(reversed(runs))
        self._along_m = 0.0

    @classmethod
    def through(cls, path: Sequence[Station], timing: Timing) -> "Track":
        """From rest to rest. It slows at corners, and stops where the slope changes."""
        points = [path[0]]
        for station in path[1:]:
            if math.dist(station[:3], points[-1][:3]) >= _SAME_PLACE_M:
                points.append(station)
        runs: list[Run] = []
        for level, group in itertools.groupby(itertools.pairwise(points), _is_level):
            steps = list(group)
            speeds_m_s = [0.0] * len(steps)
            if level:
                speeds_m_s = timing.corner_speeds_m_s([steps[0][0], *(b for _, b in steps)])[1:]
            runs += [
                _run(a[:3], b[:3], timing)._replace(leave_m_s=speed_m_s)
                for (a, b), speed_m_s in zip(steps, speeds_m_s, strict=True)
            ]
        return cls(path[0][:3], runs)

    @classmethod
    def braking(cls, start_m: Vector, velocity_m_s: Vector, timing: Timing) -> "Track":
        """Straight ahead to rest."""
        speed_m_s = math.hypot(*velocity_m_s)
        if speed_m_s < 0.05:
            return cls(start_m)
        accel = timing.vehicle.acceleration_m_s2
        direction = _scaled(velocity_m_s, 1 / speed_m_s)
        run = Run(start_m, direction, speed_m_s**2 / (2 * accel), speed_m_s, accel)
        return cls(start_m, [run], speed_m_s)

    @classmethod
    def landing(cls, start_m: Vector, timing: Timing) -> "Track":
        """Straight down, slowly at last. It has no end: the ground is wherever it is met."""
        slow_m_s = timing.vehicle.land_speed_m_s
        gate_m = (*start_m[:2], min(start_m[2], SLOW_LANDING_HEIGHT_M))
        runs = [
            _run(gate_m, (*start_m[:2], _BELOW_ANY_GROUND_M), timing)._replace(top_m_s=slow_m_s)
        ]
        if start_m[2] > gate_m[2]:
            runs.insert(0, _run(start_m, gate_m, timing)._replace(leave_m_s=slow_m_s))
        return cls(start_m, runs)

    @property
    def finished(self) -> bool:
        return not self._runs

    def remaining_s(self) -> float:
        total_s, speed_m_s, done_m = 0.0, self.speed_m_s, self._along_m
        for run in reversed(self._runs):
            length_m, accel = run.length_m - done_m, run.acceleration_m_s2
            total_s += max(0.0, run_s(length_m, run.top_m_s, accel, speed_m_s, run.leave_m_s))
            speed_m_s, done_m = run.leave_m_s, 0.0
        return total_s

    def advance(self, dt_s: float, pace: float = 1.0) -> None:
        """Move on, at no more than `pace` times the top speed. A pace of 0 brakes to rest."""
        if not self._runs:
            return
        run, before_m_s = self._runs[-1], self.speed_m_s
        gain_m_s = run.acceleration_m_s2 * dt_s
        speed_m_s = max(before_m_s - gain_m_s, min(before_m_s + gain_m_s, run.top_m_s * pace))
        # The highest speed after this step from which the end can still be met.
        room_m = run.length_m - self._along_m - before_m_s * dt_s / 2
        square = gain_m_s**2 / 4 + run.leave_m_s**2 + 2 * run.acceleration_m_s2 * room_m
        braking_m_s = math.sqrt(max(0.0, square)) - gain_m_s / 2
        self.speed_m_s = min(speed_m_s, max(braking_m_s, run.leave_m_s))
        self._along_m += (before_m_s + self.speed_m_s) / 2 * dt_s
        while self._runs and self._along_m >= run.length_m - 1e-4:
            self._runs.pop()
            if not self._runs:
                self._along_m, self.speed_m_s = run.length_m, 0.0
                break
            self._along_m = max(0.0, self._along_m - run.length_m)
            self.speed_m_s = min(self.speed_m_s, run.leave_m_s)
            run = self._runs[-1]
        (x, y, z), (dx, dy, dz), along_m = run.start_m, run.direction, self._along_m
        self.position_m = (x + dx * along_m, y + dy * along_m, z + dz * along_m)
        self.velocity_m_s = _scaled(run.direction, self.speed_m_s)


def _is_level(step: tuple[Station, Station]) -> bool:
    return abs(step[1].height_m - step[0].height_m) < _SAME_PLACE_M


def _run(start_m: Vector, end_m: Vector, timing: Timing) -> Run:
    length_m = math.dist(start_m, end_m)
    east, north, up = ((b - a) / length_m for a, b in zip(start_m, end_m, strict=True))
    level, steep = max(math.hypot(east, north), 1e-9), max(abs(up), 1e-9)
    vehicle = timing.vehicle
    vertical_m_s = vehicle.climb_m_s if up > 0 else vehicle.descent_m_s
    return Run(
        start_m,
        (east, north, up),
        length_m,
        min(timing.ground_speed_m_s(east, north) / level, vertical_m_s / steep),
        min(vehicle.acceleration_m_s2 / level, VERTICAL_ACCELERATION_M_S2 / steep),
    )


def _scaled(vector: Vector, factor: float) -> Vector:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor
