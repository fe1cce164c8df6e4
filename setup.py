"""The pip build, which needs no ROS. colcon uses CMakeLists.txt instead."""

import re
from pathlib import Path

from setuptools import find_namespace_packages, setup

SOURCE = (Path(__file__).parent / "vpcpp_ros" / "__init__.py").read_text(encoding="utf-8")

setup(
    version=re.findall(r'^__version__ = "(.+)"', SOURCE, re.MULTILINE)[0],
    # Namespace search also finds the folders that hold only data.
    packages=find_namespace_packages(include=["vpcpp_ros", "vpcpp_ros.*"]),
    include_package_data=True,
    entry_points={"console_scripts": ["vpcpp = vpcpp_ros.cli.main:main"]},
)
