"""KML, as Google Earth, CalTopo and QGIS write it."""

import re
from xml.etree.ElementTree import Element

from vpcpp_ros.errors import AreaError
from vpcpp_ros.formats.areas.drawing import MAX_CORNERS, Budget, Drawing, Feature
from vpcpp_ros.formats.reading import shown
from vpcpp_ros.world.arrays import Floats


def read_kml(root: Element, budget: Budget) -> Drawing:
    drawing = Drawing("KML", [])
    for placemark in list(root.iter("placemark")) or [root]:
        properties = {e.get("name", ""): e.findtext("value") for e in placemark.iter("data")}
        properties |= {e.get("name", ""): e.text for e in placemark.iter("simpledata")}
        feature = budget.feature(placemark.findtext("name", "").strip(), properties)
        _add_geometries(placemark, feature, budget)
        drawing.features.append(feature)
    if next(root.iter("networklink"), None) is not None:
        drawing.notices.append(
            "Its network links were not followed. Export the linked data itself to use it."
        )
    return drawing


def _add_geometries(element: Element, feature: Feature, budget: Budget) -> None:
    if element.tag == "polygon":
        holes = element.findall("innerboundaryis//coordinates")
        outlines = [e for e in element.iter("coordinates") if e not in holes]
        if len(outlines) != 1:
            raise AreaError(
                f"A polygon of {shown(feature.name)} has {len(outlines)} outlines, not one. "
                "Draw it again."
            )
        rings = [_pairs(ring, budget) for ring in (*outlines, *holes)]
        feature.polygons.append([rings[0], *(ring for ring in rings[1:] if len(ring))])
    elif element.tag in ("linestring", "linearring", "point"):
        for coordinates in element.iter("coordinates"):
            pairs = _pairs(coordinates, budget)
            if element.tag == "linearring":
                feature.polygons.append([pairs])
            else:
                (feature.points if element.tag == "point" else feature.lines).append(pairs)
    elif element.tag == "track":
        positions = [(e.text or "").split(None, 2) for e in element.iter("coord")]
        feature.lines.append(budget.pairs([position for position in positions if position]))
    else:
        for child in element:
            _add_geometries(child, feature, budget)


def _pairs(element: Element, budget: Budget) -> Floats:
    text = element.text or ""
    budget.expect(text.count(",") // 3)
    words = text.split(None, 5 * MAX_CORNERS)
    budget.expect(len(words) // 5)
    corners = re.sub(" ?, ?", ",", " ".join(words)).split()
    budget.expect(len(corners))
    for corner in corners:
        if corner.rstrip(",").count(",") not in (1, 2):
            raise AreaError(
                f"The corner {shown(corner)} is not longitude,latitude[,altitude]. "
                "Use decimal points, and put spaces between corners."
            )
    return budget.pairs([corner.split(",") for corner in corners])
