"""Maps of plans and audits, drawn onto any Matplotlib axes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from vpcpp_ros.coverage.result import Audit
from vpcpp_ros.report import raster, style, wording
from vpcpp_ros.report.scene import (
    CROWDED_STOPS,
    Bounds,
    Scene,
    audit_scene,
    marks,
    plan_scene,
    rings_of,
)
from vpcpp_ros.world.plan import Plan

_MOST_NUMBERS = 10
_HALO = [withStroke(linewidth=2.5, foreground="white")]
_TAG: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "weight": "bold",
    "path_effects": _HALO,
    "zorder": 8,
}


def draw_plan(ax: Axes, plan: Plan, *, footprints: bool = True) -> None:
    draw_scene(ax, plan_scene(plan), footprints=footprints)


def draw_audit(ax: Axes, audit: Audit, *, numbered: bool = True) -> None:
    draw_scene(ax, audit_scene(audit), numbered=numbered)


def draw_scene(
    ax: Axes,
    scene: Scene,
    *,
    footprints: bool = False,
    numbered: bool = True,
    bounds: Bounds | None = None,
) -> None:
    _draw_cells(ax, scene)
    if footprints and len(scene.stops) <= CROWDED_STOPS:
        look: dict[str, Any] = {"facecolor": "none", "edgecolor": style.FOOTPRINT, "lw": 0.35}
        ax.add_collection(PolyCollection(scene.footprints(), alpha=0.7, zorder=2, **look))
        ax.add_patch(Rectangle((0, 0), 0, 0, label="Footprint", **look))
    _draw_airspace(ax, scene)
    _draw_routes(ax, scene)
    for number, pin in reversed(list(enumerate(scene.pins[:_MOST_NUMBERS] if numbered else [], 1))):
        ax.annotate(
            str(number),
            pin,
            xytext=(7, 7),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=7,
            fontweight="bold",
            color="white",
            bbox={"boxstyle": "circle,pad=0.2", "fc": style.GAP_EDGE, "ec": "white", "lw": 0.7},
            zorder=9,
        )
    _draw_frame(ax, bounds or scene.bounds)


def add_legend(figure: Figure, axes: Iterable[Axes]) -> Legend:
    """One legend for several maps, below a figure that has a constrained layout."""
    entries: dict[str, Artist] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    width_in = sum(0.45 + 0.068 * len(label) for label in entries)
    # Columns are as wide as their longest label, so several rows need some slack.
    fill = width_in / figure.get_figwidth()
    rows = 1 if fill <= 1 else math.ceil(1.15 * fill)
    return figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=math.ceil(len(entries) / rows),
        frameon=False,
        fontsize=9,
        labelcolor=style.INK,
        handlelength=1.6,
        columnspacing=1.5,
    )


def _draw_cells(ax: Axes, scene: Scene) -> None:
    cells = scene.cells
    ax.imshow(cells.rgba(), extent=cells.grid.extent_m, interpolation="nearest", zorder=1)
    for kind, label in raster.SEEN_LABELS.items():
        if cells.holds(kind):
            ax.add_patch(Rectangle((0, 0), 0, 0, facecolor=cells.colours[kind - 1], label=label))
    # The outline keeps a gap visible when it is smaller than a pixel.
    _fill(ax, scene.unseen, "Not seen", fc=style.GAP, ec=style.GAP_EDGE, lw=0.4, hatch="////")


def _draw_airspace(ax: Axes, scene: Scene) -> None:
    job = scene.job
    _fill(ax, job.fly_area, "Flying area", fc="none", ec=style.MUTED, lw=0.8, ls=":")
    for region in scene.territories:
        _fill(ax, region, "One vehicle's airspace", fc="none", ec=style.MUTED, lw=0.7, ls="--")
    _fill(ax, job.area.shape, "_Area", fc="none", ec=style.INK, lw=1.0)
    _fill(ax, job.fence, "Fence", fc="none", ec=style.INK, lw=1.2, ls="-.")
    _fill(ax, job.keep_out, "Keep-out", fc="none", ec=style.KEEP_OUT, lw=1.2, hatch="xxxx")
    _fill(ax, scene.clearance, "_Clearance", fc="none", ec=style.KEEP_OUT, lw=0.7, ls=":")
    for priority in job.priorities:
        _fill(ax, priority.shape, "Priority", fc="none", ec=style.PRIORITY, lw=1.8, ls="--")
        for point in shapely.get_coordinates(priority.shape.point_on_surface()):
            ax.annotate(f"×{priority.weight:g}", point, color=style.PRIORITY, size=11, **_TAG)


def _draw_routes(ax: Axes, scene: Scene) -> None:
    weight = scene.line_weight()
    tick_m = scene.tick_m()
    for route in scene.routes:
        colour, ticks = route.colour, marks(route.stops, tick_m)
        ax.add_collection(LineCollection(route.lines, colors=colour, lw=0.8 * weight, zorder=4))
        ax.add_collection(LineCollection(list(ticks), colors=colour, lw=1.8 * weight, zorder=5))
        dots: dict[str, Any] = {"mec": colour, "mfc": "white", "mew": weight, "ms": 3.6 * weight}
        ax.plot(*ticks[:, 0].T, "o", zorder=6, **dots)
    for route in scene.listed_routes:
        ax.plot([], [], color=route.colour, lw=1.2, label=route.label)
    for tag, point in scene.route_tags():
        ax.annotate(tag, point, color=style.INK, size=4 + 5 * weight, **_TAG)
    if scene.stops:
        look: dict[str, Any] = {"color": style.ROUTES[0], "mfc": "white", "ms": 15, "mew": 1.2}
        pointer = Path.make_compound_path(Path.circle((-0.6, 0), 0.3), Path([(-0.3, 0), (1, 0)]))
        ax.plot([], [], marker=pointer, ls="", label="Stop and heading", **look)
    if scene.homes:
        east, north = np.transpose(scene.homes)
        ax.plot(east, north, "^", mfc=style.INK, mec="white", ms=10, zorder=7, label="Home")


def _fill(ax: Axes, shape: shapely.Geometry | None, label: str, **look: Any) -> None:
    if shape is not None and not shape.is_empty:
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings_of(shape)))
        # add_patch would walk every corner to find limits that are set afterwards anyway.
        ax.add_artist(PathPatch(path, label=label, zorder=3, **look))


def _draw_frame(ax: Axes, bounds: Bounds) -> None:
    """Set the view, with a strip below it for the scale bar and the north arrow."""
    west, south, east, north = bounds
    strip_m = 0.05 * max(east - west, north - south)
    ax.set(xlim=(west, east), ylim=(south - strip_m, north), aspect="equal")
    ax.set_axis_off()
    bar_m = wording.round_below((east - west) / 4)
    left_m, level_m = west + strip_m, south - 0.6 * strip_m
    ax.plot([left_m, left_m + bar_m], [level_m] * 2, "-|", color=style.INK, lw=1.2, ms=6, zorder=9)
    text: dict[str, Any] = {
        "textcoords": "offset points",
        "color": style.INK,
        "fontsize": 9,
        "path_effects": _HALO,
        "zorder": 9,
    }
    ax.annotate(wording.length(bar_m), (left_m + bar_m / 2, level_m), (0, 4), ha="center", **text)
    needle = Path(np.array([(0, 1), (0.55, -1), (0, -0.5), (-0.55, -1), (0, 1)]), closed=True)
    tip = east - strip_m, level_m
    ax.plot(*tip, marker=needle, color=style.INK, ms=14, mew=0, zorder=9, clip_on=False)
    ax.annotate("N", tip, (-7, -1), ha="right", va="center", fontweight="bold", **text)
