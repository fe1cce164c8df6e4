"""Of a very long sortie only the next stops are replanned, so that answers stay quick and small."""

from collections.abc import Sequence

import numpy as np

from vpcpp_ros.camera.footprint import Footprint
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.plan import Plan, Waypoint
from vpcpp_ros.world.routes import Router

HEAD_STOPS = 120
LEAST_TAIL_STOPS = 30
Route = tuple[Waypoint, ...]


class Horizon:
    """The head of a route is open to change. Its tail is still as planned, and waits its turn."""

    def __init__(self, plan: Plan, vehicle: int) -> None:
        self._plan = plan
        self._outlook = Outlook.of(plan.job)
        self._planned = {stop for sortie in plan.sorties_of(vehicle) for stop in sortie.stops}
        self._footprints: dict[Waypoint, Footprint] = {}

    def split(self, route: Route) -> tuple[Route, Route]:
        """Return (head, tail). A tail starts with a stop."""
        stops = [index for index, waypoint in enumerate(route) if waypoint.is_stop]
        revised = [n for n, index in enumerate(stops) if route[index] not in self._planned]
        first = max(HEAD_STOPS, revised[-1] + 1 if revised else 0)
        if len(stops) < first + LEAST_TAIL_STOPS:
            return route, ()
        return route[: stops[first]], route[stops[first] :]

    def planned_for(self, tail: Route, ground: Ground) -> Mask:
        """The cells that a tail was planned to see."""
        cells = np.zeros(ground.grid.shape, np.bool_)
        for stop in tail:
            if stop.is_stop:
                if stop not in self._footprints:
                    station = stop.station(self._plan.job.frame)
                    self._footprints[stop] = self._outlook.footprint(station)
                window, seen = ground.seen_by(self._footprints[stop])
                cells[window] |= seen
        return cells


def joined(router: Router, start: Waypoint, head: Sequence[Waypoint], tail: Route) -> Route:
    """A revised head, with its way home replaced by the way to the tail."""
    if not tail:
        return tuple(head)
    end = max((i + 1 for i, waypoint in enumerate(head) if waypoint.is_stop), default=0)
    return (*head[:end], *router.between(head[end - 1] if end else start, tail[0]), *tail)
