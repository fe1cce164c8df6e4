"""Processor time and memory to read the largest area files, and to refuse larger ones."""

import math
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

_BYTES = 99 * 2**20
_READ = """
import sys
from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.job_files import load_area
try:
    print(f"read {load_area(sys.argv[1])[0].area.area_m2 / 1e4:,.0f} ha")
except InputError as error:
    print(type(error).__name__)
"""
_LAYOUTS = {
    "GeoJSON": ('{"type":"Polygon","coordinates":[[', "[{0},{1}],", "[8.04,47]]]}"),
    "KML": ("<kml><Polygon><coordinates>", "{0},{1},0 ", "</coordinates></Polygon></kml>"),
    "GPX": ("<gpx><rte>", '<rtept lat="{1}" lon="{0}"/>', "</rte></gpx>"),
    "WKT": ("POLYGON((", "{0} {1},", "8.04 47))"),
    "CSV": ("lat,lon\n", "{1},{0}\n", ""),
}


def _write_circle(path: Path, layout: tuple[str, str, str], corners: int) -> None:
    start, corner, end = layout
    with path.open("w") as file:
        file.write(start)
        for angle in (math.tau * i / corners for i in range(corners)):
            lon, lat = 8 + 0.04 * math.cos(angle), 47 + 0.025 * math.sin(angle)
            file.write(corner.format(round(lon, 9), round(lat, 9)))
        file.write(end)


def _write_repeated(path: Path, start: str, part: str, end: str) -> None:
    with path.open("w") as file:
        file.write(start)
        for _ in range(_BYTES // (1000 * len(part))):
            file.write(1000 * part)
        file.write(end)


def _cases(path: Path) -> Iterator[str]:
    """Writes each case to the path in turn, and yields its name."""
    _write_circle(path, _LAYOUTS["GeoJSON"], 4)
    yield "GeoJSON, 4 corners"
    for name, (start, corner, end) in _LAYOUTS.items():
        for corners in (100_000, 210_000):
            _write_circle(path, (start, corner, end), corners)
            yield f"{name}, {corners:,} corners"
        _write_repeated(path, start, corner.format(8.0412345, 47.0123456), end)
        yield f"{name}, 99 MB of corners"
    archive = zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("doc.kml", "w") as member:
        for _ in range(200):
            member.write(b" " * 2**20)
    yield "KMZ, 200 MB unpacked"


def main() -> None:
    print("| File | Outcome | CPU s | Against the first | Peak MB |\n|---|---|---|---|---|")
    first_s = 0.0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "area"
        for name in _cases(path):
            with subprocess.Popen(
                [sys.executable, "-c", _READ, path], stdout=subprocess.PIPE
            ) as run:
                usage = os.wait4(run.pid, 0)[2]
                outcome = run.communicate()[0].decode().strip()
            cpu_s = usage.ru_utime + usage.ru_stime
            first_s = first_s or cpu_s
            figures = f"{cpu_s:.1f} | {cpu_s / first_s:.1f}× | {usage.ru_maxrss / 1024:.0f}"
            print(f"| {name} | {outcome} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
