"""The executor's topics to and from PX4, and the check that both ends speak the same messages."""

import math
import re
import time
from typing import Any

import px4_msgs.msg
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.formats.px4_messages import from_message, message_name, to_fields
from vpcpp_ros.nodes.px4_topics import from_px4, to_px4
from vpcpp_ros.nodes.qos import best_effort

# In the order of reading. The status is last, so that it is as fresh as can be when we act.
_DEPTHS: dict[type, int] = {
    px4.Attitude: 4,
    px4.Position: 4,
    px4.Battery: 1,
    px4.Landed: 2,
    px4.Ack: 4,
    px4.Status: 10,
}
_NEEDED = (px4.Status, px4.Position)
_PADDING_BYTES = 4
_SILENCE_S = 3.0
_REMEDY = "px4_msgs probably does not match the firmware: build the one of your PX4 release."


class _Polled(ReentrantCallbackGroup):
    """Keeps subscriptions from waking the node, which PX4 would do hundreds of times a second."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Px4Link:
    def __init__(self, node: Node) -> None:
        self.status: px4.Status | None = None
        self._node = node
        self._misfits: dict[type, str] = {}
        self._first_heard_s: dict[type, float] = {}
        self._polled = _Polled()
        self._subscriptions = {
            kind: node.create_subscription(
                _type(kind),
                from_px4(_type(kind)),
                lambda _: None,
                best_effort(depth),
                callback_group=self._polled,
                raw=True,
            )
            for kind, depth in _DEPTHS.items()
        }
        self._sizes = {kind: len(serialize_message(_type(kind)())) for kind in _DEPTHS}
        self._publishers = {
            kind: node.create_publisher(_type(kind), to_px4(_type(kind)), best_effort())
            for kind in (px4.Heartbeat, px4.Setpoint, px4.Command)
        }

    def read(self) -> list[px4.Telemetry]:
        """All that has arrived since the last call."""
        telemetry = []
        for kind, subscription in self._subscriptions.items():
            for _ in range(_DEPTHS[kind]):
                with subscription.handle:
                    taken = subscription.handle.take_message(subscription.msg_type, True)
                if taken is None:
                    break
                if (message := self._decode(kind, taken[0])) is not None:
                    telemetry.append(from_message(kind, message))
        if telemetry and isinstance(telemetry[-1], px4.Status):
            self.status = telemetry[-1]
        return telemetry

    def send(self, demand: px4.Demand) -> None:
        publisher = self._publishers[type(demand)]
        message = publisher.msg_type()
        for name, value in to_fields(demand).items():
            if isinstance(value, tuple):
                # In place, since some releases of ROS refuse NaN in an array that is assigned.
                getattr(message, name)[:] = value
            else:
                setattr(message, name, value)
        publisher.publish(message)

    def mismatch(self) -> str | None:
        """How PX4's messages differ from the installed ones, if they are known to."""
        faults = [self._misfits.get(kind) or self._unheard(kind) for kind in _NEEDED]
        found = [fault for fault in faults if fault]
        return f"{'; '.join(found)}. {_REMEDY}" if found else None

    def _decode(self, kind: type, data: bytes) -> Any:
        # DDS matches on a type's name alone, so a different layout would decode as nonsense.
        subscription, size = self._subscriptions[kind], self._sizes[kind]
        if abs(len(data) - size) < _PADDING_BYTES:
            try:
                message = deserialize_message(data, subscription.msg_type)
            except RuntimeError:
                fault = f"{subscription.topic_name} cannot be decoded"
            else:
                self._first_heard_s.setdefault(kind, time.monotonic())
                self._misfits.pop(kind, None)
                return message
        else:
            fault = f"{subscription.topic_name} has {len(data)} bytes where {size} are expected"
        if kind not in self._misfits and kind not in _NEEDED:
            self._node.get_logger().warning(f"{fault}, so it is ignored. {_REMEDY}")
        self._misfits[kind] = fault
        return None

    def _unheard(self, kind: type) -> str | None:
        if kind in self._first_heard_s:
            return None
        ours = self._subscriptions[kind].topic_name
        family = re.escape(re.sub(r"_v\d+$", "", ours)) + r"(_v\d+)?"
        names = [name for name, _ in self._node.get_topic_names_and_types()]
        sent = [n for n in names if re.fullmatch(family, n) and self._node.count_publishers(n)]
        if sent and ours not in sent:
            return f"PX4 sends {sent[0]}, not {ours}"
        # DDS drops a message that is larger than its type allows, before we can see it.
        others_s = time.monotonic() - min(self._first_heard_s.values(), default=math.inf)
        if sent and others_s > _SILENCE_S:
            return f"nothing readable comes on {ours}, though other topics work"
        return None


def _type(kind: type) -> Any:
    return getattr(px4_msgs.msg, message_name(kind))
