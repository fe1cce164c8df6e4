"""Frames, attitudes, areas and cells, against pyproj, SciPy and Shapely."""

import numpy as np
import pyproj
import pytest
import shapely
from scipy.spatial.transform import Rotation

from support.jobs import FRAME, random_field
from vpcpp_ros.errors import AreaError, LimitError
from vpcpp_ros.world import rotations
from vpcpp_ros.world.area import Area
from vpcpp_ros.world.frames import WGS84, LatLon, LocalFrame, px4_to_geo, px4_to_local
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.plan import Station, Waypoint
from vpcpp_ros.world.wind import Lean, Wind

ORIGINS = [LatLon(0, 0), LatLon(47.4, 8.5), LatLon(-33.9, 179.999), LatLon(80, -20)]


@pytest.mark.parametrize("origin", ORIGINS)
def test_px4s_projection_is_equidistant_on_its_sphere(origin):
    sphere = pyproj.Proj(proj="aeqd", lat_0=origin.lat, lon_0=origin.lon, R=6_371_000)
    place = px4_to_geo(origin, 1234.5, 2345.6)
    assert sphere(place.lon, place.lat) == pytest.approx((2345.6, 1234.5), abs=1e-3)
    assert px4_to_local(origin, place) == pytest.approx((1234.5, 2345.6), abs=1e-6)


@pytest.mark.parametrize("origin", ORIGINS)
def test_a_waypoints_heading_is_from_true_north(origin):
    frame, station = LocalFrame(origin), Station(3000, -1000, 20, 0)
    waypoint, ahead = Waypoint.at(frame, station, 5), frame.place(3000, -990)
    bearing_deg = WGS84.inv(waypoint.lon, waypoint.lat, ahead.lon, ahead.lat)[0]
    assert rotations.wrap_deg(waypoint.heading_deg - bearing_deg) == pytest.approx(0, abs=1e-3)
    assert waypoint.station(frame)[:3] == pytest.approx(station[:3], abs=1e-6)


def test_attitudes_agree_with_scipy():
    for roll, pitch, yaw in np.random.default_rng(0).uniform(-1, 1, (20, 3)) * (80, 80, 180):
        expected = Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True).as_matrix()
        q = rotations.quaternion_from_euler(roll, pitch, yaw)
        assert rotations.matrix_from_quaternion(q) == pytest.approx(expected)
        assert rotations.euler_from_quaternion(q) == pytest.approx((roll, pitch, yaw))
        flu_to_enu = rotations.NED_TO_ENU @ expected @ np.diag([1, -1, -1])
        assert rotations.matrix_from_quaternion(rotations.swap_px4_and_ros(q)) == pytest.approx(
            flu_to_enu
        )


def test_a_vehicle_leans_into_the_wind_whatever_its_heading():
    lean = Wind.parse("6.7@270").lean(0.258)
    assert (lean.angle_deg, lean.toward_deg) == pytest.approx((10, 270), abs=0.01)
    assert lean.roll_pitch_deg(270) == pytest.approx((0, -10), abs=0.01)
    q = rotations.quaternion_from_euler(*lean.roll_pitch_deg(33), 33)
    assert str(Lean.of_attitude(q).wind(0.258)) == "6.7@270"


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("cell_m", [1.0, 2.5])
def test_the_cells_that_count_are_those_that_share_ground_with_the_area(seed, cell_m):
    shape = random_field(seed, 25)
    grid = Grid.around(shape, cell_m, 3)
    east_m, north_m = grid.centre_m(*np.indices(grid.shape))
    half = cell_m / 2
    cells = shapely.box(east_m - half, north_m - half, east_m + half, north_m + half)
    touching = grid.touching(shape)
    assert np.array_equal(touching, shapely.area(shapely.intersection(cells, shape)) > 1e-12)
    assert np.array_equal(grid.centred_in(shape), shapely.contains_xy(shape, east_m, north_m))
    assert grid.outline(touching).equals(shapely.union_all(cells[touching]))


def test_an_outline_along_cell_sides_adds_no_cells():
    box = shapely.box(-2, 1, 3, 4)
    assert Grid.around(box, 1.0, 2).touching(box).sum() == 15


def test_an_outline_that_crosses_itself_is_refused_with_the_place():
    bow_tie = shapely.Polygon([(-10, -10), (30, 30), (30, -30), (-10, 10)])
    with pytest.raises(
        AreaError, match=r"crosses itself at latitude 38\.314000, longitude -76\.55"
    ):
        Area.from_local([bow_tie], FRAME)


def test_too_many_cells_are_refused_with_the_limit():
    with pytest.raises(LimitError, match=r"3,000 ha.*--cell-size"):
        Grid.around(shapely.box(0, 0, 6000, 6000), 1.0)
