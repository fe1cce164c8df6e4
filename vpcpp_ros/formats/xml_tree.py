"""XML as a plain tree: no entities, bounded depth, and names in lower case without prefixes."""

import re
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from vpcpp_ros.formats.reading import MAX_DEPTH, MAX_VALUES, Refusal, too_deep, too_many_values

_CHUNK = 2**20


def parse_xml(text: str, refusal: Refusal) -> Element:
    """Namespaces are not resolved, since real files use prefixes that they never declare."""
    if text.count("<") + text.count("=") // 2 > MAX_VALUES:
        raise too_many_values()
    builder, depth = TreeBuilder(), 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise too_deep()
        builder.start(_plain(name), {key.lower(): value for key, value in attributes.items()})

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_plain(name))

    def declare(*_: Any) -> None:
        raise refusal("It declares XML entities, which are never expanded. Remove its DOCTYPE.")

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = declare
    # The declaration names an encoding that no longer holds, and may follow blank lines.
    declaration = re.match(r"\s*<\?xml[^>]*>", text)
    try:
        for at in range(declaration.end() if declaration else 0, len(text), _CHUNK):
            parser.Parse(text[at : at + _CHUNK].encode("utf-8", "replace"), False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise refusal(f"The XML is broken or cut short ({error}). Save it again.") from None
    return builder.close()


def _plain(name: str) -> str:
    return name.rpartition(":")[2].lower()
