"""How the vehicle moves."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import Group, setting


@dataclass(frozen=True, kw_only=True)
class VehicleSettings(Group):
    """Vehicle."""

    speed_m_s: float = setting(5.0, "Ground speed on a leg.", flag="--speed", within=(0.5, 20))
    acceleration_m_s2: float = setting(
        3.0, "Acceleration and braking on a leg.", flag="--acceleration", within=(0.2, 10)
    )
    yaw_rate_deg_s: float = setting(60.0, "Rate of turn.", flag="--yaw-rate", within=(5, 200))
    climb_m_s: float = setting(3.0, "Rate of climb.", flag="--climb-speed", within=(0.2, 10))
    descent_m_s: float = setting(1.5, "Rate of descent.", flag="--descent-speed", within=(0.2, 10))
    land_speed_m_s: float = setting(
        0.7, "Rate of descent just above the ground.", flag="--land-speed", within=(0.2, 3)
    )
    settle_s: float = setting(
        0.75,
        "Time allowed at each stop to settle before its hold.",
        flag="--settle",
        within=(0, 30),
    )
    corner_step_m_s: float = setting(
        1.0,
        "Largest sudden change of velocity at a detour's corner; it sets the speed there.",
        flag="--corner-step",
        within=(0.1, 3),
    )
    drag_per_s: float = setting(
        0.258,
        "Deceleration per m/s of airspeed. It sets the lean: tan(lean) = drag x wind / g, "
        "so the default is 10 degrees in 6.7 m/s.",
        flag="--drag",
        within=(0, 2),
    )
    max_airspeed_m_s: float = setting(
        15.0, "Airspeed that limits legs into the wind.", flag="--max-airspeed", within=(1, 40)
    )
    max_wind_m_s: float = setting(
        12.0, "Strongest wind that a plan may be made for.", flag="--max-wind", within=(0, 30)
    )
