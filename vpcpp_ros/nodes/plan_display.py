"""A plan for RViz and Foxglove: its route as a path, and its area and stops as markers."""

import math

import shapely
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from vpcpp_ros.nodes import markers
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.world.plan import Plan, Station
from vpcpp_ros.world.rotations import quaternion_from_euler

_MOST_EDGES = 500
_POINTER_M = 4.0


class PlanDisplay:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._paths = node.create_publisher(Path, "path", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "plan_markers", LATCHED)

    def show(self, plan: Plan) -> None:
        self._paths.publish(_path_of(plan, markers.header(self._node)))
        self._markers.publish(_markers_of(plan))


def _path_of(plan: Plan, header: Header) -> Path:
    """Every sortie in turn, from the ground at home and back. Between homes it runs at z = 0."""
    stations: list[Station] = []
    for sortie in plan.sorties:
        route = [waypoint.station(plan.job.frame) for waypoint in sortie.waypoints]
        if route:
            home_m = plan.job.frame.to_local(*sortie.home)
            up, down = (Station(*home_m, *end[2:]) for end in (route[0], route[-1]))
            stations += [up._replace(height_m=0), up, *route, down, down._replace(height_m=0)]
    poses = (markers.pose(*s[:3], quaternion_from_euler(0, 0, s.heading_deg)) for s in stations)
    return Path(header=header, poses=[PoseStamped(header=header, pose=pose) for pose in poses])


def _markers_of(plan: Plan) -> MarkerArray:
    """Always the same set of markers, so that a new plan replaces the old one."""
    job, nothing = plan.job, shapely.MultiPolygon()
    stops = [stop.station(job.frame) for sortie in plan.sorties for stop in sortie.stops]
    homes_m = [(*job.frame.to_local(*sortie.home), 0.0) for sortie in plan.sorties]
    pointers_m = [end for stop in stops for end in (stop[:3], _ahead_m(stop))]
    priority = shapely.GeometryCollection([region.shape for region in job.priorities])
    outlines = (
        ("area", job.area.shape, markers.YELLOW),
        ("keep_out", job.keep_out or nothing, markers.RED),
        ("fence", job.fence or nothing, markers.ORANGE),
        ("priority", priority, markers.PURPLE),
    )
    return MarkerArray(
        markers=[
            *(markers.outline(*outline, _MOST_EDGES) for outline in outlines),
            markers.marker("stops", Marker.SPHERE_LIST, (s[:3] for s in stops), markers.BLUE, 1.5),
            markers.marker("headings", Marker.LINE_LIST, pointers_m, markers.BLUE, 0.4),
            markers.marker("homes", Marker.CUBE_LIST, homes_m, markers.GREEN, 2.0),
        ]
    )


def _ahead_m(stop: Station) -> tuple[float, float, float]:
    heading_rad = math.radians(stop.heading_deg)
    return (
        stop.east_m + _POINTER_M * math.sin(heading_rad),
        stop.north_m + _POINTER_M * math.cos(heading_rad),
        stop.height_m,
    )
