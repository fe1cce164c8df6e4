"""The simulator's readings as px4_msgs: the mission's telemetry, and the gimbal's attitude."""

from typing import Any

from vpcpp_ros.flight.replanning.readings import GimbalAttitude, Reading
from vpcpp_ros.formats.px4_messages import message_name, to_fields


def reading_name(kind: type) -> str:
    return "GimbalDeviceAttitudeStatus" if kind is GimbalAttitude else message_name(kind)


def reading_fields(reading: Reading) -> dict[str, Any]:
    if isinstance(reading, GimbalAttitude):
        return reading._asdict()
    return to_fields(reading)
