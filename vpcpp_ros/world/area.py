"""The ground to search, as polygons in local metres."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.errors import AreaError, LimitError
from vpcpp_ros.world.frames import LatLon, LocalFrame

MAX_REACH_M = 100_000.0


def polygons_of(geometry: BaseGeometry) -> MultiPolygon:
    """Keep a geometry's polygons, dropping the stray lines that overlays leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return MultiPolygon([p for p in parts if isinstance(p, Polygon) and not p.is_empty])


@dataclass(frozen=True)
class Area:
    """One or more polygons with holes. The first corner is the default home."""

    frame: LocalFrame
    shape: MultiPolygon
    first_corner: LatLon
    name: str = ""

    @classmethod
    def from_lonlat(
        cls, polygons: Sequence[Polygon], name: str = "", frame: LocalFrame | None = None
    ) -> "Area":
        """Project and join polygons whose x is longitude. Without a frame, centre one on them."""
        corners = shapely.get_coordinates(list(polygons))
        if len(corners) == 0:
            raise AreaError("The area has no polygon. Draw its outline with three corners or more.")
        if not (np.all(np.abs(corners[:, 0]) <= 360) and np.all(np.abs(corners[:, 1]) <= 90)):
            raise AreaError("The area has corners that are not on Earth. Give them in degrees.")
        first = LatLon(float(corners[0, 1]), math.remainder(corners[0, 0], 360))
        if frame is None:
            east_m, north_m = LocalFrame(first).to_local(corners[:, 1], corners[:, 0])
            middle = ((axis.min() + axis.max()) / 2 for axis in (east_m, north_m))
            frame = LocalFrame(LocalFrame(first).place(*middle))
        return cls.from_local([frame.shape_to_local(p) for p in polygons], frame, name, first)

    @classmethod
    def from_local(
        cls,
        polygons: Sequence[Polygon],
        frame: LocalFrame,
        name: str = "",
        first_corner: LatLon | None = None,
    ) -> "Area":
        """Join polygons given in the frame's metres."""
        corners_m = shapely.get_coordinates(list(polygons))
        if not np.all(np.abs(corners_m) <= MAX_REACH_M):
            raise LimitError(
                f"The area has corners that are not within {MAX_REACH_M / 1000:g} km of its "
                "middle. Check the corners, or pick one part with --feature."
            )
        shape = polygons_of(shapely.union_all([_valid(polygon, frame) for polygon in polygons]))
        if shape.area < 1e-4:
            raise AreaError("The area encloses no ground. Give three corners not on one line.")
        return cls(frame, shape, first_corner or frame.place(*corners_m[0]), name)

    @property
    def area_m2(self) -> float:
        return float(self.shape.area)

    def shape_in(self, frame: LocalFrame) -> MultiPolygon:
        """The same ground in another frame's metres."""
        if frame == self.frame:
            return self.shape
        moved = frame.shape_to_local(self.frame.shape_to_lonlat(self.shape))
        return polygons_of(shapely.make_valid(moved))


def _valid(polygon: Polygon, frame: LocalFrame) -> BaseGeometry:
    """Accept holes that touch or pass the outline, but not a ring that crosses itself."""
    if polygon.is_valid:
        return polygon
    outline, *holes = (_filled(ring, frame) for ring in (polygon.exterior, *polygon.interiors))
    return outline.difference(shapely.union_all(holes)) if holes else outline


def _filled(ring: shapely.LinearRing, frame: LocalFrame) -> BaseGeometry:
    plain = Polygon(ring)
    if plain.is_valid:
        return plain
    mended = polygons_of(shapely.make_valid(plain))
    # A ring that only touches itself keeps its area; the lobes of one that crosses cancel.
    if math.isclose(mended.area, plain.area, rel_tol=1e-7, abs_tol=1e-3):
        return mended
    found = re.search(r"\[(\S+) ([^\s\]]+)", shapely.is_valid_reason(plain))
    where = frame.place(*(map(float, found.groups()) if found else ring.coords[0][:2]))
    raise AreaError(
        f"The outline crosses itself at latitude {where.lat:.6f}, longitude {where.lon:.6f}. "
        "Put its corners in order around the edge."
    )
