"""From `start` to a flight: the checks, Offboard and arming, or finding that we already fly."""

import math

from vpcpp_ros.errors import VpcppError
from vpcpp_ros.flight import preflight
from vpcpp_ros.flight.autopilot import Demand, Heartbeat, Status
from vpcpp_ros.flight.flight import Flight
from vpcpp_ros.flight.handshake import Handshake, mode_name
from vpcpp_ros.flight.itinerary import Itinerary
from vpcpp_ros.flight.logbook import Logbook
from vpcpp_ros.flight.outputs import Code, Phase
from vpcpp_ros.flight.progress import Launch
from vpcpp_ros.flight.vehicle import Vehicle
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.world.departures import departures_s
from vpcpp_ros.world.plan import Plan
from vpcpp_ros.world.routes import Router
from vpcpp_ros.world.timing import Timing

_LONGEST_ABSENCE_S = 3600.0


class Start:
    """Step it until it has a `flight` or a `failure`."""

    def __init__(
        self,
        vehicle: Vehicle,
        plan: Plan,
        router: Router,
        log: Logbook,
        settings: FlightSettings,
        until_s: float,
    ) -> None:
        self.flight: Flight | None = None
        self.failure: tuple[Code, str] | None = None
        self.found_flying = False
        self._vehicle, self._plan, self._router, self._log = vehicle, plan, router, log
        self._settings = settings
        self._until_s = until_s
        self._timing = Timing(plan.job.settings, plan.job.wind)
        self._handshake: Handshake | None = None
        self._abandoned: tuple[Code, str] | None = None
        first = log.progress.sortie == 0 and log.progress.flown_s == 0
        self._wait_s = departures_s(plan).get(log.progress.vehicle, 0.0) if first else 0.0
        self._turn_s: float | None = None

    @property
    def phase(self) -> Phase:
        return Phase.ARMING if self._handshake and self._handshake.asked else Phase.PREFLIGHT

    def watch(self, status: Status) -> None:
        if self._handshake:
            self._handshake.watch(status)

    def abandon(self, code: Code, message: str) -> None:
        self._abandoned = code, message
        if self._handshake:
            self._handshake.stop_asking()

    def step(self, now_s: float, veto: str | None, patient: bool) -> list[Demand]:
        try:
            return self._step(now_s, veto, patient)
        except VpcppError as error:
            self.failure = Code.PREFLIGHT, str(error)
            return []

    def _step(self, now_s: float, veto: str | None, patient: bool) -> list[Demand]:
        vehicle, handshake = self._vehicle, self._handshake
        if handshake and handshake.overruled:
            mode = mode_name(vehicle.status.mode)
            self.failure = Code.TAKEN_OVER, f"Someone else armed PX4 or chose a mode ({mode})."
        elif handshake and handshake.armings:
            return self._await_arming(handshake, now_s)
        elif self._abandoned:
            self.failure = self._abandoned
        elif vehicle.status.armed and not (veto or vehicle.doubt(now_s)):
            self._find_flight(now_s)
        elif objection := veto or self._objection(now_s):
            self._handshake, self._turn_s, self._log.message = None, None, objection
            if now_s >= self._until_s and not patient:
                self.failure = Code.PREFLIGHT, objection
        elif not self.failure and self._has_turn(now_s):
            return self._ask(now_s)
        return []

    def _has_turn(self, now_s: float) -> bool:
        """The wait runs from when the checks pass, as a whole fleet may get its fix at once."""
        if self._turn_s is None:
            self._turn_s = now_s + self._wait_s
            if self._wait_s:
                self._log.say(f"Ready. It arms in {self._wait_s:g} s, in its turn. Stand clear.")
        return now_s >= self._turn_s

    def _objection(self, now_s: float) -> str | None:
        if doubt := self._vehicle.doubt(now_s):
            return f"{doubt}. Check the bridge to PX4, the namespace and the satellite fix."
        if self._log.progress.launch:
            # The executor was stopped in flight, and the vehicle has landed since.
            self._log.update(launch=None)
            self._log.close_flown_sorties()
        if self._log.complete:
            self.failure = Code.NONE, ""
            return None
        return preflight.objection(self._vehicle, self._plan, self._log, self._settings, now_s)

    def _ask(self, now_s: float) -> list[Demand]:
        if self._handshake is None:
            self._log.message = ""
            if objection := preflight.route_objection(self._lay_out(), self._log):
                self.failure = Code.PREFLIGHT, objection
                return []
            self._handshake = Handshake(self._vehicle, now_s, self._settings.arm_attempts)
        demands = self._handshake.step(now_s)
        if self._handshake.failure:
            self.failure = self._abandoned or (Code.ARMING, self._handshake.failure)
        return demands

    def _await_arming(self, handshake: Handshake, now_s: float) -> list[Demand]:
        vehicle, log = self._vehicle, self._log
        if doubt := vehicle.doubt(now_s):
            self.failure = Code.ARMING, f"{doubt}, while arming."
            return []
        if not handshake.ready(now_s):
            return self._ask(now_s)
        vehicle.set_ground(vehicle.position.ned_m[2])
        since_us, flown_s = vehicle.status.armed_since_us, log.progress.flown_s
        log.update(launch=Launch(vehicle.place, since_us, flown_s, 0.0, 0, 0))
        self.flight = Flight(vehicle, self._lay_out(), log, self._settings, now_s)
        self.flight.save(now_s)
        if self._abandoned:
            self.flight.turn_back(*self._abandoned, now_s)
        return [Heartbeat()]

    def _lay_out(self) -> Itinerary:
        return preflight.lay_out(self._vehicle, self._router, self._timing, self._log)

    def _find_flight(self, now_s: float) -> None:
        """Pick up the flight that the progress was saved in, if this is that flight."""
        vehicle, progress = self._vehicle, self._log.progress
        launch, position = progress.launch, vehicle.position
        if launch is None or launch.armed_since_us != vehicle.status.armed_since_us:
            self.failure = Code.PREFLIGHT, "The vehicle is already armed. Land and disarm it first."
            return
        missed_resets = (position.resets.z - launch.z_resets) % 256
        ground_down_m = launch.ground_down_m + (position.resets.down_m if missed_resets else 0.0)
        if missed_resets > 1 or not math.isfinite(ground_down_m):
            text = "The height above the take-off point is no longer known. Land, then start."
            self.failure = Code.PREFLIGHT, text
            return
        vehicle.set_ground(ground_down_m)
        itinerary = Itinerary(self._router, self._timing, launch.place)
        if self._log.stops_remaining:
            itinerary.begin(progress.remaining, as_planned=False)
        else:
            itinerary.legs = [itinerary.way_to(vehicle.station, None, self._plan.summary.height_m)]
        absent_s = min(max(0.0, (position.stamp_us - launch.stamp_us) * 1e-6), _LONGEST_ABSENCE_S)
        armed_s = now_s - absent_s - (progress.flown_s - launch.flown_before_s)
        self.flight = Flight(vehicle, itinerary, self._log, self._settings, armed_s)
        self.found_flying = True
