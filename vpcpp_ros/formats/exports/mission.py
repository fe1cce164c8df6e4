"""One sortie as a QGroundControl .plan, which PX4 flies with no companion computer."""

import json
from typing import Any

from vpcpp_ros.formats.exports.geofence import geofence_polygons
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Plan, Sortie

PX4_MOST_ITEMS = 500
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED, _MOUNT_CONTROL = 16, 21, 22, 178, 205
_NO_FRAME, _ABOVE_HOME = 2, 3
_PX4, _QUADROTOR, _GROUND_SPEED, _MAVLINK_TARGETING = 12, 2, 1, 2
# PX4's own radius is up to 10 m: it would cut corners, and start a hold's timer on the way in.
_REACHED_M = 0.5
# The timer still starts 12° short of the heading, while the vehicle leans to brake.
_SETTLE_S = 1.5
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
    for waypoint in sortie.waypoints:
        hold_s = waypoint.hold_s + max(_SETTLE_S, settings.settle_s) if waypoint.is_stop else 0
        heading_deg = round(waypoint.heading_deg, 2) % 360
        items.append(_at(_WAYPOINT, waypoint.place, waypoint.height_m, hold_s, heading_deg))
    last = sortie.waypoints[-1]
    items.append(_at(_WAYPOINT, sortie.home, last.height_m, 0, round(last.heading_deg, 2) % 360))
    return [*items, _at(_LAND, sortie.home, 0)]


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
