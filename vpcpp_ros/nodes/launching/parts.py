"""Nodes to start, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class NodeSpec:
    executable: str
    namespace: str
    parameters: Mapping[str, Any]
    remappings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    namespace: str
    nodes: list[NodeSpec]
    rviz: bool
    ends_together: bool
    """Whether one node's end ends them all. Never so while a real vehicle may be flying."""
