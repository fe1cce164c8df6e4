"""The one place where users' files are opened, decoded and held to the size limits."""

import codecs
import contextlib
import json
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vpcpp_ros.errors import InputError, LimitError

MAX_FILE_BYTES = 100 * 2**20
MAX_DEPTH = 64
MAX_VALUES = 1_500_000
Refusal = type[InputError]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before the message of any input error that lacks it."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{source}: "):
            error.args = (f"{source}: {error}",)
        raise


def user_path(path: Path | str) -> Path:
    """No shell expands the ~ in a launch argument, a parameter or a request."""
    return Path(os.path.expanduser(path))


def read_bytes(path: Path, refusal: Refusal, limit: int = MAX_FILE_BYTES) -> bytes:
    """The contents of an ordinary, non-empty file."""
    try:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise refusal("This is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise refusal("This is not an ordinary file. Save its contents to one.")
        check_size(status.st_size, limit)
        data = Path(path).read_bytes()
    except FileNotFoundError:
        raise refusal("There is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(f"Cannot read it ({reason}). Check the path and its permissions.") from None
    if not data or data.isspace():
        raise refusal("The file is empty. Save or copy it again.")
    return data


def check_size(size_bytes: int, limit: int = MAX_FILE_BYTES, what: str = "It is") -> None:
    if size_bytes > limit:
        raise LimitError(
            f"{what} {size_bytes / 2**20:,.1f} MB; the limit is {limit / 2**20:g} MB. "
            "Save only the part that is needed."
        )


def decode(data: bytes, declared: str = "") -> str:
    """Text with plain line ends, from UTF-8, -16 or -32, a declared encoding or Windows-1252.

    A wrong guess of a code page can change only names: the digits are the same in all of them.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and len(data) > 3 and data[:4].count(0) == 2:
        marked = "utf-16-le" if data[1] == 0 else "utf-16-be"
    text = data.decode(marked, "replace") if marked else _unmarked(data, declared)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unmarked(data: bytes, declared: str) -> str:
    with contextlib.suppress(UnicodeError):
        return data.decode("utf-8")
    xml = re.match(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]{1,20})""", data)
    name = declared or (xml[1].decode() if xml else "")
    if name and not name.lower().startswith("utf"):
        with contextlib.suppress(ValueError, LookupError):
            return data.decode(name)
    return data.decode("cp1252", "replace")


def count_values(json_text: str) -> int:
    """An upper bound that costs no memory, so that a huge document is never built."""
    return sum(json_text.count(mark) for mark in ",[{")


def parse_json(text: str, refusal: Refusal, max_values: int = MAX_VALUES) -> Any:
    if count_values(text) > max_values:
        raise too_many_values(max_values)
    try:
        document = json.loads(text, strict=False)
    except RecursionError:
        raise too_deep() from None
    except json.JSONDecodeError as error:
        raise refusal(
            f"The JSON is broken or cut short at line {error.lineno}, column {error.colno} "
            f"({error.msg}). Mend it, or save it again."
        ) from None
    except ValueError:
        raise refusal("The JSON holds a number with thousands of digits. Save it again.") from None
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        nested = [value for value in level if isinstance(value, dict | list)]
        if not nested:
            return document
        level = [v for n in nested for v in (n.values() if isinstance(n, dict) else n)]
    raise too_deep()


def too_deep() -> LimitError:
    return LimitError(f"It is nested past the limit of {MAX_DEPTH} levels. Save a flatter file.")


def too_many_values(limit: int = MAX_VALUES) -> LimitError:
    return LimitError(
        f"It holds more than the limit of {limit:,} values. Save only the part that is needed."
    )


def printable(text: object, most: int = 200) -> str:
    """A name from a file, on one line and without control characters."""
    kept = "".join(c if c.isprintable() else " " for c in str(text)[: 4 * most])
    return " ".join(kept.split())[:most]


def shown(value: object) -> str:
    """A value from a file, short enough to quote in a message."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else f"a list of {len(value)}"
    text = repr(value[:60] if isinstance(value, str) else value)
    return "empty" if value is None else text if len(text) <= 50 else text[:47] + "..."
