"""Exports, read back with general parsers and with our own area readers."""

import csv
import dataclasses
import json
from xml.etree import ElementTree

import pytest
import shapely

from support.jobs import FRAME
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.exports import export_plan
from vpcpp_ros.formats.exports.mission import to_mission
from vpcpp_ros.formats.geo_shapes import lonlat_polygons
from vpcpp_ros.formats.job_files import assemble_job, load_area
from vpcpp_ros.report.wording import sortie_label
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.plan import Waypoint

KML = "{http://www.opengis.net/kml/2.2}"
HOSTILE = '=HYPERLINK("x")</name><script>&amp;]]>'


def with_job(plan, **changes):
    return dataclasses.replace(plan, job=dataclasses.replace(plan.job, **changes))


def first_mission(plan, folder):
    (path,), notices = export_plan(plan, folder / "m.plan", sortie=1, vehicle=0)
    return json.loads(path.read_text()), " ".join(notices)


def zones(mission, inclusion):
    found = (p for p in mission["geoFence"]["polygons"] if p["inclusion"] == inclusion)
    return [shapely.Polygon([FRAME.to_local(*c) for c in zone["polygon"]]) for zone in found]


def test_a_mission_takes_off_follows_every_corner_home_and_lands(sample_plan, tmp_path):
    mission, notices = first_mission(sample_plan, tmp_path)
    items, sortie = mission["mission"]["items"], sample_plan.sorties[0]
    assert [item["command"] for item in items] == [22, 178, 16, 16, 16, 16, 16, 21]
    for item, waypoint in zip(items[2:-2], sortie.waypoints, strict=True):
        hold_s, radius_m, _, heading_deg, *place = item["params"]
        assert place == [waypoint.lat, waypoint.lon, 18] and item["frame"] == 3
        assert not waypoint.is_stop or heading_deg == pytest.approx(waypoint.heading_deg, abs=0.01)
        assert hold_s >= waypoint.hold_s and bool(hold_s) == waypoint.is_stop and radius_m == 2
    assert [item["params"][4:] for item in items[-2:]] == [[*sortie.home, 18], [*sortie.home, 0]]
    ((fence,), (mast,)) = zones(mission, True), zones(mission, False)
    assert (*fence.bounds, *mast.bounds) == pytest.approx((-20, -20, 140, 80, 20, 20, 30, 30))
    assert "Return" in notices


def holds_and_headings(plan, *waypoints):
    """Each waypoint is north of home in metres, height, heading and hold."""
    sortie = plan.sorties[0]
    east_m, north_m = FRAME.to_local(*sortie.home)
    route = tuple(Waypoint(*FRAME.place(east_m, north_m + w[0]), *w[1:]) for w in waypoints)
    text = to_mission(plan, dataclasses.replace(sortie, waypoints=route), [])
    items = json.loads(text)["mission"]["items"][2:-2]
    return [(item["params"][0], item["params"][3]) for item in items]


def test_px4_never_flies_through_a_corner_that_waits_for_a_heading_or_height(sample_plan):
    route = [(5, 18, 90, 0), (40, 18, 90, 5), (42, 18, 270, 0), (44, 25, 270, 0), (9, 25, 270, 5)]
    expected = [(0, None), (9, 90), (0, 90), (1, 90), (9, 270)]
    assert holds_and_headings(sample_plan, *route) == expected


def test_a_hold_includes_the_turn_that_its_leg_leaves_undone(sample_plan):
    # Half a turn takes 180 / 45 + 2 s. Of a 9 m leg, 5 m lie between the radii: 1 s at 5 m/s.
    route = [(0, 18, 10, 5), (0, 18, 190, 5), (9, 18, 10, 5), (9, 18, 350, 5)]
    found = holds_and_headings(sample_plan, *route)
    assert [hold_s for hold_s, _ in found] == [11, 11, 10, 9]


def test_a_mission_warns_of_corners_cut_by_more_than_the_tracking_error(sample_plan, tmp_path):
    tight = with_job(sample_plan, settings=sample_plan.job.settings.replace(tracking_error_m=0.5))
    assert "--tracking-error" in first_mission(tight, tmp_path)[1]
    assert "--tracking-error" not in first_mission(sample_plan, tmp_path)[1]


def test_a_gimbal_is_pointed_before_the_first_stop(sample_plan, tmp_path):
    settings = sample_plan.job.settings.replace(gimbal=True, mount_yaw_deg=20)
    item = first_mission(with_job(sample_plan, settings=settings), tmp_path)[0]["mission"]["items"][
        2
    ]
    assert (item["command"], item["params"]) == (205, [-30, 0, 20, 0, 0, 0, 2])


def test_a_round_fence_is_fitted_to_px4_s_store_on_the_safe_side(sample_plan, tmp_path):
    fence, mast = shapely.Point(60, 30).buffer(90, 99), shapely.Point(25, 25).buffer(6, 99)
    plan = with_job(sample_plan, fence=polygons_of(fence), keep_out=polygons_of(mast))
    mission, _ = first_mission(plan, tmp_path)
    assert sum(len(zone["polygon"]) for zone in mission["geoFence"]["polygons"]) < 64
    assert fence.covers(*zones(mission, True)) and mast.covered_by(*zones(mission, False))


def test_keep_outs_alone_make_no_inclusion_and_too_many_are_kept(sample_plan, tmp_path):
    masts = shapely.MultiPolygon([shapely.box(x, 500, x + 1, 501) for x in range(0, 3000, 100)])
    mission, notices = first_mission(with_job(sample_plan, fence=None, keep_out=masts), tmp_path)
    assert (len(zones(mission, True)), len(zones(mission, False))) == (0, 30)
    assert "120 corners" in notices


def test_each_sortie_gets_its_own_mission_or_none_does(sample_plan, tmp_path):
    names = ["m-vehicle0-sortie1.plan", "m-vehicle0-sortie2.plan", "m-vehicle1-sortie1.plan"]
    paths, _ = export_plan(sample_plan, tmp_path / "m.plan")
    assert [path.name for path in paths] == names == sorted(p.name for p in tmp_path.iterdir())
    home = json.loads(paths[2].read_text())["mission"]["plannedHomePosition"]
    assert home[:2] == list(sample_plan.job.homes[1])
    for arguments in (("m.plan", 3), ("m.plan", 0), ("m.txt", None), ("no/m.plan", None)):
        with pytest.raises(InputError):
            export_plan(sample_plan, tmp_path / arguments[0], arguments[1])
    assert len(list(tmp_path.iterdir())) == 3


def test_a_sortie_is_picked_by_the_numbers_of_its_briefing(sample_plan, tmp_path):
    last = sample_plan.sorties[2]
    assert sortie_label(sample_plan, last) == "Vehicle 1"
    (path,), _ = export_plan(sample_plan, tmp_path / "m.plan", sortie=1, vehicle=1)
    assert json.loads(path.read_text())["mission"]["plannedHomePosition"][:2] == list(last.home)
    firsts, _ = export_plan(sample_plan, tmp_path / "m.plan", sortie=1)
    assert [p.stem for p in firsts] == ["m-vehicle0-sortie1", "m-vehicle1-sortie1"]
    for sortie, vehicle, words in ((2, 1, "the last is 1"), (1, 2, "--vehicle 0 or 1")):
        with pytest.raises(InputError, match=words):
            export_plan(sample_plan, path, sortie, vehicle)


def test_geojson_has_the_routes_stops_and_footprints(sample_plan, tmp_path):
    (path,), _ = export_plan(sample_plan, tmp_path / "a.geojson")
    shapes = {}
    for feature in json.loads(path.read_text())["features"]:
        local = FRAME.shape_to_local(shapely.geometry.shape(feature["geometry"]))
        shapes.setdefault(feature["properties"]["vpcpp_role"], []).append(local)
    assert [len(shapes[role]) for role in ("route", "stop", "territory")] == [3, 5, 2]
    assert shapes["route"][0].is_closed and not shapes["route"][0].intersects(shapes["keep_out"][0])
    seen = Outlook.of(sample_plan.job).footprint(sample_plan.sorties[0].stops[0].station(FRAME))
    assert shapes["footprint"][0].symmetric_difference(seen.outline()).area < 0.5


@pytest.mark.parametrize("suffix", [".kml", ".geojson"])
def test_a_map_export_reads_back_as_the_same_job(sample_plan, tmp_path, suffix):
    (path,), _ = export_plan(sample_plan, tmp_path / f"a{suffix}")
    first, sources = sample_plan.job, Sources(fence=str(path), priority=str(path))
    job, _ = assemble_job(load_area(path)[0], first.calibration, first.settings, sources)
    sizes_m2 = (job.area.area_m2, job.keep_out.area, job.fence.area, job.priorities[0].shape.area)
    assert sizes_m2 == pytest.approx((7200, 100, 15_900, 600), abs=0.1)


def test_names_stay_text(sample_plan, tmp_path):
    area = dataclasses.replace(sample_plan.job.area, name=HOSTILE + "\x00\x1b\ud800")
    plan = with_job(sample_plan, area=area)
    root = ElementTree.parse(export_plan(plan, tmp_path / "a.kml")[0][0]).getroot()
    assert root.findtext(f".//{KML}Placemark/{KML}name") == HOSTILE
    assert not [e for e in root.iter() if e.tag.endswith(("script", "description"))]
    assert "HYPERLINK" not in export_plan(plan, tmp_path / "a.csv")[0][0].read_text()


def test_csv_has_a_row_for_every_place_flown(sample_plan, tmp_path):
    (path,), _ = export_plan(sample_plan, tmp_path / "a.CSV")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [r["kind"] for r in rows[:6]] == [
        "takeoff",
        "stop",
        "corner",
        "stop",
        "corner",
        "landing",
    ]
    last = sample_plan.sorties[2].waypoints[-1]
    assert [rows[-2][key] for key in ("sortie", "vehicle", "stop")] == ["1", "1", "2"]
    assert (float(rows[-2]["lat"]), float(rows[-2]["lon"])) == pytest.approx(last.place, abs=1e-8)


def test_shapes_are_cut_along_180_degrees():
    parts = lonlat_polygons(shapely.box(-50, -50, 50, 50), LocalFrame(LatLon(-16.8, 180))).geoms
    assert [(round(p.bounds[0]), round(p.bounds[2])) for p in parts] == [(180, 180), (-180, -180)]
    assert all(part.exterior.is_ccw for part in parts)
