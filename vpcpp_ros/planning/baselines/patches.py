"""Merge the cells that the same stops see into patches, which keeps CP-SAT's models small."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vpcpp_ros.errors import LimitError
from vpcpp_ros.planning.baselines import spans as kernels
from vpcpp_ros.planning.baselines.looks import Looks
from vpcpp_ros.world.arrays import Floats, Ints

MAX_SIGHTINGS = 30_000_000
_PAIRS_AT_ONCE = 20_000


def check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(
            f"CP-SAT's model would have {count:,} {what}; the limit is {limit:,}. Use --method "
            "auto or greedy, pick a smaller area, or raise --candidate-spacing."
        )


@dataclass(frozen=True)
class Patches:
    """`seen_by` has a row per patch and a column per look."""

    seen_by: sparse.csr_matrix
    worths: Floats
    labels: Ints
    """Each cell's patch, counted from 1; 0 for cells that are not wanted or not seen."""

    @classmethod
    def of(cls, looks: Looks, needs: Ints, weight: Floats | None = None) -> "Patches":
        # Two different sets of looks have the same sum of random keys once in 2**64 times.
        keys = np.random.default_rng(0).integers(1, 2**63, len(looks))
        sums = np.zeros(needs.shape, np.int64)
        kernels.add_up(looks.spans, looks.table, needs, keys, sums)
        cells = np.flatnonzero(sums)
        _, firsts, patch = np.unique(sums.ravel()[cells], return_index=True, return_inverse=True)
        worths = np.bincount(patch, None if weight is None else weight.ravel()[cells])
        labels = np.zeros(needs.shape, np.int32)
        labels.ravel()[cells] = patch + 1
        samples = np.zeros(needs.shape, needs.dtype)
        samples.ravel()[cells[firsts]] = needs.ravel()[cells[firsts]]
        starts = np.append(0, np.cumsum(kernels.count_seen(looks.spans, looks.table, samples)))
        check_size(starts[-1], MAX_SIGHTINGS, "pairs of a stop and a patch that it sees")
        seen = labels.ravel()[kernels.seen_cells(looks.spans, looks.table, samples, starts[-1])]
        by_look = (np.ones(len(seen), np.int8), seen - 1, starts)
        matrix = sparse.csc_matrix(by_look, shape=(len(firsts), len(looks)))
        return cls(matrix.tocsr(), worths.astype(float), labels)

    def binding(self) -> sparse.csr_matrix:
        """The rows that a full cover must mind: not those that a neighbour's looks all see too."""
        sizes = np.diff(self.seen_by.indptr)
        kept = np.ones(len(sizes), np.bool_)
        for a, b in (
            (self.labels[1:], self.labels[:-1]),
            (self.labels[:, 1:], self.labels[:, :-1]),
        ):
            differ = (a != b) & (a > 0) & (b > 0)
            pairs = np.array([a[differ], b[differ]]) - 1
            pairs = np.where(sizes[pairs[0]] < sizes[pairs[1]], pairs, pairs[::-1])
            for begin in range(0, pairs.shape[1], _PAIRS_AT_ONCE):
                small, large = pairs[:, begin : begin + _PAIRS_AT_ONCE]
                shared = self.seen_by[small].multiply(self.seen_by[large]).getnnz(axis=1)
                kept[large[shared == sizes[small]]] = False
        return self.seen_by[kept]
