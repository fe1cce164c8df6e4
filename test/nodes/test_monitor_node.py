"""The monitor and the recorder as processes, fed with made-up flights over real DDS."""

import dataclasses
import math
import os

import numpy as np
import pytest
import shapely
import yaml

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PolygonStamped, PoseStamped
from mcap.reader import make_reader
from nav_msgs.msg import OccupancyGrid
from px4_msgs import msg as px4_msgs
from rclpy.qos import QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger

from support.flights import Flight
from support.jobs import make_job
from support.node_searches import Px4, publish_plan
from support.ros_graph import open_graph
from support.searches import plan_of
from support.tf2_stand_in import transform_heard, with_tf2_msgs
from vpcpp_ros import msg
from vpcpp_ros.formats.coverage_file import read_coverage
from vpcpp_ros.formats.recordings.audit import audit_recordings
from vpcpp_ros.nodes.coverage_store import CoverageStore
from vpcpp_ros.nodes.launching.parts import NodeSpec
from vpcpp_ros.world.area import Area

pytestmark = pytest.mark.ros
A, B, C = (10, 5, 18, 0), (22, 5, 18, 0), (50, 5, 18, 30)


@pytest.fixture
def graph(tmp_path):
    with open_graph(tmp_path) as graph:
        graph.coverage = graph.hear(msg.Coverage, "coverage")
        yield graph


@pytest.fixture(scope="module")
def plan():
    return plan_of(make_job(), [[(10, 5, 0)]])


def look(flight, station):
    """Get there out of sight, so that the flight is short."""
    return flight.skip(1).hover(*station, seconds=1.5).hover(*station, seconds=0.2, speed=3.0)


def expected(job, *vehicles):
    """The figures of the same looks, with no ROS in between."""
    accumulator = None
    for number, stations in enumerate(vehicles):
        flight = Flight(rate_hz=10)
        for station in stations:
            look(flight, station)
        accumulator = flight.accumulate(job, accumulator, number)
    assert accumulator.figures.percent > 5
    return accumulator.figures


def shows(graph, figures):
    def same():
        last = graph.coverage[-1] if graph.coverage else msg.Coverage()
        heard = last.achieved_percent, last.unique_m2, last.overlap_m2, last.overspray_m2
        return heard == (figures.percent, *dataclasses.astuple(figures)[2:5])

    graph.until(same)


def take_off(graph, px4, topic="pose"):
    poses = graph.hear(PoseStamped, topic, 1)
    px4.keep(px4.flight.stand, until=lambda: poses)
    return px4


def fly(px4, *stations):
    for station in stations:
        look(px4.flight, station)
    px4.send()


def test_it_shows_what_was_seen_and_from_where(graph, plan):
    graph.start("coverage_monitor", link_kb_s=1000)
    plan_id = publish_plan(graph, plan)
    grids = graph.hear(OccupancyGrid, "coverage_grid")
    poses, footprints = (
        graph.hear(PoseStamped, "pose", 1),
        graph.hear(PolygonStamped, "footprint", 1),
    )
    px4 = take_off(graph, Px4(graph))
    fly(px4, A, C)
    figures = expected(plan.job, [A, C])
    shows(graph, figures)
    assert graph.coverage[-1].plan_id == plan_id
    graph.until(lambda: grids and np.sum(np.array(grids[-1].data) == 100) == figures.unseen_m2)
    graph.until(lambda: poses[-1].pose.position.x == pytest.approx(50, abs=0.01))
    turn = poses[-1].pose.orientation
    assert math.degrees(2 * math.atan2(turn.z, turn.w)) % 360 == pytest.approx(90 - 30, abs=0.1)

    def looks_ahead():
        corners = [(p.x, p.y) for p in footprints[-1].polygon.points] if footprints else []
        return corners and shapely.Polygon(corners).contains(shapely.Point(60, 22))

    px4.keep(lambda: px4.flight.sample(*C, speed=3.0), until=looks_ahead)


def test_a_monitor_killed_in_mid_flight_goes_on_until_it_is_reset(graph, plan, tmp_path):
    """The second never sees the ground, so the take-off level must have been kept too."""
    state = tmp_path / "state"
    first = graph.start("coverage_monitor", state_dir=str(state))
    publish_plan(graph, plan)
    px4 = take_off(graph, Px4(graph))
    fly(px4, A)
    alone = expected(plan.job, [A])
    graph.until(lambda: seen_in(state) == alone.unique_m2 + alone.overspray_m2)
    graph.kill(first)
    graph.coverage.clear()
    second = graph.start("coverage_monitor", state_dir=str(state))
    graph.until(lambda: "Going on from" in second.output())
    poses = graph.hear(PoseStamped, "pose", 1)
    px4.keep(
        lambda: px4.flight.sample(*C, speed=3.0), lambda: poses and poses[-1].pose.position.x > 40
    )
    fly(px4, B)
    shows(graph, expected(plan.job, [A, B]))
    assert graph.call(Trigger, "reset_coverage").success
    fly(px4, C)
    shows(graph, expected(plan.job, [C]))
    assert graph.stop(second) == 0


def test_a_monitor_that_missed_the_take_off_says_so_and_takes_the_executors_level(graph, plan):
    monitor = graph.start("coverage_monitor")
    publish_plan(graph, plan)
    px4 = Px4(graph)
    px4.flight = Flight(rate_hz=10, on_ground=False)
    px4.keep(
        lambda: px4.flight.hover(*C, seconds=2, speed=3.0), lambda: "was missed" in monitor.output()
    )
    poses = graph.hear(PoseStamped, "pose", 1)
    statuses = graph.probe.create_publisher(msg.MissionStatus, "mission_status", 1)

    def cruise():
        statuses.publish(msg.MissionStatus(airborne=True, takeoff_altitude_m=107.0))
        px4.flight.sample(*C, speed=3.0)

    px4.keep(cruise, until=lambda: poses)
    assert poses[-1].pose.position.z == pytest.approx(18, abs=0.01)
    fly(px4, B)
    shows(graph, expected(plan.job, [B]))


def seen_in(folder):
    files = folder.glob("seen-*.npz")
    return sum(np.count_nonzero(read_coverage(path).dwell_ms >= 1000) for path in files)


@pytest.mark.parametrize("fault", ["old", "damaged"])
def test_saved_coverage_of_another_day_or_damaged_is_set_aside(plan, tmp_path, fault):
    warnings = []
    store = CoverageStore(tmp_path, 3600, warnings.append)
    store.save(look(Flight(), A).accumulate(plan.job).snapshot())
    assert store.load(plan.job) is not None
    (path,) = tmp_path.iterdir()
    os.utime(path, (1e9, 1e9)) if fault == "old" else path.write_bytes(b"PK")
    assert store.load(plan.job) is None
    (kept,) = tmp_path.iterdir()
    assert kept.name in warnings[0]


def test_a_changed_job_keeps_what_was_seen_whichever_topic_comes_first(graph, plan):
    wider = Area.from_local([shapely.box(0, 0, 120, 60)], plan.job.frame)
    revised = dataclasses.replace(plan, job=dataclasses.replace(plan.job, area=wider))
    first = graph.start("coverage_monitor", state_dir=str(graph.folder / "state"))
    plan_id = publish_plan(graph, plan)
    fly(take_off(graph, Px4(graph)), A)
    shows(graph, expected(plan.job, [A]))
    publish_plan(graph, revised, "revised_plan")
    shows(graph, expected(revised.job, [A]))
    graph.stop(first)
    graph.start("coverage_monitor", state_dir=str(graph.folder / "state"))
    graph.until(lambda: graph.coverage[-1].poses == 0 and graph.coverage[-1].plan_id == plan_id)
    shows(graph, expected(revised.job, [A]))


def test_a_fleet_adds_up_on_the_ground_from_the_monitors_on_board(graph, plan):
    """Ground that two vehicles see is overlap, and a report that repeats adds nothing."""
    remaps = {"plan": f"{graph.namespace}/plan"}
    graph.start("coverage_monitor", source="monitors", vehicle_namespaces="a,b")
    for name in "ab":
        graph.start_node(NodeSpec("coverage_monitor", f"{graph.namespace}/{name}", {}, remaps))
    publish_plan(graph, plan)
    a, b = (take_off(graph, Px4(graph, name), f"{name}/pose") for name in "ab")
    fly(a, A)
    fly(b, B)
    shows(graph, both := expected(plan.job, [A], [B]))
    assert both.overlap_m2 > 50
    fly(a, C)
    shows(graph, expected(plan.job, [A, C], [B]))
    assert graph.call(Trigger, "a/reset_coverage").success
    shows(graph, expected(plan.job, [B]))


def test_diagnostics_name_messages_of_another_release(graph, plan):
    graph.start("coverage_monitor")
    publish_plan(graph, plan)
    reports, px4 = graph.hear(DiagnosticArray, "/diagnostics", 10), Px4(graph)

    def named():
        px4.publishers["VehicleAttitude"].publish(b"\x00\x01\x00\x00" + bytes(24))
        status = reports[-1].status[0] if reports else None
        mismatch = status and any("does not match px4_msgs" in pair.key for pair in status.values)
        return mismatch and status.message == "No usable pose from vehicle 0"

    graph.until(named)


def test_a_recording_is_audited_alone_and_plays_into_the_monitor(graph, plan, tmp_path):
    """The bag is played as `ros2 bag play` would: its bytes, topics and recorded QoS."""
    bag, figures = tmp_path / "bag", expected(plan.job, [A, B])
    recorder, monitor = graph.start("recorder", record=str(bag)), graph.start("coverage_monitor")
    publish_plan(graph, plan)
    counts, px4 = [0], Px4(graph)
    reports = graph.hear(DiagnosticArray, "/diagnostics", 10)

    def recorded():
        statuses = (status for report in reports for status in report.status)
        counts.extend(int(v.value) for s in statuses for v in s.values if v.key == "messages")
        return max(counts)

    px4.keep(px4.flight.stand, until=recorded)
    take_off(graph, px4)
    fly(px4, A, B)
    shows(graph, figures)
    assert graph.stop(recorder) == graph.stop(monitor) == 0
    assert audit_recordings([bag]).figures == figures

    with open_graph(tmp_path) as player:
        player.coverage = player.hear(msg.Coverage, "coverage")
        player.start("coverage_monitor")
        play(player, bag, graph.namespace)
        shows(player, figures)


def play(graph, bag, recorded_namespace):
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    publishers = {}
    for entry in metadata["topics_with_message_count"]:
        topic = entry["topic_metadata"]
        (offer,) = yaml.safe_load(topic["offered_qos_profiles"])
        qos = QoSProfile(**{name: offer[name] for name in ("depth", "reliability", "durability")})
        kind = getattr(px4_msgs, topic["type"].split("/")[-1], String)
        name = topic["name"].removeprefix(recorded_namespace + "/")
        publishers[topic["name"]] = graph.probe.create_publisher(kind, name, qos)
    graph.until(lambda: all(p.get_subscription_count() for p in publishers.values()))
    with (bag / metadata["relative_file_paths"][0]).open("rb") as file:
        for _, channel, message in make_reader(file).iter_messages():
            publishers[channel.topic].publish(message.data)
            graph.spin(0.002)
            if channel.topic.endswith("plan_json"):
                graph.until(lambda: graph.coverage)


def test_the_transform_is_published_where_tf2_msgs_exists(graph, plan):
    """The wheels have no tf2_msgs, so the test generates a package of that name."""
    wrapper = with_tf2_msgs()
    graph.start_node(NodeSpec("coverage_monitor", graph.namespace, {}), wrapper)
    publish_plan(graph, plan)
    px4 = take_off(graph, Px4(graph))
    with transform_heard(wrapper) as listener:
        px4.keep(lambda: px4.flight.sample(*C), until=lambda: listener.poll() is not None)
        parent, child, *place_m = listener.stdout.read().split()
    assert (parent, child) == ("map", f"{graph.namespace[1:]}/vpcpp_body")
    assert [float(axis) for axis in place_m] == pytest.approx(C[:3], abs=0.01)
