"""`--map` and `--report`, for every command that has a plan or an audit to show."""

from pathlib import Path
from typing import TYPE_CHECKING

from vpcpp_ros.cli import console

if TYPE_CHECKING:
    from vpcpp_ros.coverage.result import Audit
    from vpcpp_ros.world.plan import Plan


def draw(result: "Plan | Audit", map_path: Path | None, report: Path | None) -> None:
    if not (map_path or report):
        return
    with console.progress("Drawing"):
        from vpcpp_ros.report import figures, page
        from vpcpp_ros.world.plan import Plan

        if isinstance(result, Plan):
            if map_path:
                figures.write_plan_map(result, map_path)
            if report:
                page.write_briefing(result, report)
        else:
            if map_path:
                figures.write_audit_map(result, map_path)
            if report:
                page.write_report(result, report)
