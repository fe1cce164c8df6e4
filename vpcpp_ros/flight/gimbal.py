"""Pointing a stabilised camera through PX4's gimbal manager."""

import math

from vpcpp_ros.flight.autopilot import COMPANION_COMPONENT, Command, Order
from vpcpp_ros.settings.view import ViewSettings

_LOCK_ROLL, _LOCK_PITCH = 4, 8
_UNCHANGED = -1.0


def gimbal_commands(view: ViewSettings, system_id: int) -> list[Command]:
    """Claim the gimbal and hold it at the mount's angles: level, and turning with the nose."""
    if not view.gimbal:
        return []
    claim = (system_id, COMPANION_COMPONENT, _UNCHANGED, _UNCHANGED, 0, 0, 0)
    angles = (view.camera_tilt_deg - 90, view.mount_yaw_deg)
    point = (*angles, math.nan, math.nan, _LOCK_ROLL | _LOCK_PITCH, 0, 0)
    return [
        Command(Order.CLAIM_GIMBAL, claim, system_id),
        Command(Order.POINT_GIMBAL, point, system_id),
    ]
