"""Well-known text. GEOS's reader is not used: it refuses open rings, and overflows on deep ones."""

import re
from typing import Any

from vpcpp_ros.errors import AreaError
from vpcpp_ros.formats.areas.drawing import MAX_CORNERS, Budget, Drawing, Feature
from vpcpp_ros.formats.areas.geojson import add_coordinates
from vpcpp_ros.formats.reading import MAX_DEPTH, shown, too_deep

GEOMETRY = re.compile(
    r"\b((?:MULTI)?(?:POLYGON|LINESTRING|POINT)|LINEARRING)\s{0,9}(?:ZM|Z|M)?\s{0,99}"
    r"(?=\([\s(]{0,999}[-+.\d][^\s()]{0,99}\s)",
    re.IGNORECASE,
)
_CURVED = re.compile(r"CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTISURFACE", re.IGNORECASE)
_TOKEN = re.compile(r"[()]|[^(),]+")


def read_wkt(text: str, budget: Budget) -> Drawing:
    """Each geometry of the text is one feature."""
    budget.expect(text.count(",") // 2)
    drawing = Drawing("WKT", [], crs=srid_of(text))
    for coordinates in _geometries(text):
        drawing.features.append(budget.feature())
        add_coordinates(*coordinates, drawing.features[-1], budget)
    return drawing


def add_wkt(text: str, feature: Feature, budget: Budget) -> None:
    for coordinates in _geometries(text):
        add_coordinates(*coordinates, feature, budget)


def srid_of(text: str) -> str:
    srid = re.search(r"SRID\s?=\s?([1-9]\d{3,5})", text[:10_000], re.IGNORECASE)
    return f"EPSG:{srid[1]}" if srid else ""


def _geometries(text: str) -> list[tuple[str, list[Any]]]:
    if _CURVED.search(text):
        raise AreaError("It has curved geometry. Convert the curves to straight segments.")
    if text.count("(") != text.count(")"):
        raise AreaError("The WKT is cut short: its brackets do not pair up. Save it again.")
    Budget().expect(text.count("(") // 2)
    found, at = [], 0
    while keyword := GEOMETRY.search(text, at):
        coordinates, at = _bracketed(text, keyword.end())
        kind = keyword[1].lower()
        if kind == "linearring":
            kind, coordinates = "polygon", [coordinates]
        elif kind == "point":
            coordinates = coordinates[0]
        elif kind == "multipoint":
            coordinates = [p[0] if p and isinstance(p[0], list) else p for p in coordinates]
        found.append((kind, coordinates))
    return found


def _bracketed(text: str, at: int) -> tuple[list[Any], int]:
    """The nested lists that open at `at`, and where they end."""
    stack: list[list[Any]] = []
    for token in _TOKEN.finditer(text, at):
        if token[0] == "(":
            stack.append([])
            if len(stack) > MAX_DEPTH:
                raise too_deep()
        elif token[0] == ")":
            done = stack.pop()
            if not stack:
                return done, token.end()
            stack[-1].append(done)
        elif words := token[0].split(None, 4):
            if not 2 <= len(words) <= 4:
                raise AreaError(
                    f"The corner {shown(token[0].strip())} is not two to four numbers. "
                    "Use decimal points, and put commas between corners."
                )
            stack[-1].append(words)
            if len(stack[-1]) > MAX_CORNERS:
                Budget().expect(len(stack[-1]))
    raise AreaError("The WKT is cut short: a bracket is never closed. Save it again.")
