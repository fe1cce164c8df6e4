"""ROS parameters, derived from the settings' declarations."""

from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from vpcpp_ros.nodes.values import typed
from vpcpp_ros.settings.declare import Group, Spec, specs

G = TypeVar("G", bound=Group)


def read_settings(node: Node, group: type[G]) -> G:
    """Declare a group's settings as read-only parameters, and return them checked."""
    declare(node, group)
    return group.from_mapping(values_of(node, group))


def declare(node: Node, group: type[Group], *, read_only: bool = True) -> None:
    """Declare a parameter for each setting. Those without a default start as empty text."""
    for spec in specs(group):
        if not node.has_parameter(spec.name):
            # Dynamic typing lets `5` stand for 5.0, and empty text for no value.
            descriptor = ParameterDescriptor(
                description=spec.help, read_only=read_only, dynamic_typing=True
            )
            node.declare_parameter(spec.name, _default(spec), descriptor)


def values_of(node: Node, group: type[Group]) -> dict[str, Any]:
    """The checked values of a declared group, without required ones that nobody has given."""
    values = {spec.name: typed(spec, node.get_parameter(spec.name).value) for spec in specs(group)}
    return {name: value for name, value in values.items() if value is not None}


def _default(spec: Spec) -> Any:
    return "" if spec.required or spec.default is None else spec.default
