"""How the camera is carried, and what counts as seen."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import REQUIRED, Group, setting


@dataclass(frozen=True, kw_only=True)
class ViewSettings(Group):
    """Camera."""

    camera_tilt_deg: float = setting(
        REQUIRED,
        "The mount's pitch, in degrees from straight down toward the nose.",
        flag="--camera-tilt",
        within=(-90, 90),
    )
    gsd_cm: float = setting(
        REQUIRED, "Ground resolution needed, in cm per pixel.", flag="--gsd", within=(0.01, 1000)
    )
    mount_roll_deg: float = setting(
        0.0,
        "The camera's turn about its line of sight, right side down; 90 is portrait.",
        flag="--mount-roll",
        within=(-180, 180),
    )
    mount_yaw_deg: float = setting(
        0.0, "The mount's turn to the right of the nose.", flag="--mount-yaw", within=(-180, 180)
    )
    mount_forward_m: float = setting(
        0.0, "The camera's offset ahead of the centre.", flag="--mount-forward", within=(-3, 3)
    )
    mount_right_m: float = setting(
        0.0, "The camera's offset right of the centre.", flag="--mount-right", within=(-3, 3)
    )
    mount_down_m: float = setting(
        0.0, "The camera's offset below the centre.", flag="--mount-down", within=(-3, 3)
    )
    gimbal: bool = setting(False, "The camera is stabilised, so it does not lean with the vehicle.")
    cell_m: float = setting(1.0, "Side of a ground cell.", flag="--cell-size", within=(0.1, 20))


@dataclass(frozen=True, kw_only=True)
class CreditSettings(Group):
    """Credit in flight."""

    dwell_s: float = setting(
        1.0, "Time in view, in total, after which a cell counts.", flag="--dwell", within=(0.01, 60)
    )
    still_speed_m_s: float = setting(
        0.5, "The vehicle is still below this speed.", flag="--still-speed", within=(0.01, 50)
    )
    still_yaw_rate_deg_s: float = setting(
        10.0,
        "The vehicle is still below this rate of turn.",
        flag="--still-yaw-rate",
        within=(0.1, 720),
    )
    moving: bool = setting(False, "Also count ground that is in view while the vehicle moves.")
    max_gap_s: float = setting(
        0.5,
        "Nothing is credited across a longer gap between samples.",
        flag="--max-gap",
        within=(0.01, 5),
    )
