"""A mission flying the simulator, with every tick checked against the rules of safe flight.

The checks use the simulator's truth and what was delivered, never the mission's own opinion.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import shapely

from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.outputs import Event, Hold, Phase, Result
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.sim.simulator import Simulator
from vpcpp_ros.world.area import Area, polygons_of
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.frames import LatLon, LocalFrame, px4_to_local
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan, Sortie, Station, Summary, Waypoint
from vpcpp_ros.world.rotations import wrap_deg
from vpcpp_ros.world.routes import Routes
from vpcpp_ros.world.timing import Timing

FRAME = LocalFrame(LatLon(38.314, -76.55))
_CAMERA = Calibration(1280, 960, 880, 880, 639.5, 479.5)
_JUMP_M, _JUMP_DEG = 0.3, 3.0
_HELD_M, _HELD_DEG = 1.25, 7.0


def plan_through(
    *tours: Sequence[tuple[float, ...]], area: Any = None, keep_out: Any = None, **options: Any
) -> Plan:
    """A plan from a home at (0, 0). Each tour is a sortie of (east, north, height, heading)."""
    settings = Settings(**{"camera_tilt_deg": 60, "gsd_cm": 5, "hold_s": 2, **options})
    ground = Area.from_local([area or shapely.box(-20, -20, 120, 120)], FRAME)
    job = Job(ground, _CAMERA, settings, (FRAME.origin,), keep_out and polygons_of(keep_out))
    routes, timing = Routes(job, FRAME.origin), Timing(settings, job.wind)
    sorties = []
    for tour in tours:
        stops = [Waypoint.at(FRAME, Station(*stop), settings.hold_s) for stop in tour]
        waypoints = tuple(routes.through(stops))
        search_s, flight_s = (
            timing.schedule_s(FRAME, FRAME.origin, waypoints, flown=flown)[-1]
            for flown in (False, True)
        )
        sorties.append(Sortie(0, FRAME.origin, waypoints, search_s, flight_s))
    total_s = sum(sortie.flight_time_s for sortie in sorties)
    summary = Summary("auto", tours[0][0][2], sum(map(len, tours)), total_s, total_s, *[0.0] * 8)
    return Plan(job, tuple(sorties), summary)


class Sample(NamedTuple):
    """The truth, in metres from where the vehicle first stood."""

    time_s: float
    east_m: float
    north_m: float
    height_m: float
    heading_deg: float
    believed: tuple[float, float, float]
    """East, north and heading, by an estimator that resets may have misled."""


class Link:
    """Carries messages unharmed."""

    def carry(self, messages: list[Any], now_s: float) -> list[Any]:
        return messages


class Rig:
    def __init__(
        self,
        plan: Plan,
        *,
        start: LatLon = FRAME.origin,
        settings: FlightSettings | None = None,
        vehicle: int = 0,
        release: str = "1.16",
        dt_s: float = 0.05,
        **world: Any,
    ) -> None:
        self.plan, self.settings, self.dt_s = plan, settings or FlightSettings(), dt_s
        gimbal = plan.job.settings.gimbal
        self.sim = Simulator(start, SimSettings(**world), release=release, gimbal=gimbal)
        self.mission = Mission(plan, self.settings, vehicle)
        self.downlink, self.uplink = Link(), Link()
        self.clock_offset_s = 0.0
        self.track: list[Sample] = []
        self.sent: list[tuple[float, px4.Demand]] = []
        self.events: list[Event] = []
        self.saved: Progress | None = None
        self.air_s = 0.0
        """True time from each arming to its touchdown."""
        self._flown = False
        self._status: px4.Status | None = None
        self._heard_s = {px4.Status: -math.inf, px4.Position: -math.inf}
        self._forbidden = False
        self._last: tuple[float, px4.Setpoint] | None = None
        self._disturbed_s = -math.inf
        self._done = 0

    @property
    def now_s(self) -> float:
        return self.sim.time_s + self.clock_offset_s

    def call(self, name: str) -> Any:
        """Call start, pause, resume, return_home or cancel."""
        reply = getattr(self.mission, name)(self.now_s)
        if reply.accepted and name in ("start", "resume"):
            self._forbidden = False
        return reply

    def restart(self) -> None:
        """A new executor, which knows only what the last one saved."""
        self.mission = Mission(self.plan, self.settings, self.mission.vehicle, self.saved)
        self._last = self._status = None

    def note_reset(self) -> None:
        """Until the news of a reset arrives, the old setpoint means a new place on the ground."""
        self._disturbed_s = self.sim.time_s

    def run(self, seconds: float) -> "Rig":
        for _ in range(round(seconds / self.dt_s)):
            self.step()
        return self

    def until(self, reached: Phase | Callable[[], bool], within_s: float = 600) -> "Rig":
        end_s = self.sim.time_s + within_s
        while not (self.mission.phase is reached if isinstance(reached, Phase) else reached()):
            assert self.sim.time_s < end_s, f"still {self.mission.report(self.now_s)}"
            self.step()
        return self

    def begin(self) -> "Rig":
        assert self.call("start").accepted
        return self

    def finish(self) -> Result:
        self.until(Phase.FINISHED).step()
        assert self.mission.result is not None
        return self.mission.result

    def step(self, *, alive: bool = True) -> None:
        sim = self.sim
        readings = sim.step(self.dt_s)
        self._note_truth(readings)
        delivered = self.downlink.carry(readings, sim.time_s)
        demands: list[px4.Demand] = []
        if alive:
            for message in delivered:
                if isinstance(message, px4.Telemetry):
                    self._note_delivery(message)
                    self.mission.receive(message, self.now_s)
            demands, events = self.mission.tick(self.now_s)
            self._check_demands(demands)
            self._check_events(events)
        for demand in self.uplink.carry(demands, sim.time_s):
            sim.receive(demand)

    def since(self, time_s: float, kind: Any = object) -> list[Any]:
        return [demand for at_s, demand in self.sent if at_s > time_s and isinstance(demand, kind)]

    def _note_truth(self, readings: list[Any]) -> None:
        airframe, position = self.sim.airframe, readings[-1]
        north_m, east_m, down_m = airframe.ned_m
        believed = (math.nan,) * 3
        if position.origin:
            start_m = px4_to_local(position.origin, self.sim.start)
            offset_m = position.ned_m[1] - start_m[1], position.ned_m[0] - start_m[0]
            believed = (*offset_m, math.degrees(position.heading_rad))
        heading_deg = math.degrees(airframe.heading_rad)
        self.track.append(Sample(self.sim.time_s, east_m, north_m, -down_m, heading_deg, believed))
        armed = self.sim.commander.armed
        self._flown = armed and (self._flown or not airframe.on_ground)
        if armed and not (self._flown and airframe.on_ground):
            self.air_s += self.dt_s

    def _note_delivery(self, message: px4.Telemetry) -> None:
        self._heard_s[type(message)] = self.sim.time_s
        if isinstance(message, px4.Status):
            last = self._status
            rebooted = not message.armed and not self.sim.commander.armed
            if last is None or rebooted or message.mode_since_us >= last.mode_since_us:
                flying = last is not None and last.armed and last.mode == px4.Mode.OFFBOARD
                if last and flying and message.mode_since_us != last.mode_since_us:
                    self._forbidden = True
                self._status = message

    def _check_demands(self, demands: list[px4.Demand]) -> None:
        now_s = self.sim.time_s
        self.sent += [(now_s, demand) for demand in demands]
        if not demands:
            return
        assert not self._forbidden, "sent something after a change of mode, without `resume`"
        assert now_s - self._heard_s[px4.Status] < self.settings.status_timeout_s + 0.01, "stale"
        assert now_s - self._heard_s[px4.Position] < self.settings.position_timeout_s + 0.01, (
            "stale"
        )
        for demand in demands:
            if isinstance(demand, px4.Setpoint):
                self._check_setpoint(demand, now_s)
            elif isinstance(demand, px4.Command) and demand.order == px4.Order.ARM:
                assert demand.params[1] == 0, "forced arming or disarming"

    def _check_setpoint(self, setpoint: px4.Setpoint, now_s: float) -> None:
        assert self._status and self._status.mode == px4.Mode.OFFBOARD, "setpoint outside Offboard"
        position, velocity, acceleration, *yaw = setpoint
        assert all(map(math.isfinite, (*position[:2], *velocity, *acceleration, *yaw))), (
            "non-finite"
        )
        assert math.isfinite(position[2]) or velocity[2] > 0, "height is free without a descent"
        if now_s - self._disturbed_s < 1:
            return
        true, last = self.sim.estimator.as_true(setpoint), self._last
        self._last = now_s, true
        if last is None or now_s - last[0] > 1.1:
            return
        vehicle, elapsed_s = self.plan.job.settings, now_s - last[0]
        moved_m = [
            a - b for a, b in zip(true.ned_m, last[1].ned_m, strict=True) if a == a and b == b
        ]
        most_m_s = max(vehicle.speed_m_s + 3, math.hypot(*self.sim.airframe.velocity_m_s) + 1)
        assert math.hypot(*moved_m) < _JUMP_M + most_m_s * elapsed_s, "the setpoint jumped"
        turned_deg = abs(wrap_deg(math.degrees(true.yaw_rad - last[1].yaw_rad)))
        assert turned_deg < _JUMP_DEG + vehicle.yaw_rate_deg_s * elapsed_s, "the heading jumped"

    def _check_events(self, events: list[Event]) -> None:
        self.events += events
        for event in events:
            if isinstance(event, Progress):
                self.saved = event
                for stop in event.done[self._done :]:
                    self._check_held(stop)
                self._done = len(event.done)

    def _check_held(self, stop: Waypoint) -> None:
        north_m, east_m = px4_to_local(self.sim.start, stop.place)
        # The mission hears of the vehicle late when the link is bad, so leave out both ends.
        end_s = self.sim.time_s - self.settings.position_timeout_s
        begin_s = self.sim.time_s - stop.hold_s + 0.1
        for sample in self.track[-round(stop.hold_s / self.dt_s) - 1 :]:
            if begin_s <= sample.time_s <= end_s and math.isfinite(sample.believed[0]):
                east, north, heading_deg = sample.believed
                off_m = math.hypot(east - east_m, north - north_m, sample.height_m - stop.height_m)
                assert off_m < _HELD_M, f"a stop is called done {off_m:.1f} m off"
                assert abs(wrap_deg(heading_deg - stop.heading_deg)) < _HELD_DEG, (
                    "done, facing away"
                )

    @property
    def holds(self) -> list[Hold]:
        return [event for event in self.events if isinstance(event, Hold)]
