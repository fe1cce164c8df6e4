"""Choose the layout of a PX4 topic, and trust it only if the values make sense."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from vpcpp_ros.errors import RecordingError, SettingError
from vpcpp_ros.formats import px4_layouts
from vpcpp_ros.formats.px4_layouts import Field
from vpcpp_ros.formats.recordings.flat_cdr import FlatCodec, codec_of, is_flat
from vpcpp_ros.formats.recordings.storage import Channel

# A damaged file may hold a few senseless messages. A wrong layout gives hardly anything else.
_LEAST_SENSIBLE_SHARE = 0.8
NEEDED_FIELDS = {
    "VehicleLocalPosition": (
        *("timestamp", "x", "y", "z", "vx", "vy", "vz", "delta_z"),
        *("xy_valid", "z_valid", "v_xy_valid", "v_z_valid", "xy_global", "z_global"),
        *("ref_lat", "ref_lon", "ref_alt", "xy_reset_counter", "z_reset_counter"),
    ),
    "VehicleAttitude": ("timestamp", "q", "quat_reset_counter"),
    "VehicleOdometry": ("timestamp", "pose_frame", "position", "q", "velocity", "reset_counter"),
    "VehicleStatus": ("timestamp", "arming_state"),
    "VehicleLandDetected": ("timestamp", "landed"),
    "GimbalDeviceAttitudeStatus": ("timestamp", "q", "device_flags"),
}


class Choice(NamedTuple):
    """A codec, and the releases that have its layout; none if it is the bag's own."""

    codec: FlatCodec
    releases: tuple[str, ...] = ()


def check_release(release: str) -> str:
    """A known release from text such as `v1.14.3`, or nothing from nothing."""
    short = ".".join(release.strip().lstrip("vV").split(".")[:2])
    if short and short not in px4_layouts.releases():
        raise SettingError(
            f"px4_release (--px4-release) is {release!r}; "
            f"it must be one of {', '.join(px4_layouts.releases())}."
        )
    return short


def choose_layout(topic: str, channel: Channel, samples: Sequence[bytes], release: str) -> Choice:
    """The bag's own definition if it fits, or else the only known layout that does.

    A bag stores bytes as PX4 sent them but definitions as the recorder had them, so even
    its own can be wrong.
    """
    kind = channel.type_name.rpartition("/")[2]
    own = _embedded_fields(channel)
    if own and has_needed(kind, (f.name for f in own)) and _suits(codec_of(own), kind, samples):
        return Choice(codec_of(own))
    known: dict[tuple[Field, ...], list[str]] = {}
    for name in [release] if release else px4_layouts.releases():
        for layout in px4_layouts.layouts(name):
            if layout.name == kind:
                known.setdefault(layout.fields, []).append(name)
    suited = [fields for fields in known if _suits(codec_of(fields), kind, samples)]
    releases = tuple(name for fields in suited for name in known[fields])
    if not suited:
        raise RecordingError(_no_layout(topic, channel, samples, release))
    if len({_reading(codec_of(fields), kind, samples) for fields in suited}) > 1:
        raise RecordingError(
            f"The bag does not define {topic}, and it reads differently as PX4 "
            f"{' and '.join(releases)}. Name the release with --px4-release."
        )
    return Choice(codec_of(suited[0]), releases)


def has_needed(kind: str, names: Iterable[str]) -> bool:
    return set(NEEDED_FIELDS.get(kind, ())) <= set(names)


def _no_layout(topic: str, channel: Channel, samples: Sequence[bytes], release: str) -> str:
    first, *_, last = px4_layouts.releases()
    tried = f"PX4 {release}" if release else f"any PX4 from {first} to {last}"
    own = "by the bag's own definition, nor " if channel.definition else ""
    remedy = (
        "Check --px4-release, or leave it out."
        if release
        else "Which PX4 release was flown? If it is another, audit its ULog instead, or record "
        "in mcap with the firmware's own px4_msgs, so that the bag holds the right definitions."
    )
    size = len(samples[len(samples) // 2]) if samples else 0
    return (
        f"The messages of {topic} ({size} bytes) make no sense {own}as those of {tried}. {remedy}"
    )


def _embedded_fields(channel: Channel) -> tuple[Field, ...]:
    from rosbags.interfaces import Nodetype
    from rosbags.typesys import TypesysError, get_types_from_idl, get_types_from_msg

    text = channel.definition.split("=" * 80 + "\nIDL: " + channel.type_name + "\n")[-1]
    text = text.split("=" * 80)[0]
    if not text.strip():
        return ()
    described: Any
    try:
        if channel.encoding == "ros2idl":
            described = get_types_from_idl(text)[channel.type_name][1]
        else:
            described = get_types_from_msg(text, channel.type_name)[channel.type_name][1]
    except (TypesysError, KeyError, ValueError, RecursionError):
        return ()
    fields = []
    for name, (node, detail) in described:
        if node == Nodetype.BASE:
            fields.append(Field(name, detail[0]))
        elif node == Nodetype.ARRAY and detail[0][0] == Nodetype.BASE and 0 < detail[1] < 10_000:
            fields.append(Field(name, f"{detail[0][1][0]}[{detail[1]}]"))
        else:
            return ()
    return tuple(fields) if is_flat(tuple(fields)) else ()


def _suits(codec: FlatCodec, kind: str, samples: Sequence[bytes]) -> bool:
    makes_sense = _SENSE.get(kind, lambda message: True)
    try:
        sensible = sum(
            codec.fits(data) and codec.has_true_flags(data) and makes_sense(codec.decode(data))
            for data in samples
        )
    except (TypeError, ValueError):  # The definition has a needed field in another shape.
        return False
    return sensible >= _LEAST_SENSIBLE_SHARE * len(samples)


def _reading(codec: FlatCodec, kind: str, samples: Sequence[bytes]) -> str:
    """The values that matter, as text so that NaN equals NaN."""
    names = (*NEEDED_FIELDS.get(kind, ()), "takeoff_time", "dead_reckoning")
    messages = [codec.decode(data) for data in samples if codec.fits(data)]
    return repr([[getattr(message, name, None) for name in names] for message in messages])


def _within(most: float, *values: float) -> bool:
    """NaN passes, as PX4's word for unknown. Other bytes read as a double are often tiny."""
    return not any(abs(value) > most or 0 < abs(value) < 1e-100 for value in values)


def _is_rotation(q: Sequence[float]) -> bool:
    w, x, y, z = q
    length = math.hypot(w, x, y, z)
    return length == 0 or not abs(length - 1) > 0.02


def _is_position(m: Any) -> bool:
    return (
        (not m.xy_valid or _within(1e6, m.x, m.y))
        and (not m.z_valid or _within(1e5, m.z))
        and not math.hypot(m.vx, m.vy, m.vz) * bool(m.v_xy_valid) > 1000
        and (not m.xy_global or (_within(90, m.ref_lat) and _within(180, m.ref_lon)))
        and (not m.z_global or _within(20_000, m.ref_alt))
        and not abs(getattr(m, "heading", 0)) > 7
    )


_SENSE: dict[str, Callable[[Any], bool]] = {
    "VehicleLocalPosition": _is_position,
    "VehicleAttitude": lambda m: _is_rotation(m.q),
    "VehicleOdometry": lambda m: (
        m.pose_frame <= 2 and _is_rotation(m.q) and _within(1e6, *m.position)
    ),
    "VehicleStatus": lambda m: m.arming_state <= 5 and getattr(m, "nav_state", 0) < 64,
    "GimbalDeviceAttitudeStatus": lambda m: _is_rotation(m.q),
}
