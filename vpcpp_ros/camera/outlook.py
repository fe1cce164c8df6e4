"""What a hovering camera can be counted on to see, and the height at which that is most."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.camera.footprint import Camera, Footprint, Margin
from vpcpp_ros.errors import InfeasibleError
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.wind import Lean, Wind


@dataclass(frozen=True)
class Outlook:
    """A camera with the lean that it will have and the margin that it must keep."""

    camera: Camera
    lean: Lean
    margin: Margin

    @classmethod
    def of(cls, job: Job) -> "Outlook":
        return cls.in_wind(Camera(job.calibration, job.settings), job.settings)

    @classmethod
    def in_wind(cls, camera: Camera, settings: Settings) -> "Outlook":
        """Lean into the settings' wind, and widen the margin to the swing that gusts cause."""
        wind = Wind.parse(settings.wind)
        lean = wind.lean(settings.drag_per_s)
        gust = dataclasses.replace(wind, speed_m_s=wind.speed_m_s * (1 + settings.gust_share))
        swing_deg = (
            0 if settings.gimbal else gust.lean(settings.drag_per_s).angle_deg - lean.angle_deg
        )
        attitude_deg = max(settings.attitude_margin_deg, swing_deg)
        return cls(camera, lean, Margin(attitude_deg, settings.position_margin_m))

    def footprint(self, station: Station) -> Footprint:
        return self.camera.footprint(self.camera.hovering(station, self.lean), self.margin)

    def area_m2(self, height_m: float) -> float:
        """The footprint's mean size over headings, which differ in wind."""
        headings_deg = np.arange(10, 360, 45 if self.lean.angle_deg > 0.1 else 200)
        stations = (Station(0.3, 0.1, height_m, float(heading)) for heading in headings_deg)
        return float(np.mean([self.footprint(station).area_m2 for station in stations]))

    def height_m(self, settings: Settings) -> float:
        """The height that the user gave, or else the one with the largest footprint."""
        if settings.altitude_m is None:
            low_m, high_m = settings.min_altitude_m, settings.max_altitude_m
            height_m = self._largest_m(low_m, max(low_m, min(high_m, self.camera.reach_m)))
            where = f"any height from {low_m:g} to {high_m:g} m"
        else:
            height_m, where = settings.altitude_m, f"a height of {settings.altitude_m:g} m"
        if self.area_m2(height_m) == 0:
            view = self.camera.settings
            raise InfeasibleError(
                f"This camera sees no whole cell at {view.gsd_cm:g} cm/px from {where}, tilted "
                f"{view.camera_tilt_deg:g}°. Allow a coarser --gsd, a lower height, less tilt "
                "or smaller margins."
            )
        return height_m

    def _largest_m(self, low_m: float, high_m: float) -> float:
        """Scan, then close in: the size can fall off a cliff, so slopes are no guide."""
        sizes_m2: dict[float, float] = {}
        left_m, right_m, points = low_m, high_m, 25
        while True:
            for height_m in np.linspace(left_m, right_m, points).tolist():
                height_m = min(high_m, max(low_m, math.floor(height_m * 10) / 10))
                if height_m not in sizes_m2:
                    sizes_m2[height_m] = self.area_m2(height_m)
            best_m = max(sorted(sizes_m2), key=sizes_m2.__getitem__)
            step_m = (right_m - left_m) / (points - 1)
            if step_m < 0.15:
                return best_m
            left_m, right_m, points = best_m - step_m, best_m + step_m, 9
