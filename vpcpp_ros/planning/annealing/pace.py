"""How long a run lasts: a fixed number of sweeps, so that it repeats, or until a deadline."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from vpcpp_ros.planning.watch import Deadline, Watch

# From here on a run only closes gaps and polishes. A cancelled run skips to it.
CLOSING = 0.9
_BATCHES = 200
_HURRIED_BATCHES = 10
_HURRIED_VISITS = 10_000


@dataclass(frozen=True)
class Pace:
    sweeps: float
    deadline: Deadline
    watch: Watch

    @property
    def is_over(self) -> bool:
        return self.watch.cancelled() or self.deadline.left_s == 0

    def batches(self, stops: float) -> Iterator[tuple[float, float, int]]:
        """Yield the fractions of the run at which each batch begins and ends, and its sweeps."""
        done = 0.0
        for begin, done, sweeps in self._planned():
            if self.is_over:
                done = begin
                break
            yield begin, done, sweeps
        if done < 1:
            begin, sweeps = max(done, CLOSING), 1 + int(min(200, _HURRIED_VISITS / (stops + 1)))
            step = (1 - begin) / _HURRIED_BATCHES
            for batch in range(_HURRIED_BATCHES):
                yield begin + batch * step, begin + (batch + 1) * step, sweeps

    def _planned(self) -> Iterator[tuple[float, float, int]]:
        if self.deadline.allowed_s is None:
            count = max(20, min(_BATCHES, round(self.sweeps / 20)))
            for batch in range(count):
                yield batch / count, (batch + 1) / count, max(1, round(self.sweeps / count))
            return
        allowed_s, sweeps, step = self.deadline.left_s, 1, 1 / _BATCHES
        begin = 0.0
        while begin < 1 and allowed_s > 0:
            before_s = time.monotonic()
            yield begin, min(1.0, begin + step), sweeps
            step = max(1e-6, time.monotonic() - before_s) / allowed_s
            wanted = min(4.0, min(1 / _BATCHES, 0.2 / allowed_s) / step)
            step, sweeps = (
                step * max(1, round(sweeps * wanted)) / sweeps,
                max(1, round(sweeps * wanted)),
            )
            begin = 1 - self.deadline.left_s / allowed_s
