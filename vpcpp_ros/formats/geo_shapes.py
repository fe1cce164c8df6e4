"""Local shapes as the longitudes and latitudes that map files hold."""

from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.frames import LocalFrame


def lonlat_polygons(shape: BaseGeometry, frame: LocalFrame) -> shapely.MultiPolygon:
    """Wound anticlockwise and cut along 180°, as RFC 7946 asks."""
    lonlat = frame.shape_to_lonlat(polygons_of(shape))
    parts = list(lonlat.geoms)
    if parts and lonlat.bounds[2] - lonlat.bounds[0] > 180:
        eastward = shapely.transform(lonlat, lambda p: np.column_stack([p[:, 0] % 360, p[:, 1]]))
        eastward = shapely.make_valid(eastward)
        west, east = (eastward.intersection(shapely.box(x, -90, x + 180, 90)) for x in (0, 180))
        east = shapely.transform(east, lambda p: p - [360, 0])
        parts = [*polygons_of(west).geoms, *polygons_of(east).geoms]
    return shapely.MultiPolygon([orient(part) for part in parts])


def geojson_feature(lonlat: BaseGeometry, properties: dict[str, Any]) -> dict[str, Any]:
    parts = shapely.get_parts(lonlat)
    geometry = shapely.geometry.mapping(parts[0] if len(parts) == 1 else lonlat)
    return {"type": "Feature", "properties": properties, "geometry": geometry}
