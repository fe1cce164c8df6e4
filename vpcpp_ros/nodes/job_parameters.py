"""The search that a node's parameters name, for nodes that audit and do not plan."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from vpcpp_ros.formats.job_files import load_job
from vpcpp_ros.formats.plan_file import read_plan
from vpcpp_ros.nodes.values import group_from
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan


def given_search(
    values: Mapping[str, Any], warn: Callable[[str], None]
) -> tuple[Job | None, Plan | None]:
    """From `plan`, or else from `area` and `camera`. Without either there is none."""
    if values["plan"]:
        plan = read_plan(Path(values["plan"]).expanduser())
        return plan.job, plan
    if not values["area"]:
        return None, None
    job, notices = load_job(
        Path(values["area"]),
        Path(values["camera"]) if values["camera"] else None,
        group_from(Settings, values),
        group_from(Sources, values),
    )
    for notice in notices:
        warn(notice)
    return job, None
