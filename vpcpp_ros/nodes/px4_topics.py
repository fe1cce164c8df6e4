"""The names of PX4's topics, for the px4_msgs that is installed."""

from typing import Any

from vpcpp_ros.formats.px4_layouts import Layout


def from_px4(message_type: Any) -> str:
    """The relative topic on which PX4 publishes a type: `fmu/out/vehicle_status_v1`."""
    return "fmu/out/" + _topic(message_type)


def to_px4(message_type: Any) -> str:
    """The relative topic on which PX4 reads a type."""
    return "fmu/in/" + _topic(message_type)


def _topic(message_type: Any) -> str:
    return Layout(message_type.__name__, getattr(message_type, "MESSAGE_VERSION", 0), ()).topic
