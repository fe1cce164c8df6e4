"""Places and polygons from ROS messages, checked as those from files are."""

from collections.abc import Sequence

from shapely import Polygon

import vpcpp_ros.msg as msg
from vpcpp_ros.errors import AreaError
from vpcpp_ros.world.frames import LatLon


def place_from_message(message: msg.GeoPoint) -> LatLon:
    return LatLon(message.lat, message.lon).checked()


def polygons_from_messages(messages: Sequence[msg.GeoPolygon], what: str) -> list[Polygon]:
    """Polygons whose x is longitude, for `Area.from_lonlat`. `what` names them in errors."""
    return [
        Polygon(_ring(message.corners, what), [_ring(hole.corners, what) for hole in message.holes])
        for message in messages
    ]


def _ring(corners: Sequence[msg.GeoPoint], what: str) -> list[tuple[float, float]]:
    ring = [place_from_message(corner)[::-1] for corner in corners]
    if len(set(ring)) < 3:
        raise AreaError(f"{what} has a ring of {len(set(ring))} corners. Give three or more.")
    return ring
