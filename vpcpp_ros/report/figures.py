"""Whole figures, written to files."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vpcpp_ros.formats.atomic import replacing
from vpcpp_ros.report import style, wording
from vpcpp_ros.report.maps import add_legend, draw_scene
from vpcpp_ros.report.scene import Scene, plan_scene
from vpcpp_ros.world.plan import Plan

_LOOK = {
    "text.color": style.INK,
    "text.parse_math": False,  # A $ in a user's name is not a formula.
    "hatch.linewidth": 0.5,
    "axes.edgecolor": style.MUTED,
    "axes.labelcolor": style.INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": style.MUTED,
    "ytick.color": style.MUTED,
}


@contextlib.contextmanager
def figure_file(path: Path, size_in: tuple[float, float], dpi: int = 150) -> Iterator[Figure]:
    """Yield a figure and then save it. Needs no display, and ignores the user's own style."""
    with matplotlib.style.context(["default", _LOOK]):
        figure = Figure(size_in, layout="constrained")
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=dpi, format=path.suffix[1:].lower() or "png")


def set_heading(ax: Axes, title: str, detail: str) -> None:
    ax.set_title(title, loc="left", fontsize=14, fontweight="bold", pad=20)
    ax.annotate(
        detail, (0, 1), (0, 5), "axes fraction", "offset points", fontsize=10, color=style.MUTED
    )


def write_plan_map(plan: Plan, path: Path) -> None:
    summary = plan.summary
    detail = (
        f"{wording.size(summary.area_m2)} at {plan.job.settings.gsd_cm:g} cm/px · "
        f"{wording.count(summary.stops, 'stop')} at {wording.length(summary.height_m)} · "
        f"flight time {wording.duration(summary.flight_time_s)}"
    )
    title = f"Planned: {wording.share(summary.coverage_percent)} of the area"
    _write_maps([(plan_scene(plan), title, detail)], path, 9)


def _write_maps(panels: Sequence[tuple[Scene, str, str]], path: Path, width_in: float) -> None:
    """Maps side by side, at one scale."""
    corners = np.array([scene.bounds for scene, _, _ in panels])
    west, south, east, north = *corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0)
    # A tall area gets side margins, so that its heading has the figure's width.
    spare_m = max(0.0, (north - south) / 1.15 - (east - west)) / 2
    bounds = west - spare_m, south, east + spare_m, north
    aspect = (north - south) / (bounds[2] - bounds[0]) + 0.05
    size_in = width_in, width_in / len(panels) * aspect + 1.2
    crowded = any(len(scene.stops) > 1000 for scene, _, _ in panels)
    with figure_file(path, size_in, dpi=250 if crowded else 150) as figure:
        axes = figure.subplots(1, len(panels), squeeze=False)[0]
        for ax, (scene, title, detail) in zip(axes, panels, strict=True):
            draw_scene(ax, scene, footprints=not scene.flown, bounds=bounds)
            set_heading(ax, title, detail)
        add_legend(figure, axes, columns=round(width_in / 1.45))
