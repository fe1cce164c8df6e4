"""Checked access to the JSON documents that we store, and the shapes inside them."""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.reading import shown
from vpcpp_ros.world.area import MAX_REACH_M, polygons_of
from vpcpp_ros.world.frames import LatLon

_LARGEST = 1e15


@dataclass(frozen=True)
class Stored:
    """A value with its path in the document. Each accessor returns a sound value or refuses."""

    value: Any
    path: str = ""

    def wrong(self, wanted: str) -> InputError:
        return self.refusal(f"is {shown(self.value)}; it must be {wanted}")

    def refusal(self, fault: str) -> InputError:
        return InputError(
            f"{self.path or 'The document'} {fault}. Mend it, or make the file again."
        )

    def mapping(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.wrong("an object")
        return self.value

    def get(self, key: str, default: Any = None) -> "Stored":
        return Stored(self.mapping().get(key, default), f"{self.path}.{key}".lstrip("."))

    def __getitem__(self, key: str) -> "Stored":
        if key not in self.mapping():
            raise self.get(key).refusal("is missing")
        return self.get(key)

    def each(self, least: int = 0) -> list["Stored"]:
        if not isinstance(self.value, list) or len(self.value) < least:
            raise self.wrong(f"a list of at least {least}" if least else "a list")
        return [Stored(value, f"{self.path}[{i}]") for i, value in enumerate(self.value)]

    def number(self, low: float = -_LARGEST, high: float = _LARGEST) -> float:
        if type(self.value) not in (int, float) or not low <= self.value <= high:
            if high < _LARGEST:
                raise self.wrong(f"a number from {low:g} to {high:g}")
            raise self.wrong(f"a number of at least {low:g}" if low > -_LARGEST else "a number")
        return float(self.value)

    def whole(self, low: float = 0, high: float = _LARGEST) -> int:
        if not self.number(low, high).is_integer():
            raise self.wrong("a whole number")
        return int(self.value)

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.wrong("text")
        return self.value.encode("utf-8", "replace").decode()

    def flag(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.wrong("true or false")
        return self.value

    def place(self) -> LatLon:
        return LatLon(self["lat"].number(-90, 90), self["lon"].number(-180, 180))

    def shape(self, least: int = 0) -> MultiPolygon:
        """Polygons in local metres, laid out as the coordinates of a GeoJSON MultiPolygon."""
        parts = [[ring._ring() for ring in part.each(1)] for part in self.each(least)]
        shape = MultiPolygon([Polygon(rings[0], rings[1:]) for rings in parts])
        if shape.is_valid:
            return shape
        mended = polygons_of(shapely.union_all(shapely.make_valid(shapely.get_parts(shape))))
        if mended.is_empty or abs(mended.area - shape.area) > 1e-3 + 1e-7 * shape.area:
            raise self.refusal(f"is not a sound shape ({shapely.is_valid_reason(shape)})")
        return mended

    def shape_or_none(self) -> MultiPolygon | None:
        return None if self.value is None else self.shape()

    def _ring(self) -> Any:
        try:
            corners_m = np.array(self.value)
        except ValueError:
            corners_m = np.array(None)
        sound = corners_m.dtype.kind in "if" and corners_m.shape[1:] == (2,) and len(corners_m) > 3
        if not (sound and np.all(np.abs(corners_m) <= 2 * MAX_REACH_M)):
            raise self.refusal("is not a ring of four or more [east, north] corners in metres")
        return corners_m

    def check_format(self, name: str, newest: int) -> None:
        if not isinstance(self.value, dict) or self.value.get("format") != name:
            hint = "; `vpcpp inspect` tells what it is, and `vpcpp plan` makes a plan"
            raise InputError(f'This is not a {name} file: it lacks "format": "{name}"{hint}.')
        version = self["version"].whole(1)
        if version > newest:
            raise InputError(
                f"This is version {version} of {name}, and this program reads up to version "
                f"{newest}. Update vpcpp_ros."
            )


def shape_to_data(shape: MultiPolygon | None) -> list[Any] | None:
    """The inverse of `Stored.shape_or_none`."""
    if shape is None:
        return None
    return [
        [shapely.get_coordinates(ring).tolist() for ring in (part.exterior, *part.interiors)]
        for part in polygons_of(shape).geoms
    ]


def place_to_data(place: LatLon) -> dict[str, float]:
    return {"lat": float(place.lat), "lon": float(place.lon)}


def to_json(document: Any) -> str:
    """Indented JSON in which each corner and each waypoint takes one line."""
    text = json.dumps(document, indent=1, allow_nan=False, default=lambda number: number.item())
    # A string holds no raw line break, so these patterns cannot begin inside one.
    flat = r'\[\n[-+.,\de\s]+\]|\{\n\s+"lat":[^{}\[\]]+\}'
    return re.sub(flat, lambda found: re.sub(r"\n\s*", " ", found[0]), text) + "\n"
