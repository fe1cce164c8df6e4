"""Tell an area file's format from its contents, since extensions are often wrong."""

import contextlib
import io
import itertools
import re
import zipfile
import zlib
from functools import partial
from pathlib import Path, PurePosixPath

from vpcpp_ros.errors import AreaError, LimitError
from vpcpp_ros.formats.areas import shapefiles
from vpcpp_ros.formats.areas.drawing import MAX_CORNERS, Budget, Drawing
from vpcpp_ros.formats.areas.geojson import read_geojson
from vpcpp_ros.formats.areas.gpx import read_gpx
from vpcpp_ros.formats.areas.kml import read_kml
from vpcpp_ros.formats.areas.mission import read_mission
from vpcpp_ros.formats.areas.table import read_table
from vpcpp_ros.formats.reading import (
    MAX_FILE_BYTES,
    MAX_VALUES,
    check_size,
    count_values,
    decode,
    naming,
    parse_json,
    printable,
    read_bytes,
    shown,
)
from vpcpp_ros.formats.xml_tree import parse_xml

MAX_ARCHIVE_FILES = 10_000
_LARGE_BYTES = 8 * 2**20
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_IN_ARCHIVES = ((".shp", ".kml"), (".geojson", ".json", ".gpx", ".plan", ".poly", ".wkt", ".csv"))
_NOT_AREAS = {
    b"SQLite format 3": "a GeoPackage or another database. Export the layer as GeoJSON",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF. Export the area from the map as GeoJSON or KML",
    b"QGC WPL": "a list of waypoints. Save the polygon as a .poly file",
    b"ULog": "a flight log. Give the file that outlines the area",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the real file",
}


def read_drawings(path: Path) -> list[Drawing]:
    def companion(suffix: str) -> bytes | None:
        wanted = (path.stem + suffix).lower()
        found = [p for p in sorted(path.parent.iterdir()) if p.name.lower() == wanted]
        found = [p for p in found if p.is_file() and p.stat().st_size > 2]
        found.sort(key=lambda p: p.stem != path.stem)
        return read_bytes(found[0], AreaError) if found else None

    _check_large_file(path)
    data, suffix = read_bytes(path, AreaError), path.suffix.lower()
    if suffix in _SIDECARS:
        raise AreaError(
            f"This belongs to a shapefile, and is no area by itself. Give {path.stem}.shp."
        )
    if data.startswith(b"PK\x03\x04"):
        return _read_archive(data)
    if data.startswith(shapefiles.MAGIC):
        return [shapefiles.read_shapefile(data, companion, Budget())]
    text = _text(data)
    del data
    return [_read_text(text, suffix, Budget())]


def _check_large_file(path: Path) -> None:
    """Count decimal points piece by piece, so that millions of corners are never in memory."""
    with contextlib.suppress(OSError, ValueError):
        if not (path.is_file() and _LARGE_BYTES < path.stat().st_size <= MAX_FILE_BYTES):
            return
        with path.open("rb") as file:
            numbers = sum(piece.count(b".") for piece in iter(partial(file.read, 2**20), b""))
        if numbers > MAX_VALUES:
            raise LimitError(
                f"It has about {numbers:,} numbers; the limits are {MAX_CORNERS:,} corners and "
                f"{MAX_VALUES:,} values. Simplify the outline, or save only a part."
            )


def _text(data: bytes) -> str:
    for magic, what in _NOT_AREAS.items():
        if data.startswith(magic):
            raise AreaError(f"This is not an area but {what}.")
    return decode(data)


def _read_text(text: str, suffix: str, budget: Budget) -> Drawing:
    start = re.match(r"\s*(<|\{|\[\s*[\[{])?", text)
    if not (start and start[1]):
        return read_table(text, suffix, budget)
    if start[1] == "<":
        budget.expect(text.count("<trkpt"))
        root = parse_xml(text, AreaError)
        if root.tag == "gpx":
            return read_gpx(root, budget)
        if root.tag in ("kml", "document", "folder", "placemark", "polygon"):
            return read_kml(root, budget)
        raise AreaError(f"This XML is {shown(root.tag)}, not KML or GPX. Export it as one of them.")
    if count_values(text) > MAX_VALUES:
        positions = re.finditer(r"\[\s{0,200}-?\d", text)
        budget.expect(sum(1 for _ in itertools.islice(positions, MAX_CORNERS + 1)))
    document = parse_json(text, AreaError)
    if isinstance(document, dict) and ("geoFence" in document or "fileType" in document):
        return read_mission(document, budget)
    if isinstance(document, dict) and document.get("format") == "vpcpp-plan":
        raise AreaError(
            "This is a plan. To use its area, export it as GeoJSON with `vpcpp export`."
        )
    return read_geojson(document, budget)


def _read_archive(data: bytes) -> list[Drawing]:
    """A KMZ, or zipped shapefiles. It is unpacked in memory, never to the disk."""
    if data.count(b"PK\x01\x02") > MAX_ARCHIVE_FILES:
        raise LimitError(
            f"It holds more than the limit of {MAX_ARCHIVE_FILES:,} files. Zip only the area."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(info.file_size for info in archive.infolist()), what="Unpacked, it is")
            return _read_members(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, OverflowError):
        raise AreaError("The archive is damaged or cut short. Copy it again.") from None
    except RuntimeError:
        raise AreaError("The archive is encrypted or of a rare kind. Unpack it first.") from None


def _read_members(archive: zipfile.ZipFile) -> list[Drawing]:
    members = {PurePosixPath(info.filename.lower()): info for info in archive.infolist()}
    members = {path: info for path, info in members.items() if not path.name.startswith("._")}

    def unpack(path: PurePosixPath, suffix: str) -> bytes | None:
        info = members.get(path.with_suffix(suffix))
        if info is None:
            return None
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise NotImplementedError  # The other methods cannot be held to the stated size.
        with archive.open(info) as member:
            return member.read(info.file_size + 1)

    budget, drawings = Budget(), []
    for suffixes in _IN_ARCHIVES:
        for path in (path for path in members if path.suffix in suffixes):
            data = unpack(path, path.suffix) or b""
            with naming(printable(members[path].filename)):
                if data.startswith(shapefiles.MAGIC):
                    drawing = shapefiles.read_shapefile(data, partial(unpack, path), budget)
                else:
                    drawing = _read_text(_text(data), path.suffix, budget)
            drawings.append(drawing)
        if drawings:
            return drawings
    if PurePosixPath("xl/workbook.xml") in members or PurePosixPath("content.xml") in members:
        raise AreaError("This is a spreadsheet. Save the sheet as CSV.")
    raise AreaError("The archive holds no .shp, .kml or other area file. Zip the area with it.")
