"""A fleet's handover through the real nodes."""

import pytest
import shapely

pytest.importorskip("rclpy")
from std_srvs.srv import Trigger

from support.jobs import FRAME, make_job
from support.ros_graph import open_graph
from vpcpp_ros import msg
from vpcpp_ros.formats.plan_file import write_plan
from vpcpp_ros.nodes.launching.layouts import flight_layout
from vpcpp_ros.nodes.release_board import EVERY_RELEASE
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.srv import ReleaseVehicle

pytestmark = pytest.mark.ros


@pytest.fixture
def graph(tmp_path):
    with open_graph(tmp_path) as graph:
        yield graph


def launch(graph, **arguments):
    """Two vehicles on a small field. Returns each one's statuses, and the executors' nodes."""
    homes = FRAME.place(0, 0), FRAME.place(110, 0)
    options = {"camera_tilt_deg": 30, "vehicles": 2, "homes": homes, "effort": 0.1}
    write_plan(make_plan(make_job(shapely.box(0, 0, 110, 50), **options)), graph.folder / "p.json")
    given = {"plan": str(graph.folder / "p.json"), "namespace": graph.namespace, **arguments}
    layout = flight_layout({"sim_speed_factor": 20, "preflight_wait_s": 600, **given})
    graph.root = root = layout.namespace
    graph.coverage = graph.hear(msg.Coverage, f"{root}/coverage")
    graph.releases = graph.hear(msg.Release, f"{root}/released", EVERY_RELEASE)
    statuses = [graph.hear(msg.MissionStatus, f"{root}/uav{n}/mission_status") for n in range(2)]
    nodes = [graph.start_node(node) for node in layout.nodes]
    graph.until(lambda: all(statuses) and graph.coverage and graph.coverage[-1].poses)
    return statuses, [node for node in nodes if node.node.executable == "executor"]


def release(graph, at, vehicle, **more):
    request = ReleaseVehicle.Request(vehicle=vehicle, **more)
    return graph.call(ReleaseVehicle, f"{graph.root}/uav{at}/release", request)


def start(graph, vehicle):
    return graph.call(Trigger, f"{graph.root}/uav{vehicle}/start")


def test_one_that_a_pilot_lands_is_released_for_good_and_the_other_sees_its_ground(graph):
    folder = str(graph.folder / "state")
    statuses, executors = launch(graph, sim_land_at_s=0, sim_land_vehicle=0, state_dir=folder)
    graph.until(lambda: graph.releases)
    assert graph.releases[0].vehicle == 0
    graph.until(lambda: graph.coverage[-1].achieved_percent >= 99.5)
    assert "No other vehicle" in release(graph, 1, 1).message

    for executor in executors:
        graph.stop(executor)
    statuses[0].clear()
    graph.start_node(executors[0].node)
    graph.until(lambda: statuses[0] and "has been released" in statuses[0][-1].message)
    assert not statuses[0][-1].airborne


def test_silence_releases_nobody_but_the_operators_word_does_even_after_landing(graph):
    statuses, executors = launch(graph, auto_start=False)
    graph.kill(executors[0])
    graph.until(lambda: start(graph, 1).success)
    graph.until(lambda: statuses[1][-1].phase == "finished")
    assert not graph.releases and graph.coverage[-1].achieved_percent < 90

    assert "may be flying" in release(graph, 1, 0).message
    assert not release(graph, 1, 7, on_ground=True).success
    assert release(graph, 1, 0, on_ground=True).success
    graph.until(lambda: "call `start`" in executors[1].output())
    assert statuses[1][-1].phase == "finished"
    graph.until(lambda: start(graph, 1).success)
    graph.until(lambda: graph.coverage[-1].achieved_percent >= 99.5)


def test_a_vehicle_that_is_released_in_flight_lands_before_it_gives_up_its_airspace(graph):
    statuses, _ = launch(graph, sim_speed_factor=5)
    graph.until(lambda: statuses[0][-1].stops_done)
    assert release(graph, 0, 0).success
    graph.until(lambda: statuses[0][-1].phase == "landing")
    assert not graph.releases
    graph.until(lambda: graph.releases and not statuses[0][-1].airborne)
    assert graph.releases[0].rows > 10
    assert "has been released" in start(graph, 0).message
