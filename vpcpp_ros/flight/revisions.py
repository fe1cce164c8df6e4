"""Telling a replanner where the vehicle will rest, and checking what it offers."""

import dataclasses
import math
from collections.abc import Sequence

from vpcpp_ros.flight.flight import Flight
from vpcpp_ros.flight.itinerary import Itinerary
from vpcpp_ros.flight.outputs import Phase, Reply, Rest
from vpcpp_ros.world.plan import Waypoint
from vpcpp_ros.world.routes import Router

_STOPS_AN_EDITION = 10**7
_SLIP_S = 0.5
"""How much the time left may shrink while a revision is made. The budget absorbs it."""


def next_rest(flight: Flight, now_s: float, lead_s: float) -> Rest | None:
    """The first place of rest that the vehicle leaves no sooner than `lead_s` from now."""
    if flight.ending or flight.stage is Phase.LANDING:
        return None
    if _stands_paused(flight):
        return _rest(flight, 0, now_s)
    if flight.rerouting or flight.paused:
        return None
    rests = (_rest(flight, kept, now_s) for kept in range(1, len(flight.itinerary.legs)))
    return next((rest for rest in rests if rest.leaves_s - now_s >= lead_s), None)


def offer(
    flight: Flight,
    ticket: int,
    waypoints: Sequence[Waypoint],
    router: Router,
    reach_m: float,
    now_s: float,
) -> Reply:
    """Take a revision if it is still current, safe, within `reach_m` of the area, and in time."""
    edition, stops_passed = divmod(ticket, _STOPS_AN_EDITION)
    kept = stops_passed - flight.log.stops_passed
    current = 0 < kept < len(flight.itinerary.legs) or (kept == 0 and _stands_paused(flight))
    if edition != flight.edition or not current:
        return Reply(False, "It is stale: the vehicle has moved on, or its route has changed.")
    if not all(_is_sound(waypoint) for waypoint in waypoints):
        return Reply(False, "It holds a number that is not finite or is out of range.")
    rest = _rest(flight, kept, now_s)
    trial = Itinerary(router, flight.itinerary.timing, flight.itinerary.home)
    legs = (
        trial.legs_from(rest.station, waypoints)
        if waypoints
        else [trial.way_to(rest.station, None)]
    )
    west, south, east, north = router.job.area.shape.bounds
    if any(
        max(west - x, x - east, south - y, y - north) > reach_m
        for leg in legs[:-1]
        for x, y, *_ in leg.path[-1:]
    ):
        return Reply(False, f"It has a stop more than {reach_m:g} m from the area.")
    if violation := trial.violation(legs):
        return Reply(False, f"It is unsafe: {violation}.")
    needed_s = sum(leg.seconds for leg in legs)
    if len(legs) > 1 and rest.time_left_s is not None and needed_s > rest.time_left_s + _SLIP_S:
        return Reply(False, f"It takes {needed_s:.0f} s, and {rest.time_left_s:.0f} s are left.")
    flight.itinerary.router = router
    flight.revise(kept, legs, now_s)
    return Reply(True, f"The sortie now has {len(flight.itinerary.legs) - 1} stops left.")


def _is_sound(waypoint: Waypoint) -> bool:
    finite = all(map(math.isfinite, dataclasses.astuple(waypoint)))
    return finite and abs(waypoint.lat) <= 90 and waypoint.hold_s >= 0 and waypoint.value_m2 >= 0


def _stands_paused(flight: Flight) -> bool:
    return flight.paused and flight.guidance.at_rest and flight.stage is not Phase.CLIMBING


def _rest(flight: Flight, kept: int, now_s: float) -> Rest:
    legs = flight.itinerary.legs
    ahead_s = flight.leg_left_s(now_s) + sum(leg.seconds for leg in legs[1:kept]) if kept else 0.0
    left_s = flight.budget.left_s(now_s + ahead_s)
    return Rest(
        flight.edition * _STOPS_AN_EDITION + flight.log.stops_passed + kept,
        legs[kept - 1].path[-1] if kept else flight.guidance.station,
        now_s + ahead_s if kept else math.inf,
        tuple(leg.waypoints[-1] for leg in legs[:kept]),
        tuple(waypoint for leg in legs[kept:] for waypoint in leg.waypoints),
        flight.itinerary.home,
        None if left_s == math.inf else left_s,
    )
