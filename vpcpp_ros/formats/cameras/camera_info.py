"""`sensor_msgs/CameraInfo`, from rclpy, from a bag, or any object with its fields."""

from typing import Any

from vpcpp_ros.formats.cameras.stated import Notices, Stated, interpret
from vpcpp_ros.settings.sources import CameraSources
from vpcpp_ros.world.calibration import Calibration


def calibration_from_message(
    message: Any, sources: CameraSources | None = None
) -> tuple[Calibration, Notices]:
    """The calibration of the image that is delivered, with binning and ROI applied."""
    return interpret(stated_in_message(message), sources or CameraSources())


def stated_in_message(message: Any, name: str = "") -> Stated:
    def numbers(field: str) -> tuple[float, ...]:  # ROS 1 spells these in capitals.
        return tuple(
            map(float, getattr(message, field if hasattr(message, field) else field.upper()))
        )

    roi = message.roi
    return Stated(
        name or message.header.frame_id,
        (int(message.width), int(message.height)),
        numbers("k"),
        message.distortion_model,
        numbers("d"),
        (int(message.binning_x), int(message.binning_y)),
        (int(roi.x_offset), int(roi.y_offset), int(roi.width), int(roi.height)),
    )
