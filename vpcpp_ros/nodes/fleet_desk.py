"""The executor's part in a handover: the service `release`, leaving, and taking over."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple, TypeAlias

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from vpcpp_ros.errors import VpcppError
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Code
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.flight.replanning.liaison import Liaison, Worker
from vpcpp_ros.flight.replanning.release import Release
from vpcpp_ros.nodes.awaiting import in_thread
from vpcpp_ros.nodes.release_board import ReleaseBoard
from vpcpp_ros.srv import ReleaseVehicle

Request: TypeAlias = ReleaseVehicle.Request
Response: TypeAlias = ReleaseVehicle.Response


class Host(NamedTuple):
    """What the executor lets a handover see and do."""

    vehicle: int
    busy: Callable[[], bool]
    """Whether a mission is under way."""
    disarmed: Callable[[], bool]
    """Whether PX4 has said so."""
    recall: Callable[[], bool]
    """Send the mission home. False while it is still being loaded."""
    reopen: Callable[[Progress], None]
    """Have the next `start` go on from this progress."""


class FleetDesk:
    """Silence never releases a vehicle: only its own executor does, or the operator's word."""

    def __init__(self, node: Node, worker: Worker, board: ReleaseBoard, host: Host) -> None:
        self._log, self._worker, self._board, self._host = node.get_logger(), worker, board, host
        self._leaving: str | None = None
        """The id of the routes that this vehicle is to leave once it is down."""
        self._vouched = self._recalled = self._left = False
        self._given: tuple[Liaison | None, int] = None, 0
        self._followed_up: tuple[Mission, int] | None = None
        self._follow_up: Future[Progress | None] | None = None
        group = ReentrantCallbackGroup()
        node.create_service(ReleaseVehicle, "release", self._serve, callback_group=group)

    def attend(self, mission: Mission | None, liaison: Liaison | None) -> None:
        """Call it now and then, whether or not a mission is under way."""
        host, board = self._host, self._board
        if mission and liaison and host.disarmed() and liaison.must_release(mission):
            self._leaving = board.routes_id
        if host.vehicle in board.released or self._leaving == board.routes_id:
            self._leave(liaison)
            return
        self._vouched = self._recalled = self._left = False
        if mission and liaison:
            self._take_over(mission, liaison)

    def _leave(self, liaison: Liaison | None) -> None:
        host = self._host
        if host.busy():
            self._recalled = self._recalled or host.recall()
            return
        self._recalled = False
        if not self._left and (self._vouched or host.disarmed()):
            self._left = True
            self._worker.submit(self._announce, liaison.release() if liaison else None)

    def _announce(self, own: "Future[Release] | None") -> None:
        known = own is not None and own.exception() is None
        self._board.announce(own.result() if own and known else Release.bare(self._host.vehicle))

    def _take_over(self, mission: Mission, liaison: Liaison) -> None:
        releases = self._board.releases
        given = self._given[1] if self._given[0] is liaison else 0
        for release in releases[given:]:
            liaison.take_over(release)
        self._given, state = (liaison, len(releases)), (mission, len(releases))
        flown_out = mission.result and mission.result.code is Code.NONE and not self._host.busy()
        if self._follow_up is not None and self._follow_up.done():
            progress, self._follow_up = self._follow_up.result(), None
            if progress and flown_out:
                self._host.reopen(progress)
        elif releases and flown_out and self._follow_up is None and state != self._followed_up:
            self._followed_up, self._follow_up = state, liaison.follow_up(mission.progress)

    async def _serve(self, request: Request, _: Response) -> Response:
        host, board = self._host, self._board
        try:
            if not host.busy():
                await in_thread(self._worker.submit(board.use_latest_plan).result)
        except VpcppError as error:
            return Response(message=str(error))
        if reason := self._objection(request):
            return Response(message=reason)
        if request.vehicle != host.vehicle:
            self._worker.submit(board.announce, Release.bare(request.vehicle))
            return Response(success=True, message="Released. All of its ground is searched again.")
        self._leaving, self._vouched = board.routes_id, request.on_ground
        when = (
            "once it is home and disarmed" if host.busy() else "once PX4 says that it is disarmed"
        )
        return Response(success=True, message=f"The others take over its ground {when}.")

    def _objection(self, request: Request) -> str | None:
        board, vehicle = self._board, request.vehicle
        fleet = {territory.vehicle for territory in board.plan.territories} if board.plan else set()
        if vehicle not in fleet:
            return f"There is no plan for a fleet with a vehicle {vehicle}."
        if vehicle in board.released:
            return f"Vehicle {vehicle} has been released already."
        if fleet - board.released == {vehicle}:
            return "No other vehicle is left to take over. Call return_home instead."
        if vehicle != self._host.vehicle and not request.on_ground:
            return (
                f"This is vehicle {self._host.vehicle}'s executor. Call vehicle {vehicle}'s, or "
                "set on_ground if you know that it is down. One without a link may be flying."
            )
        return None
