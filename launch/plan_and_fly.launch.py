"""Plan a search, fly it and monitor it. With no arguments: the bundled example, simulated."""

from launch import LaunchDescription

from vpcpp_ros.nodes.launching.arguments import FLIGHT_ARGUMENTS
from vpcpp_ros.nodes.launching.description import describe
from vpcpp_ros.nodes.launching.layouts import flight_layout


def generate_launch_description() -> LaunchDescription:
    return describe(__file__, FLIGHT_ARGUMENTS, flight_layout)
