"""How the files of a job are read. A plan stores what was read, not these."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import Group, setting


@dataclass(frozen=True, kw_only=True)
class AreaSources(Group):
    """Reading the area."""

    feature: str = setting(
        "", "Names or numbers of the polygons to use, separated by commas. Empty takes all."
    )
    crs: str = setting(
        "", "Coordinate system of an area file that does not state it, such as EPSG:32618."
    )
    axis_order: str = setting(
        "auto",
        "Order of the two coordinates in the area file, where it is unclear or swapped.",
        choices=("auto", "latlon", "lonlat"),
    )


@dataclass(frozen=True, kw_only=True)
class PlaceSources(Group):
    """Homes, keep-outs and priorities."""

    home: str = setting(
        "",
        "Take-off point as LAT,LON, or one for each vehicle, separated by semicolons. "
        "Empty is the area's first corner.",
    )
    keep_out: str = setting("", "Area file of polygons, lines or points that are never entered.")
    fence: str = setting("", "Area file whose polygons are never left.")
    priority: str = setting(
        "", "Area file of polygons with a numeric `priority` property. Other ground has 1."
    )


@dataclass(frozen=True, kw_only=True)
class CameraSources(Group):
    """Reading the calibration."""

    camera_name: str = setting(
        "", "Which camera of a stereo file, a camchain or a bag. Empty takes the first."
    )
    image_size: str = setting(
        "", "Size of the delivered image as WIDTHxHEIGHT, if it is not the calibrated size."
    )
    calibrated_size: str = setting(
        "", "Size that was calibrated as WIDTHxHEIGHT, if the file lacks it or has it wrong."
    )
    lens_model: str = setting(
        "auto",
        "Lens model that the coefficients belong to, if the file lacks it or has it wrong.",
        choices=("auto", "plumb_bob", "rational_polynomial", "equidistant"),
    )
    fov_deg: float | None = setting(
        None,
        "Horizontal field of view. With the image size it stands in, roughly, for a calibration.",
        flag="--fov",
        within=(1, 170),
    )


@dataclass(frozen=True, kw_only=True)
class Sources(CameraSources, PlaceSources, AreaSources):
    """Every setting that bears on reading a job's files."""
