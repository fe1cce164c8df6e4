"""The unseen ground, patch by patch."""

import numpy as np
from scipy import ndimage

from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.coverage.result import Gap
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.job import Job


def find_gaps(job: Job, ground: Ground, seen: Mask) -> tuple[Gap, ...]:
    """Every patch of the area's cells that is not `seen`, the largest first."""
    whole = ground.grid
    labels, _ = ndimage.label(ground.inside & ~seen)
    gaps = []
    for label, (rows, cols) in enumerate(ndimage.find_objects(labels), start=1):
        cells = labels[rows, cols] == label
        grid = Grid(whole.cell_m, whole.row0 + rows.start, whole.col0 + cols.start, *cells.shape)
        shape = grid.outline(cells).geoms[0]
        place = job.frame.place(*_heart_m(grid, cells))
        gaps.append(Gap(shape, int(np.count_nonzero(cells)) * grid.cell_m2, place))
    return tuple(sorted(gaps, key=lambda gap: -gap.area_m2))


def _heart_m(grid: Grid, cells: Mask) -> tuple[float, float]:
    """The middle one of the cells furthest from the edge. A centroid can lie on seen ground."""
    depth = ndimage.distance_transform_cdt(np.pad(cells, 1))[1:-1, 1:-1]
    rows, cols = np.nonzero(depth == depth.max())
    east_m, north_m = grid.centre_m(rows[len(rows) // 2], cols[len(cols) // 2])
    return east_m, north_m
