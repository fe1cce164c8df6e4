"""Geometry as SVG. North is up, so y is the negated northing."""

import base64
import io
from collections.abc import Iterable

import shapely
from matplotlib.image import imsave

from vpcpp_ros.report.raster import Raster
from vpcpp_ros.report.scene import rings_of
from vpcpp_ros.world.arrays import Floats


def lines_path(lines: Iterable[Floats], closed: bool = False) -> str:
    end = "Z" if closed else ""
    return "".join("M" + " ".join(_pairs(line)) + end for line in lines if len(line))


def dots_path(points: Floats) -> str:
    """Lines of no length: with round ends they are dots, whose size does not change with zoom."""
    return "".join(f"M{pair}h0" for pair in _pairs(points))


def shape_path(shape: shapely.Geometry | None) -> str:
    return "" if shape is None or shape.is_empty else lines_path(rings_of(shape), closed=True)


def image_attributes(raster: Raster) -> dict[str, object]:
    """The attributes of an `<image>` that holds the raster and lies where it belongs."""
    west, east, south, north = raster.grid.extent_m
    png = io.BytesIO()
    imsave(png, raster.rgba(), format="png", origin="upper")
    href = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return {"x": west, "y": -north, "width": east - west, "height": north - south, "href": href}


def _pairs(points: Floats) -> list[str]:
    return [f"{round(x, 1):g},{round(-y, 1):g}" for x, y in points.tolist()]
