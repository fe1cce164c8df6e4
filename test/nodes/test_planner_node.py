"""The planner node as a process, over real DDS."""

import math

import pytest
import shapely

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point32, Polygon
from nav_msgs.msg import Path
from px4_msgs.msg import VehicleLocalPosition
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import CameraInfo
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from support.jobs import FRAME, make_job
from support.ros_graph import open_graph
from support.searches import CAMERA, plan_of, write_area
from vpcpp_ros import msg
from vpcpp_ros.formats.areas.drawing import MAX_CORNERS
from vpcpp_ros.formats.plan_file import read_plan, write_plan
from vpcpp_ros.nodes.plan_messages import plan_from_message
from vpcpp_ros.nodes.px4_topics import from_px4
from vpcpp_ros.nodes.qos import LATCHED, as_px4_writes
from vpcpp_ros.srv import PlanCoverage
from vpcpp_ros.world.frames import px4_to_geo

pytestmark = pytest.mark.ros
Response = PlanCoverage.Response
INFO = CameraInfo(
    width=1280, height=960, distortion_model="plumb_bob", k=[880.0, 0, 640, 0, 880, 480, 0, 0, 1]
)
PLOT = shapely.box(0, 0, 50, 40)


def point(east_m, north_m):
    return msg.GeoPoint(**FRAME.place(east_m, north_m)._asdict())


def polygon(shape):
    outline, *holes = ([point(*c) for c in r.coords] for r in (shape.exterior, *shape.interiors))
    return msg.GeoPolygon(corners=outline, holes=[msg.GeoRing(corners=hole) for hole in holes])


def local(shape):
    return Polygon(points=[Point32(x=x, y=y) for x, y in shape.exterior.coords])


def request(settings=None, **fields):
    named = [msg.Setting(name=name, value=str(value)) for name, value in (settings or {}).items()]
    return PlanCoverage.Request(
        **{"area": [polygon(PLOT)], "camera_info": INFO, **fields}, settings=named
    )


def in_frame(job, shape):
    return FRAME.shape_to_local(job.frame.shape_to_lonlat(shape))


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    with open_graph(tmp_path_factory.mktemp("planner")) as graph:
        # Whole numbers, as people type them, for settings that are floats.
        graph.start("planner", camera_tilt_deg=45, gsd_cm=5, method="greedy", topic_wait_s=60)
        graph.plans = graph.hear(msg.Plan, "plan")
        yield graph


def planned(graph, asked):
    answer = graph.call(PlanCoverage, "plan_coverage", asked)
    assert answer.error_code == Response.OK, answer.message
    graph.until(lambda: graph.plans and graph.plans[-1].id == answer.plan_id)
    return answer, plan_from_message(graph.plans[-1])


def set_parameter(graph, name, value):
    change = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return graph.call(SetParameters, "planner/set_parameters", change).results[0]


def test_rings_with_a_hole_give_a_plan_that_latecomers_get(graph):
    answer, plan = planned(graph, request(area=[polygon(PLOT - shapely.box(20, 15, 30, 25))]))
    assert answer.summary.area_m2 == pytest.approx(50 * 40 - 10 * 10, abs=0.1)
    assert answer.summary.coverage_percent == 100
    waypoints = plan.sorties[0].waypoints
    assert [(w.lat, w.lon, w.hold_s) for w in answer.sorties[0].waypoints] == [
        (w.lat, w.lon, w.hold_s) for w in waypoints
    ]
    paths, drawn = graph.hear(Path, "path"), graph.hear(MarkerArray, "plan_markers")
    graph.until(lambda: paths and drawn)
    poses = [stamped.pose for stamped in paths[-1].poses]
    assert paths[-1].header.frame_id == "map"
    assert poses[0].position.z == poses[-1].position.z == 0
    for pose, waypoint in zip(poses[2:-2], waypoints, strict=True):
        place_m = plan.job.frame.to_local(waypoint.lat, waypoint.lon)
        assert (pose.position.x, pose.position.y) == pytest.approx(place_m)
        from_east_deg = math.degrees(2 * math.atan2(pose.orientation.z, pose.orientation.w))
        assert abs(math.remainder(90 - from_east_deg - waypoint.heading_deg, 360)) < 0.01
    points = {marker.ns: len(marker.points) for marker in drawn[-1].markers}
    assert (points["area"], points["stops"]) == (2 * 8, answer.summary.stops)


def test_every_part_of_a_request_reaches_the_job(graph):
    mast, fence, spot = shapely.box(20, 18, 22, 20), PLOT.buffer(40, 1), shapely.box(0, 0, 9, 9)
    settings = {"wind": "4@90", "battery_s": 400, "gimbal": True, "gsd_cm": 6, "method": "auto"}
    _, plan = planned(
        graph,
        request(
            {**settings, "effort": 0.05},
            homes=[point(3, 4)],
            keep_out=[polygon(mast)],
            fence=[polygon(fence)],
            priorities=[msg.PriorityRegion(polygon=polygon(spot), priority=7.0)],
        ),
    )
    job = plan.job
    assert {name: getattr(job.settings, name) for name in settings} == settings
    assert job.settings.camera_tilt_deg == 45
    assert plan.sorties[0].home == FRAME.place(3, 4)
    assert job.priorities[0].weight == 7
    for got, sent in ((job.keep_out, mast), (job.fence, fence), (job.priorities[0].shape, spot)):
        assert in_frame(job, got).hausdorff_distance(sent) < 0.01


def test_a_local_polygon_keeps_its_metres(graph):
    _, plan = planned(graph, request(area=[], local_area=local(PLOT), origin=point(0, 0)))
    assert plan.job.frame.origin == FRAME.place(0, 0)
    assert plan.job.area.shape.equals(PLOT)


def test_without_an_origin_a_local_polygon_is_in_the_metres_of_px4(graph):
    """A kilometre out, PX4's sphere and our ellipsoid differ by over a metre."""
    topic, origin = from_px4(VehicleLocalPosition), FRAME.origin
    position = VehicleLocalPosition(xy_global=True, ref_lat=origin.lat, ref_lon=origin.lon)
    vehicle = graph.probe.create_publisher(VehicleLocalPosition, topic, as_px4_writes())
    timer = graph.probe.create_timer(0.1, lambda: vehicle.publish(position))
    plot = shapely.Polygon([(1000, 0), (1040, 0), (1040, 30)])
    _, plan = planned(graph, request(area=[], local_area=local(plot)))
    timer.cancel()
    assert plan.job.area.first_corner.distance_m(px4_to_geo(origin, 0, 1000)) < 0.01
    assert plan.job.area.first_corner.distance_m(FRAME.place(1000, 0)) > 1


def test_a_camera_that_published_once_long_ago_is_found(graph):
    camera = graph.probe.create_publisher(CameraInfo, "camera_info", LATCHED)
    camera.publish(INFO)
    _, plan = planned(graph, request(camera_info=CameraInfo()))
    graph.probe.destroy_publisher(camera)
    assert (plan.job.calibration.width, plan.job.calibration.fx) == (1280, 880)


BOW_TIE = msg.GeoPolygon(corners=[point(0, 0), point(50, 40), point(50, 0), point(0, 40)])
CROWDED = msg.PriorityRegion(polygon=msg.GeoPolygon(corners=[point(0, 0)] * (MAX_CORNERS // 29)))
NOWHERE = msg.GeoPolygon(corners=[point(0, 0), point(9, 0), msg.GeoPoint(lat=math.nan)])


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"area": []}, "BAD_AREA", "no area"),
        ({"area": [msg.GeoPolygon()]}, "BAD_AREA", "area"),
        ({"area": [BOW_TIE]}, "BAD_AREA", "crosses itself"),
        ({"area": [NOWHERE]}, "BAD_AREA", "area"),
        ({"area_file": "field.kml"}, "BAD_AREA", "only one"),
        ({"area": [], "area_file": "missing.kml"}, "BAD_AREA", "missing.kml"),
        ({"area": [polygon(shapely.box(0, 0, 9e3, 9e3))]}, "TOO_LARGE", "limit"),
        ({"priorities": [CROWDED] * 30}, "TOO_LARGE", "corners"),
        ({"keep_out": [BOW_TIE]}, "BAD_AREA", "keep_out"),
        ({"homes": [msg.GeoPoint(lat=math.nan)]}, "BAD_AREA", "nan"),
        ({"homes": [msg.GeoPoint()]}, "BAD_AREA", "km from the area"),
        ({"camera_info": CameraInfo(width=640, height=480)}, "BAD_CAMERA", "uncalibrated"),
        ({"settings": {"max_time": 300}}, "BAD_SETTING", "max_time_s"),
        ({"settings": {"plan_output": "/tmp/x"}}, "BAD_SETTING", "no setting"),
        ({"settings": {"gsd_cm": "nan"}}, "BAD_SETTING", "gsd_cm"),
        ({"settings": {"wind": "strong"}}, "BAD_SETTING", "SPEED@FROM"),
        ({"settings": {"gsd_cm": 0.05}}, "INFEASIBLE", "cm/px"),
    ],
)
def test_a_bad_request_gets_a_code_and_the_node_lives_on(graph, fields, code, words):
    answer = graph.call(PlanCoverage, "plan_coverage", request(**fields))
    assert answer.error_code == getattr(Response, code), answer.message
    assert words in answer.message
    assert not answer.sorties


def test_parameters_change_to_sound_values_only(graph):
    assert "gsd_cm" in set_parameter(graph, "gsd_cm", -1).reason
    assert set_parameter(graph, "topic_wait_s", 0.2).successful
    answer = graph.call(PlanCoverage, "plan_coverage", request(camera_info=CameraInfo()))
    assert set_parameter(graph, "topic_wait_s", 60).successful
    assert answer.error_code == Response.BAD_CAMERA
    assert f"{graph.namespace}/camera_info in 0.2 s" in answer.message


def test_it_answers_while_it_solves_and_stops_with_the_best_so_far(graph):
    health = graph.hear(DiagnosticArray, "/diagnostics", 10)
    slow = request({"method": "auto", "solve_time_s": 3600})
    solving = graph.ask(PlanCoverage, "plan_coverage", slow)
    graph.until(lambda: any(v.key == "fraction" for h in health for v in h.status[0].values))
    assert graph.call(PlanCoverage, "plan_coverage", request()).error_code == Response.BUSY
    assert graph.call(Trigger, "stop_planning").success
    graph.until(solving.done)
    assert solving.result().summary.coverage_percent == 100


def test_it_plans_at_start_from_files_and_saves_the_plan(tmp_path):
    with open_graph(tmp_path) as graph:
        area, saved = str(write_area(tmp_path / "plot.json")), tmp_path / "plan.json"
        view = {"camera": str(CAMERA), "camera_tilt_deg": 45, "gsd_cm": 5, "method": "greedy"}
        node = graph.start("planner", area=area, plan_output=str(saved), **view)
        plans = graph.hear(msg.Plan, "plan")
        graph.until(lambda: plans)
        assert plan_from_message(plans[0]) == read_plan(saved)
        assert graph.stop(node) == 0


def test_it_serves_a_plan_file_and_ends_cleanly_in_mid_solve(tmp_path):
    plan = plan_of(make_job(), [[(10, 10, 0)]])
    write_plan(plan, tmp_path / "plan.json")
    with open_graph(tmp_path) as graph:
        node = graph.start("planner", plan=str(tmp_path / "plan.json"))
        plans = graph.hear(msg.Plan, "plan")
        graph.until(lambda: plans)
        assert plan_from_message(plans[0]) == plan
        slow = request({"gsd_cm": 5, "camera_tilt_deg": 45, "solve_time_s": 3600})
        graph.ask(PlanCoverage, "plan_coverage", slow)
        graph.until(lambda: "Planning" in node.output())
        assert graph.stop(node) == 0
        assert "Traceback" not in node.output()


def test_bad_parameters_end_it_with_one_message(tmp_path):
    with open_graph(tmp_path) as graph:
        node = graph.start("planner", area="missing.kml", camera=str(CAMERA))
        assert graph.exit_status(node) == 2
        assert "camera_tilt_deg" in node.output()
        assert "Traceback" not in node.output()


def test_the_first_plan_waits_for_nodes_however_many_subscriptions_each_has(tmp_path):
    write_plan(plan_of(make_job(), [[(10, 5, 0)]]), tmp_path / "plan.json")
    with open_graph(tmp_path) as graph:
        plans = [graph.hear(msg.Plan, "plan") for _ in range(2)]
        reports = graph.hear(DiagnosticArray, "/diagnostics", 10)
        graph.start("planner", plan=str(tmp_path / "plan.json"), plan_listeners=2)
        graph.until(lambda: len(reports) >= 2)
        assert plans == [[], []]
        graph.start("coverage_monitor")
        graph.until(lambda: all(plans))
