"""Decides when a sortie needs replanning, over which cells, and whether the answer is better."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.camera.footprint import NO_MARGIN
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.lean import HoverLean
from vpcpp_ros.coverage.tracker import Tracker
from vpcpp_ros.flight.outputs import Rest
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.flight.replanning.duty import Duty
from vpcpp_ros.flight.replanning.gauge import LeanGauge
from vpcpp_ros.flight.replanning.horizon import Horizon
from vpcpp_ros.flight.replanning.readings import Reading, feed
from vpcpp_ros.planning.replan import Revision, Situation
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan, Waypoint
from vpcpp_ros.world.routes import Router
from vpcpp_ros.world.timing import Timing

# Of the ground that the target lets go, a revision may give up this share. Gusts get the rest.
_SPARE_SHARE = 0.4
_MARGIN_PER_SPREAD = 1.0
_MOST_MARGIN_DEG = 4.0


@dataclass(frozen=True)
class Request:
    """A question for the planner, with what is needed to judge its answer."""

    plan: Plan
    situation: Situation
    tail: tuple[Waypoint, ...]
    wanted: Mask
    """On the ground's grid, like `missed`."""
    missed: Mask
    """The wanted cells that the route in force would not see."""
    forced: bool
    """The route in force will not do, whatever it sees: the job has changed or time is short."""


@dataclass(frozen=True)
class Proposal:
    waypoints: tuple[Waypoint, ...]
    missed: Mask
    router: Router | None
    """For a job that has changed."""


class Replanner:
    """Knows only what PX4 publishes. It may take tens of milliseconds, and is for one thread."""

    def __init__(self, plan: Plan, progress: Progress, settings: ReplanSettings) -> None:
        self.plan = self._original = plan
        self.lean: HoverLean | None = None
        self.expected_unseen_m2 = 0.0
        self._vehicle, self._settings = progress.vehicle, settings
        self._coverage = Accumulator(plan.job, level=False)
        self._coverage.warm_up()
        self._gauge = LeanGauge(plan.job.settings)
        self._tracker = Tracker()
        self._unwatched = progress.done
        self._presumed: Mask | None = None
        self._horizon = Horizon(plan, self._vehicle)
        self._duty = Duty(plan, self._vehicle, plan.job, self._coverage.ground)
        self._sortie, self._job_is_new = -1, False
        self._conceded = self._duty.optional

    def begin_flight(self, ground_down_m: float) -> None:
        """Start to watch, given the take-off point's z in the local frame of the next reading."""
        self._tracker = Tracker(
            lambda pose: self._coverage.add(pose),
            self._gauge.add,
            max_gap_s=self.plan.job.settings.max_gap_s,
            ground_level_m=-ground_down_m,
        )

    def observe(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            feed(self._tracker, reading)

    def change_job(self, job: Job) -> None:
        """Go on with what an operator made of the job. Regions asked for again count as unseen."""
        again = job.details[len(self.plan.job.details) :]
        self._coverage.flush()
        seen = self._coverage.snapshot()
        dwell_ms = seen.dwell_ms.copy()
        for detail in again:
            dwell_ms[seen.grid.touching(detail.shape)] = 0
        self._coverage = Accumulator(job, level=False)
        self._coverage.restore(dataclasses.replace(seen, dwell_ms=dwell_ms))
        self.plan = dataclasses.replace(self.plan, job=job)
        self._duty = Duty(self._original, self._vehicle, job, self._coverage.ground)
        self._sortie, self._presumed = -1, None

    def review(self, sortie: int, rest: Rest, watched: int = 0) -> Request | None:
        """Ask for a revision if one is needed. The first `watched` of `rest.before` are known."""
        self.lean = self._gauge.read() or self.lean
        if sortie != self._sortie:
            self._sortie, self._conceded = sortie, self._duty.optional
            self._job_is_new = self.plan is not self._original
        ground = self._coverage.ground
        head, tail = self._horizon.split(rest.remaining)
        owed = self._duty.owed(sortie) & ~self._horizon.planned_for(tail, ground)
        wanted = owed | self._duty.optional
        wanted &= ~self._seen() & ~self._seen_from(rest.before[watched:])
        missed = wanted & ~self._seen_from(head)
        self.expected_unseen_m2 = self._m2(missed & owed)
        allowed_m2 = self._m2(owed) * (1 - self._settings.target_coverage_percent / 100)
        spare_m2 = allowed_m2 * _SPARE_SHARE
        spent_m2 = min(spare_m2, self._m2(missed & owed & self._conceded))
        if not self._job_is_new and self._m2(missed & ~self._conceded) + spent_m2 <= allowed_m2:
            return None
        situation = self._situation(rest, head, tail, wanted, spare_m2)
        forced = self._job_is_new or self._time_s(rest, rest.remaining) > (
            rest.time_left_s or math.inf
        )
        return Request(self.plan, situation, tail, wanted, missed, forced)

    def judge(self, request: Request, revision: Revision) -> Proposal | None:
        """Check a revision with the plain footprint code. None keeps the route in force."""
        if request.plan is not self.plan:
            return None
        ground = self._coverage.ground
        missed = request.wanted & ~self._seen_from(revision.waypoints)
        if not request.forced and ground.worth_m2(missed) >= ground.worth_m2(request.missed):
            self._conceded = request.missed | self._duty.optional
            return None
        start = Waypoint.at(self.plan.job.frame, request.situation.start, 0.0)
        waypoints = self._horizon.joined(start, revision.waypoints, request.tail)
        router = Router(self.plan, self._vehicle) if self._job_is_new else None
        return Proposal(waypoints, missed, router)

    def note_taken(self, request: Request, proposal: Proposal) -> None:
        """What the new route gives up is no reason to ask again."""
        if request.plan is self.plan:
            self._job_is_new, self._conceded = False, proposal.missed
            self.expected_unseen_m2 = self._m2(proposal.missed & ~self._duty.optional)

    def _seen(self) -> Mask:
        self._coverage.flush()
        seen = self._coverage.seen()
        if self._unwatched:
            # Stops flown before a restart are taken to have had the first lean measured after it.
            if self._presumed is None or self.lean is None:
                self._presumed = self._seen_from(self._unwatched)
            seen |= self._presumed
        return seen

    def _outlook(self) -> Outlook:
        planned = Outlook.in_wind(self._coverage.camera, self.plan.job.settings)
        return Outlook(planned.camera, self.lean.lean if self.lean else planned.lean, NO_MARGIN)

    def _seen_from(self, waypoints: Sequence[Waypoint]) -> Mask:
        """What stops will most likely see. It needs no margin: gusts give as much as they take."""
        ground, outlook = self._coverage.ground, self._outlook()
        cells = np.zeros(ground.grid.shape, np.bool_)
        for stop in waypoints:
            if stop.is_stop:
                window, seen = ground.seen_by(outlook.footprint(stop.station(self.plan.job.frame)))
                cells[window] |= seen
        return cells

    def _situation(
        self,
        rest: Rest,
        head: tuple[Waypoint, ...],
        tail: tuple[Waypoint, ...],
        wanted: Mask,
        spare_m2: float,
    ) -> Situation:
        settings, time_left_s = self.plan.job.settings, rest.time_left_s
        if tail and time_left_s is not None:
            to_tail_s = self._time_s(rest._replace(home=tail[0].place), head)
            time_left_s -= self._time_s(rest, rest.remaining) - to_tail_s
        rows, cols = (np.flatnonzero(wanted.any(axis)).tolist() or [0] for axis in (1, 0))
        window = slice(rows[0], rows[-1] + 1), slice(cols[0], cols[-1] + 1)
        spread_deg = self.lean.spread_deg if self.lean and not settings.gimbal else 0.0
        return Situation(
            vehicle=self._vehicle,
            home=tail[0].place if tail else rest.home,
            start=rest.station,
            remaining=head,
            grid=self._coverage.ground.grid.cropped(window),
            wanted=wanted[window].copy(),
            lean=self._outlook().lean,
            attitude_margin_deg=max(
                settings.attitude_margin_deg, min(_MOST_MARGIN_DEG, _MARGIN_PER_SPREAD * spread_deg)
            ),
            time_left_s=time_left_s,
            spare_m2=spare_m2,
            seed=settings.seed,
        )

    def _time_s(self, rest: Rest, waypoints: Sequence[Waypoint]) -> float:
        job = self.plan.job
        timing = Timing(job.settings, self._outlook().lean.wind(job.settings.drag_per_s))
        return timing.schedule_s(job.frame, rest.home, waypoints, flown=True, start=rest.station)[
            -1
        ]

    def _m2(self, cells: Mask) -> float:
        return int(np.count_nonzero(cells)) * self._coverage.ground.grid.cell_m2
