"""The monitor's larger topics, each sent only as often as its share of the link allows."""

from collections.abc import Mapping, Sequence
from typing import Any

import shapely
from geometry_msgs.msg import Point32, PolygonStamped, PoseStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

import vpcpp_ros.msg as msg
from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.samples import Pose, turned
from vpcpp_ros.nodes import markers
from vpcpp_ros.nodes.budget import Budget
from vpcpp_ros.nodes.coverage_messages import seen_to_message, unseen_grid
from vpcpp_ros.nodes.names import below
from vpcpp_ros.nodes.qos import LATCHED

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

BODY_FRAME = "vpcpp_body"
_GRID_SHARE, _SEEN_SHARE, _VEHICLE_SHARE = 0.4, 0.2, 0.4
_GRID_PERIOD_S = 4.0
_MOST_GRID_CELLS = 4_000_000
_PACKET_BYTES = 200  # Headers, heartbeats and acknowledgements, for each message.
_FOOTPRINT_CORNERS = 24


class CoverageDisplay:
    """The map of unseen ground, the report for a fleet's monitor, and the vehicles."""

    def __init__(self, node: Node, namespaces: Sequence[str], bytes_per_s: float) -> None:
        self._node, self._namespaces = node, namespaces
        self._most_cells = min(_MOST_GRID_CELLS, int(bytes_per_s * _GRID_SHARE * _GRID_PERIOD_S))
        self._grid = node.create_publisher(OccupancyGrid, "coverage_grid", LATCHED)
        self._seen = node.create_publisher(msg.SeenGround, "seen", LATCHED)
        self._grid_budget = Budget(0.5, bytes_per_s * _GRID_SHARE)
        self._seen_budget = Budget(2.0, bytes_per_s * _SEEN_SHARE)
        self._vehicle_budget = Budget(0.05, bytes_per_s * _VEHICLE_SHARE)
        self._markers = node.create_publisher(MarkerArray, "vehicle_markers", 1)
        self._transforms = TFMessage and node.create_publisher(TFMessage, "/tf", 1)
        self._vehicles: dict[int, _VehicleTopics] = {}
        for vehicle in range(len(namespaces)):
            self._topics(vehicle)

    def update(self, accumulator: Accumulator, poses: Mapping[int, Pose], count: int) -> None:
        state = id(accumulator), accumulator.figures, count > 0
        self._grid_budget.spend(state, lambda: self.show_grid(accumulator))
        if self._seen.get_subscription_count():
            self._seen_budget.spend(
                state, lambda: _send(self._seen, seen_to_message(accumulator, count))
            )
        self._vehicle_budget.spend(
            tuple(poses.values()), lambda: self._show_vehicles(accumulator, poses)
        )

    def show_grid(self, accumulator: Accumulator) -> int:
        grid = unseen_grid(accumulator, self._most_cells)
        grid.header = markers.header(self._node)
        return _send(self._grid, grid)

    def _topics(self, vehicle: int) -> "_VehicleTopics":
        if vehicle not in self._vehicles:
            named = vehicle < len(self._namespaces)
            namespace = self._namespaces[vehicle] if named else f"uav{vehicle}"
            self._vehicles[vehicle] = _VehicleTopics(self._node, namespace)
        return self._vehicles[vehicle]

    def _show_vehicles(self, accumulator: Accumulator, poses: Mapping[int, Pose]) -> int:
        """Work out and send only what someone is listening to."""
        now, frame = markers.header(self._node), accumulator.job.frame
        sent, drawn, transforms = 0, [], []
        for vehicle, pose in poses.items():
            topics = self._topics(vehicle)
            place_m = *frame.to_local(*pose.place), pose.height_m
            body = markers.pose(*place_m, turned(pose.q, -frame.convergence_deg(pose.place.lon)))
            sent += _offer(topics.pose, PoseStamped(header=now, pose=body))
            transforms.append(_transform(now, topics.frame, body))
            if topics.footprint.get_subscription_count() or self._markers.get_subscription_count():
                ring_m = _footprint_ring_m(accumulator, pose)
                footprint = PolygonStamped(header=now)
                footprint.polygon.points = [Point32(x=x, y=y) for x, y, _ in ring_m[:-1]]
                sent += _offer(topics.footprint, footprint)
                drawn += _vehicle_markers(topics.frame, place_m, ring_m)
        if self._transforms and transforms:
            sent += _offer(self._transforms, TFMessage(transforms=transforms))
        return sent + (_offer(self._markers, MarkerArray(markers=drawn)) if drawn else 0)


class _VehicleTopics:
    def __init__(self, node: Node, namespace: str) -> None:
        self.pose = node.create_publisher(PoseStamped, below(namespace, "pose"), 1)
        self.footprint = node.create_publisher(PolygonStamped, below(namespace, "footprint"), 1)
        self.frame = below(below(node.get_namespace(), namespace), BODY_FRAME).lstrip("/")


def _send(publisher: Any, message: Any) -> int:
    data = serialize_message(message)
    publisher.publish(data)
    return len(data) + _PACKET_BYTES


def _offer(publisher: Any, message: Any) -> int:
    return _send(publisher, message) if publisher.get_subscription_count() else 0


def _transform(now: Header, frame: str, body: Any) -> TransformStamped:
    stamped = TransformStamped(header=now, child_frame_id=frame)
    shift, place = stamped.transform.translation, body.position
    shift.x, shift.y, shift.z = place.x, place.y, place.z
    stamped.transform.rotation = body.orientation
    return stamped


def _footprint_ring_m(accumulator: Accumulator, pose: Pose) -> list[tuple[float, float, float]]:
    """The closed outline of the largest part in view, or nothing."""
    outline = accumulator.footprint(pose).outline() if pose.airborne else None
    parts = shapely.get_parts(outline and markers.simplified(outline, _FOOTPRINT_CORNERS))
    largest = max((part for part in parts if part), key=lambda part: part.area, default=None)
    return [(x, y, 0.2) for x, y in largest.exterior.coords] if largest else []


def _vehicle_markers(name: str, place_m: Sequence[float], ring_m: Sequence[Any]) -> list[Marker]:
    return [
        markers.marker(name, Marker.SPHERE_LIST, [place_m], markers.ORANGE, 3.0),
        markers.marker(f"{name}/footprint", Marker.LINE_STRIP, ring_m, markers.GREEN, 0.6),
    ]
