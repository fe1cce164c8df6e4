"""Which sortie of which vehicle answers for each cell.

Every vehicle works this out alone and gets the same answer, so no cell is left to "the other".
"""

from collections.abc import Collection

import numpy as np
import shapely

from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.ground import Ground, too_deep
from vpcpp_ros.world.arrays import Ints, Mask
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan

_NOBODY = -1


class Duty:
    """One vehicle's ground. `job` and `ground` are as they now stand, with any changes."""

    def __init__(
        self, plan: Plan, vehicle: int, job: Job, ground: Ground, released: Collection[int] = ()
    ) -> None:
        grid = ground.grid
        territory = _territories(plan, ground, ())
        heir = _territories(plan, ground, released) if released else territory
        searched = ground.inside & ~too_deep(job, ground)
        mine = searched & (heir == vehicle)
        own = [index for index, sortie in enumerate(plan.sorties) if sortie.vehicle == vehicle]
        ranks = np.full(len(plan.sorties) + 1, _NOBODY, np.int16)
        ranks[own] = range(len(own))
        owner = _owners(plan, ground, territory)
        self._sortie = ranks[np.where(searched, owner, _NOBODY)]
        # What the operator has added or wants again, and what released vehicles have left,
        # is for whichever sortie is in the air.
        left = [index for index, sortie in enumerate(plan.sorties) if sortie.vehicle in released]
        asked = ~grid.touching(plan.job.area.shape) | np.isin(owner, left)
        for detail in job.details[len(plan.job.details) :]:
            asked |= grid.touching(detail.shape)
        self._sortie[asked] = np.where(mine[asked], 0, _NOBODY)
        self.optional: Mask = np.zeros_like(mine)
        """Ground by the route that the plan had no time for. It may replace what is lost."""
        if plan.job.settings.max_time_s is not None and own:
            places_m = [w.station(job.frame)[:2] for i in own for w in plan.sorties[i].stops]
            reach_m = Outlook.of(job).camera.reach_m
            near = grid.centred_in(shapely.multipoints(places_m).convex_hull.buffer(reach_m))
            self.optional = mine & near & (owner == _NOBODY) & ~asked

    def owed(self, sortie: int) -> Mask:
        """A sortie's own ground and that of the sorties before it, whose gaps it inherits."""
        return (self._sortie >= 0) & (self._sortie <= sortie)


def _owners(plan: Plan, ground: Ground, territory: Ints) -> Ints:
    """The first sortie that was planned to see each cell, the cell's own vehicle's if it can be."""
    outlook, frame = Outlook.of(plan.job), plan.job.frame
    views = [
        (index, sortie.vehicle, outlook.footprint(stop.station(frame)))
        for index, sortie in enumerate(plan.sorties)
        for stop in sortie.stops
    ]
    owner = np.full(ground.grid.shape, _NOBODY, np.int16)
    for at_home in (True, False):
        for index, vehicle, footprint in views:
            window, theirs = ground.grid.overlap(footprint.grid)
            free = footprint.seen[theirs] & (owner[window] == _NOBODY)
            owner[window][free & ((territory[window] == vehicle) == at_home)] = index
    return owner


def _territories(plan: Plan, ground: Ground, released: Collection[int]) -> Ints:
    """The vehicle whose territory is nearest to each cell."""
    if not plan.territories:
        return np.full(ground.grid.shape, plan.sorties[0].vehicle, np.int8)
    from scipy.ndimage import distance_transform_edt

    vehicles = np.full(ground.grid.shape, _NOBODY, np.int8)
    for territory in plan.territories:
        if territory.vehicle not in released:
            vehicles[ground.grid.centred_in(territory.region)] = territory.vehicle
    nearest = distance_transform_edt(vehicles < 0, return_distances=False, return_indices=True)
    return vehicles[tuple(nearest)]
