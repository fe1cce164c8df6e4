"""When a simulator that runs beside real processes may take its next step."""

import math

from vpcpp_ros.flight.guidance import LONGEST_STEP_S

# An executor that is this far behind has stopped, and PX4's failsafe must get its turn.
_GIVEN_UP_S = 0.6
_CREEP_SPEED = 0.2
_MOST_BACKLOG_S = 0.02


class Pacer:
    """Runs up to `speed` times real time, but only creeps while an executor lags behind."""

    def __init__(self, speed: float, step_s: float) -> None:
        self.speed = speed
        self._step_s = step_s
        # A mission counts no more than its longest step between ticks, and loses the rest.
        self._lead_s = max(0.0, LONGEST_STEP_S - step_s) + 1e-6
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
        silences_s = (simulated_s - at_s for at_s in self._heard_s.values())
        lagging = any(self._lead_s < silence_s < _GIVEN_UP_S for silence_s in silences_s)
        creeping = lagging and real_s < self._stepped_real_s + self._step_s / _CREEP_SPEED
        if creeping or real_s < self._due_real_s:
            return False
        self._due_real_s = max(self._due_real_s, real_s - _MOST_BACKLOG_S)
        self._due_real_s += self._step_s / self.speed
        self._stepped_real_s = real_s
        return True
