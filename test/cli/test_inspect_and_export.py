"""`vpcpp inspect` and `vpcpp export`, as a user runs them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from support import area_files, camera_files
from support.area_files import save
from vpcpp_ros.cli.main import run
from vpcpp_ros.formats.job_files import load_camera
from vpcpp_ros.settings.sources import Sources

PLAN = Path(__file__).parents[1] / "formats" / "samples" / "plan_v1.json"


@pytest.fixture
def inspect(capsys):
    """Runs the command in both forms, and returns its JSON with the text under `text`."""

    def inspect(path, *flags):
        assert run(["inspect", str(path), *flags]) == 0
        text = capsys.readouterr().out
        assert run(["inspect", str(path), *flags, "--json"]) == 0
        return {**json.loads(capsys.readouterr().out), "text": text}

    return inspect


def test_the_kind_is_told_from_the_contents(inspect, tmp_path):
    for contents in area_files.PLOTS.values():
        facts = inspect(save(tmp_path / "a.json", contents))
        assert (facts["kind"], round(facts["area_m2"]), facts["corners"]) == ("area", 19_901, 4)
    for contents in camera_files.CAMERAS.values():
        facts = inspect(save(tmp_path / "a.json", contents))
        found = [facts[key] for key in ("kind", "width", "height", "fx", "model")]
        assert found == ["camera", 1280, 960, 880, "plumb_bob"]
    facts = inspect(PLAN)
    assert (facts["kind"], len(facts["sorties"])) == ("plan", 3) and "North field" in facts["text"]


def test_a_name_cannot_drive_the_terminal(inspect, tmp_path):
    text = area_files.geojson().replace("plot", "[red]\\u001b[2J")
    assert "[red] [2J" in inspect(save(tmp_path / "a", text))["text"]


def test_the_camera_info_in_a_bag_is_a_calibration(inspect, tmp_path):
    store, kind = get_typestore(Stores.ROS2_HUMBLE), "sensor_msgs/msg/CameraInfo"
    types = {name.rpartition("/")[2]: made for name, made in store.types.items()}
    header, roi = (
        types["Header"](types["Time"](1, 0), "c"),
        types["RegionOfInterest"](0, 0, 0, 0, 0),
    )
    with Writer(tmp_path / "bag", version=8) as bag:
        for topic, binning in (("/nose/camera_info", 0), ("/belly/camera_info", 2)):
            arrays = map(np.array, (camera_files.D, camera_files.K, [0.0] * 9, [0.0] * 12))
            info = store.types[kind](header, 960, 1280, "plumb_bob", *arrays, binning, binning, roi)
            connection = bag.add_connection(topic, kind, typestore=store)
            bag.write(connection, 10**9, store.serialize_cdr(info, kind))
    facts = inspect(tmp_path / "bag")
    assert facts["kind"] == "log"
    assert sorted(camera["fx"] for camera in facts["cameras"]) == [440, 880]
    assert load_camera(tmp_path / "bag", Sources(camera_name="belly"))[0].width == 640


def test_an_area_too_large_to_plan_can_still_be_inspected(inspect, data_dir):
    facts = inspect(data_dir / "areas" / "caltopo_export.json", "--feature", "RegB")
    assert facts["area_m2"] == pytest.approx(76_867_073, rel=1e-6)
    assert [feature["name"] for feature in facts["features"]] == ["RegA", "RegB"]


@pytest.mark.parametrize("name", ["logs/aerialist_mission1.ulg", "bags/px4_flight_data"])
def test_real_recordings_are_described(inspect, data_dir, name):
    facts = inspect(data_dir / name)
    assert facts["kind"] == "log" and 40 < facts["duration_s"] < 65


def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, capsys):
    cut = save(tmp_path / "cut.json", PLAN.read_text()[:900])
    for arguments in (
        ["inspect", cut],
        ["inspect", tmp_path / "missing"],
        ["export", cut, "-o", tmp_path / "a.kml"],
        ["export", PLAN, "-o", tmp_path / "a.doc"],
        ["export", PLAN, "-o", tmp_path / "a.plan", "--sortie", "9"],
    ):
        assert run(list(map(str, arguments))) == 2
        assert capsys.readouterr().err.startswith("Error: ")
    assert list(tmp_path.iterdir()) == [cut]


def test_export_names_each_file_and_never_replaces_its_input(tmp_path, capsys):
    assert run(["export", str(PLAN), "-o", str(tmp_path / "m.plan")]) == 0
    assert capsys.readouterr().out.count("Wrote ") == 3
    path = shutil.copy(PLAN, tmp_path / "own.plan")
    assert run(["export", str(path), "-o", str(path), "--sortie", "1", "--vehicle", "0"]) == 2
    assert path.read_text() == PLAN.read_text()
