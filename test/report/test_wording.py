import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vpcpp_ros.report import wording
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.wind import Wind


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (wording.share, 99.9999, "99.99 %"),
        (wording.share, 57.03, "57.03 %"),
        (wording.share, 100.0, "100 %"),
        (wording.duration, 59.6, "1 min 00 s"),
        (wording.duration, 3725, "1 h 02 min"),
        (wording.size, 0.01, "0.01 m²"),
        (wording.size, 23_551, "2.36 ha"),
        (wording.direction, 359.7, "000° (N)"),
        (wording.wind, Wind(0.02, 12), "calm"),
        (wording.radio_place, LatLon(-33.9999999, 7.5), ("S 34° 00.000′", "E 007° 30.000′")),
    ],
)
def test_known_cases(write, value, text):
    assert write(value) == text


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_a_place_read_over_the_radio_is_found_within_two_metres(lat, lon):
    heard = []
    for text in wording.radio_place(LatLon(lat, lon)):
        side, degrees, minutes = re.fullmatch(r"([NSEW]) (\d+)° ([0-5]\d\.\d{3})′", text).groups()
        heard.append((int(degrees) + float(minutes) / 60) * (-1 if side in "SW" else 1))
    assert LatLon(*heard).distance_m(LatLon(lat, lon)) < 2
