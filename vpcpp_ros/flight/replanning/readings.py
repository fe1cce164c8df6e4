"""What PX4 publishes, passed to the tracker that the monitor and the audit also use."""

import math
from typing import NamedTuple

from vpcpp_ros.coverage import samples
from vpcpp_ros.coverage.tracker import Tracker
from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.world.rotations import Quaternion


class GimbalAttitude(NamedTuple):
    """`gimbal_device_attitude_status`, under its own field names."""

    timestamp: int
    q: Quaternion
    device_flags: int
    """Without the yaw lock among them, yaw is from the vehicle's heading."""


Reading = px4.Telemetry | GimbalAttitude


def feed(tracker: Tracker, reading: Reading) -> None:
    if isinstance(reading, px4.Position):
        tracker.add_position(_position(reading))
    elif isinstance(reading, px4.Attitude):
        q = samples.unit(reading.q_frd_to_ned)
        tracker.add_attitude(samples.Attitude(reading.stamp_us, q, reading.resets))
    elif isinstance(reading, px4.Status):
        tracker.level.status(reading.stamp_us, reading.armed, False)
    elif isinstance(reading, px4.Landed):
        tracker.level.land_detector(reading.stamp_us, reading.landed)
    elif isinstance(reading, GimbalAttitude):
        tracker.gimbal(reading)


def _position(p: px4.Position) -> samples.Position:
    speed_m_s = math.hypot(*p.velocity_ned_m_s)
    return samples.Position(
        p.stamp_us,
        *p.ned_m,
        speed_m_s,
        p.valid and samples.is_sane(*p.ned_m, speed_m_s),
        p.origin,
        p.origin_altitude_m,
        (p.resets.xy, p.resets.z),
        p.resets.z,
        p.resets.down_m,
    )
