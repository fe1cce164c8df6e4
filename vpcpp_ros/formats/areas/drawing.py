"""What every area reader returns: named features, in the file's own coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from vpcpp_ros.errors import AreaError, LimitError
from vpcpp_ros.formats.reading import shown
from vpcpp_ros.formats.stored import Stored
from vpcpp_ros.world.arrays import Floats

MAX_CORNERS = 200_000
MAX_FEATURES = 50_000
AREA, FENCE, KEEP_OUT, PRIORITY, OTHER = "area", "fence", "keep_out", "priority", "other"


@dataclass
class Feature:
    """Rings, lines and sets of points are arrays of pairs. A polygon is its outline and holes."""

    name: str = ""
    polygons: list[list[Floats]] = field(default_factory=list)
    lines: list[Floats] = field(default_factory=list)
    points: list[Floats] = field(default_factory=list)
    properties: dict[str, Any] = field(default_factory=dict)
    """With keys in lower case."""
    role: str = AREA
    """What the file says that it is for. Only missions and our own exports say."""

    def arrays(self) -> list[Floats]:
        return [*(ring for rings in self.polygons for ring in rings), *self.lines, *self.points]


@dataclass
class Drawing:
    """The features of one file, or of one layer in an archive."""

    format: str
    features: list[Feature]
    order: str = "lonlat"
    """The order within each pair, `lonlat` or `latlon`; empty where the file does not say."""
    crs: str = ""
    loose: bool = False
    """The format has no polygons, so an open line or a row of points may stand for one."""
    notices: list[str] = field(default_factory=list)
    memory: Stored | None = None
    """What a gaps file remembers of the first search."""


class Budget:
    """Counts a file's corners and features as they are read, and stops at the limits."""

    def __init__(self) -> None:
        self.corners = self.features = 0

    def feature(self, name: str = "", properties: dict[str, Any] | None = None) -> Feature:
        self.features += 1
        if self.features > MAX_FEATURES:
            raise LimitError(
                f"It has more than the limit of {MAX_FEATURES:,} features. "
                "Save only those that are needed."
            )
        lowered = {str(key).strip().lower(): value for key, value in (properties or {}).items()}
        return Feature(name or _name_in(lowered), properties=lowered, role=_role_in(lowered))

    def expect(self, corners: int) -> None:
        if self.corners + corners > MAX_CORNERS:
            raise LimitError(
                f"It has more than the limit of {MAX_CORNERS:,} corners. "
                "Simplify the outline, or save only the part that is needed."
            )

    def pairs(self, positions: Any) -> Floats:
        """The first two numbers of each position. Whatever follows, such as altitude, is left."""
        if not isinstance(positions, list | tuple):
            raise AreaError(f"Found {shown(positions)} where a list of corners belongs. Mend it.")
        self.expect(len(positions))
        self.corners += len(positions)
        return np.array([_pair(position) for position in positions], float).reshape(-1, 2)


def _pair(position: Any) -> tuple[float, float]:
    if not isinstance(position, list | tuple) or len(position) < 2:
        raise AreaError(f"A corner is {shown(position)}, not a pair of coordinates. Mend it.")
    return coordinate(position[0]), coordinate(position[1])


def coordinate(value: Any) -> float:
    try:
        if not isinstance(value, bool) and abs(number := float(value)) < 1e12:
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise AreaError(f"A corner's coordinate is {shown(value)}, not a usable number. Mend it.")


def _name_in(properties: dict[str, Any]) -> str:
    names = (properties.get(key) for key in ("name", "title", "label"))
    return next((str(n) for n in names if isinstance(n, str | int) and str(n).strip()), "")


def _role_in(properties: dict[str, Any]) -> str:
    role = properties.get("vpcpp_role", AREA)
    return role if role in (AREA, FENCE, KEEP_OUT, PRIORITY) else OTHER


def nested(rings: Sequence[Floats]) -> list[list[Floats]]:
    """Sort loose rings into outlines and holes by where they lie, whichever way they wind."""
    if len(rings) < 2 or any(len(ring) < 3 for ring in rings):
        return [[ring] for ring in rings]
    filled = np.array([shapely.Polygon(ring) for ring in rings])
    if not shapely.is_valid(filled).all():
        filled = np.array([p if p.is_valid else p.convex_hull for p in filled])
    sizes, tree = shapely.area(filled), shapely.STRtree(filled)
    turns = [shapely.LinearRing(ring).is_ccw for ring in rings]
    polygons: dict[int, list[Floats]] = {}
    for index in np.argsort(-sizes, kind="stable").tolist():
        around = tree.query(filled[index].representative_point(), "within")
        parent = min(around[sizes[around] > sizes[index]], key=sizes.__getitem__, default=None)
        if parent in polygons and (
            turns[parent] != turns[index] or filled[parent].covers(filled[index])
        ):
            polygons[parent].append(rings[index])
        else:
            polygons[index] = [rings[index]]
    return [polygons[index] for index in sorted(polygons)]
