"""The one accumulator of achieved coverage: live, replayed, simulated and audited alike."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vpcpp_ros.camera.footprint import Camera, Footprint
from vpcpp_ros.coverage.dwell import LEVEL_SEEN, OVERLAP, OVERSPRAY, SEEN, WORTH, Cells
from vpcpp_ros.coverage.figures import Figures, percent
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.coverage.looks import Onlooker, footprint_at
from vpcpp_ros.coverage.samples import Pose
from vpcpp_ros.coverage.snapshot import Snapshot
from vpcpp_ros.errors import InputError
from vpcpp_ros.world.arrays import Floats, Ints, Mask, frozen
from vpcpp_ros.world.grid import Grid, Window
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.rotations import quaternion_from_euler

_NONE = frozen(np.zeros((0, 0), np.float32))
_HISTORY_STEP_S = 0.5


class Moment(NamedTuple):
    """A point of the coverage over time, on the poses' clock."""

    time_s: float
    percent: float
    weighted_percent: float


class Accumulator:
    """Poses of any number of vehicles and sorties in, coverage out. Not safe across threads.

    Without `level`, the figure for a level camera is not kept, which halves the work.
    """

    def __init__(self, job: Job, *, level: bool = True, ground: Ground | None = None) -> None:
        self.history: list[Moment] = []
        self._level = level
        self._earlier_s = (0.0, 0.0)
        self._begin(job, ground or Ground.of(job))

    def add(self, pose: Pose, vehicle: int = 0) -> None:
        """Take a vehicle's next pose. The figures may lag it by a tenth of a second."""
        if vehicle not in self._onlookers:
            self._onlookers[vehicle] = self._onlooker(self._cells)
        self._onlookers[vehicle].add(pose)
        self._note_moment(pose.time_s)

    def flush(self) -> None:
        """Bring the figures right up to the latest poses."""
        for onlooker in self._onlookers.values():
            onlooker.flush()
            if onlooker.pose:
                self._note_moment(onlooker.pose.time_s)

    def warm_up(self) -> None:
        """Compile the kernels now, so that the first real pose does not wait for them."""
        onlooker = self._onlooker(self._blank_cells())
        pose = Pose(0.0, 0.1, self.job.frame.origin, 10.0, quaternion_from_euler(0, 0, 0))
        onlooker.add(pose)
        onlooker.add(pose._replace(time_s=0.1))
        onlooker.flush()

    @property
    def figures(self) -> Figures:
        """Kept as it goes, so asking costs nothing."""
        totals = self._cells.totals.tolist()
        seen, overlap = totals[SEEN], totals[OVERLAP]
        share = percent(seen, self._inside_cells)
        weighted = share
        if self.ground.weight is not None and seen < self._inside_cells:
            weighted = percent(totals[WORTH], self._worth)
        cells = seen - overlap, overlap, totals[OVERSPRAY], self._inside_cells - seen
        return Figures(share, weighted, *(count * self.ground.grid.cell_m2 for count in cells))

    @property
    def level_percent(self) -> float:
        """The coverage of the same poses with a camera that does not lean."""
        return percent(float(self._cells.totals[LEVEL_SEEN]), self._inside_cells)

    @property
    def counted_s(self) -> float:
        """The time, over all vehicles, during which ground in view was credited."""
        return self._earlier_s[0] + sum(o.counted_s for o in self._onlookers.values())

    @property
    def notices(self) -> list[str]:
        assumed_s = self._earlier_s[1] + sum(o.assumed_s for o in self._onlookers.values())
        if assumed_s < self.job.settings.dwell_s:
            return []
        return [
            f"The gimbal reported no attitude for {assumed_s:.0f} of the {self.counted_s:.0f} s "
            "that count. The camera is assumed to have been stabilised at the set tilt, facing "
            "as the vehicle did."
        ]

    def seen(self) -> Mask:
        """The cells of `ground.grid` that count, those outside the area included."""
        return self._cells.dwell_ms >= self._cells.needed_ms

    def level_seen(self) -> Mask:
        return self._cells.level_dwell_ms >= self._cells.needed_ms

    def looks(self) -> Ints:
        """0 for unseen cells, 1 for unique ones and more for overlap."""
        return np.maximum(self._cells.looks, self.seen())

    def best_gsd_cm(self) -> Floats:
        """The finest resolution of each seen cell, and NaN for the others."""
        density = np.where(self.seen(), self._cells.best_px_per_m2, np.float32(np.nan))
        return 100 / np.sqrt(np.maximum(density, self.camera.needed_px_per_m2))

    def footprint(self, pose: Pose) -> Footprint:
        """What is in view from a pose, whether or not it counts."""
        return footprint_at(self.camera, self.job.frame, pose)

    def snapshot(self, takeoff_altitudes_m: Mapping[int, float] | None = None) -> Snapshot:
        cells, whole = self._cells, self.ground.grid
        rows, cols = (
            np.flatnonzero(cells.dwell_ms.any(axis) | cells.level_dwell_ms.any(axis)).tolist()
            or [0]
            for axis in (1, 0)
        )
        size = rows[-1] + 1 - rows[0], cols[-1] + 1 - cols[0]
        grid = Grid(whole.cell_m, whole.row0 + rows[0], whole.col0 + cols[0], *size)
        window, _ = whole.overlap(grid)
        kept = cells.dwell_ms, cells.level_dwell_ms, cells.looks, cells.best_px_per_m2
        arrays: list[NDArray[Any]] = [array[window].copy() for array in kept]
        arrays.append(self._needed_px_per_m2(window))
        dwell_ms, level_ms, looks, best, needed = map(frozen, arrays)
        altitudes_m = dict(takeoff_altitudes_m or {})
        return Snapshot(self.job.frame, grid, dwell_ms, level_ms, looks, best, needed, altitudes_m)

    def fits(self, snapshot: Snapshot) -> bool:
        """Whether a snapshot's cells are this job's cells."""
        return snapshot.frame == self.job.frame and snapshot.grid.cell_m == self.ground.grid.cell_m

    def restore(self, snapshot: Snapshot) -> None:
        """Take in an earlier state of the same flights. Doing it twice changes nothing."""
        self._take_in(snapshot, np.maximum)

    def merge(self, snapshot: Snapshot) -> None:
        """Add what other flights saw."""
        self._take_in(snapshot, np.add)

    def change_job(self, job: Job) -> None:
        """Carry on with another job. Cells that now need a finer resolution start again."""
        self.flush()
        snapshot, ground = self.snapshot(), Ground.of(job)
        assumed_s = sum(onlooker.assumed_s for onlooker in self._onlookers.values())
        self._earlier_s = self.counted_s, self._earlier_s[1] + assumed_s
        self._begin(job, ground)
        if self.fits(snapshot):
            self.restore(snapshot)

    def _begin(self, job: Job, ground: Ground) -> None:
        self.job, self.ground = job, ground
        self.camera = Camera(job.calibration, job.settings)
        self._inside_cells = int(np.count_nonzero(ground.inside))
        self._worth = ground.worth_m2(ground.inside) / ground.grid.cell_m2
        self._cells = self._blank_cells()
        self._onlookers: dict[int, Onlooker] = {}
        self._noted_cells = 0.0

    def _blank_cells(self) -> Cells:
        ground, shape = self.ground, self.ground.grid.shape
        return Cells(
            ground.inside,
            _NONE if ground.weight is None else ground.weight,
            _NONE if ground.detail_px_per_m2 is None else ground.detail_px_per_m2,
            math.ceil(round(self.job.settings.dwell_s * 1000, 6)),
            np.zeros(shape, np.uint16),
            np.zeros(shape, np.uint16),
            np.zeros(shape, np.uint8),
            np.zeros(shape, np.float32),
            np.zeros(5),
        )

    def _onlooker(self, cells: Cells) -> Onlooker:
        return Onlooker(self.job, self.camera, self.ground.grid, cells, self._level)

    def _note_moment(self, time_s: float) -> None:
        if self._cells.totals[SEEN] == self._noted_cells:
            return
        self._noted_cells = self._cells.totals[SEEN]
        figures, history = self.figures, self.history
        if len(history) > 1 and 0 <= time_s - history[-2].time_s < _HISTORY_STEP_S:
            history.pop()
        history.append(Moment(time_s, figures.percent, figures.weighted_percent))

    def _needed_px_per_m2(self, window: Window) -> Floats:
        needed = np.full(self.ground.inside[window].shape, self.camera.needed_px_per_m2, np.float32)
        if self.ground.detail_px_per_m2 is None:
            return needed
        return np.maximum(needed, self.ground.detail_px_per_m2[window])

    def _take_in(self, snapshot: Snapshot, combine: np.ufunc) -> None:
        if not self.fits(snapshot):
            raise InputError(
                "The saved coverage is of another area or cell size. "
                "Use the plan that it was saved with, or start afresh."
            )
        cells = self._cells
        mine, theirs = self.ground.grid.overlap(snapshot.grid)
        fine_enough = snapshot.needed_px_per_m2[theirs] >= self._needed_px_per_m2(mine)
        for own, other, most in (
            (cells.dwell_ms, snapshot.dwell_ms, cells.needed_ms),
            (cells.level_dwell_ms, snapshot.level_dwell_ms, cells.needed_ms),
            (cells.looks, snapshot.looks, 255),
        ):
            combined = combine(own[mine], other[theirs] * fine_enough, dtype=np.int32)
            own[mine] = np.minimum(combined, most)
        best = cells.best_px_per_m2[mine]
        np.maximum(best, snapshot.best_px_per_m2[theirs] * fine_enough, out=best)
        self._recount()

    def _recount(self) -> None:
        cells, seen = self._cells, self.seen()
        np.multiply(cells.looks, seen, out=cells.looks)
        cells.totals[SEEN] = np.count_nonzero(seen & cells.inside)
        cells.totals[OVERLAP] = np.count_nonzero((cells.looks > 1) & cells.inside)
        cells.totals[OVERSPRAY] = np.count_nonzero(seen) - cells.totals[SEEN]
        cells.totals[WORTH] = self.ground.worth_m2(seen) / self.ground.grid.cell_m2
        cells.totals[LEVEL_SEEN] = np.count_nonzero(self.level_seen() & cells.inside)
