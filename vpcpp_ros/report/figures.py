"""Whole figures, written to files."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import matplotlib.style
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vpcpp_ros.coverage.result import Audit
from vpcpp_ros.formats.atomic import replacing
from vpcpp_ros.report import style, wording
from vpcpp_ros.report.maps import add_legend, draw_scene
from vpcpp_ros.report.scene import Scene, audit_scene, plan_scene
from vpcpp_ros.world.plan import Plan

_LOOK = {
    "text.color": style.INK,
    "text.parse_math": False,  # A $ in a user's name is not a formula.
    "savefig.bbox": "tight",
    "savefig.pad_inches": 0.2,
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


def write_audit_map(audit: Audit, path: Path) -> None:
    seen = "Seen in simulation" if audit.simulated else "Seen"
    title = f"{seen}: {wording.share(audit.achieved_percent)} of the area"
    _write_maps([(audit_scene(audit), title, _outcome(audit))], path, 9)


def write_comparison(audits: Mapping[str, Audit], path: Path, caption: str) -> None:
    """Flights of one job side by side, each under its name."""
    panels = [
        (
            audit_scene(audit),
            f"{name}: {wording.share(audit.achieved_percent)} seen",
            _outcome(audit),
        )
        for name, audit in audits.items()
    ]
    _write_maps(panels, path, 5.5 * len(panels), caption)


def _outcome(audit: Audit) -> str:
    gaps = f"{wording.size(audit.figures.unseen_m2)} not seen" if audit.gaps else "No gaps"
    stops = wording.count(len(audit.holds), "stop")
    return f"{gaps} · {stops} · flight time {wording.duration(audit.flight_time_s)}"


def _write_maps(
    panels: Sequence[tuple[Scene, str, str]], path: Path, width_in: float, caption: str = ""
) -> None:
    """Maps side by side, at one scale."""
    west, south, east, north = shapely.total_bounds([shapely.box(*p[0].bounds) for p in panels])
    # A tall area gets side margins, so that its heading has the figure's width.
    spare_m = max(0.0, (north - south) / 1.15 - (east - west)) / 2
    bounds = west - spare_m, south, east + spare_m, north
    aspect = (north - south) / (bounds[2] - bounds[0]) + 0.05
    size_in = width_in, width_in / len(panels) * aspect + 1.0
    crowded = any(len(scene.stops) > 1000 for scene, _, _ in panels)
    with figure_file(path, size_in, dpi=250 if crowded else 150) as figure:
        axes = figure.subplots(1, len(panels), squeeze=False)[0]
        for ax, (scene, title, detail) in zip(axes, panels, strict=True):
            draw_scene(
                ax, scene, footprints=not scene.flown, numbered=len(panels) == 1, bounds=bounds
            )
            set_heading(ax, title, detail)
        legend = add_legend(figure, axes)
        legend.set_title(caption)
