"""The executor's action and triggers."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from vpcpp_ros import msg
from vpcpp_ros.action import FlyPlan
from vpcpp_ros.flight.outputs import Code, Phase, Reply
from vpcpp_ros.nodes.mission_messages import result_message
from vpcpp_ros.nodes.mission_run import MissionRun

_NO_MISSION = Reply(False, "No mission is under way. Call `start`, also after a restart in flight.")


class MissionControls:
    """`run` is the latest request to fly. There is never more than one under way."""

    def __init__(self, node: Node, now_s: Callable[[], float]) -> None:
        self.run: MissionRun | None = None
        self._node, self._now_s = node, now_s
        self._goal: Any = None
        self._accepted: list[MissionRun] = []
        self._checked: Future | None = None
        group = ReentrantCallbackGroup()
        self._server = ActionServer(
            node,
            FlyPlan,
            "fly_plan",
            self._execute,
            callback_group=group,
            goal_callback=self._consider,
            cancel_callback=self._cancel,
        )
        node.create_service(Trigger, "start", self._start, callback_group=group)
        for name in ("pause", "resume", "return_home"):
            node.create_service(Trigger, name, self._trigger(name))

    @property
    def active(self) -> MissionRun | None:
        return self.run if self.run and self.run.result is None else None

    def after_tick(self) -> None:
        if self._checked and self.run and self.run.phase is not Phase.PREFLIGHT:
            checked, self._checked = self._checked, None
            checked.set_result(None)

    def feed_back(self, status: msg.MissionStatus) -> None:
        if self._goal is not None:
            self._goal.publish_feedback(FlyPlan.Feedback(status=status))

    def close(self) -> None:
        self._server.destroy()

    def _consider(self, goal: FlyPlan.Goal) -> GoalResponse:
        if self.active:
            self._node.get_logger().warning("A goal is refused: a mission is under way.")
            return GoalResponse.REJECT
        self.run = MissionRun(goal.plan_id, goal.restart)
        self._accepted.append(self.run)
        return GoalResponse.ACCEPT

    async def _execute(self, goal: Any) -> FlyPlan.Result:
        run, self._goal = self._accepted.pop(0), goal
        result = await run.ended
        if self._goal is goal:
            self._goal = None
        if goal.is_cancel_requested:
            goal.canceled()
        elif result.code is Code.NONE:
            goal.succeed()
        else:
            goal.abort()
        return result_message(result)

    def _cancel(self, goal: Any) -> CancelResponse:
        ended = self.active and self.active.end(Code.CANCELLED, self._now_s()).accepted
        return CancelResponse.ACCEPT if ended else CancelResponse.REJECT

    async def _start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Answer once the pre-flight checks are decided, so that the caller learns the reason."""
        run = self.active
        if run is None:
            run = self.run = MissionRun()
        elif not (reply := run.start(self._now_s())).accepted:
            return _answer(response, reply)
        checked = self._checked = self._checked or Future()
        await checked
        if run.result:
            return _answer(response, Reply(run.result.code is Code.NONE, run.result.message))
        message = run.report(self._now_s()).message or "The checks passed. Arming."
        return _answer(response, Reply(run.phase is not Phase.AWAITING_BATTERY, message))

    def _trigger(self, name: str) -> Callable[[Any, Any], Any]:
        def call(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            run, reply = self.active, _NO_MISSION
            if run and name == "return_home":
                reply = run.end(Code.RETURNED, self._now_s())
            elif run and run.mission:
                reply = getattr(run.mission, name)(self._now_s())
            self._node.get_logger().info(f"{name}: {reply.reason}")
            return _answer(response, reply)

        return call


def _answer(response: Trigger.Response, reply: Reply) -> Trigger.Response:
    response.success, response.message = reply
    return response
