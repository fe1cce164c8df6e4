"""Numbers as people read them, the same in the terminal, on a map and on the page."""

import math

from vpcpp_ros.world.departures import departures_s
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Plan, Sortie
from vpcpp_ros.world.wind import Wind

SIMULATED = "This flight was simulated. No real ground has been searched."
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def duration(seconds: float) -> str:
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02d} min"
    return f"{minutes} min {rest_s:02d} s" if minutes else f"{rest_s} s"


def size(m2: float) -> str:
    if m2 >= 10_000:
        return f"{m2 / 10_000:,.{2 if m2 < 1e6 else 0}f} ha"
    return f"{m2:.2g} m²" if 0 < m2 < 10 and round(m2) < 10 else f"{m2:,.0f} m²"


def length(metres: float) -> str:
    return f"{metres / 1000:.3g} km" if metres >= 1000 else f"{round(metres, 1):g} m"


def share(percent: float) -> str:
    """Rounded down, so that 100 % always means all."""
    return f"{math.floor(percent * 100 + 1e-6) / 100:g} %"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def place(where: LatLon) -> str:
    return f"{where.lat:.6f}, {where.lon:.6f}"


def radio_place(where: LatLon) -> tuple[str, str]:
    """Latitude and longitude in degrees and decimal minutes, which has no sign to mishear."""
    return _minutes(where.lat, "NS", 2), _minutes(where.lon, "EW", 3)


def _minutes(degrees: float, sides: str, digits: int) -> str:
    whole, thousandths = divmod(round(abs(degrees) * 60_000), 60_000)
    return f"{sides[degrees < 0]} {whole:0{digits}d}° {thousandths / 1000:06.3f}′"


def direction(bearing_deg: float) -> str:
    return f"{round(bearing_deg) % 360:03d}° ({_COMPASS[round(bearing_deg / 45) % 8]})"


def wind(air: Wind) -> str:
    if round(air.speed_m_s, 1) == 0:
        return "calm"
    return f"{air.speed_m_s:.1f} m/s from {direction(air.from_deg)}"


def round_below(value: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more than the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((step for step in (2, 5) if step * power <= value), default=1)


def departures(plan: Plan) -> str:
    """The sequence of a fleet's take-offs, or nothing where no vehicle waits."""
    waits_s = sorted(departures_s(plan).items(), key=lambda pair: pair[1])
    turns = [f"{n} after {duration(wait_s)}" if wait_s else f"{n} at once" for n, wait_s in waits_s]
    return f"vehicle {', '.join(turns)}" if any(wait_s for _, wait_s in waits_s) else ""


def sortie_label(plan: Plan, sortie: Sortie) -> str:
    """Vehicles keep the numbers that the plan and their namespaces have; sorties count from 1."""
    own = plan.sorties_of(sortie.vehicle)
    number = next(n for n, other in enumerate(own, 1) if other is sortie)
    if len(own) == len(plan.sorties):
        return f"Sortie {number}"
    return f"Vehicle {sortie.vehicle}" + (f", sortie {number}" if len(own) > 1 else "")
