"""Parallel tracks of tiles over the wanted cells, and the ways to fly them."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import shapely

from vpcpp_ros.planning.baselines.tiles import Tile, axes
from vpcpp_ros.planning.problem import Problem
from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.jit import jit


class Sweeps:
    """The wanted cells, measured along and across their longest dimension."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.bearing_deg = _longest_bearing_deg(problem)
        self._axes = axes(self.bearing_deg)
        east_m, north_m = problem.ground.grid.centre_m(*np.nonzero(problem.wanted))
        along_m, across_m = (east_m * east + north_m * north for east, north in self._axes)
        order = np.argsort(along_m)
        self._along_m, self._across_m = along_m[order], across_m[order]

    def patterns(
        self, tiles: tuple[Tile, Tile], depth_m: float, width_m: float, shift: float
    ) -> Iterator[Floats]:
        """Ways to fly one layout, each as rows of a station's fields.

        `tiles` are those for facing along the bearing and against it. `shift`, from 0 to 1, is the
        share of the spare width that goes to the first track.
        """
        runs = self._runs(depth_m, width_m, shift)
        start_m = self._axes @ (self._problem.start or self._problem.routes.airspace.base_m)[:2]
        for flown in (_to_and_fro(runs, 0), _to_and_fro(runs, 1), _nearest_next(runs, start_m)):
            middles_m = np.vstack([run[::-1] if back else run for run, back in flown])
            travel = np.repeat([back for _, back in flown], [len(run) for run, _ in flown])
            for facing in (travel, np.zeros_like(travel), np.ones_like(travel)):
                offsets_m = np.array([tiles[0][2:], np.negative(tiles[1][2:])])[facing]
                places_m = (middles_m - offsets_m) @ self._axes
                heights_m = np.full(len(facing), self._problem.height_m)
                yield np.column_stack([places_m, heights_m, self.bearing_deg + 180 * facing])

    def _runs(self, depth_m: float, width_m: float, shift: float) -> list[Floats]:
        """The middles of tiles, track by track, cut wherever a track skips ground."""
        span_m = float(np.ptp(self._across_m))
        count = math.floor(span_m / width_m) + 1
        edge_m = self._across_m.min() - shift * (count * width_m - span_m)
        tracks = np.minimum((self._across_m - edge_m) / width_m, count - 1).astype(np.int32)
        firsts = _tile_starts(self._along_m, tracks, depth_m, np.full(count, -np.inf))
        firsts = firsts[np.argsort(tracks[firsts], kind="stable")]
        along_m, tracks = self._along_m[firsts] + depth_m / 2, tracks[firsts]
        cuts = np.flatnonzero((np.diff(tracks) > 0) | (np.diff(along_m) > 2 * depth_m)) + 1
        return np.split(np.column_stack([along_m, edge_m + (tracks + 0.5) * width_m]), cuts)


@jit
def _tile_starts(along_m: Floats, tracks: Ints, depth_m: float, reached_m: Floats) -> Ints:
    """Of cells in order along the bearing, those that the tile before does not reach."""
    starts = np.zeros(len(along_m), np.bool_)
    for i, track in enumerate(tracks):
        if along_m[i] > reached_m[track]:
            starts[i], reached_m[track] = True, along_m[i] + depth_m
    return np.flatnonzero(starts)


def _to_and_fro(runs: list[Floats], parity: int) -> list[tuple[Floats, int]]:
    """Each run, with 1 if it is flown against the bearing."""
    flown = []
    for number, (_, track) in enumerate(itertools.groupby(runs, lambda run: run[0, 1])):
        back = (number + parity) % 2
        flown += [(run, back) for run in list(track)[:: -1 if back else 1]]
    return flown


def _nearest_next(runs: list[Floats], start_m: Floats) -> list[tuple[Floats, int]]:
    """Finish one arm or part of the area before crossing to another."""
    ends_m = np.array([run[[0, -1]] for run in runs])
    flown, here_m = [], start_m
    for _ in runs:
        index, back = divmod(int(np.argmin(np.linalg.norm(ends_m - here_m, axis=2))), 2)
        flown.append((runs[index], back))
        here_m = ends_m[index, 1 - back].copy()
        ends_m[index] = np.inf
    return flown


def _longest_bearing_deg(problem: Problem) -> float:
    """The bearing of the long side of the smallest rectangle around the wanted cells."""
    rows, cols = np.nonzero(np.diff(problem.wanted, axis=1, prepend=False, append=False))
    corners = np.column_stack([np.tile(cols, 2), np.concatenate([rows, rows + 1])])
    box = shapely.oriented_envelope(shapely.multipoints(corners).convex_hull)
    east, north = max(np.diff(shapely.get_coordinates(box), axis=0), key=lambda s: math.hypot(*s))
    return math.degrees(math.atan2(east, north)) % 180
