"""What every kind of recording offers."""

import abc
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

SIMULATOR_TOPIC = "vpcpp_simulator"
"""Our simulator has this topic in each of its vehicles' namespaces. Only its presence counts."""
SIMULATOR_TEXT = "This vehicle is simulated."
_MOST_SPANS_NAMED = 6


@dataclass(frozen=True)
class Topic:
    """A topic's name and type, both the user's text."""

    name: str
    type_name: str
    count: int

    @property
    def kind(self) -> str:
        """The type without its package: `VehicleAttitude`."""
        return self.type_name.rpartition("/")[2]

    @property
    def from_px4(self) -> bool:
        return self.type_name.startswith("px4_msgs/")

    @property
    def namespace(self) -> str:
        """What precedes `/fmu/`, or else the last name: `/px4_1`, or nothing."""
        return re.split(r"/fmu/|/(?=[^/]*$)", "/" + self.name.lstrip("/"), maxsplit=1)[0]


class Message(NamedTuple):
    """A decoded message, with the time at which it was recorded."""

    topic: Topic
    time_ns: int
    fields: Any


class Recording(abc.ABC):
    """An open bag or ULog. Its files are only ever read."""

    name: str
    format: str
    topics: dict[str, Topic]
    start_ns: int
    end_ns: int

    @property
    @abc.abstractmethod
    def warnings(self) -> list[str]:
        """What has been found lost or damaged so far; reading messages can add to it."""

    @abc.abstractmethod
    def messages(self, names: Collection[str]) -> Iterator[Message]:
        """The readable messages of some topics, in the order of their recorded times."""

    def check_decodable(self, name: str) -> None:  # noqa: B027
        """Raise a RecordingError that says why, if a topic's layout cannot be trusted."""

    @property
    def release(self) -> str:
        """The PX4 release, where it is stated or has had to be worked out."""
        return ""

    def is_simulated(self, namespace: str) -> bool:
        """Whether the recording says that this vehicle is not real."""
        return any(
            topic.namespace == namespace and topic.name.rpartition("/")[2] == SIMULATOR_TOPIC
            for topic in self.topics.values()
        )

    def offset_s(self, time_ns: int) -> float:
        return (time_ns - self.start_ns) / 1e9


def name_spans(spans_s: Iterable[tuple[float, float]]) -> str:
    """Spans as `from 3.0 to 4.5 s and from ...`, with those that nearly touch joined."""
    joined: list[list[float]] = []
    for start_s, end_s in sorted(spans_s):
        if joined and start_s <= joined[-1][1] + 0.1:
            joined[-1][1] = max(joined[-1][1], end_s)
        else:
            joined.append([max(0.0, start_s), end_s])
    named = [f"from {a:.1f} to {max(b, a + 0.1):.1f} s" for a, b in joined[:_MOST_SPANS_NAMED]]
    if len(joined) > _MOST_SPANS_NAMED:
        named.append(f"{len(joined) - _MOST_SPANS_NAMED} more times")
    return " and ".join(filter(None, (", ".join(named[:-1]), *named[-1:])))
