"""The promise about touchdown: how long the rest will take, and which stops must go."""

import math

from vpcpp_ros.flight.itinerary import Itinerary, Leg
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.timing import TOUCHDOWN_MARGIN_S

_PRIOR_S = 40.0
_FASTEST_RATIO = 0.97
_NOISE_SHARE = 0.02
_GUST_SHARE = 0.5
"""The time that a headwind costs on the way home is this uncertain."""


def flight_limit_s(settings: Settings, flown_before_s: float) -> float:
    """The longest that the next flight may take. Infinite when nothing limits it."""
    total_s = (settings.max_time_s or math.inf) - flown_before_s
    return min(settings.sortie_limit_s or math.inf, total_s)


class Budget:
    """Scales the time model by how the legs so far have gone."""

    def __init__(self, limit_s: float, armed_s: float) -> None:
        self._deadline_s = armed_s + limit_s - TOUCHDOWN_MARGIN_S
        self._taken_s = self._stated_s = _PRIOR_S

    def left_s(self, now_s: float) -> float:
        return self._deadline_s - now_s

    def learn(self, leg: Leg, taken_s: float) -> None:
        self._taken_s += taken_s
        self._stated_s += leg.seconds

    def expected_s(self, legs: list[Leg]) -> float:
        """Time to touchdown over legs that end with the way home."""
        ratio = self._taken_s / self._stated_s
        search_s = sum(leg.seconds for leg in legs[:-1]) * max(_FASTEST_RATIO, ratio)
        home = legs[-1]
        gusts_s = _GUST_SHARE * home.headwind_s
        return search_s + home.moving_s * max(1.0, ratio) + gusts_s + home.ending_s

    def must_drop_next(self, itinerary: Itinerary, now_s: float) -> bool:
        """Whether to pass over the next stop. Later ones wait, as time may be made up."""
        legs, left_s = itinerary.legs, self.left_s(now_s)
        if legs[0].stop is None or left_s == math.inf:
            return False
        home = legs[1] if len(legs) == 2 else itinerary.way_to(legs[0].path[-1], None)
        if self.expected_s([legs[0], home]) > left_s:
            return True
        excess_s = self.expected_s(legs) - left_s
        excess_s -= _NOISE_SHARE * sum(leg.seconds for leg in legs[1:-1])
        if excess_s <= 0:
            return False
        # Cheapest first: ground lost for each second that is needed. Among equals, the latest.
        savings_s = [itinerary.saving_s(index) for index in range(len(legs) - 1)]
        prices = [
            ((leg.waypoints[-1].value_m2 + 1) / min(saving_s, excess_s), -index)
            for index, (leg, saving_s) in enumerate(zip(legs, savings_s, strict=False))
        ]
        cheaper_s = sum(s for s, price in zip(savings_s, prices, strict=True) if price < prices[0])
        return cheaper_s < excess_s
