"""When and how far a flight departs from its plan."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import Group, setting


@dataclass(frozen=True, kw_only=True)
class ReplanSettings(Group):
    """Replanning."""

    replan: bool = setting(True, "Replan in flight when the wind would otherwise leave gaps.")
    target_coverage_percent: float = setting(
        99.8,
        "Replan when less than this share of the planned ground would be seen. "
        "What stays unseen is reported.",
        flag="--target-coverage",
        within=(50, 100),
    )
    auto_release: bool = setting(
        True, "In a fleet, leave this vehicle's ground to the others when it has had to land early."
    )
    replan_timeout_s: float = setting(
        30.0,
        "Give up on an answer from the planner node after this long, and ask again.",
        flag="--replan-timeout",
        within=(1, 3600),
    )
