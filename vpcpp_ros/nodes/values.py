"""Settings as ROS delivers them: as text, or as whatever type YAML took them for."""

import contextlib
import dataclasses
import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from vpcpp_ros.errors import SettingError
from vpcpp_ros.settings.declare import Group, Spec, specs

G = TypeVar("G", bound=Group)
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def typed(spec: Spec, value: Any) -> Any:
    """The value as the setting's type, checked. Empty text is its default, or None without one."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None if spec.required else spec.default
    if spec.kind is str and isinstance(value, int | float) and not isinstance(value, bool):
        value = str(value)
    elif spec.kind is bool and isinstance(value, str):
        value = _TRUTHS.get(value.strip().lower(), value)
    elif spec.kind in (int, float) and isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = float(value)
    # ROS has no flags, and many of its settings have none anywhere.
    return dataclasses.replace(spec, flag="").checked(value)


def specs_by_name(groups: Iterable[type[Group]]) -> dict[str, Spec]:
    return {spec.name: spec for group in groups for spec in specs(group)}


def typed_values(known: Mapping[str, Spec], given: Mapping[str, Any]) -> dict[str, Any]:
    """Check names and values. A wrong name is refused, lest a limit be silently lost."""
    for name in given:
        if name not in known:
            by_flag = [s.name for s in known.values() if s.flag == "--" + name.replace("_", "-")]
            close = by_flag or difflib.get_close_matches(name[:100], known, n=1)
            hint = f"Did you mean {close[0]}?" if close else "docs/settings.md lists them."
            raise SettingError(f"There is no setting named {name[:100]!r}. {hint}")
    return {name: typed(known[name], value) for name, value in given.items()}


def group_from(group: type[G], values: Mapping[str, Any]) -> G:
    """Build a group from those of the values that are its own and are set."""
    names = (spec.name for spec in specs(group))
    return group.from_mapping({n: values[n] for n in names if values.get(n) is not None})


def changed(known: Mapping[str, Spec], values: Mapping[str, Any]) -> dict[str, Any]:
    """The known values that differ from their defaults."""
    return {
        name: value
        for name, value in values.items()
        if name in known and value is not None and value != known[name].default
    }


def shown_default(spec: Spec) -> Any:
    """The default as a ROS parameter, which cannot be None."""
    return "" if spec.required or spec.default is None else spec.default
