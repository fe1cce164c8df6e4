"""`vpcpp footprint`: what one look sees, and from which height that is most."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vpcpp_ros.cli import console
from vpcpp_ros.cli.options import CameraFile, Flags, JsonFlag
from vpcpp_ros.cli.outputs import MAP_SUFFIXES, check_outputs, check_suffix
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sources import CameraSources
from vpcpp_ros.settings.view import ViewSettings

if TYPE_CHECKING:
    from vpcpp_ros.report.footprint import FootprintStudy

_HEIGHTS = ("altitude_m", "min_altitude_m", "max_altitude_m")
_MARGINS = ("attitude_margin_deg", "position_margin_m", "wind", "gust_share", "drag_per_s")


def footprint(
    settings: Annotated[Settings, Flags(Settings, only=[ViewSettings, *_HEIGHTS, *_MARGINS])],
    sources: Annotated[CameraSources, Flags(CameraSources)],
    camera: CameraFile = None,
    figure: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.png",
            help="Draw resolution over the ground and size against height: PNG, SVG or PDF.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how much ground one look sees, and from which height that is most.

    Example:
      vpcpp footprint --camera camera.yaml --camera-tilt 60 --gsd 5 -o view.png
    """
    check_outputs([figure], [camera])
    check_suffix(figure, MAP_SUFFIXES)
    from vpcpp_ros.formats.job_files import load_camera
    from vpcpp_ros.report.footprint import FootprintStudy, write_footprint_figure

    calibration, notices = load_camera(camera, sources)
    console.warn(*notices)
    with console.progress("Finding the footprint") as update:
        study = FootprintStudy.of(calibration, settings)
        if figure:
            update(0.5, "drawing")
            write_footprint_figure(study, figure)
    if as_json:
        console.print_json(study.measures())
    else:
        console.table(_summary(study) + ([("Figure", str(figure))] if figure else []))


def _summary(study: "FootprintStudy") -> list[tuple[str, str]]:
    found, settings, margin = study.measures(), study.settings, study.outlook.margin
    allowed = f"{settings.min_altitude_m:g} to {settings.max_altitude_m:g} m"
    why = f" (largest footprint from {allowed})" if settings.altitude_m is None else ""
    facing = f", facing north in wind {settings.wind}" if study.outlook.lean.angle_deg else ""
    rows = [
        ("Height", f"{found['height_m']:g} m{why}"),
        ("Footprint", f"{found['footprint_m2']:,.0f} m² at {settings.gsd_cm:g} cm/px"),
        (
            "Margins",
            f"{margin.attitude_deg:.2g}° and {margin.position_m:g} m; "
            f"{found['without_margins_m2']:,.0f} m² without them",
        ),
    ]
    if found["width_m"]:
        reach = f"{found['near_m']:g} to {found['far_m']:g} m ahead, {found['width_m']:g} m wide"
        rows += [("Reach", reach + facing), ("Sharpest", f"{found['best_gsd_cm']:g} cm/px")]
    return rows
