"""Build this package so that edits to Python, launch and config files need no rebuild.

``python -m tools.workspace`` also provides ROS and px4_msgs where they are missing.
"""

from __future__ import annotations

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from tools import colcon, environment, px4_overlay, ros_wheels, steps
from tools.paths import ROOT, WORKSPACE

PREFIX = WORKSPACE / "install"

_BUILD_INPUTS = (
    "CMakeLists.txt",
    "package.xml",
    "resource/*.in",
    "msg/*.msg",
    "srv/*.srv",
    "action/*.action",
)
_SHARE = PREFIX / "share" / "vpcpp_ros"
_SHARED_FOLDERS = ("launch", "config")


def main() -> None:
    """Bring ROS, px4_msgs and this package up to date."""
    release = px4_overlay.selected_release()
    if not environment.ros_is_sourced():
        ros_wheels.install()
    # Neither build needs the other, and each uses only one core while it generates code.
    with ThreadPoolExecutor() as pool:
        builds = [pool.submit(px4_overlay.build, release)] if release else []
        builds.append(pool.submit(steps.run_once, WORKSPACE, _inputs(), _build))
        for build in builds:
            build.result()


def is_current() -> bool:
    """Whether the build matches the interfaces and the CMake files."""
    return steps.is_done(WORKSPACE, _inputs())


def link_shared_files() -> None:
    """Link each launch and config file into the prefix; `ros2 launch` skips linked folders."""
    for folder in _SHARED_FOLDERS:
        for link in (_SHARE / folder).rglob("*"):
            if not link.exists():
                link.unlink(missing_ok=True)
        for file in (ROOT / folder).rglob("*"):
            if file.is_file() and "__pycache__" not in file.parts:
                link = _SHARE / file.relative_to(ROOT)
                link.parent.mkdir(parents=True, exist_ok=True)
                with suppress(FileExistsError):
                    link.symlink_to(file)


def _input_files() -> list[Path]:
    return [file for pattern in _BUILD_INPUTS for file in ROOT.glob(pattern)]


def _inputs() -> str:
    return steps.fingerprint(_input_files(), colcon.underlay())


def _build() -> None:
    steps.say("Building vpcpp_ros")
    # Build from a copy: CMake refuses NumPy headers that lie inside the source folder, as .venv's
    # do. It leaves out the Python code, of which an installed copy would only go stale.
    source = WORKSPACE / "src"
    shutil.rmtree(source, ignore_errors=True)
    (source / "vpcpp_ros").mkdir(parents=True)
    for file in _input_files():
        copy = source / file.relative_to(ROOT)
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(file, copy)
    colcon.build(source, WORKSPACE)
    link_shared_files()


if __name__ == "__main__":
    main()
