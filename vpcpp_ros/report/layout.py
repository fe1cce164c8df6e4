"""The parts of a page, and their rendering as one HTML file that needs no network."""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import files

import jinja2

from vpcpp_ros import __version__
from vpcpp_ros.report import style
from vpcpp_ros.report.charts import Chart
from vpcpp_ros.report.page_map import PageMap

Pairs = Sequence[tuple[str, str]]
Cell = str | Sequence[str]
_IN_A_MEASURE = re.compile(r"(?<=\d) (?=%|(?:m²?|km|cm|ha|h|min|s|px)\b)|(?<=\d min) (?=\d)")
_CSS_COLOURS = "ink muted rule accent gap gap-edge keep-out priority footprint"


@dataclass(frozen=True)
class Table:
    """A cell of several parts may break between them, and nowhere else."""

    heads: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    folded_as: str = ""
    """If given, the table starts folded away behind this text."""


@dataclass(frozen=True)
class Section:
    name: str
    heading: str
    text: str = ""
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()


@dataclass(frozen=True)
class Page:
    title: str
    complete: bool
    verdict: str
    explanation: Sequence[str]
    notices: Sequence[str]
    tiles: Pairs
    map: PageMap
    sections: Sequence[Section]
    assumptions: Pairs
    facts: Pairs

    def html(self) -> str:
        """Every value is escaped. The page's policy also forbids any script but its own."""
        folder = files("vpcpp_ros.report") / "templates"
        environment = jinja2.Environment(
            loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text("utf-8")),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            finalize=_with_units_unbroken,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        script = (folder / "page.js").read_text("utf-8")
        return environment.get_template("page.html").render(
            page=self,
            version=__version__,
            made=f"{datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}",
            colours={n: getattr(style, n.upper().replace("-", "_")) for n in _CSS_COLOURS.split()},
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )


def _with_units_unbroken(value: object) -> object:
    """Only plain text is changed: markup is a subclass, and would lose its standing."""
    return _IN_A_MEASURE.sub("\N{NO-BREAK SPACE}", value) if type(value) is str else value
