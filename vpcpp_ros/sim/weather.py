"""The true wind: a steady part that may veer, and seeded gusts."""

import math
import random

from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.world.wind import Wind

_STEP_S = 0.1
# Gusts are noise through two lags: eddies pass in seconds, and none arrives all at once.
_SLOW, _FAST = math.exp(-_STEP_S / 3.0), math.exp(-_STEP_S / 0.5)
_UNIT_VARIANCE = math.sqrt(
    (1 - _SLOW**2) * (1 - _FAST**2) * (1 - _SLOW * _FAST) / (1 + _SLOW * _FAST)
)


class Weather:
    """The wind depends on the time and the seed alone, so that flights compare fairly."""

    def __init__(self, settings: SimSettings) -> None:
        self._settings = settings
        self._wind = Wind.parse(settings.wind or "")
        self._random = random.Random(f"gusts {settings.seed}")
        self._kick_m_s = self._wind.speed_m_s * settings.gust_share / 2 * _UNIT_VARIANCE
        self._eddy_m_s = self._gust_m_s = 0j
        self._steps = 0
        self._velocity_m_s = 0.0, 0.0

    def steady(self, time_s: float) -> Wind:
        s = self._settings
        turned = min(1.0, max(0.0, (time_s - s.wind_turn_at_s) / s.wind_turn_over_s))
        return Wind(self._wind.speed_m_s, self._wind.from_deg + turned * s.wind_turn_deg)

    def velocity_m_s(self, time_s: float) -> tuple[float, float]:
        """Where the air goes, as (north, east). Times must not go back."""
        while self._wind.speed_m_s and self._steps * _STEP_S <= time_s:
            kick_m_s = complex(*(self._random.gauss(0, self._kick_m_s) for _ in range(2)))
            self._eddy_m_s = self._eddy_m_s * _SLOW + kick_m_s
            self._gust_m_s = self._gust_m_s * _FAST + self._eddy_m_s
            east, north = self.steady(self._steps * _STEP_S).velocity_enu_m_s
            self._velocity_m_s = north + self._gust_m_s.real, east + self._gust_m_s.imag
            self._steps += 1
        return self._velocity_m_s
