"""Write a rosbag2 in mcap, with its message definitions inside."""

import contextlib
import copy
import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from vpcpp_ros.errors import InputError
from vpcpp_ros.formats import px4_layouts
from vpcpp_ros.formats.atomic import write_text
from vpcpp_ros.formats.recordings.flat_cdr import LITTLE_ENDIAN, FlatCodec, codec_of
from vpcpp_ros.formats.recordings.recording import SIMULATOR_TEXT, SIMULATOR_TOPIC

PLAN_TOPIC = "/plan_json"
# A crash loses the chunk being filled: about two seconds of one vehicle's pose.
_CHUNK_BYTES = 32 * 1024
_ROS_SPELLINGS = {"boolean": "bool", "float": "float32", "double": "float64", "octet": "byte"}
_RELIABLE, _BEST_EFFORT, _TRANSIENT_LOCAL, _VOLATILE = 1, 2, 1, 2


def definition_of(message_type: Any) -> str:
    """The .msg text of a generated ROS class without nested messages, such as PX4's."""
    lines = []
    for name, spelling in message_type.get_fields_and_field_types().items():
        element, bracket, length = spelling.partition("[")
        lines.append(f"{_ROS_SPELLINGS.get(element, element)}{bracket}{length} {name}\n")
    return "".join(lines)


class BagWriter:
    """A new bag folder. It grows as messages come, so what precedes a crash can be read."""

    def __init__(self, folder: Path, release: str = px4_layouts.DEFAULT_RELEASE) -> None:
        self.folder, self._release = folder, release
        self._channels: dict[str, int] = {}
        self._topics: dict[int, dict[str, str]] = {}
        self._counts: Counter[int] = Counter()
        self._px4: dict[tuple[str, str], tuple[str, FlatCodec]] = {}
        self._first_ns, self._last_ns = 2**63, 0
        with self._explaining():
            if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
                raise InputError(
                    f"{folder}: it exists, and a recording is never overwritten. Name a new folder."
                )
            folder.mkdir(parents=True, exist_ok=True)
            self._path = folder / f"{folder.resolve().name}_0.mcap"
            self._file = self._path.open("xb")
            self._writer = Writer(self._file, chunk_size=_CHUNK_BYTES)
            self._writer.start(profile="ros2", library="vpcpp_ros")

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def add_topic(self, topic: str, type_name: str, definition: str) -> None:
        """Declare a topic for `write_raw`, once or again. `definition` is its .msg text."""
        if topic in self._channels:
            return
        qos = _offered_qos(topic, type_name)
        schema = self._writer.register_schema(type_name, "ros2msg", definition.encode())
        channel = self._writer.register_channel(topic, "cdr", schema, {"offered_qos_profiles": qos})
        self._channels[topic] = channel
        self._topics[channel] = {
            "name": topic,
            "type": type_name,
            "serialization_format": "cdr",
            "offered_qos_profiles": qos,
        }

    def write_raw(self, topic: str, data: bytes, time_ns: int) -> None:
        """Write a serialised message, at the time when it was received."""
        channel = self._channels[topic]
        try:
            self._writer.add_message(channel, time_ns, data, time_ns)
            self._file.flush()
        except OSError as error:
            raise self._cannot_write(error) from error
        self._counts[channel] += 1
        self._first_ns, self._last_ns = min(self._first_ns, time_ns), max(self._last_ns, time_ns)

    def write_px4(self, name: str, message: Any, time_ns: int, prefix: str = "/fmu/out") -> None:
        """Write an object or a mapping as the PX4 message `name`. Missing fields are zero."""
        if (prefix, name) not in self._px4:
            layout = px4_layouts.layout(name, self._release)
            self.add_topic(f"{prefix}/{layout.topic}", layout.type_name, layout.msg_text)
            self._px4[prefix, name] = f"{prefix}/{layout.topic}", codec_of(layout.fields)
        topic, codec = self._px4[prefix, name]
        self.write_raw(topic, codec.encode(message), time_ns)

    def write_plan(self, plan_json: str, time_ns: int, topic: str = PLAN_TOPIC) -> None:
        """Write a plan as a std_msgs/String. The last one in a bag is the one that is audited."""
        self.write_text(topic, plan_json, time_ns)

    def mark_simulated(self, namespace: str, time_ns: int) -> None:
        """Write what `sim_px4` publishes, so that no audit takes this vehicle for a real one."""
        self.write_text(f"{namespace}/{SIMULATOR_TOPIC}", SIMULATOR_TEXT, time_ns)

    def write_text(self, topic: str, text: str, time_ns: int) -> None:
        self.add_topic(topic, "std_msgs/msg/String", "string data\n")
        data = text.encode() + b"\0"
        self.write_raw(topic, LITTLE_ENDIAN + struct.pack("<I", len(data)) + data, time_ns)

    def close(self) -> None:
        """Add the index and metadata.yaml. Closing again does nothing."""
        if self._file.closed:
            return
        with self._explaining(), self._file:
            self._writer.finish()
        metadata = {"rosbag2_bagfile_information": self._metadata()}
        write_text(self.folder / "metadata.yaml", yaml.safe_dump(metadata, sort_keys=False))

    def _metadata(self) -> dict[str, Any]:
        """Version 5, which Humble writes and every later ROS reads."""
        start_ns = min(self._first_ns, self._last_ns)
        extent = {
            "starting_time": {"nanoseconds_since_epoch": start_ns},
            "duration": {"nanoseconds": self._last_ns - start_ns},
            "message_count": self._counts.total(),
        }
        return {
            "version": 5,
            "storage_identifier": "mcap",
            **extent,
            "topics_with_message_count": [
                {"topic_metadata": topic, "message_count": self._counts[channel]}
                for channel, topic in self._topics.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **copy.deepcopy(extent)}],
        }

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._cannot_write(error) from error

    def _cannot_write(self, error: OSError) -> InputError:
        return InputError(
            f"{self.folder}: cannot record there ({error.strerror or error}). "
            "Choose a folder that you may write to, on a disk with room."
        )


def _offered_qos(topic: str, type_name: str) -> str:
    """What `ros2 bag play` should offer: PX4's own QoS, and a plan that latecomers still get."""
    from_px4 = type_name.startswith("px4_msgs/")
    latched = "/fmu/out/" in topic or type_name == "std_msgs/msg/String"
    forever = {"sec": 9223372036, "nsec": 854775807}
    profile = {
        "history": 1,
        "depth": 10,
        "reliability": _BEST_EFFORT if from_px4 else _RELIABLE,
        "durability": _TRANSIENT_LOCAL if latched else _VOLATILE,
        "deadline": dict(forever),
        "lifespan": dict(forever),
        "liveliness": 1,
        "liveliness_lease_duration": dict(forever),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)
