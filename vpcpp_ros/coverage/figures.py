"""Coverage figures from the number of looks that each cell got."""

import math
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.world.arrays import Ints


def percent(part: float, whole: float) -> float:
    """A share to two decimals, rounded down: 100 means that nothing at all is missing."""
    if part >= whole:
        return 100.0
    return min(99.99, math.floor(part / whole * 10_000 + 1e-7) / 100)


@dataclass(frozen=True)
class Figures:
    """Sizes count whole cells, so they include the parts of boundary cells outside the area."""

    percent: float
    weighted_percent: float
    unique_m2: float
    overlap_m2: float
    overspray_m2: float
    unseen_m2: float

    @classmethod
    def of(cls, ground: Ground, looks: Ints) -> "Figures":
        counts = looks[ground.inside]
        seen, unique = int(np.count_nonzero(counts)), int(np.count_nonzero(counts == 1))
        share = weighted = percent(seen, len(counts))
        if ground.weight is not None:
            weighted = percent(ground.worth_m2(looks > 0), ground.worth_m2(ground.inside))
        cells = unique, seen - unique, int(np.count_nonzero(looks)) - seen, len(counts) - seen
        return cls(share, weighted, *(count * ground.grid.cell_m2 for count in cells))
