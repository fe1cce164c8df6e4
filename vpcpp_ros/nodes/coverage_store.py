"""The folder in which a monitor keeps what was seen: a file for each area."""

import contextlib
import hashlib
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from vpcpp_ros.coverage.snapshot import Snapshot
from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.coverage_file import read_coverage, write_coverage
from vpcpp_ros.world.frames import LocalFrame
from vpcpp_ros.world.job import Job


class CoverageStore:
    """A file that cannot be used is moved aside with a warning: the search goes on without it."""

    def __init__(self, folder: Path, keep_s: float, warn: Callable[[str], None]) -> None:
        self._folder, self._keep_s, self._warn = folder, keep_s, warn
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}. Choose another state_dir.") from error

    def takeoff_altitudes_m(self) -> Mapping[int, float]:
        """From the latest file, since they are needed before any plan has come."""
        paths = sorted(self._folder.glob("seen-*.npz"), key=lambda path: path.stat().st_mtime)
        snapshot = self._read(paths[-1]) if paths else None
        return snapshot.takeoff_altitudes_m if snapshot else {}

    def load(self, job: Job) -> Snapshot | None:
        return self._read(self._path(job.frame, job.settings.cell_m))

    def save(self, snapshot: Snapshot) -> None:
        try:
            write_coverage(snapshot, self._path(snapshot.frame, snapshot.grid.cell_m))
        except InputError as error:
            self._warn(str(error))

    def forget(self, job: Job) -> None:
        self._set_aside(self._path(job.frame, job.settings.cell_m))

    def _path(self, frame: LocalFrame, cell_m: float) -> Path:
        lattice = repr([float(number) for number in (*frame.origin, cell_m)])
        return self._folder / f"seen-{hashlib.sha256(lattice.encode()).hexdigest()[:12]}.npz"

    def _read(self, path: Path) -> Snapshot | None:
        if not path.exists():
            return None
        age_s = abs(time.time() - path.stat().st_mtime)
        try:
            if age_s <= self._keep_s:
                return read_coverage(path)
            reason = f"{path}: it is {age_s / 3600:.1f} h old, which is more than keep_seen_h."
        except InputError as error:
            reason = str(error)
        self._warn(f"{reason} It is kept as {self._set_aside(path).name}, and not used.")
        return None

    def _set_aside(self, path: Path) -> Path:
        kept = path.with_suffix(f".{time.time_ns()}.old")
        with contextlib.suppress(OSError):
            path.rename(kept)
        return kept
