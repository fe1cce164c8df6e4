"""Find each vehicle's pose among a recording's topics."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from vpcpp_ros.errors import RecordingError
from vpcpp_ros.formats.recordings.recording import Recording, Topic

PX4_ROLES = {
    "VehicleLocalPosition": "position",
    "VehicleAttitude": "attitude",
    "VehicleOdometry": "odometry",
    "VehicleStatus": "status",
    "VehicleLandDetected": "land_detected",
    "GimbalDeviceAttitudeStatus": "gimbal",
}
_POSE_ROLES = {"position", "attitude", "odometry"}
_ROS_POSES = ("nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseStamped")
# These have the type of the vehicle's estimate, and are something else.
_OTHER_PX4 = re.compile(
    r"/fmu/in/|/in$|/estimator_\w+$|/external_ins\w+$|groundtruth|_(visual|mocap)_"
)
_WISHES = re.compile(r"setpoint|goal|target|desired|reference|command|cmd|waypoint", re.IGNORECASE)
_MOST_TOPICS_NAMED = 12


class Source(NamedTuple):
    """One vehicle's topics by role: those of `PX4_ROLES`, where `odometry` may also be ROS's."""

    namespace: str
    topics: dict[str, str]

    @property
    def lacks(self) -> list[str]:
        if "odometry" in self.topics:
            return []
        return [role for role in ("position", "attitude") if role not in self.topics]

    def answers_to(self, name: str) -> bool:
        """By namespace or topic, with or without the leading namespaces."""
        wanted = "/" + name.strip().strip("/")
        names = ["/" + n.strip("/") for n in (self.namespace, *self.topics.values())]
        return any(name.endswith(wanted) for name in names)


def vehicles_in(recording: Recording, names: str = "") -> list[Source]:
    """Every vehicle with some part of a pose, or those of the comma-separated names.

    ROS's poses are used only for want of PX4's, or when they are named.
    """
    topics = sorted((t for t in recording.topics.values() if t.count), key=lambda t: t.count)
    from_px4 = _px4_sources(topics)
    poses = sorted((t for t in topics if t.type_name in _ROS_POSES), key=lambda t: t.name)
    if names:
        chosen: dict[str, Source] = {}
        for name in names.split(","):
            under = [t for t in poses if f"/{name.strip().strip('/')}/" in f"/{t.name}/"]
            exact = [t for t in under if t.name.strip("/") == name.strip().strip("/")]
            found = [] if exact else [s for s in from_px4 if s.answers_to(name)]
            found = found or _ros_sources(recording, exact or _estimates(under))
            chosen |= {source.namespace: source for source in found}
        return list(chosen.values())
    if any(not source.lacks for source in from_px4):
        return from_px4
    return _ros_sources(recording, _estimates(poses)) or from_px4


def holdings(recording: Recording) -> str:
    """What a recording does hold, for a message that refuses it."""
    named = [f"{t.name} ({t.count:,} messages)" for t in recording.topics.values() if t.count]
    if len(named) > _MOST_TOPICS_NAMED:
        named[_MOST_TOPICS_NAMED:] = [f"{len(named) - _MOST_TOPICS_NAMED} more topics"]
    return f"It holds {', '.join(named) or 'no readable messages'}."


def _px4_sources(topics_by_count: Iterable[Topic]) -> list[Source]:
    roles: dict[str, dict[str, str]] = {}
    for topic in topics_by_count:
        if topic.from_px4 and topic.kind in PX4_ROLES and not _OTHER_PX4.search(topic.name):
            roles.setdefault(topic.namespace, {})[PX4_ROLES[topic.kind]] = topic.name
    for topics in roles.values():
        if "position" in topics and "attitude" in topics:
            topics.pop("odometry", None)
        elif "odometry" in topics:
            topics.pop("attitude", None)
    return [Source(name, roles[name]) for name in sorted(roles) if roles[name].keys() & _POSE_ROLES]


def _estimates(poses: list[Topic]) -> list[Topic]:
    """Leave out where the vehicle was told to be, and prefer odometry, which has a velocity."""
    real = [topic for topic in poses if not _WISHES.search(topic.name)]
    with_odometry = {_root(topic) for topic in real if topic.kind == "Odometry"}
    return [t for t in real if t.kind == "Odometry" or not with_odometry & {_root(t), ""}]


def _root(topic: Topic) -> str:
    return topic.namespace.lstrip("/").partition("/")[0]


def _ros_sources(recording: Recording, poses: list[Topic]) -> list[Source]:
    """Several topics are a fleet only if their names differ just by a number."""
    if len({re.sub(r"\d+", "", topic.name) for topic in poses}) > 1:
        raise RecordingError(
            f"{recording.name}: any of {', '.join(topic.name for topic in poses)} could be the "
            "pose. Name one for each vehicle with --vehicle."
        )
    return [Source(topic.name, {"odometry": topic.name}) for topic in poses]
