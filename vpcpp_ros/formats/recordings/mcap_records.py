"""Walk the records of an MCAP file, and find the way on after damage.

The mcap library stops at the first fault, and cannot step over images without reading them.
"""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import lz4.frame  # type: ignore[import-untyped]

from vpcpp_ros.formats.recordings.storage import MAX_UNPACKED_BYTES, unzstd

MAGIC = b"\x89MCAP0\r\n"
DAMAGE, FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, MESSAGE_INDEX = 0, 2, 3, 4, 5, 6, 7
_LAST_OPCODE = 15
HEAD = struct.Struct("<BQ")
MESSAGE_HEAD = struct.Struct("<BQH4xQ8x")
"""Opcode, length, channel and the time of recording."""
_CHUNK_HEAD = struct.Struct("<QQQII")
# The start of a compressed chunk, of a schema or channel, or of a message in CDR or zstd.
_LANDMARK = re.compile(
    rb"\x06.{4}\0{4}.{20}\0{4}.{4}(?:\x04\0\0\0zstd|\x03\0\0\0lz4)"
    rb"|\x03.{3}\0{5}.{3}\0{3}\w+/msg/"
    rb"|\x04.{2}\0{6}.{5}\0{3}/\w"
    rb"|\x05.{4}\0{4}.{22}(?:\0\x01\0|\x28\xb5\x2f\xfd)",
    re.DOTALL,
)
_SEARCH_BYTES = 1 << 20


class Record(NamedTuple):
    """`start` is where the opcode is; the body follows the head."""

    opcode: int
    start: int
    length: int

    def body(self, file: BinaryIO, most: int = 1 << 26) -> bytes:
        file.seek(self.start + HEAD.size)
        return file.read(min(self.length, most))


class Chunk(NamedTuple):
    """A chunk's header. `start` and `length` are those of the records that it stores."""

    start_ns: int
    end_ns: int
    unpacked_length: int
    crc: int
    compression: bytes
    start: int
    length: int

    @classmethod
    def of(cls, record: Record, file: BinaryIO) -> "Chunk":
        """Raises ValueError or struct.error unless the header's lengths agree."""
        head = record.body(file, 64)
        *facts, name_length = _CHUNK_HEAD.unpack_from(head)
        name_end = _CHUNK_HEAD.size + name_length
        (length,) = struct.unpack_from("<Q", head, name_end)
        if name_end + 8 + length != record.length:
            raise ValueError("the lengths disagree")
        start = record.start + HEAD.size + name_end + 8
        return cls._make((*facts, head[_CHUNK_HEAD.size : name_end], start, length))

    def unpack(self, file: BinaryIO) -> BinaryIO:
        """The records, or their beginning if the file ends here. Raises ValueError for damage."""
        if max(self.length, self.unpacked_length) > MAX_UNPACKED_BYTES:
            raise ValueError("a chunk of no real size")
        file.seek(self.start)
        data = file.read(self.length)
        whole = len(data) == self.length
        if self.compression == b"zstd":
            data = unzstd(data, self.unpacked_length)
        elif self.compression == b"lz4":
            try:
                data = lz4.frame.LZ4FrameDecompressor().decompress(data, self.unpacked_length)
            except RuntimeError as error:
                raise ValueError(str(error)) from error
        elif self.compression:
            raise ValueError("an unknown compression")
        intact = len(data) == self.unpacked_length and self.crc in (
            0,
            self.crc and zlib.crc32(data),
        )
        if whole and not intact:
            raise ValueError("the checksum fails")
        return io.BytesIO(data)


def records(file: BinaryIO, start: int = 0) -> Iterator[Record]:
    """Every record up to the footer. Bytes that are none come as one record of DAMAGE."""
    end = file.seek(0, io.SEEK_END)
    while start < end:
        file.seek(start)
        opcode, length = HEAD.unpack(file.read(HEAD.size).ljust(HEAD.size, b"\xff"))
        record = Record(opcode, start, length)
        if _is_sound(record, file, end):
            yield record
            if opcode == FOOTER:
                return
            start += HEAD.size + length
        else:
            resume = _next_landmark(file, start + 1, end)
            yield Record(DAMAGE, start, resume - start)
            start = resume


def _is_sound(record: Record, file: BinaryIO, end: int) -> bool:
    if record.opcode == CHUNK:
        # One that runs past the end of the file is still worth unpacking.
        try:
            Chunk.of(record, file)
        except (ValueError, struct.error):
            return False
        return True
    known = 0 < record.opcode <= _LAST_OPCODE or record.opcode >= 0x80
    least = MESSAGE_HEAD.size - HEAD.size if record.opcode == MESSAGE else 1
    if (
        record.opcode == FOOTER
        and record.start + record.length + HEAD.size + len(MAGIC) < end - 4096
    ):
        return False
    return known and least <= record.length <= end - record.start - HEAD.size


def _next_landmark(file: BinaryIO, start: int, end: int) -> int:
    while start < end:
        file.seek(start)
        if found := _LANDMARK.search(file.read(_SEARCH_BYTES + 128)):
            return start + found.start()
        start += _SEARCH_BYTES
    return end


def texts(body: bytes, offset: int, count: int) -> list[str]:
    """Strings that follow one another, each after its length."""
    found = []
    for _ in range(count):
        (length,) = struct.unpack_from("<I", body, offset)
        offset += 4 + length
        if offset > len(body):
            raise ValueError("a string runs past its record")
        found.append(body[offset - length : offset].decode("utf-8", "replace"))
    return found
