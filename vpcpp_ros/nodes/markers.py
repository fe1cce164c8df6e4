"""Shapes in the `map` frame, as RViz and Foxglove draw them."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from geometry_msgs.msg import Point, Pose, Quaternion
from rclpy.node import Node
from shapely.geometry.base import BaseGeometry
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from vpcpp_ros.nodes.plan_messages import MAP_FRAME
from vpcpp_ros.world.grid import edges_of
from vpcpp_ros.world.rotations import swap_px4_and_ros

# Okabe and Ito's colours, which colour-blind readers can tell apart.
YELLOW, RED, GREEN = (0.94, 0.89, 0.26), (0.84, 0.37, 0.0), (0.0, 0.62, 0.45)
BLUE, ORANGE, PURPLE = (0.34, 0.71, 0.91), (0.9, 0.62, 0.0), (0.8, 0.47, 0.65)
Colour = tuple[float, float, float]


def header(node: Node) -> Header:
    return Header(stamp=node.get_clock().now().to_msg(), frame_id=MAP_FRAME)


def marker(
    name: str, kind: int, points_m: Iterable[Sequence[float]], colour: Colour, size_m: float
) -> Marker:
    drawn = Marker(header=Header(frame_id=MAP_FRAME), ns=name, type=kind)
    drawn.points = [point(*point_m) for point_m in points_m]
    drawn.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    drawn.scale.x = size_m
    if kind not in (Marker.LINE_LIST, Marker.LINE_STRIP):
        drawn.scale.y = drawn.scale.z = size_m
    if not drawn.points:
        drawn.action = Marker.DELETE
    return drawn


def outline(name: str, shape: BaseGeometry, colour: Colour, most_edges: int) -> Marker:
    """A shape's edges, just above the ground so that the grid does not hide them."""
    ends_m = edges_of(simplified(shape, most_edges)).reshape(-1, 2)
    return marker(name, Marker.LINE_LIST, np.insert(ends_m, 2, 0.1, axis=1), colour, 0.6)


def simplified(shape: BaseGeometry, most_corners: int) -> BaseGeometry:
    """The shape, coarsened until it is cheap to send."""
    coarse, tolerance_m = shape, 0.5
    while shapely.get_num_coordinates(coarse) > most_corners:
        coarse = shapely.simplify(shape, tolerance_m, preserve_topology=False)
        tolerance_m *= 2
    return coarse


def point(east_m: float, north_m: float, height_m: float) -> Point:
    return Point(x=float(east_m), y=float(north_m), z=float(height_m))


def pose(east_m: float, north_m: float, height_m: float, q_frd_to_ned: Sequence[float]) -> Pose:
    w, x, y, z = map(float, swap_px4_and_ros(q_frd_to_ned))
    return Pose(
        position=point(east_m, north_m, height_m), orientation=Quaternion(w=w, x=x, y=y, z=z)
    )
