"""The environment variables that activate the virtual environment, ROS and our builds."""

from __future__ import annotations

import os
from collections.abc import MutableMapping
from pathlib import Path

from tools.paths import ROS_WHEELS, VENV


def ros_is_sourced() -> bool:
    """Whether the caller has a ROS 2 of its own. An enclosing `with-ros` does not count."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    return os.environ.get("ROS_VERSION") == "2" and not any(
        Path(prefix).parts[-2:] == ROS_WHEELS.parts[-2:] for prefix in prefixes
    )


def with_ros() -> dict[str, str]:
    """This process's variables with the virtual environment and ROS active."""
    env = dict(os.environ, VIRTUAL_ENV=str(VENV))
    if not ros_is_sourced():
        env.update(ROS_VERSION="2", ROS_PYTHON_VERSION="3", ROS_DISTRO="jazzy")
        env["RMW_IMPLEMENTATION"] = "rmw_fastrtps_cpp"
        prepend(env, "LD_LIBRARY_PATH", *sorted(ROS_WHEELS.glob("lib*/*/*/ros_*.libs")))
        prepend(env, "PATH", ROS_WHEELS / "bin")
        add_prefix(env, ROS_WHEELS)
    prepend(env, "PATH", VENV / "bin")
    return env


def add_prefix(env: dict[str, str], prefix: Path) -> None:
    """Put an install prefix in front, as sourcing its setup file would."""
    prepend(env, "AMENT_PREFIX_PATH", prefix)
    prepend(env, "CMAKE_PREFIX_PATH", prefix)
    prepend(env, "LD_LIBRARY_PATH", prefix / "lib")
    prepend(env, "PYTHONPATH", *python_folders(prefix))


def python_folders(prefix: Path) -> list[Path]:
    """The folders of Python packages in a prefix. Debian's Python puts them under local/."""
    patterns = ("lib*/python3*/*-packages", "local/lib/python3*/*-packages")
    return [folder for pattern in patterns for folder in sorted(prefix.glob(pattern))]


def prepend(env: dict[str, str], name: str, *folders: Path) -> None:
    """Move folders to the front of a search path."""
    entries = [*map(str, folders), *env.get(name, "").split(os.pathsep)]
    env[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))


def keep_dds_local(env: MutableMapping[str, str]) -> None:
    """Let nodes discover only nodes on this machine."""
    env["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # Later releases warn about Humble's variable.
    if env.get("ROS_DISTRO") == "humble":
        env["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        env.pop(name, None)
