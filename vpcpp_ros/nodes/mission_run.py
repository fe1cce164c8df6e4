"""One request to fly, from a goal or from `start`, until its result."""

import time
from concurrent.futures import Executor, Future

import rclpy.task

from vpcpp_ros import msg
from vpcpp_ros.errors import VpcppError
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Code, Phase, Reply, Report, Result
from vpcpp_ros.nodes.mission_store import MissionStore

_PLAN_WAIT_S = 3.0


class MissionRun:
    """It waits for its plan, has the worker make a mission of it, and starts that."""

    def __init__(self, plan_id: str = "", restart: bool = False, wait_s: float | None = None):
        self.mission: Mission | None = None
        self.result: Result | None = None
        self.ended = rclpy.task.Future()
        self.wait_s = wait_s
        self._plan_id, self._restart = plan_id, restart
        # In real time: it covers discovery, and a goal that overtakes its plan.
        self._give_up_s = time.monotonic() + _PLAN_WAIT_S
        self._opening: Future[Mission] | None = None
        self._patient_until_s = 0.0

    def prepare(
        self, plan: msg.Plan | None, store: MissionStore, worker: Executor, now_s: float
    ) -> None:
        """To be called until there is a mission or a result."""
        if self._opening is None:
            if plan is not None and self._plan_id in ("", plan.id):
                self._opening = worker.submit(store.open, plan, restart=self._restart)
            elif time.monotonic() > self._give_up_s:
                which = "no plan" if plan is None else "no plan with that id"
                self.fail(Code.BAD_PLAN, f"There is {which} on `plan`. Call plan_coverage first.")
        elif self._opening.done():
            try:
                self.mission = self._opening.result()
            except VpcppError as error:
                self.fail(Code.BAD_PLAN, str(error))
            else:
                self.start(now_s, self.wait_s)

    def start(self, now_s: float, wait_s: float | None = None) -> Reply:
        """Begin the next sortie."""
        if self.mission is None:
            return Reply(False, "The mission is already starting.")
        wait_s = self.mission.settings.preflight_wait_s if wait_s is None else wait_s
        reply = self.mission.start(now_s, wait_s)
        if reply.accepted:
            self._patient_until_s = time.monotonic() + wait_s
        return reply

    @property
    def patient(self) -> bool:
        """A start waits in real time too: discovery is no faster for a simulator's fast clock."""
        return time.monotonic() < self._patient_until_s

    def end(self, code: Code, now_s: float) -> Reply:
        if self.mission:
            return (self.mission.cancel if code is Code.CANCELLED else self.mission.return_home)(
                now_s
            )
        self.fail(code, "The start is called off.")
        return Reply(True, "The start is called off.")

    def fail(self, code: Code, message: str) -> None:
        """End without the mission's help. It is ticked no more, so nothing more is sent."""
        mission, self.mission = self.mission, None
        if mission is None:
            self.conclude(Result(code, message, 0, (), 0.0))
        else:
            so_far = mission.progress
            self.conclude(Result(code, message, len(so_far.done), so_far.missed, so_far.flown_s))

    def conclude(self, result: Result) -> None:
        if self.result is None:
            self.result = result
            self.ended.set_result(result)

    def report(self, now_s: float) -> Report:
        if self.mission:
            return self.mission.report(now_s)
        if result := self.result:
            return Report(
                Phase.FINISHED,
                result.message,
                stops_done=result.stops_done,
                stops_missed=len(result.missed),
                flight_time_s=result.flight_time_s,
            )
        return Report(Phase.PREFLIGHT, "Loading the plan.")

    @property
    def phase(self) -> Phase:
        if self.result:
            return Phase.FINISHED
        return self.mission.phase if self.mission else Phase.PREFLIGHT
