"""Sets of stops with what each sees. A footprint shifted by whole cells shares its spans."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.camera.footprint import Margin
from vpcpp_ros.planning.baselines import spans as kernels
from vpcpp_ros.planning.problem import Problem
from vpcpp_ros.world.arrays import Floats, Ints, frozen
from vpcpp_ros.world.plan import Station

# A stop moves a little on its way through latitude and longitude, which must not cost a cell.
_ROUNDING_M = 1e-4
_UNWEIGHTED = frozen(np.zeros((0, 0), np.float32))


@dataclass(frozen=True)
class Looks:
    """`table` has a look per stop, as the kernels take it, and `poses` its station."""

    spans: Ints
    table: Ints
    poses: Floats

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, which: Ints | Sequence[int] | slice) -> "Looks":
        return Looks(self.spans, np.ascontiguousarray(self.table[which]), self.poses[which])

    def __add__(self, other: "Looks") -> "Looks":
        shifted = other.table + np.array([len(self.spans)] * 2 + [0, 0])
        return Looks(
            np.vstack([self.spans, other.spans]),
            np.vstack([self.table, shifted]),
            np.vstack([self.poses, other.poses]),
        )

    @property
    def stations(self) -> list[Station]:
        return [Station(*pose) for pose in self.poses.tolist()]

    def strike_off(self, needs: Ints, weight: Floats | None = None) -> Floats:
        """Clear what these see from `needs`, and give the weighted cells that each adds."""
        weight = _UNWEIGHTED if weight is None else weight
        return kernels.strike_off(self.spans, self.table, needs, weight)

    def needed(self, needs: Ints) -> Ints:
        """The indices that remain after dropping stops that add nothing, the last first."""
        kept = np.zeros(len(self), np.bool_)
        kernels.drop_needless(self.spans, self.table, needs, np.zeros(needs.shape, np.int16), kept)
        return np.flatnonzero(kept)


class Viewer:
    """Makes looks for a problem, and knows the grade of resolution that each cell needs."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.grid = problem, problem.ground.grid
        attitude_deg, position_m = problem.outlook.margin
        margin = Margin(attitude_deg, position_m + _ROUNDING_M)
        self.outlook = dataclasses.replace(problem.outlook, margin=margin)
        self.needs: Ints = problem.wanted.astype(np.uint8)
        self._finer_px_per_m2: Floats = np.zeros(0, np.float32)
        if (detail := problem.ground.detail_px_per_m2) is not None:
            fine = (detail > 0) & problem.wanted
            self._finer_px_per_m2, grades = np.unique(detail[fine], return_inverse=True)
            self.needs = self.needs.astype(np.min_scalar_type(len(self._finer_px_per_m2) + 1))
            self.needs[fine] = grades + 2

    def looks(self, stations: Iterable[Station]) -> Looks:
        poses, table, spans, filled = [], [], [np.zeros((0, 4), np.int64)], 0
        for station in stations:
            col, row = (math.floor(metres / self.grid.cell_m) for metres in station[:2])
            spans.append(self._spans(station) - np.array([row, col, col, 0]))
            end = filled + len(spans[-1])
            table.append((filled, end, row - self.grid.row0, col - self.grid.col0))
            poses.append(station)
            filled = end
        return Looks(
            np.vstack(spans),
            np.array(table, np.int64).reshape(-1, 4),
            np.array(poses, float).reshape(-1, 4),
        )

    def templates(
        self, headings_deg: Iterable[float], offset: tuple[float, float] = (0.5, 0.5)
    ) -> Looks:
        """A look per heading, from a place given in shares of a cell from its south-west corner."""
        east_m, north_m = (share * self.grid.cell_m for share in offset)
        return self.looks(Station(east_m, north_m, self.problem.height_m, h) for h in headings_deg)

    def placed(self, templates: Looks, which: Ints, rows: Ints, cols: Ints) -> Looks:
        """Templates moved into cells of the grid."""
        table, poses = templates.table[which], templates.poses[which]
        poses[:, 0] += (cols - table[:, 3]) * self.grid.cell_m
        poses[:, 1] += (rows - table[:, 2]) * self.grid.cell_m
        table[:, 2], table[:, 3] = rows, cols
        return Looks(templates.spans, table, poses)

    def _spans(self, station: Station) -> Ints:
        """A footprint's spans, counted from the frame's origin."""
        footprint = self.outlook.footprint(station)
        grades = footprint.seen + np.searchsorted(
            self._finer_px_per_m2, footprint.px_per_m2, "right"
        )
        rows, cols = np.nonzero(np.diff(grades, axis=1, prepend=0, append=0))
        begins = np.flatnonzero(rows[:-1] == rows[1:])
        begins = begins[grades[rows[begins], cols[begins]] > 0]
        row, col, grid = rows[begins], cols[begins], footprint.grid
        return np.column_stack(
            [row + grid.row0, col + grid.col0, cols[begins + 1] + grid.col0, grades[row, col]]
        )
