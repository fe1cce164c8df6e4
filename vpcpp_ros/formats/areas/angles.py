"""One coordinate as people type it: decimal, or degrees, minutes and seconds."""

import re
import unicodedata
from typing import NamedTuple

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.IGNORECASE)
_NUMBER = r"(\d{1,3}(?:\.\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEW]?) ?([-+]?) ?{_NUMBER}(?:(?: ?(?:°|DEG|D|:) ?| ){_NUMBER}"
    rf"(?:(?: ?(?:'|MIN|M|:) ?| ){_NUMBER} ?(?:\"|''|SEC)?| ?(?:'|MIN|M))?| ?(?:°|DEG))? ?([NSEW]?)"
)
_LOOKALIKES = str.maketrans("−–‐º˚′’‘´`″”“,", "---°°'''''\"\"\".")
_GROUPED = re.compile(r"-?\d{1,3}(?:([ ',.])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


class Coordinate(NamedTuple):
    value: float
    axis: str = ""
    """`lat` or `lon` where a hemisphere's letter says so."""


def parse_coordinate(cell: str) -> Coordinate | None:
    """None if the text is no coordinate. Projected metres pass as plain numbers."""
    if len(cell) > 60:
        return None
    if _PLAIN.fullmatch(cell):
        return Coordinate(float(cell))
    # Spreadsheets keep a number as text by writing '38.3 or ="38.3".
    typed = " ".join(re.sub(r'^\'|^="(.*)"$', r"\1", cell).replace("Â", "").split())
    text = unicodedata.normalize("NFKC", typed.translate(_LOOKALIKES))
    if _PLAIN.fullmatch(text):
        return Coordinate(float(text))
    if grouped := _GROUPED.fullmatch(typed):
        return Coordinate(float(typed.replace(grouped[1], "").replace(",", ".")))
    return _sexagesimal(re.sub(r"(?<=\d)s(?= ?[NSEW])", '"', text).upper())


def _sexagesimal(text: str) -> Coordinate | None:
    found = _SEXAGESIMAL.fullmatch(text)
    if not found:
        return None
    before, sign, *numbers, after = found.groups()
    parts, letter = [number for number in numbers if number], before + after
    bare_pair = re.fullmatch(r"[-+]?\d+ \d+", text)
    if bare_pair or len(letter) > 1 or (sign == "-" and letter in ("N", "E")):
        return None
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        return None
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    axis = "" if not letter else "lat" if letter in "NS" else "lon"
    return Coordinate(-degrees if sign == "-" or letter in ("S", "W") else degrees, axis)
