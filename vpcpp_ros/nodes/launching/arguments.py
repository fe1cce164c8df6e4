"""Launch arguments: every setting of every node, under one flat set of names."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vpcpp_ros.formats.reading import naming
from vpcpp_ros.formats.ros_parameters import read_parameters
from vpcpp_ros.nodes.values import changed, specs_by_name, typed_values
from vpcpp_ros.settings import nodes
from vpcpp_ros.settings.declare import Spec, specs
from vpcpp_ros.settings.executor import ExecutorSettings
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.settings.sim import SimNodeSettings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.settings.view import CreditSettings, ViewSettings

SIM_PREFIX = "sim_"
PLANNER = specs_by_name([nodes.PlannerSettings, Settings, Sources])
EXECUTOR = specs_by_name([ExecutorSettings, ReplanSettings])
MONITOR = specs_by_name([nodes.MonitorSettings])
RECORDER = specs_by_name([nodes.RecorderSettings])
SIMULATOR = {
    SIM_PREFIX + spec.name: dataclasses.replace(spec, name=SIM_PREFIX + spec.name)
    for spec in specs(SimNodeSettings)
}
REPLAY = specs_by_name(
    [nodes.ReplaySettings, nodes.JobFiles, RecordingSettings, ViewSettings, CreditSettings, Sources]
)
_SET_BY_LAUNCH = ("source", "bag_time", "plan_listeners", "sim_namespaces")
FLIGHT_ARGUMENTS = {
    name: spec
    for table in (
        specs_by_name([nodes.FlightLaunchSettings]),
        *(PLANNER, EXECUTOR, MONITOR, RECORDER, SIMULATOR),
    )
    for name, spec in table.items()
    if name not in _SET_BY_LAUNCH
}
AUDIT_ARGUMENTS = {
    **REPLAY,
    **specs_by_name([nodes.CommonLaunchSettings]),
    "link_kb_s": MONITOR["link_kb_s"],
}


def given_values(known: Mapping[str, Spec], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The checked arguments, over whatever their parameter file changes."""
    values = typed_values(known, arguments)
    if path := values.get("params_file"):
        values = {**changed(known, _read_parameters(Path(path).expanduser())), **values}
    return {name: value for name, value in values.items() if value is not None}


def _read_parameters(path: Path) -> dict[str, Any]:
    with naming(path):
        return typed_values({**AUDIT_ARGUMENTS, **FLIGHT_ARGUMENTS}, read_parameters(path))
