"""A node's health on `/diagnostics`."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from vpcpp_ros.nodes.clock import every_real

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_PERIOD_S = 1.0


class Health(NamedTuple):
    level: bytes
    message: str
    values: Mapping[str, object] = {}


def publish_diagnostics(node: Node, health: Callable[[], Health]) -> None:
    """Ask for the node's health once a second, and publish it."""
    publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 1)

    def publish() -> None:
        level, message, values = health()
        status = DiagnosticStatus(
            level=level,
            name=node.get_fully_qualified_name(),
            message=message,
            hardware_id=node.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(report)

    every_real(node, _PERIOD_S, publish)
