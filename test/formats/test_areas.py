"""The area readers, against geodesic areas from pyproj and the answers for real files."""

import json
import random

import pytest
import shapely

from support import area_files as files
from support.area_files import CLOSED, CORNERS, PLOTS, box, collection, feature, geodesic_m2, save
from vpcpp_ros.errors import AreaError, InputError
from vpcpp_ros.formats.areas.angles import parse_coordinate
from vpcpp_ros.formats.job_files import load_area
from vpcpp_ros.settings.sources import Sources

PLOT_M2 = geodesic_m2(CORNERS)
POND = box(-76.549, 38.3142, 0.0003)
ZURICH = box(8.54, 47.39, 0.001)


@pytest.fixture
def read(tmp_path):
    def read(contents, name="area.txt", **sources):
        found, notices = load_area(save(tmp_path / name, contents), Sources(**sources))
        return found.area, " ".join(notices)

    return read


def assert_is_the_plot(area):
    assert area.area_m2 == pytest.approx(PLOT_M2, abs=0.5)
    assert area.first_corner == pytest.approx(CORNERS[0][::-1], abs=1e-7)


@pytest.mark.parametrize("name", PLOTS)
def test_every_format_gives_the_same_plot_whatever_the_file_is_called(read, name):
    assert_is_the_plot(read(PLOTS[name], name)[0])
    assert_is_the_plot(read(PLOTS[name], "WRONG.JSON")[0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_windows_encodings_and_line_ends_change_nothing(read, encoding):
    for name, text in PLOTS.items():
        if isinstance(text, str):
            assert_is_the_plot(read(f"\n{text}".replace("\n", "\r\n").encode(encoding), name)[0])


@pytest.mark.parametrize(
    "ring",
    [
        CORNERS,
        CLOSED[::-1],
        [corner for corner in CLOSED for _ in range(2)],
        [(*corner, 120.5, 0) for corner in CLOSED],
        [tuple(map(str, corner)) for corner in CLOSED],
    ],
    ids=["unclosed", "clockwise", "repeated", "altitudes", "quoted"],
)
def test_untidy_rings_give_the_same_plot(read, ring):
    assert_is_the_plot(read(files.geojson(ring))[0])


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("-76,55", -76.55),
        ("−76.55", -76.55),
        ("－７６．５５", -76.55),
        ('="-76.55"', -76.55),
        ("76.55W", -76.55),
        ("76.55° w", -76.55),
        ("76°33′00″ W", -76.55),
        ("-0°30'", -0.5),
        ("S 33 51 36", -33.86),
        ("33d51m36sS", -33.86),
        ("33:51:36", 33.86),
        ("N38 18.84", 38.314),
        ("4,241,712.5", 4241712.5),
        ("38°75'", None),
        ("-38.3N", None),
        ("38.5°30'", None),
        ("nan", None),
    ],
)
def test_coordinates_as_people_type_them(text, degrees):
    found = parse_coordinate(text)
    assert (found and found.value) == pytest.approx(degrees)


@pytest.mark.parametrize("pond", [POND, POND[::-1]])
def test_a_shapefile_s_hole_is_found_with_either_winding(tmp_path, pond):
    parts = files.shapefile_parts(CLOSED, pond, name="Wäldchen", encoding="cp1252")
    for suffix, data in parts.items():
        save(tmp_path / f"a b.{suffix.upper()}", data)
    found, notices = load_area(tmp_path / "a b.SHP")
    assert found.area.area_m2 == pytest.approx(PLOT_M2 - geodesic_m2(POND), abs=0.5)
    assert found.area.name == "Wäldchen"
    assert "UTM" in notices[0]


def test_metres_need_their_coordinate_system(read):
    for contents in (
        files.shapefile_parts()["shp"],
        files.geojson(files.in_utm(CLOSED)),
        "northing,easting\n" + files.rows("{lat},{lon}", files.in_utm(CORNERS)),
    ):
        with pytest.raises(AreaError, match=r"metres.*--crs"):
            read(contents)
        assert_is_the_plot(read(contents, crs="EPSG:32618")[0])


@pytest.mark.parametrize("size", [(80, 60), (80, 120), (200, 150), (-80, -70)])
def test_small_metres_are_not_taken_for_degrees(read, size):
    with pytest.raises(AreaError, match="metres"):
        read(files.geojson(list(shapely.box(0, 0, *size).exterior.coords)))


@pytest.mark.parametrize("corners", [CORNERS, box(-122.36, 37.81, 0.001)])
def test_swapped_axes_are_refused_and_the_flag_mends_them(read, corners):
    text = files.geojson(files.swapped(corners))
    with pytest.raises(AreaError, match=r"swapped.*--axis-order latlon"):
        read(text)
    area, _ = read(text, axis_order="latlon")
    assert area.area_m2 == pytest.approx(geodesic_m2(corners), abs=0.5)


def test_a_list_that_fits_both_orders_is_not_guessed(read):
    text = files.rows("{lat},{lon}", ZURICH)
    with pytest.raises(AreaError, match="--axis-order"):
        read(text)
    assert read(text, axis_order="latlon")[0].first_corner == (47.39, 8.54)
    assert read(text, axis_order="lonlat")[0].first_corner == (8.54, 47.39)
    assert read(text, "a.poly")[0].first_corner == (47.39, 8.54)


def test_features_are_all_taken_or_picked_by_name_or_number(read):
    text = collection(
        feature("Point", CORNERS[0], title="Last seen"),
        feature("Polygon", [CLOSED], title="North, upper"),
        feature("LineString", CORNERS[:2], name="Trail"),
        feature("Polygon", [far := box(-76.54, 38.31, 0.001)], NAME="South"),
    )
    area, notices = read(text)
    assert area.area_m2 == pytest.approx(PLOT_M2 + geodesic_m2(far), abs=0.5)
    assert "'Last seen'" in notices and "'Trail'" in notices
    assert_is_the_plot(read(text, feature="north, UPPER")[0])
    assert_is_the_plot(read(text, feature="1")[0])
    assert read(text, feature="south,1")[0].area_m2 == area.area_m2
    with pytest.raises(AreaError, match="Did you mean 'South'"):
        read(text, feature="Sooth")


def test_a_column_tells_the_polygons_of_a_csv_apart(read):
    text = "name,lat,lon\n" + files.rows("A,{lat},{lon}")
    text += files.rows("B,{lat},{lon}", box(-76.54, 38.31, 0.001))
    assert len(read(text)[0].shape.geoms) == 2
    assert_is_the_plot(read(text, feature="a")[0])


def test_a_closed_line_is_a_polygon_and_an_open_one_is_not(read):
    area, notices = read(collection(feature("LineString", CLOSED, name="walked")))
    assert_is_the_plot(area)
    assert "closed line 'walked'" in notices
    with pytest.raises(AreaError, match="only 1 open line"):
        read(collection(feature("LineString", CORNERS)))


def test_a_crossing_is_refused_with_its_place(read):
    a, b, c, d = ZURICH
    with pytest.raises(AreaError, match=r"latitude 47\.390500, longitude 8\.540500"):
        read(files.geojson([a, c, b, d]))
    rng = random.Random(1)
    with pytest.raises(AreaError, match="crosses itself"):
        read(files.geojson([(8 + rng.random() / 99, 47 + rng.random() / 99) for _ in range(9000)]))


def test_an_area_across_180_degrees_is_one_piece_cut_or_not(read):
    whole = [(179.999, -16.8), (-179.999, -16.8), (-179.999, -16.799), (179.999, -16.799)]
    halves = [[box(179.999, -16.8, 0.001)], [box(-180, -16.8, 0.001)]]
    for text in (files.geojson(whole), collection(feature("MultiPolygon", halves))):
        area, _ = read(text)
        assert len(area.shape.geoms) == 1
        assert area.area_m2 == pytest.approx(geodesic_m2(whole), abs=0.5)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"", "empty"),
        (files.geojson()[:-9], "cut short"),
        (files.kml()[:-9], "cut short"),
        (files.wkt()[:-9], "cut short"),
        (PLOTS["a.kmz"][:-30], "cut short"),
        (files.shapefile_parts()["shp"][:-16], "cut short"),
        (files.geojson().replace("38.3138", "NaN"), "not a usable number"),
        (files.geojson(CORNERS[:2]), "fewer than three corners"),
        (PLOTS["a.csv"].replace("38.314,", "38.3l4,"), "Line 2 has '38.3l4'"),
        (PLOTS["a.csv"].replace("38.3145", ""), "Line 4"),
        (files.rows("{lat},{lon}").replace("38.314,", "38.3l4,"), "38.3l4"),
        ("lat,lon\n" + files.rows("{lat},{lon}").replace("38.3145", "#DIV/0!"), "#DIV/0!"),
        ("lat,lon\n" + files.rows("{lat},{lon}").replace(".", ","), "semicolons"),
        ("lat,ns,lon,ew\n" + files.rows("{lat},N,{lon},W").replace("-", ""), "their own"),
        (files.geojson([(8, 47), (8.001, 47), (8.002, 47)]), "encloses no ground"),
        (json.dumps({"width": 640}), "not GeoJSON"),
        ("Dear team,\nthe area follows.\n", "not an area in a known format"),
        (files.zipped({"xl/workbook.xml": "<a/>"}), "as CSV"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_by_name_and_cause(read, contents, message):
    with pytest.raises(InputError, match=r"area\.txt: ") as refusal:
        read(contents)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "picked", "area_m2"),
    [
        ("paper_like.geojson", "", 23_551),
        ("u_shape_with_pond.geojson", "", 24_124),
        ("f2c_test.json", "", 35_955),
        ("f2c_two_cells.json", "field1", 143_184),
        ("f2c_two_cells.json", "field2", 240_010),
        ("caltopo_export.json", "RegA", 7_381_227),
        ("caltopo_export.json", "RegB", 76_867_073),
        ("sar_scenario_flat_terrain.geojson", "", 292_497),
        ("hole.kml", "", 3_379),
        ("qgc_PolygonAreaTest.kml", "", 4_633),
        ("qgc_fence_lake.plan", "", 2_287),
        ("qgc_survey_and_fence.plan", "", 22_683),
        ("qgc_survey_and_fence.plan", "fence", 22_581),
        ("qgc_survey_mavsdk.plan", "", 1_864),
    ],
)
def test_real_files_have_their_geodesic_areas(data_dir, name, picked, area_m2):
    found, _ = load_area(data_dir / "areas" / name, Sources(feature=picked))
    assert found.area.area_m2 == pytest.approx(area_m2, abs=1, rel=1e-6)


def test_a_real_shapefile_needs_no_dbf(data_dir):
    found, _ = load_area(data_dir / "areas" / "qgc_MP Bonus.shp")
    assert round(found.area.area_m2, -3) == 589_000


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("qgc_PolygonMissingNode.kml", "no polygon"),
        ("qgc_no_survey_mavsdk.plan", "no survey and no fence"),
        ("qgc_MP Bonus.shx", "Give qgc_MP Bonus.shp"),
    ],
)
def test_real_files_with_no_area_say_so(data_dir, name, message):
    with pytest.raises(AreaError, match=message):
        load_area(data_dir / "areas" / name)
