"""Poses in, a whole audit out: the accumulator, with the tracks, holds and lean beside it."""

import dataclasses
import heapq
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.flown import Flown, line_up
from vpcpp_ros.coverage.gaps import find_gaps
from vpcpp_ros.coverage.holds import HoldFinder, match_stops
from vpcpp_ros.coverage.lean import HoverLean, LeanEstimator, pooled
from vpcpp_ros.coverage.planned import PlannedCoverage, planned_coverage
from vpcpp_ros.coverage.result import Audit, Curve, Hold, Separation, Track
from vpcpp_ros.coverage.samples import Pose
from vpcpp_ros.coverage.tracks import FlightClock, TrackKeeper, least_separation
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan

_PROGRESS_EVERY = 2000


class Auditor:
    """Feed the sinks that `vehicle` gives with poses on one clock, then call `finish`."""

    def __init__(self, job: Job, plan: Plan | None = None, *, simulated: bool = False) -> None:
        self.accumulator = Accumulator(job)
        self.plan, self._simulated = plan, simulated
        self._watchers: list[tuple[TrackKeeper, HoldFinder, LeanEstimator]] = []

    def vehicle(self, number: int = 0, name: str = "") -> Callable[[Pose], None]:
        """A sink for one vehicle's poses, which become one track."""
        job, accumulator = self.accumulator.job, self.accumulator
        track, holds = TrackKeeper(number, name), HoldFinder(job, number)
        lean = LeanEstimator(job.settings)
        self._watchers.append((track, holds, lean))

        def add(pose: Pose) -> None:
            accumulator.add(pose, number)
            track.add(pose)
            holds.add(pose)
            lean.add(pose)

        return add

    def finish(self, warnings: Iterable[str] = (), recordings: Iterable[str] = ()) -> Audit:
        accumulator, plan = self.accumulator, self.plan
        accumulator.flush()
        job, ground = accumulator.job, accumulator.ground
        tracks = [keeper.track(job.frame) for keeper, _, _ in self._watchers]
        clock = FlightClock(tracks)
        stops = [stop for sortie in plan.sorties for stop in sortie.stops] if plan else []
        holds = match_stops(self._holds(clock), stops, job.frame)
        served = {hold.stop for hold in holds}
        if separation := least_separation(tracks):
            separation = dataclasses.replace(separation, time_s=float(clock(separation.time_s)))
        return Audit(
            job=job,
            ground=ground,
            figures=accumulator.figures,
            level_percent=accumulator.level_percent,
            looks=accumulator.looks(),
            level_seen=accumulator.level_seen(),
            best_gsd_cm=accumulator.best_gsd_cm(),
            gaps=find_gaps(job, ground, accumulator.seen()),
            curve=self._curve(clock),
            tracks=tuple(dataclasses.replace(t, times_s=clock(t.times_s)) for t in tracks),
            holds=tuple(holds),
            flight_time_s=clock.total_s,
            counted_s=accumulator.counted_s,
            lean=self._lean(),
            separation=separation,
            plan=plan,
            planned=self._planned(),
            missed_stops=tuple(stop for i, stop in enumerate(stops) if i not in served),
            recordings=tuple(recordings),
            warnings=(*warnings, *accumulator.notices, *self._doubts(tracks, clock, separation)),
            simulated=self._simulated,
        )

    def _planned(self) -> PlannedCoverage | None:
        if self.plan is None:
            return None
        same_ground = self.accumulator.ground if self.plan.job == self.accumulator.job else None
        return planned_coverage(self.plan.job, self.plan.sorties, same_ground)

    def _holds(self, clock: FlightClock) -> list[Hold]:
        holds = [hold for _, finder, _ in self._watchers for hold in finder.finish()]
        holds.sort(key=lambda hold: hold.start_s)
        return [dataclasses.replace(hold, start_s=float(clock(hold.start_s))) for hold in holds]

    def _lean(self) -> HoverLean | None:
        return pooled([found for *_, lean in self._watchers if (found := lean.estimate)])

    def _curve(self, clock: FlightClock) -> Curve:
        moments = np.array(self.accumulator.history).reshape(-1, 3)
        times_s = np.r_[0.0, np.maximum.accumulate(clock(moments[:, 0])), clock.total_s]
        figures = self.accumulator.figures
        plain = np.r_[0.0, moments[:, 1], figures.percent]
        return Curve(times_s, plain, np.r_[0.0, moments[:, 2], figures.weighted_percent])

    def _doubts(
        self, tracks: Sequence[Track], clock: FlightClock, separation: Separation | None
    ) -> list[str]:
        """Explain a low figure, so that nobody takes it for the whole story."""
        accumulator, settings = self.accumulator, self.accumulator.job.settings
        doubts = []
        mostly_moving = not self.plan and accumulator.counted_s < 0.1 * clock.total_s
        if not settings.moving and (mostly_moving or accumulator.counted_s < settings.dwell_s):
            doubts.append(
                f"The vehicle was still for only {accumulator.counted_s:.1f} s of "
                f"{clock.total_s:.0f} s in the air. Give --moving to count what it saw on the move."
            )
        elif accumulator.figures.percent == 0 and clock.total_s:
            highest_m = max(track.height_m.max(initial=0) for track in tracks)
            doubts.append(
                f"Next to none of the area was in view at {settings.gsd_cm:g} cm/px for "
                f"{settings.dwell_s:g} s, from heights up to {highest_m:.1f} m. "
                "Check the area, --camera-tilt and --gsd."
            )
        if separation and separation.distance_m < settings.separation_m:
            first, second = separation.vehicles
            doubts.append(
                f"Vehicles {first} and {second} came within {separation.distance_m:.1f} m of each "
                f"other, {separation.time_s:.0f} s into the flight; they are to keep "
                f"{settings.separation_m:g} m apart."
            )
        return doubts


def audit_flights(
    job: Job,
    plan: Plan | None,
    flights: Sequence[Flown],
    recordings: Sequence[str],
    warnings: Sequence[str],
    progress: Callable[[float], None],
) -> Audit:
    """Add up recorded flights, each once and in the order of time."""
    distinct, repeats = distinct_flights(flights)
    auditor = Auditor(job, plan, simulated=any(flown.simulated for flown in flights))
    streams = [
        zip(flown.poses(shift_s), itertools.repeat(auditor.vehicle(number, flown.label)))
        for flown, number, shift_s in line_up(distinct)
    ]
    total = sum(map(len, distinct))
    in_order = heapq.merge(*streams, key=lambda pair: pair[0].time_s)
    for count, (pose, sink) in enumerate(in_order):
        sink(pose)
        if count % _PROGRESS_EVERY == 0:
            progress(count / total)
    return auditor.finish([*warnings, *repeats], recordings)


def distinct_flights(flights: Sequence[Flown]) -> tuple[list[Flown], list[str]]:
    """A flight that is counted twice would turn half a second in view into a whole one."""
    kept: list[Flown] = []
    warnings = []
    for flown in sorted(flights, key=lambda f: f.start_s - f.end_s):
        same = next((k for k in kept if k.recording != flown.recording and flown.repeats(k)), None)
        if same:
            warnings.append(
                f"{flown.label}: It is the same flight as {same.label}, and counts once."
            )
        else:
            kept.append(flown)
    return [flown for flown in flights if flown in kept], warnings
