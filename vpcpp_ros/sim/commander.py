"""PX4's rules for modes, arming and failsafes, with Return as the answer to a lost heartbeat."""

import math

from vpcpp_ros.flight.autopilot import AckResult, Command, Mode, Order

_OFFBOARD_LOSS_S = 1.0
_DISARM_AFTER_LANDING_S = 2.0
_DISARM_WITHOUT_TAKEOFF_S = 11.0
_MAIN_MODES = {
    1: Mode.MANUAL,
    2: Mode.ALTITUDE,
    3: Mode.POSITION,
    6: Mode.OFFBOARD,
    7: Mode.STABILIZED,
}
_AUTO, _AUTO_MODES = 4, {3: Mode.HOLD, 5: Mode.RETURN, 6: Mode.LAND}
_NO_ARMING = (Mode.RETURN, Mode.LAND, Mode.DESCEND, Mode.TERMINATION)
_NO_POSITION_NEEDED = (Mode.MANUAL, Mode.ALTITUDE, Mode.STABILIZED, Mode.DESCEND, Mode.TERMINATION)


class Commander:
    """The mode in force is the one last asked for, unless a failsafe overrides it."""

    def __init__(self) -> None:
        self.armed = False
        self.mode = Mode.HOLD
        self.failsafe = False
        self.healthy = True
        """False stands for any failed pre-flight check."""
        self.battery_critical = False
        self.position_valid = True
        self.has_sticks = False
        """With a pilot's sticks, a lost heartbeat gives Position mode instead of Return."""
        self.failsafe_action: Mode | None = None
        """The action of a failsafe that the simulator has no cause for, such as a geofence."""
        self._intended = self._after_disarming = Mode.HOLD
        self._now_s = 0.0
        self._heartbeat_at_s = -math.inf
        self._disarm_at_s = math.inf
        self._landed = True

    @property
    def may_arm(self) -> bool:
        fit = self.healthy and not self.battery_critical
        return fit and self._can_run(self._intended) and self._intended not in _NO_ARMING

    def hear_heartbeat(self) -> None:
        self._heartbeat_at_s = self._now_s

    def obey(self, command: Command) -> AckResult:
        first, main, sub = (*command.params, math.nan, math.nan, math.nan)[:3]
        if command.order == Order.ARM:
            return self._arm() if first == 1 else self._disarm()
        if command.order == Order.SET_MODE:
            modes, key = (_AUTO_MODES, sub) if main == _AUTO else (_MAIN_MODES, main)
            return self.choose(modes[int(key)]) if key in modes else AckResult.UNSUPPORTED
        if command.order in (Order.RETURN, Order.LAND):
            return self.choose(Mode.RETURN if command.order == Order.RETURN else Mode.LAND)
        return AckResult.UNSUPPORTED

    def choose(self, mode: Mode) -> AckResult:
        """Ask for a mode. While disarmed any is accepted, whether or not it could run."""
        if self.armed and not self._can_run(mode):
            return AckResult.TRY_LATER
        self._intended, self.failsafe_action = mode, None
        if mode not in _NO_ARMING:
            self._after_disarming = mode
        return AckResult.ACCEPTED

    def update(self, now_s: float, landed: bool) -> None:
        self._now_s = now_s
        if landed != self._landed:
            self._disarm_at_s = now_s + _DISARM_AFTER_LANDING_S if landed else math.inf
            self._landed = landed
        if self.armed and now_s >= self._disarm_at_s:
            self._disarm()
        action = self._failsafe() if self.armed else None
        self.failsafe = action is not None
        self.mode = self._intended if action is None else action

    def _failsafe(self) -> Mode | None:
        """Nothing latches, so Offboard resumes by itself when the heartbeat is back."""
        if self.failsafe_action is not None and self._can_run(self.failsafe_action):
            return self.failsafe_action
        if self.failsafe_action is None and self._can_run(self._intended):
            return None
        if self.has_sticks:
            return Mode.POSITION if self.position_valid else Mode.ALTITUDE
        return Mode.RETURN if self.position_valid else Mode.DESCEND

    def _can_run(self, mode: Mode) -> bool:
        if mode == Mode.OFFBOARD and self._now_s - self._heartbeat_at_s >= _OFFBOARD_LOSS_S:
            return False
        return self.position_valid or mode in _NO_POSITION_NEEDED

    def _arm(self) -> AckResult:
        if not self.armed:
            if not self.may_arm:
                return AckResult.TRY_LATER
            self.armed = True
            self._disarm_at_s = self._now_s + _DISARM_WITHOUT_TAKEOFF_S
        return AckResult.ACCEPTED

    def _disarm(self) -> AckResult:
        if not self._landed:
            return AckResult.TRY_LATER
        if self.armed:
            self.armed, self.failsafe_action, self._intended = False, None, self._after_disarming
        return AckResult.ACCEPTED
