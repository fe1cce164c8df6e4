"""Cheap ways to read and write topics that carry hundreds of messages a second."""

from collections.abc import Iterator, Mapping
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.subscription import Subscription


class Polled(ReentrantCallbackGroup):
    """Subscriptions in this group never wake the node. Read them with `waiting`."""

    def can_execute(self, entity: Any) -> bool:
        return False


def waiting(subscription: Subscription) -> Iterator[Any]:
    """The messages that have arrived, up to the queue's depth, so that a flood cannot trap us."""
    for _ in range(subscription.qos_profile.depth):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken[0]


def filled(message: Any, fields: Mapping[str, Any]) -> Any:
    for name, value in fields.items():
        if isinstance(value, tuple):
            # In place, since some releases of ROS refuse NaN in an array that is assigned.
            getattr(message, name)[:] = value
        else:
            setattr(message, name, value)
    return message
