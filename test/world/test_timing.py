"""The time model against sums worked by hand."""

import pytest

from support.jobs import FRAME
from vpcpp_ros.settings.vehicle import VehicleSettings
from vpcpp_ros.world.plan import Station, Waypoint
from vpcpp_ros.world.timing import Timing
from vpcpp_ros.world.wind import Wind

TIMING = Timing(VehicleSettings())


def path(*points):
    return [Station(east, north, 20, heading) for east, north, heading in points]


@pytest.mark.parametrize(
    ("end", "expected_s"),
    [
        ((30, 40, 0), 50 / 5 + 5 / 3),
        ((3, 0, 0), 2.0),
        ((3, 0, 180), 3.0),
        ((0, 0, 330), 0.5),
    ],
)
def test_a_leg_takes_the_longer_of_its_run_and_its_turn(end, expected_s):
    assert TIMING.leg_s(path((0, 0, 0), end), flown=False) == pytest.approx(expected_s)


def test_a_corner_costs_flight_time_but_no_search_time():
    """A right angle is taken at 1 / √2 m/s, which loses (5 - 0.707)² / (3 · 5) seconds."""
    bent = path((0, 0, 0), (30, 0, 0), (30, 20, 0))
    assert TIMING.leg_s(bent, flown=False) == pytest.approx(10 + 5 / 3)
    assert TIMING.leg_s(bent, flown=True) == pytest.approx(10 + 5 / 3 + (5 - 0.5**0.5) ** 2 / 15)


def test_the_airspeed_limit_slows_legs_into_the_wind():
    timing = Timing(VehicleSettings(max_airspeed_m_s=10), Wind(8, 90))
    assert timing.ground_speed_m_s(1, 0) == pytest.approx(2)
    assert timing.ground_speed_m_s(-1, 0) == timing.ground_speed_m_s(0, 1) == 5


def test_search_time_is_home_to_home_with_the_holds():
    stops = [Waypoint.at(FRAME, s, 5) for s in path((0, 50, 90), (0, 50, 180))]
    leg_s = 10 + 5 / 3
    search_s = TIMING.schedule_s(FRAME, FRAME.origin, stops, flown=False)
    assert search_s == pytest.approx([leg_s + 5, leg_s + 11.5, 2 * leg_s + 11.5])
    vertical_s = TIMING.takeoff_s(20) + TIMING.landing_s(20)
    flight_s = TIMING.schedule_s(FRAME, FRAME.origin, stops, flown=True)[-1]
    assert flight_s == pytest.approx(search_s[-1] + vertical_s + 2 * TIMING.vehicle.settle_s)
    assert vertical_s > 20 / 3 + 20 / 1.5
