"""Which vehicles have left the search, as heard on `released` and kept across restarts."""

from pathlib import Path

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from vpcpp_ros import msg
from vpcpp_ros.errors import InputError, VpcppError
from vpcpp_ros.flight.progress import plan_id
from vpcpp_ros.flight.replanning.liaison import Worker
from vpcpp_ros.flight.replanning.release import Release
from vpcpp_ros.formats.plan_file import read_plan, write_plan
from vpcpp_ros.nodes.plan_messages import plan_from_message
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.nodes.replan_messages import packed_cells, unpacked_cells
from vpcpp_ros.planning.fleet.handover import handed_over, released_in
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.plan import Plan

# Whoever joins late, or gets the link back, hears every release.
EVERY_RELEASE = QoSProfile(depth=64, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class ReleaseBoard:
    """Its methods are for the worker. Other threads may read its attributes."""

    def __init__(self, node: Node, worker: Worker, file: Path | None) -> None:
        self.plan: Plan | None = None
        """As it was made."""
        self.releases: tuple[Release, ...] = ()
        """Of that plan. A vehicle may appear twice: bare, and with what it saw."""
        self._log, self._file = node.get_logger(), file
        self._heard: list[msg.Release] = []
        self._latest: msg.Plan | None = None
        self.routes_id = ""
        self._publisher = node.create_publisher(msg.Release, "released", EVERY_RELEASE)
        node.create_subscription(msg.Plan, "plan", self._note_plan, LATCHED)
        node.create_subscription(
            msg.Release, "released", lambda m: worker.submit(self._hear, m), EVERY_RELEASE
        )

    @property
    def released(self) -> set[int]:
        return {release.vehicle for release in self.releases}

    def admit(self, plan: Plan, vehicle: int) -> Plan:
        """The plan that a vehicle may now fly. Raises an InputError if it has been released."""
        self._turn_to(plan)
        if vehicle in self.released:
            raise InputError(
                f"Vehicle {vehicle} has been released from this plan, and others may be flying in "
                "its airspace. Make a new plan to fly it again."
            )
        return handed_over(plan, self.released)

    def use_latest_plan(self) -> None:
        """For a release while no mission is under way."""
        if self._latest is not None:
            self._turn_to(plan_from_message(self._latest))

    def announce(self, release: Release) -> None:
        self._take(release)
        self._publish(release)

    def _note_plan(self, message: msg.Plan) -> None:
        self._latest = message

    def _turn_to(self, plan: Plan) -> None:
        routes_id = plan_id(plan)
        if routes_id == self.routes_id:
            self.plan = plan
            return
        saved: set[int] = set()
        if plan.territories and self._file is not None and self._file.exists():
            before = read_plan(self._file)
            saved = released_in(before) if plan_id(before) == routes_id else set()
        self.releases, self.plan, self.routes_id = (), plan, routes_id
        for message in self._heard:
            self._read(message)
        for vehicle in saved - self.released:
            self.announce(Release.bare(vehicle))

    def _hear(self, message: msg.Release) -> None:
        if message not in self._heard:
            self._heard.append(message)
            self._read(message)

    def _read(self, m: msg.Release) -> None:
        plan = self.plan
        if plan is None or m.routes_id != self.routes_id or not plan.territories:
            return
        grid = Grid(plan.job.settings.cell_m, m.first_row, m.first_col, m.rows, m.cols)
        try:
            release = Release(m.vehicle, grid, unpacked_cells(bytes(m.seen), grid))
        except InputError as error:
            self._log.warning(f"Ignoring a release of vehicle {m.vehicle}. {error}")
            return
        if m.vehicle not in self.released:
            self._take(release)
            # Passed on, so that the vehicle hears of it again if its own executor restarts.
            self._publish(Release.bare(m.vehicle))
        elif release.seen.any():
            self._take(release)

    def _take(self, release: Release) -> None:
        is_new = release.vehicle not in self.released
        self.releases = (*self.releases, release)
        if is_new and self.plan is not None:
            self._log.warning(f"Vehicle {release.vehicle} has left the search.")
            if self._file is not None:
                try:
                    write_plan(handed_over(self.plan, self.released), self._file)
                except VpcppError as error:
                    self._log.error(f"A restart may forget this. {error}")

    def _publish(self, release: Release) -> None:
        grid = release.grid
        message = msg.Release(
            routes_id=self.routes_id,
            vehicle=release.vehicle,
            first_row=grid.row0,
            first_col=grid.col0,
            rows=grid.rows,
            cols=grid.cols,
        )
        message.seen.frombytes(packed_cells(release.seen))
        self._heard.append(message)
        self._publisher.publish(message)
