"""Asking the planner node for a revision, without ever holding up the executor."""

from collections.abc import Generator
from concurrent.futures import Future
from typing import Any

import numpy as np
import shapely
from rclpy.node import Node

from vpcpp_ros.errors import VpcppError
from vpcpp_ros.flight.replanning.liaison import Worker
from vpcpp_ros.formats.packed_plan import pack_plan, packed_id
from vpcpp_ros.nodes.replan_messages import revision_from_response, situation_to_request
from vpcpp_ros.planning.replan import Revision, Situation
from vpcpp_ros.srv import Replan
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.plan import Plan
from vpcpp_ros.world.wind import Lean


class ReplanClient:
    """One question at a time. `poll` moves it on; packing and unpacking are the worker's."""

    def __init__(self, node: Node, worker: Worker) -> None:
        self._client = node.create_client(Replan, "replan")
        self._worker = worker
        self._packed: tuple[Plan, bytes] | None = None
        self._asking: tuple[Future[Revision], Generator[None, None, Revision]] | None = None

    def ask(self, plan: Plan, situation: Situation) -> "Future[Revision]":
        if not self._client.service_is_ready():
            raise VpcppError("No planner node is in reach to replan.")
        answer: Future[Revision] = Future()
        self._asking = answer, self._exchange(plan, situation)
        return answer

    def rehearse(self, plan: Plan, vehicle: int) -> bool:
        """Have the planner load the plan and its code before it matters. False if it is absent."""
        if not self._client.service_is_ready():
            return False
        self.ask(plan, _trial(plan, vehicle))
        return True

    def poll(self) -> None:
        if self._asking is None:
            return
        answer, exchange = self._asking
        if answer.cancelled():
            exchange.close()
        else:
            try:
                next(exchange)
            except StopIteration as end:
                answer.set_result(end.value)
            except VpcppError as error:
                answer.set_exception(error)
        if answer.done():
            self._asking = None

    def _exchange(self, plan: Plan, situation: Situation) -> Generator[None, None, Revision]:
        request, document = yield from _result(self._worker.submit(self._pack, plan, situation))
        response = yield from self._call(request)
        if response.error_code == Replan.Response.UNKNOWN_PLAN:
            request.plan_document.frombytes(document)
            response = yield from self._call(request)
        if response.error_code != Replan.Response.OK:
            raise VpcppError(f"The planner could not replan. {response.message}")
        return (yield from _result(self._worker.submit(revision_from_response, plan.job, response)))

    def _pack(self, plan: Plan, situation: Situation) -> tuple[Replan.Request, bytes]:
        if self._packed is None or self._packed[0] is not plan:
            self._packed = plan, pack_plan(plan)
        request = situation_to_request(plan.job, situation)
        request.plan_id = packed_id(self._packed[1])
        return request, self._packed[1]

    def _call(self, request: Replan.Request) -> Generator[None, None, Replan.Response]:
        call = self._client.call_async(request)
        try:
            return (yield from _result(call))
        finally:
            self._client.remove_pending_request(call)


def _trial(plan: Plan, vehicle: int) -> Situation:
    """A replan of a few cells around the first stop."""
    sortie, cell_m = plan.sorties_of(vehicle)[0], plan.job.settings.cell_m
    start = sortie.stops[0].station(plan.job.frame)
    grid = Grid.around(shapely.Point(start[:2]), cell_m, 5 * cell_m)
    return Situation(vehicle, sortie.home, start, (), grid, np.ones(grid.shape, bool), Lean(), 0.0)


def _result(future: Any) -> Generator[None, None, Any]:
    while not future.done():
        yield
    return future.result()
