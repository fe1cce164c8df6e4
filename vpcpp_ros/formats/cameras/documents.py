"""YAML, JSON and OpenCV's XML as plain nested data, within bounds."""

import re
from typing import Any
from xml.etree.ElementTree import Element

import yaml

from vpcpp_ros.errors import CameraError
from vpcpp_ros.formats.reading import (
    MAX_DEPTH,
    check_size,
    parse_json,
    printable,
    too_deep,
    too_many_values,
)
from vpcpp_ros.formats.xml_tree import parse_xml

MAX_DOCUMENT_BYTES = 2**20
MAX_VALUES = 50_000
# This loader builds only text, lists and mappings, so it also passes over OpenCV's tags.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_document(text: str) -> Any:
    start = text[:1000].lstrip()
    if not start.startswith("<"):
        text = _first_document(text)
    check_size(len(text), MAX_DOCUMENT_BYTES, "The calibration is")
    if start.startswith("<"):
        return _from_xml(parse_xml(text, CameraError))
    if re.match(r'[\[\s]*\{\s*"', start):
        return parse_json(text, CameraError, MAX_VALUES)
    return _from_yaml(text)


def _first_document(text: str) -> str:
    """`ros2 topic echo` repeats its message, and the last may be cut. Line numbers are kept."""
    text = re.sub(r"(?m)^(%YAML|\$ |WARNING:|\[WARN).*", "", text[: 2 * MAX_DOCUMENT_BYTES])
    content = re.search(r"(?m)^[^#\n:]*:", text)
    at = content.start() if content else 0
    end = re.compile(r"(?m)^--- *$").search(text, at)
    head = re.sub(r"(?m)^--- *$", "", text[:at])
    return head + text[at : end.start() if end else None]


def _from_yaml(text: str) -> Any:
    # OpenCV writes flow mappings as `{ rows:3 }`, and editors put in tabs and no-break spaces.
    text = re.sub(r"(?<=[A-Za-z]):(?=[\[\d])", ": ", text.replace("\xa0", " ").expandtabs(2))
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, _LOADER)):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                raise too_deep()
            if count > MAX_VALUES:
                raise too_many_values(MAX_VALUES)
        return yaml.load(text, _LOADER)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        problem = printable(getattr(error, "problem", None) or "it is not text", 80)
        if "nesting depth" in problem:  # Newer versions of libyaml stop at a limit of their own.
            raise too_deep() from None
        raise CameraError(
            f"It is not a readable calibration: the YAML is broken{where} ({problem}). "
            "Mend it, or save it again."
        ) from None


def _from_xml(element: Element) -> Any:
    return {child.tag: _from_xml(child) for child in element} or (element.text or "").strip('"\n ')
