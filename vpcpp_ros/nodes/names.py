"""Namespaces."""

import re

from vpcpp_ros.errors import SettingError

_NAMESPACE = re.compile(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", re.ASCII)


def checked_namespace(text: str) -> str:
    if not _NAMESPACE.fullmatch(text):
        raise SettingError(
            f"{text!r} is not a ROS namespace. Use letters, digits and underscores, as in px4_1."
        )
    return text


def vehicle_namespaces(text: str) -> list[str]:
    """A list with commas. Empty text is one vehicle, in the node's own namespace."""
    names = [checked_namespace(name.strip()) for name in text.split(",")]
    if len({name.rstrip("/") for name in names}) < len(names):
        raise SettingError(f"vehicle_namespaces is {text!r}. Give each vehicle its own.")
    return names


def below(namespace: str, name: str) -> str:
    """A name resolved against a namespace, either of which may be empty or absolute."""
    if not namespace or name.startswith("/"):
        return name.rstrip("/") or name
    return f"{namespace.rstrip('/')}/{name}".rstrip("/") or "/"
