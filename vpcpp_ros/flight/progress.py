"""How far a vehicle has come through a plan: all that is needed to go on after a restart."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Plan, Waypoint


class Missed(NamedTuple):
    waypoint: Waypoint
    reason: str


class Launch(NamedTuple):
    """Where a flight that has not yet landed took off."""

    place: LatLon
    armed_since_us: int
    flown_before_s: float
    """The vehicle's flight time before this take-off."""
    ground_down_m: float
    z_resets: int
    """The estimator's count of resets, for which `ground_down_m` holds."""
    stamp_us: int
    """PX4's stamp when this was saved."""


@dataclass(frozen=True)
class Progress:
    plan_id: str
    vehicle: int
    sortie: int
    """Among this vehicle's sorties. It equals their number once all are flown."""
    remaining: tuple[Waypoint, ...]
    """The rest of that sortie, revisions included."""
    done: tuple[Waypoint, ...] = ()
    missed: tuple[Missed, ...] = ()
    flown_s: float = 0.0
    launch: Launch | None = None

    @classmethod
    def at_start(cls, plan: Plan, vehicle: int) -> "Progress":
        return cls(plan_id(plan), vehicle, 0, plan.sorties_of(vehicle)[0].waypoints)


def plan_id(plan: Plan) -> str:
    """A name for a plan's routes that survives the rounding in its file."""
    digest = hashlib.sha256()
    for sortie in plan.sorties:
        digest.update(f"vehicle {sortie.vehicle}".encode())
        for w in sortie.waypoints:
            digest.update(f"{w.lat:.6f} {w.lon:.6f} {w.height_m:.1f} {w.heading_deg:.0f}".encode())
    return digest.hexdigest()[:16]
