"""Decides when a sortie needs replanning, over which cells, and whether the answer is better."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.flight.outputs import Rest
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.flight.replanning.duty import Duty
from vpcpp_ros.flight.replanning.horizon import Horizon, joined
from vpcpp_ros.flight.replanning.knowledge import Knowledge
from vpcpp_ros.flight.replanning.release import Release, further_sortie
from vpcpp_ros.planning.fleet.handover import handed_over
from vpcpp_ros.planning.replan import Revision, Situation
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.grid import Grid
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
    router: Router


class Replanner:
    """Knows only what PX4 publishes. It may take tens of milliseconds, and is for one thread."""

    def __init__(self, plan: Plan, progress: Progress, settings: ReplanSettings) -> None:
        self.plan = self._original = plan
        self.knowledge = Knowledge(plan.job, progress.done)
        self.expected_unseen_m2 = 0.0
        self._vehicle, self._settings = progress.vehicle, settings
        self._horizon = Horizon(plan, self._vehicle)
        self._released: set[int] = set()
        self._duty = Duty(plan, self._vehicle, plan.job, self.knowledge.ground)
        self._sortie, self._job_is_new = -1, False
        self._conceded = self._duty.optional
        self._left_before_m2 = math.inf

    def change_job(self, job: Job) -> None:
        """Go on with what an operator made of the job."""
        self.knowledge.change_job(job)
        self._adopt(dataclasses.replace(self.plan, job=job))

    def take_over(self, release: Release) -> None:
        """Take a share of the airspace and the unseen ground that another vehicle has left."""
        self.knowledge.hear(release.grid, release.seen)
        if release.vehicle != self._vehicle:
            self._released.add(release.vehicle)
            territories = handed_over(self._original, self._released).territories
            self._adopt(dataclasses.replace(self.plan, territories=territories))

    def release(self) -> Release:
        grid, seen = self._cropped(self.knowledge.seen() & self.knowledge.ground.inside)
        return Release(self._vehicle, grid, seen)

    def follow_up(self, progress: Progress) -> Progress | None:
        """A further sortie for ground that was taken over, unless the last one hardly helped."""
        owed = self._duty.owed(progress.sortie)
        unseen = owed & ~self.knowledge.seen()
        left_m2, allowed_m2 = self._m2(unseen), self._allowed_m2(owed)
        if not self._released or min(left_m2, self._left_before_m2 - left_m2) <= allowed_m2:
            return None
        self._left_before_m2, self._sortie = left_m2, -1

        def useful(stop: Waypoint) -> bool:
            window, seen = self.knowledge.view_from(stop)
            return bool((seen & unseen[window]).any())

        return further_sortie(self.plan, progress, self._released, useful)

    def review(self, sortie: int, rest: Rest, watched: int = 0) -> Request | None:
        """Ask for a revision if one is needed. The first `watched` of `rest.before` are known."""
        self.knowledge.read_lean()
        if sortie != self._sortie:
            self._sortie, self._conceded = sortie, self._duty.optional
            self._job_is_new = self.plan is not self._original
        ground = self.knowledge.ground
        head, tail = self._horizon.split(rest.remaining)
        owed = self._duty.owed(sortie) & ~self._horizon.planned_for(tail, ground)
        wanted = owed | self._duty.optional
        wanted &= ~self.knowledge.seen() & ~self.knowledge.seen_from(rest.before[watched:])
        missed = wanted & ~self.knowledge.seen_from(head)
        self.expected_unseen_m2 = self._m2(missed & owed)
        allowed_m2 = self._allowed_m2(owed)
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
        ground = self.knowledge.ground
        missed = request.wanted & ~self.knowledge.seen_from(revision.waypoints)
        if not request.forced and ground.worth_m2(missed) >= ground.worth_m2(request.missed):
            self._conceded = request.missed | self._duty.optional
            return None
        start = Waypoint.at(self.plan.job.frame, request.situation.start, 0.0)
        router = Router(self.plan, self._vehicle)
        return Proposal(joined(router, start, revision.waypoints, request.tail), missed, router)

    def note_taken(self, request: Request, proposal: Proposal) -> None:
        """What the new route gives up is no reason to ask again."""
        if request.plan is self.plan:
            self._job_is_new, self._conceded = False, proposal.missed
            self.expected_unseen_m2 = self._m2(proposal.missed & ~self._duty.optional)

    def _adopt(self, plan: Plan) -> None:
        self.plan, self._sortie, self._left_before_m2 = plan, -1, math.inf
        ground = self.knowledge.ground
        self._duty = Duty(self._original, self._vehicle, plan.job, ground, self._released)

    def _allowed_m2(self, owed: Mask) -> float:
        return self._m2(owed) * (1 - self._settings.target_coverage_percent / 100)

    def _cropped(self, cells: Mask) -> tuple[Grid, Mask]:
        rows, cols = (np.flatnonzero(cells.any(axis)).tolist() or [0] for axis in (1, 0))
        window = slice(rows[0], rows[-1] + 1), slice(cols[0], cols[-1] + 1)
        return self.knowledge.ground.grid.cropped(window), cells[window].copy()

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
        (grid, cells), measured = self._cropped(wanted), self.knowledge.measured
        spread_deg = measured.spread_deg if measured and not settings.gimbal else 0.0
        return Situation(
            vehicle=self._vehicle,
            home=tail[0].place if tail else rest.home,
            start=rest.station,
            remaining=head,
            grid=grid,
            wanted=cells,
            lean=self.knowledge.lean,
            attitude_margin_deg=max(
                settings.attitude_margin_deg, min(_MOST_MARGIN_DEG, _MARGIN_PER_SPREAD * spread_deg)
            ),
            time_left_s=time_left_s,
            spare_m2=spare_m2,
            seed=settings.seed,
        )

    def _time_s(self, rest: Rest, waypoints: Sequence[Waypoint]) -> float:
        job = self.plan.job
        timing = Timing(job.settings, self.knowledge.lean.wind(job.settings.drag_per_s))
        return timing.schedule_s(job.frame, rest.home, waypoints, flown=True, start=rest.station)[
            -1
        ]

    def _m2(self, cells: Mask) -> float:
        return int(np.count_nonzero(cells)) * self.knowledge.ground.grid.cell_m2
