"""The time that nodes measure holds and limits by."""

from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer


class NodeClock:
    """Monotonic time, or `/clock` under `use_sim_time`. Setting the date disturbs neither."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self._clock = node.get_clock() if self.simulated else _steady()

    def now_s(self) -> float:
        """Seconds since an arbitrary start. Simulated time is 0 until `/clock` is first heard."""
        return float(self._clock.now().nanoseconds / 1e9)

    def every(self, period_s: float, callback: Callable[[], None]) -> Timer:
        return self._node.create_timer(period_s, callback, clock=self._clock)


def every_real(node: Node, period_s: float, callback: Callable[[], None]) -> Timer:
    """A timer in real time, for work that must not speed up or stop with the simulator."""
    return node.create_timer(period_s, callback, clock=_steady())


def _steady() -> Clock:
    return Clock(clock_type=ClockType.STEADY_TIME)
