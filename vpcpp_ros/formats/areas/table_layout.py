"""Find the separator, the header and the coordinate columns of a table of corners."""

import contextlib
import csv
import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass

from vpcpp_ros.errors import AreaError
from vpcpp_ros.formats.areas.angles import parse_coordinate

Split = Callable[[str], list[str]]
_MOST_TITLE_LINES = 50
_LAT_NAMES = ("lat", "latitude", "latitud", "latitudine", "breite", "breitengrad")
_LON_NAMES = ("lon", "long", "lng", "longitude", "longitud", "longitudine", "länge", "längengrad")
_AXIS_NAMES = (
    (_LAT_NAMES, _LON_NAMES),
    (("y", "northing", "north", "ycoord"), ("x", "easting", "east", "xcoord")),
)
_HEMISPHERES = re.compile(
    r"([NS][^NSEW]{1,40}?)[\s,;]*([EW][^NSEW]{1,40})|([^NSEW]{1,40}[NS])[\s,;]*([^NSEW]{1,40}[EW])"
)
# A row may also begin with a name such as #1, or with a spreadsheet's #DIV/0!.
COMMENT = re.compile(r"\s*(//|#(?![^\sa-z.,;|]{0,12}[,;\t|]))")
LOOKS_LIKE_DATA = re.compile(r"\d[.,]\d{3}.{1,40}\d[.,]\d{3}|\d ?°.{1,40}\d ?°")


@dataclass(frozen=True)
class Layout:
    split: Split
    first_row: int
    """The index of the first line of data."""
    columns: tuple[int, int]
    order: str
    names: tuple[str, ...] = ()


def _delimited(delimiter: str) -> Split:
    def split(line: str) -> list[str]:
        cells = line.split(delimiter)
        if '"' in line:
            with contextlib.suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return [cell.strip() for cell in cells]

    return split


def _by_hemisphere(line: str) -> list[str]:
    found = _HEMISPHERES.fullmatch(line.strip())
    return [cell.strip() for cell in found.groups() if cell] if found else [line]


_SPLITS = (*map(_delimited, ";\t|,"), _by_hemisphere, str.split)


def find_layout(lines: list[str]) -> Layout:
    """`lines` has no blank lines. Titles may come first; a corner is never taken for one."""
    top = list(enumerate(lines[:_MOST_TITLE_LINES]))
    for index, line in top:
        if layout := _from_header(line, index, lines[index + 1 : index + 4]):
            above = [i for i in range(index) if _has_pair(layout.split(lines[i]), layout.columns)]
            return dataclasses.replace(layout, first_row=min(above, default=index + 1))
    for index, line in top:
        if COMMENT.match(line):
            continue
        rows = [row for row in lines[index : index + 200] if not COMMENT.match(row)]
        if layout := _from_values(rows, index):
            return _with_mistyped_rows(layout, lines)
        if LOOKS_LIKE_DATA.search(line) and not _is_title(line):
            raise AreaError(
                f"Cannot tell the coordinates in the line {line.strip()[:60]!r}. Put a header "
                "with lat and lon above the corners, and one corner on each line."
            )
    raise AreaError(
        "It is not an area in a known format. Give GeoJSON, KML, KMZ, a shapefile, a "
        "QGroundControl .plan, GPX, a .poly, WKT, or CSV with columns lat and lon."
    )


def _with_mistyped_rows(layout: Layout, lines: list[str]) -> Layout:
    """A first corner with a slip in it must be refused, not passed over as a title."""
    for index, line in enumerate(lines[: layout.first_row]):
        cells = layout.split(line)[layout.columns[0] : layout.columns[1] + 1]
        if any(parse_coordinate(cell) and not cell.isdigit() for cell in cells):
            return dataclasses.replace(layout, first_row=index)
    return layout


def _is_title(line: str) -> bool:
    return len(re.findall(r"[^\W\d_]{3,}", line)) >= 3


def _from_header(line: str, index: int, following: list[str]) -> Layout | None:
    for split in _SPLITS:
        names = tuple(cell.lower() for cell in split(line.lstrip("# ")))
        words = [set(re.findall(r"[^\W\d_]+", name)) for name in names]
        for lat_names, lon_names in _AXIS_NAMES:
            lats = [i for i, w in enumerate(words) if w & {*lat_names} and not w & {*lon_names}]
            lons = [i for i, w in enumerate(words) if w & {*lon_names} and not w & {*lat_names}]
            if not (lats and lons):
                continue
            columns = min(lats[0], lons[0]), max(lats[0], lons[0])
            if any(_has_pair(split(row), columns) for row in following):
                _check_single([names[i] for i in lats])
                return Layout(split, index + 1, columns, _order(lats[0], lons[0]), names)
    return None


def _check_single(lat_names: list[str]) -> None:
    if any(re.search(r"min|sec", name) for name in lat_names[1:]):
        raise AreaError(
            f"The latitude is spread over the columns {', '.join(lat_names)[:80]!r}. "
            "Put each coordinate in one column."
        )


def _order(lat_column: int, lon_column: int) -> str:
    return "latlon" if lat_column < lon_column else "lonlat"


def _has_pair(cells: list[str], columns: tuple[int, int]) -> bool:
    return len(cells) > columns[1] and all(parse_coordinate(cells[i]) for i in columns)


def _from_values(lines: list[str], index: int) -> Layout | None:
    """Without a header, the coordinates are the first neighbours that are not whole numbers."""
    for split in _SPLITS:
        rows = [split(line) for line in lines]
        width = len([cell for cell in rows[0] if cell])
        for first in range(min(len(rows[0]) - 1, 20)):
            columns = first, first + 1
            if not _has_pair(rows[0], columns) or (split is str.split and _is_title(lines[0])):
                continue
            whole = (
                all(re.fullmatch(r"[-+]?\d{0,4}([.,]0)?", "".join(row[i : i + 1])) for row in rows)
                for i in columns
            )
            if width == 2 or not any(whole):
                return Layout(split, index, columns, "")
    return None
