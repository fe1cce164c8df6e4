"""A problem at one height, laid out for the compiled search. Chains share it and never write it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from shapely import Point

from vpcpp_ros.planning.annealing.board import WEIGHT_BITS, Stands
from vpcpp_ros.planning.annealing.templates import Templates, blocks, coarsened, refined
from vpcpp_ros.planning.problem import Problem, Tour
from vpcpp_ros.world.arrays import Floats, Ints, Mask
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.jit import jit
from vpcpp_ros.world.plan import Station

_MOST_TEMPLATE_CELLS = 6000


class Field:
    """Wanted cells, places to stand and footprints, on a grid of whole tiles."""

    def __init__(self, problem: Problem, height_m: float, headings: int, variants: int) -> None:
        self.problem, self.height_m = problem, height_m
        ground = problem.ground
        footprint_cells = problem.outlook.area_m2(height_m) / ground.grid.cell_m2
        block = max(1, math.ceil(math.sqrt(footprint_cells / _MOST_TEMPLATE_CELLS)))
        self.templates = t = Templates.of(problem.outlook, height_m, block, headings, variants)
        self.grid = grid = _tiled(
            coarsened(_bounds(ground.grid, problem.wanted), block), t.reach_cells
        )
        zones = self._zones()
        roomy = ~grid.crossed_by(problem.routes.airspace.outlines)
        wanted = np.asarray(blocks(problem.wanted, ground.grid, grid).any(axis=(1, 3)))
        hard = self._beyond(wanted, np.abs(zones) > 1)
        self._lost = self._beyond(hard, zones != 0)
        self.wanted, self.hard = packed(wanted & ~self._lost), packed(hard & ~self._lost)
        self.wanted_cells = int(np.count_nonzero(wanted & ~self._lost))
        self.lost_m2 = int(np.count_nonzero(self._lost)) * grid.cell_m2
        self.tiles = np.flatnonzero(self.wanted)
        self.stamps = t.stamps(grid.cols // 8)
        west_m, _, south_m, _ = grid.extent_m
        self.stands = Stands(
            zones,
            roomy.view(np.uint8),
            west_m,
            south_m,
            grid.cell_m,
            variants,
            headings,
            t.offsets,
            t.middles,
            t.cells,
            max(2, round(math.sqrt(t.mean_cells) / 7)),
        )

    @property
    def unseeable(self) -> Mask:
        """The wanted cells, on the ground's grid, that no permitted stop sees."""
        block, fine = self.templates.block, self.problem.ground.grid
        lost = self._lost.repeat(block, axis=0).repeat(block, axis=1)
        return fine.take(lost, refined(self.grid, fine.cell_m)) & self.problem.wanted

    @property
    def least_stops(self) -> float:
        """The stops needed if footprints tiled the ground with no waste."""
        return self.wanted_cells / max(1.0, self.templates.mean_cells)

    @cached_property
    def priorities(self) -> tuple[Ints, float]:
        """Each cell's priority as `Board.weights`, and their sum over the seeable cells."""
        ground, most = self.problem.ground, 2**WEIGHT_BITS - 1
        worth = (
            self.problem.wanted if ground.weight is None else ground.weight * self.problem.wanted
        )
        worth = blocks(worth, ground.grid, self.grid).sum(axis=(1, 3), dtype=np.float32)
        levels = np.ceil(worth * (most / (worth.max() or 1)) - 1e-3).astype(np.uint8)
        planes = np.column_stack([packed((levels >> k) & 1 > 0) for k in range(WEIGHT_BITS)])
        return planes, max(1.0, float(levels[~self._lost].sum(dtype=float)))

    def tile_worths(self) -> Floats:
        """The sum of the priorities in each of `tiles`."""
        words = (self.priorities[0][self.tiles] & self.wanted[self.tiles, None]).view(np.uint8)
        counts = np.unpackbits(words, axis=1).reshape(len(words), WEIGHT_BITS, 64).sum(axis=2)
        worths: Floats = counts @ 2.0 ** np.arange(WEIGHT_BITS)
        return worths

    @cached_property
    def footprint_worths(self) -> Floats:
        """For every tile, the mean of `tile_worths` over about a footprint around it."""
        from scipy.ndimage import gaussian_filter

        worths = np.zeros((self.grid.rows // 8, self.grid.cols // 8))
        worths.flat[self.tiles] = self.tile_worths()
        side_tiles = math.sqrt(self.templates.mean_cells) / 8
        blurred: Floats = gaussian_filter(worths, side_tiles / math.sqrt(12), mode="constant")
        return blurred.ravel()

    def stations(self, looks: Ints) -> list[Station]:
        stands, offsets = self.stands, self.templates.offsets[looks[:, 2]]
        east_m = stands.west_m + looks[:, 1] * stands.cell_m + offsets[:, 0]
        north_m = stands.south_m + looks[:, 0] * stands.cell_m + offsets[:, 1]
        rows = zip(east_m.tolist(), north_m.tolist(), offsets[:, 2].tolist(), strict=True)
        return [Station(east, north, self.height_m, heading) for east, north, heading in rows]

    def looks(self, tour: Tour) -> Ints:
        """The nearest look to each station."""
        stands = self.stands
        poses = np.array(tour, float).reshape(-1, 4)
        first = np.round(poses[:, 3] * stands.headings / 360).astype(int) % stands.headings
        offsets_m = self.templates.offsets[: stands.variants, None, :2]
        cells = (poses[:, :2] - (stands.west_m, stands.south_m) - offsets_m) / stands.cell_m
        variant = np.abs(cells - np.round(cells)).sum(axis=2).argmin(axis=0)
        cols, rows = np.round(cells[variant, np.arange(len(poses))]).astype(np.int64).T
        return np.column_stack([rows, cols, first * stands.variants + variant])

    def _zones(self) -> Ints:
        """No stop stands so near the grid's edge that its footprint would pass it."""
        airspace, settings = self.problem.routes.airspace, self.problem.settings
        zones = airspace.zone_map(self.grid)
        rim = self.templates.reach_cells + 8
        zones[:rim] = zones[-rim:] = zones[:, :rim] = zones[:, -rim:] = 0
        if settings.battery_s is not None and settings.sortie_limit_s is not None:
            # Nor does one stand beyond a battery's range.
            flying_s = settings.sortie_limit_s - self.problem.overhead_s(self.height_m)
            flying_s -= settings.hold_s + settings.settle_s
            each_way_s = flying_s / 2 - settings.speed_m_s / settings.acceleration_m_s2
            reach = Point(airspace.base_m).buffer(max(1.0, each_way_s * settings.speed_m_s), 64)
            zones[~self.grid.centred_in(reach)] = 0
        return zones

    def _beyond(self, cells: Mask, places: Mask) -> Mask:
        """Those of the cells that no stop at the centre of any of the places sees."""
        t = self.templates
        centred = t.cells[t.cells[:, 2] % t.variants == 0, :2]
        around = np.zeros((2 * t.reach_cells + 1, 2 * t.reach_cells + 1), np.bool_)
        around[tuple((t.reach_cells - centred).T)] = True
        rows, cols = np.nonzero(np.diff(around, axis=1, prepend=False, append=False))
        spans = np.column_stack([rows[::2], cols[::2], cols[1::2]]) - t.reach_cells
        # Places are counted along each row; a difference survives the count's overflow.
        return _none_in_spans(cells, np.cumsum(places, axis=1, dtype=np.uint16), spans)


def packed(cells: Mask) -> Ints:
    """A word for each 8 x 8 tile."""
    rows, cols = cells.shape
    row_bytes = np.packbits(cells, axis=1, bitorder="little").reshape(rows // 8, 8, cols // 8)
    return np.ascontiguousarray(row_bytes.transpose(0, 2, 1)).view("<i8").ravel()


def _bounds(grid: Grid, cells: Mask) -> Grid:
    rows, cols = (np.flatnonzero(cells.any(axis=axis)).tolist() for axis in (1, 0))
    return grid.cropped((slice(rows[0], rows[-1] + 1), slice(cols[0], cols[-1] + 1)))


def _tiled(grid: Grid, reach: int) -> Grid:
    """Room around a grid to stand in and to see past, in whole tiles."""
    pad = 2 * reach + 16
    sides: Sequence[int] = [math.ceil((side + 2 * pad) / 8) * 8 for side in grid.shape]
    return Grid(grid.cell_m, grid.row0 - pad, grid.col0 - pad, *sides)


@jit
def _none_in_spans(cells: Mask, places_up_to: Ints, spans: Ints) -> Mask:
    found = cells.copy()
    for row in range(cells.shape[0]):
        for col in range(cells.shape[1]):
            if cells[row, col]:
                for k in range(len(spans)):
                    at, first, past = row + spans[k, 0], col + spans[k, 1], col + spans[k, 2]
                    if places_up_to[at, past - 1] != places_up_to[at, first - 1]:
                        found[row, col] = False
                        break
    return found
