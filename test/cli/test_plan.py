"""`vpcpp plan`, from files to files."""

import json
import os
import pty
import re
import select
import signal
import subprocess
import sys

import pytest
import shapely
from matplotlib.image import imread

from support.jobs import FRAME
from support.searches import CAMERA, write_area
from vpcpp_ros.cli.main import run
from vpcpp_ros.formats.plan_file import read_plan
from vpcpp_ros.planning import planner
from vpcpp_ros.planning.watch import Progress

PLAN = ["plan", "area.geojson", "--camera", str(CAMERA), "--camera-tilt", "60", "--gsd", "5"]
PLAN += ["-o", "plan.json"]
QUICK = ["--effort", "0.04"]
PATIENCE_S = 300


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_area(tmp_path / "area.geojson")
    return tmp_path


def test_plan_fly_audit_and_export(folder, capsys):
    assert run([*PLAN, *QUICK, "--map", "map.png", "--report", "briefing.html"]) == 0
    out = capsys.readouterr().out
    assert re.search(r"Coverage +100 % of 2,400 m² at 5 cm/px", out)
    assert re.search(r"50 % after .*; 90 % after ", out)
    assert imread("map.png")[..., :3].std() > 0.05
    assert "The plan covers all of the area" in (folder / "briefing.html").read_text()

    assert run(["fly", "plan.json", "--sim", "--record", "bag"]) == 0
    assert run(["export", "plan.json", "-o", "plan.kml"]) == 0
    capsys.readouterr()
    assert run(["audit", "bag", "--plan", "plan.json", "--json", "--report", "report.html"]) == 0
    assert json.loads(capsys.readouterr().out)["achieved_percent"] == 100
    assert "All of the area was seen" in (folder / "report.html").read_text()


def test_flags_reach_the_plan_and_json_agrees_with_its_file(folder, capsys):
    write_area(folder / "mast.geojson", shapely.box(28, 18, 32, 22))
    home = FRAME.place(5, 5)
    flags = ["--method", "greedy", "--altitude", "15", "--hold", "3", "--wind", "4@90", "--gimbal"]
    flags += ["--home", f"{home.lat},{home.lon}", "--keep-out", "mast.geojson", "--json"]
    assert run([*PLAN, *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert json.loads((folder / "plan.json").read_text())["summary"].items() <= printed.items()
    plan = read_plan(folder / "plan.json")
    assert {(stop.height_m, stop.hold_s) for stop in plan.sorties[0].stops} == {(15, 3)}
    assert plan.sorties[0].home == home and plan.job.keep_out.area == pytest.approx(16, rel=0.01)
    assert plan.job.settings.gimbal and plan.job.wind.speed_m_s == 4


def test_a_time_limit_is_kept_and_what_it_leaves_is_a_warning(capsys):
    assert run([*PLAN, *QUICK, "--max-time", "65", "--json"]) == 0
    out, err = capsys.readouterr()
    printed = json.loads(out)
    assert printed["flight_time_s"] <= 65 and 0 < printed["coverage_percent"] < 100
    assert "time limit" in err and any("time limit" in notice for notice in printed["notices"])


def test_sorties_are_listed(folder, capsys):
    assert run([*PLAN, *QUICK, "--battery", "100"]) == 0
    listed = re.findall(r"Sortie \d: (\d+) stop", capsys.readouterr().out)
    sorties = read_plan(folder / "plan.json").sorties
    assert len(sorties) > 1 and list(map(int, listed)) == [len(s.stops) for s in sorties]


def test_each_vehicle_of_a_fleet_gets_the_home_that_is_typed_for_it(folder, capsys):
    homes = [f"{lat:.6f}, {lon:.6f}" for lat, lon in (FRAME.place(2, 20), FRAME.place(58, 20))]
    assert run([*PLAN, *QUICK, "--vehicles", "2", "--home", homes[0], "--home", homes[1]]) == 0
    out = capsys.readouterr().out
    assert f"Vehicle 0: {homes[0]}" in out and f"Vehicle 1: {homes[1]}" in out


def test_compiling_is_announced_once_even_without_a_terminal(monkeypatch, capsys):
    make_plan = planner.make_plan

    def first_run(job, watch):
        for _ in range(2):
            watch.report(Progress("compiling", 0.0))
        return make_plan(job, watch)

    monkeypatch.setattr(planner, "make_plan", first_run)
    assert run([*PLAN, "--method", "greedy"]) == 0
    assert capsys.readouterr().err.count("Compiling") == 1


@pytest.mark.slow
def test_a_terminal_shows_the_search_time_and_ctrl_c_keeps_the_best_plan(folder):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "vpcpp_ros.cli.main", *PLAN, "--solve-time", "3000", "--json"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment)
    os.close(terminal)
    try:
        read_until(screen, b"search time")
        process.send_signal(signal.SIGINT)
        read_until(screen, b"best plan so far")
        out, _ = process.communicate(timeout=PATIENCE_S)
    finally:
        process.kill()
        os.close(screen)
    assert process.returncode == 0 and json.loads(out)["coverage_percent"] == 100
    assert read_plan(folder / "plan.json").summary.coverage_percent == 100


def read_until(screen, wanted):
    shown = b""
    while wanted not in shown:
        assert select.select([screen], [], [], PATIENCE_S)[0] and len(shown) < 1e6, shown[-500:]
        shown += os.read(screen, 4096)
