"""`vpcpp fly --sim`, and the audit of what it records."""

import json

import pytest
import shapely

from support.jobs import FRAME, make_job
from support.searches import plan_of
from vpcpp_ros.cli.main import run
from vpcpp_ros.formats.plan_file import write_plan
from vpcpp_ros.formats.recordings.opening import open_recording
from vpcpp_ros.planning.planner import make_plan

FLY = ["fly", "plan.json", "--sim"]
TWO_STOPS = [(10, 30, 90), (40, 30, 90)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def ask(capsys):
    def ask(*words):
        assert run([*words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return ask


def test_it_flies_the_plans_wind_unless_told_another_and_one_seed_gives_one_flight(folder, ask):
    write_plan(plan_of(make_job(wind="6.7@270"), [TWO_STOPS]), folder / "plan.json")
    first, again, other, calm = (
        ask(*FLY, "--no-replan", *more) for more in ([], [], ["--seed", "1"], ["--wind", "0"])
    )
    assert first == again != other
    assert first["lean"]["angle_deg"] == pytest.approx(10, abs=1.5)
    assert calm["lean"]["angle_deg"] < 0.5


@pytest.mark.parametrize("gimbal", [False, True])
def test_the_recording_of_two_sorties_audits_to_the_same_figure(folder, ask, gimbal):
    job = make_job(battery_s=200, gimbal=gimbal)
    write_plan(plan_of(job, [TWO_STOPS[:1], TWO_STOPS[1:]]), folder / "plan.json")
    flown = ask(*FLY, "--wind", "6@0", "--no-replan", "--record", "bag")
    audited = ask("audit", "bag")
    assert flown["missions"][0]["stops_done"] == 2
    assert audited["achieved_percent"] == pytest.approx(flown["achieved_percent"], abs=0.05)
    assert audited["achieved_percent"] > 20 and not audited["warnings"]


def test_nothing_made_from_its_recording_can_pass_for_a_real_search(folder, capsys, ask):
    write_plan(plan_of(make_job(), [TWO_STOPS]), folder / "plan.json")
    assert ask(*FLY, "--no-replan", "--record", "bag")["simulated"] is True
    assert ask("audit", "bag")["simulated"] is True
    files = "--report", "report.html", "--map", "map.svg", "--gaps", "gaps.geojson"
    for words in (FLY, ["audit", "bag", *files], ["inspect", "bag"], ["inspect", "gaps.geojson"]):
        assert run(words) == 0
        assert "simulated" in "".join(capsys.readouterr()), words
    assert "No real ground has been searched" in (folder / "report.html").read_text()
    assert "Seen in simulation" in (folder / "map.svg").read_text()


def test_a_fleet_in_wind_keeps_apart_and_shares_one_recording(folder, ask):
    homes = FRAME.place(0, 0), FRAME.place(160, 0)
    options = {"camera_tilt_deg": 30, "vehicles": 2, "homes": homes, "effort": 0.1}
    write_plan(make_plan(make_job(shapely.box(0, 0, 160, 60), **options)), folder / "plan.json")
    flown = ask(*FLY, "--wind", "8@200", "--record", "bag")
    assert flown["replans"] and flown["achieved_percent"] >= 99.5
    assert flown["least_separation_m"] >= 10
    with open_recording(folder / "bag") as bag:
        assert {"/uav0", "/uav1"} <= {topic.namespace for topic in bag.topics.values()}
        assert bag.is_simulated("/uav0") and bag.is_simulated("/uav1")


def test_a_battery_that_runs_low_ends_in_a_landing_with_a_warning(folder, capsys):
    write_plan(plan_of(make_job(), [TWO_STOPS * 6]), folder / "plan.json")
    assert run([*FLY, "--endurance", "110", "--no-replan"]) == 0
    assert "battery" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (FLY[:2], "--sim"),
        ([*FLY, "--wind", "fresh"], "SPEED@FROM"),
        ([*FLY, "--land-at", "60", "--land-vehicle", "1"], "--land-vehicle 0"),
        ([*FLY, "--record", "."], "plan.json"),
        (["fly", "none.json", "--sim"], "none.json"),
    ],
)
def test_bad_input_exits_2_and_leaves_nothing(folder, capsys, words, said):
    write_plan(plan_of(make_job(), [TWO_STOPS]), folder / "plan.json")
    assert run(words if "--record" in words else [*words, "--record", "bag"]) == 2
    assert said in capsys.readouterr().err
    assert [path.name for path in folder.iterdir()] == ["plan.json"]
