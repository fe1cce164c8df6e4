"""Replanning inside the executor node. It watches and asks; the planner node solves."""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from px4_msgs import msg as px4_msgs
from rclpy.node import Node

from vpcpp_ros import msg
from vpcpp_ros.flight.autopilot import Telemetry
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Notice, Output, Phase
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.flight.replanning.liaison import TOO_LATE, Liaison, Standing, is_homeward
from vpcpp_ros.flight.replanning.readings import GimbalAttitude, Reading
from vpcpp_ros.flight.replanning.replanner import Replanner
from vpcpp_ros.nodes import qos
from vpcpp_ros.nodes.clock import every_real
from vpcpp_ros.nodes.fleet_desk import FleetDesk, Host
from vpcpp_ros.nodes.job_desk import JobDesk
from vpcpp_ros.nodes.parameters import read_settings
from vpcpp_ros.nodes.px4_topics import from_px4
from vpcpp_ros.nodes.release_board import ReleaseBoard
from vpcpp_ros.nodes.replan_client import ReplanClient
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.world.plan import Plan

_FLEET_S = 0.25


class ReplanLink:
    """A companion of the executor. A fault in here ends replanning, never the flight."""

    def __init__(self, node: Node, progress_file: str, host: Host) -> None:
        self.settings = read_settings(node, ReplanSettings)
        self._log = node.get_logger()
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="replanning")
        self._client = ReplanClient(node, self._worker)
        job_file, fleet_file = (
            Path(f"{progress_file}.{kind}.json").expanduser() if progress_file else None
            for kind in ("plan", "fleet")
        )
        self._desk = JobDesk(node, self._worker, self._obstacle, job_file)
        self._board = ReleaseBoard(node, self._worker, fleet_file)
        self._fleet = FleetDesk(node, self._worker, self._board, host)
        every_real(node, _FLEET_S, self._attend_fleet)
        self._mission: Mission | None = None
        self._making: Future[Liaison] | None = None
        self._told: Plan | None = None
        self._off = None if self.settings.replan else "Replanning is turned off."
        self._rehearsed = False
        self._gimbal: list[Reading] = []
        self._standing, self._message = Standing(), ""
        self._status = node.create_publisher(msg.ReplanStatus, "replan_status", qos.LATCHED)
        if self.settings.replan and (wire := getattr(px4_msgs, "GimbalDeviceAttitudeStatus", None)):
            node.create_subscription(wire, from_px4(wire), self._hear_gimbal, qos.best_effort())

    def __call__(
        self, mission: Mission, telemetry: list[Telemetry], _: Output, now_s: float
    ) -> None:
        if not self.settings.replan:
            return
        if mission is not self._mission:
            self._follow(mission)
        readings, self._gimbal = [*self._gimbal, *telemetry], []
        if self._off or self._making is None or not self._making.done():
            return
        try:
            self._tick(self._making.result(), mission, readings, now_s)
        except Exception as error:
            self._fail(error)

    def admit(self, plan: Plan, vehicle: int) -> Plan:
        """The plan with the airspace that this vehicle now has, if any. It waits for the worker."""
        return self._worker.submit(self._board.admit, plan, vehicle).result()

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _fail(self, error: Exception) -> None:
        if self._off is None:
            self._off = f"Replanning has failed ({error!r}). The route stays as it is."
            self._report(self._standing._replace(solving=False), [Notice(self._off, True)])

    def _attend_fleet(self) -> None:
        mission, making, planned = self._mission, self._making, self._board.plan
        try:
            current = mission and planned and mission.plan.sorties == planned.sorties
            ready = current and making is not None and making.done() and not self._off
            self._fleet.attend(mission, making.result() if ready and making else None)
        except Exception as error:
            self._fail(error)

    def _follow(self, mission: Mission) -> None:
        """What was seen is kept for a mission that goes on where the last one ended."""
        before, self._mission = self._mission, mission
        progress = mission.progress
        same = before and before.progress.plan_id == progress.plan_id
        if self._off or not (same and before and progress.done == before.progress.done != ()):
            plan = self._board.plan or mission.plan
            self._off, self._told, self._rehearsed = None, plan, False
            self._making = self._worker.submit(self._make, plan, progress)

    def _make(self, plan: Plan, progress: Progress) -> Liaison:
        self._desk.open(plan, resumed=bool(progress.done or progress.launch))
        replanner = Replanner(plan, progress, self.settings)
        return Liaison(replanner, self.settings, self._worker, self._client.ask)

    def _tick(
        self, liaison: Liaison, mission: Mission, readings: list[Reading], now_s: float
    ) -> None:
        if (plan := self._desk.plan) is not None and plan is not self._told:
            self._told = plan
            liaison.change_job(plan.job)
        if mission.phase is Phase.CLIMBING and not (self._rehearsed or liaison.standing.solving):
            self._rehearsed = self._client.rehearse(mission.plan, mission.vehicle)
        self._client.poll()
        notices = liaison.tick(mission, readings, now_s)
        if notices or liaison.standing != self._standing:
            self._report(liaison.standing, notices)

    def _report(self, standing: Standing, notices: list[Notice]) -> None:
        for notice in notices:
            if not notice.warning:
                self._log.info(notice.text)
            elif notice.text != self._message:
                self._log.warning(notice.text)
            self._message = notice.text
        self._standing = standing
        measured = [math.nan] * 4
        if standing.lean and self._mission:
            lean = standing.lean.lean
            wind = lean.wind(self._mission.plan.job.settings.drag_per_s)
            measured = [lean.angle_deg, standing.lean.spread_deg, wind.speed_m_s, wind.from_deg]
        names = "lean_deg", "lean_spread_deg", "wind_m_s", "wind_from_deg"
        status = msg.ReplanStatus(
            solving=standing.solving,
            replans=standing.replans,
            expected_unseen_m2=float(standing.expected_unseen_m2),
            message=self._message,
            **dict(zip(names, measured, strict=True)),
        )
        self._status.publish(status)

    def _obstacle(self) -> str | None:
        """Why the job cannot be changed now."""
        mission = self._mission
        if self._off:
            return self._off
        if mission is None or mission.phase is Phase.FINISHED:
            return "No mission is running. Plan the ground as a search of its own."
        return TOO_LATE if is_homeward(mission) else None

    def _hear_gimbal(self, message: Any) -> None:
        w, x, y, z = map(float, message.q)
        reading = GimbalAttitude(int(message.timestamp), (w, x, y, z), int(message.device_flags))
        self._gimbal = [reading]
