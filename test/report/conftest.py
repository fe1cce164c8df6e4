import dataclasses

import pytest
import shapely

from support.jobs import PINHOLE, make_job
from support.searches import audit_of, plan_of
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.job import Priority
from vpcpp_ros.world.wind import Lean


@pytest.fixture(scope="session")
def name():
    return "</title><script>alert(1)</script><img src=x> {{ 7*7 }} $\\frac$ \"'&amp;"


@pytest.fixture(scope="session")
def plan(name):
    """Straight down from 40 m, a look sees 40 by 32 m. The north-east corner gets none."""
    job = make_job(
        shapely.box(0, 0, 90, 50),
        dataclasses.replace(PINHOLE, name=name),
        camera_tilt_deg=0,
        altitude_m=40,
        battery_s=600,
        keep_out=shapely.box(2, 44, 6, 48),
        fence=shapely.box(-10, -10, 100, 60),
        priorities=(Priority(polygons_of(shapely.box(0, 0, 30, 20)), 5),),
    )
    job = dataclasses.replace(job, area=dataclasses.replace(job.area, name=name))
    first = [[(15, 12, 0), (15, 37, 0)], [(45, 37, 0)]]
    return plan_of(job, first, [[(45, 12, 0), (75, 12, 0)]])


@pytest.fixture(scope="session")
def audit(plan, name):
    lean = Lean.toward(6, 90)
    return audit_of(plan, lean, east_error_m=0.4, warnings=(name,), recordings=(name,))
