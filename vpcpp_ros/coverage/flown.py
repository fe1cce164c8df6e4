"""One vehicle's poses from one recording, packed, and how several such flights line up in time."""

import math
from array import array
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from vpcpp_ros.coverage.samples import AIRBORNE_M, Pose
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.frames import WGS84, LatLon
from vpcpp_ros.world.job import Job

_TIME, _STEP, _LAT, _LON, _HEIGHT = range(5)
_WIDTH = 15
_NO_GIMBAL = (math.nan,) * 4
_BATCH = 2000
# A landed vehicle's height estimate can have drifted by nearly this much.
_SURELY_AIRBORNE_M = 3.0
# Clocks that show a date are taken to agree. Those that count from a boot do not.
_EARLIEST_DATE_S = 1e9
_SAME_FLIGHT_M = 2.0


class Flown:
    """`vehicle` and `recording` are the user's names for where the poses came from."""

    def __init__(self, vehicle: str, recording: str, simulated: bool = False) -> None:
        self.vehicle, self.recording, self.simulated = vehicle, recording, simulated
        self._values = array("d")

    def __len__(self) -> int:
        return len(self._values) // _WIDTH

    def add(self, pose: Pose) -> None:
        time_s, step_s, place, height_m, q, speed_m_s, rate_deg_s, gimbal = pose
        self._values.extend(
            (time_s, step_s, *place, height_m, speed_m_s, rate_deg_s, *q, *(gimbal or _NO_GIMBAL))
        )

    def poses(self, shift_s: float = 0.0) -> Iterator[Pose]:
        for first in range(0, len(self), _BATCH):
            for row in self._table[first : first + _BATCH].tolist():
                time_s, step_s, lat, lon, height_m, speed, rate, w, x, y, z, *gimbal = row
                pointed = None if math.isnan(gimbal[0]) else tuple(gimbal)
                place, q = LatLon(lat, lon), (w, x, y, z)
                yield Pose(time_s + shift_s, step_s, place, height_m, q, speed, rate, pointed)

    @property
    def label(self) -> str:
        return f"{self.recording} ({self.vehicle})" if self.vehicle else self.recording

    @property
    def start_s(self) -> float:
        return self._values[_TIME]

    @property
    def end_s(self) -> float:
        return self._values[_TIME - _WIDTH]

    @property
    def heights_m(self) -> Floats:
        return self._table[:, _HEIGHT]

    @property
    def flew(self) -> bool:
        return bool(np.any(self.heights_m > AIRBORNE_M))

    @property
    def ends_in_the_air(self) -> bool:
        return bool(np.any(self.heights_m[-1:] > _SURELY_AIRBORNE_M))

    @property
    def has_gimbal(self) -> bool:
        return not np.all(np.isnan(self._table[:, -1]))

    def holes_s(self, max_gap_s: float) -> list[tuple[float, float]]:
        """When poses are missing from the flight for longer than a gap may be."""
        before, after = self._table[:-1], self._table[1:]
        aloft = np.maximum(before[:, _HEIGHT], after[:, _HEIGHT]) > AIRBORNE_M
        late = after[:, _TIME] - before[:, _TIME] > max_gap_s
        holes = aloft & late & (after[:, _STEP] == 0)
        return list(zip(before[holes, _TIME].tolist(), after[holes, _TIME].tolist(), strict=True))

    def distance_m(self, job: Job) -> float:
        """How near the vehicle came to the area."""
        table = self._table[:: max(1, min(25, len(self) // 2000))]
        east_m, north_m = job.frame.to_local(table[:, _LAT], table[:, _LON])
        shapely.prepare(job.area.shape)
        if shapely.intersects_xy(job.area.shape, east_m, north_m).any():
            return 0.0
        return float(job.area.shape.distance(shapely.multipoints(np.c_[east_m, north_m])))

    def repeats(self, other: "Flown") -> bool:
        """Whether this is (part of) the other's flight: the same places at the same times."""
        if self.start_s < other.start_s - 5 or self.end_s > other.end_s + 5:
            return False
        own, theirs = self._table[:: max(1, len(self) // 1000)], other._table
        nearest = theirs[np.searchsorted(theirs[:, _TIME], own[:, _TIME]).clip(0, len(other) - 1)]
        apart_m = WGS84.inv(own[:, _LON], own[:, _LAT], nearest[:, _LON], nearest[:, _LAT])[2]
        facing = np.abs(np.sum(own[:, 7:11] * nearest[:, 7:11], axis=1)) > math.cos(0.15)
        alike = np.hypot(apart_m, own[:, _HEIGHT] - nearest[:, _HEIGHT]) < _SAME_FLIGHT_M
        return bool(np.mean((alike & facing)[own[:, _HEIGHT] > AIRBORNE_M]) > 0.97)

    @property
    def _table(self) -> Floats:
        return np.frombuffer(self._values).reshape(-1, _WIDTH)


def line_up(flights: Sequence[Flown]) -> list[tuple[Flown, int, float]]:
    """Each flight with a vehicle number, and a shift that puts it on one clock with the rest.

    Recordings without a date follow one another. Flights of one name that overlap in time are
    different vehicles.
    """
    end_s = max((f.end_s for f in flights if f.start_s > _EARLIEST_DATE_S), default=0.0)
    shifts_s: dict[str, float] = {}
    for flown in flights:
        if flown.recording not in shifts_s and flown.start_s <= _EARLIEST_DATE_S:
            together = [other for other in flights if other.recording == flown.recording]
            shifts_s[flown.recording] = end_s + 1 - min(other.start_s for other in together)
            end_s = max(other.end_s for other in together) + shifts_s[flown.recording]
    vehicles: list[tuple[str, float]] = []
    lined_up = []
    shifted = [(flown, shifts_s.get(flown.recording, 0.0)) for flown in flights]
    for flown, shift_s in sorted(shifted, key=lambda f: (f[0].vehicle, f[0].start_s + f[1])):
        start_s = flown.start_s + shift_s
        free = (
            i
            for i, (name, busy_s) in enumerate(vehicles)
            if name == flown.vehicle and busy_s < start_s
        )
        number = next(free, len(vehicles))
        vehicles[number : number + 1] = [(flown.vehicle, flown.end_s + shift_s)]
        lined_up.append((flown, number, shift_s))
    return lined_up
