"""`vpcpp export`."""

from pathlib import Path
from typing import Annotated

import typer

from vpcpp_ros.cli.console import say, warn
from vpcpp_ros.cli.outputs import check_outputs


def export(
    plan_path: Annotated[Path, typer.Argument(metavar="PLAN.json", help="The plan to export.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .plan, .kml, .geojson or .csv file to write."
        ),
    ],
    sortie: Annotated[
        int | None,
        typer.Option(metavar="N", help="Export only this sortie, counted from 1 for each vehicle."),
    ] = None,
    vehicle: Annotated[
        int | None, typer.Option(metavar="N", help="Export only this vehicle, counted from 0.")
    ] = None,
) -> None:
    """Write a plan for QGroundControl, Google Earth, a GIS or a spreadsheet.

    A .plan holds one flight, so a plan with several sorties gives a numbered file for each.

    Example:
      vpcpp export plan.json -o mission.plan
    """
    from vpcpp_ros.formats.exports import export_paths, export_plan
    from vpcpp_ros.formats.plan_file import read_plan

    plan = read_plan(plan_path)
    check_outputs(export_paths(plan, output, sortie, vehicle), [plan_path])
    paths, notices = export_plan(plan, output, sortie, vehicle)
    warn(*notices)
    for path in paths:
        say(f"Wrote {path}")
