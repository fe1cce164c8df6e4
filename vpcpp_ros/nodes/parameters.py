"""ROS parameters, derived from the settings' declarations."""

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from vpcpp_ros.errors import SettingError
from vpcpp_ros.nodes.values import G, group_from, shown_default, specs_by_name, typed
from vpcpp_ros.settings.declare import Group, Spec

Groups = Sequence[type[Group]]


def read_settings(node: Node, group: type[G]) -> G:
    """Declare a group's settings as read-only parameters, and return them checked."""
    declare(node, [group])
    return group_from(group, values_of(node, [group]))


def declare(node: Node, groups: Groups, *, read_only: bool = True) -> None:
    """Declare a parameter for each setting. Those without a default start as empty text."""
    for name, spec in specs_by_name(groups).items():
        if not node.has_parameter(name):
            node.declare_parameter(name, shown_default(spec), _descriptor(spec, read_only))


def given_only(node: Node, groups: Groups) -> dict[str, Any]:
    """Declare parameters that start empty, and return those that were given."""
    given = {}
    for name, spec in specs_by_name(groups).items():
        value = node.declare_parameter(name, "", _descriptor(spec, True)).value
        if value != "":
            given[name] = typed(spec, value)
    return given


def declare_changeable(node: Node, groups: Groups) -> None:
    """Declare parameters that `ros2 param set` may change, to sound values only."""
    known = specs_by_name(groups)

    def check(changes: list[Parameter]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name in known:
                    typed(known[change.name], change.value)
        except SettingError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    declare(node, groups, read_only=False)
    node.add_on_set_parameters_callback(check)


def values_of(node: Node, groups: Groups) -> dict[str, Any]:
    """The checked values of declared groups. A required one that nobody gave is None."""
    known = specs_by_name(groups)
    return {name: typed(spec, node.get_parameter(name).value) for name, spec in known.items()}


def _descriptor(spec: Spec, read_only: bool) -> ParameterDescriptor:
    # Dynamic typing lets `5` stand for 5.0, and empty text for no value.
    return ParameterDescriptor(description=spec.help, read_only=read_only, dynamic_typing=True)
