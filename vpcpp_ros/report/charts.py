"""Small charts for the page. Lines are SVG and labels are HTML, so they read well on a phone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vpcpp_ros.report.svg import dots_path, lines_path
from vpcpp_ros.report.wording import round_below

_SIDE = 1000
_MOST_POINTS = 600


class Series(NamedTuple):
    """`kind` is the CSS class of its stroke: solid, dashed, dotted or dots."""

    label: str
    colour: str
    kind: str
    x: ArrayLike
    y: ArrayLike


class Tick(NamedTuple):
    percent: float
    text: str


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    paths: list[tuple[Series, str]]


def make_chart(title: str, x_label: str, series: Sequence[Series], least_top: float) -> Chart:
    """Both axes start at zero. The y axis reaches at least `least_top`."""
    tables = [np.column_stack([s.x, s.y]).astype(float) for s in series]
    right, top = np.nanmax(np.vstack([(1.0, least_top), *tables]), axis=0)
    tables = [table[np.isfinite(table).all(axis=1)] for table in tables]
    right, x_ticks = _axis(float(right), round_up=False)
    top, y_ticks = _axis(float(top), round_up=True)
    paths = []
    for one, table in zip(series, tables, strict=True):
        points = table * (_SIDE / right, _SIDE / top)
        if one.kind == "dots":
            paths.append((one, dots_path(points)))
        elif len(points):
            kept = np.unique(np.linspace(0, len(points) - 1, _MOST_POINTS).astype(int))
            paths.append((one, lines_path([points[kept]])))
    return Chart(title, x_label, x_ticks, y_ticks, paths)


def steps(times: ArrayLike, values: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
    """A curve from zero that jumps to each value at its time, and not before."""
    return np.r_[0, np.repeat(times, 2)], np.r_[0, 0, np.repeat(values, 2)][:-1]


def _axis(most: float, round_up: bool) -> tuple[float, list[Tick]]:
    step = round_below(most / 3)
    end = step * math.ceil(most / step - 1e-6) if round_up else most * 1.02
    values = step * np.arange(math.floor(end / step + 1e-6) + 1)
    return end, [Tick(round(100 * value / end, 2), f"{value:,g}") for value in values.tolist()]
