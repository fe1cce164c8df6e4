"""Lists of corners: CSV and its kin, and the .poly files of Mission Planner and Osmosis."""

import csv
import io
import itertools
import re
from typing import NamedTuple

import numpy as np

from vpcpp_ros.errors import AreaError
from vpcpp_ros.formats.areas.angles import Coordinate, parse_coordinate
from vpcpp_ros.formats.areas.drawing import MAX_CORNERS, Budget, Drawing, nested
from vpcpp_ros.formats.areas.table_layout import COMMENT, LOOKS_LIKE_DATA, Layout, find_layout
from vpcpp_ros.formats.areas.wkt import GEOMETRY, add_wkt, read_wkt, srid_of
from vpcpp_ros.formats.reading import MAX_VALUES, shown, too_many_values
from vpcpp_ros.world.arrays import Floats

_GROUP_COLUMNS = ("polygon", "polygon_id", "feature", "area", "shape", "part", "name", "id", "fid")
_TOTAL = re.compile(r'"?(total|sum|summe):?"?[,;\t|]', re.IGNORECASE)
_LONGEST_ROW = 10_000


class _Row(NamedTuple):
    cells: list[str]
    first: Coordinate
    second: Coordinate


def read_table(text: str, suffix: str, budget: Budget) -> Drawing:
    if text.count("\n") > 4 * MAX_CORNERS:
        budget.expect(text.count("\n"))
    if GEOMETRY.search(text, 0, 100_000):
        return _with_wkt(text, budget)
    if text.count(",") + text.count(";") > 3 * MAX_VALUES:
        raise too_many_values()
    numbered = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]
    budget.expect(len(numbered) - 100)
    if any(len(line) > _LONGEST_ROW for _, line in numbered):
        raise AreaError("It is not an area in a known format: a list has one corner on each line.")
    lines = [line for _, line in numbered]
    if lines and lines[-1].strip() == "END":
        return _osmosis(lines, budget)
    layout = find_layout(lines)
    drawing = Drawing("CSV", [], order=layout.order)
    if not layout.order and (suffix == ".poly" or "mission planner" in lines[0].lower()):
        drawing.format, drawing.order = "Mission Planner polygon", "latlon"
    rows = _rows(numbered[layout.first_row :], layout, drawing)
    _refuse_loose_hemispheres(rows)
    pairs = budget.pairs(_in_one_order(rows, drawing))
    for name, start, end in _groups(rows, layout.names):
        feature = budget.feature(name, dict(zip(layout.names, rows[start].cells, strict=False)))
        feature.name, feature.polygons = name, nested(_rings(pairs[start:end]))
        drawing.features.append(feature)
    return drawing


def _rows(numbered: list[tuple[int, str]], layout: Layout, drawing: Drawing) -> list[_Row]:
    rows, passed = [], []
    for number, line in numbered:
        if COMMENT.match(line) or _TOTAL.match(line):
            passed += [number] if LOOKS_LIKE_DATA.search(line) else []
            continue
        cells = layout.split(line)
        texts = ["".join(cells[column : column + 1]) for column in layout.columns]
        first, second = map(parse_coordinate, texts)
        if layout.names and any(cells[len(layout.names) :]) and layout.split is not str.split:
            raise AreaError(
                f"Line {number} has more columns than the header. "
                "With decimal commas, separate the columns by semicolons."
            )
        if first and second:
            rows.append(_Row(cells, first, second))
        elif re.search(r"\d", "".join(texts[1:] if len(cells) > 1 else "")) or (
            first or LOOKS_LIKE_DATA.search(line)
        ):
            bad = texts[1] if first else texts[0]
            raise AreaError(
                f"Line {number} has {shown(bad)} where a coordinate belongs. "
                "Write it like 38.3140 or 38°18'50.4\"N."
            )
        else:
            passed.append(number)
    if passed:
        listed = ", ".join(map(str, passed[:5])) + (" and more" if passed[5:] else "")
        drawing.notices.append(f"Passed over lines that hold no corner: {listed}.")
    return rows


def _refuse_loose_hemispheres(rows: list[_Row]) -> None:
    """A column of S or W that went unread would mirror the area."""
    letters = [{cell.upper() for cell in row.cells} for row in rows]
    if all(found & {"N", "S"} and found & {"E", "W"} for found in letters) and any(
        found & {"S", "W"} for found in letters
    ):
        raise AreaError(
            "The letters N, S, E and W stand in columns of their own. "
            "Put each with its number, as in 76.55W, or use minus signs."
        )


def _in_one_order(rows: list[_Row], drawing: Drawing) -> list[tuple[float, float]]:
    """The letters N, S, E and W outrank the header."""
    axes = {(row.first.axis, row.second.axis) for row in rows}
    orders = {"latlon" for a, b in axes if a == "lat" or b == "lon"}
    orders |= {"lonlat" for a, b in axes if a == "lon" or b == "lat"}
    if len(orders) > 1:
        raise AreaError("Latitudes and longitudes share a column. Give each a column of its own.")
    drawing.order = orders.pop() if orders else drawing.order
    return [(row.first.value, row.second.value) for row in rows]


def _groups(rows: list[_Row], names: tuple[str, ...]) -> list[tuple[str, int, int]]:
    """A column tells polygons apart if each of its values runs for three rows or more."""
    for column in (names.index(name) for name in _GROUP_COLUMNS if name in names):
        groups, start = [], 0
        for name, run in itertools.groupby("".join(r.cells[column : column + 1]) for r in rows):
            groups.append((name, start, start := start + len(list(run))))
        if all(end - start >= 3 for _, start, end in groups):
            return groups
    return [("", 0, len(rows))] if rows else []


def _rings(pairs: Floats) -> list[Floats]:
    """A return to the first corner closes a ring; any corners after it begin another."""
    corners = [tuple(pair) for pair in pairs.tolist()]
    corners = [corner for corner, _ in itertools.groupby(corners)]
    rings, start = [], 0
    for index, corner in enumerate(corners):
        if index >= start + 3 and corner == corners[start] and len(corners) - index > 3:
            rings.append(np.array(corners[start : index + 1]))
            start = index + 1
    return [*rings, np.array(corners[start:])]


def _with_wkt(text: str, budget: Budget) -> Drawing:
    """QGIS saves a layer as CSV with a column of WKT, whose other columns name the features."""
    header = text[: max(0, text.find("\n"))]
    delimiter = max(",;\t", key=header.count)
    if (
        delimiter not in header
        or "(" in header
        or f'{delimiter}"' not in text.replace("\n", delimiter)
    ):
        return read_wkt(text, budget)
    budget.expect(text.count(",") // 10)
    drawing = Drawing("CSV", [], crs=srid_of(text))
    field_limit = csv.field_size_limit(len(text) + 1)
    try:
        for row in csv.DictReader(io.StringIO(text), delimiter=delimiter):
            feature = budget.feature(properties=row)
            for cell in row.values():
                if isinstance(cell, str) and GEOMETRY.search(cell, 0, 2000):
                    add_wkt(cell, feature, budget)
            drawing.features.append(feature)
    except csv.Error as error:
        raise AreaError(f"The CSV is broken ({error}). Save it again.") from None
    finally:
        csv.field_size_limit(field_limit)
    return drawing


def _osmosis(lines: list[str], budget: Budget) -> Drawing:
    """The other .poly: a title, then named rings of longitude and latitude that close with END."""
    feature = budget.feature(lines[0].strip())
    for is_end, section in itertools.groupby(lines[1:], lambda line: line.strip() == "END"):
        if not is_end:
            name, *corners = section
            ring = budget.pairs([corner.split() for corner in corners])
            if name.strip().startswith("!") and feature.polygons:
                feature.polygons[-1].append(ring)
            else:
                feature.polygons.append([ring])
    return Drawing("Osmosis polygon", [feature])
