"""The monitor's accumulator, through changes of job and restarts, without ever missing a pose."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping

from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.samples import Pose
from vpcpp_ros.coverage.snapshot import Snapshot
from vpcpp_ros.errors import VpcppError
from vpcpp_ros.nodes.budget import Budget
from vpcpp_ros.nodes.coverage_store import CoverageStore
from vpcpp_ros.world.job import Job

_MOST_WAITING = 100_000
_CATCH_UP_POSES = 500
_SAVE_PERIOD_S = 1.0
_SAVE_CORE_SHARE = 0.05


class Tally:
    """Preparing for a job can take seconds, so it happens on a thread while poses queue up."""

    def __init__(self, store: CoverageStore | None, warn: Callable[[str], None]) -> None:
        self.accumulator: Accumulator | None = None
        """None until there is a job, and while the next is being prepared for."""
        self.poses = 0
        self.error = ""
        self._store, self._warn = store, warn
        self._waiting: deque[tuple[Pose, int]] = deque(maxlen=_MOST_WAITING)
        self._next: tuple[Job, bool] | None = None
        self._prepared: Accumulator | None = None
        self._worker: threading.Thread | None = None
        self._saves = Budget(_SAVE_PERIOD_S)
        self._save_due_s = 0.0

    @property
    def settled(self) -> bool:
        """Whether the figures are those of the latest job and of every pose."""
        return self.accumulator is not None and not (self._next or self._waiting)

    def begin(self, job: Job, *, afresh: bool = False) -> None:
        """Move on to a job. What was seen of its ground still counts, unless `afresh`."""
        self._next = job, afresh or bool(self._next and self._next[1])
        self.error = ""
        if afresh:
            self.poses = 0
            self._waiting.clear()

    def add(self, pose: Pose, vehicle: int) -> None:
        self.poses += 1
        if self.accumulator and self.settled:
            self.accumulator.add(pose, vehicle)
        elif pose.airborne or not self._waiting or self._waiting[-1][0].airborne:
            self._waiting.append((pose, vehicle))

    def advance(self, takeoff_altitudes_m: Mapping[int, float]) -> None:
        """Do a little of whatever is outstanding. Call it several times a second."""
        if self._worker and not self._worker.is_alive():
            self._worker = None
            self.accumulator, self._prepared = self.accumulator or self._prepared, None
        if self._next and not self._worker:
            (job, afresh), old = self._next, self.accumulator
            self._next = self.accumulator = None
            self._start(lambda: self._prepare(job, None if afresh else old, afresh))
        if (accumulator := self.accumulator) is None or self._next:
            return
        for _ in range(min(len(self._waiting), _CATCH_UP_POSES)):
            accumulator.add(*self._waiting.popleft())
        if self._store and not self._worker and time.monotonic() >= self._save_due_s:
            state = accumulator.figures, *map(round, takeoff_altitudes_m.values())
            self._saves.spend(state, lambda: self._save(accumulator.snapshot(takeoff_altitudes_m)))

    def close(self, takeoff_altitudes_m: Mapping[int, float]) -> None:
        if self.accumulator is None:
            return
        self.accumulator.flush()
        if self._worker:
            self._worker.join()
        if self._store:
            self._store.save(self.accumulator.snapshot(takeoff_altitudes_m))

    def _start(self, work: Callable[[], None]) -> None:
        self._worker = threading.Thread(target=work, daemon=True)
        self._worker.start()

    def _save(self, snapshot: Snapshot) -> None:
        def write() -> None:
            began_s = time.thread_time()
            if self._store:
                self._store.save(snapshot)
            self._save_due_s = time.monotonic() + (time.thread_time() - began_s) / _SAVE_CORE_SHARE

        self._start(write)

    def _prepare(self, job: Job, old: Accumulator | None, afresh: bool) -> None:
        try:
            new = Accumulator(job, level=False)
            new.warm_up()
        except (VpcppError, MemoryError) as error:
            self.error = str(error) or repr(error)
            self._warn(f"Cannot monitor this search: {error}")
            return
        if old:
            old.flush()
            snapshot = old.snapshot()
            if new.fits(snapshot):
                new.restore(snapshot)
            elif self._store:
                self._store.save(snapshot)
        if self._store and afresh:
            self._store.forget(job)
        elif self._store and (saved := self._store.load(job)) and new.fits(saved):
            before = new.figures.percent
            new.restore(saved)
            if new.figures.percent > before:
                self._warn(
                    f"Going on from {new.figures.percent:g} % seen earlier. "
                    "For a new search of this area, call reset_coverage."
                )
        self._prepared = new
