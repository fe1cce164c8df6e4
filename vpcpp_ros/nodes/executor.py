"""The executor node: it joins a mission to PX4's topics, and to those who command and watch it."""

import sys
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from vpcpp_ros import msg
from vpcpp_ros.flight.autopilot import Telemetry
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Code, Event, Hold, Notice, Output, Phase, Report, Result
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.nodes.clock import NodeClock, every_real
from vpcpp_ros.nodes.diagnostics import publish_diagnostics
from vpcpp_ros.nodes.fleet_desk import Host
from vpcpp_ros.nodes.mission_controls import MissionControls
from vpcpp_ros.nodes.mission_messages import health_of, hold_message, status_message
from vpcpp_ros.nodes.mission_run import MissionRun
from vpcpp_ros.nodes.mission_store import MissionStore
from vpcpp_ros.nodes.parameters import read_settings
from vpcpp_ros.nodes.px4_link import Px4Link
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.nodes.replan_link import ReplanLink
from vpcpp_ros.nodes.running import BaseNode, run
from vpcpp_ros.settings.executor import ExecutorSettings

Companion = Callable[[Mission, list[Telemetry], Output, float], None]
_AUTO_START_WAIT_S = 60.0
_CHORES_S = 0.25
_CHORES_A_STATUS = 4


class ExecutorNode(BaseNode):
    """Nothing on the node's thread waits: files and footprints have a thread each."""

    def __init__(self, **options: Any) -> None:
        super().__init__("executor", **options)
        self.settings = read_settings(self, ExecutorSettings)
        self.clock = NodeClock(self)
        self.companions: list[Companion] = []
        """Called after each tick of a mission."""
        self._link = Px4Link(self)
        self._replanning = ReplanLink(self, self.settings.progress_file, self._as_host())
        self.companions.append(self._replanning)
        self._controls = MissionControls(self, self.clock.now_s)
        self._store = MissionStore(self.settings, self._replanning.admit)
        self._clerk, self._herald = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._plan: msg.Plan | None = None
        self._mismatch: str | None = None
        self._told: tuple[object, ...] = ()
        self._latest = msg.MissionStatus(phase=Phase.IDLE.value)
        self._chores = 0
        self._status = self.create_publisher(msg.MissionStatus, "mission_status", LATCHED)
        self._holds = self.create_publisher(msg.Hold, "hold", 10)
        self.create_subscription(msg.Plan, "plan", self._take_plan, LATCHED)
        self.clock.every(1 / self.settings.rate_hz, self._tick)
        every_real(self, _CHORES_S, self._do_chores)
        publish_diagnostics(self, lambda: health_of(self._latest, self._mismatch))

    def close(self) -> None:
        self._clerk.shutdown()
        self._herald.shutdown()
        self._replanning.close()
        self._controls.close()

    def _as_host(self) -> Host:
        return Host(
            self.settings.vehicle,
            busy=lambda: self._controls.active is not None,
            disarmed=lambda: self._link.status is not None and not self._link.status.armed,
            recall=self._recall,
            reopen=self._reopen,
        )

    def _recall(self) -> bool:
        active = self._controls.active
        if active is None or active.mission is None:
            return False
        self.get_logger().warning("This vehicle is released from the search, so it goes home.")
        active.end(Code.RETURNED, self.clock.now_s())
        return True

    def _reopen(self, progress: Progress) -> None:
        self._clerk.submit(self._store.save, progress).add_done_callback(self._note)
        self.get_logger().warning("Ground taken over is unseen. Swap the battery and call `start`.")
        if self.settings.auto_start:
            self._controls.run = MissionRun(wait_s=_AUTO_START_WAIT_S)

    def _take_plan(self, plan: msg.Plan) -> None:
        # It stays packed until a start: unpacking a large one in flight would stall the heartbeat.
        self._plan = plan
        if self.settings.auto_start and self._controls.run is None:
            self._controls.run = MissionRun(wait_s=_AUTO_START_WAIT_S)

    def _tick(self) -> None:
        telemetry, now_s = self._link.read(), self.clock.now_s()
        active = self._controls.active
        if active and active.mission:
            try:
                self._fly(active, active.mission, telemetry, now_s)
            except Exception as error:
                self._give_up(active, error)
            self._tell(now_s)

    def _fly(
        self, active: MissionRun, mission: Mission, telemetry: list[Telemetry], now_s: float
    ) -> None:
        mission.veto, mission.patient = self._mismatch, active.patient
        for message in telemetry:
            mission.receive(message, now_s)
        output = mission.tick(now_s)
        for demand in output.demands:
            self._link.send(demand)
        for event in output.events:
            self._handle(event, active, mission)
        if self.settings.auto_start and mission.phase is Phase.AWAITING_BATTERY:
            active.start(now_s, _AUTO_START_WAIT_S)
        for companion in tuple(self.companions):
            try:
                companion(mission, telemetry, output, now_s)
            except Exception:
                self.companions.remove(companion)
                self.get_logger().error(f"Flying on without a part:\n{traceback.format_exc()}")

    def _give_up(self, active: MissionRun, error: Exception) -> None:
        self.get_logger().error(traceback.format_exc())
        active.fail(Code.INTERNAL, f"The executor failed ({error!r}) and sends PX4 nothing more.")

    def _handle(self, event: Event, active: MissionRun, mission: Mission) -> None:
        if isinstance(event, Notice) and event.warning:
            self.get_logger().warning(event.text)
        elif isinstance(event, Notice):
            self.get_logger().info(event.text)
        elif isinstance(event, Result):
            active.conclude(event)
        elif isinstance(event, Hold):
            stamp = self.get_clock().now().to_msg()
            self._herald.submit(self._announce, event, mission, stamp).add_done_callback(self._note)
        else:
            self._clerk.submit(self._store.save, event).add_done_callback(self._note)

    def _announce(self, hold: Hold, mission: Mission, stamp: Any) -> None:
        message = hold_message(hold, mission.router.job, mission.vehicle)
        message.header.stamp = stamp
        self._holds.publish(message)

    def _note(self, work: Future[None]) -> None:
        if error := work.exception():
            self.get_logger().error(str(error))

    def _do_chores(self) -> None:
        now_s, active = self.clock.now_s(), self._controls.active
        if active is None or active.phase is Phase.PREFLIGHT:
            known, self._mismatch = self._mismatch, self._link.mismatch()
            if self._mismatch and self._mismatch != known:
                self.get_logger().error(self._mismatch)
        if active and active.mission is None:
            try:
                active.prepare(self._plan, self._store, self._clerk, now_s)
            except Exception as error:
                self._give_up(active, error)
            if active.result:
                self.get_logger().warning(active.result.message)
        self._chores += 1
        self._tell(now_s, anyway=self._chores % _CHORES_A_STATUS == 0)

    def _tell(self, now_s: float, *, anyway: bool = False) -> None:
        self._controls.after_tick()
        latest = self._controls.run
        progress = latest and latest.mission and latest.mission.progress
        state = (latest, latest and latest.phase, id(progress), self._mismatch)
        if state == self._told and not anyway:
            return
        report = latest.report(now_s) if latest else Report(Phase.IDLE, self._mismatch or "")
        report = report._replace(airborne=bool(self._link.status and self._link.status.armed))
        code = latest.result.code if latest and latest.result else Code.NONE
        status = self._latest = status_message(report, code, self.settings.vehicle)
        status.stamp = self.get_clock().now().to_msg()
        self._status.publish(status)
        if state != self._told:
            self._controls.feed_back(status)
        self._told = state


def main() -> int:
    return run(ExecutorNode)


if __name__ == "__main__":
    sys.exit(main())
