"""A three-axis gimbal with end stops, behind PX4's gimbal manager."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from vpcpp_ros.flight.autopilot import COMPANION_COMPONENT, AckResult, Command, Order
from vpcpp_ros.flight.replanning.readings import GimbalAttitude
from vpcpp_ros.world.rotations import Quaternion, wrap_deg

ROLL_LOCK, PITCH_LOCK, YAW_LOCK = 4, 8, 16
# The joints, from the body outward: yaw, roll, pitch.
_JOINTS = "ZXY"
_LOWEST_DEG, _HIGHEST_DEG = (-160, -30, -120), (160, 30, 30)
_SLEW_DEG_S = 90.0
_UNCHANGED, _SENDER = -1, -2


class Gimbal:
    """It looks ahead, fixed to the body, until its owner points it."""

    def __init__(self) -> None:
        self._claimed = False
        self._flags = 0
        self._wanted_deg = self._aim_deg = 0.0, 0.0

    def obey(self, command: Command) -> AckResult:
        first, second, _, _, flags = (*command.params, *[math.nan] * 5)[:5]
        if command.order == Order.CLAIM_GIMBAL:
            if (first, second) != (_UNCHANGED, _UNCHANGED):
                system = first in (command.system_id, _SENDER)
                self._claimed = system and second in (COMPANION_COMPONENT, _SENDER)
            return AckResult.ACCEPTED
        if not (self._claimed and math.isfinite(first + second + flags)):
            return AckResult.DENIED
        self._wanted_deg, self._flags = (first, second), int(flags)
        return AckResult.ACCEPTED

    def step(self, stamp_us: int, body_q: Quaternion, dt_s: float) -> GimbalAttitude:
        reach_deg = _SLEW_DEG_S * dt_s
        pitch_deg, yaw_deg = (
            aim + max(-reach_deg, min(reach_deg, wrap_deg(wanted - aim)))
            for aim, wanted in zip(self._aim_deg, self._wanted_deg, strict=True)
        )
        self._aim_deg = pitch_deg, yaw_deg
        heading, *lean = Rotation.from_quat([*body_q[1:], body_q[0]]).as_euler("ZYX")
        # The body, in the frame that the aim is given in and the attitude is reported in.
        body = Rotation.from_euler("ZYX", [heading if self._flags & YAW_LOCK else 0.0, *lean])
        aim = Rotation.from_euler(_JOINTS, [yaw_deg, 0, pitch_deg], degrees=True)
        joints = body.inv() * aim if self._flags & (ROLL_LOCK | PITCH_LOCK) else aim
        joints_deg = np.clip(joints.as_euler(_JOINTS, degrees=True), _LOWEST_DEG, _HIGHEST_DEG)
        x, y, z, w = (body * Rotation.from_euler(_JOINTS, joints_deg, degrees=True)).as_quat()
        return GimbalAttitude(stamp_us, (float(w), float(x), float(y), float(z)), self._flags)
