"""Watching a flight for reasons to end it: time, battery, and a vehicle that does not follow."""

import math

from vpcpp_ros.flight.autopilot import Order
from vpcpp_ros.flight.flight import NO_TIME, Flight
from vpcpp_ros.flight.gauges import BatteryGauge, WindGauge
from vpcpp_ros.flight.guidance import ASTRAY_M
from vpcpp_ros.flight.outputs import Code, Phase
from vpcpp_ros.settings.flight import FlightSettings
from vpcpp_ros.world.timing import TOUCHDOWN_MARGIN_S, Timing
from vpcpp_ros.world.wind import Wind

_PERIOD_S = 0.25
_LONGEST_WITHOUT_ROUTING_S = 2.0
_ASTRAY_S = 10.0
_LIFT_OFF_S, _LIFTED_M = 10.0, 0.5
_HOVERING_M_S = 0.3
_WIND_CHANGE_M_S = 0.5


class Lookout:
    def __init__(self, flight: Flight, settings: FlightSettings) -> None:
        self._flight = flight
        self._wind = WindGauge(flight.job)
        self._battery = BatteryGauge(settings.landing_battery_percent)
        self._look_at_s = self._route_at_s = -math.inf
        self._astray_since_s = math.inf
        self._z_resets = flight.vehicle.position.resets.z
        self._lifted = False
        self._gimbal_refused = False

    def look(self, now_s: float) -> str | None:
        """Turn the flight back if it is time. Return a reason to leave the vehicle to PX4."""
        if now_s < self._look_at_s:
            return None
        self._look_at_s = now_s + _PERIOD_S
        flight, vehicle = self._flight, self._flight.vehicle
        if vehicle.position.resets.z != self._z_resets:
            self._z_resets = vehicle.position.resets.z
            flight.save(now_s)
        self._watch_lift_off(now_s)
        self._watch_wind(now_s)
        self._watch_gimbal()
        if battery := vehicle.battery(now_s):
            self._battery.sample(battery, now_s)
        if flight.paused or flight.itinerary.legs[0].stop:
            self._watch_time(now_s)
        if flight.guidance.lag_m < ASTRAY_M:
            self._astray_since_s = math.inf
        self._astray_since_s = min(self._astray_since_s, now_s + _PERIOD_S)
        if now_s - self._astray_since_s > _ASTRAY_S:
            self._astray_since_s = math.inf
            return f"The vehicle is {flight.guidance.lag_m:.0f} m from its setpoint and not closing"
        return None

    def _watch_lift_off(self, now_s: float) -> None:
        flight = self._flight
        self._lifted = self._lifted or flight.vehicle.station.height_m > _LIFTED_M
        stuck = not self._lifted and now_s - flight.armed_s > _LIFT_OFF_S
        if stuck and flight.phase is Phase.CLIMBING:
            self._turn_back(Code.ARMING, "The vehicle armed but did not lift off.", now_s)

    def _watch_gimbal(self) -> None:
        if not self._gimbal_refused and Order.POINT_GIMBAL in self._flight.vehicle.refusals:
            self._gimbal_refused = True
            text = "PX4 refused to point the gimbal. Set MNT_MODE_IN to 4 and restart PX4."
            self._flight.log.say(text, warning=True)

    def _watch_wind(self, now_s: float) -> None:
        flight, vehicle = self._flight, self._flight.vehicle
        hovering = flight.stage in (Phase.CLIMBING, Phase.HOLDING) and self._lifted
        if not hovering or math.hypot(*vehicle.velocity_enu_m_s[:2]) > _HOVERING_M_S:
            return
        if attitude := vehicle.attitude(now_s):
            self._wind.sample(attitude)
        wind, assumed = self._wind.wind(), flight.itinerary.timing.wind
        if wind is None or not (self._slows_legs(wind) or self._slows_legs(assumed)):
            return
        if math.dist(wind.velocity_enu_m_s, assumed.velocity_enu_m_s) > _WIND_CHANGE_M_S:
            flight.itinerary.retime(Timing(flight.job, wind))

    def _slows_legs(self, wind: Wind) -> bool:
        return wind.speed_m_s + self._flight.job.speed_m_s > self._flight.job.max_airspeed_m_s

    def _watch_time(self, now_s: float) -> None:
        flight = self._flight
        # Departures keep the whole margin. Half of it is for what goes wrong after one.
        limit_s = flight.budget.left_s(now_s) + TOUCHDOWN_MARGIN_S / 2
        battery_s = self._battery.left_s()
        left_s = min(limit_s, battery_s)
        if left_s == math.inf or (now_s < self._route_at_s and left_s > 0):
            return
        # Braking takes this long, and so does coming back over the distance that it took.
        braking_s = flight.guidance.track.speed_m_s / flight.job.acceleration_m_s2
        home_s = flight.budget.expected_s([flight.way_home()]) + 2 * braking_s + _PERIOD_S
        spare_s = left_s - min(home_s, flight.time_to_land_s(now_s))
        self._route_at_s = now_s + min(_LONGEST_WITHOUT_ROUTING_S, spare_s / 8)
        if spare_s > 0:
            return
        if flight.itinerary.legs[0].stop is None:
            flight.set_paused(False, now_s)
            flight.log.say("The pause is over: it is time to land.", warning=True)
        elif battery_s < limit_s:
            text = "The battery is low. Swap it after landing, and start again to go on."
            self._turn_back(Code.LOW_BATTERY, text, now_s)
        else:
            stops = flight.log.stops_remaining
            self._turn_back(Code.NONE, "Turned back to land within the time limit.", now_s)
            flight.log.miss(stops, NO_TIME)
            flight.log.update(remaining=())

    def _turn_back(self, code: Code, text: str, now_s: float) -> None:
        self._flight.turn_back(code, text, now_s)
        self._flight.log.say(text, warning=True)
