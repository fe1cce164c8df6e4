"""What the launch files start for given arguments. None of this needs ROS."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from support.jobs import make_job
from support.searches import plan_of
from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.plan_file import write_plan
from vpcpp_ros.nodes.launching.arguments import FLIGHT_ARGUMENTS
from vpcpp_ros.nodes.launching.layouts import audit_layout, flight_layout
from vpcpp_ros.nodes.launching.parameter_file import parameter_file_text
from vpcpp_ros.settings.declare import specs
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sources import Sources

CONFIG = Path(__file__).parents[2] / "config" / "vpcpp.yaml"


def nodes_of(**arguments):
    nodes = flight_layout(arguments).nodes
    return {f"{node.namespace.rstrip('/')}/{node.executable}": node for node in nodes}


def test_the_parameter_file_is_current_and_changes_nothing():
    assert CONFIG.read_text() == parameter_file_text(), "its first lines say how to write it again"
    assert nodes_of(params_file=str(CONFIG)) == nodes_of()


def test_arguments_override_the_parameter_file_even_with_a_default(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": {"hold_s": 3, "gsd_cm": 8}}}))
    planner = nodes_of(params_file=str(path), hold_s="5")["/vpcpp_sim/planner"].parameters
    assert (planner["hold_s"], planner["gsd_cm"]) == (5.0, 8.0)


MINE = """# Müller's field
/**:
  ros__parameters:
    feature: 12
    max_time_s: 0600
    gimbal: yes
    battery_s:
"""


@pytest.mark.parametrize(
    "data",
    [
        MINE.encode(),
        MINE.encode("cp1252"),
        MINE.replace("\n", "\r\n").encode("utf-16"),
        MINE.replace(" ", "\xa0").encode(),
    ],
    ids=["plain", "cp1252", "utf-16", "no-break spaces"],
)
def test_a_parameter_file_is_read_as_people_write_and_save_it(tmp_path, data):
    (path := tmp_path / "mine.yaml").write_bytes(data)
    planner = nodes_of(params_file=str(path))["/vpcpp_sim/planner"].parameters
    given = [planner.get(name) for name in ("feature", "max_time_s", "gimbal", "battery_s")]
    assert given == ["12", 600, True, None]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MINE + '    max_time_s: ""', "max_time_s is given a second time at line 8"),
        (MINE + "  gsd_cm: 5", "one section"),
        (MINE + "    hold_s: 1:30", "hold_s is '1:30'; it must be a number"),
        (MINE + "    home: [38.3, -76.5]", "home, at line 8, must be one value"),
        (MINE + "    role: air", "role is 'air'"),
        ("```yaml\n" + MINE, "broken at line 1"),
        (MINE + "\thold_s: 2", r"line 8 .found character '.t'"),
        (MINE + "    area: Süd.kml", "area is in an unknown encoding"),
        ("", "empty"),
    ],
)
def test_a_fault_in_a_parameter_file_is_named_in_one_line(tmp_path, text, words):
    (path := tmp_path / "mine.yaml").write_text(text, encoding="cp1252")
    with pytest.raises(InputError, match=rf"^[^\n]*mine.yaml: [^\n]*{words}[^\n]*$"):
        nodes_of(params_file=str(path))


def test_every_planning_setting_reaches_the_planner():
    assert {spec.name for spec in (*specs(Settings), *specs(Sources))} <= set(FLIGHT_ARGUMENTS)
    nodes = nodes_of(wind="3@10", sim_wind="7@200", feature="12", gimbal="True", battery_s="600")
    planner = nodes["/vpcpp_sim/planner"].parameters
    given = [planner[name] for name in ("wind", "feature", "gimbal", "battery_s")]
    assert given == ["3@10", "12", True, 600.0]
    assert nodes["/vpcpp_sim/sim_px4"].parameters["wind"] == "7@200"


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"namespace": "/"},
        {"namespace": "/px4_1"},
        {"vehicles": 2, "vehicle_namespaces": "/,/a"},
    ],
)
def test_a_simulated_flight_can_never_reach_a_real_vehicle(arguments):
    for node in flight_layout(arguments).nodes:
        assert f"{node.namespace}/".startswith("/vpcpp_sim/")
        assert all(target.startswith("/vpcpp_sim/") for target in node.remappings.values())


def test_a_real_flight_waits_keeps_its_state_and_outlives_other_nodes(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    nodes = nodes_of(sim="false", namespace="px4_1")
    assert set(nodes) == {f"/px4_1/{name}" for name in ("planner", "executor", "coverage_monitor")}
    executor, state = nodes["/px4_1/executor"].parameters, tmp_path / "vpcpp" / "px4_1"
    assert executor["auto_start"] is executor["use_sim_time"] is False
    assert Path(executor["progress_file"]).parent == state
    assert nodes["/px4_1/coverage_monitor"].parameters["state_dir"] == str(state)
    assert "area" not in nodes["/px4_1/planner"].parameters
    assert not flight_layout({"sim": "false"}).ends_together


def test_a_fleet_is_split_between_the_ground_and_each_vehicle():
    fleet = {"sim": "false", "vehicles": "2", "vehicle_namespaces": "px4_1,px4_2"}
    ground, second = nodes_of(**fleet, role="ground"), nodes_of(**fleet, role="onboard", vehicle=1)
    assert set(ground) == {"/planner", "/coverage_monitor"}
    assert ground["/coverage_monitor"].parameters["source"] == "monitors"
    assert set(second) == {"/px4_2/executor", "/px4_2/coverage_monitor"}
    assert second["/px4_2/executor"].parameters["vehicle"] == 1
    assert all(node.remappings["plan"] == "/plan" for node in second.values())


def test_a_plan_file_tells_how_many_vehicles_fly(tmp_path):
    write_plan(plan_of(make_job(), [[(10, 10, 0)]]), path := tmp_path / "plan.json")
    path.write_text(path.read_text().replace('"vehicle": 0', '"vehicle": 2'))
    assert {f"/vpcpp_sim/uav{n}/executor" for n in range(3)} < set(nodes_of(plan=str(path)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"max_time": "300"}, "Did you mean max_time_s"),
        ({"gsd": "5"}, "Did you mean gsd_cm"),
        ({"sim": "no"}, "true or false"),
        ({"role": "air"}, "all, onboard, ground"),
        ({"sim": "false", "auto_start": "true"}, "for the simulator"),
        ({"namespace": "my-drone"}, "not a ROS namespace"),
        ({"area": "field.kml"}, "camera_tilt_deg"),
        ({"vehicles": "3", "vehicle_namespaces": "a,b"}, "3 vehicles"),
        ({"vehicles": "2", "vehicle_namespaces": "a,/a"}, "its own"),
        ({"sim": "false", "vehicles": "2", "role": "onboard"}, "vehicle:=0 to 1"),
        ({"record": str(CONFIG.parent)}, "never overwritten"),
        ({"plan": "missing.json"}, "missing.json"),
        ({"plan": str(CONFIG)}, "not a plan"),
        ({"params_file": str(CONFIG.with_suffix(".rviz"))}, "one section"),
    ],
)
def test_a_mistake_is_named_before_anything_starts(arguments, words):
    with pytest.raises(InputError, match=words):
        flight_layout(arguments)


def test_an_audit_needs_a_bag_and_runs_apart_from_any_vehicle():
    with pytest.raises(InputError, match="bag:="):
        audit_layout({})
    assert {node.namespace for node in audit_layout({"bag": "flight"}).nodes} == {"/vpcpp_replay"}


def test_launch_needs_none_of_our_libraries():
    """`ros2 launch` runs in ROS's own Python, which may lack them."""
    code = "import sys, vpcpp_ros.nodes.launching.layouts; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
