"""Running estimates of the two things that decide whether we get home: wind and battery."""

import math
from collections import deque

from vpcpp_ros.flight.autopilot import Battery
from vpcpp_ros.settings.vehicle import VehicleSettings
from vpcpp_ros.world.rotations import Quaternion
from vpcpp_ros.world.wind import Lean, Wind

_LEAN_SAMPLES = 60
_FEWEST_LEAN_SAMPLES = 6
_MOST_WIND_SHARE = 0.9
_DRAIN_WINDOW_S, _SHORTEST_DRAIN_WINDOW_S = 40.0, 8.0
# The charge that PX4 reports sags under load, far faster than any battery drains.
_SAGGING_ABOVE = 0.45
_FASTEST_TRUE_DRAIN_PER_S = 1 / 300


class WindGauge:
    """The wind, from the lean in the last quarter of a minute of hovering."""

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle = vehicle
        self._leans: deque[Lean] = deque(maxlen=_LEAN_SAMPLES)

    def sample(self, q_frd_to_ned: Quaternion) -> None:
        self._leans.append(Lean.of_attitude(q_frd_to_ned))

    def wind(self) -> Wind | None:
        count = len(self._leans)
        if count < _FEWEST_LEAN_SAMPLES:
            return None
        east = sum(lean.east for lean in self._leans) / count
        north = sum(lean.north for lean in self._leans) / count
        wind = Lean(east, north).wind(self._vehicle.drag_per_s)
        # The vehicle holds its place, so it can make headway whatever the drag setting implies.
        most_m_s = _MOST_WIND_SHARE * self._vehicle.max_airspeed_m_s
        return Wind(min(wind.speed_m_s, most_m_s), wind.from_deg)


class BatteryGauge:
    """How long until the charge is down to what we mean to land with."""

    def __init__(self, landing_percent: float) -> None:
        self._reserve = landing_percent / 100
        self._samples: deque[tuple[float, float]] = deque()
        self._warned = False

    def sample(self, battery: Battery, now_s: float) -> None:
        self._warned = battery.warning > 0
        if math.isfinite(battery.remaining):
            self._samples.append((now_s, battery.remaining))
            while now_s - self._samples[0][0] > _DRAIN_WINDOW_S:
                self._samples.popleft()

    def left_s(self) -> float:
        if self._warned or (self._samples and self._samples[-1][1] <= self._reserve):
            return 0.0
        if not self._samples:
            return math.inf
        (first_s, first), (last_s, last) = self._samples[0], self._samples[-1]
        if last_s - first_s < _SHORTEST_DRAIN_WINDOW_S or last >= first:
            return math.inf
        drain_per_s = (first - last) / (last_s - first_s)
        if last > _SAGGING_ABOVE:
            drain_per_s = min(drain_per_s, _FASTEST_TRUE_DRAIN_PER_S)
        return (last - self._reserve) / drain_per_s
