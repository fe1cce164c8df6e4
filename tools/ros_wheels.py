"""Install ROS 2 from wheels, into a prefix of its own so that .venv stays free of ROS.

``python -m tools.ros_wheels`` exits 0 when ROS is sourced or the wheels run on this machine.
"""

from __future__ import annotations

import platform
import re
import shutil
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from tools import steps
from tools.environment import ros_is_sourced
from tools.paths import ROS_WHEELS

REQUIREMENTS = Path(__file__).with_suffix(".txt")
PLATFORMS = "Linux x86-64 with glibc 2.28 or newer and Python 3.10 to 3.13"


def exist_here() -> bool:
    """Whether wheels are published for this system and this Python."""
    libc, version = platform.libc_ver()
    return (
        (sys.platform, platform.machine(), libc) == ("linux", "x86_64", "glibc")
        and [int(part) for part in version.split(".")[:2]] >= [2, 28]
        and (3, 10) <= sys.version_info[:2] <= (3, 13)
    )


def inputs() -> str:
    """What the installed wheels, and every build on top of them, depend on."""
    return steps.fingerprint([REQUIREMENTS], sys.version, metadata.version("numpy"))


def install() -> None:
    """Install the pinned wheels unless they are there."""
    if not exist_here():
        sys.exit(f"No ROS 2 is sourced, and its wheels exist only for {PLATFORMS}.")
    _require_compiler()
    steps.run_once(ROS_WHEELS, inputs(), _install)


def _require_compiler() -> None:
    header = Path(sysconfig.get_path("include")) / "Python.h"
    if not (shutil.which("c++") and shutil.which("make") and header.exists()):
        sys.exit(
            "Building ROS messages needs a C++ compiler, make and Python's headers.\n"
            "On Debian or Ubuntu: sudo apt-get install g++ make python3-dev"
        )


def _install() -> None:
    steps.say("Installing ROS 2 Jazzy from wheels into build/ros")
    for folder in filter(Path.is_dir, ROS_WHEELS.iterdir()):
        shutil.rmtree(folder)
    options = ["--no-deps", "--ignore-installed", "--no-warn-script-location"]
    steps.pip_install(*options, "--prefix", ROS_WHEELS, "--requirement", REQUIREMENTS)
    if not shutil.which("cmake"):
        steps.pip_install("cmake<4")
    _repair_include_folders()


def _repair_include_folders() -> None:
    """The CMake exports name the Python and NumPy headers of the machine that built them."""
    import numpy

    ours = f'"{sysconfig.get_path("include")};{numpy.get_include()}"'
    for export in ROS_WHEELS.glob("share/*/cmake/*_pyExport.cmake"):
        text = export.read_text(encoding="utf-8")
        export.write_text(re.sub(r'"/opt/python/[^"]*"', lambda _: ours, text), encoding="utf-8")


if __name__ == "__main__":
    sys.exit(0 if ros_is_sourced() or exist_here() else 1)
