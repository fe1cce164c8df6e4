"""Spacing out work so that it keeps within a share of the link and of a core."""

import time
from collections.abc import Callable, Hashable

_CORE_SHARE = 0.03


class Budget:
    """Does a job when its subject has changed, and the last run has been paid off."""

    def __init__(self, least_period_s: float, bytes_per_s: float = float("inf")) -> None:
        self._least_period_s, self._bytes_per_s = least_period_s, bytes_per_s
        self._due_s = 0.0
        self._state: Hashable = None

    def spend(self, state: Hashable, job: Callable[[], int | None]) -> None:
        """`job` returns the number of bytes that it sent, if any."""
        now_s = time.monotonic()
        if state == self._state or now_s < self._due_s:
            return
        self._state, began_s = state, time.thread_time()
        link_s = (job() or 0) / self._bytes_per_s
        core_s = (time.thread_time() - began_s) / _CORE_SHARE
        self._due_s = now_s + max(self._least_period_s, link_s, core_s)
