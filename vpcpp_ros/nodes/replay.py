"""The `replay` node: any recording that `vpcpp audit` reads, played into a coverage monitor."""

import heapq
import itertools
import math
import os
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import vpcpp_ros.msg as msg
from vpcpp_ros.coverage.auditor import distinct_flights
from vpcpp_ros.coverage.flown import Flown, line_up
from vpcpp_ros.coverage.samples import Pose
from vpcpp_ros.errors import SettingError, VpcppError
from vpcpp_ros.formats.plan_file import job_to_json
from vpcpp_ros.formats.recordings.audit import read_search
from vpcpp_ros.nodes import parameters
from vpcpp_ros.nodes.awaiting import in_thread, until
from vpcpp_ros.nodes.clock import every_real
from vpcpp_ros.nodes.coverage_messages import pose_to_message
from vpcpp_ros.nodes.job_parameters import given_search
from vpcpp_ros.nodes.plan_display import PlanDisplay
from vpcpp_ros.nodes.running import BaseNode, run
from vpcpp_ros.nodes.values import group_from
from vpcpp_ros.report.wording import SIMULATED, share, size
from vpcpp_ros.settings.nodes import JobFiles, ReplaySettings
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.settings.view import CreditSettings, ViewSettings
from vpcpp_ros.srv import AddPoses
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan

GROUPS = (ReplaySettings, JobFiles, RecordingSettings, Sources)
_CHANGES = (ViewSettings, CreditSettings)
_BATCH_POSES = 500
_BATCH_REAL_S = 0.1
_LONGEST_PAUSE_S = 2.0
_MONITOR_WAIT_S = 120.0


class Replay(BaseNode):
    """Sends poses, never PX4's messages, and waits for each batch to be taken in."""

    def __init__(self, **options: Any) -> None:
        super().__init__("replay", **options)
        parameters.declare(self, GROUPS)
        # Left empty, these are the plan's, so even a default value must be told from none.
        changes = parameters.given_only(self, _CHANGES)
        values = parameters.values_of(self, GROUPS)
        self._settings = group_from(ReplaySettings, values)
        if not self._settings.bag:
            raise SettingError("bag is empty. Name the recording to replay.")
        self._display = PlanDisplay(self)
        self._monitor = self.create_client(AddPoses, "add_poses")

        def begin() -> None:
            timer.cancel()
            self.executor.create_task(self._replay, values, changes)

        timer = every_real(self, 0.01, begin)
        self._monitor_seen_s = time.monotonic()
        every_real(self, 1.0, self._watch_monitor)

    def _watch_monitor(self) -> None:
        if self._monitor.service_is_ready():
            self._monitor_seen_s = time.monotonic()
        elif time.monotonic() - self._monitor_seen_s > _MONITOR_WAIT_S:
            raise VpcppError("No monitor answers. Start coverage_monitor with source:=replay.")

    async def _replay(self, values: Mapping[str, Any], changes: Mapping[str, Any]) -> None:
        job, plan, flights = await in_thread(lambda: self._read(values, changes))
        if plan:
            self._display.show(plan)
        planned_percent = float(plan.summary.coverage_percent) if plan else math.nan
        await self._send(job_json=job_to_json(job), planned_percent=planned_percent)
        began_s = time.monotonic()
        for due_s, batch in _batches(flights, self._settings.rate or math.inf):
            await self._sleep_until(began_s + due_s)
            await self._send(poses=[pose_to_message(*pair) for pair in batch])
        caveat = f" {SIMULATED}" if any(flown.simulated for flown in flights) else ""
        self.get_logger().info(_verdict(await self._send()) + caveat)
        self.finish()

    def _read(
        self, values: Mapping[str, Any], changes: Mapping[str, Any]
    ) -> tuple[Job, Plan | None, list[Flown]]:
        job, plan = given_search({**values, **changes}, self._warn)
        options = group_from(RecordingSettings, values)
        job, plan, flights, _, warnings = read_search(
            _paths(self._settings.bag), job, plan, options, changes, None
        )
        flights, repeats = distinct_flights(flights)
        for warning in (*warnings, *repeats):
            self._warn(warning)
        return job, plan, flights

    async def _sleep_until(self, at_s: float) -> None:
        await until(self, lambda: time.monotonic() >= at_s)

    def _warn(self, text: str) -> None:
        self.get_logger().warning(text)

    async def _send(self, **fields: Any) -> msg.Coverage:
        await until(self, self._monitor.service_is_ready)
        answer = await self._monitor.call_async(AddPoses.Request(**fields))
        if answer.error:
            raise VpcppError(answer.error)
        return answer.coverage


def _paths(text: str) -> list[Path]:
    """A name may itself hold a comma."""
    whole = Path(text).expanduser()
    names = [text] if os.path.exists(whole) else text.split(",")
    return [Path(name.strip()).expanduser() for name in names]


def _batches(flights: Sequence[Flown], rate: float) -> Iterator[tuple[float, list[Any]]]:
    """Poses with their vehicles, and the real time at which each batch is due."""
    streams = [
        zip(flown.poses(shift_s), itertools.repeat(vehicle))
        for flown, vehicle, shift_s in line_up(flights)
    ]
    batch: list[tuple[Pose, int]] = []
    now_s = sent_s = 0.0
    last_s = math.inf
    for pose, vehicle in heapq.merge(*streams, key=lambda pair: pair[0].time_s):
        now_s += min(_LONGEST_PAUSE_S, max(0.0, pose.time_s - last_s)) / rate
        last_s = pose.time_s
        batch.append((pose, vehicle))
        if len(batch) == _BATCH_POSES or now_s - sent_s >= _BATCH_REAL_S:
            yield now_s, batch
            batch, sent_s = [], now_s
    yield now_s, batch


def _verdict(seen: msg.Coverage) -> str:
    planned = "" if math.isnan(seen.planned_percent) else f", planned {share(seen.planned_percent)}"
    text = (
        f"Achieved: {share(seen.achieved_percent)}{planned}. {size(seen.unique_m2)} unique, "
        f"{size(seen.overlap_m2)} overlap, {size(seen.overspray_m2)} overspray, "
        f"{size(seen.unseen_m2)} not seen."
    )
    if seen.achieved_percent:
        return text
    return f"{text} `vpcpp audit` tells why; moving:=true counts ground seen on the move."


def main() -> int:
    return run(Replay)


if __name__ == "__main__":
    sys.exit(main())
