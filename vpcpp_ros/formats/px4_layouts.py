"""Wire layouts of the px4_msgs messages that we use, for each PX4 release.

Standard library only: the build generates px4_msgs from this module.
"""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

DEFAULT_RELEASE = "1.16"

_TABLE = Path(__file__).with_name("px4_wire_layouts.json")


class Field(NamedTuple):
    """One field, with its type as a .msg file spells it: ``uint8``, ``float32[4]``."""

    name: str
    type: str

    @property
    def element_type(self) -> str:
        """The type without its array length."""
        return self.type.partition("[")[0]

    @property
    def length(self) -> int | None:
        """The length of an array, or None for a scalar."""
        length = self.type.partition("[")[2].rstrip("]")
        return int(length) if length else None


@dataclass(frozen=True)
class Layout:
    """One message as one release sends it, with the fields in wire order."""

    name: str
    version: int
    fields: tuple[Field, ...]

    @property
    def type_name(self) -> str:
        """The ROS type: ``px4_msgs/msg/VehicleStatus``."""
        return f"px4_msgs/msg/{self.name}"

    @property
    def constants(self) -> dict[str, int]:
        """The message's constants. PX4's enumerations are not on the wire, so not here."""
        return {"MESSAGE_VERSION": self.version}

    @property
    def suffix(self) -> str:
        """What PX4 appends to this message's topic: ``_v1``, or nothing."""
        return topic_suffix(self.version)

    @property
    def topic(self) -> str:
        """The topic's name below ``fmu/in/`` or ``fmu/out/``: ``vehicle_status_v1``."""
        return re.sub(r"(?<!^)(?=[A-Z])", "_", self.name).lower() + self.suffix

    @property
    def msg_text(self) -> str:
        """The definition, as the text of a .msg file."""
        lines = [f"uint32 {name}={value}" for name, value in self.constants.items()]
        lines += [f"{field.type} {field.name}" for field in self.fields]
        return "\n".join(lines) + "\n"


def topic_suffix(message_version: int) -> str:
    """The topic suffix for a type's ``MESSAGE_VERSION``. Version 0 has none."""
    return f"_v{message_version}" if message_version else ""


def releases() -> tuple[str, ...]:
    """The known PX4 releases, oldest first."""
    return tuple(sorted(_table(), key=lambda release: [int(n) for n in release.split(".")]))


def layouts(release: str = DEFAULT_RELEASE) -> tuple[Layout, ...]:
    """Every known message of a release. Raises ValueError for an unknown release."""
    if release not in _table():
        raise ValueError(f"unknown PX4 release {release!r}; known: {', '.join(releases())}")
    return tuple(_table()[release])


def layout(name: str, release: str = DEFAULT_RELEASE) -> Layout:
    """One message, such as ``VehicleStatus``. Raises ValueError when it is unknown."""
    for candidate in layouts(release):
        if candidate.name == name:
            return candidate
    raise ValueError(f"no layout for message {name!r} in PX4 {release}")


@cache
def _table() -> dict[str, list[Layout]]:
    by_release: dict[str, list[Layout]] = {}
    for name, variants in json.loads(_TABLE.read_text(encoding="utf-8")).items():
        for variant in variants:
            fields = tuple(Field(*field) for field in variant["fields"])
            entry = Layout(name, variant["message_version"], fields)
            for release in variant["releases"]:
                by_release.setdefault(release, []).append(entry)
    return by_release
