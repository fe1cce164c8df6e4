"""Find the take-off point's level in a local frame, and keep it through the estimator's resets."""

import math
from collections import deque

from vpcpp_ros.coverage.samples import Position

_AT_REST_M_S = 0.3
_NEAR_US = 1_000_000
_REBOOT_US = 5_000_000
# A guessed level is used once the vehicle is this far above it, and given up this far below.
_CLIMB_M = 2.0
_SINK_M = 3.0


class TakeoffLevel:
    """The level is where the vehicle last stood, by its status or land detector.

    Without either, a vehicle that starts at rest and then climbs is taken to have started on
    the ground. Levels are kept in the first position's frame, with all later jumps taken out.
    """

    def __init__(self, ground_level_m: float | None, altitude_m: float | None) -> None:
        self.guessed = False
        """Whether a height has been given on the strength of that guess."""
        self.disproved = False
        """Whether the vehicle went well below a guessed level."""
        self.lost = False
        """Whether resets that went unreported took a known level away."""
        self.largest_jump_m = 0.0
        self._placed = self._flew_unplaced = False
        self._stated = ground_level_m is not None
        self._down_m = None if ground_level_m is None else -ground_level_m
        self._remembered_m = altitude_m
        self._guess_m: float | None = None
        self._shift_m = 0.0
        self._last: Position | None = None
        self._recent: deque[tuple[int, float]] = deque(maxlen=2000)
        self._stood_us: int | None = None
        self._disarmed = self._waited_armed = self._flown = False

    @property
    def altitude_m(self) -> float | None:
        """The take-off point above sea level, once known."""
        if self._down_m is None or self._last is None:
            return self._remembered_m
        altitude_m = self._last.origin_altitude_m - self._down_m - self._shift_m
        return altitude_m if math.isfinite(altitude_m) else None

    @property
    def stood_first(self) -> bool:
        """Whether the level was known by the time that the vehicle first flew."""
        return self._placed and not self._flew_unplaced

    @property
    def last_level_m(self) -> float | None:
        """The latest position's height above the first one's local origin."""
        return -self._recent[-1][1] if self._recent else None

    def hear(self, altitude_m: float) -> None:
        """Take the executor's level above sea, for a take-off that was missed."""
        if self._down_m is None and not self.lost and math.isfinite(altitude_m):
            self._remembered_m = altitude_m

    def status(self, stamp_us: int, armed: bool, taken_off: bool) -> None:
        if not armed:
            self._flown = False
            self._stands(stamp_us)
        elif taken_off:
            if self._waited_armed and self._down_m is None:
                self._down_m = self._guess_m
            self._flies()
        self._disarmed = not armed
        self._waited_armed = armed and not taken_off

    def land_detector(self, stamp_us: int, landed: bool) -> None:
        # It can trip in the air, so after take-off only disarming brings the level up to date.
        if not landed:
            self._flies()
        elif not self._flown:
            self._stands(stamp_us)

    def height_m(self, position: Position) -> float | None:
        """Take the next valid position, and return its height if the level is known."""
        if self._last is not None:
            self._follow_clock(position.stamp_us - self._last.stamp_us)
            self._follow_jump(self._last, position)
        elif position.speed_m_s < _AT_REST_M_S and not self._flown:
            self._guess_m = position.down_m
        self._last = position
        down_m = position.down_m - self._shift_m
        self._recent.append((position.stamp_us, down_m))
        if self._stood_us is not None and position.stamp_us >= self._stood_us:
            self._stands(self._stood_us)
        if self._remembered_m is not None and math.isfinite(position.origin_altitude_m):
            if self._down_m is None:
                self._down_m = position.origin_altitude_m - self._remembered_m - self._shift_m
            self._remembered_m = None
        if self._down_m is not None:
            self._placed = True
            return self._down_m - down_m
        return self._guessed_height_m(down_m)

    def _guessed_height_m(self, down_m: float) -> float | None:
        if self._guess_m is None:
            return None
        height_m = self._guess_m - down_m
        self.guessed |= height_m > _CLIMB_M
        if height_m < -_SINK_M:
            self._guess_m, self.disproved = None, True
            return None
        return height_m if self.guessed else None

    def _flies(self) -> None:
        self._flown = True
        self._flew_unplaced |= self._down_m is None and self._stood_us is None and not self.lost
        if not self.guessed:
            self._guess_m = None

    def _stands(self, stamp_us: int) -> None:
        """Go by the stamp: by the time that word arrives, the vehicle may have left."""
        self._stood_us = None
        if self._stated:
            return
        if not self._recent or self._recent[-1][0] < stamp_us:
            self._stood_us = stamp_us
            return
        nearest = self._recent[-1]
        for earlier in reversed(self._recent):
            if earlier[0] < stamp_us:
                break
            nearest = earlier
        if nearest[0] - stamp_us <= _NEAR_US:
            self._down_m = nearest[1]

    def _follow_clock(self, step_us: int) -> None:
        if step_us < 0:
            self._recent.clear()
            self._stood_us = None
        if self._disarmed and abs(step_us) > _REBOOT_US and not self._stated:
            # A battery swap brings a new frame, whatever its reset counters happen to say.
            self._down_m = self._guess_m = None

    def _follow_jump(self, last: Position, now: Position) -> None:
        """The vehicle does not jump when its estimate does, so its height must not either."""
        resets = (now.down_resets - last.down_resets) % 256
        moved_m = now.down_m - last.down_m
        if resets == 0:
            raised_m = now.origin_altitude_m - last.origin_altitude_m
            self._shift_m += raised_m if abs(moved_m - raised_m) < abs(moved_m) else 0.0
            return
        if resets == 1 and abs(now.down_jump_m) < 1e5:
            jump_m = now.down_jump_m
        elif abs(now.stamp_us - last.stamp_us) <= _NEAR_US:
            jump_m = moved_m
        else:
            # Only the latest jump is reported: the others, and the level with them, are lost.
            self._down_m = self._guess_m = None
            self.lost |= self._flown
            return
        self._shift_m += jump_m
        origin_moved = abs(now.origin_altitude_m - last.origin_altitude_m - jump_m) < 0.5
        if self._flown and not origin_moved:
            self.largest_jump_m = max(self.largest_jump_m, abs(jump_m))
