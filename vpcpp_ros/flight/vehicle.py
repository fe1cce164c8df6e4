"""What is known of the vehicle, in the job's frame, and whether it can be trusted."""

import math
from typing import NamedTuple

from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.flight.estimator import local_jump, velocity_bias, was_reset
from vpcpp_ros.flight.georeference import Georeference
from vpcpp_ros.flight.inbox import Latest
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.rotations import Quaternion, quaternion_from_euler

_FARTHEST_M = 1e6
_SLOW_TOPIC_AGE_S = 5.0


class Jump(NamedTuple):
    """How far the estimate has moved in the job's frame while the vehicle has not."""

    east_m: float
    north_m: float
    heading_deg: float


class Vehicle:
    """Takes telemetry in. `station` and `velocity_enu_m_s` follow the last usable position."""

    def __init__(self, frame: LocalFrame, settings: FlightSettings) -> None:
        self._frame = frame
        self._settings = settings
        self._status: Latest[px4.Status] = Latest(2)
        self._position: Latest[px4.Position] = Latest(3)
        self._attitude: Latest[px4.Attitude] = Latest(3)
        self._battery: Latest[px4.Battery] = Latest(2)
        self._landed: Latest[px4.Landed] = Latest(2)
        self._usable: px4.Position | None = None
        self._usable_s = -math.inf
        self._jump: Jump | None = None
        self.status = px4.Status(0, False, -1)
        self.position = px4.Position(0, px4.ZERO, px4.ZERO, 0.0, None, valid=False)
        self.georeference = Georeference(frame, frame.origin, 0, 0)
        self.ground_down_m = 0.0
        self.station = Station(0, 0, 0, 0)
        self.velocity_enu_m_s = px4.ZERO
        self.velocity_bias_ned_m_s = px4.ZERO
        self.refusals: dict[int, int] = {}
        """The result of each command whose latest acknowledgement was not acceptance."""

    def receive(self, message: px4.Telemetry, now_s: float) -> None:
        if isinstance(message, px4.Position):
            self._take_position(message, now_s)
        elif isinstance(message, px4.Attitude):
            if 0.5 < sum(part * part for part in message.q_frd_to_ned) < 2:
                self._attitude.offer(message, now_s)
        elif isinstance(message, px4.Status):
            self._take_status(message, now_s)
        elif isinstance(message, px4.Battery):
            self._battery.offer(message, now_s)
        elif isinstance(message, px4.Landed):
            self._landed.offer(message, now_s)
        elif message.result == px4.AckResult.ACCEPTED:
            self.refusals.pop(message.order, None)
        else:
            self.refusals[message.order] = message.result

    def doubt(self, now_s: float) -> str | None:
        """Why the vehicle cannot be flown on what is known, if it cannot."""
        for name, latest, timeout_s in (
            ("status", self._status, self._settings.status_timeout_s),
            ("position", self._position, self._settings.position_timeout_s),
        ):
            if latest.at_s == -math.inf:
                return f"PX4 has sent no {name}"
            if now_s - latest.at_s > timeout_s:
                return f"PX4's {name} is stale ({now_s - latest.at_s:.1f} s old)"
        if self._position.value is self._usable:
            return None
        if self._position.value is not None and _is_valid(self._position.value):
            return "PX4 has no global reference for its position"
        return "PX4's position is invalid"

    @property
    def status_at_s(self) -> float:
        return self._status.at_s

    @property
    def speed_m_s(self) -> float:
        """Without the bias."""
        return math.dist(self.position.velocity_ned_m_s, self.velocity_bias_ned_m_s)

    @property
    def place(self) -> LatLon:
        return self._frame.place(self.station.east_m, self.station.north_m)

    def attitude(self, now_s: float) -> Quaternion | None:
        fresh = self._attitude.within(self._settings.position_timeout_s, now_s)
        return None if fresh is None else fresh.q_frd_to_ned

    def attitude_or_level(self, now_s: float) -> Quaternion:
        heading_deg = math.degrees(self.position.heading_rad)
        return self.attitude(now_s) or quaternion_from_euler(0, 0, heading_deg)

    def battery(self, now_s: float) -> px4.Battery | None:
        return self._battery.within(_SLOW_TOPIC_AGE_S, now_s)

    def has_landed(self, now_s: float) -> bool:
        fresh = self._landed.within(_SLOW_TOPIC_AGE_S, now_s)
        return fresh is not None and fresh.landed

    @property
    def ground_altitude_m(self) -> float:
        """The take-off point above sea level; NaN where PX4 has no altitude."""
        return self.position.origin_altitude_m - self.ground_down_m

    def set_ground(self, down_m: float) -> None:
        """Measure heights from this local z from now on."""
        self.ground_down_m = down_m
        self.station = self.station._replace(height_m=down_m - self.position.ned_m[2])

    def take_jump(self) -> Jump | None:
        """The sum of the estimator's jumps since the last call."""
        jump, self._jump = self._jump, None
        return jump

    def _take_status(self, status: px4.Status, now_s: float) -> None:
        last = self._status.within(self._settings.status_timeout_s, now_s)
        # Boot time orders changes of mode even while the stamps jump. Only a reboot turns it back.
        if last is not None and status.mode_since_us < last.mode_since_us:
            rebooted = not (status.armed or last.armed) and status.stamp_us > last.stamp_us
            if not rebooted:
                return
        changed = last is not None and (
            status.mode != last.mode or status.mode_since_us != last.mode_since_us
        )
        if changed or self._status.is_news(status):
            self._status.keep(status, now_s)
            self.status = status

    def _take_position(self, new: px4.Position, now_s: float) -> None:
        if not self._position.is_news(new):
            return
        self._position.keep(new, now_s)
        if new.origin is None or not _is_valid(new):
            return
        old, old_reference = self._usable, self.georeference
        north_m, east_m, down_m = new.ned_m
        if new.origin != old_reference.origin or not old_reference.reaches(north_m, east_m):
            self.georeference = Georeference(self._frame, new.origin, north_m, east_m)
        if old is not None and was_reset(old, new):
            self._follow_reset(old, new, old_reference, now_s - self._usable_s)
        elif old is not None:
            self.velocity_bias_ned_m_s = velocity_bias(self.velocity_bias_ned_m_s, old, new)
        self._usable = self.position = new
        self._usable_s = now_s
        reference = self.georeference
        east, north = reference.to_job(north_m, east_m)
        heading_deg = math.degrees(new.heading_rad) - reference.convergence_deg(east)
        self.station = Station(east, north, self.ground_down_m - down_m, heading_deg)
        velocity = new.velocity_ned_m_s
        self.velocity_enu_m_s = (*reference.vector_to_job(velocity[0], velocity[1]), -velocity[2])

    def _follow_reset(
        self, old: px4.Position, new: px4.Position, old_reference: Georeference, waited_s: float
    ) -> None:
        north_m, east_m, down_m = local_jump(old, new, waited_s)
        self.ground_down_m += down_m
        now = self.georeference.to_job(new.ned_m[0], new.ned_m[1])
        before = old_reference.to_job(new.ned_m[0] - north_m, new.ned_m[1] - east_m)
        turn_rad = 0.0
        if steps := (new.resets.heading - old.resets.heading) % 256:
            told = steps == 1 and math.isfinite(new.resets.heading_rad)
            turn_rad = new.resets.heading_rad if told else new.heading_rad - old.heading_rad
        so_far = self._jump or Jump(0, 0, 0)
        self._jump = Jump(
            so_far.east_m + now[0] - before[0],
            so_far.north_m + now[1] - before[1],
            so_far.heading_deg + math.degrees(turn_rad),
        )


def _is_valid(position: px4.Position) -> bool:
    size = math.hypot(*position.ned_m, *position.velocity_ned_m_s, position.heading_rad)
    return position.valid and size < _FARTHEST_M
