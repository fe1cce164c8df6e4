"""QGroundControl's .plan: its surveys, and the inclusion and exclusion zones of its fence."""

import math
from typing import Any

import numpy as np

from vpcpp_ros.formats.areas.drawing import AREA, FENCE, KEEP_OUT, Budget, Drawing, Feature
from vpcpp_ros.formats.stored import Stored
from vpcpp_ros.world.area import MAX_REACH_M
from vpcpp_ros.world.frames import WGS84

_CIRCLE_CORNERS = 128


def read_mission(document: dict[str, Any], budget: Budget) -> Drawing:
    data = Stored(document)
    drawing = Drawing("QGroundControl plan", [], order="latlon")

    def add(name: str, role: str, corners: Any) -> None:
        feature = budget.feature(name)
        feature.role = role
        feature.polygons.append([budget.pairs(corners)])
        drawing.features.append(feature)

    for item in data.get("mission", {}).get("items", []).each():
        if item.get("polygon").value:
            add(str(item.get("complexItemType", "survey").value), AREA, item["polygon"].value)
        elif item.get("polyline").value:
            drawing.features.append(Feature(lines=[budget.pairs(item["polyline"].value)]))
    fence = data.get("geoFence", {})
    if fence.get("polygon").value:
        add("fence", FENCE, fence["polygon"].value)
    for zone in (*fence.get("polygons", []).each(), *fence.get("circles", []).each()):
        inside = zone.get("inclusion", True).flag()
        circle = zone.get("circle")
        corners = zone["polygon"].value if circle.value is None else _circle(circle, inside)
        add(*(("fence", FENCE) if inside else ("exclusion", KEEP_OUT)), corners)
    return drawing


def _circle(circle: Stored, inclusion: bool) -> list[Any]:
    """A polygon that errs on the safe side: within a fence, and around an exclusion."""
    lat, lon = (part.number(-180, 180) for part in circle["center"].each(2)[:2])
    radius_m = circle["radius"].number(0.01, MAX_REACH_M)
    if not inclusion:
        radius_m /= math.cos(math.pi / _CIRCLE_CORNERS)
    ones = np.ones(_CIRCLE_CORNERS)
    bearings_deg = np.linspace(0, 360, _CIRCLE_CORNERS, endpoint=False)
    lons, lats, _ = WGS84.fwd(lon * ones, lat * ones, bearings_deg, radius_m * ones)
    return list(zip(lats.tolist(), lons.tolist(), strict=True))
