"""Start a node, spin it, and stop it cleanly."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from vpcpp_ros.errors import InputError, VpcppError

_WAKE_S = 0.1


class BaseNode(Node):
    """A node that `run` can stop, and that can stop itself."""

    exit_status: int | None = None

    def finish(self, status: int = 0) -> None:
        """End the process once the current callback returns."""
        self.exit_status = status

    def close(self) -> None:
        """Called once at the end, while the node can still publish."""


def run(make_node: Callable[[], BaseNode], args: Sequence[str] | None = None) -> int:
    """Spin a node on one thread until it finishes or is signalled. Return the exit status."""
    with stop_signals() as stop:
        # rclpy's own handlers would shut the context down under a running callback.
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
        try:
            return _spin(make_node(), stop)
        except VpcppError as error:
            print(f"Error: {error}", file=sys.stderr)
            return 2 if isinstance(error, InputError) else 1
        finally:
            rclpy.try_shutdown()


@contextmanager
def stop_signals() -> Iterator[threading.Event]:
    """Turn SIGINT and SIGTERM into an event. Under `ros2 launch`, Ctrl-C arrives twice."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    try:
        yield stop
    finally:
        # Python restores the default action as it exits, unless the signal is ignored.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)


def _spin(node: BaseNode, stop: threading.Event) -> int:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not stop.is_set() and node.exit_status is None:
            executor.spin_once(timeout_sec=_WAKE_S)
    finally:
        node.close()
        executor.shutdown(timeout_sec=1)
        node.destroy_node()
    return node.exit_status or 0
