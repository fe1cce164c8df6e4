"""The mapping to px4_msgs, against each release's table of fields."""

import math
from types import SimpleNamespace

import pytest

from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.formats.px4_layouts import layout, releases
from vpcpp_ros.formats.px4_messages import from_message, message_name, to_fields
from vpcpp_ros.world.frames import LatLon

RESETS = px4.Resets(1, 0.5, -0.5, 2, 3.0, 255, 0.25)
POSITION = px4.Position(
    7, (1.0, 2.0, 3.0), (4.0, 5.0, 6.0), 0.5, LatLon(38, -76), 9.0, True, RESETS
)
VALUES = [
    px4.Status(7, True, 14, 5, True, 3, False, 4),
    POSITION,
    px4.Attitude(7, (0.5, -0.5, 0.5, 0.5), 3),
    px4.Battery(7, 0.5, 1),
    px4.Landed(7, True),
    px4.Ack(7, 400, 2),
    px4.Heartbeat(),
    px4.Setpoint((1.0, 2.0, 3.0), (4.0, 5.0, 6.0), (7.0, 8.0, 9.0), 0.5, 0.25),
    px4.Command(176, (1.0, 6.0, 0.0, 0.0, 0.0, 0.0, 0.0), 2),
]


def message_of(value, release="1.16", **changes):
    fields = layout(message_name(type(value)), release).fields
    zeros = {field.name: [0] * field.length if field.length else 0 for field in fields}
    assert to_fields(value).keys() <= zeros.keys()
    return SimpleNamespace(**(zeros | to_fields(value) | changes))


@pytest.mark.parametrize("release", releases())
def test_every_value_crosses_every_release_unchanged(release):
    for value in VALUES:
        assert from_message(type(value), message_of(value, release)) == value


@pytest.mark.parametrize(
    "flag", ["xy_valid", "z_valid", "v_xy_valid", "v_z_valid", "dead_reckoning"]
)
def test_any_doubt_of_the_estimator_makes_a_position_invalid(flag):
    message = message_of(POSITION, **{flag: flag == "dead_reckoning"})
    assert not from_message(px4.Position, message).valid


@pytest.mark.parametrize("changes", [{"xy_global": False}, {"ref_lat": math.nan}])
def test_an_origin_needs_the_flag_and_the_numbers(changes):
    assert from_message(px4.Position, message_of(POSITION, **changes)).origin is None


def test_only_state_two_is_armed_among_the_six_of_px4_1_14():
    states = [message_of(VALUES[0], "1.14", arming_state=state) for state in range(6)]
    assert [from_message(px4.Status, state).armed for state in states] == [0, 0, 1, 0, 0, 0]
