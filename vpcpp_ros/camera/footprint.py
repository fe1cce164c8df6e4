"""The plain footprint code: which cells a mounted camera sees from a pose, and how finely."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from vpcpp_ros.camera.ground_density import View, cell_densities, point_densities
from vpcpp_ros.camera.lens import lens_of
from vpcpp_ros.settings.view import ViewSettings
from vpcpp_ros.world.arrays import Floats, Mask
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.rotations import NED_TO_ENU, matrix_from_euler
from vpcpp_ros.world.wind import Lean

_UPRIGHT = Lean()
# Bounds the work for a very sharp camera or a very coarse resolution. It can only understate.
_MOST_REACH_CELLS = 1000


class Margin(NamedTuple):
    """Errors, in any direction, under which ground must stay seen."""

    attitude_deg: float = 0.0
    position_m: float = 0.0


NO_MARGIN = Margin()


class CameraPose(NamedTuple):
    """The camera's place in a job's frame. Its attitude is FRD to NED, with F the line of sight."""

    east_m: float
    north_m: float
    height_m: float
    attitude: Floats


@dataclass(frozen=True)
class Footprint:
    """Cells seen whole at the needed resolution, on a small grid of their own."""

    grid: Grid
    px_per_m2: Floats
    """The lowest density in each seen cell, and 0 elsewhere."""

    @property
    def seen(self) -> Mask:
        return self.px_per_m2 > 0

    @property
    def area_m2(self) -> float:
        return int(np.count_nonzero(self.px_per_m2)) * self.grid.cell_m2

    def outline(self) -> shapely.MultiPolygon:
        return self.grid.outline(self.seen)


def px_per_m2(gsd_cm: float) -> float:
    return (100 / gsd_cm) ** 2


class Camera:
    """A calibrated camera on its mount."""

    def __init__(self, calibration: Calibration, settings: ViewSettings) -> None:
        self.settings = s = settings
        self.lens = lens_of(calibration)
        self.needed_px_per_m2 = px_per_m2(s.gsd_cm)
        self._mount = matrix_from_euler(s.mount_roll_deg, s.camera_tilt_deg - 90, s.mount_yaw_deg)
        self._offset_frd_m = np.array([s.mount_forward_m, s.mount_right_m, s.mount_down_m])

    @property
    def reach_m(self) -> float:
        """No ground further from the camera than this is seen, at any height or attitude."""
        return math.sqrt(self.lens.most_px_per_sr / self.needed_px_per_m2)

    def pose(
        self,
        east_m: float,
        north_m: float,
        height_m: float,
        body: Floats,
        gimbal: Floats | None = None,
    ) -> CameraPose:
        """The camera's pose, given the body's place and FRD-to-NED attitude.

        `gimbal` is a gimbal's reported attitude in NED. Without one, a stabilised camera is
        assumed level and facing as the nose does.
        """
        north, east, down = body @ self._offset_frd_m
        if gimbal is not None:
            attitude = gimbal @ matrix_from_euler(self.settings.mount_roll_deg, 0, 0)
        elif self.settings.gimbal:
            heading_deg = math.degrees(math.atan2(body[1, 0], body[0, 0]))
            attitude = matrix_from_euler(0, 0, heading_deg) @ self._mount
        else:
            attitude = body @ self._mount
        return CameraPose(east_m + east, north_m + north, height_m - down, attitude)

    def hovering(self, station: Station, lean: Lean = _UPRIGHT) -> CameraPose:
        """The camera's pose while the vehicle holds a station."""
        body = matrix_from_euler(*lean.roll_pitch_deg(station.heading_deg), station.heading_deg)
        return self.pose(station.east_m, station.north_m, station.height_m, body)

    def footprint(self, pose: CameraPose, margin: Margin = NO_MARGIN) -> Footprint:
        cell_m = self.settings.cell_m
        far_m = math.hypot(_MOST_REACH_CELLS * cell_m, pose.height_m)
        most = min(
            self.lens.most_px_per_sr, self.needed_px_per_m2 * far_m**3 / max(pose.height_m, 1e-3)
        )
        lens = self.lens._replace(most_px_per_sr=most)
        row0, col0, cells = cell_densities(lens, _view(pose, margin), cell_m, self.needed_px_per_m2)
        return Footprint(Grid(cell_m, row0, col0, *cells.shape), cells)

    def density(self, pose: CameraPose, east_m: Floats, north_m: Floats) -> Floats:
        """Pixels per m² at ground points, however few; 0 for those out of view."""
        east, north = (np.array(a, float).ravel() for a in np.broadcast_arrays(east_m, north_m))
        found = point_densities(self.lens, _view(pose, NO_MARGIN), east, north)
        return found.reshape(np.broadcast(east_m, north_m).shape)


def _view(pose: CameraPose, margin: Margin) -> View:
    ahead, right, down = map(tuple, (NED_TO_ENU @ pose.attitude).T.tolist())
    return View(
        float(pose.east_m),
        float(pose.north_m),
        float(pose.height_m),
        right,
        down,
        ahead,
        math.radians(margin.attitude_deg),
        float(margin.position_m),
    )
