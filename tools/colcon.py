"""Run colcon on one package."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from tools import environment, ros_wheels, steps
from tools.paths import PYTHON

_UNITY = Path(__file__).with_name("unity.cmake")


def underlay() -> str:
    """Identify the ROS that builds go on top of: another one needs a rebuild."""
    if environment.ros_is_sourced():
        return f"{os.environ.get('ROS_DISTRO')} {sys.version}"
    return ros_wheels.inputs()


def build(source: Path, output: Path) -> None:
    """Build the package at `source` into `output`/install."""
    env = environment.with_ros()
    colcon = shutil.which("colcon", path=env["PATH"])
    if colcon is None:
        sys.exit("colcon is missing. On Ubuntu: sudo apt-get install ros-dev-tools")
    # Left-overs of a renamed interface break an incremental build, and it saves little.
    shutil.rmtree(output / "build", ignore_errors=True)
    # Only the pinned generators are known to write files that can be joined.
    unity = [] if environment.ros_is_sourced() else [f"-DCMAKE_PROJECT_INCLUDE={_UNITY}"]
    steps.call(
        [
            *(colcon, "--log-base", output / "log", "build", "--merge-install"),
            *("--base-paths", source),
            *("--build-base", output / "build"),
            *("--install-base", output / "install"),
            *("--cmake-args", f"-DPython3_EXECUTABLE={PYTHON}", "-DBUILD_TESTING=OFF", *unity),
        ],
        env,
    )
