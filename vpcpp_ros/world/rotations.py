"""Attitudes, and every conversion between NED/FRD and ENU/FLU.

Matrices turn body vectors into world vectors. Quaternions are Hamilton (w, x, y, z).
"""

import math
from collections.abc import Sequence

import numpy as np

from vpcpp_ros.world.arrays import Floats, frozen

Quaternion = tuple[float, float, float, float]
NED_TO_ENU = frozen(np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]]))


def wrap_deg(angle_deg: float) -> float:
    """The same direction within ±180°, which is the short way round."""
    return (angle_deg + 180.0) % 360.0 - 180.0


def matrix_from_euler(roll_deg: float, pitch_deg: float, yaw_deg: float) -> Floats:
    """FRD to NED: yaw clockwise from north, then pitch nose up, then roll right side down."""
    return matrix_from_quaternion(quaternion_from_euler(roll_deg, pitch_deg, yaw_deg))


def quaternion_from_euler(roll_deg: float, pitch_deg: float, yaw_deg: float) -> Quaternion:
    halves = [math.radians(angle) / 2 for angle in (roll_deg, pitch_deg, yaw_deg)]
    cr, cp, cy = map(math.cos, halves)
    sr, sp, sy = map(math.sin, halves)
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


def euler_from_quaternion(q: Sequence[float]) -> tuple[float, float, float]:
    """Return (roll_deg, pitch_deg, yaw_deg)."""
    w, x, y, z = q
    sine = 2 * (w * y - z * x) / (w * w + x * x + y * y + z * z)
    return (
        math.degrees(math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)),
        math.degrees(math.asin(max(-1.0, min(1.0, sine)))),
        math.degrees(math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)),
    )


def matrix_from_quaternion(q: Sequence[float]) -> Floats:
    w, x, y, z = q
    s = 2 / (w * w + x * x + y * y + z * z)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)],
            [s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)],
            [s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)],
        ]
    )


def swap_px4_and_ros(q: Sequence[float]) -> Quaternion:
    """FRD-to-NED as FLU-to-ENU, or back: the conversion is its own inverse."""
    w, x, y, z = (part * math.sqrt(0.5) for part in q)
    return (w + z, x + y, x - y, w - z)
