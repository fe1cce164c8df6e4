"""The simulated vehicles for a plan."""

from vpcpp_ros.errors import InputError
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.sim.simulator import Simulator
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Plan

# `--battery` is usable time: the executor still wants to land with charge in hand.
_ENDURANCE_PER_BATTERY_TIME = 1.3
_ENDURANCE_PER_SORTIE_TIME, _LEAST_ENDURANCE_S = 4.0, 1800.0


def as_planned(settings: SimSettings, plan: Plan) -> SimSettings:
    """Take what the settings leave open from the plan: its wind, its drag, a battery to suit."""
    planned = plan.job.settings
    longest_s = max(sortie.flight_time_s for sortie in plan.sorties)
    endurance_s = max(_LEAST_ENDURANCE_S, _ENDURANCE_PER_SORTIE_TIME * longest_s)
    if planned.battery_s is not None:
        endurance_s = _ENDURANCE_PER_BATTERY_TIME * planned.battery_s
    defaults = {
        "wind": planned.wind,
        "true_drag_per_s": planned.drag_per_s,
        "endurance_s": min(endurance_s, 30 * 86_400),
    }
    return settings.replace(**{k: v for k, v in defaults.items() if getattr(settings, k) is None})


def simulator_for(
    plan: Plan,
    vehicle: int,
    settings: SimSettings,
    release: str,
    *,
    start: LatLon | None = None,
    first_system_id: int = 1,
) -> Simulator:
    """A vehicle of a plan, standing at its home unless told otherwise."""
    sorties = plan.sorties_of(vehicle)
    if start is None and not sorties:
        raise InputError(f"The plan has no sortie for vehicle {vehicle}, so it has no home.")
    if vehicle != settings.land_vehicle:
        settings = settings.replace(land_at_s=None)
    return Simulator(
        start or sorties[0].home,
        as_planned(settings, plan),
        system_id=first_system_id + vehicle,
        release=release,
        gimbal=plan.job.settings.gimbal,
    )
