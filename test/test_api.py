"""The public Python interface, which later releases must keep."""

import inspect
import json
import re
import runpy
import sys
from operator import attrgetter
from pathlib import Path

import pytest

from support.searches import CAMERA, write_area
from vpcpp_ros import api
from vpcpp_ros.cli.main import run

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "plan_and_audit.py"
VIEW = {"camera_tilt_deg": 60, "gsd_cm": 5}
SIGNATURES = {
    "read_job": "(area, camera=None, **settings)",
    "plan": "(job, *, progress=None, cancelled=None)",
    "audit": "(recordings, against=None, **settings)",
    "read_plan": "(path)",
    "write_plan": "(plan, path)",
    "write_report": "(result, path)",
}
CLASSES = {"Job", "Plan", "Audit", "VpcppError", "InputError", "InputWarning"}
ATTRIBUTES = {
    "job": "settings.gsd_cm area.area_m2 area.name with_settings",
    "plan": "job notices summary.coverage_percent summary.stops summary.flight_time_s",
    "sortie": "vehicle home.lat home.lon waypoints stops search_time_s flight_time_s",
    "waypoint": "lat lon height_m heading_deg hold_s",
    "audit": "achieved_percent planned_percent level_percent flight_time_s gaps warnings wind "
    "figures.unique_m2 figures.overlap_m2 figures.overspray_m2 figures.unseen_m2 "
    "figures.weighted_percent",
}


@pytest.fixture(scope="module")
def area(tmp_path_factory):
    return write_area(tmp_path_factory.mktemp("api") / "area.geojson")


@pytest.fixture(scope="module")
def plan(area):
    return api.plan(api.read_job(str(area), CAMERA, method="greedy", max_time_s=70, **VIEW))


@pytest.fixture(scope="module")
def bag(plan, area):
    """A flight that is too short to see everything."""
    path, bag = area.with_name("flown.json"), area.with_name("bag")
    api.write_plan(plan, path)
    assert run(["fly", str(path), "--sim", "--no-replan", "--record", str(bag)]) == 0
    return bag


def test_the_public_names_are_these_and_are_documented():
    assert set(api.__all__) == {*SIGNATURES, *CLASSES}
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in api.__all__:
        assert getattr(api, name).__doc__ and f"`{name}{SIGNATURES.get(name, '')}`" in manual


@pytest.mark.parametrize(("name", "pinned"), SIGNATURES.items())
def test_signatures_are_typed_and_unchanged(name, pinned):
    function = getattr(api, name)
    parameters = inspect.signature(function).parameters
    assert set(function.__annotations__) == {*parameters, "return"}
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters.values()]
    assert str(inspect.Signature(bare)) == pinned


def test_the_documented_attributes_exist(plan, bag):
    sortie = plan.sorties[0]
    owners = plan.job, plan, sortie, sortie.waypoints[0], api.audit(bag)
    for owner, names in zip(owners, ATTRIBUTES.values(), strict=True):
        attrgetter(*names.split())(owner)


def test_a_plan_survives_its_file(plan, tmp_path):
    api.write_plan(plan, str(tmp_path / "plan.json"))
    assert api.read_plan(str(tmp_path / "plan.json")) == plan


def test_audits_agree_with_the_command_line(plan, bag, capsys):
    capsys.readouterr()
    assert run(["audit", str(bag), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)["achieved_percent"]
    for against in None, plan, plan.job:
        assert api.audit([bag], against).achieved_percent == printed < 100
    assert api.audit(str(bag), plan, moving=True).achieved_percent > printed


def test_a_cancelled_solve_reports_progress_and_gives_a_whole_plan(area):
    fractions = []
    job = api.read_job(area, CAMERA, solve_time_s=3000, **VIEW)
    plan = api.plan(job, progress=fractions.append, cancelled=lambda: len(fractions) > 2)
    assert plan.summary.coverage_percent == 100 and all(0 <= done <= 1 for done in fractions)


def test_notices_are_warnings_and_paths_may_be_path_objects(area):
    with pytest.warns(api.InputWarning, match="approximate"):
        job = api.read_job(area, fov_deg=80, image_size="1280x960", fence=area, **VIEW)
    assert job.fence.area == pytest.approx(2400, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"gsd": 5}, "Did you mean gsd_cm"),
        ({"keepout": "a.kml", **VIEW}, "Did you mean keep_out"),
        ({"gsd_cm": 5}, "camera_tilt_deg"),
        ({**VIEW, "seed": "one"}, "a number"),
    ],
)
def test_bad_settings_are_named(area, settings, said):
    with pytest.raises(api.InputError, match=said):
        api.read_job(area, CAMERA, **settings)


def test_nothing_is_audited_against_the_wrong_thing(bag, plan):
    with pytest.raises(TypeError, match="read_plan"):
        api.audit(bag, "plan.json")
    with pytest.raises(api.InputError):
        api.audit([], plan)


def test_the_example(area, bag, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for recordings in [], [bag]:
        monkeypatch.setattr(sys, "argv", list(map(str, [EXAMPLE, area, CAMERA, *recordings])))
        runpy.run_path(str(EXAMPLE), run_name="__main__")
    assert re.search(
        r"stops in \d+ s\n[\d.]+ % seen\nLook again at 38\.31", capsys.readouterr().out
    )
    assert {path.name for path in tmp_path.iterdir()} == {
        "plan.json",
        "briefing.html",
        "report.html",
    }
