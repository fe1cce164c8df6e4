"""A job's cells: which count, what each needs and what each is worth."""

from dataclasses import dataclass

import numpy as np

from vpcpp_ros.camera.footprint import Camera, Footprint, px_per_m2
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.arrays import Floats, Mask, frozen
from vpcpp_ros.world.grid import Grid, Window
from vpcpp_ros.world.job import Job

_MOST_PAD_M = 300.0


@dataclass(frozen=True)
class Ground:
    """Read-only arrays on one grid, which reaches past the area far enough to count overspray."""

    grid: Grid
    inside: Mask
    """Every cell that touches the area."""
    weight: Floats | None
    """Each cell's priority, or None where all are equal."""
    detail_px_per_m2: Floats | None
    """The density that cells of finer regions need, 0 elsewhere; None without such regions."""

    @classmethod
    def of(cls, job: Job, grid: Grid | None = None) -> "Ground":
        """A job's ground, or only the part of it on a given grid."""
        if grid is None:
            pad_m = min(_MOST_PAD_M, Camera(job.calibration, job.settings).reach_m)
            grid = Grid.around(job.area.shape, job.settings.cell_m, pad_m)
        weight = needs = None
        if job.priorities:
            weight = np.ones(grid.shape, np.float32)
            for priority in sorted(job.priorities, key=lambda p: p.weight):
                weight[grid.centred_in(priority.shape)] = priority.weight
            frozen(weight)
        if job.details:
            needs = np.zeros(grid.shape, np.float32)
            for detail in sorted(job.details, key=lambda d: -d.gsd_cm):
                needs[grid.touching(detail.shape)] = px_per_m2(detail.gsd_cm)
            frozen(needs)
        return cls(grid, frozen(grid.touching(job.area.shape)), weight, needs)

    def seen_by(self, footprint: Footprint) -> tuple[Window, Mask]:
        """A window into this grid, and the cells in it that get the resolution they need."""
        mine, theirs = self.grid.overlap(footprint.grid)
        density = footprint.px_per_m2[theirs]
        seen = density > 0
        if self.detail_px_per_m2 is not None:
            seen &= density >= self.detail_px_per_m2[mine]
        return mine, seen

    def worth_m2(self, cells: Mask, window: Window = (slice(None), slice(None))) -> float:
        """The size of the marked cells that lie in the area, each times its priority."""
        counted = cells & self.inside[window]
        if self.weight is None:
            return int(np.count_nonzero(counted)) * self.grid.cell_m2
        return float(self.weight[window][counted].sum(dtype=float)) * self.grid.cell_m2


def too_deep(job: Job, ground: Ground) -> Mask:
    """The cells wholly beyond `keep_out_depth_m`, which are searched only on request."""
    depth_m = job.settings.keep_out_depth_m
    if job.keep_out is None or depth_m is None:
        return np.zeros_like(ground.inside)
    searched = job.area.shape - job.keep_out.buffer(-depth_m)
    for detail in job.details:
        searched |= detail.shape
    return ground.inside & ~ground.grid.touching(polygons_of(searched))
