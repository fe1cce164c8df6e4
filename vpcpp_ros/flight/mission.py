"""The mission as a state machine: telemetry and time in, demands and events out.

It decides who has the vehicle. While we do, a `Flight` flies it.
"""

import math
from collections.abc import Sequence

from vpcpp_ros.errors import VpcppError
from vpcpp_ros.flight import preflight, revisions
from vpcpp_ros.flight.autopilot import Demand, Heartbeat, Mode, Status, Telemetry
from vpcpp_ros.flight.flight import NO_TIME, Flight
from vpcpp_ros.flight.handshake import Handshake, mode_name
from vpcpp_ros.flight.logbook import Logbook
from vpcpp_ros.flight.lookout import Lookout
from vpcpp_ros.flight.outputs import Code, Output, Phase, Reply, Report, Rest, Result
from vpcpp_ros.flight.progress import Progress
from vpcpp_ros.flight.start import Start
from vpcpp_ros.flight.vehicle import Vehicle
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.world.plan import Plan, Waypoint
from vpcpp_ros.world.routes import Router
from vpcpp_ros.world.timing import Timing

_DEFAULTS = FlightSettings()
_NOT_TO_BE_INTERRUPTED = (
    Mode.RETURN,
    Mode.LAND,
    Mode.PRECISION_LAND,
    Mode.DESCEND,
    Mode.TERMINATION,
)


class Mission:
    """One vehicle's sorties. Making one builds a `Router`, which may take seconds."""

    def __init__(
        self,
        plan: Plan,
        settings: FlightSettings = _DEFAULTS,
        vehicle: int = 0,
        progress: Progress | None = None,
    ) -> None:
        self.plan, self.settings, self.vehicle = plan, settings, vehicle
        self._log = Logbook(plan, vehicle, progress)
        self.router = Router(plan, vehicle)
        self.result: Result | None = None
        self.veto: str | None = None
        """A reason, known to the caller, not to take off."""
        self.patient = False
        """While the caller sets it, a start goes on waiting for its checks to pass."""
        self._craft = Vehicle(plan.job.frame, settings)
        self._state = Phase.IDLE
        """The phase, but TRANSIT stands for all those in which the flight is in command."""
        self._start: Start | None = None
        self._flight: Flight | None = None
        self._lookout: Lookout | None = None
        self._handshake: Handshake | None = None
        self._offboard_since_us = 0
        self._latest_s = self._ticked_s = -math.inf
        self._skew_s = 0.0

    @property
    def phase(self) -> Phase:
        if self._start:
            return self._start.phase
        return self._flight.phase if self._flight and self._in_command else self._state

    @property
    def progress(self) -> Progress:
        return self._log.progress

    @property
    def ground_down_m(self) -> float | None:
        """The take-off point's z in PX4's local frame, during a flight."""
        return self._craft.ground_down_m if self._flight else None

    def receive(self, message: Telemetry, now_s: float) -> None:
        now_s = self._steady(now_s)
        self._craft.receive(message, now_s)
        # At once, not at the next tick: by then PX4 may have re-entered Offboard by itself.
        if isinstance(message, Status):
            self._heed(self._craft.status, now_s)

    def tick(self, now_s: float) -> Output:
        now_s = self._steady(now_s)
        dt_s, self._ticked_s = now_s - self._ticked_s, now_s
        demands: list[Demand] = []
        if self._start:
            demands = self._get_going(self._start, now_s)
        elif self._flight and self._state is not Phase.YIELDED:
            try:
                demands = self._fly(self._flight, now_s, dt_s)
            except VpcppError as error:
                self._yield(f"No permitted way was found ({error})", now_s)
        return Output(demands, self._log.take_events())

    def start(self, now_s: float, wait_s: float | None = None) -> Reply:
        """Begin the next sortie once the pre-flight checks pass, waiting up to `wait_s` for it."""
        if self.phase not in (Phase.IDLE, Phase.AWAITING_BATTERY):
            return self._refusal()
        now_s = self._steady(now_s)
        if self._log.complete:
            self._finish(Code.NONE, "")
            return Reply(True, "Every stop of this plan has been flown.")
        until_s = now_s + (self.settings.preflight_wait_s if wait_s is None else wait_s)
        self._start = Start(self._craft, self.plan, self.router, self._log, self.settings, until_s)
        self._log.message = ""
        return Reply(True, "Starting.")

    def pause(self, now_s: float) -> Reply:
        if not (self._flight and self._in_command):
            return self._refusal()
        if self._flight.touchdown:
            return Reply(False, "The vehicle is touching down.")
        if not self._flight.paused:
            self._flight.set_paused(True, self._steady(now_s))
        return Reply(True, "Paused. The time limits keep running.")

    def resume(self, now_s: float) -> Reply:
        now_s, flight, status = self._steady(now_s), self._flight, self._craft.status
        if flight is None or self.phase not in (Phase.PAUSED, Phase.YIELDED):
            return self._refusal()
        if status.failsafe:
            return Reply(False, "PX4 is in a failsafe.")
        if self._in_command:
            flight.set_paused(False, now_s)
            return Reply(True, "Going on.")
        if status.mode in _NOT_TO_BE_INTERRUPTED:
            return Reply(False, f"PX4 is in {mode_name(status.mode)}. Switch to Hold or Position.")
        if doubt := self._craft.doubt(now_s):
            return Reply(False, f"{doubt}.")
        try:
            obstacle = flight.obstacle()
        except VpcppError as error:
            obstacle = f"there is no permitted way ({error})"
        if obstacle:
            return Reply(False, f"From here {obstacle}. Fly back to where the plan may go.")
        self._state, self._handshake = Phase.RESUMING, Handshake(self._craft, now_s)
        self._log.message = ""
        return Reply(True, "Asking PX4 for Offboard.")

    def return_home(self, now_s: float) -> Reply:
        return self._end(Code.RETURNED, "Ended by return_home.", self._steady(now_s))

    def cancel(self, now_s: float) -> Reply:
        return self._end(Code.CANCELLED, "Cancelled.", self._steady(now_s))

    def next_rest(self, now_s: float, lead_s: float = 0.0) -> Rest | None:
        """The first place of rest that the vehicle leaves no sooner than `lead_s` from now."""
        if not (self._flight and self._in_command):
            return None
        rest = revisions.next_rest(self._flight, self._steady(now_s), lead_s)
        return rest and rest._replace(leaves_s=rest.leaves_s - self._skew_s)

    def offer(
        self, ticket: int, waypoints: Sequence[Waypoint], now_s: float, router: Router | None = None
    ) -> Reply:
        """Offer what should follow a `Rest`. A new `router` comes with a job that has changed."""
        if not (self._flight and self._in_command):
            return Reply(False, f"It is stale: the mission is {self.phase.value}.")
        router, reach_m = router or self.router, self.settings.max_start_distance_m
        reply = revisions.offer(
            self._flight, ticket, waypoints, router, reach_m, self._steady(now_s)
        )
        if reply.accepted:
            self.router = router
        return reply

    def report(self, now_s: float) -> Report:
        now_s, log, flight = self._steady(now_s), self._log, self._flight
        to_land_s = 0.0
        if flight and self._in_command:
            to_land_s = min(flight.time_to_land_s(now_s), max(0.0, flight.budget.left_s(now_s)))
        return Report(
            self.phase,
            log.message,
            min(log.progress.sortie, len(log.sorties) - 1),
            len(log.sorties),
            len(log.progress.done),
            len(log.progress.missed),
            len(log.stops_remaining) + len(log.later_stops),
            flight.flown_s(now_s) if flight else log.progress.flown_s,
            to_land_s,
            self._craft.status.armed,
            self._craft.ground_altitude_m if flight else math.nan,
        )

    @property
    def _in_command(self) -> bool:
        return self._state is Phase.TRANSIT

    def _steady(self, now_s: float) -> float:
        """The caller's time, with any step backwards taken out."""
        self._skew_s = max(self._skew_s, self._latest_s - now_s)
        self._latest_s = max(self._latest_s, now_s + self._skew_s)
        return self._latest_s

    def _refusal(self) -> Reply:
        return Reply(False, f"The mission is {self.phase.value.replace('_', ' ')}.")

    def _get_going(self, start: Start, now_s: float) -> list[Demand]:
        demands = start.step(now_s, self.veto, self.patient)
        if start.flight:
            self._start, self._flight = None, start.flight
            self._lookout = Lookout(start.flight, self.settings)
            self._take_command()
            if start.found_flying:
                self._yield("The executor was restarted in flight", now_s)
        elif start.failure:
            self._start = None
            if self._state is Phase.AWAITING_BATTERY and start.failure[0] is Code.PREFLIGHT:
                self._log.say(start.failure[1], warning=True)
            else:
                self._finish(*start.failure)
        return demands

    def _take_command(self) -> None:
        self._state, self._handshake = Phase.TRANSIT, None
        self._offboard_since_us = self._craft.status.mode_since_us

    def _fly(self, flight: Flight, now_s: float, dt_s: float) -> list[Demand]:
        trouble = self._craft.doubt(now_s)
        if not trouble and self._handshake:
            if self._handshake.ready(now_s):
                flight.rejoin()
                self._take_command()
                return [Heartbeat()]
            demands = self._handshake.step(now_s)
            if not (trouble := self._handshake.failure):
                return demands
        if not trouble and self._lookout:
            trouble = self._lookout.look(now_s)
        if trouble:
            self._yield(trouble.rstrip("."), now_s)
            return []
        return flight.step(now_s, dt_s)

    def _heed(self, status: Status, now_s: float) -> None:
        if self._start:
            self._start.watch(status)
        elif self._flight and not status.armed:
            self._landed(self._flight, now_s)
        elif self._handshake:
            self._handshake.watch(status)
            if self._handshake.overruled:
                self._yield(f"PX4 went to {mode_name(status.mode)}", now_s)
        elif self._in_command and status.mode != Mode.OFFBOARD:
            self._yield(f"PX4 left Offboard for {mode_name(status.mode)}", now_s)
        elif self._in_command and status.mode_since_us != self._offboard_since_us:
            self._yield("PX4 left Offboard and came back by itself", now_s)

    def _yield(self, reason: str, now_s: float) -> None:
        """Fall silent. Without the heartbeat, PX4 cannot return to Offboard by itself."""
        if self._flight:
            self._flight.interrupt(now_s)
        self._state, self._handshake = Phase.YIELDED, None
        self._log.say(f"{reason}. Nothing is sent to PX4 until `resume`.", warning=True)

    def _end(self, code: Code, message: str, now_s: float) -> Reply:
        if self.phase is Phase.FINISHED:
            return self._refusal()
        if self._start:
            self._start.abandon(code, message)
            return Reply(True, "The start is called off.")
        if self._flight and self._in_command:
            try:
                self._flight.turn_back(code, message, now_s)
            except VpcppError as error:
                self._yield(f"No permitted way home was found ({error})", now_s)
                return Reply(False, self._log.message)
            return Reply(True, "Returning home.")
        if self._flight:
            self._flight.save(now_s)
            message += " The vehicle stays with the pilot or PX4."
        self._finish(code, message)
        return Reply(True, message)

    def _landed(self, flight: Flight, now_s: float) -> None:
        log = self._log
        flight.interrupt(now_s)
        log.update(flown_s=flight.flown_s(now_s), launch=None)
        log.close_flown_sorties()
        code, message = flight.ending or (Code.NONE, "")
        if flight.stage is not Phase.LANDING:
            code, message = Code.TAKEN_OVER, "The pilot or PX4 ended the flight."
        if code is Code.NONE and not log.complete:
            if preflight.has_time(self.router, Timing(flight.job), log):
                self._state, self._flight, self._handshake = Phase.AWAITING_BATTERY, None, None
                log.say("Landed. Swap the battery, then call `start` for the next sortie.")
                return
            log.miss(log.stops_remaining + log.later_stops, NO_TIME)
            log.update(sortie=len(log.sorties), remaining=())
        self._finish(code, message)

    def _finish(self, code: Code, message: str) -> None:
        progress = self._log.progress
        if code is Code.NONE:
            counts = f"{len(progress.done)} stops held, {len(progress.missed)} missed."
            message = f"{message} {counts}".strip()
        self._state, self._flight, self._handshake = Phase.FINISHED, None, None
        self.result = Result(code, message, len(progress.done), progress.missed, progress.flown_s)
        self._log.say(message, warning=code is not Code.NONE)
        self._log.announce(self.result)
