"""One vehicle's poses as intervals to credit, and where one look ends and the next begins."""

import math
from typing import NamedTuple

import numpy as np

from vpcpp_ros.camera.footprint import Camera, Footprint
from vpcpp_ros.coverage.dwell import Cells, Patch, credit, credit_level
from vpcpp_ros.coverage.samples import Pose, dot, heading_deg, turned
from vpcpp_ros.world.frames import LocalFrame
from vpcpp_ros.world.grid import Grid, Window
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.rotations import matrix_from_euler, matrix_from_quaternion, wrap_deg

# Footprints are worked out this often, and at once when the attitude has changed by this much.
_LONGEST_INTERVAL_S = 0.095
_STEADY_COSINE = math.cos(math.radians(0.5) / 2)
# Coming to rest again within this of where stillness was lost carries on the same look.
_SAME_SPOT_M = 2.0
_SAME_HEADING_DEG = 10.0


def footprint_at(camera: Camera, frame: LocalFrame, pose: Pose, level: bool = False) -> Footprint:
    """What the camera sees from a pose, or would see if the vehicle were `level`."""
    east_m, north_m = frame.to_local(*pose.place)
    to_frame_deg = -frame.convergence_deg(pose.place.lon)
    gimbal = None
    if level:
        body = matrix_from_euler(0, 0, heading_deg(pose.q) + to_frame_deg)
    else:
        body = matrix_from_quaternion(turned(pose.q, to_frame_deg))
        if pose.gimbal and camera.settings.gimbal:
            gimbal = matrix_from_quaternion(turned(pose.gimbal, to_frame_deg))
    return camera.footprint(camera.pose(east_m, north_m, pose.height_m, body, gimbal))


def same_spot(a: Pose, b: Pose) -> bool:
    """Whether two poses are near enough to be one look."""
    apart_m = math.hypot(a.place.distance_m(b.place), a.height_m - b.height_m)
    turn_deg = abs(wrap_deg(a.heading_deg - b.heading_deg))
    return apart_m < _SAME_SPOT_M and turn_deg < _SAME_HEADING_DEG


class _End(NamedTuple):
    """One end of an interval."""

    pose: Pose
    counted_s: float
    real: Patch
    level: Patch


class Onlooker:
    """Credits one vehicle's poses to the cells that all vehicles share."""

    def __init__(self, job: Job, camera: Camera, grid: Grid, cells: Cells, level: bool) -> None:
        self.pose: Pose | None = None
        self.counted_s = 0.0
        self.assumed_s = 0.0
        """The part of the counted time for which a gimbal's attitude had to be assumed."""
        self._settings, self._frame = job.settings, job.frame
        self._camera, self._grid, self._cells, self._level = camera, grid, cells, level
        self._look_ms = np.zeros(grid.shape, np.uint16)
        self._looked_at: Window = (slice(0, 0), slice(0, 0))
        self._start: _End | None = None
        self._last_counted: Pose | None = None

    def add(self, pose: Pose) -> None:
        settings = self._settings
        counts = pose.airborne and (settings.moving or pose.is_still(settings))
        start = self._start
        if start and counts and 0 < pose.step_s <= settings.max_gap_s:
            self.pose = pose
            self.counted_s += pose.step_s
            self.assumed_s += pose.step_s if settings.gimbal and not pose.gimbal else 0.0
            due = self.counted_s - start.counted_s >= _LONGEST_INTERVAL_S
            if due or not _steady(start.pose, pose):
                self.flush()
            return
        self.flush()
        self.pose, self._start = pose, None
        if self._last_counted and not same_spot(self._last_counted, pose):
            self._look_ms[self._looked_at] = 0
            self._looked_at, self._last_counted = (slice(0, 0), slice(0, 0)), None
        if counts:
            self._start, self._last_counted = self._end(pose), pose

    def flush(self) -> None:
        """Credit the time up to the latest pose."""
        start = self._start
        if start is None or self.pose is None or self.pose is start.pose:
            return
        end = self._start = self._end(self.pose)
        self._last_counted = self.pose
        step_ms = round(end.counted_s * 1000) - round(start.counted_s * 1000)
        credit(self._cells, start.real, end.real, step_ms, self._look_ms, self._settings.moving)
        if self._level:
            credit_level(self._cells, start.level, end.level, step_ms)
        self._note_looked_at(end.real)

    def _end(self, pose: Pose) -> _End:
        real = level = Patch.of(footprint_at(self._camera, self._frame, pose), self._grid)
        if self._level:
            level = Patch.of(footprint_at(self._camera, self._frame, pose, True), self._grid)
        return _End(pose, self.counted_s, real, level)

    def _note_looked_at(self, patch: Patch) -> None:
        rows, cols = (
            slice(max(0, first), max(0, first + size))
            for first, size in zip(patch[:2], patch.px_per_m2.shape, strict=True)
        )
        old_rows, old_cols = self._looked_at
        if self._settings.moving:
            # On the move a look is a pass: it ends, cell by cell, as the footprint leaves.
            kept_ms = self._look_ms[rows, cols].copy()
            self._look_ms[old_rows, old_cols] = 0
            self._look_ms[rows, cols] = kept_ms
            self._looked_at = rows, cols
        elif patch.px_per_m2.size:
            self._looked_at = _span(old_rows, rows), _span(old_cols, cols)


def _span(old: slice, new: slice) -> slice:
    if old.start == old.stop:
        return new
    return slice(min(old.start, new.start), max(old.stop, new.stop))


def _steady(a: Pose, b: Pose) -> bool:
    if a.gimbal and b.gimbal and abs(dot(a.gimbal, b.gimbal)) < _STEADY_COSINE:
        return False
    return abs(dot(a.q, b.q)) >= _STEADY_COSINE
