"""Where a vehicle may stand and fly, and the shortest permitted way between two places.

There are three tiers, each within the next: inside the area; anywhere but its holes; and anywhere
that the keep-outs, the fence and the vehicle's territory allow. A leg keeps to the strictest tier
that joins its ends. A place's *zone* tells which that is: 0 is forbidden, ±1 is outside the area,
larger numbers are the area's separate parts, and a negative sign means within a hole.
"""

import math

import numpy as np
import shapely
from shapely import MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.errors import AreaError
from vpcpp_ros.world import shortest_path
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.arrays import Floats, Ints
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.shortest_path import HORIZON_M

Place = tuple[float, float]
_MOST_TURNS = 400
# A place on the outline, such as the default home, counts as inside.
_ON_THE_LINE_M = 0.002
_NEARLY_INSIDE_M = 1.0


def grown(shape: BaseGeometry, distance_m: float) -> MultiPolygon:
    """Grow a shape, or shrink it, by at least a distance: the chords of its arcs stay beyond it."""
    segments = min(12, 2 + math.ceil(math.sqrt(abs(distance_m))))
    reach_m = distance_m / math.cos(1.5 * math.pi / (4 * segments))
    return polygons_of(shape.buffer(reach_m, quad_segs=segments))


def permitted(job: Job) -> MultiPolygon:
    """Where the keep-outs and the fence let a route go, with room for straying from it."""
    settings = job.settings
    free: BaseGeometry = shapely.box(-HORIZON_M, -HORIZON_M, HORIZON_M, HORIZON_M)
    if job.fence is not None:
        free = grown(job.fence, -settings.tracking_error_m)
    if job.keep_out is not None:
        free -= grown(job.keep_out, settings.clearance_m + settings.tracking_error_m)
    return polygons_of(free)


def check_home(job: Job, home_m: Place) -> None:
    lat, lon = job.frame.place(*home_m)
    home, name = Point(home_m), f"The home at {lat:.6f},{lon:.6f}"
    if job.keep_out is not None and job.keep_out.distance(home) <= job.settings.clearance_m:
        raise AreaError(
            f"{name} is inside a keep-out or its {job.settings.clearance_m:g} m clearance. "
            "Give another with --home."
        )
    if job.fence is not None and job.fence.distance(home) > _ON_THE_LINE_M:
        raise AreaError(f"{name} is outside the fence. Give another with --home.")


class Airspace:
    """The airspace that a vehicle can reach from its base: its home, or its territory's gate."""

    def __init__(self, job: Job, base_m: Place, territory: MultiPolygon | None = None) -> None:
        check_home(job, base_m)
        self.base_m, self._frame = base_m, job.frame
        free = permitted(job)
        free = _simple(free if territory is None else polygons_of(free & territory))
        if free.is_empty:
            raise AreaError("The fence and keep-outs leave no room to fly. Widen the fence.")
        self._mouths_m: list[Place] = []
        self.reachable = _part_at(self._joined(free, math.inf), base_m)
        ground = job.area.shape if job.fly_area is None else job.fly_area | job.area.shape
        outlined = polygons_of(ground.buffer(_ON_THE_LINE_M, join_style="mitre", mitre_limit=2))
        inside = _simple(polygons_of(outlined & self.reachable))
        self.inside = polygons_of(self._joined(inside, _NEARLY_INSIDE_M) & self.reachable)
        self._open = self.reachable
        if job.settings.straight_legs or job.settings.method == "lawnmower":
            tiers = [self.reachable] * 3
        else:
            holes = [Polygon(ring) for part in outlined.geoms for ring in part.interiors]
            if holes:
                clear = _simple(polygons_of(self.reachable - shapely.union_all(holes)))
                self._open = _part_at(clear, base_m) if not clear.is_empty else self.reachable
            tiers = [self.inside, self._open, self.reachable]
        self.space = shortest_path.space_of(tiers, self._mouths_m)
        self._parts = shapely.STRtree(self.inside.geoms)
        shapely.prepare(self.outlines)

    @property
    def outlines(self) -> list[MultiPolygon]:
        """The regions at whose edges the zone changes."""
        return [self.inside, self._open, self.reachable]

    def zones(self, places_m: Floats) -> Ints:
        """The zone of each row of (east_m, north_m)."""
        zones = shapely.intersects_xy(self.reachable, places_m).astype(np.int64)
        place, part = self._parts.query(shapely.points(places_m), "intersects")
        zones[place] = part + 2
        return np.where(shapely.intersects_xy(self._open, places_m), zones, -zones)

    def zone_map(self, grid: Grid) -> Ints:
        """The zone at the centre of each cell."""
        zones = grid.centred_in(self.reachable).astype(np.int16)
        for number, part in enumerate(self.inside.geoms):
            west, south, east, north = (math.floor(edge / grid.cell_m) for edge in part.bounds)
            box = Grid(grid.cell_m, south, west, north + 1 - south, east + 1 - west)
            window = grid.overlap(box)[0]
            zones[window][grid.cropped(window).centred_in(part)] = min(number + 2, 2**15 - 1)
        if self._open is not self.reachable:
            np.negative(zones, out=zones, where=~grid.centred_in(self._open))
        return zones

    def corners(self, a_m: Place, b_m: Place) -> list[Place]:
        """The corners of the shortest permitted way between two reachable places."""
        zone_a, zone_b = self.zones(np.array([a_m, b_m]))
        a_m, b_m = (float(a_m[0]), float(a_m[1])), (float(b_m[0]), float(b_m[1]))
        length_m, turn, last = shortest_path.way(
            self.space, zone_a, zone_b, a_m, b_m, shortest_path.scratch_for(self.space)
        )
        if length_m == math.inf:
            lat, lon = self._frame.place(*b_m)
            raise AreaError(
                f"No way leads to {lat:.6f},{lon:.6f} between the keep-outs and the fence. "
                "Lower --clearance, or move the home."
            )
        turns = [turn] if turn >= 0 else []
        while turn != last:
            turns.append(turn := int(self.space.next_turn[turn, last]))
        return [(float(x), float(y)) for x, y in self.space.turns[turns, :2]]

    def lengths_m(self, places_m: Floats) -> Floats:
        """The length of the way between each pair of places."""
        scratch = shortest_path.scratch_for(self.space)
        places_m = np.ascontiguousarray(places_m, float)
        return shortest_path.length_table_m(self.space, places_m, self.zones(places_m), scratch)

    def _joined(self, region: MultiPolygon, within_m: float) -> MultiPolygon:
        """Join a base just outside a region to it, by a lane too thin to be used for much else."""
        base = Point(self.base_m)
        if region.is_empty or region.contains(base) or region.distance(base) > within_m:
            return region
        self._mouths_m.append(nearest_within(region, self.base_m))
        lane = shapely.LineString([self.base_m, self._mouths_m[-1]])
        return polygons_of(region | lane.buffer(_ON_THE_LINE_M, cap_style="square"))


def nearest_within(region: MultiPolygon, place_m: Place) -> Place:
    """The place itself if it is in the region, else a place just inside the nearest edge."""
    point = Point(place_m)
    if region.contains(point):
        return place_m
    nearby = region & Point(shapely.shortest_line(region, point).coords[0]).buffer(3.0)
    for depth_m in (0.05, 0.001):
        if not (core := nearby.buffer(-depth_m)).is_empty:
            east_m, north_m = shapely.shortest_line(core, point).coords[0]
            return east_m, north_m
    east_m, north_m = nearby.representative_point().coords[0]
    return east_m, north_m


def _part_at(region: MultiPolygon, place_m: Place) -> MultiPolygon:
    return MultiPolygon([min(region.geoms, key=Point(place_m).distance)])


def _simple(region: MultiPolygon) -> MultiPolygon:
    """A region within this one, with few enough reflex corners to tabulate."""
    simple, tolerance_m = region, 0.05
    while len(shortest_path.reflex_corners(simple)) > _MOST_TURNS:
        # Each of the two simplifications may move the outline outward by its tolerance.
        core = region.simplify(tolerance_m).buffer(-2.1 * tolerance_m, join_style="mitre")
        simple = polygons_of(core.simplify(tolerance_m))
        tolerance_m *= 1.6
    return simple
