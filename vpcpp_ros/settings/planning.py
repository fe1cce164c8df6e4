"""What a plan must achieve, and how it is searched for."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import Group, setting

METHODS = ("auto", "cpsat", "greedy", "orienteering", "lawnmower")
_DAY_S = 86_400


@dataclass(frozen=True, kw_only=True)
class PlanSettings(Group):
    """Planning."""

    method: str = setting(
        "auto", "Planner: auto is ours, the others are the paper's baselines.", choices=METHODS
    )
    altitude_m: float | None = setting(
        None,
        "Search height above the take-off point. Chosen for you unless given.",
        flag="--altitude",
        within=(1, 1000),
    )
    min_altitude_m: float = setting(
        10.0, "Lowest height that may be chosen.", flag="--min-altitude", within=(1, 1000)
    )
    max_altitude_m: float = setting(
        120.0, "Ceiling for search and transit.", flag="--max-altitude", within=(1, 1000)
    )
    hold_s: float = setting(5.0, "Time spent looking at a stop.", flag="--hold", within=(0.1, 600))
    max_time_s: float | None = setting(
        None,
        "Limit on each vehicle's flight time, take-off to touchdown.",
        flag="--max-time",
        within=(1, 30 * _DAY_S),
    )
    solve_time_s: float | None = setting(
        None,
        "Search this long, then take the best plan. Without it, one seed gives one plan, "
        "except that cpsat and orienteering stop after 120 s.",
        flag="--solve-time",
        within=(0.01, _DAY_S),
    )
    effort: float = setting(
        1.0,
        "How long auto searches, as a multiple of the usual. Unlike --solve-time, it repeats.",
        within=(0.001, 100),
    )
    seed: int = setting(0, "Seed of the random search.", within=(0, 2**31 - 1))
    attitude_margin_deg: float = setting(
        1.0,
        "Count only ground that stays seen under this much attitude error.",
        flag="--attitude-margin",
        within=(0, 20),
    )
    position_margin_m: float = setting(
        0.5,
        "Count only ground that stays seen under this much position error, height included.",
        flag="--position-margin",
        within=(0, 20),
    )
    wind: str = setting(
        "", "Wind as SPEED@FROM, in m/s and degrees from north, such as 6.7@270. Empty is calm."
    )
    gust_share: float = setting(
        0.2, "Gusts as a share of the wind speed; they widen the attitude margin.", within=(0, 1)
    )
    candidate_spacing_m: float = setting(
        10.0,
        "Spacing of the baselines' grid of candidate stops.",
        flag="--candidate-spacing",
        within=(1, 200),
    )
    candidate_headings: int = setting(
        4, "Headings at each of the baselines' candidate stops.", within=(1, 72)
    )


@dataclass(frozen=True, kw_only=True)
class AirspaceSettings(Group):
    """Airspace, batteries and fleets."""

    straight_legs: bool = setting(
        False, "Let legs leave the area and cross its holes. Keep-outs and the fence still hold."
    )
    clearance_m: float = setting(
        5.0, "Distance kept from every keep-out.", flag="--clearance", within=(0, 1000)
    )
    keep_out_depth_m: float | None = setting(
        None,
        "Search only this far into a keep-out. Without it, as far as the camera reaches.",
        flag="--keep-out-depth",
        within=(0, 1000),
    )
    tracking_error_m: float = setting(
        1.5,
        "Allowance for straying from the route, added at keep-outs, the fence and other vehicles.",
        flag="--tracking-error",
        within=(0, 20),
    )
    battery_s: float | None = setting(
        None,
        "Flight time of one battery. The search is split into sorties that fit it.",
        flag="--battery",
        within=(1, _DAY_S),
    )
    battery_reserve_percent: float = setting(
        10.0, "Share of each battery left unplanned.", flag="--battery-reserve", within=(0, 90)
    )
    vehicles: int = setting(1, "Vehicles that search at once.", within=(1, 32))
    separation_m: float = setting(
        10.0, "Least distance between vehicles in the air.", flag="--separation", within=(1, 200)
    )
    departure_gap_s: float = setting(
        5.0,
        "Least time between a fleet's take-offs, and between its planned touchdowns.",
        flag="--departure-gap",
        within=(0, 120),
    )
