"""CDR for messages of fixed size, as all of PX4's are: one `struct` call each way.

Unlike a general decoder, it can tell exactly whether some bytes fit a layout.
"""

import collections
import functools
import operator
import struct
from collections.abc import Iterable, Mapping
from typing import Any

from vpcpp_ros.formats.px4_layouts import Field

_CODES = {
    "bool": "?",
    "byte": "B",
    "char": "B",
    "int8": "b",
    "uint8": "B",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}
LITTLE_ENDIAN = b"\x00\x01\x00\x00"


def record_type(names: Iterable[str]) -> Any:
    """The named tuple that decoded PX4 messages are."""
    return collections.namedtuple("Message", list(names), rename=True)


def is_flat(fields: tuple[Field, ...]) -> bool:
    return all(field.element_type in _CODES for field in fields)


@functools.lru_cache(maxsize=128)
def codec_of(fields: tuple[Field, ...]) -> "FlatCodec":
    return FlatCodec(fields)


class FlatCodec:
    """Encodes from attributes or a mapping, and decodes to a named tuple."""

    def __init__(self, fields: tuple[Field, ...]) -> None:
        self.fields = fields
        self._record = record_type(field.name for field in fields)
        self._blanks = [(f.name, (0,) * f.length if f.length else 0) for f in fields]
        self._arrays = [i for i, field in enumerate(fields) if field.length][::-1]
        self._flags: list[int] = []
        picks: list[int | slice] = []
        codes, offset, index = "", 0, 0
        for field in fields:
            code, count = _CODES[field.element_type], field.length or 1
            width = struct.calcsize("<" + code)
            codes += f"{-offset % width}x{count}{code}"
            offset += -offset % width
            if code == "?":
                self._flags += range(4 + offset, 4 + offset + count)
            picks.append(slice(index, index + count) if field.length else index)
            offset, index = offset + width * count, index + count
        self.size = 4 + offset
        self._little, self._big = struct.Struct("<" + codes), struct.Struct(">" + codes)
        self._pick = operator.itemgetter(*picks, 0)

    def fits(self, data: bytes) -> bool:
        """Whether the length is right. Writers may pad it to a multiple of four."""
        return self.size <= len(data) <= self.size + -self.size % 4 and data[:2] <= b"\x00\x01"

    def has_true_flags(self, data: bytes) -> bool:
        """Whether every bool is 0 or 1, which under a wrong layout they seldom are."""
        return all(data[offset] <= 1 for offset in self._flags)

    def decode(self, data: bytes) -> Any:
        if not self.fits(data):
            raise ValueError(f"a message of {len(data)} bytes, where {self.size} are defined")
        values = (self._little if data[1] else self._big).unpack_from(data, 4)
        return self._record._make(self._pick(values)[:-1])

    def encode(self, message: Any) -> bytes:
        """Fields that the message lacks are zero."""
        if isinstance(message, Mapping):
            values = [message.get(name, blank) for name, blank in self._blanks]
        else:
            values = [getattr(message, name, blank) for name, blank in self._blanks]
        for index in self._arrays:
            values[index : index + 1] = values[index]
        return LITTLE_ENDIAN + self._little.pack(*values)
