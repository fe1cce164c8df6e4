"""GPX. It has no polygons, so an outline is a track, a route, or else the waypoints in order."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np

from vpcpp_ros.formats.areas.drawing import Budget, Drawing
from vpcpp_ros.world.arrays import Floats


def read_gpx(root: Element, budget: Budget) -> Drawing:
    drawing = Drawing("GPX", [], order="latlon", loose=True)
    for element in root:
        if element.tag not in ("trk", "rte", "wpt"):
            continue
        feature = budget.feature(element.findtext("name", "").strip())
        if element.tag == "wpt":
            feature.points.append(_pairs([element], budget))
        elif element.tag == "rte":
            feature.lines.append(_pairs(element.iter("rtept"), budget))
        else:
            segments = [_pairs(s.iter("trkpt"), budget) for s in element.iter("trkseg")]
            feature.lines += _joined([segment for segment in segments if len(segment)])
        drawing.features.append(feature)
    return drawing


def _pairs(points: Iterable[Element], budget: Budget) -> Floats:
    return budget.pairs([(point.get("lat"), point.get("lon")) for point in points])


def _joined(segments: list[Floats]) -> list[Floats]:
    """A receiver starts a new segment after each pause; a GIS writes one for each ring."""
    if all(np.array_equal(segment[0], segment[-1]) and len(segment) > 3 for segment in segments):
        return segments
    return [np.vstack(segments)]
