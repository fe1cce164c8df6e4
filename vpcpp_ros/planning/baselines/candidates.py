"""The paper's grid of candidate stops, and further ones for the cells that it cannot see."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon
from shapely.affinity import translate

from vpcpp_ros.errors import LimitError
from vpcpp_ros.planning.baselines import spans as kernels
from vpcpp_ros.planning.baselines.looks import Looks, Viewer
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.arrays import Ints, Mask

MAX_CANDIDATES = 5_000_000
_FINE_HEADINGS_DEG = np.arange(0.0, 360.0, 5.0).tolist()
_PLACES_IN_A_CELL = (
    *((0.5, 0.5), (0.0, 0.0), (0.0, 0.5), (0.5, 0.0)),
    *((0.25, 0.25), (0.75, 0.75), (0.25, 0.75), (0.75, 0.25)),
)


def candidates(viewer: Viewer) -> tuple[Looks, Mask]:
    """Stops that between them see all that can be seen, and the cells that cannot."""
    looks = on_grid(viewer)
    left = viewer.needs.copy()
    looks.strike_off(left)
    return looks + for_the_rest(viewer, left), left > 0


def on_grid(viewer: Viewer) -> Looks:
    """Stops inside the area, at a spacing rounded to whole cells."""
    settings, grid = viewer.problem.settings, viewer.grid
    step = max(1, round(settings.candidate_spacing_m / grid.cell_m))
    row, col = -grid.row0 % step, -grid.col0 % step
    inside = grid.centred_in(viewer.problem.routes.airspace.inside)
    rows, cols = np.nonzero(inside[row::step, col::step])
    headings = settings.candidate_headings
    if len(rows) * headings > MAX_CANDIDATES:
        raise LimitError(
            f"The grid has {len(rows) * headings:,} candidate stops; the limit is "
            f"{MAX_CANDIDATES:,}. Raise --candidate-spacing, or use --method auto."
        )
    templates = viewer.templates(360 * i / headings for i in range(headings))
    which = np.tile(np.arange(headings), len(rows))
    rows, cols = np.repeat(row + step * rows, headings), np.repeat(col + step * cols, headings)
    return viewer.placed(templates, which, rows, cols)


def for_the_rest(viewer: Viewer, left: Ints) -> Looks:
    """Stops for the cells in `left`, inside the area wherever that is enough.

    What they see is cleared from `left`; no permitted place sees what remains.
    """
    extra = viewer.looks([])
    templates: dict[tuple[float, float], Looks] = {}
    for region in _regions(viewer):
        before, own = left.copy(), viewer.looks([])
        for offset in _PLACES_IN_A_CELL:
            if not left.any():
                break
            if offset not in templates:
                templates[offset] = viewer.templates(_FINE_HEADINGS_DEG, offset)
            own += _from_within(viewer, region, templates[offset], left)
        extra += own[own.needed(before)]
    return extra


def _regions(viewer: Viewer) -> Iterator[MultiPolygon]:
    """Where a stop may stand, best first: in the area, around it, in its holes."""
    airspace = viewer.problem.routes.airspace
    yield airspace.inside
    parts = viewer.problem.job.area.shape.geoms
    if holes := [Polygon(ring) for part in parts for ring in part.interiors]:
        yield polygons_of(airspace.reachable - shapely.union_all(holes))
    yield airspace.reachable


def _from_within(viewer: Viewer, region: MultiPolygon, templates: Looks, left: Ints) -> Looks:
    grid = viewer.grid
    east_m, north_m = grid.cell_m / 2 - templates.poses[0, :2]
    spots_before = np.zeros((grid.rows, grid.cols + 1), np.int32)
    np.cumsum(grid.centred_in(translate(region, east_m, north_m)), 1, out=spots_before[:, 1:])
    found = np.empty((np.count_nonzero(left), 3), np.int64)
    count = kernels.look_for(
        templates.spans, templates.table, spots_before, left, viewer.needs, found
    )
    return viewer.placed(templates, *found[:count].T)
