"""What an operator can do to a job in flight."""

import dataclasses
from enum import Enum

from shapely import MultiPolygon

from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.errors import AreaError, SettingError
from vpcpp_ros.world.airspace import permitted
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.job import Detail, Job

_LEAST_M2 = 0.01
# A mistyped corner must not send the vehicle across the country.
_FARTHEST_M = 1000.0


class Change(Enum):
    ADD = 0
    LOOK_AGAIN = 1
    DROP = 2


def changed(job: Job, change: Change, region: MultiPolygon, gsd_cm: float | None = None) -> Job:
    """The job after a change to a region, given in its local metres. Raises an InputError."""
    within = polygons_of(region & job.area.shape)
    if change is Change.ADD:
        job = _with_area(job, _enlarged(job, region))
        return job if gsd_cm is None else _with_detail(job, region, gsd_cm)
    if within.area < _LEAST_M2:
        hint = " To search it, add it." if change is Change.LOOK_AGAIN else ""
        raise AreaError(f"The region is not part of the search area. Check its corners.{hint}")
    if change is Change.LOOK_AGAIN:
        return _with_detail(job, within, job.settings.gsd_cm if gsd_cm is None else gsd_cm)
    rest = polygons_of(job.area.shape - region)
    if rest.area < _LEAST_M2:
        raise AreaError("That would drop the whole area. To end the search, call return_home.")
    # Dropped ground is still there to fly over: it must not become a hole.
    flyable = job.area.shape if job.fly_area is None else job.fly_area | job.area.shape
    return dataclasses.replace(_with_area(job, rest), fly_area=polygons_of(flyable))


def _enlarged(job: Job, region: MultiPolygon) -> MultiPolygon:
    if not job.area.shape.convex_hull.buffer(_FARTHEST_M).covers(region):
        raise AreaError(
            f"The region reaches over {_FARTHEST_M:g} m from the search area. "
            "Check its corners, or plan it as a search of its own."
        )
    if permitted(job).distance(region) > Outlook.of(job).camera.reach_m:
        raise AreaError("The fence or a keep-out puts the region out of the camera's reach.")
    whole = polygons_of(job.area.shape | region)
    Grid.around(whole, job.settings.cell_m)  # Refuses an area past the limits.
    return whole


def _with_area(job: Job, shape: MultiPolygon) -> Job:
    return dataclasses.replace(job, area=dataclasses.replace(job.area, shape=shape))


def _with_detail(job: Job, region: MultiPolygon, gsd_cm: float) -> Job:
    finer = job.with_settings(gsd_cm=gsd_cm, altitude_m=None)
    if gsd_cm > job.settings.gsd_cm:
        raise SettingError(
            f"gsd_cm is {gsd_cm:g}, which is coarser than the job's {job.settings.gsd_cm:g}. "
            "Ask for that or finer."
        )
    if gsd_cm < job.settings.gsd_cm:
        Outlook.of(finer).height_m(finer.settings)  # Refuses what no permitted height gives.
    return dataclasses.replace(job, details=(*job.details, Detail(region, gsd_cm)))
