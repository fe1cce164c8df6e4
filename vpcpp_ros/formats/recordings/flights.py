"""Run a recording through a tracker for each vehicle, and say what stands in the way."""

from collections.abc import Callable
from typing import Any

from vpcpp_ros.coverage.flown import Flown
from vpcpp_ros.coverage.joiner import STAMP_FAULTS
from vpcpp_ros.coverage.tracker import INVALID, NO_ATTITUDE, NO_LEVEL, NO_ORIGIN, Tracker
from vpcpp_ros.errors import RecordingError
from vpcpp_ros.formats.recordings.odometry import RosOdometry, from_px4_odometry
from vpcpp_ros.formats.recordings.recording import Recording, name_spans
from vpcpp_ros.formats.recordings.sources import Source, holdings, vehicles_in
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.world.frames import LatLon

Handler = Callable[[Any, float], None]
_PX4_TOPICS = {"position": "vehicle_local_position", "attitude": "vehicle_attitude"}
_NOTABLE_JUMP_M = 1.0
_NOTABLE_DEPTH_M = 3.0
_PROGRESS_EVERY = 5000


class VehicleReader:
    """One vehicle's messages in, its poses out to `flown`."""

    def __init__(
        self, recording: Recording, source: Source, options: RecordingSettings, max_gap_s: float
    ) -> None:
        self.source, self._recording = source, recording
        self.flown = Flown(
            source.namespace, recording.name, recording.is_simulated(source.namespace)
        )
        self.origin = LatLon.parse(options.origin) if options.origin else None
        self.tracker = Tracker(
            self.flown.add,
            max_gap_s=max_gap_s,
            ground_level_m=options.ground_level_m,
            origin=self.origin,
        )
        self._notices: list[str] = []
        self.handlers = {} if source.lacks else self._handlers()

    def refusal(self) -> str | None:
        """Why this vehicle's data cannot say what was seen, if so."""
        held, aside = holdings(self._recording), self.tracker.set_aside
        if self.source.lacks:
            wanted = " and ".join(_PX4_TOPICS[role] for role in self.source.lacks)
            return (
                f"It has no {' and no '.join(self.source.lacks)}, so there is no telling what "
                f"the camera saw. {held} Record {wanted} too, or audit the flight's ULog."
            )
        level = self.tracker.level
        if level.disproved or (aside[NO_LEVEL] and not self.flown.flew and not level.stood_first):
            return self._level_question()
        if self.flown.flew:
            return None
        if aside[NO_ORIGIN] > len(self.flown):
            return (
                "Its poses are in a local frame with no place on Earth. "
                "Give the frame's origin with --origin LAT,LON."
            )
        if len(self.flown) > aside[NO_ATTITUDE] + aside[INVALID]:
            return None
        if aside[INVALID] > aside[NO_ATTITUDE] + sum(aside[fault] for fault in STAMP_FAULTS):
            return f"It has no valid position in flight: the estimator vouches for none. {held}"
        return (
            f"It has no position and attitude that belong together ({self._counts(*aside)}). "
            f"Both need sound stamps from one clock, at most --max-gap apart. {held}"
        )

    def warnings(self) -> list[str]:
        found = list(self._notices)
        if counts := self._counts(*STAMP_FAULTS):
            found.append(f"Samples were set aside: {counts}.")
        start_s = self._recording.start_ns / 1e9
        if holes_s := self.flown.holes_s(self.tracker.max_gap_s):
            causes = self._counts(INVALID, "invalid attitude", NO_ATTITUDE, NO_ORIGIN)
            spans = name_spans((a - start_s, b - start_s) for a, b in holes_s)
            found.append(
                f"There is no valid pose {spans}"
                f"{f' ({causes})' if causes else ''}. Nothing is credited for that time."
            )
        if self.flown.ends_in_the_air:
            found.append(
                f"The last valid pose, at {self.flown.end_s - start_s:.1f} s, is in the air. "
                "What was seen later is not counted."
            )
        return found + self._height_doubts()

    def _height_doubts(self) -> list[str]:
        found, level, aside = [], self.tracker.level, self.tracker.set_aside
        if level.guessed and not level.stood_first:
            found.append(
                "Nothing says when the vehicle stood on the ground, so heights are above where "
                "it rested at the start. If that was in the air, give --ground-level."
            )
        elif aside[NO_LEVEL] and (level.lost or not level.stood_first):
            found.append(
                f"{aside[NO_LEVEL]:,} positions are left out, as the ground level was not known "
                "then. If the recording starts in the air, give --ground-level."
            )
        if level.largest_jump_m > _NOTABLE_JUMP_M:
            found.append(
                f"The height estimate was reset by {level.largest_jump_m:.1f} m in flight. "
                "Heights, and the coverage with them, may be wrong: do not rely on this flight."
            )
        if (depth_m := -self.flown.heights_m.min(initial=0)) > _NOTABLE_DEPTH_M:
            found.append(
                f"The vehicle goes {depth_m:.0f} m below the take-off point. Either the ground is "
                "not flat or the heights are wrong, and so the coverage may be too."
            )
        return found

    def _level_question(self) -> str:
        last_m = self.tracker.level.last_level_m or 0.0
        return (
            "It starts in the air, or never shows a take-off, so the height above the ground is "
            "unknown. Give the ground's height above the local origin with --ground-level M. "
            f"If the vehicle had landed at the end, that is {last_m:.1f}."
        )

    def _counts(self, *reasons: str) -> str:
        aside = self.tracker.set_aside
        return ", ".join(f"{aside[reason]:,} × {reason}" for reason in reasons if aside[reason])

    def _handlers(self) -> dict[str, Handler]:
        handlers: dict[str, Handler] = {}
        for role, name in self.source.topics.items():
            try:
                self._recording.check_decodable(name)
            except RecordingError:
                if role in ("position", "attitude", "odometry"):
                    raise
                self._notices.append(f"{name} is left out: its layout is not one that is known.")
                continue
            handlers[name] = self._handler(role, name)
        return handlers

    def _handler(self, role: str, name: str) -> Handler:
        tracker = self.tracker
        if role == "position":
            return tracker.position
        if role != "odometry":
            take = getattr(tracker, role)
            return lambda message, time_s: take(message)
        from_px4 = self._recording.topics[name].from_px4
        convert = from_px4_odometry if from_px4 else RosOdometry(self.origin).samples
        has_better_position = "position" in self.source.topics

        def take_odometry(message: Any, time_s: float) -> None:
            position, attitude = convert(message)
            tracker.add_attitude(attitude)
            if not has_better_position:
                tracker.add_position(position, time_s)

        return take_odometry


def read_vehicles(
    recording: Recording,
    options: RecordingSettings,
    max_gap_s: float,
    progress: Callable[[float], None] = lambda fraction: None,
) -> list[VehicleReader]:
    """Read all the vehicles that the options pick, in one pass."""
    sources = vehicles_in(recording, options.vehicle_name)
    readers = [VehicleReader(recording, source, options, max_gap_s) for source in sources]
    handlers = {name: handler for reader in readers for name, handler in reader.handlers.items()}
    total = sum(recording.topics[name].count for name in handlers)
    for count, (topic, time_ns, fields) in enumerate(recording.messages(handlers)):
        handlers[topic.name](fields, time_ns / 1e9)
        if count % _PROGRESS_EVERY == 0:
            progress(count / total)
    return readers
