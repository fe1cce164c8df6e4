"""KML and GeoJSON of a plan: its ground, routes, stops and footprints."""

import json
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import shapely
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.formats.exports.marks import Mark, ground_marks, sortie_marks
from vpcpp_ros.formats.exports.sorties import Numbered
from vpcpp_ros.formats.geo_shapes import geojson_feature
from vpcpp_ros.formats.reading import printable
from vpcpp_ros.world.plan import Plan

# The Okabe-Ito colours, which colour-blind readers can tell apart, and each role's opacity.
_STYLES = {
    "area": ("f0e442", 0.0),
    "fence": ("cc79a7", 0.0),
    "keep_out": ("d55e00", 0.5),
    "priority": ("e69f00", 0.25),
    "territory": ("999999", 0.0),
    "route": ("0072b2", 0.0),
    "home": ("009e73", 0.0),
    "stop": ("0072b2", 0.0),
    "footprint": ("56b4e9", 0.2),
}


def to_geojson(plan: Plan, sorties: Numbered) -> str:
    """Flat, since GeoJSON's third coordinate is a height above the ellipsoid, which is unknown."""
    features = []
    for mark in (*ground_marks(plan), *sortie_marks(plan, sorties)):
        colour, opacity = _STYLES[mark.role]
        style = {"stroke": f"#{colour}", "fill": f"#{colour}", "fill-opacity": opacity}
        flat = shapely.force_2d(mark.geometry)
        features.append(json.dumps(geojson_feature(flat, {**mark.properties, **style})))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def to_kml(plan: Plan, sorties: Numbered) -> str:
    """Users' text goes only into names, never into descriptions, which viewers run as HTML."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _named(root, "Document", printable(plan.job.area.name) or "Search plan")
    for role, (colour, opacity) in _STYLES.items():
        _add_style(document, role, colour, opacity)
    for mark in ground_marks(plan):
        _add_placemark(document, mark)
    for number, sortie in sorties:
        folder = _named(document, "Folder", f"Vehicle {sortie.vehicle}, sortie {number}")
        folders = {role: _named(folder, "Folder", f"{role}s") for role in ("stop", "footprint")}
        for mark in sortie_marks(plan, [(number, sortie)]):
            _add_placemark(folders.get(mark.role, folder), mark)
    ElementTree.indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _named(parent: Element, tag: str, name: str) -> Element:
    element = SubElement(parent, tag)
    SubElement(element, "name").text = name
    return element


def _add_style(document: Element, role: str, rgb: str, opacity: float) -> None:
    style, bgr = SubElement(document, "Style", id=role), rgb[4:] + rgb[2:4] + rgb[:2]
    icon, line, fill = (SubElement(style, tag) for tag in ("IconStyle", "LineStyle", "PolyStyle"))
    SubElement(icon, "color").text = SubElement(line, "color").text = f"ff{bgr}"
    SubElement(icon, "scale").text = "0.6"
    SubElement(line, "width").text = "1" if role == "footprint" else "3"
    SubElement(fill, "color").text = f"{round(opacity * 255):02x}{bgr}"


def _add_placemark(parent: Element, mark: Mark) -> None:
    placemark = _named(parent, "Placemark", mark.name)
    SubElement(placemark, "styleUrl").text = f"#{mark.role}"
    data = SubElement(placemark, "ExtendedData")
    for key, value in {"vpcpp_role": mark.role, **mark.facts}.items():
        SubElement(SubElement(data, "Data", name=key), "value").text = str(value)
    parts = shapely.get_parts(mark.geometry)
    holder = SubElement(placemark, "MultiGeometry") if len(parts) > 1 else placemark
    for part in parts:
        element = SubElement(holder, part.geom_type)
        if isinstance(part, shapely.Polygon):
            for index, ring in enumerate((part.exterior, *part.interiors)):
                boundary = SubElement(element, "innerBoundaryIs" if index else "outerBoundaryIs")
                _add_coordinates(SubElement(boundary, "LinearRing"), ring)
        else:
            if part.has_z:
                SubElement(element, "altitudeMode").text = "relativeToGround"
            _add_coordinates(element, part)


def _add_coordinates(parent: Element, geometry: BaseGeometry) -> None:
    corners = (",".join(f"{v:.9f}".rstrip("0").rstrip(".") for v in c) for c in geometry.coords)
    SubElement(parent, "coordinates").text = " ".join(corners)
