"""The `recorder` node: a bag of the vehicles' poses and the plan, ready for `vpcpp audit`."""

import functools
import sys
import time
from pathlib import Path
from typing import Any

from std_msgs.msg import String

from vpcpp_ros.errors import SettingError
from vpcpp_ros.formats.plan_file import plan_to_json
from vpcpp_ros.formats.recordings.recording import SIMULATOR_TOPIC
from vpcpp_ros.formats.recordings.writer import BagWriter, definition_of
from vpcpp_ros.nodes.diagnostics import OK, WARN, Health, publish_diagnostics
from vpcpp_ros.nodes.names import below, vehicle_namespaces
from vpcpp_ros.nodes.parameters import read_settings
from vpcpp_ros.nodes.plan_messages import subscribe_to_plans
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.nodes.running import BaseNode, run
from vpcpp_ros.nodes.telemetry import DEEP, pose_topics
from vpcpp_ros.settings.nodes import RecorderSettings
from vpcpp_ros.world.plan import Plan

# Every PX4 message starts with its timestamp, after CDR's four-byte header.
_STAMP = slice(4, 12)


class Recorder(BaseNode):
    """Writes messages as they come, byte for byte."""

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        settings = read_settings(self, RecorderSettings)
        if not settings.record:
            raise SettingError("record is empty. Name a new folder for the bag.")
        namespaces = vehicle_namespaces(settings.vehicle_namespaces)
        topics = [topic for namespace in namespaces for topic in pose_topics(namespace)]
        self._by_stamp = settings.bag_time == "stamp"
        # A companion computer often sets its date in mid-flight; the bag's clock must not jump.
        self._epoch_ns = time.time_ns() - time.monotonic_ns()
        self._time_ns = self._messages = 0
        self._unwritten: dict[str, str] = {}
        self._bag = BagWriter(Path(settings.record).expanduser())
        for kind, topic in topics:
            name = self.resolve_topic_name(topic)
            self._bag.add_topic(name, f"px4_msgs/msg/{kind.__name__}", definition_of(kind))
            write = functools.partial(self._write, name)
            self.create_subscription(kind, topic, write, DEEP, raw=True)
        for namespace in namespaces:
            topic = below(namespace, SIMULATOR_TOPIC)
            take = functools.partial(self._take_mark, self.resolve_topic_name(topic))
            self.create_subscription(String, topic, take, LATCHED)
        subscribe_to_plans(self, self._take_plan)
        publish_diagnostics(self, self._health)
        self.get_logger().info(f"Recording to {self._bag.folder}")

    def close(self) -> None:
        self._write_texts()
        self._bag.close()

    def _take_plan(self, plan: Plan, plan_id: str) -> None:
        self._unwritten[self.resolve_topic_name("plan_json")] = plan_to_json(plan)

    def _take_mark(self, topic: str, mark: String) -> None:
        self._unwritten[topic] = mark.data

    def _write(self, topic: str, data: bytes) -> None:
        if self._by_stamp:
            self._time_ns = min(int.from_bytes(data[_STAMP], "little") * 1000, 2**63 - 1)
        else:
            self._time_ns = self._epoch_ns + time.monotonic_ns()
        self._write_texts()
        self._bag.write_raw(topic, data, self._time_ns)
        self._messages += 1

    def _write_texts(self) -> None:
        """A text takes the time of the next message, so that it shares the messages' clock."""
        while self._unwritten:
            self._bag.write_text(*self._unwritten.popitem(), self._time_ns)

    def _health(self) -> Health:
        if not self._messages:
            return Health(WARN, "Nothing has come from a vehicle")
        return Health(OK, f"Recording to {self._bag.folder}", {"messages": self._messages})


def main() -> int:
    return run(Recorder)


if __name__ == "__main__":
    sys.exit(main())
