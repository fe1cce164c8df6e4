"""A rosbag2 of one file or several, as decoded messages."""

import contextlib
import functools
import heapq
import itertools
import struct
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from vpcpp_ros.errors import RecordingError
from vpcpp_ros.formats.reading import naming
from vpcpp_ros.formats.recordings.px4_decoding import Choice, choose_layout
from vpcpp_ros.formats.recordings.recording import Message, Recording, Topic, name_spans
from vpcpp_ros.formats.recordings.storage import ZSTD_MAGIC, Raw, Storage, unzstd

_SAMPLES = 1000


class Bag(Recording):
    """`notices` are what was found amiss with the files before they were opened."""

    def __init__(
        self, name: str, storages: Sequence[Storage], release: str, notices: Sequence[str]
    ) -> None:
        self.name, self.format = name, f"rosbag2 ({storages[0].format})"
        self._storages, self._release, self._notices = storages, release, list(notices)
        self._channels = {name: c for s in storages for name, c in s.channels.items()}
        self.topics = {
            name: Topic(name, channel.type_name, sum(s.counts[name] for s in storages))
            for name, channel in sorted(self._channels.items())
        }
        filled = sorted((s for s in storages if s.counts.total()), key=lambda s: s.start_ns)
        self._filled = filled
        self.start_ns = min((storage.start_ns for storage in filled), default=0)
        self.end_ns = max((storage.end_ns for storage in filled), default=0)
        self._choices: dict[str, Choice] = {}
        self._undecodable: dict[str, set[int]] = {}

    @property
    def release(self) -> str:
        found = Counter(name for choice in self._choices.values() for name in choice.releases)
        return " or ".join(sorted(n for n in found if found[n] == max(found.values())))

    @property
    def warnings(self) -> list[str]:
        found = list(self._notices)
        lost_ns = {span for storage in self._storages for span in storage.lost_ns}
        for storage, following in itertools.pairwise(self._filled):
            if storage.cut_short:
                lost_ns.add((storage.end_ns, following.start_ns))
        if lost_ns:
            spans_s = [(self.offset_s(a), self.offset_s(b)) for a, b in map(sorted, lost_ns)]
            found.append(f"It is damaged: messages are lost {name_spans(spans_s)}.")
        if self._filled and self._filled[-1].cut_short:
            found.append(f"It is cut short: all after {self.offset_s(self.end_ns):.1f} s is lost.")
        for name, times_ns in self._undecodable.items():
            spans = name_spans((self.offset_s(t), self.offset_s(t)) for t in times_ns)
            found.append(f"{len(times_ns):,} messages of {name} are damaged and left out, {spans}.")
        for name, choice in self._choices.items():
            if choice.releases and self._channels[name].definition:
                found.append(
                    f"The bag's definition of {name} does not fit its messages. "
                    f"They are read as those of PX4 {' or '.join(choice.releases)}."
                )
        return found

    def check_decodable(self, name: str) -> None:
        self._decoder(name)

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        decoders = {name: self._decoder(name) for name in names}
        for time_ns, name, data in self.raw_messages(names):
            try:
                fields = decoders[name](data)
            except ValueError:
                self._undecodable.setdefault(name, set()).add(time_ns)
                continue
            yield Message(self.topics[name], time_ns, fields)

    def raw_messages(self, names: Collection[str]) -> Iterator[Raw]:
        """Messages in CDR. No CDR begins as zstd does, so the metadata is not needed to tell."""
        streams = [storage.messages(names) for storage in self._filled]
        in_turn = all(a.end_ns <= b.start_ns for a, b in itertools.pairwise(self._filled))
        merged = itertools.chain(*streams) if in_turn else heapq.merge(*streams, key=_time_ns)
        for raw in merged:
            if raw.data[:4] == ZSTD_MAGIC:
                with contextlib.suppress(ValueError):
                    raw = raw._replace(data=unzstd(raw.data))
            yield raw

    def _decoder(self, name: str) -> Callable[[bytes], Any]:
        topic = self.topics[name]
        with naming(self.name):
            if not topic.from_px4:
                return _standard_decoder(topic)
            if name not in self._choices:
                samples = [
                    raw.data for raw in itertools.islice(self.raw_messages([name]), _SAMPLES)
                ]
                self._choices[name] = choose_layout(
                    name, self._channels[name], samples, self._release
                )
        return self._choices[name].codec.decode


def _time_ns(raw: Raw) -> int:
    return raw.time_ns


@functools.cache
def _standard_types() -> Any:
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS2_HUMBLE)


def _standard_decoder(topic: Topic) -> Callable[[bytes], Any]:
    """The standard messages that we read are the same in every ROS 2."""
    from rosbags.serde import SerdeError

    types = _standard_types()
    if topic.type_name not in types.types:
        raise RecordingError(f"{topic.name} has the type {topic.type_name}, which is not known.")

    def decode(data: bytes) -> Any:
        try:
            return types.deserialize_cdr(data, topic.type_name)
        except (SerdeError, struct.error, AssertionError, IndexError, OverflowError) as error:
            raise ValueError(str(error)) from error

    return decode
