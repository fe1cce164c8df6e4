"""What a plan's stops see, found by the plain footprint code and not by any planner's counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.figures import Figures
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Sortie
from vpcpp_ros.world.timing import Timing


@dataclass(frozen=True)
class PlannedCoverage:
    """Coverage under the job's wind and margins. The curves have a point per stop, by time."""

    ground: Ground
    looks: Ints
    figures: Figures
    search_times_s: Floats
    flight_times_s: Floats
    percents: Floats
    weighted_percents: Floats
    values_m2: list[float]
    """For each stop, in the plan's order, the weighted ground that no other stop sees."""

    def search_time_to_s(self, percent: float) -> float | None:
        reached = np.flatnonzero(self.percents >= percent)
        return float(self.search_times_s[reached[0]]) if len(reached) else None


def planned_coverage(
    job: Job, sorties: Sequence[Sortie], ground: Ground | None = None
) -> PlannedCoverage:
    ground = ground or Ground.of(job)
    outlook = Outlook.of(job)
    stops = [stop for sortie in sorties for stop in sortie.stops]
    views = [ground.seen_by(outlook.footprint(stop.station(job.frame))) for stop in stops]
    search_s, flight_s = (_hold_ends_s(job, sorties, flown) for flown in (False, True))
    order = np.argsort(search_s, kind="stable")
    looks = np.zeros(ground.grid.shape, np.uint8)
    new_cells, new_worth_m2 = [], []
    for index in order:
        window, seen = views[index]
        new = seen & (looks[window] == 0)
        new_cells.append(np.count_nonzero(new & ground.inside[window]))
        new_worth_m2.append(ground.worth_m2(new, window))
        looks[window] += seen & (looks[window] < 255)
    return PlannedCoverage(
        ground,
        looks,
        Figures.of(ground, looks),
        search_s[order],
        np.sort(flight_s),
        100 * np.cumsum(new_cells, dtype=float) / np.count_nonzero(ground.inside),
        100 * np.cumsum(new_worth_m2, dtype=float) / (ground.worth_m2(ground.inside) or 1),
        [ground.worth_m2(seen & (looks[window] == 1), window) for window, seen in views],
    )


def _hold_ends_s(job: Job, sorties: Sequence[Sortie], flown: bool) -> Floats:
    """Vehicles fly side by side, and each one's sorties follow without a pause."""
    timing = Timing(job.settings, job.wind)
    clocks_s: dict[int, float] = {}
    ends_s: list[float] = []
    for sortie in sorties:
        start_s = clocks_s.get(sortie.vehicle, 0.0)
        *holds_s, total_s = timing.schedule_s(job.frame, sortie.home, sortie.waypoints, flown=flown)
        ends_s += [start_s + hold_s for hold_s in holds_s]
        clocks_s[sortie.vehicle] = start_s + total_s
    return np.array(ends_s)
