"""What the two kinds of bag file have in common."""

import abc
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

import zstandard

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_UNPACKED_BYTES = 1 << 30


class Channel(NamedTuple):
    """A topic's type. The definition is empty in older bags."""

    type_name: str
    encoding: str = ""
    definition: str = ""


class Raw(NamedTuple):
    """A message as it is stored."""

    time_ns: int
    topic: str
    data: bytes


class Storage(abc.ABC):
    """One file of a bag, read as far as it can be."""

    format: str

    def __init__(self) -> None:
        self.channels: dict[str, Channel] = {}
        self.counts: Counter[str] = Counter()
        self.start_ns = self.end_ns = 0
        self.lost_ns: set[tuple[int, int]] = set()
        self.cut_short = False

    @abc.abstractmethod
    def messages(self, topics: Collection[str]) -> Iterator[Raw]:
        """In the order of their times."""

    @abc.abstractmethod
    def close(self) -> None: ...


def unzstd(data: bytes, most_bytes: int = MAX_UNPACKED_BYTES) -> bytes:
    """As much as there is of a stream, which may be cut short. Raises ValueError for damage."""
    pieces, size = [], 0
    try:
        with zstandard.ZstdDecompressor().stream_reader(data, read_across_frames=True) as stream:
            while size < most_bytes and (piece := stream.read(min(most_bytes - size, 1 << 22))):
                pieces.append(piece)
                size += len(piece)
    except zstandard.ZstdError as error:
        raise ValueError(str(error)) from error
    return b"".join(pieces)
