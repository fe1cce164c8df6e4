"""Odometry and pose messages, as the position and attitude samples that the tracker takes."""

import math
from collections import deque
from typing import Any

from vpcpp_ros.coverage.samples import Attitude, Position, is_sane, unit
from vpcpp_ros.world.frames import LatLon, LocalFrame, px4_to_local
from vpcpp_ros.world.rotations import swap_px4_and_ros

_NED = 1
_SPEED_SPAN_US = 195_000


def from_px4_odometry(m: Any) -> tuple[Position, Attitude]:
    """Only its NED frame has a known north. It does not say by how much a reset moved it."""
    stamp_us, resets = int(m.timestamp), int(m.reset_counter)
    north_m, east_m, down_m = m.position
    speed_m_s = math.hypot(*m.velocity)
    valid = m.pose_frame == _NED and is_sane(north_m, east_m, down_m, speed_m_s)
    position = Position(
        stamp_us,
        north_m,
        east_m,
        down_m,
        speed_m_s,
        valid,
        None,
        math.nan,
        (resets,),
        resets,
        math.nan,
    )
    return position, Attitude(stamp_us, unit(m.q) if m.pose_frame == _NED else None, resets)


class RosOdometry:
    """One topic of nav_msgs/Odometry or PoseStamped: true metres in ENU, and an FLU body."""

    def __init__(self, origin: LatLon | None) -> None:
        self._origin = origin
        self._recent: deque[tuple[int, tuple[float, float, float]]] = deque()

    def samples(self, m: Any) -> tuple[Position, Attitude]:
        stamp_us = m.header.stamp.sec * 1_000_000 + m.header.stamp.nanosec // 1000
        pose = getattr(m.pose, "pose", m.pose)
        east_m, north_m, up_m = point = pose.position.x, pose.position.y, pose.position.z
        speed_m_s = self._speed_m_s(stamp_us, point) if is_sane(*point) else math.nan
        if hasattr(m, "twist"):
            # Some drivers leave the twist at zero, so it never overrules the positions.
            velocity = m.twist.twist.linear
            speed_m_s = max(speed_m_s, math.hypot(velocity.x, velocity.y, velocity.z))
        valid = is_sane(*point, speed_m_s)
        if valid and self._origin:
            place = LocalFrame(self._origin).place(east_m, north_m)
            north_m, east_m = px4_to_local(self._origin, place)
        turn = pose.orientation
        q = unit(swap_px4_and_ros((turn.w, turn.x, turn.y, turn.z)))
        return Position(stamp_us, north_m, east_m, -up_m, speed_m_s, valid), Attitude(stamp_us, q)

    def _speed_m_s(self, stamp_us: int, point: tuple[float, float, float]) -> float:
        """Over a fifth of a second, so that noise does not pass for motion. NaN at first."""
        recent = self._recent
        if stamp_us <= 0:
            return math.nan
        while recent and recent[-1][0] >= stamp_us:
            recent.pop()
        while len(recent) > 1 and stamp_us - recent[1][0] >= _SPEED_SPAN_US:
            recent.popleft()
        recent.append((stamp_us, point))
        then_us, then = recent[0]
        return math.dist(point, then) * 1e6 / (stamp_us - then_us) if len(recent) > 1 else math.nan
