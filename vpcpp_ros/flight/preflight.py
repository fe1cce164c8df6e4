"""Reasons not to take off."""

import math

from vpcpp_ros.flight.budget import flight_limit_s
from vpcpp_ros.flight.itinerary import Itinerary
from vpcpp_ros.flight.logbook import Logbook
from vpcpp_ros.flight.vehicle import Vehicle
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.world.plan import Plan
from vpcpp_ros.world.routes import Router
from vpcpp_ros.world.timing import TOUCHDOWN_MARGIN_S, Timing

_AT_PLANNED_HOME_M = 1.0


def objection(
    vehicle: Vehicle, plan: Plan, log: Logbook, settings: FlightSettings, now_s: float
) -> str | None:
    """What is wrong with the vehicle or the place where it stands."""
    if battery := vehicle.battery(now_s):
        if battery.remaining * 100 < settings.takeoff_battery_percent:
            return (
                f"The battery is at {battery.remaining:.0%}, below takeoff_battery_percent "
                f"({settings.takeoff_battery_percent:g}). Swap it."
            )
        if battery.warning:
            return "PX4 warns of a low battery. Swap it."
    place = vehicle.place
    home_m = place.distance_m(log.sorties[log.progress.sortie].home)
    first_m = place.distance_m(log.stops_remaining[0].place)
    if min(home_m, first_m) > settings.max_start_distance_m:
        return (
            f"The first stop is {first_m / 1000:,.1f} km away. Check that this is the right plan, "
            "or raise max_start_distance_m."
        )
    allowed_m = plan.job.settings.tracking_error_m
    if len({sortie.vehicle for sortie in plan.sorties}) > 1 and home_m > allowed_m:
        return (
            f"The vehicle stands {home_m:.1f} m from its planned home. A fleet is kept apart only "
            f"within {allowed_m:g} m of it: move the vehicle, or plan again with this home."
        )
    return None


def lay_out(vehicle: Vehicle, router: Router, timing: Timing, log: Logbook) -> Itinerary:
    """The sortie from where the vehicle really stands."""
    itinerary = Itinerary(router, timing, vehicle.place)
    sortie, remaining = log.sorties[log.progress.sortie], log.progress.remaining
    at_home = itinerary.home.distance_m(sortie.home) < _AT_PLANNED_HOME_M
    itinerary.begin(remaining, as_planned=at_home and remaining == sortie.waypoints)
    return itinerary


def route_objection(itinerary: Itinerary, log: Logbook) -> str | None:
    if violation := itinerary.violation(itinerary.legs):
        return f"From here {violation}. Take off from the planned home, or plan again."
    if not has_time(itinerary.router, itinerary.timing, log):
        return "The time limit is used up. Plan again, or restart the mission."
    return None


def has_time(router: Router, timing: Timing, log: Logbook) -> bool:
    """Whether the limits leave time to go up, hold once and come down."""
    limit_s = flight_limit_s(router.job.settings, log.progress.flown_s)
    if limit_s == math.inf:
        return True
    stop = log.stops_remaining[0]
    least_s = timing.takeoff_s(stop.height_m) + stop.hold_s + timing.landing_s(stop.height_m)
    return least_s + TOUCHDOWN_MARGIN_S <= limit_s
