"""GeoJSON, as QGIS, CalTopo and geojson.io write it, and our own gaps files."""

import re
from typing import Any

from vpcpp_ros.errors import AreaError
from vpcpp_ros.formats.areas.drawing import Budget, Drawing, Feature
from vpcpp_ros.formats.reading import shown
from vpcpp_ros.formats.stored import Stored

_NESTING = {
    "point": 0,
    "multipoint": 1,
    "linestring": 1,
    "multilinestring": 2,
    "polygon": 2,
    "multipolygon": 3,
}


def read_geojson(document: Any, budget: Budget) -> Drawing:
    drawing = Drawing("GeoJSON", [])
    _add_features(document, drawing, budget)
    if isinstance(document, dict) and "vpcpp" in document:
        drawing.memory = Stored(document)["vpcpp"]
    return drawing


def _add_features(value: Any, drawing: Drawing, budget: Budget) -> None:
    if isinstance(value, list):
        for entry in value:
            _add_features(entry, drawing, budget)
        return
    members = _members(value)
    drawing.crs = _crs(members.get("crs")) or drawing.crs
    if "features" in members:
        _add_features(members["features"], drawing, budget)
        return
    properties = members.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    feature = budget.feature(properties=properties)
    _add_geometry(members.get("geometry", value), feature, budget)
    drawing.features.append(feature)


def _members(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise AreaError(
            f"Found {shown(value)} where a GeoJSON feature or geometry belongs. "
            "Save the area as GeoJSON."
        )
    return {key.strip().lower(): member for key, member in value.items()}


def _add_geometry(value: Any, feature: Feature, budget: Budget) -> None:
    if value is None:
        return
    members = _members(value)
    kind = str(members.get("type")).strip().lower()
    if kind == "geometrycollection":
        for geometry in _list(members.get("geometries")):
            _add_geometry(geometry, feature, budget)
    elif kind in _NESTING:
        add_coordinates(kind, _list(members.get("coordinates")), feature, budget)
    elif kind != "feature":
        raise AreaError(
            f'This JSON is not GeoJSON: a "type" is {shown(members.get("type"))}. '
            "Save the area as GeoJSON, with WGS 84 coordinates."
        )


def add_coordinates(kind: str, coordinates: list[Any], feature: Feature, budget: Budget) -> None:
    """Add one geometry, given its type in lower case and its coordinates as GeoJSON nests them."""
    if not coordinates:
        return
    if kind in ("point", "multipoint"):
        feature.points.append(budget.pairs([coordinates] if kind == "point" else coordinates))
        return
    for part in coordinates if kind.startswith("multi") else [coordinates]:
        if kind.endswith("linestring"):
            feature.lines.append(budget.pairs(part))
        elif rings := [budget.pairs(ring) for ring in _list(part) if ring != []]:
            feature.polygons.append(rings)


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise AreaError(f"A geometry has {shown(value)} where a list belongs. Save it again.")
    return value


def _crs(member: Any) -> str:
    """GeoJSON of 2008, which QGIS still writes for projected layers, names its system."""
    if not member:
        return ""
    text = str(member)[:500]
    if re.search("CRS:?84", text, re.IGNORECASE):
        return ""
    code = re.search(r"(EPSG|ESRI)\D*(?:\d[\d.]*[:/])?(\d{4,6})", text, re.IGNORECASE)
    return f"{code[1].upper()}:{code[2]}" if code else "unknown"
