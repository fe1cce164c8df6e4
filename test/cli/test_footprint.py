import json

import pytest
from matplotlib.image import imread

from support.searches import CAMERA
from vpcpp_ros.cli.main import run

NO_MARGINS = ["--attitude-margin", "0", "--position-margin", "0"]


def test_a_view_straight_down_has_the_size_that_geometry_gives(capsys):
    """A 90° lens at 20 m sees 40 by 30 m, less the cells that its edge cuts, at 4 cm a pixel."""
    camera = ["--fov", "90", "--image-size", "1000x750", "--camera-tilt", "0"]
    assert run(["footprint", *camera, "--gsd", "5", "--altitude", "20", *NO_MARGINS, "--json"]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert 38 * 28 <= found["footprint_m2"] == found["without_margins_m2"] <= 40 * 30
    assert (found["near_m"], found["far_m"], found["width_m"]) == (-14, 14, 38)
    assert found["best_gsd_cm"] == pytest.approx(4, abs=0.01)
    assert "approximate" in err


def test_the_summary_and_the_figure(tmp_path, capsys):
    camera = ["--camera", str(CAMERA), "--camera-tilt", "60", "--gsd", "5"]
    assert run(["footprint", *camera, "-o", str(tmp_path / "view.png")]) == 0
    rows = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert 16 < float(rows["Height"].split()[0]) < 21
    assert imread(rows["Figure"])[..., :3].std() > 0.1
