"""Latitude and longitude against local metres: our own frame, and PX4's."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.errors import AreaError

PX4_EARTH_RADIUS_M = 6_371_000.0
WGS84 = pyproj.Geod(ellps="WGS84")


class LatLon(NamedTuple):
    """A place on WGS 84, in degrees."""

    lat: float
    lon: float

    @classmethod
    def parse(cls, text: str) -> "LatLon":
        """Read `LAT,LON`."""
        try:
            lat, lon = (float(part) for part in text.split(","))
        except ValueError:
            raise AreaError(f"{text!r} is not a place. Write LAT,LON, as in 38.3,-76.5.") from None
        return cls(lat, lon).checked()

    def checked(self) -> "LatLon":
        if not (abs(self.lat) <= 90 and abs(self.lon) <= 180):
            raise AreaError(
                f"{self.lat},{self.lon} is not on Earth. Give the latitude (-90 to 90) first, "
                "then the longitude (-180 to 180)."
            )
        return self

    def distance_m(self, other: "LatLon") -> float:
        return float(WGS84.inv(self.lon, self.lat, other.lon, other.lat)[2])


@dataclass(frozen=True)
class LocalFrame:
    """Metres east and north of an origin: azimuthal equidistant on WGS 84.

    The conversions take numbers or arrays.
    """

    origin: LatLon

    def to_local(self, lat: Any, lon: Any) -> tuple[Any, Any]:
        """Return (east_m, north_m)."""
        east_m, north_m = _projection(self.origin)(lon, lat)
        return east_m, north_m

    def to_geo(self, east_m: Any, north_m: Any) -> tuple[Any, Any]:
        """Return (lat, lon)."""
        lon, lat = _projection(self.origin)(east_m, north_m, inverse=True)
        return lat, lon

    def place(self, east_m: float, north_m: float) -> LatLon:
        return LatLon(*self.to_geo(float(east_m), float(north_m)))

    def convergence_deg(self, lon: Any) -> Any:
        """True heading minus heading in this frame. Meridians converge away from the origin."""
        return ((lon - self.origin.lon + 180) % 360 - 180) * math.sin(math.radians(self.origin.lat))

    def shape_to_local(self, lonlat: BaseGeometry) -> Any:
        return shapely.transform(lonlat, lambda p: np.column_stack(self.to_local(p[:, 1], p[:, 0])))

    def shape_to_lonlat(self, local: BaseGeometry) -> Any:
        return shapely.transform(local, lambda p: np.column_stack(self.to_geo(*p.T)[::-1]))


@functools.lru_cache(maxsize=32)
def _projection(origin: LatLon) -> pyproj.Proj:
    return pyproj.Proj(proj="aeqd", lat_0=origin.lat, lon_0=origin.lon, ellps="WGS84")


def px4_to_local(origin: LatLon, place: LatLon) -> tuple[float, float]:
    """Return (north_m, east_m) as PX4 does, on a sphere: it differs from ours by metres per km."""
    lat0, lat = math.radians(origin.lat), math.radians(place.lat)
    across = math.radians(place.lon - origin.lon)
    north = math.cos(lat0) * math.sin(lat) - math.sin(lat0) * math.cos(lat) * math.cos(across)
    east = math.cos(lat) * math.sin(across)
    up = math.sin(lat0) * math.sin(lat) + math.cos(lat0) * math.cos(lat) * math.cos(across)
    chord = math.hypot(north, east)
    scale_m = PX4_EARTH_RADIUS_M * (math.atan2(chord, up) / chord if chord else 1.0)
    return north * scale_m, east * scale_m


def px4_to_geo(origin: LatLon, north_m: float, east_m: float) -> LatLon:
    """The inverse of `px4_to_local`."""
    lat0 = math.radians(origin.lat)
    arc = math.hypot(north_m, east_m) / PX4_EARTH_RADIUS_M
    scale = (math.sin(arc) / arc if arc else 1.0) / PX4_EARTH_RADIUS_M
    north, east, up = north_m * scale, east_m * scale, math.cos(arc)
    outward = up * math.cos(lat0) - north * math.sin(lat0)
    lat = math.atan2(up * math.sin(lat0) + north * math.cos(lat0), math.hypot(outward, east))
    lon_deg = origin.lon + math.degrees(math.atan2(east, outward))
    return LatLon(math.degrees(lat), (lon_deg + 180) % 360 - 180)
