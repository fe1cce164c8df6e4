"""Stand-ins for the planner and for PX4, for tests of the nodes that only listen."""

from px4_msgs import msg as px4_msgs

from support.flights import ATTITUDE, POSITION, STATUS, Flight
from vpcpp_ros import msg
from vpcpp_ros.nodes.names import below
from vpcpp_ros.nodes.plan_messages import plan_to_message
from vpcpp_ros.nodes.px4_topics import from_px4
from vpcpp_ros.nodes.qos import LATCHED, as_px4_writes


def publish_plan(graph, plan, topic="plan"):
    message = plan_to_message(plan)
    graph.probe.create_publisher(msg.Plan, topic, LATCHED).publish(message)
    return message.id


class Px4:
    """Publishes whatever is added to its `flight`."""

    def __init__(self, graph, namespace=""):
        self.flight = Flight(rate_hz=10)
        self._graph, self._sent, self.publishers = graph, 0, {}
        for name in (POSITION, ATTITUDE, STATUS):
            kind = getattr(px4_msgs, name)
            topic = below(namespace, from_px4(kind))
            self.publishers[name] = graph.probe.create_publisher(kind, topic, as_px4_writes(10))

    def send(self):
        for _, name, fields in self.flight.messages[self._sent :]:
            values = {key: _exact(key, value) for key, value in vars(fields).items()}
            self.publishers[name].publish(getattr(px4_msgs, name)(**values))
            self._graph.spin(0.002)
        self._sent = len(self.flight.messages)

    def keep(self, doing, until):
        """Best-effort messages are lost until both ends have met, so go on until they arrive."""

        def arrived():
            doing()
            self.send()
            return until()

        self._graph.until(arrived)


def _exact(key, value):
    return float(value) if key == "delta_z" else value
