"""Replay a recording through the coverage monitor, and print what it saw."""

from launch import LaunchDescription

from vpcpp_ros.nodes.launching.arguments import AUDIT_ARGUMENTS
from vpcpp_ros.nodes.launching.description import describe
from vpcpp_ros.nodes.launching.layouts import audit_layout


def generate_launch_description() -> LaunchDescription:
    return describe(__file__, AUDIT_ARGUMENTS, audit_layout)
