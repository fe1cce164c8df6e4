"""What a plan's user should know: which ground it leaves unseen, and why."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import MultiPolygon

from vpcpp_ros.coverage.ground import too_deep
from vpcpp_ros.coverage.planned import PlannedCoverage
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Sortie, Summary

_MOST_PARTS_NAMED = 5
_FRINGE_M = 2.0


def notices(
    job: Job,
    sorties: Sequence[Sortie],
    summary: Summary,
    coverage: PlannedCoverage,
    unseeable: Mask,
) -> tuple[str, ...]:
    grid = coverage.ground.grid
    deep = too_deep(job, coverage.ground) & (coverage.looks == 0)
    notes = _general(job, sorties, summary, int(np.count_nonzero(deep)) * grid.cell_m2)
    if unseeable.any():
        lost = polygons_of(grid.outline(unseeable) & job.area.shape)
        notes += [*_edge_of_reach(job, lost), *_unreached(job, lost)]
    return tuple(notes)


def _general(job: Job, sorties: Sequence[Sortie], summary: Summary, deep_m2: float) -> list[str]:
    notes = []
    ground = job.area.shape if job.fly_area is None else job.area.shape | job.fly_area
    places = [stop.station(job.frame)[:2] for sortie in sorties for stop in sortie.stops]
    shapely.prepare(ground)
    outside = int(np.count_nonzero(~shapely.dwithin(ground, shapely.points(places), 0.01)))
    if outside:
        why = "" if summary.method == "lawnmower" else ", to see ground that no place inside can"
        verb = "stop stands" if outside == 1 else "stops stand"
        notes.append(f"{outside} {verb} outside the area{why}.")
    if summary.unseeable_m2:
        notes.append(f"{summary.unseeable_m2:,.0f} m² cannot be seen from any permitted place.")
    if deep_m2:
        notes.append(f"{deep_m2:,.0f} m² lies beyond --keep-out-depth, and is not searched.")
    if (left_m2 := summary.unseen_m2 - summary.unseeable_m2 - deep_m2) > 1e-6:
        why = "does not fit the time limit" if job.settings.sortie_limit_s else "is left unseen"
        notes.append(f"{left_m2:,.0f} m² of the area {why}.")
    if job.settings.hold_s < job.settings.dwell_s:
        notes.append("The hold is shorter than --dwell, so a flight may be credited with nothing.")
    if job.calibration.approximate:
        notes.append("The camera is not calibrated, so the coverage is approximate.")
    return notes


def _edge_of_reach(job: Job, lost: MultiPolygon) -> list[str]:
    """A footprint touches the limit of its reach at one corner, so that limit takes many stops."""
    if job.keep_out is None or job.settings.keep_out_depth_m is not None:
        return []
    reach_m = job.keep_out.boundary.distance(lost & job.keep_out)
    if not reach_m > _FRINGE_M:
        return []
    return [
        f"The camera reaches about {reach_m:.0f} m into the keep-outs, and the last metres take "
        f"many stops. --keep-out-depth {reach_m - _FRINGE_M:.0f} saves time by leaving them out."
    ]


def _unreached(job: Job, lost: MultiPolygon) -> list[str]:
    """Name the ground that is free to fly over but that the vehicle cannot get to or see."""
    if job.keep_out is not None:
        lost -= job.keep_out.buffer(job.settings.clearance_m + job.settings.tracking_error_m + 1)
    parts = sorted((p for p in shapely.get_parts(lost) if p.area >= 1), key=lambda p: -p.area)
    notes = []
    for part in parts[:_MOST_PARTS_NAMED]:
        lat, lon = job.frame.place(*part.representative_point().coords[0])
        notes.append(
            f"The part of {part.area:,.0f} m² at {lat:.6f},{lon:.6f} cannot be reached from home. "
            "Check the keep-outs and the fence, or search it from another home."
        )
    return notes
