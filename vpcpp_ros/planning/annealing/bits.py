"""Bit tricks and random numbers for compiled code."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from vpcpp_ros.world.arrays import Ints
from vpcpp_ros.world.jit import inline

# Quantiles of the exponential distribution: a table is far quicker than a logarithm.
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(33)


@intrinsic
def _popcount(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


@inline
def ones(word: int) -> int:
    """The number of set bits."""
    return _popcount(word)  # type: ignore[no-any-return, call-arg, unused-ignore]


@inline
def lowest(word: int) -> int:
    """The index of the lowest set bit."""
    return ones(~word & np.int64(np.uint64(word) - np.uint64(1)))  # type: ignore[arg-type]


@inline
def _draw(state: Ints) -> int:
    """31 random bits, from Knuth's 64-bit linear congruential generator."""
    # Unsigned, because the compiler takes signed overflow to be impossible.
    state[0] = state[0] * _MULTIPLIER + _INCREMENT
    return np.int64(state[0] >> _LOW_BITS)  # type: ignore[return-value]


@inline
def below(state: Ints, count: int) -> int:
    return (_draw(state) * count) >> 31


@inline
def around(state: Ints, reach: int) -> int:
    """A whole number from -reach to reach."""
    return below(state, 2 * reach + 1) - reach


@inline
def exponential(state: Ints) -> float:
    return float(_EXPONENTIAL[_draw(state) >> 21])


@inline
def index(value: int) -> int:
    """An index that is known not to be negative, which spares the test for counting backwards."""
    return np.uint64(value)  # type: ignore[return-value]
