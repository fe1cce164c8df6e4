"""The world that the simulator flies in."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import Group, setting


@dataclass(frozen=True, kw_only=True)
class SimSettings(Group):
    """Simulator."""

    wind: str | None = setting(
        None,
        "The true wind as SPEED@FROM, in m/s and degrees from north; 0 is calm. "
        "Without it, the wind that the plan was made for.",
    )
    gust_share: float = setting(
        0.2, "Gusts stay within this share of the wind speed 95 % of the time.", within=(0, 1)
    )
    wind_turn_deg: float = setting(
        0.0, "The wind veers by this much in flight.", flag="--wind-turn", within=(-360, 360)
    )
    wind_turn_at_s: float = setting(
        120.0, "When the wind starts to veer.", flag="--wind-turn-at", within=(0, 86_400)
    )
    wind_turn_over_s: float = setting(
        10.0, "How long the wind takes to veer.", flag="--wind-turn-over", within=(0.1, 86_400)
    )
    seed: int = setting(0, "Seed of the gusts and of the local origin.", within=(0, 2**31 - 1))
    true_drag_per_s: float | None = setting(
        None,
        "The simulated vehicle's drag. Without it, the plan's --drag.",
        flag="--true-drag",
        within=(0, 2),
    )
    land_at_s: float | None = setting(
        None,
        "A pilot takes a vehicle over at this time, and lands it where it is.",
        flag="--land-at",
        within=(0, 30 * 86_400),
    )
    land_vehicle: int = setting(0, "The vehicle that --land-at is for.", within=(0, 31))
    endurance_s: float | None = setting(
        None,
        "Hovering time on a full battery. Without it, the battery outlasts the plan's sorties.",
        flag="--endurance",
        within=(1, 30 * 86_400),
    )


@dataclass(frozen=True, kw_only=True)
class SimNodeSettings(SimSettings):
    """Simulator node."""

    speed_factor: float = setting(
        10.0, "Simulated seconds per real second, at most.", within=(0.1, 100)
    )
    pose_rate_hz: float = setting(
        25.0, "Positions, attitudes and clock ticks a simulated second.", within=(10, 250)
    )
    start: str = setting(
        "", "Where the vehicle stands, as LAT,LON. Without it, at its home in the plan."
    )
    namespaces: str = setting(
        "",
        "For a fleet on one clock: each vehicle's namespace, in the plan's order, with commas "
        "between. Without it, one vehicle in the node's own namespace.",
    )
    system_id: int = setting(1, "The first vehicle's system id; the rest follow.", within=(1, 220))
