"""A search to be done: the ground, the camera, the airspace and the settings."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from shapely import MultiPolygon

from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.area import Area
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.wind import Wind


@dataclass(frozen=True)
class Priority:
    """Ground that is worth `weight` times as much as plain ground. The highest overlap counts."""

    shape: MultiPolygon
    weight: float


@dataclass(frozen=True)
class Detail:
    """Ground of the area that needs a finer resolution than the rest."""

    shape: MultiPolygon
    gsd_cm: float


@dataclass(frozen=True)
class Job:
    """Everything that planning and auditing need. Shapes are in the metres of the area's frame."""

    area: Area
    calibration: Calibration
    settings: Settings
    homes: tuple[LatLon, ...] = ()
    """None for the area's first corner, one for all vehicles, or one each."""
    keep_out: MultiPolygon | None = None
    """Never entered; the clearance is not yet added."""
    fence: MultiPolygon | None = None
    """Never left."""
    fly_area: MultiPolygon | None = None
    """Where to fly, when that is more than the ground to see, as in a re-flight of gaps."""
    priorities: tuple[Priority, ...] = ()
    details: tuple[Detail, ...] = ()

    def __post_init__(self) -> None:
        Wind.parse(self.settings.wind)
        for home in self.homes:
            home.checked()

    @property
    def frame(self) -> LocalFrame:
        return self.area.frame

    @property
    def wind(self) -> Wind:
        return Wind.parse(self.settings.wind)

    def with_settings(self, **changes: Any) -> "Job":
        return dataclasses.replace(self, settings=self.settings.replace(**changes))
