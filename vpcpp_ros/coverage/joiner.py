"""Pair positions with attitudes by their stamps, in whatever order the two topics arrive."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

from vpcpp_ros.coverage.samples import Attitude, blend
from vpcpp_ros.world.rotations import Quaternion

T = TypeVar("T")
STAMP_FAULTS = ZERO, REPEATED, JUMPING = "zero stamp", "repeated stamp", "jumping stamp"
# Stamps up to this far behind are set aside until they catch up, so no time counts twice.
_LATE_US = 500_000
# A leap further ahead than this waits for the next stamp to bear it out.
_LEAP_US = 500_000
# Late messages can come in a row, so it takes this many to show that the clock was set back.
_SAMPLES_TO_GO_BACK = 4
# A topic that runs on this long without following the other's jump back never will.
_FOLLOW_US = 1_000_000
_MOST_WAITING = 20_000


class StampFilter(Generic[T]):
    """Pass on one topic's samples in order, and set aside stamps at zero, repeated or astray."""

    def __init__(self, set_aside: Counter[str], accept: Callable[[int, T], None]) -> None:
        self.era = 0
        """Goes up whenever the clock is set back."""
        self._set_aside, self._accept = set_aside, accept
        self._last_us = 0
        self._doubted: list[tuple[int, T]] = []

    def add(self, stamp_us: int, sample: T) -> None:
        if stamp_us <= 0:
            self._set_aside[ZERO] += 1
            return
        if stamp_us == self._last_us or (self._doubted and stamp_us == self._doubted[-1][0]):
            self._set_aside[REPEATED] += 1
            return
        if self._doubted:
            self._judge(stamp_us)
        step_us = stamp_us - self._last_us
        if self._doubted or not (-_LATE_US <= step_us <= _LEAP_US or self._last_us == 0):
            self._doubted.append((stamp_us, sample))
        elif step_us > 0:
            self._last_us = stamp_us
            self._accept(stamp_us, sample)
        else:
            self._set_aside[JUMPING] += 1

    def _judge(self, next_us: int) -> None:
        """Tell a clock that has jumped from a few stray stamps, or wait for more of them."""
        doubted, latest_us = self._doubted, self._doubted[-1][0]
        backward = latest_us < self._last_us
        borne_out = latest_us < next_us
        if backward:
            borne_out &= next_us < min(self._last_us, latest_us + _LEAP_US)
            if borne_out and len(doubted) < _SAMPLES_TO_GO_BACK:
                return
        self._doubted = []
        if not borne_out:
            self._set_aside[JUMPING] += len(doubted)
            return
        if backward:
            self.era += 1
            self._set_aside[JUMPING] += 1
        self._last_us = latest_us
        for stamp_us, sample in doubted:
            self._accept(stamp_us, sample)


class Joined(NamedTuple):
    """The attitude at a position's stamp."""

    q: Quaternion
    run: int
    """Changes at every gap, reset or clock jump of the attitude."""


class Joiner(Generic[T]):
    """Queues of both topics. A position leaves once the attitudes on either side have come."""

    def __init__(self, max_gap_s: float) -> None:
        self.max_gap_s = max_gap_s
        self._positions: deque[tuple[int, int, T]] = deque(maxlen=_MOST_WAITING)
        self._attitudes: deque[tuple[int, int, Joined]] = deque(maxlen=_MOST_WAITING)
        self._eras = _Eras()
        self._last: tuple[int, Attitude] | None = None
        self._run = 0

    def add_position(self, era: int, stamp_us: int, position: T) -> None:
        self._positions.append((self._eras.shared(0, era, stamp_us), stamp_us, position))

    def add_attitude(self, era: int, attitude: Attitude) -> None:
        era = self._eras.shared(1, era, attitude.stamp_us)
        if self._last is not None:
            last_era, last = self._last
            gap_us = attitude.stamp_us - last.stamp_us
            unbroken = last_era == era and last.resets == attitude.resets and last.q is not None
            self._run += not unbroken or gap_us > self.max_gap_s * 1e6
        self._last = era, attitude
        if attitude.q is not None:
            self._attitudes.append((era, attitude.stamp_us, Joined(attitude.q, self._run)))

    def ready(self) -> Iterator[tuple[T, Joined | None]]:
        """The positions whose fate is settled, each with its attitude if it has one."""
        positions, attitudes = self._positions, self._attitudes
        while positions and attitudes:
            when = positions[0][:2]
            while len(attitudes) > 1 and attitudes[1][:2] <= when:
                attitudes.popleft()
            first = attitudes[0]
            if first[:2] >= when:
                joined = first[2] if first[:2] == when else None
            elif len(attitudes) > 1:
                joined = _between(first, attitudes[1], when[1])
            else:
                return
            yield positions.popleft()[2], joined


def _between(a: tuple[int, int, Joined], b: tuple[int, int, Joined], at_us: int) -> Joined | None:
    if a[2].run != b[2].run:
        return None
    return Joined(blend(a[2].q, b[2].q, (at_us - a[1]) / (b[1] - a[1])), a[2].run)


class _Eras:
    """Number the two topics' eras alike, although one of them may miss a jump."""

    def __init__(self) -> None:
        self._eras = [0, 0]
        self._missed = [0, 0]
        self._behind_since_us: int | None = None

    def shared(self, topic: int, own_era: int, stamp_us: int) -> int:
        self._eras[topic] = own_era + self._missed[topic]
        behind = self._eras[1 - topic] - self._eras[topic]
        if behind > 0 and self._behind_since_us is None:
            self._behind_since_us = stamp_us
        elif behind > 0 and abs(stamp_us - (self._behind_since_us or 0)) > _FOLLOW_US:
            self._missed[topic] += behind
            self._eras[topic] += behind
        if self._eras[0] == self._eras[1]:
            self._behind_since_us = None
        return self._eras[topic]
