"""How long legs and sorties take: the one model behind stated times and the executor's legs."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from vpcpp_ros.settings.vehicle import VehicleSettings
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.plan import Station, Waypoint
from vpcpp_ros.world.rotations import wrap_deg
from vpcpp_ros.world.wind import Wind

SPOOL_UP_S = 3.0
VERTICAL_ACCELERATION_M_S2 = 2.0
SLOW_LANDING_HEIGHT_M = 5.0
TOUCHDOWN_MARGIN_S = 3.0
"""The executor aims to land this long before a time limit."""
_LEAST_GROUND_SPEED_M_S = 0.5


def run_s(
    length_m: float, top_m_s: float, accel_m_s2: float, enter_m_s: float = 0, leave_m_s: float = 0
) -> float:
    """Time over a straight run that speeds up, cruises and brakes."""
    ends = (enter_m_s**2 + leave_m_s**2) / 2
    peak_m_s = min(top_m_s, math.sqrt(accel_m_s2 * length_m + ends))
    if peak_m_s == 0:
        return 0.0
    cruise_m = max(0.0, length_m - (peak_m_s**2 - ends) / accel_m_s2)
    return (2 * peak_m_s - enter_m_s - leave_m_s) / accel_m_s2 + cruise_m / peak_m_s


@dataclass(frozen=True)
class Timing:
    """The time model of one vehicle in one wind."""

    vehicle: VehicleSettings
    wind: Wind = field(default_factory=Wind)

    def ground_speed_m_s(self, east: float, north: float) -> float:
        """Cruise speed in a direction, less whatever the airspeed limit takes away."""
        length = math.hypot(east, north)
        if length == 0:
            return self.vehicle.speed_m_s
        wind_east, wind_north = self.wind.velocity_enu_m_s
        along = (wind_east * east + wind_north * north) / length
        across = (wind_east * north - wind_north * east) / length
        possible = along + math.sqrt(max(0.0, self.vehicle.max_airspeed_m_s**2 - across**2))
        return min(self.vehicle.speed_m_s, max(_LEAST_GROUND_SPEED_M_S, possible))

    def vertical_s(self, rise_m: float) -> float:
        rate_m_s = self.vehicle.climb_m_s if rise_m > 0 else self.vehicle.descent_m_s
        return run_s(abs(rise_m), rate_m_s, VERTICAL_ACCELERATION_M_S2)

    def takeoff_s(self, height_m: float) -> float:
        return SPOOL_UP_S + self.vertical_s(height_m)

    def landing_s(self, height_m: float) -> float:
        slow_m = min(height_m, SLOW_LANDING_HEIGHT_M)
        return self.vertical_s(slow_m - height_m) + slow_m / self.vehicle.land_speed_m_s

    def corner_speeds_m_s(self, path: Sequence[Station]) -> list[float]:
        """Speed at each point of a level path: zero at the ends, and low at sharp corners."""
        steps = [(b.east_m - a.east_m, b.north_m - a.north_m) for a, b in itertools.pairwise(path)]
        speeds = [0.0]
        for before, after in itertools.pairwise(steps):
            bend = abs(math.sin((math.atan2(*after) - math.atan2(*before)) / 2))
            allowed = self.vehicle.corner_step_m_s / max(2 * bend, 1e-9)
            speeds.append(min(allowed, *(self.ground_speed_m_s(*s) for s in (before, after))))
        speeds.append(0.0)
        gains = [2 * self.vehicle.acceleration_m_s2 * math.hypot(*step) for step in steps]
        for i, gain in enumerate(gains):
            speeds[i + 1] = min(speeds[i + 1], math.sqrt(speeds[i] ** 2 + gain))
        for i, gain in reversed(list(enumerate(gains))):
            speeds[i] = min(speeds[i], math.sqrt(speeds[i + 1] ** 2 + gain))
        return speeds

    def leg_s(self, path: Sequence[Station], *, flown: bool) -> float:
        """Time from rest to rest through corners. As `flown`, it slows for each of them.

        A step that changes height starts and ends at rest.
        """
        moving_s, level = 0.0, [path[0]]
        for a, b in itertools.pairwise(path):
            if abs(b.height_m - a.height_m) < 0.01:
                level.append(b)
                continue
            moving_s += self._level_s(level, flown)
            moving_s += max(self._level_s([a, b], flown), self.vertical_s(b.height_m - a.height_m))
            level = [b]
        turn_deg = abs(wrap_deg(path[-1].heading_deg - path[0].heading_deg))
        return max(moving_s + self._level_s(level, flown), turn_deg / self.vehicle.yaw_rate_deg_s)

    def _level_s(self, path: Sequence[Station], flown: bool) -> float:
        steps = [(b.east_m - a.east_m, b.north_m - a.north_m) for a, b in itertools.pairwise(path)]
        runs = [(math.hypot(*step), self.ground_speed_m_s(*step)) for step in steps]
        accel = self.vehicle.acceleration_m_s2
        length_m = sum(length for length, _ in runs)
        if length_m == 0:
            return 0.0
        if flown and len(runs) > 1:
            ends = itertools.pairwise(self.corner_speeds_m_s(path))
            return sum(run_s(*run, accel, *end) for run, end in zip(runs, ends, strict=True))
        return run_s(length_m, length_m / sum(length / speed for length, speed in runs), accel)

    def schedule_s(
        self,
        frame: LocalFrame,
        home: LatLon,
        waypoints: Sequence[Waypoint],
        *,
        flown: bool,
        start: Station | None = None,
    ) -> list[float]:
        """The time at the end of each hold, and last at the end of the sortie.

        This is search time, or as `flown` flight time to touchdown. With a `start` the vehicle
        is in the air there; otherwise it starts from home and turns while it climbs.
        """
        stations = [waypoint.station(frame) for waypoint in waypoints]
        home_m: tuple[float, float] = frame.to_local(*home)
        now_s = 0.0
        if start is None:
            if not stations:
                return [0.0]
            first = next((s for s, w in zip(stations, waypoints, strict=True) if w.is_stop), None)
            start = Station(*home_m, stations[0].height_m, (first or stations[0]).heading_deg)
            now_s = self.takeoff_s(start.height_m) if flown else 0.0
        times_s = []
        for path, hold_s in _legs(start, stations, waypoints, home_m):
            now_s += self.leg_s(path, flown=flown) + hold_s
            if flown:
                now_s += self.vehicle.settle_s if hold_s else self.landing_s(path[-1].height_m)
            times_s.append(now_s)
        return times_s


def _legs(
    start: Station,
    stations: Sequence[Station],
    waypoints: Sequence[Waypoint],
    home_m: tuple[float, float],
) -> Iterator[tuple[list[Station], float]]:
    path = [start]
    for station, waypoint in zip(stations, waypoints, strict=True):
        path.append(station)
        if waypoint.is_stop:
            yield path, waypoint.hold_s
            path = [station]
    yield [*path, Station(*home_m, path[-1].height_m, path[0].heading_deg)], 0.0
