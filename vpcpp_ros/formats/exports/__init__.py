"""A plan in the formats that other tools read."""

from vpcpp_ros.formats.exports.files import SUFFIXES, export_paths, export_plan

__all__ = ["SUFFIXES", "export_paths", "export_plan"]
