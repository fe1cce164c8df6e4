"""A generated package named tf2_msgs, with its one message that we use, where ROS has none."""

import contextlib
import os
import subprocess
import sys
from importlib.util import find_spec

from tools import colcon, environment, steps
from tools.paths import BUILD

_FOLDER = BUILD / "tf2_msgs"
_SOURCES = {
    "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n",
    "package.xml": """<package format="3">
  <name>tf2_msgs</name> <version>0.0.0</version> <description>A stand-in for tests.</description>
  <maintainer email="maintainers@example.org">The vpcpp_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.16)
project(tf2_msgs)
foreach(package ament_cmake rosidl_default_generators geometry_msgs)
  find_package(${package} REQUIRED)
endforeach()
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()""",
}
_LISTENER = """
import rclpy
from tf2_msgs.msg import TFMessage
rclpy.init()
node, heard = rclpy.create_node("listener"), []
node.create_subscription(TFMessage, "/tf", lambda message: heard.extend(message.transforms), 1)
while not (heard and heard[-1].transform.translation.z > 1):
    rclpy.spin_once(node)
last, shift = heard[-1], heard[-1].transform.translation
print(last.header.frame_id, last.child_frame_id, shift.x, shift.y, shift.z)
"""


def with_tf2_msgs():
    """A command prefix under which tf2_msgs imports."""
    if find_spec("tf2_msgs"):
        return []
    steps.run_once(_FOLDER, steps.fingerprint([], colcon.underlay(), *_SOURCES.values()), _build)
    env = dict(os.environ)
    environment.add_prefix(env, _FOLDER / "install")
    return ["env", *(f"{name}={env[name]}" for name in env if env[name] != os.environ.get(name))]


@contextlib.contextmanager
def transform_heard(wrapper):
    """A process that prints the first transform of a vehicle in the air, and ends."""
    command = [*wrapper, sys.executable, "-c", _LISTENER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as listener:
        try:
            yield listener
        finally:
            listener.kill()


def _build():
    for name, text in _SOURCES.items():
        path = _FOLDER / "src" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    colcon.build(_FOLDER / "src", _FOLDER)
