"""Generate and build a package named px4_msgs, for users who have none."""

from __future__ import annotations

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from tools import colcon, steps
from tools.paths import PX4_OVERLAYS
from vpcpp_ros.formats import px4_layouts

PACKAGE_XML = """\
<?xml version="1.0"?>
<package format="3">
  <name>px4_msgs</name>
  <version>{release}.0</version>
  <description>The PX4 messages that vpcpp_ros uses, generated from their layouts.</description>
  <maintainer email="maintainers@example.org">The vpcpp_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <exec_depend>rosidl_default_runtime</exec_depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""

CMAKE_LISTS = """\
cmake_minimum_required(VERSION 3.16)
project(px4_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(px4_msgs ${messages})
ament_export_dependencies(rosidl_default_runtime)
ament_package()
"""


def selected_release() -> str | None:
    """The release to generate, or None to use the user's px4_msgs. PX4_RELEASE overrides theirs."""
    release = os.environ.get("PX4_RELEASE")
    if not release:
        return None if _user_has_px4_msgs() else px4_layouts.DEFAULT_RELEASE
    if release not in px4_layouts.releases():
        sys.exit(f"PX4_RELEASE is {release}; choose from {', '.join(px4_layouts.releases())}.")
    return release


def prefix(release: str) -> Path:
    """Where a release's package is installed."""
    return PX4_OVERLAYS / release / "install"


def is_built(release: str) -> bool:
    """Whether a release's package is built and current."""
    return steps.is_done(PX4_OVERLAYS / release, _inputs(release))


def build(release: str) -> None:
    """Build a release's package unless it is current."""
    folder = PX4_OVERLAYS / release

    def step() -> None:
        steps.say(f"Building px4_msgs for PX4 {release}")
        source = folder / "src"
        shutil.rmtree(source, ignore_errors=True)
        (source / "msg").mkdir(parents=True)
        for name, text in _sources(release).items():
            (source / name).write_text(text, encoding="utf-8")
        colcon.build(source, folder)

    steps.run_once(folder, _inputs(release), step)


def _sources(release: str) -> dict[str, str]:
    return {
        "package.xml": PACKAGE_XML.format(release=release),
        "CMakeLists.txt": CMAKE_LISTS,
        **{f"msg/{layout.name}.msg": layout.msg_text for layout in px4_layouts.layouts(release)},
    }


def _inputs(release: str) -> str:
    return steps.fingerprint([], colcon.underlay(), *_sources(release).values())


def _user_has_px4_msgs() -> bool:
    spec = find_spec("px4_msgs")
    return bool(spec and spec.origin and PX4_OVERLAYS not in Path(spec.origin).parents)
