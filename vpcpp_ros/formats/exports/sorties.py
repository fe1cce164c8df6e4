"""Choose sorties by the numbers that a plan's summary, map and briefing give them."""

from vpcpp_ros.errors import InputError
from vpcpp_ros.world.plan import Plan, Sortie

Numbered = list[tuple[int, Sortie]]


def numbered_sorties(plan: Plan, sortie: int | None = None, vehicle: int | None = None) -> Numbered:
    """Each vehicle's sorties count from 1. None stands for all."""
    vehicles = sorted({one.vehicle for one in plan.sorties})
    if vehicle is not None and vehicle not in vehicles:
        names = " or ".join(map(str, vehicles))
        raise InputError(f"Vehicle {vehicle} does not fly in this plan. Give --vehicle {names}.")
    owners = vehicles if vehicle is None else [vehicle]
    found = [pair for owner in owners for pair in enumerate(plan.sorties_of(owner), 1)]
    chosen = [(number, one) for number, one in found if sortie in (None, number)]
    if not chosen:
        last = max(number for number, _ in found)
        raise InputError(f"There is no sortie {sortie}. They count from 1, and the last is {last}.")
    return chosen
