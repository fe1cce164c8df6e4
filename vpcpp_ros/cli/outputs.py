"""Refuse an output path before the work starts, not after it."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from vpcpp_ros.errors import InputError

MAP_SUFFIXES = (".png", ".svg", ".pdf")
PAGE_SUFFIXES = (".html", ".htm")
_SHAPEFILE_PARTS = {".shp", ".shx", ".dbf", ".prj", ".cpg"}


def check_outputs(
    outputs: Iterable[Path | None], inputs: Iterable[Path | str | None], *, folders: bool = False
) -> None:
    """Each output can be written, and would replace neither an input nor another output."""
    sources = [Path(path) for path in inputs if path]
    checked: list[Path] = []
    for path in filter(None, outputs):
        try:
            _check_writable(path, folders)
            for source in sources:
                if _would_change(path, source):
                    raise InputError(
                        f"{path}: writing it would change the input {source}. "
                        "Choose another output path."
                    )
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Choose another output path.") from error
        if _real(path) in checked:
            raise InputError(f"{path}: two outputs have this path. Give each its own.")
        checked.append(_real(path))


def check_suffix(path: Path | None, suffixes: Collection[str]) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}.")


def _check_writable(path: Path, folder: bool) -> None:
    target = _real(path)
    if target.exists() and not (target.is_dir() if folder else target.is_file()):
        wanted = "a folder" if folder else "an ordinary file"
        raise InputError(f"{path}: this exists and is not {wanted}. Choose another output path.")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError(f"{path}: you may not write to {path.parent}. Choose another folder.")


def _would_change(output: Path, source: Path) -> bool:
    if not source.exists():
        return False
    if output.exists() and output.samefile(source):
        return True
    output, source = _real(output), _real(source)
    if {output.suffix.lower(), source.suffix.lower()} <= _SHAPEFILE_PARTS:
        return output.with_suffix("") == source.with_suffix("")
    return output in source.parents or (source in output.parents and output.exists())


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
