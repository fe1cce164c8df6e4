"""The stops as they were flown, and how far each was from the plan's."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from vpcpp_ros.coverage.lean import LeanEstimator
from vpcpp_ros.coverage.looks import same_spot
from vpcpp_ros.coverage.result import Hold
from vpcpp_ros.coverage.samples import Pose
from vpcpp_ros.world.frames import LocalFrame
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Station, Waypoint

# A hold further than this from every stop of the plan served none of them.
_MOST_ERROR_M = 5.0
_MOST_ERROR_DEG = 20.0
_SAMPLE_EVERY_S = 0.095


class HoldFinder:
    """Takes one vehicle's poses. Stillness that is briefly lost at one spot is one hold."""

    def __init__(self, job: Job, vehicle: int) -> None:
        self._job, self._vehicle = job, vehicle
        self._holds: list[Hold] = []
        self._was_still = False
        self._begin()

    def add(self, pose: Pose) -> None:
        still = pose.airborne and pose.is_still(self._job.settings)
        unbroken = still and self._was_still and pose.step_s > 0
        if self._samples and not unbroken and not same_spot(self._samples[-1], pose):
            self._end()
        self._was_still = still
        self._lean.add(pose)
        self._still_s += pose.step_s if unbroken else 0.0
        if still and self._still_s >= len(self._samples) * _SAMPLE_EVERY_S:
            self._samples.append(pose)

    def finish(self) -> list[Hold]:
        self._end()
        return self._holds

    def _begin(self) -> None:
        self._samples: list[Pose] = []
        self._lean = LeanEstimator(self._job.settings)
        self._still_s = 0.0

    def _end(self) -> None:
        if self._still_s >= self._job.settings.dwell_s:
            start_s, station = self._samples[0].time_s, _mean(self._samples, self._job.frame)
            self._holds.append(
                Hold(self._vehicle, start_s, self._still_s, station, self._lean.estimate)
            )
        self._begin()


def _mean(poses: Sequence[Pose], frame: LocalFrame) -> Station:
    lat, lon, height_m, heading_deg = np.array(
        [(*pose.place, pose.height_m, pose.heading_deg) for pose in poses]
    ).T
    east_m, north_m = frame.to_local(lat, lon)
    facing = np.exp(1j * np.radians(heading_deg - frame.convergence_deg(lon))).mean()
    means = (float(np.mean(values)) for values in (east_m, north_m, height_m))
    return Station._make((*means, math.degrees(np.angle(facing)) % 360))


def match_stops(holds: Sequence[Hold], stops: Sequence[Waypoint], frame: LocalFrame) -> list[Hold]:
    """Give each hold the nearest stop that faces its way, and its errors from that stop."""
    if not stops:
        return list(holds)
    stations = np.array([stop.station(frame) for stop in stops])
    matched = []
    for hold in holds:
        east_m, north_m, height_m, turn_deg = (np.array(hold.station) - stations).T
        apart_m, turn_deg = np.hypot(east_m, north_m), (turn_deg + 180) % 360 - 180
        misfit = np.hypot(np.hypot(apart_m, height_m) / _MOST_ERROR_M, turn_deg / _MOST_ERROR_DEG)
        best = int(np.argmin(misfit))
        if misfit[best] <= 1:
            hold = dataclasses.replace(
                hold,
                stop=best,
                position_error_m=float(apart_m[best]),
                height_error_m=float(height_m[best]),
                heading_error_deg=float(turn_deg[best]),
            )
        matched.append(hold)
    return matched
