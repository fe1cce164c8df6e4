"""All that the compiled search works on, and the prices that steer it."""

from typing import NamedTuple

from vpcpp_ros.planning.annealing.board import Board, Stands
from vpcpp_ros.planning.annealing.tours import Motion, Tours, Walls
from vpcpp_ros.planning.annealing.waits import Waits, retime
from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.jit import bare


class State(NamedTuple):
    board: Board
    stands: Stands
    tours: Tours
    motion: Motion
    walls: Walls
    tiles: Ints
    """The tiles that hold wanted cells."""
    random: Ints
    waits: Waits


class Prices(NamedTuple):
    """The search minimises time, plus the price of the ground left unseen. All are in seconds."""

    temperature_s: float
    weight_s: float
    """The price of one unit of an unseen cell's weight."""
    floor: float
    """Weight that every cell has on top of its own."""
    hinge: float
    """The added price of a second past a sortie's limit."""


@bare
def retimed_s(state: State) -> float:
    """Bring the waits up to date, if they count, and return their cost."""
    if not state.waits.eagerness:
        return 0.0
    return retime(state.waits, state.board, state.stands, state.tours, state.motion)
