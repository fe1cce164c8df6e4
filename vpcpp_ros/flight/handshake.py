"""Asking PX4 for Offboard and for arming, without ever overruling someone else's choice."""

import math

from vpcpp_ros.flight.autopilot import AckResult, Command, Demand, Heartbeat, Mode, Order, Status
from vpcpp_ros.flight.vehicle import Vehicle

_WARM_UP_S = 1.1
_RETRY_S = 1.0
_ANSWER_S = 0.3
_MODE_ATTEMPTS = 5
_CUSTOM_MODE, _OFFBOARD = 1.0, 6.0


def mode_name(mode: int) -> str:
    known = {member.value: member.name.replace("_", " ").capitalize() for member in Mode}
    return known.get(mode, f"mode {mode}")


class Handshake:
    """Step it until it is `ready`, `overruled` or has a `failure`. It arms only if asked."""

    def __init__(self, vehicle: Vehicle, now_s: float, arm_attempts: int = 0) -> None:
        self.failure: str | None = None
        self.overruled = False
        self.armings = 0
        self._vehicle = vehicle
        self._arm_attempts = arm_attempts
        self._started_s = now_s
        self._asked_s = -math.inf
        self._mode_requests = 0
        # On the ground PX4 picks modes by itself, so only changes after our request count.
        self._seen: Status | None = vehicle.status if vehicle.status.armed else None
        vehicle.refusals.clear()

    @property
    def asked(self) -> bool:
        return self._asked_s > -math.inf

    def ready(self, now_s: float) -> bool:
        status = self._vehicle.status
        warm = now_s - self._started_s >= _WARM_UP_S
        return warm and status.armed and status.mode == Mode.OFFBOARD and not self.overruled

    def watch(self, status: Status) -> None:
        """To be shown every status."""
        seen = self._seen
        if status.armed and self._arm_attempts and not self.armings:
            self.overruled = True
        if seen is None or (status.mode, status.mode_since_us) == (seen.mode, seen.mode_since_us):
            return
        if status.mode != Mode.OFFBOARD:
            self.overruled = True
        self._seen = status

    def stop_asking(self) -> None:
        """Only wait for the answer to a request to arm that is already on its way."""
        self._arm_attempts = self.armings

    def step(self, now_s: float) -> list[Demand]:
        # Ask again only when a status that should have shown the answer has come.
        answered = self._vehicle.status_at_s >= self._asked_s + _ANSWER_S
        status = self._vehicle.status
        in_offboard = status.mode == Mode.OFFBOARD
        waited = answered and now_s - self._asked_s >= _RETRY_S
        if now_s - self._started_s < _WARM_UP_S or not (
            waited or (in_offboard and not self.armings)
        ):
            return [Heartbeat()]
        self._seen = self._seen or status
        self._asked_s = now_s
        if not in_offboard and self._mode_requests < _MODE_ATTEMPTS:
            self._mode_requests += 1
            return [
                Heartbeat(),
                Command(Order.SET_MODE, (_CUSTOM_MODE, _OFFBOARD), status.system_id),
            ]
        if in_offboard and self.armings < self._arm_attempts:
            self.armings += 1
            return [Heartbeat(), Command(Order.ARM, (1.0, 0.0), status.system_id)]
        self.failure = self._explain(Order.ARM if in_offboard else Order.SET_MODE)
        return []

    def _explain(self, order: Order) -> str:
        what = (
            f"arm after {self.armings} requests"
            if order == Order.ARM
            else f"enter Offboard after {self._mode_requests} requests"
        )
        results = {member.value: member.name.replace("_", " ").lower() for member in AckResult}
        answer = results.get(self._vehicle.refusals.get(order, -1))
        said = f" (its answer: {answer})" if answer else ""
        why = "" if self._vehicle.status.checks_pass else " Its own pre-flight checks fail."
        return f"PX4 did not {what}{said}.{why} QGroundControl or PX4's console names the cause."
