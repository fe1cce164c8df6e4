"""Our versions of the paper's figures 4 to 8."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from PIL import Image

from benchmark.comparison import cases
from benchmark.comparison.suite import LIMITS_S, NAMES, NAMES_UNDER_A_LIMIT, Suite
from vpcpp_ros.coverage.planned import planned_coverage
from vpcpp_ros.formats.atomic import replacing
from vpcpp_ros.report import style
from vpcpp_ros.report.figures import figure_file
from vpcpp_ros.report.maps import add_legend, draw_scene
from vpcpp_ros.report.scene import plan_scene
from vpcpp_ros.world.plan import Plan

Plans = Mapping[str, Plan]
_DPI = 100
_LINES = {
    "auto": (style.ACCENT, "-"),
    "cpsat": (style.ROUTES[1], "--"),
    "orienteering": (style.ROUTES[6], ":"),
    "greedy": (style.ROUTES[2], "-."),
    "lawnmower": (style.ROUTES[3], (0, (5, 1, 1, 1, 1, 1))),
    "trajgenpy": (style.MUTED, ":"),
}
_KINDS = {"unique": style.UNIQUE, "overlap": style.OVERLAP, "overspray": style.OVERSPRAY}


def full(suite: Suite, folder: Path) -> list[Path]:
    panels = {
        f"{case.settings['gsd_cm']:g} cm/px": {m: suite.full(case, m)[0].plan for m in NAMES}
        for case in (cases.PAPER, cases.PAPER_COARSE)
        if case in suite.cases
    }
    return [
        _panels(folder / "benchmark-progress.png", panels, _progress, NAMES),
        _panels(folder / "benchmark-overlap.png", panels, _kinds, NAMES),
        _maps(folder / "benchmark-maps.png", panels, NAMES),
    ]


def limits(suite: Suite, folder: Path) -> list[Path]:
    names = NAMES_UNDER_A_LIMIT
    panels = {
        f"{limit_s / 60:g} minutes": {m: suite.limited(m, limit_s)[0].plan for m in names}
        for limit_s in LIMITS_S
    }
    return [
        _panels(folder / "benchmark-limits.png", panels, _progress, names),
        _maps(folder / "benchmark-limit-maps.png", panels, names),
    ]


SECTIONS = {section.__name__: section for section in (full, limits)}


def _progress(ax: Axes, plans: Plans, names: Mapping[str, str]) -> None:
    """Each line ends when the vehicle is back above home."""
    for method, plan in plans.items():
        coverage, (colour, dashes) = planned_coverage(plan.job, plan.sorties), _LINES[method]
        times_s = np.r_[0, coverage.search_times_s, plan.summary.search_time_s]
        percents = np.r_[0, coverage.percents, coverage.percents[-1]]
        look: dict[str, Any] = {
            "color": colour,
            "ls": dashes,
            "lw": 2.2 if method == "auto" else 1.4,
        }
        ax.plot(times_s, percents, "o", markevery=[-1], ms=4, label=names[method], **look)
    ax.set(xlabel="Search time, s", ylabel="Area seen, %", xlim=(0, None), ylim=(0, 103))
    ax.grid(color=style.RULE, lw=0.5)


def _kinds(ax: Axes, plans: Plans, names: Mapping[str, str]) -> None:
    labels, lefts_ha = [names[method] for method in plans], np.zeros(len(plans))
    for kind, colour in _KINDS.items():
        sizes_ha = np.array([getattr(p.summary, f"{kind}_m2") for p in plans.values()]) / 1e4
        look: dict[str, Any] = {"color": colour, "edgecolor": style.MUTED, "lw": 0.5}
        bars = ax.barh(labels, sizes_ha, left=lefts_ha, label=kind.capitalize(), **look)
        ax.bar_label(bars, fmt="%.2f", label_type="center", fontsize=8)
        lefts_ha += sizes_ha
    ax.set_xlabel("Ground in view, ha")
    ax.invert_yaxis()


def _panels(
    path: Path,
    panels: Mapping[str, Plans],
    draw: Callable[[Axes, Plans, Mapping[str, str]], None],
    names: Mapping[str, str],
) -> Path:
    with figure_file(path, (10, 3.6), _DPI) as figure:
        axes = figure.subplots(1, len(panels), squeeze=False)[0]
        for ax, (title, plans) in zip(axes, panels.items(), strict=True):
            draw(ax, plans, names)
            ax.set_title(title, loc="left", fontweight="bold")
        add_legend(figure, axes)
    return _shrunk(path)


def _maps(path: Path, panels: Mapping[str, Plans], names: Mapping[str, str]) -> Path:
    """A row per panel and a column per method, each row at one scale."""
    with figure_file(path, (3 * len(names), 3 * len(panels) + 0.5), _DPI) as figure:
        axes = figure.subplots(len(panels), len(names), squeeze=False)
        for row, (title, plans) in zip(axes, panels.items(), strict=True):
            scenes = [plan_scene(plan) for plan in plans.values()]
            corners = np.array([scene.bounds for scene in scenes])
            (west, south), (east, north) = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
            for ax, scene, (method, plan) in zip(row, scenes, plans.items(), strict=True):
                draw_scene(ax, scene, numbered=False, bounds=(west, south, east, north))
                seen = plan.summary.coverage_percent * 10 // 1 / 10
                detail = f"{title}: {seen:g} % in {plan.summary.search_time_s:,.0f} s"
                ax.set_title(f"{names[method]}\n{detail}", loc="left", fontsize=11)
        add_legend(figure, axes.flat)
    return _shrunk(path)


def _shrunk(path: Path) -> Path:
    """A palette makes the file a third of the size."""
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    with replacing(path) as scratch:
        small.save(scratch, "PNG", optimize=True)
    return path
