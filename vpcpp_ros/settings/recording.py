"""What a recording may not say about itself."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import Group, setting


@dataclass(frozen=True, kw_only=True)
class RecordingSettings(Group):
    """Reading recordings."""

    vehicle_name: str = setting(
        "",
        "Namespaces or pose topics of the vehicles to use, separated by commas. Empty takes all.",
        flag="--vehicle",
    )
    ground_level_m: float | None = setting(
        None,
        "Height of the ground above the local origin, for a recording that starts in the air.",
        flag="--ground-level",
        within=(-10_000, 10_000),
    )
    origin: str = setting(
        "", "LAT,LON of the local frame's origin, for poses that have no global reference."
    )
    px4_release: str = setting(
        "", "PX4 release, such as 1.14, of a bag without definitions. Empty works it out."
    )
