"""A bag file in MCAP. It needs no summary, so one that a crash cut off reads like any other."""

import contextlib
import heapq
import struct
from array import array
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from vpcpp_ros.formats.recordings import mcap_records as mcap
from vpcpp_ros.formats.recordings.mcap_records import Chunk, Record
from vpcpp_ros.formats.recordings.storage import Channel, Raw, Storage

_LOOSE_MESSAGES_PER_BLOCK = 2000
# From a plain chunk with this many bytes for each wanted message, only those are read.
_SPARSE_BYTES = 8192


@dataclass
class _Block:
    """A chunk, or a run of messages outside any, and where each channel's messages are in it."""

    chunk: Chunk | None
    start_ns: int = 2**64
    end_ns: int = 0
    offsets: dict[int, array] = field(default_factory=dict)
    loose: int = 0


class McapStorage(Storage):
    format = "mcap"

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._file: BinaryIO = path.open("rb")
        self._schemas: dict[int, Channel] = {0: Channel("")}
        self._topics: dict[int, tuple[str, int]] = {}
        self._blocks: list[_Block] = []
        self._survey()
        self._blocks = sorted((b for b in self._blocks if b.offsets), key=lambda b: b.start_ns)
        self.start_ns = min((block.start_ns for block in self._blocks), default=0)
        self.end_ns = max((block.end_ns for block in self._blocks), default=0)
        for number, (topic, schema) in self._topics.items():
            self.channels.setdefault(topic, self._schemas.get(schema, Channel("")))
            self.counts[topic] += sum(len(b.offsets.get(number, ())) for b in self._blocks)

    def close(self) -> None:
        self._file.close()

    def messages(self, topics: Collection[str]) -> Iterator[Raw]:
        wanted = {number: topic for number, (topic, _) in self._topics.items() if topic in topics}
        waiting: list[tuple[int, int, Raw]] = []
        order = 0
        for block in self._blocks:
            while waiting and waiting[0][0] <= block.start_ns:
                yield heapq.heappop(waiting)[2]
            for raw in self._read(block, wanted):
                heapq.heappush(waiting, (raw.time_ns, order := order + 1, raw))
        for _, _, raw in sorted(waiting):
            yield raw

    def _survey(self) -> None:
        """Step through the file by its records' heads, opening only the chunks that need it."""
        damaged_after: list[int] = []
        self.cut_short = True
        for record in mcap.records(self._file, len(mcap.MAGIC)):
            if record.opcode == mcap.CHUNK:
                chunk = Chunk.of(record, self._file)
                self._blocks.append(_Block(chunk, chunk.start_ns, chunk.end_ns))
            elif record.opcode == mcap.MESSAGE:
                self._note_loose(record, len(self._blocks) in damaged_after[-1:])
            elif (
                record.opcode == mcap.MESSAGE_INDEX and len(self._blocks) not in damaged_after[-1:]
            ):
                self._note_index(record.body(self._file))
            elif record.opcode == mcap.DAMAGE:
                damaged_after.append(len(self._blocks))
            elif record.opcode == mcap.FOOTER:
                self.cut_short = False
            else:
                self._note_definition(record, self._file)
        self._open_chunks(doubtful={*damaged_after, len(self._blocks) if self.cut_short else 0})
        for count in damaged_after:
            if count < len(self._blocks):
                after_ns = self._blocks[count].start_ns
                self.lost_ns.add((self._blocks[count - 1].end_ns if count else after_ns, after_ns))

    def _open_chunks(self, doubtful: set[int]) -> None:
        """Index the chunks whose own index is missing or doubtful, and find the definitions."""
        searched = 0
        for count, block in enumerate(self._blocks, start=1):
            if block.chunk and (not block.offsets or count in doubtful):
                self._open(block, index=True)
            # Without a summary, a definition is in the chunk that first uses it, or one before.
            for earlier in range(count - 1, searched - 1, -1):
                if all(map(self._is_defined, block.offsets)):
                    break
                self._open(self._blocks[earlier], index=False)
            else:
                searched = count

    def _is_defined(self, channel: int) -> bool:
        return channel in self._topics and self._topics[channel][1] in self._schemas

    def _open(self, block: _Block, index: bool) -> None:
        if block.chunk is None:
            return
        try:
            inside = block.chunk.unpack(self._file)
        except ValueError:
            self.lost_ns.add((block.start_ns, block.end_ns))
            return
        found = _Block(block.chunk)
        for record in mcap.records(inside):
            if record.opcode == mcap.MESSAGE and index:
                _note_message(found, record, inside)
            else:
                self._note_definition(record, inside)
        if index:
            block.offsets, block.start_ns, block.end_ns = (
                found.offsets,
                found.start_ns,
                found.end_ns,
            )

    def _note_loose(self, record: Record, after_damage: bool) -> None:
        last = self._blocks[-1] if self._blocks else None
        if last is None or last.chunk or after_damage or last.loose == _LOOSE_MESSAGES_PER_BLOCK:
            self._blocks.append(last := _Block(None))
        last.loose += 1
        _note_message(last, record, self._file)

    def _note_index(self, body: bytes) -> None:
        if self._blocks and self._blocks[-1].chunk and len(body) > 6 and len(body) % 16 == 6:
            entries = struct.unpack_from(f"<{len(body) // 8}Q", body, 6)
            self._blocks[-1].offsets[int.from_bytes(body[:2], "little")] = array("Q", entries[1::2])

    def _note_definition(self, record: Record, file: BinaryIO) -> None:
        with contextlib.suppress(ValueError, struct.error):
            if record.opcode == mcap.SCHEMA:
                body = record.body(file)
                self._schemas[struct.unpack_from("<H", body)[0]] = Channel(*mcap.texts(body, 2, 3))
            elif record.opcode == mcap.CHANNEL:
                body = record.body(file)
                number, schema = struct.unpack_from("<HH", body)
                self._topics[number] = mcap.texts(body, 4, 1)[0], schema

    def _read(self, block: _Block, wanted: dict[int, str]) -> Iterator[Raw]:
        places = sorted((at, n) for n in wanted.keys() & block.offsets for at in block.offsets[n])
        chunk, source, base = block.chunk, self._file, 0
        if chunk and not chunk.compression and chunk.length > _SPARSE_BYTES * len(places):
            base = chunk.start
        elif chunk and places:
            try:
                source = chunk.unpack(self._file)
            except ValueError:
                self.lost_ns.add((block.start_ns, block.end_ns))
                return
        end = source.seek(0, 2)
        last_ns, skipped = block.start_ns, False
        for offset, number in places:
            found = _message_at(source, base + offset, end, number)
            if found and block.start_ns <= found[0] <= block.end_ns:
                if skipped:
                    self.lost_ns.add((last_ns, found[0]))
                last_ns, skipped = found[0], False
                yield Raw(found[0], wanted[number], found[1])
            else:
                skipped = True
        if skipped:
            self.lost_ns.add((last_ns, block.end_ns))


def _note_message(block: _Block, record: Record, file: BinaryIO) -> None:
    file.seek(record.start)
    _, _, number, time_ns = mcap.MESSAGE_HEAD.unpack(file.read(mcap.MESSAGE_HEAD.size))
    block.offsets.setdefault(number, array("Q")).append(record.start)
    block.start_ns, block.end_ns = min(block.start_ns, time_ns), max(block.end_ns, time_ns)


def _message_at(file: BinaryIO, start: int, end: int, channel: int) -> tuple[int, bytes] | None:
    if start + mcap.MESSAGE_HEAD.size > end:
        return None
    file.seek(start)
    opcode, length, number, time_ns = mcap.MESSAGE_HEAD.unpack(file.read(mcap.MESSAGE_HEAD.size))
    size = mcap.HEAD.size + length - mcap.MESSAGE_HEAD.size
    if opcode != mcap.MESSAGE or number != channel or size < 0 or start + length > end:
        return None
    return time_ns, file.read(size)
