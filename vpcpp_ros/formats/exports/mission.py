"""One sortie as a QGroundControl .plan, which PX4 flies with no companion computer."""

import json
import math
from typing import Any

from vpcpp_ros.formats.exports.geofence import geofence_polygons
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.frames import LatLon, px4_to_local
from vpcpp_ros.world.plan import Plan, Sortie
from vpcpp_ros.world.rotations import wrap_deg

PX4_MOST_ITEMS = 500
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED, _MOUNT_CONTROL = 16, 21, 22, 178, 205
_NO_FRAME, _ABOVE_HOME = 2, 3
_PX4, _QUADROTOR, _GROUND_SPEED, _MAVLINK_TARGETING = 12, 2, 1, 2
# PX4 drifts on, with no failsafe, past a waypoint that it has not accepted (PX4-Autopilot#27730).
# A tight radius provokes that, and a wide one cuts corners: this one cuts a right angle by 1.4 m.
_REACHED_M = 2.0
_CUT_M = _REACHED_M * math.sqrt(0.5)
# A hold's timer starts at that radius, while the vehicle still brakes and whatever its heading.
_SETTLE_S = 4.0
_PX4_YAW_RATE_DEG_S, _END_OF_TURN_S = 45.0, 2.0
_BRAKE_S = 1.0
Item = dict[str, Any]


def to_mission(plan: Plan, sortie: Sortie, notices: list[str]) -> str:
    settings = plan.job.settings
    items = [{**item, "doJumpId": n} for n, item in enumerate(_items(sortie, settings), 1)]
    polygons = geofence_polygons(plan.job, sortie, notices)
    notices += _cautions(plan, len(items), bool(polygons))
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": settings.speed_m_s,
            "hoverSpeed": settings.speed_m_s,
            "plannedHomePosition": [*sortie.home, 0],
            "items": items,
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def _items(sortie: Sortie, settings: Settings) -> list[Item]:
    """It ends with a landing at home: Return would fly straight, and at its own height."""
    items = [
        _at(_TAKEOFF, sortie.home, sortie.waypoints[0].height_m),
        _command(_CHANGE_SPEED, _GROUND_SPEED, settings.speed_m_s, -1, 0, 0, 0, 0),
    ]
    if settings.gimbal:
        pitch_deg, yaw_deg = settings.camera_tilt_deg - 90, settings.mount_yaw_deg
        items.append(_command(_MOUNT_CONTROL, pitch_deg, 0, yaw_deg, 0, 0, 0, _MAVLINK_TARGETING))
    return [*items, *_route(sortie, settings), _at(_LAND, sortie.home, 0)]


def _route(sortie: Sortie, settings: Settings) -> list[Item]:
    """PX4 accepts a waypoint only at its heading and height, so it may not fly through a corner
    that changes either: a corner keeps the last stop's heading, and brakes for a new height."""
    items = []
    place, height_m = sortie.home, sortie.waypoints[0].height_m
    heading_deg: float | None = None
    for waypoint in sortie.waypoints:
        if waypoint.is_stop:
            turn_deg = 180 if heading_deg is None else wrap_deg(waypoint.heading_deg - heading_deg)
            leg_m = math.hypot(*px4_to_local(place, waypoint.place))
            hold_s = waypoint.hold_s + _arrival_s(abs(turn_deg), leg_m, settings)
            heading_deg = round(waypoint.heading_deg, 2) % 360
        else:
            hold_s = 0 if waypoint.height_m == height_m else _BRAKE_S
        place, height_m = waypoint.place, waypoint.height_m
        items.append(_at(_WAYPOINT, place, height_m, hold_s, heading_deg))
    return [*items, _at(_WAYPOINT, sortie.home, height_m, _BRAKE_S, heading_deg)]


def _arrival_s(turn_deg: float, leg_m: float, settings: Settings) -> float:
    """From the start of a hold's timer until the vehicle is still. It turns during the leg too."""
    turn_s = turn_deg / min(_PX4_YAW_RATE_DEG_S, settings.yaw_rate_deg_s) + _END_OF_TURN_S
    least_leg_s = max(0.0, leg_m - 2 * _REACHED_M) / settings.speed_m_s
    return round(max(_SETTLE_S, settings.settle_s, turn_s - least_leg_s), 1)


def _command(command: int, *params: float | None) -> Item:
    return {
        "type": "SimpleItem",
        "command": command,
        "frame": _NO_FRAME,
        "params": params,
        "autoContinue": True,
    }


def _at(
    command: int,
    place: LatLon,
    height_m: float,
    hold_s: float = 0,
    heading_deg: float | None = None,
) -> Item:
    radius_m = _REACHED_M if command == _WAYPOINT else 0
    return {
        **_command(command, hold_s, radius_m, 0, heading_deg, *place, height_m),
        "frame": _ABOVE_HOME,
        "Altitude": height_m,
        "AltitudeMode": 1,
        "AMSLAltAboveTerrain": None,
    }


def _cautions(plan: Plan, items: int, fenced: bool) -> list[str]:
    settings, cautions = plan.job.settings, []
    if items > PX4_MOST_ITEMS:
        cautions.append(
            f"A mission has over {PX4_MOST_ITEMS} items, which is all that some PX4 boards store. "
            "Split the search with --battery if its upload fails."
        )
    if fenced:
        cautions.append(
            "The mission's way home avoids the keep-outs and stays in the fence, but PX4's own "
            "Return, by switch or by failsafe, flies straight."
        )
    if (fenced or settings.vehicles > 1) and settings.tracking_error_m < _CUT_M:
        cautions.append(
            f"PX4 cuts a mission's corners by up to {_CUT_M:.1f} m, which is more than this plan "
            "allows for. Plan again with a larger --tracking-error."
        )
    if settings.sortie_limit_s is not None:
        cautions.append(
            "PX4 flies a mission more slowly than the plan states, and will not shorten it to keep "
            "the time limit. Allow up to twice the time or battery."
        )
    if settings.vehicles > 1:
        cautions.append(
            "Nothing but their routes keeps the vehicles apart. Start each from its own home."
        )
    return cautions
