"""A scene as the layers of the page's map."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from vpcpp_ros.report import raster, style, svg, wording
from vpcpp_ros.report.raster import Raster
from vpcpp_ros.report.scene import Bounds, Scene, marks

_LEAST_VIEW_M = 30.0


class Layer(NamedTuple):
    name: str
    label: str
    shown: bool = True


class Stroke(NamedTuple):
    """An SVG path. `kind` is its CSS class; without a layer it is always shown."""

    kind: str
    path: str
    layer: str | None = None
    colour: str | None = None


class Mark(NamedTuple):
    kind: str
    text: str
    left_percent: float
    top_percent: float
    layer: str | None


class Key(NamedTuple):
    label: str
    colour: str
    kind: str
    layer: str | None = None


@dataclass(frozen=True)
class PageMap:
    view_box: str
    aspect: float
    weight: float
    hatch_m: float
    bars: list[tuple[float, str]]
    """For each doubling of the zoom, the scale bar's share of the width, and its label."""
    layers: list[Layer]
    images: dict[str, dict[str, object]]
    strokes: list[Stroke]
    marks: list[Mark]
    key: list[Key]
    remark: str


def page_map(scene: Scene, resolution: Raster) -> PageMap:
    bounds = west, south, east, north = _roomy(scene.bounds)
    width_m, height_m = east - west, north - south
    layers = [
        Layer("coverage", "Coverage"),
        Layer("resolution", "Best resolution", shown=False),
        Layer("gaps", "Gaps"),
        Layer("track", "Track" if scene.flown else "Route"),
        Layer("stops", "Stops"),
        *([] if scene.flown else [Layer("footprints", "Footprints", shown=False)]),
    ]
    images = {"coverage": scene.cells, "resolution": resolution}
    return PageMap(
        f"{west:.2f} {-north:.2f} {width_m:.2f} {height_m:.2f}",
        round(width_m / height_m, 4),
        round(scene.line_weight(), 2),
        round(width_m / 110, 3),
        list(_scale_bars(width_m)),
        layers,
        {name: svg.image_attributes(image) for name, image in images.items()},
        [stroke for stroke in _strokes(scene) if stroke.path],
        list(_marks(scene, bounds)),
        list(dict.fromkeys(_key(scene))),
        _remark(scene),
    )


def _roomy(bounds: Bounds) -> Bounds:
    """Leave a strip for the scale bar, and widen a tall map so that it fits a page."""
    west, south, east, north = bounds
    south -= 0.05 * max(east - west, north - south)
    spare_m = max(0.0, (north - south) * 0.9 - (east - west)) / 2
    return west - spare_m, south, east + spare_m, north


def _scale_bars(view_m: float) -> Iterator[tuple[float, str]]:
    while True:
        bar_m = wording.round_below(view_m * 0.3)
        yield round(100 * bar_m / view_m, 3), wording.length(bar_m)
        view_m /= 2
        if view_m < _LEAST_VIEW_M:
            return


def _strokes(scene: Scene) -> Iterator[Stroke]:
    job = scene.job
    if not scene.flown:
        yield Stroke("footprint", svg.lines_path(scene.footprints(), closed=True), "footprints")
    yield Stroke("gap", svg.shape_path(scene.unseen), "gaps")
    for kind, shape in (
        ("fly-area", job.fly_area),
        *(("territory", region) for region in scene.territories),
        ("area", job.area.shape),
        ("fence", job.fence),
        ("keep-out", job.keep_out),
        ("clearance", scene.clearance),
        *(("priority", priority.shape) for priority in job.priorities),
    ):
        yield Stroke(kind, svg.shape_path(shape))
    tick_m = scene.tick_m()
    for route in scene.routes:
        ticks = marks(route.stops, tick_m)
        dots = svg.dots_path(ticks[:, 0])
        yield Stroke("track", svg.lines_path(route.lines), "track", route.colour)
        yield Stroke("heading", svg.lines_path(ticks), "stops", route.colour)
        yield Stroke("stop", dots, "stops", route.colour)
        yield Stroke("stop-eye", dots, "stops")


def _marks(scene: Scene, bounds: Bounds) -> Iterator[Mark]:
    west, south, east, north = bounds

    def mark(kind: str, text: str, point: tuple[float, float], layer: str | None = None) -> Mark:
        left, top = (point[0] - west) / (east - west), (north - point[1]) / (north - south)
        return Mark(kind, text, round(100 * left, 3), round(100 * top, 3), layer)

    for priority in scene.job.priorities:
        for point in shapely.get_coordinates(priority.shape.point_on_surface()).tolist():
            yield mark("weight", f"×{priority.weight:g}", point)
    for tag, point in scene.route_tags():
        yield mark("tag", tag, point, "track")
    for home in scene.homes:
        yield mark("home", "H", home)
    for number, pin in reversed(list(enumerate(scene.pins, 1))):
        yield mark("pin", str(number), pin, "gaps")


def _key(scene: Scene) -> Iterator[Key]:
    job = scene.job
    for kind, label in raster.SEEN_LABELS.items():
        if scene.cells.holds(kind):
            yield Key(label, scene.cells.colours[kind - 1], "fill", "coverage")
    steps_cm = raster.resolution_steps_cm(job.settings.gsd_cm)
    for step_cm, colour in zip(steps_cm, style.RESOLUTIONS, strict=True):
        yield Key(f"≤ {step_cm:.3g} cm/px", colour, "fill", "resolution")
    if not scene.unseen.is_empty:
        yield Key("Not seen", style.GAP, "hatched", "gaps")
    for route in scene.listed_routes:
        yield Key(route.label, route.colour, "solid", "track")
    for present, entry in (
        (scene.stops, Key("Stop and heading", style.ROUTES[0], "pointer", "stops")),
        (not scene.flown, Key("Footprint", style.FOOTPRINT, "boxed", "footprints")),
        (scene.homes, Key("Home", style.INK, "home")),
        (job.keep_out, Key("Keep-out", style.KEEP_OUT, "crossed")),
        (job.fence, Key("Fence", style.INK, "dashed")),
        (scene.territories, Key("One vehicle's airspace", style.MUTED, "dashed")),
        (job.fly_area, Key("Flying area", style.MUTED, "dotted")),
        (job.priorities, Key("Priority", style.PRIORITY, "dashed")),
    ):
        if present:
            yield entry


def _remark(scene: Scene) -> str:
    west, south, east, north = scene.bounds
    homes = np.reshape(scene.homes, (-1, 2))
    remarks = []
    if np.any((homes < (west, south)) | (homes > (east, north))):
        remarks.append("A home lies beyond the edge of the map.")
    if scene.cells.grid.cell_m > scene.job.settings.cell_m:
        block = wording.length(scene.cells.grid.cell_m)
        remarks.append(f"The map has {block} blocks. One unseen cell marks its block as a gap.")
    return " ".join(remarks)
