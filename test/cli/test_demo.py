import re

import pytest
from matplotlib.image import imread

from vpcpp_ros.cli.main import run
from vpcpp_ros.formats.plan_file import read_plan


@pytest.mark.slow
def test_the_demo_shows_replanning_closing_the_gaps_that_wind_leaves(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["demo"]) == 0
    shares = dict(re.findall(r"^(\w+).*? ([\d.]+) % in", capsys.readouterr().out, re.MULTILINE))
    assert float(shares["Without"]) < 99 and float(shares["With"]) >= 99.5
    folder = tmp_path / "vpcpp-demo"
    assert read_plan(folder / "plan.json").summary.coverage_percent == 100
    assert shares["With"] in (folder / "report.html").read_text()
    assert shares["Without"] in (folder / "report-no-replan.html").read_text()
    picture = imread(folder / "map.png")
    orange = (picture[..., 0] > 0.85) & (picture[..., 2] < 0.2)
    middle = orange.shape[1] // 2
    assert orange[:, :middle].sum() > 3 * orange[:, middle:].sum()
