"""A PX4 ULog, offered as if it were a bag of PX4's own topics."""

import collections
import contextlib
import heapq
import io
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pyulog import ULog
from scipy import ndimage

from vpcpp_ros.errors import RecordingError
from vpcpp_ros.formats.recordings.flat_cdr import record_type
from vpcpp_ros.formats.recordings.px4_decoding import has_needed
from vpcpp_ros.formats.recordings.recording import Message, Recording, Topic, name_spans

_SYNC = b"\x2f\x73\x13\x20\x25\x0c\xbb\x12"
_HEADER_BYTES = 16
_TAIL_BYTES = 1 << 22
_BATCH = 2000
_POSE_TOPICS = (
    "vehicle_local_position",
    "vehicle_attitude",
    "vehicle_status",
    "vehicle_land_detected",
    "gimbal_device_attitude_status",
)
_GPS_TOPICS = ("vehicle_gps_position", "sensor_gps")


class Ulog(Recording):
    """Times are dates where the log has GPS time, and otherwise count from boot."""

    format = "ULog"

    def __init__(self, name: str, path: Path) -> None:
        self.name = name
        self._log = _parse(path)
        self._cut_short = _ends_in_a_record(path)
        first_instances = {d.name: d.data for d in self._log.data_list if d.multi_id == 0}
        self._boot_us = _boot_time_us(first_instances)
        self.topics = {}
        self._columns: dict[str, dict[str, Any]] = {}
        self._times_us: dict[str, Any] = {}
        for short_name in _POSE_TOPICS:
            if "timestamp" in (columns := first_instances.get(short_name, {})):
                self._add_topic(short_name, columns)
        # A slow topic's first sample can be as old as the boot.
        busiest = max(self._times_us.values(), key=len, default=[0])
        start_us = int(busiest[0])
        end_us = max((int(times[-1]) for times in self._times_us.values()), default=0)
        self.start_ns, self.end_ns = ((us + self._boot_us) * 1000 for us in (start_us, end_us))

    @property
    def release(self) -> str:
        with contextlib.suppress(TypeError):
            if version := self._log.get_version_info():
                return "{}.{}.{}".format(*version)
        return ""

    @property
    def warnings(self) -> list[str]:
        found = []
        if self._log.file_corruption:
            found.append("It is damaged; what could be read is used.")
        starts_s = [self.offset_s((d.timestamp + self._boot_us) * 1000) for d in self._log.dropouts]
        spans_s = [
            (start_s, start_s + dropout.duration / 1000)
            for start_s, dropout in zip(starts_s, self._log.dropouts, strict=True)
            if start_s <= self.offset_s(self.end_ns)
        ]
        if spans_s:
            found.append(f"The logger dropped data {name_spans(spans_s)}.")
        if self._cut_short:
            found.append(f"It is cut short: all after {self.offset_s(self.end_ns):.1f} s is lost.")
        return found

    def is_simulated(self, namespace: str) -> bool:
        """PX4 ran on a desktop, or on a flight controller with simulated sensors."""
        on_desktop = self._log.msg_info_dict.get("ver_hw") == "PX4_SITL"
        return on_desktop or bool(self._log.initial_parameters.get("SYS_HITL"))

    def check_decodable(self, name: str) -> None:
        columns = self._columns[name]
        if not has_needed(self.topics[name].kind, columns) or (
            "q" in columns and columns["q"].shape[1:] != (4,)
        ):
            raise RecordingError(
                f"{self.name}: its {name.rpartition('/')[2]} lacks fields that are needed. "
                "It is damaged, or from a PX4 that is too old."
            )

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        for name in names:
            self.check_decodable(name)
        return heapq.merge(*map(self._messages_of, names), key=lambda message: message.time_ns)

    def _add_topic(self, short_name: str, flat: dict[str, Any]) -> None:
        parts = collections.defaultdict(list)
        for key, column in flat.items():
            parts[key.partition("[")[0], "[" in key].append(column)
        name, kind = f"/fmu/out/{short_name}", short_name.title().replace("_", "")
        with np.errstate(invalid="ignore"):
            self._columns[name] = {
                field: np.column_stack(columns) if is_array else columns[0]
                for (field, is_array), columns in parts.items()
            }
        # Damaged stamps must not upset the order of the rest. The tracker sets them aside.
        stamps_us = np.minimum(flat["timestamp"], 2**52).astype(np.int64)
        sound_us = ndimage.median_filter(stamps_us, size=9, mode="nearest")
        self._times_us[name] = np.maximum.accumulate(sound_us)
        self.topics[name] = Topic(name, f"px4_msgs/msg/{kind}", len(stamps_us))

    def _messages_of(self, name: str) -> Iterator[Message]:
        topic, columns = self.topics[name], self._columns[name]
        record = record_type(columns)
        for first in range(0, topic.count, _BATCH):
            batch = slice(first, first + _BATCH)
            rows = zip(*(column[batch].tolist() for column in columns.values()), strict=True)
            for time_us, row in zip(self._times_us[name][batch].tolist(), rows, strict=True):
                yield Message(topic, (time_us + self._boot_us) * 1000, record._make(row))


def _parse(path: Path) -> Any:
    # pyulog prints its complaints, which would spoil --json, and fails in many ways on damage.
    with path.open("rb") as file, contextlib.redirect_stdout(io.StringIO()):
        try:
            return ULog(file, [*_POSE_TOPICS, *_GPS_TOPICS])
        except Exception as error:
            raise RecordingError(
                f"This ULog cannot be read ({error}). Copy it from the vehicle again."
            ) from error


def _boot_time_us(topics: dict[str, dict[str, Any]]) -> int:
    for name in _GPS_TOPICS:
        gps = topics.get(name, {})
        if "time_utc_usec" in gps and "timestamp" in gps:
            boots_us = gps["time_utc_usec"].astype(float) - gps["timestamp"].astype(float)
            dated_us = boots_us[(boots_us > 1e15) & (boots_us < 4e15)]
            if len(dated_us):
                return int(np.median(dated_us))
    return 0


def _ends_in_a_record(path: Path) -> bool:
    """Step from the last sync marker, or from the start of a short log, to the end."""
    with path.open("rb") as file:
        skipped = file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        tail = file.read()
    sync = tail.rfind(_SYNC)
    if sync < 0 and skipped:
        return False
    offset = _HEADER_BYTES if sync < 0 else sync + len(_SYNC)
    while offset + 3 <= len(tail):
        offset += 3 + struct.unpack_from("<H", tail, offset)[0]
    return offset != len(tail)
