"""What the executor node needs besides the way to fly."""

from dataclasses import dataclass

from vpcpp_ros.settings.declare import setting
from vpcpp_ros.settings.flight import FlightSettings


@dataclass(frozen=True, kw_only=True)
class ExecutorSettings(FlightSettings):
    """Executor node."""

    vehicle: int = setting(0, "Whose sorties to fly from a fleet's plan.", within=(0, 31))
    auto_start: bool = setting(
        False, "Fly the first plan that arrives, without `start`. For simulation only."
    )
    progress_file: str = setting(
        "", "Where progress is saved after each stop, and read at a start. Empty saves nothing."
    )
    rate_hz: float = setting(50.0, "Setpoints a second.", flag="--rate", within=(20, 100))
