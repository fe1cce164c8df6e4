"""The lean to plan for: averaged over many holds, yet quick to follow a wind that turns."""

import math

from vpcpp_ros.coverage.lean import HoverLean, LeanEstimator
from vpcpp_ros.coverage.samples import Pose
from vpcpp_ros.settings.view import CreditSettings
from vpcpp_ros.world.wind import Lean

_LONG_S, _SHORT_S = 40.0, 2.0
# No gust moves the short average this far from the long one: degrees, plus a share of the lean.
_TURNED_DEG, _TURNED_SHARE = 1.5, 0.25


def degrees_between(a: Lean, b: Lean) -> float:
    dot = 1 + a.east * b.east + a.north * b.north
    cosine = dot / (math.hypot(1, a.east, a.north) * math.hypot(1, b.east, b.north))
    return math.degrees(math.acos(min(1.0, cosine)))


class LeanGauge:
    def __init__(self, settings: CreditSettings) -> None:
        self._settings = settings
        self._long = LeanEstimator(settings, _LONG_S)
        self._short = LeanEstimator(settings, _SHORT_S)

    def add(self, pose: Pose) -> None:
        self._long.add(pose)
        self._short.add(pose)

    def read(self) -> HoverLean | None:
        """None before the first hover. On finding that the wind has changed, it starts afresh."""
        long, short = self._long.estimate, self._short.estimate
        if long is None or short is None:
            return short
        allowed_deg = _TURNED_DEG + _TURNED_SHARE * long.lean.angle_deg
        if degrees_between(long.lean, short.lean) <= allowed_deg:
            return long
        self._long = LeanEstimator(self._settings, _LONG_S)
        return short
