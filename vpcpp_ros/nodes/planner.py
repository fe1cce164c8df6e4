"""The `planner` node: the service `plan_coverage`, and the latest plan for everyone else."""

import contextlib
import dataclasses
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Any, TypeAlias

from rclpy.callback_groups import ReentrantCallbackGroup
from sensor_msgs.msg import CameraInfo
from std_srvs.srv import Trigger

import vpcpp_ros.msg as msg
from vpcpp_ros import errors
from vpcpp_ros.cli.outputs import check_outputs
from vpcpp_ros.flight.autopilot import Position
from vpcpp_ros.formats.plan_file import read_plan, write_plan
from vpcpp_ros.formats.px4_messages import from_message
from vpcpp_ros.nodes import parameters, plan_messages
from vpcpp_ros.nodes.awaiting import in_thread, next_message
from vpcpp_ros.nodes.clock import every_real
from vpcpp_ros.nodes.diagnostics import ERROR, OK, Health, publish_diagnostics
from vpcpp_ros.nodes.plan_display import PlanDisplay
from vpcpp_ros.nodes.plan_request import PlanRequest
from vpcpp_ros.nodes.px4_topics import from_px4
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.nodes.replan_server import ReplanServer
from vpcpp_ros.nodes.running import BaseNode, run
from vpcpp_ros.nodes.values import group_from
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.planning.watch import Progress, Watch
from vpcpp_ros.report.wording import duration, share, size
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.nodes import PlannerSettings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.srv import PlanCoverage
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Plan

Request: TypeAlias = PlanCoverage.Request
Response: TypeAlias = PlanCoverage.Response
GROUPS = (PlannerSettings, Settings, Sources)
_NOT_YET_NAMED = "_NODE_NAME_UNKNOWN_"
_LISTENER_WAIT_S = 60.0
_ERROR_CODES = (
    (errors.AreaError, Response.BAD_AREA),
    (errors.CameraError, Response.BAD_CAMERA),
    (errors.SettingError, Response.BAD_SETTING),
    (errors.LimitError, Response.TOO_LARGE),
    (errors.InfeasibleError, Response.INFEASIBLE),
    (errors.InputError, Response.BAD_INPUT),
    (Exception, Response.FAILED),
)


class Planner(BaseNode):
    """Solves one request at a time on a thread of its own, so that the node keeps answering."""

    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        parameters.declare_changeable(self, GROUPS)
        self._busy = False
        self._stop = threading.Event()
        self._health = Health(OK, "No plan yet")
        self._plans = self.create_publisher(msg.Plan, "plan", LATCHED)
        self._display = PlanDisplay(self)
        self.create_service(
            PlanCoverage, "plan_coverage", self._serve, callback_group=ReentrantCallbackGroup()
        )
        self.create_service(Trigger, "stop_planning", self._stop_planning)
        self._replans = ReplanServer(self)
        publish_diagnostics(self, lambda: self._health)
        self._plan_at_start()

    def close(self) -> None:
        self._stop.set()

    def _plan_at_start(self) -> None:
        given = group_from(PlannerSettings, parameters.values_of(self, GROUPS))
        stored = read_plan(Path(given.plan).expanduser()) if given.plan else None
        latest_s = time.monotonic() + _LISTENER_WAIT_S

        async def plan() -> None:
            code = (await self._serve(Request(), Response())).error_code
            if code not in (Response.OK, Response.BUSY):
                self.finish(1 if code == Response.FAILED else 2)

        def begin() -> None:
            if self._listeners() >= given.plan_listeners or time.monotonic() > latest_s:
                timer.cancel()
                if stored:
                    self._publish(stored)
                elif given.area:
                    self.executor.create_task(plan)

        timer = every_real(self, 0.1, begin)

    def _listeners(self) -> int:
        """Other nodes, not subscriptions: an executor has two, and this node one."""
        found = self.get_subscriptions_info_by_topic(self._plans.topic_name)
        names = {(info.node_namespace, info.node_name) for info in found}
        names.discard((self.get_namespace(), self.get_name()))
        return sum(name != _NOT_YET_NAMED for _, name in names)

    async def _serve(self, request: Request, _: Response) -> Response:
        if self._busy:
            reason = "Another request is being solved. Wait for it, or call stop_planning."
            return Response(error_code=Response.BUSY, message=reason)
        self._busy = True
        self._stop.clear()
        try:
            complete = await self._complete(request)
            return await in_thread(lambda: self._publish(self._solve(complete)))
        except Exception as error:
            return self._refuse(error)
        finally:
            self._busy = False

    def _stop_planning(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._stop.set()
        response.success = self._busy
        response.message = "Taking the best plan so far." if self._busy else "Nothing is planning."
        return response

    async def _complete(self, message: Request) -> PlanRequest:
        """Fetch from the vehicle whatever neither the request nor the parameters give."""
        values = parameters.values_of(self, GROUPS)
        request, wait_s = PlanRequest.of(message, values), values["topic_wait_s"]
        if request.lacks_camera:
            request.heard_camera_info = await next_message(self, CameraInfo, "camera_info", wait_s)
            if request.heard_camera_info is None:
                topic = self.resolve_topic_name("camera_info")
                raise errors.CameraError(
                    f"No camera is given, and nothing came on {topic} in {wait_s:g} s. "
                    "Give camera_info or camera_file, or the parameter camera."
                )
        if request.lacks_origin:
            request.vehicle_origin = await self._vehicle_origin(wait_s)
        return request

    async def _vehicle_origin(self, wait_s: float) -> LatLon:
        # A ground station that only plans need not have px4_msgs.
        with contextlib.suppress(ImportError):
            from px4_msgs.msg import VehicleLocalPosition as Kind

            message = await next_message(self, Kind, from_px4(Kind), wait_s)
            if message is not None and (origin := from_message(Position, message).origin):
                return origin
        raise errors.AreaError(
            "local_area has no origin, and no vehicle with a global position was heard. "
            "Give origin as lat and lon."
        )

    def _solve(self, request: PlanRequest) -> Plan:
        output = Path(text).expanduser() if (text := request.output) else None
        if output:
            with contextlib.suppress(OSError):
                output.parent.mkdir(parents=True, exist_ok=True)
        check_outputs([output], request.inputs)
        job, notices = request.job()
        self.get_logger().info(f"Planning {size(job.area.area_m2)}")
        plan = make_plan(job, Watch(self._show, self._stop.is_set))
        plan = dataclasses.replace(plan, notices=(*notices, *plan.notices))
        if output:
            write_plan(plan, output)
        return plan

    def _show(self, progress: Progress) -> None:
        self._health = Health(OK, progress.stage, {"fraction": f"{progress.fraction:.2f}"})

    def _publish(self, plan: Plan) -> Response:
        message = plan_messages.plan_to_message(plan)
        message.header.stamp = self.get_clock().now().to_msg()
        self._plans.publish(message)
        self._display.show(plan)
        summary = plan.summary
        text = (
            f"{summary.stops} stops see {share(summary.coverage_percent)} of "
            f"{size(summary.area_m2)} in a flight time of {duration(summary.flight_time_s)}."
        )
        for notice in plan.notices:
            self.get_logger().warning(notice)
        self.get_logger().info(f"Plan {message.id}: {text}")
        self._health = Health(OK, text, {"plan_id": message.id})
        return Response(
            sorties=[plan_messages.sortie_to_message(sortie) for sortie in plan.sorties],
            plan_id=message.id,
            summary=message.summary,
            notices=list(plan.notices),
            message=text,
        )

    def _refuse(self, error: Exception) -> Response:
        text = str(error)
        if not isinstance(error, errors.VpcppError):
            self.get_logger().debug("".join(traceback.format_exception(error)))
            text = f"The planner failed ({error!r}). Please report this, with the request."
        self.get_logger().error(text)
        self._health = Health(ERROR, text)
        code = next(code for kind, code in _ERROR_CODES if isinstance(error, kind))
        return Response(error_code=code, message=text)


def main() -> int:
    return run(Planner)


if __name__ == "__main__":
    sys.exit(main())
