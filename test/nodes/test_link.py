"""The planner on a ground station and the rest on board, in two network namespaces."""

import pytest
import shapely

from benchmark import link
from support.jobs import make_job
from support.searches import plan_of
from vpcpp_ros.formats.plan_file import write_plan


@pytest.mark.ros
@pytest.mark.slow
def test_the_mission_goes_on_through_a_cut_and_the_ground_catches_up(tmp_path):
    if not link.is_possible():
        pytest.skip("needs unshare, nsenter and ip, and user namespaces")
    stops = [(east_m, north_m, 0) for north_m in range(5, 200, 20) for east_m in (15, 45)]
    write_plan(plan_of(make_job(shapely.box(0, 0, 60, 240)), [stops]), tmp_path / "plan.json")
    arguments = {"plan": str(tmp_path / "plan.json"), "sim_speed_factor": 5}
    found = link.trial(arguments, listen_s=0.1, cut_s=2)
    assert 0 < found["at_cut_percent"] == found["during_cut_percent"]
    assert found["during_cut_percent"] < found["on_board_percent"] <= found["caught_up_percent"]
