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
from vpcpp_ros.nodes.job_desk import JobDesk
from vpcpp_ros.nodes.parameters import read_settings
from vpcpp_ros.nodes.px4_topics import from_px4
from vpcpp_ros.nodes.replan_client import ReplanClient
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.world.plan import Plan


class ReplanLink:
    """A companion of the executor. A fault in here ends replanning, never the flight."""

    def __init__(self, node: Node, progress_file: str) -> None:
        self.settings = read_settings(node, ReplanSettings)
        self._log = node.get_logger()
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="replanning")
        self._client = ReplanClient(node, self._worker)
        saved = Path(f"{progress_file}.plan.json").expanduser() if progress_file else None
        self._desk = JobDesk(node, self._worker, self._obstacle, saved)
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
            self._off = f"Replanning has failed ({error!r}). The route stays as it is."
            self._report(self._standing._replace(solving=False), [Notice(self._off, True)])

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _follow(self, mission: Mission) -> None:
        """What was seen is kept for a mission that goes on where the last one ended."""
        before, self._mission = self._mission, mission
        progress = mission.progress
        same = before and before.progress.plan_id == progress.plan_id
        if self._off or not (same and before and progress.done == before.progress.done != ()):
            self._off, self._told, self._rehearsed = None, mission.plan, False
            self._making = self._worker.submit(self._make, mission.plan, progress)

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
