"""How the executor flies a plan. The plan itself carries the vehicle's speeds and the limits."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import Group, setting


@dataclass(frozen=True, kw_only=True)
class FlightSettings(Group):
    """Executor."""

    arrive_m: float = setting(
        0.6, "A hold starts within this distance of its stop.", flag="--arrive", within=(0.05, 10)
    )
    arrive_deg: float = setting(
        3.0, "A hold starts within this angle of its heading.", within=(0.2, 45)
    )
    settle_timeout_s: float = setting(
        15.0,
        "A stop is missed when no lasting hold has started this long after arriving.",
        flag="--settle-timeout",
        within=(1, 600),
    )
    position_timeout_s: float = setting(
        0.5, "A position this old is stale.", flag="--position-timeout", within=(0.1, 10)
    )
    status_timeout_s: float = setting(
        1.6,
        "A status this old is stale. PX4 sends two a second.",
        flag="--status-timeout",
        within=(0.6, 10),
    )
    preflight_wait_s: float = setting(
        4.0,
        "How long a start waits for the pre-flight checks to pass before it is refused.",
        flag="--preflight-wait",
        within=(0, 600),
    )
    arm_attempts: int = setting(5, "Requests to arm, a second apart.", within=(1, 60))
    max_start_distance_m: float = setting(
        1000.0,
        "Refuse to start this far from both the plan's home and the first stop.",
        flag="--max-start-distance",
        within=(1, 100_000),
    )
    takeoff_battery_percent: float = setting(
        40.0, "Refuse to take off with less charge.", flag="--takeoff-battery", within=(0, 100)
    )
    landing_battery_percent: float = setting(
        15.0,
        "Turn back in time to land with this charge.",
        flag="--landing-battery",
        within=(0, 90),
    )
