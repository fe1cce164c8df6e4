"""The file in which the monitor keeps what was seen: NumPy arrays in a zip, with a JSON header."""

import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from vpcpp_ros.coverage.snapshot import Snapshot
from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.atomic import replacing
from vpcpp_ros.world.arrays import frozen
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.grid import Grid

FORMAT, VERSION = "vpcpp-coverage", 1
_ARRAYS = {
    "dwell_ms": np.uint16,
    "level_dwell_ms": np.uint16,
    "looks": np.uint8,
    "best_px_per_m2": np.float32,
    "needed_px_per_m2": np.float32,
}
_DAMAGE = (
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    EOFError,
    RuntimeError,
    MemoryError,
    zipfile.BadZipFile,
    zlib.error,
)


def write_coverage(snapshot: Snapshot, path: Path) -> None:
    grid = snapshot.grid
    header = {
        "format": FORMAT,
        "version": VERSION,
        "origin": snapshot.frame.origin._asdict(),
        "grid": {"cell_m": grid.cell_m, "row0": grid.row0, "col0": grid.col0},
        "takeoff_altitudes_m": dict(snapshot.takeoff_altitudes_m),
    }
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr("header.json", json.dumps(header))
        for name in _ARRAYS:
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, getattr(snapshot, name))


def read_coverage(path: Path) -> Snapshot:
    try:
        with zipfile.ZipFile(path) as archive:
            return _snapshot(archive, path)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror or error}).") from error
    except _DAMAGE as error:
        raise InputError(
            f"{path}: this is not saved coverage, or it is damaged. Move it away to start afresh."
        ) from error


def _snapshot(archive: zipfile.ZipFile, path: Path) -> Snapshot:
    header = json.loads(archive.read("header.json"))
    if header["format"] != FORMAT:
        raise ValueError("another format")
    if header["version"] > VERSION:
        raise InputError(
            f"{path}: it has version {header['version']} of the coverage format, and this "
            f"vpcpp reads up to {VERSION}. Update vpcpp."
        )
    arrays: dict[str, Any] = {}
    for name, dtype in _ARRAYS.items():
        with archive.open(f"{name}.npy") as member:
            arrays[name] = frozen(np.load(member).astype(dtype, casting="equiv"))
    ((rows, cols),) = {array.shape for array in arrays.values()}
    place = header["grid"]
    grid = Grid(float(place["cell_m"]), int(place["row0"]), int(place["col0"]), rows, cols)
    altitudes_m = {int(k): float(v) for k, v in header["takeoff_altitudes_m"].items()}
    if not all(map(math.isfinite, altitudes_m.values())):
        raise ValueError("an altitude is not finite")
    frame = LocalFrame(LatLon(**header["origin"]))
    return Snapshot(frame, grid, **arrays, takeoff_altitudes_m=altitudes_m)
