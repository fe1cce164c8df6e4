"""The operator's service `change_job`, and the job as it stands after everybody's changes."""

import contextlib
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from vpcpp_ros import msg
from vpcpp_ros.errors import InputError, VpcppError
from vpcpp_ros.flight.progress import plan_id
from vpcpp_ros.flight.replanning.changes import Change, changed
from vpcpp_ros.flight.replanning.liaison import Worker
from vpcpp_ros.formats.plan_file import read_plan, write_plan
from vpcpp_ros.nodes.awaiting import in_thread
from vpcpp_ros.nodes.geo_messages import polygons_from_messages
from vpcpp_ros.nodes.plan_messages import plan_from_message, plan_to_message
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.srv import ChangeJob
from vpcpp_ros.world.area import Area
from vpcpp_ros.world.plan import Plan

Request: TypeAlias = ChangeJob.Request
Response: TypeAlias = ChangeJob.Response
_MOST_CORNERS = 100_000


class JobDesk:
    """Only the worker changes `plan`. A fleet shares `revised_plan`, so one call reaches all."""

    def __init__(
        self, node: Node, worker: Worker, obstacle: Callable[[], str | None], file: Path | None
    ) -> None:
        self.plan: Plan | None = None
        self._log, self._worker, self._obstacle = node.get_logger(), worker, obstacle
        self._file = file
        self._own_ids: set[str] = set()
        self._publisher = node.create_publisher(msg.Plan, "revised_plan", LATCHED)
        node.create_subscription(msg.Plan, "revised_plan", self._overhear, LATCHED)
        group = ReentrantCallbackGroup()
        node.create_service(ChangeJob, "change_job", self._serve, callback_group=group)

    def open(self, plan: Plan, *, resumed: bool) -> None:
        """Begin with a plan. A mission that is resumed gets back the changes made before."""
        self.plan = plan
        if self._file is None or not self._file.exists():
            return
        if not resumed:
            with contextlib.suppress(OSError):
                self._file.unlink()
            return
        try:
            if plan_id(saved := read_plan(self._file)) == plan_id(plan):
                self._announce(saved)
        except VpcppError as error:
            self._log.warning(f"Earlier changes to the job are lost. {error}")

    async def _serve(self, request: Request, _: Response) -> Response:
        if reason := self._obstacle():
            return Response(error_code=Response.NOT_FLYING, message=reason)
        try:
            text = await in_thread(self._worker.submit(self._change, request).result)
        except Exception as error:
            text = str(error) if isinstance(error, VpcppError) else f"It failed with {error!r}."
            return Response(error_code=Response.BAD_INPUT, message=text)
        self._log.info(text)
        return Response(message=text)

    def _change(self, request: Request) -> str:
        assert self.plan is not None
        if request.change not in [change.value for change in Change]:
            raise InputError(f"change is {request.change}; use 0 add, 1 look again or 2 drop.")
        rings = [ring for polygon in request.region for ring in (polygon, *polygon.holes)]
        if not 0 < sum(len(ring.corners) for ring in rings) <= _MOST_CORNERS:
            raise InputError(f"Give the region as polygons of 3 to {_MOST_CORNERS:,} corners.")
        job, polygons = self.plan.job, polygons_from_messages(request.region, "The region")
        region = Area.from_lonlat(polygons, frame=job.frame).shape
        job = changed(job, Change(request.change), region, request.gsd_cm or None)
        self._announce(dataclasses.replace(self.plan, job=job))
        return (
            f"Changed {region.area:,.0f} m²; the area is now {job.area.area_m2:,.0f} m². "
            "The route follows once it has been replanned."
        )

    def _announce(self, plan: Plan) -> None:
        message = plan_to_message(plan)
        self._own_ids.add(message.id)
        self._publisher.publish(message)
        self._keep(plan)

    def _overhear(self, message: msg.Plan) -> None:
        if message.id not in self._own_ids:
            self._worker.submit(self._adopt, message)

    def _adopt(self, message: msg.Plan) -> None:
        try:
            plan = plan_from_message(message)
        except VpcppError as error:
            self._log.warning(f"Ignoring a changed job. {error}")
            return
        if self.plan is not None and plan_id(plan) == plan_id(self.plan):
            # Only the ground is open to change: the airspace stays as the mission was given it.
            fields = {name: getattr(plan.job, name) for name in ("area", "details", "fly_area")}
            job = dataclasses.replace(self.plan.job, **fields)
            self._keep(dataclasses.replace(self.plan, job=job))

    def _keep(self, plan: Plan) -> None:
        self.plan = plan
        if self._file is not None:
            try:
                write_plan(plan, self._file)
            except VpcppError as error:
                self._log.warning(f"A restart would lose this change. {error}")
