"""How a caller follows a solve, and cuts it short."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Progress(NamedTuple):
    """The stage is "compiling" while a first run compiles. The time is the best plan's so far."""

    stage: str
    fraction: float
    search_time_s: float | None = None


@dataclass(frozen=True)
class Watch:
    """Both may be called from any thread. Once cancelled, a solve returns its best valid plan."""

    report: Callable[[Progress], None] = lambda progress: None
    cancelled: Callable[[], bool] = lambda: False

    def part(self, begin: float, end: float) -> "Watch":
        """A watch for a piece of the work that spans these fractions of the whole."""

        def report(progress: Progress) -> None:
            self.report(progress._replace(fraction=begin + (end - begin) * progress.fraction))

        return Watch(report, self.cancelled)

    def without_times(self) -> "Watch":
        """A watch for work whose search time is not the plan's."""
        return Watch(lambda p: self.report(p._replace(search_time_s=None)), self.cancelled)


class Deadline:
    """Wall-clock time for a solve, counted from now; None is no limit."""

    def __init__(self, allowed_s: float | None) -> None:
        self.allowed_s = allowed_s
        self._start_s = time.monotonic()

    @property
    def left_s(self) -> float:
        if self.allowed_s is None:
            return math.inf
        return max(0.0, self.allowed_s - (time.monotonic() - self._start_s))

    def share(self, fraction: float) -> "Deadline":
        """A deadline for a fraction of the time that is left."""
        return Deadline(None if self.allowed_s is None else self.left_s * fraction)

    def setting_s(self, fraction: float) -> float | None:
        """A fraction of the time that is left, as a value for `solve_time_s`."""
        return None if self.allowed_s is None else max(0.01, self.left_s * fraction)
