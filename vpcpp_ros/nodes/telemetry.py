"""The PX4 topics that coverage is worked out from, as the bytes that arrive."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.node import Node

from vpcpp_ros import msg
from vpcpp_ros.coverage.tracker import Tracker
from vpcpp_ros.errors import VpcppError
from vpcpp_ros.formats.px4_layouts import Field
from vpcpp_ros.formats.recordings.flat_cdr import codec_of
from vpcpp_ros.formats.recordings.writer import definition_of
from vpcpp_ros.nodes.fast_topics import Polled, waiting
from vpcpp_ros.nodes.names import below
from vpcpp_ros.nodes.px4_topics import from_px4
from vpcpp_ros.nodes.qos import best_effort

# In the order of reading: a pose is made as its position is read, from all that came before.
_TRACKER_INPUTS = {
    "GimbalDeviceAttitudeStatus": Tracker.gimbal,
    "VehicleStatus": Tracker.status,
    "VehicleLandDetected": Tracker.land_detected,
    "VehicleAttitude": Tracker.attitude,
    "VehicleLocalPosition": Tracker.position,
}
_POLLED = Polled()
# A node that is held up for a minute, or outrun by a fast bag, catches up and loses nothing.
DEEP = best_effort(5000)


def pose_topics(namespace: str) -> Iterator[tuple[Any, str]]:
    """Each message type that the installed px4_msgs has, with a vehicle's topic for it."""
    try:
        from px4_msgs import msg as px4_msgs
    except ImportError:
        raise VpcppError(
            "px4_msgs is missing. Build the branch that matches your firmware, and source it."
        ) from None
    for name in _TRACKER_INPUTS:
        if kind := getattr(px4_msgs, name, None):
            yield kind, below(namespace, from_px4(kind))


class TrackerFeed:
    """A vehicle's topics, read in batches: waking for each message costs more than counting it."""

    def __init__(self, node: Node, namespace: str, tracker: Tracker) -> None:
        self._subscriptions = [
            node.create_subscription(
                kind, topic, _feeder(kind, tracker), DEEP, raw=True, callback_group=_POLLED
            )
            for kind, topic in pose_topics(namespace)
        ]
        node.create_subscription(
            msg.MissionStatus,
            below(namespace, "mission_status"),
            lambda status: tracker.level.hear(
                status.takeoff_altitude_m if status.airborne else math.nan
            ),
            1,
        )

    def read(self) -> None:
        for subscription in self._subscriptions:
            for data in waiting(subscription):
                subscription.callback(data)


def _feeder(kind: Any, tracker: Tracker) -> Callable[[bytes], None]:
    """Our decoder is quicker than rclpy's, and notices another release's layout."""
    lines = definition_of(kind).splitlines()
    codec = codec_of(tuple(Field(*line.split()[::-1]) for line in lines))
    take: Any = _TRACKER_INPUTS[kind.__name__]

    def feed(data: bytes) -> None:
        if codec.fits(data) and codec.has_true_flags(data):
            take(tracker, codec.decode(data))
        else:
            tracker.set_aside[f"{kind.__name__} that does not match px4_msgs"] += 1

    return feed
