"""Ways to place a fleet's take-off spots, and to cut the plane into a cell for each vehicle."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.errors import AreaError
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.arrays import Floats, Ints

_WIDEST_SEAM_RAD = math.radians(65)


class Layout(ABC):
    """A cut of weighted sample points into given shares."""

    def __init__(self, points_m: Floats, weights: Floats, homes_m: Floats, gap_m: float) -> None:
        """With one home, the spots stand in a row beside it, `gap_m` or more apart."""
        self.points_m, self.weights, self.homes_m, self.gap_m = points_m, weights, homes_m, gap_m
        self.middle_m = homes_m.mean(axis=0)
        self.far_m = 3 * float(np.abs(np.vstack([points_m, homes_m]) - self.middle_m).max()) + 2000

    @abstractmethod
    def cut(self, shares: Floats) -> tuple[Floats, Sequence[BaseGeometry]]:
        """Each vehicle's take-off spot and its cell."""

    def _toward_ground(self) -> Floats:
        offsets_m = self.points_m - self.middle_m
        ahead = (offsets_m / (np.hypot(*offsets_m.T)[:, None] + 1)).mean(axis=0)
        return _unit(ahead + np.array([0, 1e-9]))

    def permitted_row(self, count: int, free: MultiPolygon) -> Floats:
        """Spots for when a fence or keep-out bars the usual row: turned, or to one side of home."""
        ahead = self._toward_ground()
        bearing = math.atan2(ahead[0], ahead[1]) + math.pi / 2
        for turn, home_index in itertools.product(range(19), (count // 2, 0, count - 1)):
            for angle in (bearing + sign * math.radians(5 * turn) for sign in (1, -1)):
                across = np.array([math.sin(angle), math.cos(angle)])
                row_m = self._row(np.full(count - 1, self.gap_m), across, home_index)
                spots_m = np.roll(row_m, -home_index, axis=0)
                if shapely.contains_xy(free, spots_m[1:]).all():
                    return spots_m
        raise AreaError(
            f"There is no room beside the home for {count} take-off spots {self.gap_m:g} m apart, "
            "within the fence and clear of keep-outs. Give a --home for each vehicle."
        )

    def _row(self, gaps_m: Floats, across: Floats, home_index: int) -> Floats:
        along_m = np.concatenate([[0.0], np.cumsum(gaps_m)])
        spots_m: Floats = self.middle_m + np.outer(along_m - along_m[home_index], across)
        return spots_m


class Fan(Layout):
    """Wedges that start between the spots, so that each vehicle takes off in its own cell."""

    def cut(self, shares: Floats) -> tuple[Floats, Sequence[BaseGeometry]]:
        count = len(shares)
        if len(self.homes_m) == 1:
            ahead = self._toward_ground()
            across = np.array([ahead[1], -ahead[0]])
            # The first vehicle stands at the home itself, in the middle of the row.
            order = np.roll(np.arange(count), count // 2)
            gaps_m = np.full(count - 1, self.gap_m)
            for _ in range(4):
                spots_m = self._row(gaps_m, across, count // 2)
                gaps_m = self.gap_m / np.cos(self._seams(spots_m, across, shares[order])[1])
            spots_m = self._row(gaps_m, across, count // 2)
        else:
            across = np.linalg.svd(self.homes_m - self.middle_m)[2][0]
            order = np.argsort(self.homes_m @ across)
            spots_m = self.homes_m[order]
        roots_m, angles = self._seams(spots_m, across, shares[order])
        ahead = np.array([-across[1], across[0]])
        seams = [
            [root + self.far_m * (math.tan(a) * across * abs(k) + k * ahead) for k in (-1, 0, 1)]
            for root, a in zip(roots_m, angles, strict=True)
        ]
        left, right = (
            [self.middle_m + self.far_m * (4 * side * across + k * ahead) for k in (-1, 1)]
            for side in (-1, 1)
        )
        cells = [Polygon([*a, *b[::-1]]) for a, b in itertools.pairwise([left, *seams, right])]
        back = np.argsort(order)
        return spots_m[back], [cells[i] for i in back]

    def _seams(self, spots_m: Floats, across: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """Where each seam leaves the row, and its angle; behind the row it is mirrored."""
        ahead = np.array([-across[1], across[0]])
        middles_m = (spots_m[1:] + spots_m[:-1]) / 2
        roots_m = self.middle_m + np.outer((middles_m - self.middle_m) @ across, across)
        angles = []
        for root_m, share in zip(roots_m, np.cumsum(shares) / shares.sum(), strict=False):
            offsets_m = self.points_m - root_m
            bearings = np.arctan2(offsets_m @ across, np.abs(offsets_m @ ahead))
            angles.append(_quantile(bearings, self.weights, share))
        return roots_m, np.maximum.accumulate(np.clip(angles, -_WIDEST_SEAM_RAD, _WIDEST_SEAM_RAD))


class Blocks(Layout):
    """Compact cells from halving the ground across its length. Most are reached by a transit."""

    _owners: Ints | None = None

    def cut(self, shares: Floats) -> tuple[Floats, Sequence[BaseGeometry]]:
        count = len(shares)
        spots_m = self.homes_m
        if len(spots_m) == 1:
            ahead = self._toward_ground()
            spots_m = self._row(np.full(count - 1, self.gap_m), ahead[::-1] * (1, -1), count // 2)
            spots_m = np.roll(spots_m, -(count // 2), axis=0)
        if self._owners is None:
            self._axes: dict[tuple[int, int], Floats] = {}
            middles_m = np.array([middle for _, middle in self._halved(np.ones(count))])
            costs = ((middles_m[:, None] - spots_m) ** 2).sum(axis=2)
            self._owners = linear_sum_assignment(costs)[1]
        cells = self._halved(shares[self._owners])
        return spots_m, [cells[i][0] for i in np.argsort(self._owners)]

    def _halved(self, shares: Floats) -> list[tuple[Polygon, Floats]]:
        def parts(
            cell: Polygon, members: Ints, first: int, past: int
        ) -> list[tuple[Polygon, Floats]]:
            points_m = self.points_m[members] if len(members) else self.points_m[:1]
            middle_m = points_m.mean(axis=0)
            if past - first == 1:
                return [(cell, middle_m)]
            # The axes are kept from cut to cut, so that a cell changes only a little.
            offsets_m = points_m - middle_m
            axis = self._axes.setdefault(
                (first, past), np.linalg.eigh(offsets_m.T @ offsets_m)[1][:, 1]
            )
            half = (first + past) // 2
            along_m = offsets_m @ axis
            share = shares[first:half].sum() / shares[first:past].sum()
            at_m = _quantile(along_m, self.weights[members], share) if len(members) else 0.0
            root_m, side = middle_m + at_m * axis, axis[::-1] * (1, -1) * 4 * self.far_m
            back = -4 * self.far_m * axis
            behind = Polygon(
                [root_m - side, root_m + side, root_m + side + back, root_m - side + back]
            )
            low = (along_m <= at_m)[: len(members)]
            return [
                *parts(cell & behind, members[low], first, half),
                *parts(cell - behind, members[~low], half, past),
            ]

        plane = shapely.box(*(self.middle_m - self.far_m), *(self.middle_m + self.far_m))
        return parts(plane, np.arange(len(self.points_m)), 0, len(shares))


def mended(cells: Sequence[BaseGeometry], area: MultiPolygon, gap_m: float) -> list[BaseGeometry]:
    """Where a cell holds separate pieces of one part of the area, give the smaller to neighbours.

    A vehicle could otherwise get from one piece to the other only by leaving the area.
    """
    cells = list(cells)
    for part, vehicle in itertools.product(area.geoms, range(len(cells))):
        pieces = sorted(polygons_of(cells[vehicle] & part).geoms, key=lambda piece: -piece.area)
        for piece in pieces[1:]:
            rim = piece.buffer(0.1) & part
            borders = [0 if v == vehicle else (rim & cell).area for v, cell in enumerate(cells)]
            if max(borders) > 0:
                gift = (
                    piece.buffer(gap_m) - pieces[0].buffer(piece.distance(pieces[0]) / 2)
                ) & cells[vehicle]
                taker = borders.index(max(borders))
                cells[vehicle] -= gift
                cells[taker] |= gift.buffer(1e-3, join_style="mitre")
    return cells


def _unit(vector: Floats) -> Floats:
    return vector / math.hypot(*vector)


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    order = np.argsort(values, kind="stable")
    totals = np.cumsum(weights[order])
    return float(np.interp(share * totals[-1], totals, values[order]))
