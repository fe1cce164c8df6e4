"""The gaps file: unseen ground as GeoJSON, with what a safe re-flight needs of the first search."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.errors import AreaError
from vpcpp_ros.formats.areas.drawing import MAX_CORNERS, MAX_FEATURES
from vpcpp_ros.formats.atomic import write_text
from vpcpp_ros.formats.geo_shapes import geojson_feature, lonlat_polygons
from vpcpp_ros.formats.stored import Stored, place_to_data, shape_to_data
from vpcpp_ros.formats.stored_job import (
    details_from_data,
    job_to_data,
    place_near,
    priorities_from_data,
)
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.job import Detail, Job, Priority

FORMAT, VERSION = "vpcpp-gaps", 1


@dataclass(frozen=True)
class Memory:
    """What an area file passes on to the job. Shapes are in the area's metres."""

    frame: LocalFrame | None = None
    homes: tuple[LatLon, ...] = ()
    fly_area: MultiPolygon | None = None
    keep_out: MultiPolygon | None = None
    fence: MultiPolygon | None = None
    priorities: tuple[Priority, ...] = ()
    details: tuple[Detail, ...] = ()
    clearance_m: float = 0.0
    max_altitude_m: float | None = None
    simulated: bool = False


def write_gaps(
    job: Job, gaps: BaseGeometry | Sequence[Any], path: Path, *, simulated: bool = False
) -> None:
    """`gaps` is a shape in the job's metres, or a sequence of shapes or objects with `.shape`."""
    parts = polygons_of(gaps).geoms if isinstance(gaps, BaseGeometry) else gaps
    shapes = [polygons_of(getattr(part, "shape", part)) for part in parts]
    features = []
    for number, shape in enumerate(_within_limits(shapes, job.settings.cell_m), 1):
        point = shape.representative_point()
        place = job.frame.place(point.x, point.y)
        properties = {"name": f"gap {number}", "area_m2": round(shape.area, 2)}
        properties |= {"lat": round(place.lat, 7), "lon": round(place.lon, 7)}
        features.append(geojson_feature(lonlat_polygons(shape, job.frame), properties))
    data = job_to_data(job)
    memory = {
        "format": FORMAT,
        "version": VERSION,
        "simulated": simulated,
        "homes": [place_to_data(home) for home in job.homes or [job.area.first_corner]],
        "fly_area_m": shape_to_data(job.area.shape if job.fly_area is None else job.fly_area),
        "clearance_m": job.settings.clearance_m,
        "max_altitude_m": job.settings.max_altitude_m,
        **{key: data[key] for key in ("origin", "keep_out_m", "fence_m", "priorities", "details")},
    }
    document = {"type": "FeatureCollection", "features": features, "vpcpp": memory}
    write_text(Path(path), json.dumps(document, allow_nan=False) + "\n")


def _within_limits(shapes: list[MultiPolygon], cell_m: float) -> list[MultiPolygon]:
    """Ragged gaps may pass the reader's limits. They are then smoothed, and only ever outward."""
    shapes, growth_m = [shape for shape in shapes if not shape.is_empty], cell_m
    smooth = shapes
    while shapely.get_num_coordinates(smooth).sum() > MAX_CORNERS or len(smooth) > MAX_FEATURES:
        grown = shapely.buffer(shapely.simplify(shapes, growth_m), 2 * growth_m, join_style="mitre")
        smooth = [polygons_of(part) for part in polygons_of(shapely.union_all(grown)).geoms]
        growth_m *= 2
    return smooth


def recall(data: Stored | None, has_gaps: bool) -> Memory:
    if data is None:
        return Memory()
    data.check_format(FORMAT, VERSION)
    if not has_gaps:
        raise AreaError("This gaps file lists no gaps: all was seen, so there is nothing to plan.")
    frame = LocalFrame(data["origin"].place())
    return Memory(
        frame,
        tuple(place_near(home, frame) for home in data["homes"].each(1)),
        data["fly_area_m"].shape(least=1),
        data["keep_out_m"].shape_or_none(),
        data["fence_m"].shape_or_none(),
        priorities_from_data(data["priorities"]),
        details_from_data(data["details"]),
        data["clearance_m"].number(0, 1000),
        data["max_altitude_m"].number(1, 1000),
        data.get("simulated", False).flag(),
    )
