"""What the nodes and launch files need besides the settings of the search."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import Group, setting


@dataclass(frozen=True, kw_only=True)
class JobFiles(Group):
    """Files of the search."""

    area: str = setting("", "Area file, in any format that vpcpp reads.")
    camera: str = setting("", "Calibration file.")
    plan: str = setting("", "Plan file, to use in place of the area and the camera.")


@dataclass(frozen=True, kw_only=True)
class PlannerSettings(JobFiles):
    """Planner node."""

    plan_output: str = setting("", "File to which each new plan is saved.")
    topic_wait_s: float = setting(
        10.0,
        "How long to wait for the vehicle's camera_info or origin, when a request needs them.",
        within=(0.1, 600),
    )
    plan_listeners: int = setting(
        0,
        "Hold the first plan back, for a minute at most, until this many nodes listen for it. "
        "Launch sets it so that a simulated flight starts only once it is monitored.",
        within=(0, 1000),
    )


@dataclass(frozen=True, kw_only=True)
class FleetTopics(Group):
    """Vehicles."""

    vehicle_namespaces: str = setting(
        "",
        "Each vehicle's namespace, in the plan's order, separated by commas. "
        "Empty is one vehicle in the node's own, or at launch uav0, uav1... for a fleet.",
    )


@dataclass(frozen=True, kw_only=True)
class MonitorSettings(FleetTopics, JobFiles):
    """Coverage monitor node."""

    source: str = setting(
        "px4",
        "Whom to listen to: PX4 (live, or from ros2 bag play), the replay node, "
        "or the monitors on board a fleet.",
        choices=("px4", "replay", "monitors"),
    )
    state_dir: str = setting(
        "",
        "Folder that keeps what was seen across a restart. For a real vehicle, launch defaults to "
        "one in ~/.ros/vpcpp and keeps the executor's progress there too.",
    )
    keep_seen_h: float = setting(
        6.0,
        "Saved coverage older than this many hours belongs to an earlier search, and is not used.",
        within=(0, 100_000),
    )
    link_kb_s: float = setting(
        10.0, "Bandwidth that the monitor's maps and displays may use together.", within=(1, 10_000)
    )


@dataclass(frozen=True, kw_only=True)
class RecorderSettings(FleetTopics):
    """Recorder node."""

    record: str = setting("", "New folder in which to record the flight and its plan, as a bag.")
    bag_time: str = setting(
        "arrival",
        "File messages under their time of arrival, or under their stamps, as a simulator that "
        "runs fast needs.",
        choices=("arrival", "stamp"),
    )


@dataclass(frozen=True, kw_only=True)
class ReplaySettings(Group):
    """Replay node."""

    bag: str = setting("", "Recordings to replay, separated by commas: any that vpcpp audit reads.")
    rate: float = setting(
        0.0, "Speed as a multiple of real time. 0 is as fast as the monitor goes.", within=(0, 1e6)
    )


@dataclass(frozen=True, kw_only=True)
class CommonLaunchSettings(Group):
    """Launch files."""

    params_file: str = setting("", "Parameter file like config/vpcpp.yaml. Arguments override it.")
    namespace: str = setting(
        "", "Namespace of the nodes: for one real vehicle, that of its fmu/ topics."
    )
    rviz: bool = setting(False, "Also start RViz.")


@dataclass(frozen=True, kw_only=True)
class FlightLaunchSettings(CommonLaunchSettings):
    """Launching a flight."""

    sim: bool = setting(
        True, "Fly the simulator, below /vpcpp_sim. With false, nothing arms until it is started."
    )
    example: bool = setting(
        True, "In the simulator, fly the bundled example unless an area or a plan is given."
    )
    role: str = setting(
        "all",
        "What this computer runs: ground is the planner, onboard the executor and the monitor.",
        choices=("all", "onboard", "ground"),
    )
