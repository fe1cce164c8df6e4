"""ESRI shapefiles. Only the .shp is needed; its .prj, .dbf and .cpg are used where present."""

import contextlib
import io
import itertools
import struct
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import shapefile

from vpcpp_ros.errors import AreaError, InputError
from vpcpp_ros.formats.areas.drawing import MAX_FEATURES, Budget, Drawing, Feature, nested
from vpcpp_ros.formats.reading import decode

MAGIC = b"\x00\x00\x27\x0a"
_MOST_BYTES_PER_CORNER = 64
_POLYGONS = (shapefile.POLYGON, shapefile.POLYGONZ, shapefile.POLYGONM)
_LINES = (shapefile.POLYLINE, shapefile.POLYLINEZ, shapefile.POLYLINEM)
Companion = Callable[[str], bytes | None]
"""Gives the contents of the file of the same name with another suffix, if there is one."""


def read_shapefile(shp: bytes, companion: Companion, budget: Budget) -> Drawing:
    budget.expect(len(shp) // _MOST_BYTES_PER_CORNER)
    _check_records(shp)
    prj = companion(".prj")
    drawing = Drawing("shapefile", [], crs=decode(prj).strip() if prj else "")
    if not drawing.crs:
        drawing.notices.append("It has no .prj file to say which coordinate system it uses.")
    try:
        records = _records(companion(".dbf"), companion(".cpg"))
    except AreaError:
        records = []
        drawing.notices.append("Its .dbf file is damaged, so its features have no names.")
    with _damage("shp"):
        shapes = shapefile.Reader(shp=io.BytesIO(shp)).iterShapes()
        for shape, record in zip(shapes, itertools.chain(records, itertools.repeat({}))):  # noqa: B905
            if record is not None:
                drawing.features.append(_feature(shape, record, budget))
    return drawing


def _check_records(shp: bytes) -> None:
    """pyshp takes a file that is cut between two shapes for a whole one."""
    at = 100
    while at + 8 <= len(shp):
        at += 8 + 2 * max(2, struct.unpack_from(">I", shp, at + 4)[0])
    if at != len(shp) or 2 * struct.unpack_from(">I", shp, 24)[0] > len(shp):
        raise AreaError("The .shp file is damaged or cut short. Copy or export it again.")


@contextlib.contextmanager
def _damage(suffix: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # pyshp lets all kinds of error out of a damaged file.
        raise AreaError(f"The .{suffix} file is damaged. Copy or export it again.") from error


def _records(dbf: bytes | None, cpg: bytes | None) -> list[dict[str, Any] | None]:
    """One entry for each shape, None for those that were deleted."""
    if not dbf:
        return []
    encoding = decode(cpg or b"").strip()[:20]
    encoding = f"cp{encoding}" if encoding.isdigit() else encoding

    def text(value: Any) -> Any:
        return decode(value.encode("latin-1"), encoding) if isinstance(value, str) else value

    with _damage("dbf"):
        reader = shapefile.Reader(dbf=io.BytesIO(dbf), encoding="latin-1")
        found = (reader.record(i) for i in range(min(len(reader), MAX_FEATURES + 1)))
        return [
            None if record is None else {k: text(v) for k, v in record.as_dict().items()}
            for record in found
        ]


def _feature(shape: Any, record: dict[str, Any], budget: Budget) -> Feature:
    feature, pairs = budget.feature(properties=record), budget.pairs(list(shape.points))
    if shape.shapeType in (*_POLYGONS, *_LINES):
        parts = [pairs[a:b] for a, b in itertools.pairwise([*shape.parts, len(pairs)])]
        if shape.shapeType in _LINES:
            feature.lines = parts
        else:
            feature.polygons = nested(parts)
    elif len(pairs):
        feature.points.append(pairs)
    return feature
