"""Measure how the vehicle leans while it hovers."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from vpcpp_ros.coverage.samples import Pose
from vpcpp_ros.settings.view import CreditSettings
from vpcpp_ros.world.rotations import Quaternion
from vpcpp_ros.world.wind import Lean

# At both ends of a stop the vehicle is slow but tilted to brake or leave, which is not wind.
_AFTER_ARRIVING_S = 0.7
_BEFORE_LEAVING_S = 0.6
_LEAST_HOVER_S = 0.5
_LEAST_HEIGHT_M = 2.0


class HoverLean(NamedTuple):
    """The mean lean, and the root mean square of the angle by which the vehicle strayed from it."""

    lean: Lean
    spread_deg: float
    hover_s: float
    """The time measured, less what has been forgotten."""


class LeanEstimator:
    """With `memory_s`, older hovering fades by 1/e over that much newer hovering."""

    def __init__(self, settings: CreditSettings, memory_s: float = math.inf) -> None:
        self._settings, self._memory_s = settings, memory_s
        self._pending: deque[tuple[float, float, Quaternion]] = deque()
        self._still_s = 0.0
        self._weight_s = self._east = self._north = self._square = 0.0

    def add(self, pose: Pose) -> None:
        if not (pose.step_s and pose.height_m > _LEAST_HEIGHT_M and pose.is_still(self._settings)):
            self._still_s = 0.0
            self._pending.clear()
            return
        self._still_s += pose.step_s
        if self._still_s > _AFTER_ARRIVING_S:
            self._pending.append((self._still_s, pose.step_s, pose.q))
        while self._pending and self._still_s - self._pending[0][0] >= _BEFORE_LEAVING_S:
            self._count(*self._pending.popleft()[1:])

    @property
    def estimate(self) -> HoverLean | None:
        """None until the vehicle has hovered for a moment."""
        if self._weight_s < min(_LEAST_HOVER_S, self._memory_s / 2):
            return None
        east, north = self._east / self._weight_s, self._north / self._weight_s
        slope2 = east * east + north * north
        spread = math.sqrt(max(0.0, self._square / self._weight_s - slope2)) / (1 + slope2)
        return HoverLean(Lean(east, north), math.degrees(spread), self._weight_s)

    def _count(self, step_s: float, q: Quaternion) -> None:
        w, x, y, z = q
        upright = max(1 - 2 * (x * x + y * y), 1e-6)
        east, north = 2 * (w * x - y * z) / upright, -2 * (x * z + w * y) / upright
        keep = math.exp(-step_s / self._memory_s)
        self._weight_s = self._weight_s * keep + step_s
        self._east = self._east * keep + east * step_s
        self._north = self._north * keep + north * step_s
        self._square = self._square * keep + (east * east + north * north) * step_s


def pooled(estimates: Sequence[HoverLean]) -> HoverLean | None:
    """Several vehicles' or flights' estimates as one; their differences add to the spread."""
    hover_s = sum(estimate.hover_s for estimate in estimates)
    if not hover_s:
        return None
    east = sum(e.lean.east * e.hover_s for e in estimates) / hover_s
    north = sum(e.lean.north * e.hover_s for e in estimates) / hover_s
    variance = 0.0
    for estimate in estimates:
        off_deg = Lean(estimate.lean.east - east, estimate.lean.north - north).angle_deg
        variance += (estimate.spread_deg**2 + off_deg**2) * estimate.hover_s / hover_s
    return HoverLean(Lean(east, north), math.sqrt(variance), hover_s)
