"""The two kinds of run: see everything in the least time, or see the most within limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vpcpp_ros.planning.annealing.board import fade_weights, unseen_weight
from vpcpp_ros.planning.annealing.chain import looks_of, new_state
from vpcpp_ros.planning.annealing.field import Field
from vpcpp_ros.planning.annealing.pace import CLOSING, Pace
from vpcpp_ros.planning.annealing.state import Prices, State, retimed_s
from vpcpp_ros.planning.annealing.sweep import Mix, complete, sweep
from vpcpp_ros.planning.annealing.tours import STOPS
from vpcpp_ros.planning.watch import Progress
from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.plan import Station

_SAMPLES = 200
_HARD_HINGE = 1e3
# The time of a stop with its leg, for which the recipe's seconds were chosen.
_RECIPE_STOP_S = 8.0
# What leaving ground unseen costs where that is allowed, in stops for each footprint's worth.
_SPARE_PRICE = 12.0


class Recipe(NamedTuple):
    """Pairs are values at the start and the end of a run."""

    temperature_s: tuple[float, float] = (0.8, 0.06)
    floor_stops: tuple[float, float] = (4.2, 3.2)
    """What leaving a footprint's worth of ground unseen costs before any weights, in stops."""
    weight_s: float = 0.25
    """The price of a unit of weight, times the side of a footprint in cells."""
    raises: float = 1500
    fades: float = 11
    hinge: tuple[float, float] = (0.5, 4.0)
    fill_temperature_s: tuple[float, float] = (0.6, 0.06)
    fill_hinge: float = 0.5
    mix: Mix = Mix()


RECIPE = Recipe()


@dataclass(frozen=True)
class Start:
    """Where a run begins. With `heat` below 1 it skips the hottest part, to keep a good tour."""

    field: Field
    looks: Sequence[Ints] = ()
    limits_s: Sequence[float] = (math.inf,)
    """For each sortie, the time allowed for legs and stops."""
    heat: float = 1.0
    recipe: Recipe = RECIPE
    spare_cells: float = 0.0
    """Cells that may stay unseen, where they cost much time."""
    eagerness: float = 0.0
    """As in `Waits`."""


@dataclass(frozen=True)
class Result:
    field: Field
    looks: Sequence[Ints]
    times_s: Sequence[float]
    score: tuple[float, float]
    """Lower is better, for runs of one kind on one problem."""

    def tours(self) -> list[list[Station]]:
        return [self.field.stations(looks) for looks in self.looks if len(looks)]


def cover(start: Start, pace: Pace, seed: int) -> Result:
    """Unseen cells gain weight while they stay unseen, which squeezes gaps out one by one."""
    field, recipe = start.field, start.recipe
    state = new_state(field, start.limits_s, seed, start.looks, start.eagerness)
    scale = _stop_s(state) / _RECIPE_STOP_S
    cell_s = _stop_s(state) / field.templates.mean_cells
    best = _covered(state, start, cell_s, None)
    complete(state, Prices(0.0, 1.0, 1.0, _HARD_HINGE), _SAMPLES)
    best = _covered(state, start, cell_s, best)
    for begin, end, sweeps in pace.batches(state.tours.tally[STOPS]):
        age = 1 - start.heat * (1 - begin)
        closing = max(0.0, (end - CLOSING) / (1 - CLOSING))
        weight_s = scale * recipe.weight_s / math.sqrt(field.templates.mean_cells) * 40**closing
        prices = Prices(
            scale * _between(recipe.temperature_s, age),
            weight_s,
            _between(recipe.floor_stops, age) * cell_s / weight_s,
            _between(recipe.hinge, age) * 100**closing,
        )
        raises = _due(recipe.raises * (4 if closing else start.heat), begin, end)
        sweep(state, prices, recipe.mix, sweeps, raises)
        for _ in range(0 if closing else _due(recipe.fades * start.heat, begin, end)):
            fade_weights(state.board, state.tiles, 3)
        best = _covered(state, start, cell_s, best)
        pace.watch.report(Progress("optimising", end, sum(best.times_s) if best else None))
    if state.board.unseen_total[0]:
        complete(state, Prices(0.0, 1.0, 1.0, _HARD_HINGE), _SAMPLES)
        sweep(state, Prices(0.0, 1e3, 1.0, _HARD_HINGE), recipe.mix, 20, 0)
        best = _covered(state, start, cell_s, best)
    return best or _result(state, field, (math.inf, math.inf))


def _covered(state: State, start: Start, cell_s: float, best: Result | None) -> Result | None:
    """The better of the best so far and the present tours, if these see enough."""
    unseen, times_s = int(state.board.unseen_total[0]), state.tours.times_s
    if unseen > start.spare_cells:
        return best
    over_s = float(np.maximum(0, times_s - state.tours.limits_s - 1e-6).sum())
    tolls_s = np.count_nonzero(times_s > 0.05) * state.motion.toll_s
    spare_s = unseen * cell_s * _SPARE_PRICE
    score = over_s, float(times_s.sum() + tolls_s + spare_s + retimed_s(state))
    return best if best and best.score <= score else _result(state, start.field, score)


def fill(start: Start, pace: Pace, seed: int, first_tiles: Ints | None = None) -> Result:
    """The price of ground is steered so that the sorties just use their time."""
    field, recipe = start.field, start.recipe
    state = new_state(field, start.limits_s, seed, start.looks)
    if first_tiles is not None:
        complete(state._replace(tiles=first_tiles), Prices(0.0, 1.0, 1.0, 1.0), _SAMPLES)
    planes, total = field.priorities
    state.board.weights[:] = planes
    scale, times_s = _stop_s(state) / _RECIPE_STOP_S, state.tours.times_s
    stops = max(1, int(state.tours.tally[STOPS]))
    seen = max(field.templates.mean_cells, total - unseen_weight(state.board, state.tiles))
    weight_s = 2 * _stop_s(state) * stops / seen
    allowed_s = max(1.0, sum(start.limits_s))
    best = _filled(state, field, None)
    for begin, end, sweeps in pace.batches(stops):
        age = 1 - start.heat * (1 - begin)
        closing = max(0.0, (end - CLOSING) / (1 - CLOSING))
        hinge = recipe.fill_hinge * (1 if len(times_s) == 1 else 4) * 300**closing
        temperature_s = scale * _between(recipe.fill_temperature_s, age)
        sweep(
            state, Prices(temperature_s, weight_s * 3**closing, 0.0, hinge), recipe.mix, sweeps, 0
        )
        if not closing and (state.board.unseen_total[0] or times_s.sum() > allowed_s):
            spare = (allowed_s - times_s.sum()) / allowed_s
            weight_s *= math.exp(0.03 * np.sign(spare) + np.clip(spare, -0.2, 0.2))
        best = _filled(state, field, best)
        pace.watch.report(Progress("optimising", end))
    return best


def _filled(state: State, field: Field, best: Result | None) -> Result:
    times_s = state.tours.times_s
    over_s = float(np.maximum(0, times_s - state.tours.limits_s - 1e-6).sum())
    unseen = unseen_weight(state.board, state.tiles) / field.priorities[1]
    score = over_s, unseen + 1e-12 * float(times_s.sum())
    return best if best and best.score <= score else _result(state, field, score)


def _result(state: State, field: Field, score: tuple[float, float]) -> Result:
    return Result(field, looks_of(state), state.tours.times_s.tolist(), score)


def _stop_s(state: State) -> float:
    return state.motion.stop_s + 3.0


def _between(ends: tuple[float, float], fraction: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** fraction)


def _due(total: float, begin: float, end: float) -> int:
    """How many of some evenly spread events fall within a part of the run."""
    return math.floor(total * end) - math.floor(total * begin)
