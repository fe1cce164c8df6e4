"""Vehicles' paths, the flight time that they span, and how close they came to each other."""

import itertools
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from vpcpp_ros.coverage.result import Separation, Track
from vpcpp_ros.coverage.samples import AIRBORNE_M, Pose
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.frames import LocalFrame

_POINT_EVERY_S = 0.195
# A longer silence that ends with a vehicle in the air is taken for a pause between flights.
_LONGEST_HOLE_S = 120.0
# Climbing from and sinking to the height at which a vehicle counts as airborne takes this long.
_EDGE_S = 1.0


class TrackKeeper:
    """Thins one vehicle's poses, and keeps both sides of every break."""

    def __init__(self, vehicle: int, name: str) -> None:
        self.vehicle, self._name = vehicle, name
        self._points = array("d")
        self._skipped: Pose | None = None
        self._since_s = 0.0

    def add(self, pose: Pose) -> None:
        self._since_s += pose.step_s
        if pose.step_s and self._since_s < _POINT_EVERY_S and self._points:
            self._skipped = pose
            return
        if self._skipped and not pose.step_s:
            self._keep(self._skipped)
        self._keep(pose)

    def track(self, frame: LocalFrame) -> Track:
        """With times on the poses' clock."""
        if self._skipped:
            self._keep(self._skipped)
        times_s, lat, lon, height_m, step_s = np.array(self._points).reshape(-1, 5).T
        east_m, north_m = (np.atleast_1d(axis) for axis in frame.to_local(lat, lon))
        joined = (step_s > 0) & (np.arange(len(step_s)) > 0)
        times_s = np.maximum.accumulate(times_s)
        return Track(self.vehicle, self._name, times_s, east_m, north_m, height_m, joined)

    def _keep(self, pose: Pose) -> None:
        self._points.extend((pose.time_s, *pose.place, pose.height_m, pose.step_s))
        self._skipped, self._since_s = None, 0.0


class FlightClock:
    """Turns the poses' clock into flight time, which stands still while all are on the ground."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        spans = [span for track in tracks for span in _aloft_s(track)]
        knots_s: list[float] = []
        for start_s, end_s in sorted(spans):
            if knots_s and start_s <= knots_s[-1]:
                knots_s[-1] = max(knots_s[-1], end_s)
            else:
                knots_s += [start_s, end_s]
        self._knots_s = np.array(knots_s or [0.0, 0.0])
        steps_s = np.diff(self._knots_s)
        steps_s[1::2] = 0
        self._flown_s = np.r_[0.0, np.cumsum(steps_s)]

    @property
    def total_s(self) -> float:
        return float(self._flown_s[-1])

    def __call__(self, times_s: Any) -> Any:
        return np.interp(times_s, self._knots_s, self._flown_s)


def _aloft_s(track: Track) -> list[tuple[float, float]]:
    times_s, aloft = track.times_s, track.height_m > AIRBORNE_M
    flying = aloft[:-1] & aloft[1:] & (np.diff(times_s) < _LONGEST_HOLE_S)
    edges_s = times_s[np.flatnonzero(np.diff(flying, prepend=False, append=False))].tolist()
    return [
        (max(times_s[0], start_s - _EDGE_S), min(times_s[-1], end_s + _EDGE_S))
        for start_s, end_s in zip(edges_s[::2], edges_s[1::2], strict=True)
    ]


def least_separation(tracks: Sequence[Track]) -> Separation | None:
    """Between the tracks' points too, since two vehicles can pass each other in one step."""
    found = [
        closest
        for a, b in itertools.combinations(tracks, 2)
        if a.vehicle != b.vehicle and (closest := _closest(a, b))
    ]
    return min(found, key=lambda separation: separation.distance_m, default=None)


def _closest(a: Track, b: Track) -> Separation | None:
    times_s = np.union1d(a.times_s, b.times_s)
    if min(len(a.times_s), len(b.times_s)) < 2:
        return None
    known = _flying_between(a, times_s) & _flying_between(b, times_s)
    if not known.any():
        return None
    apart_m = _places_m(a, times_s) - _places_m(b, times_s)
    start_m, step_m = apart_m[:-1][known], np.diff(apart_m, axis=0)[known]
    share = np.clip(-np.sum(start_m * step_m, 1) / np.maximum(np.sum(step_m**2, 1), 1e-12), 0, 1)
    distances_m = np.linalg.norm(start_m + share[:, None] * step_m, axis=1)
    best = int(np.argmin(distances_m))
    time_s = times_s[:-1][known][best] + share[best] * np.diff(times_s)[known][best]
    return Separation(float(distances_m[best]), float(time_s), (a.vehicle, b.vehicle))


def _flying_between(track: Track, times_s: Floats) -> Any:
    """For each step of `times_s`, whether the track is known and in the air throughout."""
    aloft = track.height_m > AIRBORNE_M
    known = track.joined[1:] | (np.diff(track.times_s) < 1.0)
    flying = np.r_[False, aloft[:-1] & aloft[1:] & known, False]
    return flying[np.searchsorted(track.times_s, times_s[:-1], side="right")]


def _places_m(track: Track, times_s: Floats) -> Floats:
    axes = track.east_m, track.north_m, track.height_m
    return np.column_stack([np.interp(times_s, track.times_s, axis) for axis in axes])
