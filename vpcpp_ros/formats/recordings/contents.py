"""What else a recording holds: a plan, a calibration, and a description for `vpcpp inspect`."""

import contextlib
import re
from pathlib import Path
from typing import Any

from vpcpp_ros.errors import InputError, RecordingError
from vpcpp_ros.formats.packed_plan import unpack_plan
from vpcpp_ros.formats.plan_file import plan_from_json
from vpcpp_ros.formats.recordings.bag import Bag
from vpcpp_ros.formats.recordings.flights import VehicleReader, read_vehicles
from vpcpp_ros.formats.recordings.opening import open_recording
from vpcpp_ros.formats.recordings.recording import Recording
from vpcpp_ros.formats.recordings.sources import vehicles_in
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.settings.view import CreditSettings
from vpcpp_ros.world.plan import Plan

__all__ = ["camera_infos", "describe", "plan_in", "vehicles_in"]
_TEXT, _PACKED = "std_msgs/msg/String", "vpcpp_ros/msg/Plan"
_PLAN_MARK = re.compile(rb'"format"\s*:\s*"vpcpp-plan"')
_GZIP_MAGIC = re.compile(b"\x1f\x8b\x08")


def plan_in(recording: Recording) -> Plan | None:
    """The last plan in a bag, whether as the nodes' message or as JSON in a string."""
    if not isinstance(recording, Bag):
        return None
    names = [t.name for t in recording.topics.values() if t.type_name in (_TEXT, _PACKED)]
    last = None
    for raw in recording.raw_messages(names):
        if recording.topics[raw.topic].type_name == _PACKED or _PLAN_MARK.search(raw.data):
            last = raw
    if last is None:
        return None
    source = f"{recording.name}: the plan on {last.topic}"
    if recording.topics[last.topic].type_name == _PACKED:
        return unpack_plan(_last_field(last.data), source)
    return plan_from_json(last.data[8:].rstrip(b"\0").decode("utf-8", "replace"), source)


def _last_field(data: bytes) -> bytes:
    """A Plan message's gzipped document. Its length marks it, so no definition is needed."""
    for found in _GZIP_MAGIC.finditer(data, 8):
        start = found.start()
        length = int.from_bytes(data[start - 4 : start], "little" if data[1] else "big")
        if 18 < length <= len(data) - start:
            return data[start : start + length]
    return b""


def camera_infos(path: Path) -> dict[str, Any]:
    """The first CameraInfo of each topic that has any."""
    with open_recording(path) as recording:
        return {
            topic.name: message.fields
            for topic in recording.topics.values()
            if topic.type_name == "sensor_msgs/msg/CameraInfo"
            and (message := next(recording.messages([topic.name]), None))
        }


def describe(path: Path, options: RecordingSettings | None = None) -> dict[str, Any]:
    """What a recording holds, ready for JSON. What would stop an audit is among the notices."""
    options = options or RecordingSettings()
    with open_recording(path, options.px4_release) as recording:
        notices, readers = [], []
        try:
            readers = read_vehicles(recording, options, CreditSettings.max_gap_s)
            if not readers:
                notices.append("It has no position and no attitude, so it cannot be audited.")
        except RecordingError as error:
            notices.append(str(error).removeprefix(f"{recording.name}: "))
        for reader in readers:
            lead = f"{reader.source.namespace or '/'}: " if len(readers) > 1 else ""
            refusal = reader.refusal()
            notices += [lead + text for text in ([refusal] if refusal else reader.warnings())]
        has_plan = _has_plan(recording, notices)
        for topic in recording.topics.values():
            if topic.kind == "VehicleLocalPosition" and topic.count:
                with contextlib.suppress(
                    RecordingError
                ):  # It is this layout that tells the release.
                    recording.check_decodable(topic.name)
        return {
            "kind": "log",
            "format": recording.format,
            "duration_s": round(recording.offset_s(recording.end_ns), 1),
            "px4_release": recording.release or None,
            "has_plan": has_plan,
            "vehicles": [_vehicle(reader) for reader in readers],
            "topics": [
                {"name": topic.name, "type": topic.type_name, "messages": topic.count}
                for topic in recording.topics.values()
            ],
            "notices": [*recording.warnings, *notices],
        }


def _has_plan(recording: Recording, notices: list[str]) -> bool:
    try:
        return plan_in(recording) is not None
    except InputError as error:
        notices.append(str(error))
        return False


def _vehicle(reader: VehicleReader) -> dict[str, Any]:
    flown = reader.flown
    return {
        "name": reader.source.namespace or "/",
        "simulated": flown.simulated,
        "poses": len(flown),
        "start": next(flown.poses()).place._asdict() if len(flown) else None,
        "max_height_m": round(float(flown.heights_m.max()), 1) if flown.flew else None,
    }
