"""What one vehicle knows of the lean and of the ground seen, and what it expects of a stop."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from vpcpp_ros.camera.footprint import NO_MARGIN
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.coverage.lean import HoverLean
from vpcpp_ros.coverage.tracker import Tracker
from vpcpp_ros.flight.replanning.gauge import LeanGauge
from vpcpp_ros.flight.replanning.readings import Reading, feed
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.grid import Grid, Window
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Waypoint
from vpcpp_ros.world.wind import Lean


class Knowledge:
    """`unwatched` are stops that were flown before a restart."""

    def __init__(self, job: Job, unwatched: Sequence[Waypoint]) -> None:
        self.measured: HoverLean | None = None
        self._coverage = Accumulator(job, level=False)
        self._coverage.warm_up()
        self._gauge = LeanGauge(job.settings)
        self._tracker = Tracker()
        self._unwatched = unwatched
        self._hearsay = np.zeros(self.ground.grid.shape, np.bool_)

    @property
    def ground(self) -> Ground:
        return self._coverage.ground

    @property
    def lean(self) -> Lean:
        """As measured, or until then as planned."""
        job = self._coverage.job
        return self.measured.lean if self.measured else job.wind.lean(job.settings.drag_per_s)

    def begin_flight(self, ground_down_m: float) -> None:
        """Start to watch, given the take-off point's z in the local frame of the next reading."""
        self._tracker = Tracker(
            lambda pose: self._coverage.add(pose),
            self._gauge.add,
            max_gap_s=self._coverage.job.settings.max_gap_s,
            ground_level_m=-ground_down_m,
        )

    def observe(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            feed(self._tracker, reading)

    def read_lean(self) -> None:
        self.measured = self._gauge.read() or self.measured
        if self.measured and self._unwatched:
            # Those stops are taken to have had the first lean measured after them.
            self._hearsay |= self.seen_from(self._unwatched)
            self._unwatched = ()

    def hear(self, grid: Grid, seen: Mask) -> None:
        """Take another vehicle's word for what it saw."""
        self._hearsay |= self.ground.grid.take(seen, grid)

    def change_job(self, job: Job) -> None:
        """Regions that are asked for again count as unseen."""
        self._coverage.flush()
        seen, before = self._coverage.snapshot(), self._coverage
        self._coverage = Accumulator(job, level=False)
        self._hearsay = self.ground.grid.take(self._hearsay, before.ground.grid)
        dwell_ms = seen.dwell_ms.copy()
        for detail in job.details[len(before.job.details) :]:
            dwell_ms[seen.grid.touching(detail.shape)] = 0
            self._hearsay &= ~self.ground.grid.touching(detail.shape)
        self._coverage.restore(dataclasses.replace(seen, dwell_ms=dwell_ms))

    def seen(self) -> Mask:
        self._coverage.flush()
        return self._coverage.seen() | self._hearsay | self.seen_from(self._unwatched)

    def seen_from(self, waypoints: Sequence[Waypoint]) -> Mask:
        cells = np.zeros(self.ground.grid.shape, np.bool_)
        for stop in waypoints:
            if stop.is_stop:
                window, seen = self.view_from(stop)
                cells[window] |= seen
        return cells

    def view_from(self, stop: Waypoint) -> tuple[Window, Mask]:
        """What a stop will most likely see. It needs no margin: gusts give as much as they take."""
        outlook = Outlook(self._coverage.camera, self.lean, NO_MARGIN)
        return self.ground.seen_by(outlook.footprint(stop.station(self._coverage.job.frame)))
