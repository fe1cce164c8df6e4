"""Share out the airspace of vehicles that have left a fleet's search.

A place goes to the nearest planned region whose vehicle has not left. That needs no agreement:
one that has heard of fewer departures claims less, so two vehicles never claim the same place.
"""

import dataclasses
from collections.abc import Collection

import numpy as np
import shapely
from shapely import MultiPolygon, Point
from shapely.geometry.base import BaseGeometry

from vpcpp_ros.planning.fleet.territories import gap_m
from vpcpp_ros.world.airspace import grown
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.plan import Plan, Territory

_AROUND_M = 100.0
_POINTS_A_SIDE = 150
_SMOOTHING_M = 0.5


def released_in(plan: Plan) -> set[int]:
    """The vehicles that a handover has left without airspace."""
    return {territory.vehicle for territory in plan.territories if territory.region.is_empty}


def handed_over(plan: Plan, released: Collection[int]) -> Plan:
    """Given the plan as it was made: empty the released regions, and grow the others."""
    staying = [territory for territory in plan.territories if territory.vehicle not in released]
    if len(staying) == len(plan.territories):
        return plan
    cells = _nearest_cells(plan, staying) if staying else {}
    territories = tuple(
        dataclasses.replace(
            territory, region=_enlarged(plan, territory, cells[territory.vehicle], staying)
        )
        if territory.vehicle in cells
        else Territory(territory.vehicle, MultiPolygon())
        for territory in plan.territories
    )
    return dataclasses.replace(plan, territories=territories)


def _nearest_cells(plan: Plan, staying: list[Territory]) -> dict[int, BaseGeometry]:
    """Voronoi cells of points along each region's edge, which do not depend on who has left."""
    frame = plan.job.area.shape.envelope.buffer(_AROUND_M, join_style="mitre")
    step_m = frame.length / 4 / _POINTS_A_SIDE
    edges = [
        np.unique(
            shapely.get_coordinates(shapely.segmentize(t.region & frame, step_m)).round(3), axis=0
        )
        for t in staying
    ]
    points = shapely.points(np.vstack(edges))
    vehicles = np.repeat([territory.vehicle for territory in staying], list(map(len, edges)))
    tiles = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame)
    )
    point, tile = shapely.STRtree(tiles).query(points, "within")
    return {
        t.vehicle: frame
        & shapely.union_all(shapely.make_valid(tiles[tile[vehicles[point] == t.vehicle]]))
        for t in staying
    }


def _enlarged(
    plan: Plan, own: Territory, cell: BaseGeometry, staying: list[Territory]
) -> MultiPolygon:
    """Others may still climb over their homes. Their transits pass above the search height."""
    job, gap = plan.job, gap_m(plan.job)
    homes = {Point(job.frame.to_local(*s.home)) for s in plan.sorties if s.vehicle != own.vehicle}
    others = [territory.region for territory in staying if territory is not own]
    room = grown(cell.simplify(_SMOOTHING_M), -gap / 2 - _SMOOTHING_M)
    room -= grown(shapely.union_all([*homes, *others]), gap)
    parts = polygons_of(own.region | room).geoms
    return MultiPolygon([part for part in parts if part.intersects(own.region)])
