"""The optimiser's own counts and times, against the plain code and brute force."""

import itertools
import math

import numpy as np
import pytest
import shapely

from support.jobs import make_job, random_field
from vpcpp_ros.planning.annealing import board
from vpcpp_ros.planning.annealing.chain import looks_of, new_state
from vpcpp_ros.planning.annealing.field import Field, packed
from vpcpp_ros.planning.annealing.state import Prices
from vpcpp_ros.planning.annealing.sweep import Mix, complete, sweep
from vpcpp_ros.planning.limits import cut_points
from vpcpp_ros.planning.problem import Problem


def field_of(job):
    problem = Problem.of(job)
    return Field(problem, problem.height_m, 24, 4)


@pytest.mark.parametrize("seed", range(3))
def test_counts_and_times_stay_true_through_every_kind_of_move(seed):
    shape = random_field(seed, 70)
    field = field_of(make_job(shape, wind="6@40", straight_legs=seed == 2))
    problem = field.problem
    state = new_state(field, [120.0, 120.0, 120.0], seed)
    complete(state, Prices(0.0, 1.0, 1.0, 1.0), 50)
    before = state.tours.nodes.copy()
    sweep(state, Prices(3.0, 0.01, 2.0, 1.0), Mix(2, 0.25, 0.25, 0.25, 0.25), 300, 30)

    tours = [field.stations(looks) for looks in looks_of(state)]
    unseen = field.grid.take(problem.wanted & ~problem.seen_by(tours), problem.ground.grid)
    # The optimiser's footprints are a hair smaller, so it may only ever understate.
    assert not np.any(packed(unseen) & field.wanted & ~state.board.unseen)
    assert state.board.unseen_total[0] == pytest.approx(unseen.sum(), abs=5)
    assert state.tours.times_s == pytest.approx(
        [problem.sortie(t).search_time_s for t in tours], abs=0.01
    )
    assert np.any(before[:, 5] != state.tours.nodes[:, 5]), "no stop was dropped or changed sortie"


def test_bit_sliced_weights_rise_and_fade_as_plain_numbers_do():
    field = field_of(make_job(shapely.box(0, 0, 30, 30)))
    cells, random = new_state(field, [math.inf], 0).board, np.random.default_rng(0)
    plain = np.zeros(field.grid.shape, int)
    chance = random.uniform(size=plain.shape)
    tiles = np.arange(len(cells.unseen))
    for step in range(500):
        unseen = random.uniform(size=plain.shape) < chance
        cells.unseen[:] = packed(unseen)
        board.raise_weights(cells, tiles)
        plain = np.minimum(255, plain + unseen)
        if step % 130 == 0:
            board.fade_weights(cells, tiles, 3)
            plain = np.maximum(0, plain - 1 - (plain >> 3))
    assert plain.max() == 255
    assert np.array_equal(cells.weights.T, [packed(plain >> k & 1 > 0) for k in range(8)])
    assert board.unseen_weight(cells, tiles) == plain[unseen].sum()


@pytest.mark.parametrize("seed", range(5))
def test_a_tour_is_cut_into_sorties_as_brute_force_would(seed):
    places = np.random.default_rng(seed).uniform(0, 20, (9, 2))
    home_s, legs_s = np.hypot(*places.T), np.hypot(*np.diff(places, axis=0, prepend=0).T)

    def total_s(cuts):
        times_s = [
            home_s[a] + legs_s[a + 1 : b].sum() + 5 * (b - a) + home_s[b - 1]
            for a, b in itertools.pairwise(cuts)
        ]
        return sum(times_s) + 30 * len(times_s) if max(times_s) <= 80 else math.inf

    every = (c for n in range(9) for c in itertools.combinations(range(1, 9), n))
    best_s = min(total_s([0, *inner, 9]) for inner in every)
    assert total_s(cut_points(legs_s, home_s, 5, 80, 30)) == pytest.approx(best_s)
