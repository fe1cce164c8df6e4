from pathlib import Path

import pytest

from vpcpp_ros.formats.plan_file import read_plan


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture(scope="session")
def sample_plan(samples):
    """Two vehicles and three sorties on 120 by 60 m, with a mast, a fence and a priority."""
    return read_plan(samples / "plan_v1.json")
