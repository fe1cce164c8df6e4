"""Write the one-file HTML pages."""

from pathlib import Path

from vpcpp_ros.coverage.result import Audit
from vpcpp_ros.formats.atomic import write_text
from vpcpp_ros.report.briefing import briefing
from vpcpp_ros.report.debriefing import debriefing
from vpcpp_ros.world.plan import Plan


def write_briefing(plan: Plan, path: Path) -> None:
    write_text(path, briefing(plan).html())


def write_report(audit: Audit, path: Path) -> None:
    write_text(path, debriefing(audit).html())
