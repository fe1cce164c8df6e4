"""The `coverage_monitor` node: what has really been seen, while the search goes on."""

import functools
import math
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from std_msgs.msg import String
from std_srvs.srv import Trigger

import vpcpp_ros.msg as msg
from vpcpp_ros.coverage.samples import Pose
from vpcpp_ros.coverage.tracker import NO_LEVEL, Tracker
from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.packed_plan import pack_plan, packed_id
from vpcpp_ros.formats.plan_file import job_from_json, plan_from_json
from vpcpp_ros.nodes import parameters
from vpcpp_ros.nodes.awaiting import until
from vpcpp_ros.nodes.budget import Budget
from vpcpp_ros.nodes.clock import every_real
from vpcpp_ros.nodes.coverage_display import CoverageDisplay
from vpcpp_ros.nodes.coverage_messages import figures_to_message, pose_from_message
from vpcpp_ros.nodes.coverage_store import CoverageStore
from vpcpp_ros.nodes.diagnostics import ERROR, OK, WARN, Health, publish_diagnostics
from vpcpp_ros.nodes.fleet_reports import FleetReports
from vpcpp_ros.nodes.job_parameters import given_search
from vpcpp_ros.nodes.markers import header
from vpcpp_ros.nodes.names import vehicle_namespaces
from vpcpp_ros.nodes.plan_messages import subscribe_to_plans
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.nodes.running import BaseNode, run
from vpcpp_ros.nodes.tally import Tally
from vpcpp_ros.nodes.telemetry import TrackerFeed
from vpcpp_ros.nodes.values import changed, group_from, specs_by_name
from vpcpp_ros.report.wording import share
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.nodes import MonitorSettings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.settings.view import CreditSettings
from vpcpp_ros.srv import AddPoses
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan

GROUPS = (MonitorSettings, Settings, Sources)
_TICK_S = 0.1
_SILENCE_S = 3.0
_UNPLACED_SAMPLES = 500


class CoverageMonitor(BaseNode):
    """Adds up every sortie and every vehicle in one map."""

    def __init__(self, **options: Any) -> None:
        super().__init__("coverage_monitor", **options)
        parameters.declare(self, GROUPS)
        values = parameters.values_of(self, GROUPS)
        self._settings = settings = group_from(MonitorSettings, values)
        self._credit_changes = changed(specs_by_name([CreditSettings]), values)
        self._namespaces = vehicle_namespaces(settings.vehicle_namespaces)
        self._store = None
        if settings.state_dir and settings.source == "px4":
            folder = Path(settings.state_dir).expanduser()
            self._store = CoverageStore(folder, settings.keep_seen_h * 3600, self._warn)
        self._tally = Tally(self._store, self._warn)
        self._job: Job | None = None
        self._plan_id, self._planned_percent = "", math.nan
        self._trackers: list[Tracker] = []
        self._feeds: list[TrackerFeed] = []
        self._reports: FleetReports | None = None
        self._poses: dict[int, Pose] = {}
        self._heard_s: dict[int, float] = {}
        self._unplaced: set[int] = set()
        self._coverage = self.create_publisher(msg.Coverage, "coverage", LATCHED)
        self._figures_budget, self._log_budget = Budget(0.5), Budget(5.0)
        self._display = CoverageDisplay(self, self._namespaces, settings.link_kb_s * 1000)
        self._listen()
        if settings.source != "replay":
            self._follow_plans(*given_search(values, self._warn))
        publish_diagnostics(self, self._health)
        every_real(self, _TICK_S, self._tick)

    def close(self) -> None:
        self._read()
        self._tally.close(self._takeoff_altitudes_m())

    def _listen(self) -> None:
        if self._settings.source == "monitors":
            self._reports = FleetReports(self, self._namespaces)
        elif self._settings.source == "replay":
            group = MutuallyExclusiveCallbackGroup()
            self.create_service(AddPoses, "add_poses", self._add_poses, callback_group=group)
        else:
            altitudes_m = self._store.takeoff_altitudes_m() if self._store else {}
            for vehicle, namespace in enumerate(self._namespaces):
                sink = functools.partial(self._add, vehicle)
                self._trackers.append(Tracker(sink, takeoff_altitude_m=altitudes_m.get(vehicle)))
                self._feeds.append(TrackerFeed(self, namespace, self._trackers[-1]))
            self.create_service(Trigger, "reset_coverage", self._reset)

    def _follow_plans(self, job: Job | None, plan: Plan | None) -> None:
        if plan:
            self._take_plan(plan, packed_id(pack_plan(plan)))
        elif job:
            self._begin(job)
        subscribe_to_plans(self, self._take_plan)
        self.create_subscription(String, "plan_json", self._take_recorded_plan, LATCHED)

    def _take_plan(self, plan: Plan, plan_id: str) -> None:
        self._plan_id, self._planned_percent = plan_id, plan.summary.coverage_percent
        self._begin(plan.job.with_settings(**self._credit_changes))

    def _take_recorded_plan(self, message: String) -> None:
        try:
            plan = plan_from_json(message.data, "plan_json")
        except InputError as error:
            self._warn(f"Ignoring a plan: {error}")
        else:
            self._take_plan(plan, packed_id(pack_plan(plan)))

    def _begin(self, job: Job, afresh: bool = False) -> None:
        if afresh or job != self._job:
            self._job = job
            self._tally.begin(job, afresh=afresh or self._reports is not None)
            for tracker in self._trackers:
                tracker.max_gap_s = job.settings.max_gap_s

    def _add(self, vehicle: int, pose: Pose) -> None:
        self._poses[vehicle], self._heard_s[vehicle] = pose, time.monotonic()
        self._tally.add(pose, vehicle)

    async def _add_poses(self, request: Any, response: Any) -> Any:
        tally = self._tally
        try:
            if request.job_json:
                self._planned_percent, self._poses = request.planned_percent, {}
                self._begin(job_from_json(request.job_json, "job_json"), afresh=True)
            if self._job is None:
                raise InputError("The monitor has no job. Send job_json first.")
            await until(self, lambda: tally.settled or bool(tally.error))
            for message in request.poses:
                self._add(message.vehicle, pose_from_message(message))
        except InputError as error:
            response.error = str(error)
            return response
        if tally.accumulator and not request.poses:
            tally.accumulator.flush()
            self._display.show_grid(tally.accumulator)
            self._coverage.publish(self._figures())
        response.error, response.coverage = tally.error, self._figures()
        return response

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._read()
        if self._job:
            self._begin(self._job, afresh=True)
        response.success = self._job is not None
        response.message = "Nothing counts as seen now." if self._job else "There is no plan yet."
        return response

    def _read(self) -> None:
        for feed in self._feeds:
            feed.read()

    def _tick(self) -> None:
        self._read()
        self._warn_of_missed_takeoffs()
        self._tally.advance(self._takeoff_altitudes_m())
        accumulator = self._tally.accumulator
        if accumulator is None or not self._tally.settled:
            return
        if self._reports and not self._reports.merge_into(accumulator):
            self._tally.begin(accumulator.job, afresh=True)
            return
        count, figures = self._pose_count(), accumulator.figures
        self._figures_budget.spend(
            (self._plan_id, figures, count), lambda: self._coverage.publish(self._figures())
        )
        self._display.update(accumulator, self._poses, count)
        if figures.percent:
            self._log_budget.spend(figures.percent, lambda: self._log(figures.percent))

    def _warn_of_missed_takeoffs(self) -> None:
        for vehicle, tracker in enumerate(self._trackers):
            unplaced = tracker.pose is None and tracker.set_aside[NO_LEVEL] > _UNPLACED_SAMPLES
            if unplaced and vehicle not in self._unplaced:
                self._unplaced.add(vehicle)
                self._warn(
                    f"Vehicle {vehicle}'s take-off was missed, so its height is unknown. "
                    "Nothing that it sees is counted until it has landed."
                )

    def _log(self, percent: float) -> None:
        self.get_logger().info(f"Seen: {share(percent)}")

    def _warn(self, text: str) -> None:
        self.get_logger().warning(text)

    def _pose_count(self) -> int:
        return self._reports.poses if self._reports else self._tally.poses

    def _figures(self) -> msg.Coverage:
        accumulator = self._tally.accumulator
        message = figures_to_message(accumulator.figures) if accumulator else msg.Coverage()
        message.header, message.poses = header(self), self._pose_count()
        message.plan_id, message.planned_percent = self._plan_id, float(self._planned_percent)
        return message

    def _takeoff_altitudes_m(self) -> dict[int, float]:
        levels = enumerate(tracker.level.altitude_m for tracker in self._trackers)
        return {vehicle: altitude_m for vehicle, altitude_m in levels if altitude_m is not None}

    def _health(self) -> Health:
        unused: Counter[str] = sum((tracker.set_aside for tracker in self._trackers), Counter())
        values = {f"set aside: {reason}": count for reason, count in unused.items()}
        accumulator, since_s = self._tally.accumulator, time.monotonic() - _SILENCE_S
        if self._tally.error:
            return Health(ERROR, self._tally.error, values)
        if accumulator is None:
            return Health(WARN, "Preparing" if self._job else "No plan yet", values)
        vehicles = range(len(self._trackers))
        if silent := [str(v) for v in vehicles if self._heard_s.get(v, -math.inf) < since_s]:
            return Health(WARN, f"No usable pose from vehicle {', '.join(silent)}", values)
        text = " ".join([f"Seen: {share(accumulator.figures.percent)}", *accumulator.notices])
        return Health(WARN if accumulator.notices else OK, text, values)


def main() -> int:
    return run(CoverageMonitor)


if __name__ == "__main__":
    sys.exit(main())
