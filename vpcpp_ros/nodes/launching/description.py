"""A layout in the terms of `ros2 launch`."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from vpcpp_ros.nodes.launching.parts import Layout, NodeSpec
from vpcpp_ros.nodes.values import shown_default
from vpcpp_ros.settings.declare import Spec

PACKAGE = "vpcpp_ros"


def describe(
    file: str, known: Mapping[str, Spec], layout_for: Callable[[Mapping[str, str]], Layout]
) -> LaunchDescription:
    """Declare an argument for each setting, and start the nodes that the given ones call for."""

    def start(context: Any) -> list[Any]:
        # A file that includes ours has arguments of its own; otherwise a stray name is a mistake.
        typed = {text.partition(":=")[0] for text in context.argv}
        direct = any(Path(word).name == Path(file).name for word in sys.argv)
        given = {
            name: text
            for name, text in context.launch_configurations.items()
            if (name in known and text) or (direct and name in typed)
        }
        return _actions(layout_for(given))

    return LaunchDescription([*map(_argument, known.values()), OpaqueFunction(function=start)])


def _argument(spec: Spec) -> Any:
    """Empty stands for not given, so that a parameter file or the plan can supply the value."""
    choices = f" One of {', '.join(spec.choices)}." if spec.choices else ""
    default = f" Unless given: {shown_default(spec)}." if shown_default(spec) != "" else ""
    return DeclareLaunchArgument(
        spec.name, default_value="", description=spec.help + choices + default
    )


def _actions(layout: Layout) -> list[Any]:
    actions = [_node(node, layout.ends_together) for node in layout.nodes]
    if layout.rviz:
        config = Path(get_package_share_directory(PACKAGE), "config", "vpcpp.rviz")
        rviz = {"package": "rviz2", "executable": "rviz2", "arguments": ["-d", str(config)]}
        # A missing RViz would make launch shut everything down, so it is the first to be tried.
        actions.insert(0, Node(namespace=layout.namespace, **rviz))
    return actions


def _node(node: NodeSpec, ends_all: bool) -> Any:
    def on_exit(event: Any, context: Any) -> Any:
        if not ends_all or context.is_shutdown:
            return None
        if event.returncode:
            # An exception is the only way to give `ros2 launch` a failing exit status.
            raise RuntimeError(f"{node.executable} failed; its message is above.")
        return Shutdown(reason=f"{node.executable} has finished")

    return Node(
        package=PACKAGE,
        executable=node.executable,
        namespace=node.namespace,
        parameters=[{n: ParameterValue(v, value_type=type(v)) for n, v in node.parameters.items()}],
        remappings=list(node.remappings.items()),
        output="screen",
        on_exit=on_exit,
        # Time to save what was seen, and to close a bag.
        sigterm_timeout="20",
    )
