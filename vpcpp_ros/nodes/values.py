"""Settings as ROS delivers them: as text, or as whatever type YAML took them for."""

import contextlib
from typing import Any

from vpcpp_ros.settings.declare import Spec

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
    return spec.checked(value)
