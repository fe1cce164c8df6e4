"""Awkward areas go from a file to a full plan, and the plan survives storing."""

import math

import numpy as np
import pytest
import shapely

from support.area_files import collection, feature, save
from support.jobs import PAPER_LIKE
from vpcpp_ros.formats.job_files import assemble_job, load_area
from vpcpp_ros.formats.plan_file import plan_from_json, plan_to_json
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.frames import LatLon, LocalFrame

PLOT, MARYLAND = shapely.box(-40, -30, 40, 30), (38.3, -76.5)


def ragged():
    angles = np.linspace(0, math.tau, 5000, endpoint=False)
    radii_m = 60 + np.random.default_rng(0).uniform(-2, 2, 5000)
    return shapely.Polygon(np.c_[radii_m * np.cos(angles), radii_m * np.sin(angles)])


AREAS = {
    "a hole that touches the boundary": (
        [shapely.Polygon(PLOT.exterior, [[(-40, 0), (0, 10), (0, -10)]])],
        MARYLAND,
    ),
    "smaller than a footprint": ([shapely.box(0, 0, 2, 2)], MARYLAND),
    "a 3 m strip": ([shapely.LineString([(0, 0), (240, 70)]).buffer(1.5, 1)], MARYLAND),
    "500 parcels": (
        [shapely.box(x, y, x + 5, y + 5) for x in range(0, 200, 8) for y in range(0, 160, 8)],
        MARYLAND,
    ),
    "5,000 ragged corners": ([ragged()], MARYLAND),
    "across 180°": ([PLOT], (-16.8, 180)),
    "southern hemisphere": ([PLOT], (-33.9, 18.4)),
    "80° north": ([PLOT], (80, 15)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", AREAS)
def test_an_awkward_area_is_planned_in_full(tmp_path, name):
    shapes, origin = AREAS[name]
    lonlat = (LocalFrame(LatLon(*origin)).shape_to_lonlat(shape) for shape in shapes)
    text = collection(*(feature("Polygon", p.__geo_interface__["coordinates"]) for p in lonlat))
    area, _ = load_area(save(tmp_path / "area.geojson", text))
    settings = Settings(camera_tilt_deg=60, gsd_cm=5, solve_time_s=0.3)
    plan = make_plan(assemble_job(area, PAPER_LIKE, settings)[0])
    assert plan.job.area.area_m2 == pytest.approx(sum(shape.area for shape in shapes), rel=1e-4)
    assert plan.summary.coverage_percent == 100
    assert plan_from_json(plan_to_json(plan)) == plan
