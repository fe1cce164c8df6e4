"""One flight in Offboard, from arming to touchdown."""

import itertools

from vpcpp_ros.flight.autopilot import Demand, Heartbeat
from vpcpp_ros.flight.budget import Budget, flight_limit_s
from vpcpp_ros.flight.gimbal import gimbal_commands
from vpcpp_ros.flight.guidance import Guidance
from vpcpp_ros.flight.holding import Change, HoldTimer
from vpcpp_ros.flight.itinerary import Itinerary, Leg
from vpcpp_ros.flight.logbook import Logbook
from vpcpp_ros.flight.outputs import Code, Hold, Phase
from vpcpp_ros.flight.touchdown import Touchdown
from vpcpp_ros.flight.track import Track
from vpcpp_ros.flight.vehicle import Vehicle
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.world.timing import SPOOL_UP_S

NO_TIME = "there was no time left"
# A setpoint this far up starts PX4's thrust ramp, and the climb starts when that can follow.
_LIFT_M = 0.3
_TURN_ABOVE_M = 2.0
_HEIGHT_FREE_BELOW_M = 3.0
_MOST_DROPS_A_TICK = 5
_EDITIONS = itertools.count(1)


class Flight:
    """`stage` is what it is doing, or will go on with after a pause."""

    def __init__(
        self,
        vehicle: Vehicle,
        itinerary: Itinerary,
        log: Logbook,
        settings: FlightSettings,
        armed_s: float,
    ) -> None:
        self.vehicle, self.itinerary, self.log = vehicle, itinerary, log
        self.job = itinerary.router.job.settings
        self.armed_s = armed_s
        self._flown_before_s = log.progress.launch.flown_before_s if log.progress.launch else 0.0
        self.budget = Budget(flight_limit_s(self.job, self._flown_before_s), armed_s)
        self.stage = Phase.CLIMBING
        self.paused = False
        self.rerouting = False
        """Braking, to find a new way from where it comes to rest."""
        self.ending: tuple[Code, str] | None = None
        """Set once it has turned back early."""
        self.edition = next(_EDITIONS)
        """Changes whenever a revision that was asked for earlier would no longer fit."""
        self.touchdown: Touchdown | None = None
        self._settings = settings
        self._hold: HoldTimer | None = None
        self._departed_s: float | None = None
        self._floor_m = itinerary.legs[0].path[-1].height_m
        """No new way is flown lower than this."""
        self._commands: list[Demand] = []
        top = itinerary.legs[0].path[0]
        climb = Track.through([top._replace(height_m=_LIFT_M), top], itinerary.timing)
        self.guidance = Guidance(vehicle, self.job, climb)

    @property
    def phase(self) -> Phase:
        return Phase.PAUSED if self.paused else self.stage

    def flown_s(self, now_s: float) -> float:
        down_s = self.touchdown.since_s if self.touchdown else None
        return self._flown_before_s + (now_s if down_s is None else down_s) - self.armed_s

    def step(self, now_s: float, dt_s: float) -> list[Demand]:
        guidance = self.guidance
        if self.rerouting:
            if guidance.at_rest and not self.paused:
                self._reroute(now_s)
        elif not self.paused:
            self._advance(now_s)
        spooling = self.stage is Phase.CLIMBING and now_s - self.armed_s < SPOOL_UP_S
        guidance.halted = self.paused or self.rerouting or spooling
        setpoint = guidance.step(dt_s, to_ground=self.touchdown is not None)
        commands, self._commands = self._commands, []
        return [Heartbeat(), setpoint, *commands]

    def leg_left_s(self, now_s: float) -> float:
        """Until the end of the current leg's hold, or touchdown."""
        leg = self.itinerary.legs[0]
        if self._hold:
            return self._hold.remaining_s(now_s)
        if self.stage is Phase.LANDING:
            return self.itinerary.timing.landing_s(max(0.0, self.vehicle.station.height_m))
        if self.stage is Phase.CLIMBING:
            spooling_s = max(0.0, self.armed_s + SPOOL_UP_S - now_s)
            return spooling_s + self.guidance.track.remaining_s() + leg.seconds
        return leg.seconds if self.rerouting else self.guidance.remaining_s() + leg.ending_s

    def time_to_land_s(self, now_s: float) -> float:
        later = self.itinerary.legs[1:]
        return self.leg_left_s(now_s) + (self.budget.expected_s(later) if later else 0.0)

    def way_home(self) -> Leg:
        return self.itinerary.way_to(self.guidance.station, None, self._floor_m)

    def set_paused(self, paused: bool, now_s: float) -> None:
        self.interrupt(now_s)
        self.paused = paused

    def interrupt(self, now_s: float) -> None:
        """Give up the hold under way. It starts afresh when the vehicle has settled again."""
        self.edition = next(_EDITIONS)
        self._departed_s = None
        if self._hold:
            if self._hold.held_s is not None:
                self._announce(now_s, started=False)
            self._hold, self.stage = None, Phase.TRANSIT

    def turn_back(self, code: Code, message: str, now_s: float) -> None:
        """Brake, fly home and land. The stops not yet held stay in the progress."""
        self.set_paused(False, now_s)
        self.ending = code, message
        if self.stage not in (Phase.RETURNING, Phase.LANDING):
            self.itinerary.legs = [self.way_home()]
            self.stage, self.rerouting = Phase.RETURNING, True

    def rejoin(self) -> None:
        """Take over from wherever the vehicle now is, at whatever speed it has."""
        vehicle = self.vehicle
        track = Track.braking(vehicle.station[:3], vehicle.velocity_enu_m_s, self.itinerary.timing)
        self.guidance = Guidance(vehicle, self.job, track)
        self.stage = Phase.TRANSIT if self.itinerary.legs[0].stop else Phase.RETURNING
        self.paused, self.rerouting, self.touchdown = False, True, None

    def obstacle(self) -> str | None:
        """Why it could not go on from where the vehicle now is."""
        here = self.vehicle.station
        if self.itinerary.is_above_home(here):
            return None
        leg = self.itinerary.way_to(here, self.itinerary.legs[0].stop, self._floor_m)
        return self.itinerary.router.violation(leg.waypoints)

    def revise(self, kept: int, legs: list[Leg], now_s: float) -> None:
        """Replace all but the first legs. With none kept, the vehicle is paused and at rest."""
        self.itinerary.legs[kept:] = legs
        self.edition = next(_EDITIONS)
        self.save(now_s)
        if kept == 0:
            self.rerouting = False
            self._follow(legs[0])

    def save(self, now_s: float) -> None:
        if self.ending is None:
            self.log.update(remaining=self.itinerary.waypoints)
        if launch := self.log.progress.launch:
            position = self.vehicle.position
            launch = launch._replace(
                ground_down_m=self.vehicle.ground_down_m,
                z_resets=position.resets.z,
                stamp_us=position.stamp_us,
            )
        self.log.update(flown_s=self.flown_s(now_s), launch=launch)

    def _advance(self, now_s: float) -> None:
        guidance, leg = self.guidance, self.itinerary.legs[0]
        if self._hold:
            self._keep_hold(self._hold, now_s)
        elif self.stage is Phase.LANDING:
            self._come_down(now_s)
        elif self.stage is Phase.CLIMBING:
            if self.vehicle.station.height_m > _TURN_ABOVE_M:
                guidance.heading_deg = leg.path[0].heading_deg
            if guidance.arrived:
                self._depart(now_s)
        elif guidance.arrived and leg.stop is None:
            self.stage = Phase.LANDING
            guidance.track = Track.landing(guidance.track.position_m, self.itinerary.timing)
        elif guidance.arrived and leg.stop and abs(guidance.turn_left_deg) < 0.01:
            self.stage = Phase.SETTLING
            self._hold = HoldTimer(leg.path[-1], leg.stop.hold_s, self.job, self._settings, now_s)
            self._commands += gimbal_commands(self.job, self.vehicle.status.system_id)

    def _come_down(self, now_s: float) -> None:
        if self.touchdown:
            self._commands += self.touchdown.step(now_s)
            return
        low = self.guidance.track.position_m[2] <= _HEIGHT_FREE_BELOW_M
        if low and self.guidance.sinking_m_s > 0.9 * self.job.land_speed_m_s:
            self.touchdown = Touchdown(self.vehicle, self.job.land_speed_m_s)

    def _reroute(self, now_s: float) -> None:
        legs = self.itinerary.legs
        legs[0] = self.itinerary.way_to(self.guidance.station, legs[0].stop, self._floor_m)
        self._depart(now_s)

    def _depart(self, now_s: float) -> None:
        itinerary = self.itinerary
        for _ in range(_MOST_DROPS_A_TICK):
            if not self.budget.must_drop_next(itinerary, now_s):
                break
            self.log.miss([itinerary.legs[0].waypoints[-1]], NO_TIME)
            itinerary.drop_next(self._floor_m)
            self.edition = next(_EDITIONS)
            self.save(now_s)
        else:
            # Go on deciding at the next tick: the heartbeat must not wait.
            self.stage, self.rerouting = Phase.TRANSIT, True
            return
        self.rerouting = False
        self._follow(itinerary.legs[0])
        self._departed_s = now_s
        self._commands += gimbal_commands(self.job, self.vehicle.status.system_id)

    def _follow(self, leg: Leg) -> None:
        self.stage = Phase.TRANSIT if leg.stop else Phase.RETURNING
        self.guidance.track = Track.through(leg.path, self.itinerary.timing)
        self.guidance.heading_deg = leg.path[-1].heading_deg
        if leg.stop:
            self._floor_m = min(self._floor_m, leg.stop.height_m)

    def _keep_hold(self, hold: HoldTimer, now_s: float) -> None:
        change = hold.step(self.vehicle, now_s)
        if change is None:
            return
        self.stage = Phase.HOLDING if change is Change.STARTED else Phase.SETTLING
        leg = self.itinerary.legs[0]
        if change is Change.TIMED_OUT:
            self.log.miss([leg.waypoints[-1]], "the vehicle did not settle")
        else:
            self._announce(now_s, change is Change.STARTED, change is Change.COMPLETED)
            if change is not Change.COMPLETED:
                return
            self.log.update(done=(*self.log.progress.done, leg.waypoints[-1]))
            if self._departed_s is not None:
                self.budget.learn(leg, now_s - self._departed_s)
        self._hold, self._floor_m = None, leg.path[-1].height_m
        del self.itinerary.legs[0]
        self.save(now_s)
        self._depart(now_s)

    def _announce(self, now_s: float, started: bool, completed: bool = False) -> None:
        vehicle, stop = self.vehicle, self.itinerary.legs[0].waypoints[-1]
        pose = vehicle.place, vehicle.station.height_m, vehicle.attitude_or_level(now_s)
        self.log.announce(
            Hold(started, completed, self.log.stops_passed, stop, *pose, vehicle.position.stamp_us)
        )
