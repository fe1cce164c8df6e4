"""A ROS 2 parameter file with one section for all nodes. `ros2 launch` imports this."""

import re
from pathlib import Path

import yaml

from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.reading import decode, printable, read_bytes, too_deep

_MOST_BYTES = 2**20
_TRUTHS = yaml.SafeLoader.bool_values
Value = str | bool | None


def read_parameters(path: Path) -> dict[str, Value]:
    """Numbers stay as written, because YAML 1.1 would take 0600 for 384 and 1.20 for 1.2."""
    data = read_bytes(path, InputError, _MOST_BYTES)
    node = _compose(decode(data))
    for heading in ("/**", "ros__parameters"):
        entries = _entries(node)
        if list(entries) != [heading]:
            raise _misplaced()
        node = entries[heading]
    values = {name: _value(name, value) for name, value in _entries(node).items()}
    # A wrong guess of the code page does no harm to a comment, but would change a path.
    if b"\0" not in data and "\ufffd" in data.decode("utf-8", "replace"):
        for name, value in values.items():
            if not str(value).isascii():
                raise InputError(f"{printable(name)} is in an unknown encoding. Save it as UTF-8.")
    return values


def _compose(text: str) -> yaml.Node | None:
    # Text that was copied from a web page has no-break spaces where YAML wants plain ones.
    spacing = r"(?m)^[ \xa0]*(\w+:[ \xa0]+)?"
    text = re.sub(spacing, lambda found: found[0].replace("\xa0", " "), text)
    try:
        return yaml.compose(text, yaml.SafeLoader)
    except RecursionError:
        raise too_deep() from None
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        problem = printable(getattr(error, "problem", None) or "it is not text", 80)
        raise InputError(f"The YAML is broken{where} ({problem}). Mend it.") from None


def _entries(node: yaml.Node | None) -> dict[str, yaml.Node]:
    if not isinstance(node, yaml.MappingNode):
        raise _misplaced()
    entries: dict[str, yaml.Node] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _misplaced()
        # YAML would keep the last, and a limit that was added above its default would be lost.
        if key.value in entries:
            raise InputError(
                f"{printable(key.value)} is given a second time at line "
                f"{key.start_mark.line + 1}. Keep one."
            )
        entries[key.value] = value
    return entries


def _value(name: str, node: yaml.Node) -> Value:
    if not isinstance(node, yaml.ScalarNode):
        raise InputError(
            f"{printable(name)}, at line {node.start_mark.line + 1}, must be one value. "
            'Write a list as text, as in "a,b".'
        )
    text: str = node.value
    if node.tag.endswith(":bool"):
        return _TRUTHS.get(text.lower(), text)
    return None if node.tag.endswith(":null") else text


def _misplaced() -> InputError:
    return InputError(
        "Put every setting in one section, `/**` and then `ros__parameters`, "
        "as config/vpcpp.yaml does."
    )
