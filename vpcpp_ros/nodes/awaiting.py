"""Waiting inside an `async` callback, while the node's one thread goes on with other work."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.task import Future

from vpcpp_ros.nodes.clock import every_real
from vpcpp_ros.nodes.qos import LATCHED, best_effort

T = TypeVar("T")
_LOOK_S = 0.1


async def in_thread(work: Callable[[], T]) -> T:
    """Return or raise whatever `work` does. The thread never holds up the end of the process."""
    future = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return cast(T, await future)


async def next_message(node: Node, kind: Any, topic: str, timeout_s: float) -> Any | None:
    """One message, or None. Subscribing only meanwhile keeps a fast topic off the link."""
    future = Future()
    looks_left = round(timeout_s / _LOOK_S)

    def settle(message: Any) -> None:
        if not future.done():
            future.set_result(message)

    def look() -> None:
        nonlocal looks_left
        looks_left -= 1
        if looks_left < 0:
            settle(None)
        elif len(subscriptions) == 1 and _is_latched(node, subscriptions[0].topic_name):
            subscriptions.append(node.create_subscription(kind, topic, settle, LATCHED))

    subscriptions = [node.create_subscription(kind, topic, settle, best_effort(1))]
    timer = every_real(node, _LOOK_S, look)
    try:
        return await future
    finally:
        node.destroy_timer(timer)
        for subscription in subscriptions:
            node.destroy_subscription(subscription)


def _is_latched(node: Node, topic: str) -> bool:
    return any(
        offer.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        and offer.qos_profile.reliability == ReliabilityPolicy.RELIABLE
        for offer in node.get_publishers_info_by_topic(topic)
    )


async def until(node: Node, condition: Callable[[], bool]) -> None:
    if condition():
        return
    future = Future()

    def look() -> None:
        if condition() and not future.done():
            future.set_result(None)

    timer = every_real(node, _LOOK_S, look)
    try:
        await future
    finally:
        node.destroy_timer(timer)
