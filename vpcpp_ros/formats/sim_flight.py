"""A whole plan flown in process: every vehicle and sortie, audited and if asked recorded."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from vpcpp_ros.coverage.auditor import Auditor
from vpcpp_ros.coverage.result import Audit
from vpcpp_ros.coverage.tracker import Tracker
from vpcpp_ros.errors import SettingError, VpcppError
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Code, Notice, Result
from vpcpp_ros.flight.replanning.readings import Reading, feed
from vpcpp_ros.formats.plan_file import plan_to_json
from vpcpp_ros.formats.px4_layouts import DEFAULT_RELEASE
from vpcpp_ros.formats.recordings.writer import BagWriter
from vpcpp_ros.formats.sim_messages import reading_fields, reading_name
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.settings.replan import ReplanSettings
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.sim.crew import Crew, confer
from vpcpp_ros.sim.staging import simulator_for
from vpcpp_ros.world.plan import Plan

_SIM, _REPLAN, _FLIGHT = SimSettings(), ReplanSettings(), FlightSettings()
_FIRST_RELEASE_WITH_GIMBAL = "1.17"
_STEPS_A_REPORT = 100


@dataclass(frozen=True)
class SimFlight:
    audit: Audit
    results: tuple[Result, ...]
    """One for each vehicle."""
    replans: int
    warnings: tuple[str, ...]
    released: tuple[bool, ...]
    """For each result, whether the others took over that vehicle's ground."""

    @property
    def flight_time_s(self) -> float:
        """Of the vehicle that flew longest, over its sorties, as in a plan's summary."""
        return max(result.flight_time_s for result in self.results)

    @property
    def least_separation_m(self) -> float | None:
        return self.audit.separation.distance_m if self.audit.separation else None

    @property
    def failure(self) -> str | None:
        """Why the flight failed. A safe landing with gaps, for low charge too, is no failure."""
        safe = Code.NONE, Code.LOW_BATTERY
        pairs = zip(self.results, self.released, strict=True)
        return next((r.message for r, gone in pairs if not gone and r.code not in safe), None)


def fly_simulated(
    plan: Plan,
    sim: SimSettings = _SIM,
    replan: ReplanSettings = _REPLAN,
    flight: FlightSettings = _FLIGHT,
    record: Path | None = None,
    report: Callable[[float], None] | None = None,
) -> SimFlight:
    """The same arguments give the same flight. `report` gets the share of the stops flown."""
    release = _FIRST_RELEASE_WITH_GIMBAL if plan.job.settings.gimbal else DEFAULT_RELEASE
    crews = [
        Crew(simulator_for(plan, vehicle, sim, release), Mission(plan, flight, vehicle), replan)
        for vehicle in sorted({sortie.vehicle for sortie in plan.sorties})
    ]
    if sim.land_at_s is not None and not plan.sorties_of(sim.land_vehicle):
        raise SettingError(
            f"Vehicle {sim.land_vehicle} does not fly in this plan, so it cannot land early. "
            f"Give --land-vehicle {' or '.join(str(crew.mission.vehicle) for crew in crews)}."
        )
    auditor = Auditor(plan.job, plan, simulated=True)
    with BagWriter(record, release) if record else contextlib.nullcontext() as bag:
        if bag:
            bag.write_plan(plan_to_json(plan), 0)
        _fly(crews, [_Witness(crew, auditor, bag) for crew in crews], report)
    return SimFlight(
        auditor.finish(),
        tuple(_result(crew) for crew in crews),
        sum(crew.liaison.standing.replans for crew in crews if crew.liaison),
        tuple(dict.fromkeys(_told(c, n) for c in crews for n in c.notices if n.warning)),
        tuple(crew.released for crew in crews),
    )


class _Witness:
    """Passes one vehicle's readings to the audit and the bag."""

    def __init__(self, crew: Crew, auditor: Auditor, bag: BagWriter | None) -> None:
        settings, vehicle = crew.mission.plan.job.settings, crew.mission.vehicle
        namespace = f"/uav{vehicle}" if settings.vehicles > 1 else ""
        self._tracker = Tracker(auditor.vehicle(vehicle, namespace), max_gap_s=settings.max_gap_s)
        self._bag, self._prefix, self._sim = bag, f"{namespace}/fmu/out", crew.sim
        if bag:
            bag.mark_simulated(namespace, 0)

    def take(self, readings: Sequence[Reading]) -> None:
        for reading in readings:
            feed(self._tracker, reading)
            if self._bag:
                name, fields = reading_name(type(reading)), reading_fields(reading)
                self._bag.write_px4(name, fields, self._sim.stamp_us * 1000, self._prefix)


def _fly(
    crews: Sequence[Crew], witnesses: Sequence[_Witness], report: Callable[[float], None] | None
) -> None:
    plan = crews[0].mission.plan
    # Far more than any wind needs. It turns a fault that would hang into an error.
    latest_s = 20 * plan.summary.flight_time_s + 3600
    while not all(crew.done for crew in crews):
        for _ in range(_STEPS_A_REPORT):
            for crew, witness in zip(crews, witnesses, strict=True):
                witness.take(crew.step())
        confer(crews)
        now_s = crews[0].sim.time_s
        if now_s > latest_s:
            raise VpcppError(f"The simulated flight had not ended after {now_s:.0f} s.")
        if report:
            standings = [crew.mission.report(now_s) for crew in crews]
            done = sum(s.stops_done + s.stops_missed for s in standings)
            report(done / max(1, done + sum(s.stops_left for s in standings)))


def _result(crew: Crew) -> Result:
    mission = crew.mission
    if mission.result is None:
        now = mission.report(crew.sim.time_s)
        missed = mission.progress.missed
        return Result(Code.PREFLIGHT, now.message, now.stops_done, missed, now.flight_time_s)
    return mission.result


def _told(crew: Crew, notice: Notice) -> str:
    alone = crew.mission.plan.job.settings.vehicles == 1
    return notice.text if alone else f"Vehicle {crew.mission.vehicle}: {notice.text}"
