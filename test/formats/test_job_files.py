"""Homes, keep-outs, fences and priorities from files, and re-flights from a gaps file."""

import json
import math

import numpy as np
import pytest
import shapely

from support import area_files as files
from support.area_files import CLOSED, PLOTS, box, collection, feature, geodesic_m2, save
from support.jobs import PAPER_LIKE, make_job
from vpcpp_ros.errors import AreaError, InputError, LimitError
from vpcpp_ros.formats import gaps
from vpcpp_ros.formats.job_files import area_from_corners, assemble_job, load_area
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.world.grid import Grid

PLOT_M2 = geodesic_m2(CLOSED)
POND, FIELD = box(-76.549, 38.3142, 0.0003), box(-76.551, 38.313, 0.005)


def job_of(area_path, vehicles=1, **sources):
    settings = Settings(camera_tilt_deg=60, gsd_cm=5, vehicles=vehicles)
    sources = Sources(**{name: str(value) for name, value in sources.items()})
    return assemble_job(load_area(area_path)[0], PAPER_LIKE, settings, sources)[0]


@pytest.fixture
def field(tmp_path):
    return save(tmp_path / "field.geojson", files.geojson(FIELD))


@pytest.mark.parametrize("name", PLOTS)
def test_keep_outs_and_fences_come_in_any_area_format(field, tmp_path, name):
    path = save(tmp_path / name, PLOTS[name])
    assert job_of(field, fence=path).fence.area == pytest.approx(PLOT_M2, abs=0.5)
    keep_out_m2 = 0 if name == "waypoints.gpx" else PLOT_M2  # Those are four masts.
    assert job_of(field, keep_out=path).keep_out.area == pytest.approx(keep_out_m2, abs=1)


def test_a_mast_and_a_road_are_kept_out_of_too(field, tmp_path):
    text = collection(feature("Point", POND[0]), feature("LineString", CLOSED[:2]))
    job = job_of(field, keep_out=save(tmp_path / "k", text))
    for drawn in (shapely.Point(POND[0]), shapely.LineString(CLOSED[:2])):
        assert job.keep_out.contains(job.frame.shape_to_local(drawn))
    assert job.keep_out.area < 50


def test_a_mission_s_zones_keep_their_meanings(field, tmp_path):
    circle = {"inclusion": False, "circle": {"center": [38.3147, -76.549], "radius": 10}}
    text = files.mission(polygons=[(True, FIELD), (False, POND)], circles=[circle])
    path, zones_m2 = save(tmp_path / "a.plan", text), geodesic_m2(POND) + math.pi * 100
    as_area = job_of(path)
    assert (as_area.area.area_m2, as_area.fence) == (pytest.approx(PLOT_M2), None)
    assert "fence is not used" in " ".join(load_area(path)[1])
    assert "fence is not used" not in " ".join(load_area(path, Sources(fence=str(path)))[1])
    job = job_of(field, fence=path, keep_out=path)
    assert zones_m2 < job.keep_out.area == pytest.approx(as_area.keep_out.area)
    assert job.fence.area == pytest.approx(geodesic_m2(FIELD) - zones_m2, abs=0.5)


def test_every_file_may_be_named_from_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    polygon = {"type": "Polygon", "coordinates": [POND]}
    pond = {"type": "Feature", "properties": {"priority": 3}, "geometry": polygon}
    save(tmp_path / "pond.json", json.dumps(pond))
    save(tmp_path / "field.json", files.geojson(FIELD))
    job = job_of(
        "~/field.json", fence="~/field.json", keep_out="~/pond.json", priority="~/pond.json"
    )
    sizes_m2 = job.fence.area, job.keep_out.area, job.priorities[0].shape.area
    assert sizes_m2 == pytest.approx([geodesic_m2(ring) for ring in (FIELD, POND, POND)], abs=0.5)


@pytest.mark.parametrize("use", ["keep_out", "fence", "priority"])
def test_a_file_that_lies_elsewhere_is_refused_not_ignored(field, tmp_path, use):
    for ring, message in ((files.swapped(POND), "swapped"), (box(8, 47, 0.01), "100 km")):
        with pytest.raises(AreaError, match=message):
            job_of(field, **{use: save(tmp_path / "k", files.geojson(ring))})


def test_priorities_come_from_a_property_in_any_format(field, tmp_path):
    data = '<ExtendedData><Data name="Priority"><value>2,5</value></Data></ExtendedData>'
    for contents in (
        collection(feature("Polygon", [CLOSED], priority=2.5), feature("Polygon", [POND])),
        files.kml().replace("</name>", f"</name>{data}"),
        PLOTS["a.zip"],
        "lat,lon,priority\n" + files.rows("{lat},{lon},2.5"),
    ):
        (priority,) = job_of(field, priority=save(tmp_path / "p", contents)).priorities
        assert (priority.weight, priority.shape.area) == pytest.approx((2.5, PLOT_M2))


@pytest.mark.parametrize("value", ["high", -1, math.nan, True, [3], None])
def test_a_priority_must_be_a_number(field, tmp_path, value):
    path = save(tmp_path / "p", collection(feature("Polygon", [POND], priority=value)))
    with pytest.raises(AreaError, match="priority"):
        job_of(field, priority=path)


def test_one_home_or_one_each(field):
    assert job_of(field, 3, home="38.314, -76.55").homes == ((38.314, -76.55),)
    two = "38.314,-76.55; 38°18'54\"N, 76°33'W"
    assert job_of(field, 2, home=two).homes[1] == pytest.approx((38.315, -76.55))
    for home, message in ((two, "one for each"), ("-76.55,38.314", "swapped"), ("x", "LAT,LON")):
        with pytest.raises(InputError, match=message):
            job_of(field, 3, home=home)


def test_corners_from_a_request_have_the_checks_of_a_file():
    area = area_from_corners([[files.swapped(CLOSED), files.swapped(POND)]])
    assert area.area_m2 == pytest.approx(PLOT_M2 - geodesic_m2(POND))
    with pytest.raises(AreaError, match="swapped"):
        area_from_corners([[CLOSED]])
    with pytest.raises(AreaError, match="nan"):
        area_from_corners([[[(math.nan, 0), (0, 0), (1, 1)]]])
    with pytest.raises(LimitError, match="200,000 corners"):
        area_from_corners([[[(38.0, -76.0)] * 200_001]])


def test_a_re_flight_remembers_the_first_search(samples, sample_plan):
    first, job = sample_plan.job, job_of(samples / "gaps_v1.geojson", vehicles=2)
    assert job.area.area_m2 == pytest.approx(26)
    assert (job.frame, job.homes, job.fly_area) == (first.frame, first.homes, first.area.shape)
    assert (job.keep_out, job.fence) == (first.keep_out, first.fence)
    assert (job.details, job.settings.clearance_m) == (first.details, 6)
    assert job_of(samples / "gaps_v1.geojson").homes == first.homes[:1]


def test_gaps_come_back_as_exactly_their_cells_through_two_re_flights(tmp_path):
    """Random cells touch at corners and enclose holes, which is the hardest case for rounding."""
    first = job = make_job()
    grid, path = Grid.around(job.area.shape, 1.0), tmp_path / "gaps.geojson"
    unseen = np.random.default_rng(0).random(grid.shape) < 0.55
    for _ in range(2):
        gaps.write_gaps(job, grid.outline(unseen), path)
        job = job_of(path)
        assert np.array_equal(grid.touching(job.area.shape), unseen)
        assert (job.fly_area, job.homes) == (first.area.shape, (first.area.first_corner,))


def test_gaps_past_the_reader_s_limits_grow_and_never_shrink(tmp_path, monkeypatch):
    monkeypatch.setattr(gaps, "MAX_CORNERS", 100)
    specks = shapely.MultiPolygon(
        [shapely.box(x, x % 7, x + 1, x % 7 + 1) for x in range(0, 80, 2)]
    )
    gaps.write_gaps(make_job(), specks, tmp_path / "gaps")
    shape = job_of(tmp_path / "gaps").area.shape
    assert shape.covers(specks) and shapely.get_num_coordinates(shape) <= 100


def test_a_new_keep_out_adds_to_the_remembered_one(samples, tmp_path):
    job = job_of(samples / "gaps_v1.geojson", keep_out=save(tmp_path / "k", files.geojson(POND)))
    assert job.keep_out.area == pytest.approx(100 + geodesic_m2(POND))


def test_no_gaps_and_newer_gaps_files_are_explained(samples, tmp_path):
    gaps.write_gaps(make_job(), [], tmp_path / "none")
    with pytest.raises(AreaError, match="nothing to plan"):
        load_area(tmp_path / "none")
    document = json.loads((samples / "gaps_v1.geojson").read_text())
    document["vpcpp"]["version"] = 2
    with pytest.raises(InputError, match="version 2 of vpcpp-gaps"):
        load_area(save(tmp_path / "newer", json.dumps(document)))
