"""The simulator node over real DDS."""

import dataclasses

import pytest

pytest.importorskip("rclpy")
from diagnostic_msgs.msg import DiagnosticArray
from px4_msgs import msg as px4_msgs
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from support.jobs import FRAME, make_job
from support.ros_graph import open_graph
from support.searches import plan_of
from vpcpp_ros import msg
from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.formats.px4_messages import from_message, to_fields
from vpcpp_ros.formats.recordings.opening import open_recording
from vpcpp_ros.formats.recordings.recording import SIMULATOR_TOPIC
from vpcpp_ros.nodes import qos
from vpcpp_ros.nodes.fast_topics import filled
from vpcpp_ros.nodes.plan_messages import plan_to_message
from vpcpp_ros.nodes.px4_topics import from_px4, to_px4
from vpcpp_ros.world.frames import LatLon, px4_to_geo

pytestmark = pytest.mark.ros


@pytest.fixture
def graph(tmp_path):
    with open_graph(tmp_path) as graph:
        yield graph


def hear(graph, wire, prefix=""):
    return graph.hear(wire, prefix + from_px4(wire), qos.best_effort())


def place_in(message):
    position = from_message(px4.Position, message)
    return px4_to_geo(position.origin, *position.ned_m[:2])


def test_it_stands_where_it_is_told_and_arms_with_px4s_qos(graph):
    positions = hear(graph, px4_msgs.VehicleLocalPosition)
    statuses = hear(graph, px4_msgs.VehicleStatus)
    wire = px4_msgs.VehicleCommand
    commands = graph.probe.create_publisher(wire, to_px4(wire), qos.best_effort())
    graph.start("sim_px4", start="47.4,8.5", system_id=7)
    graph.until(lambda: positions and statuses)
    assert place_in(positions[-1]).distance_m(LatLon(47.4, 8.5)) < 0.01
    topic = graph.probe.resolve_topic_name(from_px4(px4_msgs.VehicleStatus))
    (offer,) = graph.until(lambda: graph.probe.get_publishers_info_by_topic(topic))
    assert offer.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
    assert offer.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL

    def armed():
        commands.publish(filled(wire(), to_fields(px4.Command(px4.Order.ARM, (1,), 7))))
        return any(from_message(px4.Status, status).armed for status in statuses)

    graph.until(armed)


def test_a_recorder_that_joins_later_learns_which_vehicles_are_simulated(graph, tmp_path):
    marks = graph.hear(String, f"a/{SIMULATOR_TOPIC}")
    graph.start("sim_px4", namespaces="a", start="47.4,8.5")
    graph.until(lambda: marks)
    reports = graph.hear(DiagnosticArray, "/diagnostics", 10)
    recorder = graph.start("recorder", record=str(tmp_path / "bag"), vehicle_namespaces="a,b")
    graph.until(
        lambda: sum(s.message.startswith("Recording") for r in reports for s in r.status) > 1
    )
    assert graph.stop(recorder) == 0
    with open_recording(tmp_path / "bag") as bag:
        assert [bag.is_simulated(f"{graph.namespace}/{name}") for name in "ab"] == [True, False]


def test_a_fleet_stands_at_its_planned_homes_on_one_clock(graph):
    plan = plan_of(make_job(vehicles=2), [[(10, 10, 0)]], [[(60, 10, 0)]])
    first, second = plan.sorties
    second = dataclasses.replace(second, home=FRAME.place(70, 1))
    plan = dataclasses.replace(plan, sorties=(first, second))
    graph.probe.create_publisher(msg.Plan, "plan", qos.LATCHED).publish(plan_to_message(plan))
    ticks = graph.hear(Clock, "/clock", qos.best_effort(100))
    positions = [hear(graph, px4_msgs.VehicleLocalPosition, f"{name}/") for name in "ab"]
    statuses = [hear(graph, px4_msgs.VehicleStatus, f"{name}/") for name in "ab"]
    graph.start("sim_px4", namespaces="a, b")
    graph.until(lambda: all(positions) and all(statuses))
    for heard, sortie in zip(positions, plan.sorties, strict=True):
        assert place_in(heard[-1]).distance_m(sortie.home) < 0.01
    assert [heard[-1].system_id for heard in statuses] == [1, 2]

    def shared_stamps():
        stamps = {tick.clock.sec * 10**6 + tick.clock.nanosec // 1000 for tick in ticks}
        return stamps.intersection(*({m.timestamp for m in heard} for heard in positions))

    graph.until(shared_stamps)


@pytest.mark.parametrize(
    "parameters", [{"wind": "strong"}, {"namespaces": "a,a"}, {"namespaces": "no spaces"}]
)
def test_bad_parameters_end_it_with_one_line(graph, parameters):
    node = graph.start("sim_px4", **parameters)
    assert graph.exit_status(node) == 2
    assert next(iter(parameters)) in node.output() and "Traceback" not in node.output()
