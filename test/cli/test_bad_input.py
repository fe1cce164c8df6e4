"""Bad input exits with 2 and one message, and leaves every file as it was."""

import re
import shlex

import pytest

from support.searches import CAMERA, write_area
from vpcpp_ros.cli.main import run

GOOD = "--camera camera.yaml --camera-tilt 60 --gsd 5"
PLAN = f"plan area.geojson {GOOD} -o plan.json"
BOW_TIE = "POLYGON((8 47, 8.001 47.001, 8.001 47, 8 47.001, 8 47))"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VPCPP_DEBUG", raising=False)
    write_area(tmp_path / "area.geojson")
    camera = CAMERA.read_text()
    for name, text in {
        "camera.yaml": camera,
        "zero.yaml": re.sub(r"880(\.0*)?", "0.0", camera),
        "nan.yaml": re.sub(r"880(\.0*)?", ".nan", camera),
        "cut.yaml": camera[: camera.index("880")],
        "empty": "",
        "cut.geojson": (tmp_path / "area.geojson").read_text()[:-20],
        "crossed.wkt": BOW_TIE,
        "plan.json": "an earlier plan",
    }.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "noise").write_bytes(bytes(range(256)) * 4)
    return tmp_path


@pytest.mark.parametrize(
    ("line", "said"),
    [
        *(
            (f"plan {name} {GOOD} -o plan.json", name)
            for name in ("missing.kml", "empty", "cut.geojson", "noise", "camera.yaml")
        ),
        (f"plan crossed.wkt {GOOD} -o plan.json", "crosses itself"),
        *(
            (f"{command} --camera {name}", name)
            for command in (PLAN, f"footprint {GOOD}")
            for name in ("missing.yaml", "empty", "cut.yaml", "noise", "zero.yaml", "nan.yaml")
        ),
        ("plan area.geojson --camera-tilt 60 --gsd 5 -o plan.json", "--camera"),
        ("plan area.geojson --camera camera.yaml --gsd 5 -o plan.json", "--camera-tilt"),
        (f"{PLAN} --gsd 0.1", "--gsd"),
        (f"footprint {GOOD} --gsd 0.1", "--gsd"),
        (f"{PLAN} --altitude 100", "100 m"),
        (f"{PLAN} --max-time 5", "--max-time"),
        (f"{PLAN} --battery 5", "--battery"),
        *((f"{PLAN} --gsd {value}", "--gsd") for value in ("nan", "inf", "0", "-5", "five")),
        (f"{PLAN} --method best", "one of auto"),
        (f"{PLAN} --wind strong", "SPEED@FROM"),
        (f"{PLAN} --wind 25@0", "limit"),
        (f"{PLAN} --home 95,8", "not on Earth"),
        (f"{PLAN} --vehicles 0", "--vehicles"),
        (f"{PLAN} --keep-out missing.kml", "missing.kml"),
        (f"{PLAN} --keep-out crossed.wkt --keep-out area.geojson", "2 times"),
        (f"{PLAN} --gds 5", "--gds"),
        (f"{PLAN} -o area.geojson", "would change the input"),
        (f"{PLAN} -o ./camera.yaml", "would change the input"),
        (f"{PLAN} --fence empty -o empty", "would change the input"),
        (f"{PLAN} -o nowhere/plan.json", "does not exist"),
        (f"{PLAN} -o .", "not an ordinary file"),
        (f"{PLAN} -o {'x' * 300}", "too long"),
        (f"{PLAN} --map map.gif", ".png"),
        (f"{PLAN} --report report.pdf", ".html"),
        (f"{PLAN} -o a.html --report a.html", "two outputs"),
        ("demo --wind gale", "SPEED@FROM"),
        ("demo -o empty", "not a folder"),
        ("fly plan.json --sim --record bag", "plan.json"),
        ("export plan.json -o plan.kml", "plan.json"),
        (f"audit noise --area area.geojson {GOOD}", "noise"),
        ("inspect empty", "empty"),
    ],
    ids=lambda value: value.replace(PLAN, "plan").replace(GOOD, "")[:40],
)
def test_bad_input(line, said, folder, capsys):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert run(shlex.split(line)) == 2
    out, err = capsys.readouterr()
    (message,) = (line for line in err.splitlines() if not line.startswith("Compiling"))
    assert out == "" and message.startswith("Error: ") and said in message
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
