"""A lawnmower with stops: rectangles inscribed in the footprint, along the longest dimension."""

import itertools

import numpy as np

from vpcpp_ros.planning.baselines.budget import best_stretch, budget_s, legs_s, stop_s
from vpcpp_ros.planning.baselines.candidates import for_the_rest
from vpcpp_ros.planning.baselines.greedy import first_stage
from vpcpp_ros.planning.baselines.looks import Looks, Viewer
from vpcpp_ros.planning.baselines.sweeps import Sweeps
from vpcpp_ros.planning.baselines.tiles import Tile, inscribed
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Progress, Watch
from vpcpp_ros.world.arrays import Floats, Mask
from vpcpp_ros.world.plan import Station

_SHAPES = 7
_LEAST_SHARE_OF_LARGEST = 0.9
_SHIFTS = (0.5, 0.001, 0.999)
_STRETCHES = (1.0, 1.1, 1.2, 1.35, 1.5, 1.75, 2.0, 3.0)

TilePair = tuple[Tile, Tile]


def solve(problem: Problem, watch: Watch) -> Solution:
    """Under a time limit, the spacing is the one that sees most."""
    if not problem.wanted.any():
        return Solution([])
    watch.report(Progress(first_stage("laying tracks"), 0.0))
    mower = _Mower(problem, watch)
    poses, tiles = mower.quickest()
    looks, unseeable = mower.completed(poses)
    if problem.settings.max_time_s is not None:
        looks = mower.within_limit(looks, tiles)
    return Solution([looks.stations], unseeable)


class _Mower:
    def __init__(self, problem: Problem, watch: Watch) -> None:
        self._problem, self._watch = problem, watch
        self._deadline = Deadline(problem.settings.solve_time_s)
        self._viewer, self._sweeps = Viewer(problem), Sweeps(problem)
        self._headings_deg = self._sweeps.bearing_deg, self._sweeps.bearing_deg + 180

    def quickest(self) -> tuple[Floats, TilePair | None]:
        """The quickest pattern of whole tiles. A footprint of a few cells may hold no tile."""
        best: tuple[float, Floats, TilePair | None] = np.inf, np.zeros((0, 4)), None
        layouts = list(itertools.product(self._shapes(), _SHIFTS))
        for number, (tiles, shift) in enumerate(layouts):
            poses = self._pattern(tiles, 1.0, 1.0, shift)
            if (time_s := self._rough_s(poses)) < best[0]:
                best = time_s, poses, tiles
            if self._should_stop("laying tracks", number / len(layouts) / 2):
                break
        return best[1:]

    def completed(self, poses: Floats) -> tuple[Looks, Mask]:
        """Replace stops in forbidden places, and add what finer regions need."""
        viewer = self._viewer
        looks = viewer.looks(Station(*pose) for pose in self._permitted(poses).tolist())
        left = viewer.needs.copy()
        looks.strike_off(left)
        order = list(range(len(looks)))
        looks += for_the_rest(viewer, left)
        for extra in range(len(order), len(looks)):
            path_m = self._closed_m(looks.poses[order])
            to_extra_m = np.linalg.norm(path_m - looks.poses[extra, :2], axis=1)
            skipped_m = np.linalg.norm(np.diff(path_m, axis=0), axis=1)
            order.insert(int(np.argmin(to_extra_m[:-1] + to_extra_m[1:] - skipped_m)), extra)
        looks = looks[order]
        return looks[looks.needed(viewer.needs)], left > 0

    def within_limit(self, full: Looks, tiles: TilePair | None) -> Looks:
        worth, best = self._what_fits(full)
        if len(best) == len(full) or tiles is None:
            return best
        templates, grid = self._viewer.templates(self._headings_deg), self._viewer.grid
        spacings = list(itertools.product(_STRETCHES, repeat=2))
        for number, (along, across) in enumerate(spacings):
            if self._should_stop("choosing the spacing", (1 + number / len(spacings)) / 2):
                break
            poses = self._permitted(self._pattern(tiles, along, across, 0.5))
            cols, rows = np.floor(poses[:, :2] / grid.cell_m).astype(int).T
            backwards = (poses[:, 3] > self._headings_deg[0] + 90).astype(int)
            looks = self._viewer.placed(templates, backwards, rows - grid.row0, cols - grid.col0)
            zones = self._problem.routes.airspace.zones(looks.poses[:, :2])
            found = self._what_fits(looks[np.flatnonzero(zones)])
            worth, best = max((worth, best), found, key=lambda pair: pair[0])
        return best

    def _what_fits(self, looks: Looks) -> tuple[float, Looks]:
        problem, needs = self._problem, self._viewer.needs
        looks = looks[looks.needed(needs)]
        worths = looks.strike_off(needs.copy(), problem.ground.weight)
        legs = legs_s(problem, looks.stations)
        kept = looks[best_stretch(legs, worths, stop_s(problem), budget_s(problem))]
        return float(kept.strike_off(needs.copy(), problem.ground.weight).sum()), kept

    def _shapes(self) -> list[TilePair]:
        """Tiles of nearly the largest size, the largest first. Wind makes the two ways differ."""
        pairs = list(zip(*(inscribed(self._viewer, h) for h in self._headings_deg), strict=False))
        if not pairs:
            return []
        sizes_m2 = np.array([a.depth_m * min(a.width_m, b.width_m) for a, b in pairs])
        large = np.flatnonzero(sizes_m2 >= _LEAST_SHARE_OF_LARGEST * sizes_m2.max())
        spread = large[np.linspace(0, len(large) - 1, _SHAPES).astype(int)]
        return [pairs[i] for i in dict.fromkeys([np.argmax(sizes_m2), *spread])]

    def _pattern(self, tiles: TilePair, along: float, across: float, shift: float) -> Floats:
        depth_m, width_m = tiles[0].depth_m * along, min(t.width_m for t in tiles) * across
        return min(self._sweeps.patterns(tiles, depth_m, width_m, shift), key=self._rough_s)

    def _rough_s(self, poses: Floats) -> float:
        """Search time with straight legs that all reach cruising speed."""
        settings = self._problem.settings
        length_m = np.linalg.norm(np.diff(self._closed_m(poses), axis=0), axis=1).sum()
        each_s = settings.hold_s + settings.speed_m_s / settings.acceleration_m_s2
        return float(length_m / settings.speed_m_s + len(poses) * each_s)

    def _closed_m(self, poses: Floats) -> Floats:
        base_m = self._problem.routes.airspace.base_m
        return np.vstack([(self._problem.start or base_m)[:2], poses[:, :2], base_m])

    def _permitted(self, poses: Floats) -> Floats:
        return poses[self._problem.routes.airspace.zones(poses[:, :2]) != 0]

    def _should_stop(self, stage: str, fraction: float) -> bool:
        self._watch.report(Progress(stage, fraction))
        return self._watch.cancelled() or self._deadline.left_s == 0
