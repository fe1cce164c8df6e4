"""Build this package so that edits to Python, launch and config files need no rebuild.

``python -m tools.workspace`` also provides ROS and px4_msgs where they are missing.
"""

from __future__ import annotations

import shutil
from contextlib import suppress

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
    if release:
        px4_overlay.build(release)
    steps.run_once(WORKSPACE, _inputs(), _build)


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


def _inputs() -> str:
    files = [file for pattern in _BUILD_INPUTS for file in ROOT.glob(pattern)]
    return steps.fingerprint(files, colcon.underlay())


def _build() -> None:
    steps.say("Building vpcpp_ros")
    colcon.build(ROOT, WORKSPACE)
    _remove_copies()
    link_shared_files()


def _remove_copies() -> None:
    """Installed copies of the sources would go stale, and keep deleted modules importable."""
    for folder in _SHARED_FOLDERS:
        shutil.rmtree(_SHARE / folder, ignore_errors=True)
    for packages in environment.python_folders(PREFIX):
        for source in (ROOT / "vpcpp_ros").iterdir():
            copy = packages / "vpcpp_ros" / source.name
            if copy.is_dir():
                shutil.rmtree(copy)
            elif source.name != "__init__.py":
                copy.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
