"""Detours against a plain visibility graph, and the rules on where a route may go."""

import itertools

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from support.jobs import FRAME, make_job, random_field
from vpcpp_ros.errors import AreaError
from vpcpp_ros.world.airspace import Airspace, nearest_within
from vpcpp_ros.world.plan import Station, Waypoint
from vpcpp_ros.world.routes import Routes

U_SHAPE = shapely.Polygon(
    [(0, 0), (90, 0), (90, 90), (60, 90), (60, 30), (30, 30), (30, 90), (0, 90)]
)


def at(east_m, north_m):
    return Waypoint.at(FRAME, Station(east_m, north_m, 20, 0), 5)


def line(*waypoints):
    return shapely.LineString([waypoint.station(FRAME)[:2] for waypoint in waypoints])


@pytest.mark.parametrize("seed", range(8))
def test_detours_are_shortest_and_stay_inside(seed):
    shape = random_field(seed, 60)
    points = np.random.default_rng(seed).uniform(-60, 60, (60, 2))
    points = points[shapely.contains_xy(shape, points)][:12]
    nodes = np.vstack([points, np.unique(shapely.get_coordinates(shape), axis=0)])
    legs = shapely.linestrings(list(itertools.product(nodes, nodes)))
    direct_m = np.where(shapely.covers(shape.buffer(1e-6), legs), shapely.length(legs), 0)
    expected_m = shortest_path(direct_m.reshape(len(nodes), -1))[: len(points), : len(points)]

    airspace = Airspace(make_job(shape), tuple(points[0]))
    lengths_m = airspace.lengths_m(points)
    assert lengths_m == pytest.approx(expected_m, abs=0.3)
    for i, j in itertools.combinations(range(len(points)), 2):
        way = shapely.LineString([points[i], *airspace.corners(points[i], points[j]), points[j]])
        assert shape.buffer(0.003).covers(way)
        assert way.length == pytest.approx(lengths_m[i, j], abs=1e-3)


@pytest.mark.parametrize(("straight_legs", "length_m"), [(False, 30 + 2 * 2725**0.5), (True, 60)])
def test_a_leg_goes_round_a_bay_unless_straight_legs_are_allowed(straight_legs, length_m):
    routes = Routes(make_job(U_SHAPE, straight_legs=straight_legs), FRAME.origin)
    a, b = at(15, 80), at(75, 80)
    assert line(a, *routes.between(a, b), b).length == pytest.approx(length_m, abs=0.3)


def test_the_way_from_a_home_outside_keeps_out_of_holes():
    hole = shapely.box(20, 20, 40, 40)
    home, stop = at(-50, 30), at(55, 30)
    routes = Routes(make_job(shapely.box(0, 0, 60, 60) - hole), home.place)
    assert not line(home, *routes.from_home(home.place, stop), stop).intersects(hole)


def test_a_vehicle_left_inside_a_keep_out_leaves_it_by_the_nearest_side():
    mast = shapely.box(30, 10, 50, 50)
    routes = Routes(make_job(keep_out=mast, clearance_m=2), FRAME.origin)
    corners = routes.to_home(at(48, 30), FRAME.origin)
    assert corners[0].station(FRAME).east_m > 53.5
    assert line(*corners, at(0, 0)).distance(mast) >= 3.5


def test_a_ragged_outline_is_simplified_inward():
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    radii_m = 150 + 40 * np.sin(5 * angles) + np.random.default_rng(0).uniform(-1, 1, 3000)
    shape = shapely.Polygon(np.column_stack([radii_m * np.cos(angles), radii_m * np.sin(angles)]))
    inside = Airspace(make_job(shape), (0, 0)).inside
    assert shape.buffer(0.01).covers(inside)
    assert inside.area > 0.95 * shape.area


@pytest.mark.parametrize(
    ("zones", "words"),
    [
        ({"keep_out": shapely.box(3, 0, 9, 9)}, "inside a keep-out"),
        ({"fence": shapely.box(3, 0, 99, 99)}, "outside the fence"),
    ],
)
def test_a_forbidden_home_is_named(zones, words):
    with pytest.raises(AreaError, match=f"home at 38.314000,-76.550000 is {words}"):
        Routes(make_job(**zones), FRAME.origin)


def test_a_route_that_breaks_a_rule_is_named():
    job = make_job(keep_out=shapely.box(30, 20, 40, 30), fence=shapely.box(-5, -5, 90, 70))
    routes = Routes(job, FRAME.origin)
    assert routes.violation([at(10, 36), at(70, 36)]) is None
    assert "keep-out" in routes.violation([at(10, 34), at(70, 34)])
    assert "fence" in routes.violation([at(10, 50), at(95, 50)])
    assert "120 m" in routes.violation([Waypoint.at(FRAME, Station(5, 5, 121, 0), 5)])


@pytest.mark.parametrize("away_m", [0.5, 50, 5000])
def test_the_nearest_place_within_a_region_is_found_from_any_distance(away_m):
    region = shapely.MultiPolygon([shapely.Polygon([(0, 0), (40, 2), (2, 40)])])
    found = nearest_within(region, (-0.77 * away_m, -0.64 * away_m))
    assert region.contains(shapely.Point(found))
    assert found == pytest.approx((0, 0), abs=0.1)
