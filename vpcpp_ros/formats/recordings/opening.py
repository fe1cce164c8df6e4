"""Find the recordings that some paths stand for, and open one whatever its format."""

import contextlib
import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import zstandard

from vpcpp_ros.errors import RecordingError
from vpcpp_ros.formats.reading import decode, naming
from vpcpp_ros.formats.recordings import mcap_records, sqlite_storage
from vpcpp_ros.formats.recordings.bag import Bag
from vpcpp_ros.formats.recordings.mcap_storage import McapStorage
from vpcpp_ros.formats.recordings.px4_decoding import check_release
from vpcpp_ros.formats.recordings.recording import Recording
from vpcpp_ros.formats.recordings.storage import ZSTD_MAGIC, Storage

_METADATA = "metadata.yaml"
_ULOG_MAGIC = b"ULog\x01\x12\x35"
_FILE_NAME = re.compile(r"(.*?)(?:_(\d+))?\.(mcap|db3|ulg|ulog)(\.zstd?)?", re.IGNORECASE)
_FORMATS = "Give a rosbag2 (its folder, or an .mcap or .db3 file) or a PX4 ULog (.ulg)."


class Files(NamedTuple):
    """The files of one recording, in order."""

    name: str
    paths: tuple[Path, ...]
    folder: Path | None = None
    """Set when a whole bag was asked for, so that a file missing from it is worth a warning."""


def is_recording(path: Path) -> bool:
    """Whether a path is meant as a recording, readable or not."""
    try:
        if path.is_dir():
            return (path / _METADATA).exists() or bool(_files_in(path))
        named = path.name == _METADATA or _FILE_NAME.fullmatch(path.name)
        return path.is_file() and bool(_format_of(path) or named)
    except OSError:
        return False


def find_recordings(paths: Iterable[Path]) -> list[Files]:
    """The parts of a split bag are one recording, whether named by their folder or one by one."""
    groups: dict[object, dict[str, Path]] = {}
    folders: dict[object, Path] = {}
    for given in map(Path, paths):
        with naming(given), _explaining():
            folder = given.parent if given.name == _METADATA and given.is_file() else given
            files = _files_in(folder) if folder.is_dir() else [_checked(given)]
            if not files:
                raise RecordingError(f"This folder holds no recording. {_FORMATS}")
        for file in files:
            real = Path(os.path.realpath(file))
            match = _FILE_NAME.fullmatch(real.name)
            is_part = match and match[2] and match[3].lower() in ("mcap", "db3")
            key: object = (real.parent, match[1], match[3]) if match and is_part else real
            # An interrupted compression leaves both forms of a file; the plain one sorts first.
            groups.setdefault(key, {}).setdefault(re.sub(r"\.zstd?$", "", real.name), file)
            if folder.is_dir() and (is_part or len(files) == 1):
                folders[key] = folder
    found = []
    for key, parts in groups.items():
        files = sorted(parts.values(), key=_natural_order)
        alone = key in folders and list(folders.values()).count(folders[key]) == 1
        found.append(
            Files(
                str(folders[key] if alone else files[0]),
                tuple(files),
                folders.get(key) if alone else None,
            )
        )
    return found


@contextlib.contextmanager
def open_recording(source: Path | Files, px4_release: str = "") -> Iterator[Recording]:
    release = check_release(px4_release)
    files, *others = [source] if isinstance(source, Files) else find_recordings([source])
    if others:
        raise RecordingError(f"{source}: this folder holds {len(others) + 1} recordings. Name one.")
    with contextlib.ExitStack() as stack:
        with naming(files.name), _explaining():
            recording = _open(files, release, stack)
        yield recording


def _open(files: Files, release: str, stack: contextlib.ExitStack) -> Recording:
    notices = _missing_parts(files)
    storages = []
    for path in files.paths:
        try:
            plain = _unpacked(path, stack, notices) if _format_of(path) == "zstd" else path
            if _format_of(plain) == "ulog" and len(files.paths) == 1:
                from vpcpp_ros.formats.recordings.ulog import Ulog

                return Ulog(files.name, plain)
            storages.append(stack.enter_context(contextlib.closing(_storage(plain, stack))))
        except RecordingError as error:
            if len(files.paths) == 1:
                raise
            notices.append(f"Its part {path.name} is left out. {error}")
    if not storages:
        raise RecordingError(f"None of its files can be read. {notices[-1]}")
    return Bag(files.name, storages, release, notices)


def _storage(path: Path, stack: contextlib.ExitStack) -> Storage:
    kind = _format_of(path)
    if path.stat().st_size == 0:
        raise RecordingError("The file is empty. Copy it again.")
    if kind == "mcap" or (not kind and path.suffix.lower() == ".mcap"):
        return McapStorage(path)
    if kind == "ros1":
        raise RecordingError("This is a ROS 1 bag. Convert it with rosbags-convert.")
    if kind != "sqlite3":
        raise RecordingError(f"This is not a recording, or its start is damaged. {_FORMATS}")
    journal = path.with_name(path.name + "-wal")
    unmerged = journal.is_file() and journal.stat().st_size > 0
    if unmerged:
        # After a crash the last messages are in the journal, and to read them is to write.
        scratch = _scratch(stack)
        shutil.copyfile(journal, scratch / journal.name)
        path = Path(shutil.copyfile(path, scratch / path.name))
    try:
        return sqlite_storage.SqliteStorage(path, writable=unmerged)
    except (sqlite3.Error, UnicodeError) as error:
        raise RecordingError(
            f"This database is not a rosbag2, or its list of topics is damaged ({error})."
        ) from error


def _unpacked(path: Path, stack: contextlib.ExitStack, notices: list[str]) -> Path:
    plain = _scratch(stack) / path.stem
    with path.open("rb") as packed, plain.open("wb") as unpacked:
        stream = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
        try:
            while piece := stream.read(1 << 17):
                unpacked.write(piece)
        except zstandard.ZstdError:
            notices.append(f"The compression of {path.name} is damaged; its start is used.")
    return plain


def _missing_parts(files: Files) -> list[str]:
    """The metadata serves only for this. All else is in the files, whichever ROS wrote them."""
    if files.folder is None:
        return []
    text = ""
    with contextlib.suppress(OSError), (files.folder / _METADATA).open("rb") as metadata:
        text = decode(metadata.read(1 << 24))
    listed = set(re.findall(r"_(\d{1,6})\.(?:mcap|db3)\b", text))
    matches = [_FILE_NAME.fullmatch(path.name) for path in files.paths]
    present = {match[2] for match in matches if match and match[2]}
    missing = sorted(listed - present, key=int) if present else []
    return [f"Its part {', '.join(missing)} is missing from the folder."] if missing else []


def _scratch(stack: contextlib.ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="vpcpp-")))


def _format_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(16)
    magics = {
        "mcap": mcap_records.MAGIC,
        "sqlite3": sqlite_storage.MAGIC,
        "ulog": _ULOG_MAGIC,
        "zstd": ZSTD_MAGIC,
        "ros1": b"#ROSBAG",
    }
    return next((kind for kind, magic in magics.items() if start.startswith(magic)), "")


def _files_in(folder: Path) -> list[Path]:
    named = (path for path in folder.iterdir() if _FILE_NAME.fullmatch(path.name))
    # macOS leaves a ._NAME beside each file that it copies to a memory card.
    return sorted((p for p in named if p.is_file() and p.name[:2] != "._"), key=_natural_order)


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]


def _checked(path: Path) -> Path:
    if not path.exists():
        raise RecordingError("There is no such file or folder. Check the path.")
    if not path.is_file():
        raise RecordingError(f"This is not an ordinary file. {_FORMATS}")
    return path


@contextlib.contextmanager
def _explaining() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RecordingError(
            f"Cannot read it ({error.strerror or error}). Check its permissions, and that the "
            "temporary folder has room for it if it is compressed."
        ) from error
