"""Between a mission, its replanner and a planner. It hands out work and never waits for any."""

import math
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from typing import Any, NamedTuple, Protocol, TypeVar

from vpcpp_ros.coverage.lean import HoverLean
from vpcpp_ros.errors import VpcppError
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Notice, Phase, Rest
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.flight.replanning.readings import Reading
from vpcpp_ros.flight.replanning.release import Release, ended_early
from vpcpp_ros.flight.replanning.replanner import Replanner, Request
from vpcpp_ros.planning.fleet.handover import released_in
from vpcpp_ros.planning.replan import Revision, Situation
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan

T = TypeVar("T")
Steps = Generator[None, None, T]
Solver = Callable[[Plan, Situation], "Future[Revision]"]
ANSWER_S = 2.0
"""The least time allowed for an answer."""
TOO_LATE = "The vehicle is on its way home; it can be replanned only while it is paused."
_SLACK_S = 0.1
# A review comes as late as the answer allows, so that it knows most about the present hold.
_WINDOW_S = 0.5
_PAUSED_REVIEW_S = 2.0
_BATCH = 20


class Worker(Protocol):
    """Runs jobs one at a time, in order, as a thread pool of one does."""

    def submit(self, work: Callable[..., T], /, *args: Any) -> "Future[T]": ...


class Standing(NamedTuple):
    solving: bool = False
    replans: int = 0
    lean: HoverLean | None = None
    expected_unseen_m2: float = 0.0


def is_homeward(mission: Mission) -> bool:
    """Whether the vehicle has left the last stop of its last sortie."""
    if mission.phase not in (Phase.RETURNING, Phase.LANDING):
        return False
    return mission.progress.sortie >= len(mission.plan.sorties_of(mission.vehicle)) - 1


class Liaison:
    """Tick it after the mission. Only the worker touches the replanner."""

    def __init__(
        self, replanner: Replanner, settings: ReplanSettings, worker: Worker, solve: Solver
    ) -> None:
        self.standing = Standing()
        self._replanner, self._settings = replanner, settings
        self._worker, self._solve = worker, solve
        self._readings: list[Reading] = []
        self._notices: list[Notice] = []
        self._chores: list[Future[None]] = []
        self._round: Steps[None] | None = None
        self._flying = False
        self._flown: Mission | None = None
        self._now_s = self._wake_s = -math.inf
        self._answer_s = ANSWER_S
        self._reviewed: int | None = None
        self._unrouted: Job | None = None
        """A changed job that the route does not yet follow."""

    def change_job(self, job: Job) -> None:
        self._hand_over()
        self._do(self._replanner.change_job, job)
        self._reviewed, self._unrouted, self._wake_s = None, job, -math.inf

    def take_over(self, release: Release) -> None:
        self._do(self._replanner.take_over, release)
        self._reviewed = None

    def release(self) -> "Future[Release]":
        """What to tell the others when this vehicle leaves the search."""
        self._hand_over()
        return self._worker.submit(self._replanner.release)

    def follow_up(self, progress: Progress) -> "Future[Progress | None]":
        """After the last sortie: the progress from which to fly another, if one is needed."""
        self._hand_over()
        return self._worker.submit(self._replanner.follow_up, progress)

    def must_release(self, mission: Mission) -> bool:
        """Whether the others should take over, once PX4 is known to have disarmed."""
        in_fleet = len(mission.plan.territories) - len(released_in(self._replanner.plan)) > 1
        flew = mission is self._flown
        return self._settings.auto_release and in_fleet and flew and ended_early(mission)

    def tick(self, mission: Mission, readings: Iterable[Reading], now_s: float) -> list[Notice]:
        """`readings` are all that the mission got since the last tick, and the gimbal's."""
        self._now_s = now_s
        self._watch(mission, readings)
        if self._round is None and now_s >= self._wake_s and (rest := self._due(mission)):
            self._hand_over()
            self._round = self._go_round(mission, rest)
        if self._round is not None and not self._flying:
            self._round = None
            self._update(solving=False)
        if self._round is not None:
            try:
                next(self._round)
            except StopIteration:
                self._round = None
        if self._unrouted and is_homeward(mission):
            self._unrouted = None
            self._notices.append(Notice(f"The job's change is not in the route. {TOO_LATE}", True))
        notices, self._notices = self._notices, []
        return notices

    def _watch(self, mission: Mission, readings: Iterable[Reading]) -> None:
        ground_down_m = mission.ground_down_m
        if self._flying:
            self._readings += readings
        elif ground_down_m is not None:
            self._flown = mission
            self._hand_over()
            self._do(self._replanner.knowledge.begin_flight, ground_down_m)
        self._flying = ground_down_m is not None
        if len(self._readings) >= _BATCH:
            self._hand_over()

    def _hand_over(self) -> None:
        readings, self._readings = self._readings, []
        self._do(self._replanner.knowledge.observe, readings)

    def _do(self, chore: Callable[..., None], *args: Any) -> None:
        self._chores.append(self._worker.submit(chore, *args))
        while self._chores and self._chores[0].done():
            self._chores.pop(0).result()

    def _due(self, mission: Mission) -> Rest | None:
        lead_s = self._answer_s + _SLACK_S
        rest = mission.next_rest(self._now_s, lead_s)
        self._wake_s = self._now_s + _WINDOW_S
        if rest is None:
            return None
        if rest.leaves_s == math.inf:
            self._wake_s = self._now_s + _PAUSED_REVIEW_S
            return rest
        early_s = rest.leaves_s - self._now_s - lead_s
        if early_s > _WINDOW_S and self._unrouted is None:
            self._wake_s = self._now_s + min(1.0, early_s - 0.8 * _WINDOW_S)
            return None
        fresh, self._reviewed = rest.ticket != self._reviewed, rest.ticket
        return rest if fresh else None

    def _go_round(self, mission: Mission, rest: Rest) -> Steps[None]:
        replanner, began_s = self._replanner, self._now_s
        watched = self._watched(mission, rest)
        request = yield from self._ask(replanner.review, mission.progress.sortie, rest, watched)
        self._update(solving=request is not None)
        if request is not None:
            try:
                yield from self._revise(mission, rest, request, began_s)
            except VpcppError as error:
                self._notices.append(Notice(f"The route stays as it is. {error}", warning=True))
            self._update(solving=False)

    def _watched(self, mission: Mission, rest: Rest) -> int:
        """1 if the present hold has gone on long enough to tell what it sees, else 0."""
        if mission.phase is not Phase.HOLDING or not rest.before:
            return 0
        held_s = rest.before[0].hold_s - (rest.leaves_s - self._now_s)
        return int(held_s >= 2 * mission.plan.job.settings.dwell_s)

    def _revise(
        self, mission: Mission, rest: Rest, request: Request, began_s: float
    ) -> Steps[None]:
        answer = self._solve(request.plan, request.situation)
        while not answer.done():
            if self._now_s - began_s > self._settings.replan_timeout_s:
                answer.cancel()
                raise VpcppError(f"The planner gave no answer in {self._now_s - began_s:.0f} s.")
            yield
        proposal = yield from self._ask(self._replanner.judge, request, answer.result())
        # After a slow answer, ask earlier; after a quick one, drift back.
        taken_s = self._now_s - began_s
        slow_s = 1.25 * taken_s if taken_s > ANSWER_S + _SLACK_S else ANSWER_S
        self._answer_s = max(slow_s, (self._answer_s + slow_s) / 2)
        if proposal is None:
            return
        reply = mission.offer(rest.ticket, proposal.waypoints, self._now_s, proposal.router)
        if not reply.accepted:
            raise VpcppError(f"The revision was refused. {reply.reason}")
        if request.plan.job is self._unrouted:
            self._unrouted = None
        yield from self._ask(self._replanner.note_taken, request, proposal)
        self._update(replans=self.standing.replans + 1)
        lean_deg = request.situation.lean.angle_deg
        self._notices.append(Notice(f"Replanned for a lean of {lean_deg:.1f}°. {reply.reason}"))

    def _ask(self, work: Callable[..., T], *args: Any) -> Steps[T]:
        future = self._worker.submit(work, *args)
        while not future.done():
            yield
        return future.result()

    def _update(self, **changes: Any) -> None:
        lean, unseen_m2 = self._replanner.knowledge.measured, self._replanner.expected_unseen_m2
        self.standing = self.standing._replace(lean=lean, expected_unseen_m2=unseen_m2, **changes)
