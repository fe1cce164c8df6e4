"""One vehicle's PX4 messages in, its poses out."""

from collections import Counter, deque
from collections.abc import Callable
from typing import Any, NamedTuple

from vpcpp_ros.coverage.joiner import JUMPING, Joined, Joiner, StampFilter
from vpcpp_ros.coverage.samples import Attitude, Pose, Position, heading_deg, turned, unit
from vpcpp_ros.coverage.takeoff import TakeoffLevel
from vpcpp_ros.settings.view import CreditSettings
from vpcpp_ros.world.frames import LatLon, px4_to_geo
from vpcpp_ros.world.rotations import Quaternion, wrap_deg

INVALID, NO_ORIGIN = "invalid position", "no global origin"
NO_LEVEL, NO_ATTITUDE = "unknown ground level", "no attitude"
_ARMED = 2
_YAW_LOCK, _YAW_IN_VEHICLE_FRAME, _YAW_IN_EARTH_FRAME = 16, 32, 64
_GIMBAL_AGE_US = 1_000_000
_YAW_RATE_SPAN_US = 95_000
# A longer step between stamps is a clock being set, such as from boot time to the date.
_LONGEST_GAP_US = 600_000_000


class _Fix(NamedTuple):
    """A usable position that waits for its attitude."""

    stamp_us: int
    time_s: float
    run: int
    place: LatLon
    height_m: float
    speed_m_s: float


class Tracker:
    """Give it anything with the fields of PX4's messages; it calls the sinks with each pose.

    `ground_level_m` states the ground's height above the local origin. `takeoff_altitude_m` is
    a level above sea from before a restart, which holds until the vehicle is seen to stand.
    `origin` places a local frame that has no global reference.
    """

    def __init__(
        self,
        *sinks: Callable[[Pose], None],
        max_gap_s: float = CreditSettings.max_gap_s,
        ground_level_m: float | None = None,
        takeoff_altitude_m: float | None = None,
        origin: LatLon | None = None,
    ) -> None:
        self.pose: Pose | None = None
        self.set_aside: Counter[str] = Counter()
        """How many samples went unused, by reason."""
        self.level = TakeoffLevel(ground_level_m, takeoff_altitude_m)
        self._sinks, self._origin = sinks, origin
        self._joiner: Joiner[_Fix] = Joiner(max_gap_s)
        self._positions = StampFilter(self.set_aside, self._take_position)
        self._attitudes = StampFilter(self.set_aside, self._take_attitude)
        self._gimbals: deque[tuple[int, Quaternion, bool]] = deque(maxlen=2000)
        self._headings: deque[tuple[int, float]] = deque()
        self._last: Position | None = None
        self._time_s = 0.0
        self._received_s: float | None = None
        self._run = 0
        self._runs = (-1, -1)

    @property
    def max_gap_s(self) -> float:
        return self._joiner.max_gap_s

    @max_gap_s.setter
    def max_gap_s(self, seconds: float) -> None:
        self._joiner.max_gap_s = seconds

    def position(self, message: Any, time_s: float | None = None) -> None:
        """Take a VehicleLocalPosition. `time_s` only labels the pose; credit goes by stamps."""
        self.add_position(Position.of(message), time_s)

    def attitude(self, message: Any) -> None:
        """Take a VehicleAttitude."""
        self.add_attitude(Attitude.of(message))

    def status(self, message: Any) -> None:
        """Take a VehicleStatus."""
        taken_off = getattr(message, "takeoff_time", 0) > 0
        self.level.status(int(message.timestamp), message.arming_state == _ARMED, taken_off)

    def land_detected(self, message: Any) -> None:
        """Take a VehicleLandDetected, where PX4 sends one."""
        self.level.land_detector(int(message.timestamp), bool(message.landed))

    def gimbal(self, message: Any) -> None:
        """Take a GimbalDeviceAttitudeStatus. As in MAVLink, its flags say what yaw is from."""
        flags, stamp_us, q = int(message.device_flags), int(message.timestamp), unit(message.q)
        from_north = flags & (_YAW_IN_EARTH_FRAME | _YAW_LOCK) and not flags & _YAW_IN_VEHICLE_FRAME
        if self._gimbals and stamp_us < self._gimbals[-1][0]:
            self._gimbals.clear()
        if q is not None:
            self._gimbals.append((stamp_us, q, bool(from_north)))

    def add_position(self, position: Position, time_s: float | None = None) -> None:
        self._positions.add(position.stamp_us, (position, time_s))

    def add_attitude(self, attitude: Attitude) -> None:
        self._attitudes.add(attitude.stamp_us, attitude)

    def _take_position(self, stamp_us: int, sample: tuple[Position, float | None]) -> None:
        position, time_s = sample
        last, self._last = self._last, position
        step_us = stamp_us - (last.stamp_us if last else 0)
        if last is None or 0 < step_us < _LONGEST_GAP_US:
            self._time_s += step_us / 1e6
        if last and step_us > self.max_gap_s * 1e6 and self._is_leap(step_us, time_s):
            self.set_aside[JUMPING] += 1
        self._received_s = time_s
        same_frame = last and last.resets == position.resets and last.origin == position.origin
        self._run += not (same_frame and 0 < step_us <= self.max_gap_s * 1e6)
        origin = position.origin or self._origin
        height_m = self.level.height_m(position) if position.valid else None
        if origin is None or height_m is None:
            self.set_aside[
                INVALID if not position.valid else NO_LEVEL if origin else NO_ORIGIN
            ] += 1
            self._run += 1
            return
        place = px4_to_geo(origin, position.north_m, position.east_m)
        time_s = self._time_s if time_s is None else time_s
        fix = _Fix(stamp_us, time_s, self._run, place, height_m, position.speed_m_s)
        self._joiner.add_position(self._positions.era, stamp_us, fix)
        self._emit()

    def _is_leap(self, step_us: int, time_s: float | None) -> bool:
        """Whether a long step is the clock being set forward, and not a loss of messages."""
        if time_s is None or self._received_s is None:
            return step_us >= _LONGEST_GAP_US
        return time_s - self._received_s < min(self.max_gap_s, step_us / 2e6)

    def _take_attitude(self, stamp_us: int, attitude: Attitude) -> None:
        if attitude.q is None:
            self.set_aside["invalid attitude"] += 1
        self._joiner.add_attitude(self._attitudes.era, attitude)
        self._emit()

    def _emit(self) -> None:
        for fix, joined in self._joiner.ready():
            if joined is None:
                self.set_aside[NO_ATTITUDE] += 1
                self._headings.clear()
                continue
            self.pose = self._pose(fix, joined)
            for sink in self._sinks:
                sink(self.pose)

    def _pose(self, fix: _Fix, joined: Joined) -> Pose:
        headings, now_deg = self._headings, heading_deg(joined.q)
        if self._runs != (fix.run, joined.run):
            self._runs = fix.run, joined.run
            headings.clear()
        step_s = rate_deg_s = 0.0
        if headings:
            step_s = (fix.stamp_us - headings[-1][0]) / 1e6
            # From one sample to the next, noise in the heading would pass for a turn.
            while len(headings) > 1 and fix.stamp_us - headings[1][0] >= _YAW_RATE_SPAN_US:
                headings.popleft()
            then_us, then_deg = headings[0]
            rate_deg_s = wrap_deg(now_deg - then_deg) * 1e6 / (fix.stamp_us - then_us)
        headings.append((fix.stamp_us, now_deg))
        gimbal = self._gimbal_at(fix.stamp_us, now_deg) if self._gimbals else None
        return Pose(
            fix.time_s, step_s, fix.place, fix.height_m, joined.q, fix.speed_m_s, rate_deg_s, gimbal
        )

    def _gimbal_at(self, stamp_us: int, vehicle_heading_deg: float) -> Quaternion | None:
        reports = self._gimbals
        while len(reports) > 1 and reports[1][0] <= stamp_us:
            reports.popleft()
        reported_us, q, from_north = reports[0]
        if abs(stamp_us - reported_us) > _GIMBAL_AGE_US:
            return None
        return q if from_north else turned(q, vehicle_heading_deg)
