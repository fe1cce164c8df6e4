"""What pip installs is complete, and agrees with the ROS package."""

from __future__ import annotations

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

import vpcpp_ros

ROOT = Path(__file__).resolve().parent.parent
BUILD_FILES = ("LICENSE", "MANIFEST.in", "pyproject.toml", "setup.cfg", "setup.py")
DIST_INFO = f"vpcpp_ros-{vpcpp_ros.__version__}.dist-info"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory: pytest.TempPathFactory) -> zipfile.Path:
    """Built from a copy, so that no left-over of an earlier build can supply a file."""
    source = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "vpcpp_ros", source / "vpcpp_ros")
    for name in BUILD_FILES:
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-I", "-c", build], cwd=source, check=True)
    (built,) = (source / "dist").glob("*.whl")
    return zipfile.Path(built)


def test_wheel_holds_every_module_and_data_file_and_nothing_else(wheel: zipfile.Path) -> None:
    expected = {
        file.relative_to(ROOT).as_posix()
        for file in (ROOT / "vpcpp_ros").rglob("*")
        if file.is_file() and "__pycache__" not in file.parts and file.name != ".DS_Store"
    }
    packed = {name for name in wheel.root.namelist() if not name.endswith("/")}
    assert "vpcpp_ros/formats/px4_wire_layouts.json" in expected
    assert {name for name in packed if not name.startswith(DIST_INFO)} == expected


def test_wheel_offers_the_command(wheel: zipfile.Path) -> None:
    assert "vpcpp = vpcpp_ros.cli.main:main" in (wheel / DIST_INFO / "entry_points.txt").read_text()


def test_versions_agree(wheel: zipfile.Path) -> None:
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert version == vpcpp_ros.__version__
    assert f"Version: {version}" in (wheel / DIST_INFO / "METADATA").read_text().splitlines()
