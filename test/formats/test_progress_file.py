"""Saved progress."""

import json
from pathlib import Path

import pytest

from benchmark.flight_rig import plan_through
from vpcpp_ros.errors import InputError
from vpcpp_ros.flight.progress import Launch, Missed, Progress, plan_id
from vpcpp_ros.formats.plan_file import plan_from_json, plan_to_json
from vpcpp_ros.formats.progress_file import read_progress, write_progress
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Waypoint

SAMPLE = Path(__file__).parent / "samples" / "progress_v1.json"
PROGRESS = Progress(
    "0123456789abcdef",
    vehicle=1,
    sortie=2,
    remaining=(Waypoint(38.3, -76.5, 18, 90, 0), Waypoint(38.301, -76.5, 18, 90, 5, 120)),
    done=(Waypoint(38.302, -76.5, 18, 0, 5, 300),),
    missed=(Missed(Waypoint(38.303, -76.5, 12, 270, 5, 7), "the vehicle did not settle"),),
    flown_s=412.5,
    launch=Launch(LatLon(38.299, -76.5), 9_000_000, 380.0, -1.25, 3, 1_797_870_132_694_465),
)


def test_version_one_still_opens():
    assert read_progress(SAMPLE) == PROGRESS


def test_progress_comes_back_as_saved(tmp_path):
    write_progress(PROGRESS, tmp_path / "progress.json")
    assert read_progress(tmp_path / "progress.json") == PROGRESS


def test_a_plan_keeps_its_id_through_its_file_and_another_has_another():
    plan = plan_through([(10, 10, 12, 0)])
    assert plan_id(plan_from_json(plan_to_json(plan))) == plan_id(plan)
    assert plan_id(plan_through([(11, 10, 12, 0)])) != plan_id(plan)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "Update vpcpp_ros"),
        ({"format": "vpcpp-plan"}, "not a progress file"),
        ({"flown_s": float("nan")}, "flown_s"),
        ({"remaining": [{"lat": 95}]}, r"remaining\[0\]"),
        ({"launch": 3}, "launch"),
    ],
)
def test_an_unusable_file_is_refused_by_name(tmp_path, changes, cause):
    path = tmp_path / "progress.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | changes))
    with pytest.raises(InputError, match=f"progress.json: .*{cause}"):
        read_progress(path)
