"""The nodes of a flight and of an audit, with their namespaces and parameters."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vpcpp_ros.errors import InputError, SettingError
from vpcpp_ros.nodes.launching import arguments
from vpcpp_ros.nodes.launching.parts import Layout, NodeSpec
from vpcpp_ros.nodes.names import below, checked_namespace, vehicle_namespaces
from vpcpp_ros.nodes.values import group_from
from vpcpp_ros.settings.declare import Spec
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.nodes import CommonLaunchSettings, FlightLaunchSettings

SIM_NAMESPACE, REPLAY_NAMESPACE = "/vpcpp_sim", "/vpcpp_replay"
_EXAMPLES = Path(__file__).parents[2] / "examples"
EXAMPLE = {
    "area": str(_EXAMPLES / "u_shape_with_pond.geojson"),
    "camera": str(_EXAMPLES / "paper_like.yaml"),
    "camera_tilt_deg": 45.0,
    "gsd_cm": 5.0,
}
_FLEET_WIDE = ("plan", "revised_plan", "replan", "released", "vehicle_markers")


def flight_layout(given: Mapping[str, Any]) -> Layout:
    """What `plan_and_fly.launch.py` starts for these arguments."""
    flight = _Flight(arguments.given_values(arguments.FLIGHT_ARGUMENTS, given))
    options = flight.options
    nodes = [] if options.role == "ground" else flight.onboard()
    if options.role != "onboard":
        nodes += flight.ground(listeners=len(nodes) if options.sim else 0)
    return Layout(flight.root, nodes, options.rviz, ends_together=options.sim)


def audit_layout(given: Mapping[str, Any]) -> Layout:
    """What `audit.launch.py` starts for these arguments."""
    values = arguments.given_values(arguments.AUDIT_ARGUMENTS, given)
    if not values.get("bag"):
        raise SettingError("Name the recording to replay, as in bag:=flight.")
    options = group_from(CommonLaunchSettings, values)
    root = _inside(REPLAY_NAMESPACE, options.namespace)
    link = {name: values[name] for name in values.keys() & {"link_kb_s"}}
    nodes = [
        NodeSpec("coverage_monitor", root, {**link, "source": "replay"}),
        NodeSpec("replay", root, _own(arguments.REPLAY, values)),
    ]
    return Layout(root, nodes, options.rviz, ends_together=not options.rviz)


class _Flight:
    def __init__(self, values: dict[str, Any]) -> None:
        self.options = options = group_from(FlightLaunchSettings, values)
        if options.sim and options.example and not (values.get("area") or values.get("plan")):
            no_file = {"camera": ""} if "fov_deg" in values else {}
            values = {**EXAMPLE, **no_file, **values}
        if values.get("auto_start") and not options.sim:
            raise SettingError("auto_start is for the simulator. Start a real flight with `start`.")
        if values.get("area") and not values.get("plan") and options.role != "onboard":
            group_from(Settings, values)
        self._values = values
        self.root = self._resolved(SIM_NAMESPACE if options.sim else "/", options.namespace)
        self._namespaces = [self._resolved(self.root, name) for name in _vehicle_names(values)]
        if len(set(self._namespaces)) < len(self._namespaces):
            raise SettingError("vehicle_namespaces names one twice. Give each vehicle its own.")
        self._here = dict(enumerate(self._namespaces))
        if options.role == "onboard" and len(self._namespaces) > 1:
            if values.get("vehicle") not in self._here:
                raise SettingError(
                    f"Say which of the fleet this is: vehicle:=0 to {len(self._here) - 1}."
                )
            self._here = {values["vehicle"]: self._here[values["vehicle"]]}

    def ground(self, listeners: int) -> list[NodeSpec]:
        planner = {**self._of(arguments.PLANNER), "plan_listeners": listeners}
        if folder := self._state_dir(self.root):
            planner.setdefault("plan_output", str(Path(folder, "plan.json")))
        remaps = {}
        if self._namespaces[0] != self.root:
            remaps["camera_info"] = below(self._namespaces[0], "camera_info")
        nodes = [NodeSpec("planner", self.root, planner, remaps)]
        if self.options.role == "ground" and len(self._namespaces) > 1:
            monitor = self._monitor(self._namespaces) | {"source": "monitors"}
            nodes.append(NodeSpec("coverage_monitor", self.root, monitor))
        return nodes

    def onboard(self) -> list[NodeSpec]:
        """One monitor and one recorder serve all the vehicles of this computer."""
        here = list(self._here.values())
        home = self.root if here == self._namespaces else here[0]
        monitor = self._monitor(here) | {"state_dir": self._state_dir(home)}
        nodes = [self._executor(vehicle, namespace) for vehicle, namespace in self._here.items()]
        nodes.append(NodeSpec("coverage_monitor", home, monitor, self._fleet_wide(home)))
        if record := self._values.get("record"):
            _check_unused(Path(record).expanduser())
            recorder = self._of(arguments.RECORDER) | {
                "vehicle_namespaces": ",".join(here),
                "bag_time": "stamp" if self.options.sim else "arrival",
            }
            nodes.append(NodeSpec("recorder", home, recorder, self._fleet_wide(home)))
        if self.options.sim:
            nodes.append(self._simulator())
        return nodes

    def _executor(self, vehicle: int, namespace: str) -> NodeSpec:
        sim, folder = self.options.sim, self._state_dir(namespace)
        parameters: dict[str, Any] = {"auto_start": sim, "use_sim_time": sim}
        if folder:
            parameters["progress_file"] = str(Path(folder, "progress.json"))
        if len(self._here) > 1 and self._values.get("progress_file"):
            raise SettingError("A fleet cannot share one progress_file. Give state_dir.")
        parameters |= self._of(arguments.EXECUTOR)
        if len(self._namespaces) > 1:
            parameters["vehicle"] = vehicle
        return NodeSpec("executor", namespace, parameters, self._fleet_wide(namespace))

    def _monitor(self, namespaces: list[str]) -> dict[str, Any]:
        """The search reaches it in the plan, as it does the executor."""
        own = {n: v for n, v in self._of(arguments.MONITOR).items() if n not in arguments.PLANNER}
        return own | {"vehicle_namespaces": ",".join(namespaces)}

    def _simulator(self) -> NodeSpec:
        if len(self._here) < len(self._namespaces):
            raise SettingError("A simulated fleet runs on one computer. Leave out role:=onboard.")
        own = self._of(arguments.SIMULATOR)
        parameters = {name.removeprefix(arguments.SIM_PREFIX): own[name] for name in own}
        parameters["namespaces"] = ",".join(self._namespaces)
        return NodeSpec("sim_px4", self.root, parameters)

    def _state_dir(self, namespace: str) -> str:
        folder = self._values.get("state_dir")
        if not folder and self.options.sim:
            return ""
        base = Path(folder) if folder else Path(os.environ.get("ROS_HOME", "~/.ros"), "vpcpp")
        return str(base.expanduser() / namespace.lstrip("/"))

    def _fleet_wide(self, namespace: str) -> dict[str, str]:
        return {name: below(self.root, name) for name in _FLEET_WIDE if namespace != self.root}

    def _resolved(self, parent: str, name: str) -> str:
        return _inside(parent, name) if self.options.sim else below(parent, checked_namespace(name))

    def _of(self, table: Mapping[str, Spec]) -> dict[str, Any]:
        return _own(table, self._values)


def _own(table: Mapping[str, Spec], values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name in table}


def _inside(parent: str, name: str) -> str:
    """Even an absolute name stays below the parent, where no real vehicle is."""
    return below(parent, checked_namespace(name).lstrip("/"))


def _check_unused(bag: Path) -> None:
    """Better now than from a recorder that ends while the flight goes on."""
    if os.path.isfile(bag) or (os.path.isdir(bag) and any(bag.glob("*"))):
        raise InputError(f"{bag}: it exists, and is never overwritten. Record to a new folder.")


def _vehicle_names(values: Mapping[str, Any]) -> list[str]:
    count = _vehicles_in(Path(values["plan"])) if values.get("plan") else values.get("vehicles")
    if text := values.get("vehicle_namespaces"):
        names = vehicle_namespaces(text)
        if len(names) < (count or 1):
            raise SettingError(
                f"The search has {count} vehicles, and vehicle_namespaces names {len(names)}. "
                "Name each."
            )
        if count is None and values.get("area") and len(names) > 1:
            raise SettingError(
                f"To plan for all of vehicle_namespaces, add vehicles:={len(names)}."
            )
        return names
    return [f"uav{vehicle}" for vehicle in range(count)] if count and count > 1 else [""]


def _vehicles_in(path: Path) -> int:
    """Only a glance: the planner reads the plan in full."""
    try:
        sorties = json.loads(path.expanduser().read_bytes())["sorties"]
        return min(32, 1 + max(int(sortie["vehicle"]) for sortie in sorties))
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None
    except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        raise InputError(f"{path}: this is not a plan. `vpcpp plan` makes one.") from None
