"""The settings that a plan stores."""

from dataclasses import dataclass

from vpcpp_ros.errors import SettingError
from vpcpp_ros.settings.planning import AirspaceSettings, PlanSettings
from vpcpp_ros.settings.vehicle import VehicleSettings
from vpcpp_ros.settings.view import CreditSettings, ViewSettings


@dataclass(frozen=True, kw_only=True)
class Settings(CreditSettings, VehicleSettings, AirspaceSettings, PlanSettings, ViewSettings):
    """Every setting of a search, under one flat set of names."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.altitude_m is None and self.min_altitude_m > self.max_altitude_m:
            raise SettingError(
                f"--min-altitude ({self.min_altitude_m:g} m) is above --max-altitude "
                f"({self.max_altitude_m:g} m). Change one of them."
            )
        if self.altitude_m is not None and self.altitude_m > self.max_altitude_m:
            raise SettingError(
                f"--altitude ({self.altitude_m:g} m) is above the ceiling of "
                f"{self.max_altitude_m:g} m. Fly lower, or raise --max-altitude if you may."
            )

    @property
    def sortie_limit_s(self) -> float | None:
        """The longest that one sortie may be planned to fly."""
        if self.battery_s is None:
            return self.max_time_s
        usable_s = self.battery_s * (1 - self.battery_reserve_percent / 100)
        return min(usable_s, self.max_time_s or usable_s)
