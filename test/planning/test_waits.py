"""The price of waiting that the search puts on a move, against adding up the whole tour."""

import itertools

import numpy as np
import pytest

from vpcpp_ros.planning.annealing.waits import Waits, reversal_cost_s, shift_cost_s, swap_cost_s

NODES = list(range(10))
RANDOM = np.random.default_rng(0)
SHARES = RANDOM.uniform(size=10) * [0, 1, 1, 1, 0, 0, 1, 1, 1, 0]
POINTS = RANDOM.uniform(0, 50, (10, 2))
UNEVEN_S = np.linalg.norm(POINTS[:, None] - POINTS, axis=2) + 5
# The search's prices for shifts and swaps take the legs into the moved stops to be unchanged.
EVEN_S = np.full((10, 10), 8.0)


def times_s(order, table_s):
    return np.cumsum([0, *(table_s[a, b] for a, b in itertools.pairwise(order))])


def change_s(order, table_s):
    return SHARES[order] @ times_s(order, table_s) - SHARES @ times_s(NODES, table_s)


def waits_of(table_s):
    at_s = times_s(NODES, table_s)
    sums = np.column_stack([at_s, SHARES, np.cumsum(SHARES), np.cumsum(SHARES * at_s)])
    return Waits(SHARES.sum(), np.zeros(0), sums)


def test_a_reversal():
    for a, b in itertools.combinations(range(9), 2):
        order = NODES[: a + 1] + NODES[b:a:-1] + NODES[b + 1 :]
        more_s = times_s(order, UNEVEN_S)[-1] - times_s(NODES, UNEVEN_S)[-1]
        priced_s = reversal_cost_s(waits_of(UNEVEN_S), a, b, UNEVEN_S[a, b], more_s)
        assert priced_s == pytest.approx(change_s(order, UNEVEN_S), abs=1e-9)


def test_a_shifted_run():
    for before, last in itertools.combinations(range(9), 2):
        run, rest = NODES[before + 1 : last + 1], NODES[: before + 1] + NODES[last + 1 :]
        for place, behind in enumerate(rest[:-1], 1):
            if behind != before:
                run_s = 8.0 * len(run)
                priced_s = shift_cost_s(waits_of(EVEN_S), before, last, behind, run_s, run_s)
                assert priced_s == pytest.approx(
                    change_s(rest[:place] + run + rest[place:], EVEN_S)
                )


def test_swapped_ends_of_two_sorties():
    """The sorties are nodes 0 to 4 and 5 to 9."""
    for a, b in itertools.product(range(4), range(5, 9)):
        order = NODES[: a + 1] + NODES[b + 1 :] + NODES[5 : b + 1] + NODES[a + 1 : 5]
        priced_s = swap_cost_s(waits_of(EVEN_S), a, 4, b, 9)
        assert priced_s == pytest.approx(change_s(order, EVEN_S), abs=1e-9)
