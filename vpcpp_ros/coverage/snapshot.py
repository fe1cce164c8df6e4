"""What an accumulator has seen, as plain data to store or to hand to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.frames import LocalFrame
from vpcpp_ros.world.grid import Grid


@dataclass(frozen=True)
class Snapshot:
    """Arrays on a grid that is cut down to the ground in view so far."""

    frame: LocalFrame
    grid: Grid
    dwell_ms: Ints
    level_dwell_ms: Ints
    looks: Ints
    best_px_per_m2: Floats
    needed_px_per_m2: Floats
    """The density at which each cell's dwell was earned."""
    takeoff_altitudes_m: Mapping[int, float] = field(default_factory=dict)
    """By vehicle, so that a monitor that restarts in mid-flight still knows the height."""
