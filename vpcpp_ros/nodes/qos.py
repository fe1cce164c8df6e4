"""The qualities of service that the nodes share."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Late joiners get the last message, and a link that returns has only that to catch up on."""


def best_effort(depth: int = 10) -> QoSProfile:
    """How PX4 reads, and the only way to hear it: it matches every publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def as_px4_writes(depth: int = 1) -> QoSProfile:
    """For nodes that stand in for PX4."""
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    )
