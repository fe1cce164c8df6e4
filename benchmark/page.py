"""Markdown tables, and the marked blocks of a page that hold them."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from vpcpp_ros.formats.atomic import write_text


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first column is text, and the others are figures."""
    rule = ["---", *["--:"] * (len(head) - 1)]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (head, rule, *rows))


def fill_block(page: Path, name: str, text: str) -> None:
    """Replace what stands between ``<!-- begin NAME -->`` and ``<!-- end NAME -->``."""
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    filled, found = re.subn(
        f"{re.escape(begin)}.*?{re.escape(end)}",
        lambda _: f"{begin}\n{text}\n{end}",
        page.read_text("utf-8"),
        flags=re.DOTALL,
    )
    if found != 1:
        raise ValueError(f"{page} must hold the lines {begin} and {end}, once each.")
    write_text(page, filled)
