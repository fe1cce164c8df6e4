"""One simulated vehicle as its onboard computer meets it: demands in, telemetry out."""

import math
import random

from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.flight.autopilot import Mode, Order
from vpcpp_ros.flight.replanning.readings import GimbalAttitude, Reading
from vpcpp_ros.settings.sim import SimSettings
from vpcpp_ros.settings.vehicle import VehicleSettings
from vpcpp_ros.sim.airframe import Airframe
from vpcpp_ros.sim.commander import Commander
from vpcpp_ros.sim.estimator import Estimator
from vpcpp_ros.sim.gimbal import Gimbal
from vpcpp_ros.sim.guidance import STOP, Guidance, usable
from vpcpp_ros.sim.weather import Weather
from vpcpp_ros.world.frames import LatLon, px4_to_geo

STEP_S = 0.02
_FIRST_RELEASE = {px4.Battery: "1.15", px4.Ack: "1.15", px4.Landed: "1.16", GimbalAttitude: "1.17"}
_STATUS_US, _SLOW_US, _GIMBAL_US = 500_000, 1_000_000, 100_000
_ALIGNED_ABOVE_M = 1.5
_DEFAULTS = SimSettings()


def kinds_sent(release: str) -> list[type]:
    """The telemetry that a stock PX4 of a release puts on ROS topics."""
    later = [kind for kind, first in _FIRST_RELEASE.items() if release >= first]
    return [px4.Status, px4.Position, px4.Attitude, *later]


class Simulator:
    """A multicopter with PX4. Faults are caused through `commander`, `estimator` and `airframe`."""

    def __init__(
        self,
        start: LatLon,
        settings: SimSettings = _DEFAULTS,
        *,
        system_id: int = 1,
        release: str = "1.16",
        gimbal: bool = False,
    ) -> None:
        self.start, self.system_id = start, system_id
        self.weather = Weather(settings)
        self._chance = random.Random(f"vehicle {settings.seed} {system_id}")
        drag_per_s = settings.true_drag_per_s
        self.airframe = Airframe(
            self._chance.uniform(-math.pi, math.pi),
            VehicleSettings().drag_per_s if drag_per_s is None else drag_per_s,
            settings.endurance_s or math.inf,
        )
        self.stamp_offset_us = 0
        """Added to every stamp. Change it to make PX4's time sync jump."""
        self.setpoints_outside_offboard = 0
        """Those that arrived in flight. PX4 obeys them, so each one fought the pilot."""
        self._kinds = frozenset(kinds_sent(release))
        self._has_gimbal = gimbal
        self._land_at_s = math.inf if settings.land_at_s is None else settings.land_at_s
        self._time_us = 0
        self._external: px4.Setpoint | None = None
        self._boot()

    @property
    def time_s(self) -> float:
        return self._time_us / 1e6

    @property
    def stamp_us(self) -> int:
        return self._time_us + self.stamp_offset_us

    @property
    def place(self) -> LatLon:
        """Where the vehicle truly is."""
        return px4_to_geo(self.start, *self.airframe.ned_m[:2])

    @property
    def height_m(self) -> float:
        return -self.airframe.ned_m[2]

    def swap_battery(self) -> None:
        """Power up again on a full battery, with a new local origin."""
        if self.commander.armed:
            raise RuntimeError("the battery cannot be swapped while the vehicle is armed")
        self.airframe.charge = 1.0
        self._boot()

    def receive(self, demand: px4.Demand) -> None:
        if isinstance(demand, px4.Setpoint):
            self._external = self.estimator.as_true(demand) if usable(demand) else STOP
            if self.commander.mode != Mode.OFFBOARD and not self.airframe.landed:
                self.setpoints_outside_offboard += 1
        elif isinstance(demand, px4.Heartbeat):
            if demand.position:
                self.commander.hear_heartbeat()
        elif demand.system_id in (0, self.system_id):
            for_gimbal = demand.order in (Order.CLAIM_GIMBAL, Order.POINT_GIMBAL)
            taker = self._gimbal if for_gimbal else self.commander
            if taker is not None:
                self._acks.append((demand.order, taker.obey(demand)))

    def step(self, dt_s: float = STEP_S) -> list[Reading]:
        """Move time on, and return what PX4 sent meanwhile. The pose comes once a step."""
        commander, airframe = self.commander, self.airframe
        before_us, self._time_us = self._time_us, self._time_us + round(dt_s * 1e6)
        if self.time_s >= self._land_at_s and not airframe.on_ground:
            self._land_at_s = math.inf
            commander.choose(Mode.LAND)
        commander.update(self.time_s, airframe.landed)
        if commander.mode != self._mode:
            self._enter_mode()
        airframe.step(self._setpoint(), self.weather.velocity_m_s(self.time_s), dt_s)
        if self.height_m > _ALIGNED_ABOVE_M:
            self.estimator.align_in_flight()
        stamp_us = self.stamp_us
        motion = airframe.ned_m, airframe.velocity_m_s, airframe.heading_rad
        attitude = self.estimator.attitude(stamp_us, airframe.q)
        position = self.estimator.position(stamp_us, *motion, commander.position_valid)
        sent = self._slow_readings(stamp_us, before_us)
        if self._gimbal and self._due(_GIMBAL_US, before_us):
            sent.append(self._gimbal.step(stamp_us, attitude.q_frd_to_ned, _GIMBAL_US / 1e6))
        return [*(reading for reading in sent if type(reading) in self._kinds), attitude, position]

    def _boot(self) -> None:
        self.commander = Commander()
        self.estimator = Estimator(self.start, self._chance)
        self._gimbal = Gimbal() if self._has_gimbal else None
        self._booted_us, self._armed_since_us = self._time_us, 0
        self._home_m = self.airframe.ned_m
        self._acks: list[tuple[int, int]] = []
        self._last_status: tuple[object, ...] = ()
        self._last_landed: bool | None = None
        self._enter_mode()

    def _enter_mode(self) -> None:
        self._mode, self._mode_since_us = self.commander.mode, self._time_us - self._booted_us
        airframe = self.airframe
        self._guidance = Guidance(self._mode, airframe.ned_m, airframe.velocity_m_s, self._home_m)
        self._external = None

    def _setpoint(self) -> px4.Setpoint | None:
        if not self.commander.armed or self._mode == Mode.TERMINATION:
            self._home_m, self._external = self.airframe.ned_m, None
            return None
        if self._mode == Mode.OFFBOARD:
            # The last setpoint stays in force, its velocity too.
            return self._external or STOP
        intruder, self._external = self._external, None
        if self.airframe.landed:
            return intruder or STOP
        return intruder or self._guidance.setpoint(self.airframe.ned_m)

    def _due(self, period_us: int, before_us: int) -> bool:
        return self._time_us // period_us != before_us // period_us

    def _slow_readings(self, stamp_us: int, before_us: int) -> list[Reading]:
        commander, airframe = self.commander, self.airframe
        # Two answers in one step get stamps of their own, or they would pass for duplicates.
        sent: list[Reading] = [px4.Ack(stamp_us + n, *ack) for n, ack in enumerate(self._acks)]
        self._acks.clear()
        since_us = self._armed_since_us or self._time_us - self._booted_us
        self._armed_since_us = since_us if commander.armed else 0
        status = commander.armed, self._mode, self._mode_since_us, commander.failsafe
        if status != self._last_status or self._due(_STATUS_US, before_us):
            self._last_status = status
            rest = self.system_id, commander.may_arm, self._armed_since_us
            sent.append(px4.Status(stamp_us, *status, *rest))
        each_second = self._due(_SLOW_US, before_us)
        if each_second:
            commander.battery_critical = airframe.battery_warning > 1
            sent.append(px4.Battery(stamp_us, airframe.charge, airframe.battery_warning))
        if each_second or airframe.landed != self._last_landed:
            self._last_landed = airframe.landed
            sent.append(px4.Landed(stamp_us, airframe.landed))
        return sent
