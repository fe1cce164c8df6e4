"""One vehicle flown in process: its simulator, its mission, replanning and battery swaps."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from vpcpp_ros.errors import VpcppError
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Code, Notice, Phase
from vpcpp_ros.flight.replanning.liaison import ANSWER_S, Liaison
from vpcpp_ros.flight.replanning.readings import GimbalAttitude, Reading
from vpcpp_ros.flight.replanning.release import Release
from vpcpp_ros.flight.replanning.replanner import Replanner
from vpcpp_ros.planning.fleet.handover import handed_over
from vpcpp_ros.planning.replan import Revision, Situation, replan
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.sim.simulator import Simulator
from vpcpp_ros.world.plan import Plan

T = TypeVar("T")
SWAP_S = 10.0


class AtOnce:
    """A worker that has finished by the time that it returns."""

    def submit(self, work: Callable[..., T], /, *args: Any) -> "Future[T]":
        future: Future[T] = Future()
        future.set_result(work(*args))
        return future


class Crew:
    """A replan takes `answer_s` of simulated time however fast the machine is, so runs repeat."""

    def __init__(
        self,
        sim: Simulator,
        mission: Mission,
        settings: ReplanSettings,
        *,
        solver: Callable[[Plan, Situation], Revision] = replan,
        answer_s: float = ANSWER_S,
    ) -> None:
        self.sim, self.mission = sim, mission
        self.notices: list[Notice] = []
        self.released = False
        self._plan = mission.plan
        self._releases: list[Release] = []
        self._followed_up: tuple[Mission, int] | None = None
        self.liaison: Liaison | None = None
        if settings.replan:
            replanner = Replanner(mission.plan, mission.progress, settings)
            self.liaison = Liaison(replanner, settings, AtOnce(), self._ask)
        self._solver, self._answer_s = solver, answer_s
        self._asked: tuple[float, Plan, Situation, Future[Revision]] | None = None
        self._restart_s: float | None = None
        """When the next sortie is to start; infinite once that has been tried."""

    @property
    def done(self) -> bool:
        """The mission is over, or its next sortie has been refused."""
        stranded = self.mission.phase is Phase.AWAITING_BATTERY and self._restart_s == math.inf
        return stranded or self.mission.phase is Phase.FINISHED

    def step(self) -> list[Reading]:
        sim, mission = self.sim, self.mission
        readings = sim.step()
        now_s = sim.time_s
        for reading in readings:
            if not isinstance(reading, GimbalAttitude):
                mission.receive(reading, now_s)
        self._attend(now_s)
        output = mission.tick(now_s)
        for demand in output.demands:
            sim.receive(demand)
        self.notices += [event for event in output.events if isinstance(event, Notice)]
        if self.liaison:
            self._answer(now_s)
            self.notices += self.liaison.tick(mission, readings, now_s)
        return readings

    def leave(self) -> Release | None:
        """Once, after an early landing: what the others need to take over."""
        if self.released or self.sim.commander.armed:
            return None
        if not (self.liaison and self.liaison.must_release(self.mission)):
            return None
        self.released = True
        self.notices.append(Notice("Landed early. The others take over its ground.", warning=True))
        return self.liaison.release().result()

    def take_over(self, release: Release) -> None:
        if self.liaison and not self.released:
            self._releases.append(release)
            self.liaison.take_over(release)

    def follow_up(self) -> None:
        """After the last sortie, swap the battery and fly another if ground taken over is left."""
        mission, state = self.mission, (self.mission, len(self._releases))
        flown_out = mission.result and mission.result.code is Code.NONE
        if not (self.liaison and self._releases and flown_out) or state == self._followed_up:
            return
        self._followed_up = state
        if progress := self.liaison.follow_up(mission.progress).result():
            plan = handed_over(self._plan, {release.vehicle for release in self._releases})
            self.mission = Mission(plan, mission.settings, mission.vehicle, progress)
            self.sim.swap_battery()
            self._restart_s = self.sim.time_s + SWAP_S

    def _attend(self, now_s: float) -> None:
        """Start the first sortie, and each later one on a new battery."""
        phase = self.mission.phase
        if phase is Phase.IDLE and now_s >= (self._restart_s or 0):
            self.mission.start(now_s)
        elif phase is Phase.CLIMBING:
            self._restart_s = None
        elif phase is Phase.AWAITING_BATTERY:
            if self._restart_s is None:
                self.sim.swap_battery()
                self._restart_s = now_s + SWAP_S
            elif now_s >= self._restart_s:
                self.mission.start(now_s)
                self._restart_s = math.inf

    def _ask(self, plan: Plan, situation: Situation) -> "Future[Revision]":
        future: Future[Revision] = Future()
        self._asked = self.sim.time_s + self._answer_s, plan, situation, future
        return future

    def _answer(self, now_s: float) -> None:
        if self._asked is None or now_s < self._asked[0] - 1e-6:
            return
        (_, plan, situation, future), self._asked = self._asked, None
        if not future.cancelled():
            try:
                future.set_result(self._solver(plan, situation))
            except VpcppError as error:
                future.set_exception(error)


def confer(crews: Sequence[Crew]) -> None:
    """Pass on the news of vehicles that have left the search, as the topic `released` does."""
    for crew in crews:
        if release := crew.leave():
            for other in crews:
                other.take_over(release)
    for crew in crews:
        crew.follow_up()
