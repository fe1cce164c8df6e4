"""The planner node's service `replan`, which executors call in flight."""

from typing import TypeAlias

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from vpcpp_ros import msg
from vpcpp_ros.errors import InputError, VpcppError
from vpcpp_ros.formats.packed_plan import packed_id, unpack_plan
from vpcpp_ros.nodes.awaiting import in_thread
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.nodes.replan_messages import revision_to_response, situation_from_request
from vpcpp_ros.planning.replan import replan
from vpcpp_ros.srv import Replan

Request: TypeAlias = Replan.Request
Response: TypeAlias = Replan.Response
_PLANS_KEPT = 8


class ReplanServer:
    """Solves each request on a thread of its own. Plans are known by id, to spare the link."""

    def __init__(self, node: Node) -> None:
        self._log = node.get_logger()
        self._documents: dict[str, bytes] = {}
        for topic in ("plan", "revised_plan"):
            node.create_subscription(msg.Plan, topic, self._overhear, LATCHED)
        node.create_service(Replan, "replan", self._serve, callback_group=ReentrantCallbackGroup())

    def _overhear(self, message: msg.Plan) -> None:
        self._keep(bytes(message.document))

    def _keep(self, document: bytes) -> None:
        self._documents[packed_id(document)] = document
        if len(self._documents) > _PLANS_KEPT:
            del self._documents[next(iter(self._documents))]

    async def _serve(self, request: Request, _: Response) -> Response:
        if len(request.plan_document):
            self._keep(bytes(request.plan_document))
        document = self._documents.get(request.plan_id)
        if document is None:
            return Response(error_code=Response.UNKNOWN_PLAN, message="The plan is not known here.")
        try:
            return await in_thread(lambda: _solve(document, request))
        except Exception as error:
            text = str(error) if isinstance(error, VpcppError) else f"It failed with {error!r}."
            self._log.error(f"No replan for vehicle {request.vehicle}. {text}")
            code = Response.BAD_INPUT if isinstance(error, InputError) else Response.FAILED
            return Response(error_code=code, message=text)


def _solve(document: bytes, request: Request) -> Response:
    plan = unpack_plan(document, "the request's plan")
    return revision_to_response(replan(plan, situation_from_request(plan.job, request)))
