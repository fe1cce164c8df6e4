"""The job's frame against PX4's local frame, fast enough for every tick."""

import math

from vpcpp_ros.world.frames import LatLon, LocalFrame, px4_to_geo, px4_to_local

REACH_M = 500.0
_STEP_M = 100.0


class Georeference:
    """A linear fit around one place, good to a millimetre within `REACH_M` of it."""

    def __init__(self, frame: LocalFrame, origin: LatLon, north_m: float, east_m: float) -> None:
        self.origin = origin
        self._px4 = north_m, east_m
        place = px4_to_geo(origin, north_m, east_m)
        self._job: tuple[float, float] = frame.to_local(*place)
        eastward = frame.place(self._job[0] + _STEP_M, self._job[1])
        northward = frame.place(self._job[0], self._job[1] + _STEP_M)
        (a, c), (b, d) = (
            ((north - north_m) / _STEP_M, (east - east_m) / _STEP_M)
            for north, east in (px4_to_local(origin, eastward), px4_to_local(origin, northward))
        )
        self._forward = a, b, c, d
        determinant = a * d - b * c
        self._back = d / determinant, -b / determinant, -c / determinant, a / determinant
        self._convergence_deg = float(frame.convergence_deg(place.lon))
        self._convergence_deg_m = (
            float(frame.convergence_deg(eastward.lon)) - self._convergence_deg
        ) / _STEP_M

    def reaches(self, north_m: float, east_m: float) -> bool:
        return math.hypot(north_m - self._px4[0], east_m - self._px4[1]) < REACH_M

    def vector_to_px4(self, east: float, north: float) -> tuple[float, float]:
        """Return PX4's (north, east)."""
        a, b, c, d = self._forward
        return a * east + b * north, c * east + d * north

    def vector_to_job(self, north: float, east: float) -> tuple[float, float]:
        """Return the job's (east, north)."""
        a, b, c, d = self._back
        return a * north + b * east, c * north + d * east

    def to_px4(self, east_m: float, north_m: float) -> tuple[float, float]:
        north, east = self.vector_to_px4(east_m - self._job[0], north_m - self._job[1])
        return self._px4[0] + north, self._px4[1] + east

    def to_job(self, north_m: float, east_m: float) -> tuple[float, float]:
        east, north = self.vector_to_job(north_m - self._px4[0], east_m - self._px4[1])
        return self._job[0] + east, self._job[1] + north

    def convergence_deg(self, job_east_m: float) -> float:
        """True heading minus heading in the job's frame."""
        return self._convergence_deg + self._convergence_deg_m * (job_east_m - self._job[0])
