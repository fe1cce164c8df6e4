"""When a simulator that runs beside real processes may take its next step."""

import math

_LEAD_S = 0.1
# An executor that is this far behind has stopped, and PX4's failsafe must get its turn.
_GIVEN_UP_S = 0.6
_CREEP_SPEED = 0.2
_MOST_BACKLOG_S = 0.02


class Pacer:
    """Runs up to `speed` times real time, but only creeps while an executor lags behind."""

    def __init__(self, speed: float, step_s: float) -> None:
        self.speed = speed
        self._step_s = step_s
        self._heard_s: dict[int, float] = {}
        self._due_real_s = self._stepped_real_s = -math.inf

    def hear(self, vehicle: int, simulated_s: float) -> None:
        """Note a heartbeat."""
        self._heard_s[vehicle] = simulated_s

    def forget(self, vehicle: int) -> None:
        """Stop waiting for a vehicle whose flight is over."""
        self._heard_s.pop(vehicle, None)

    def allows_step(self, simulated_s: float, real_s: float) -> bool:
        """Whether to step now. A yes is taken as a step made."""
        lagging = any(_LEAD_S < simulated_s - at_s < _GIVEN_UP_S for at_s in self._heard_s.values())
        creeping = lagging and real_s < self._stepped_real_s + self._step_s / _CREEP_SPEED
        if creeping or real_s < self._due_real_s:
            return False
        self._due_real_s = max(self._due_real_s, real_s - _MOST_BACKLOG_S)
        self._due_real_s += self._step_s / self.speed
        self._stepped_real_s = real_s
        return True
