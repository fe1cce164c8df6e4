"""The latest telemetry of each kind, with duplicates and latecomers set aside."""

import math
from typing import Generic, TypeVar

from vpcpp_ros.flight.autopilot import Attitude, Battery, Landed, Position, Status

T = TypeVar("T", Status, Position, Attitude, Battery, Landed)


class Latest(Generic[T]):
    """One topic. Stamps only put messages in order: ages come from the times of arrival.

    PX4's stamps jump when it synchronises its clock. So a run of `patience` messages that are
    in order among themselves, though older than the latest, is taken for a new timeline.
    """

    def __init__(self, patience: int) -> None:
        self.value: T | None = None
        self.at_s = -math.inf
        self._patience = patience
        self._run = 0
        self._run_stamp_us = 0

    def is_news(self, message: T) -> bool:
        stamp_us = message.stamp_us
        if self.value is None or stamp_us > self.value.stamp_us or stamp_us == 0:
            return True
        if stamp_us == self.value.stamp_us:
            return False
        self._run = self._run + 1 if stamp_us > self._run_stamp_us else 1
        self._run_stamp_us = stamp_us
        return self._run >= self._patience

    def keep(self, message: T, now_s: float) -> None:
        self.value, self.at_s, self._run = message, now_s, 0

    def offer(self, message: T, now_s: float) -> None:
        if self.is_news(message):
            self.keep(message, now_s)

    def within(self, age_s: float, now_s: float) -> T | None:
        return self.value if now_s - self.at_s <= age_s else None
