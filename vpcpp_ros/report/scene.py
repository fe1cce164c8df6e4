"""What a map shows, in the job's metres. The figures and the page both draw from it."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely

from vpcpp_ros.camera.footprint import Footprint
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.planned import PlannedCoverage, planned_coverage
from vpcpp_ros.report import style
from vpcpp_ros.report.raster import UNSEEN, Raster, coverage_raster
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan, Sortie, Station

Bounds = tuple[float, float, float, float]
"""(west, south, east, north)."""
_LEAST_REACH_M = 80.0


@dataclass(frozen=True)
class Route:
    """One sortie as planned, or one flight as flown."""

    label: str
    colour: str
    lines: Sequence[Floats]
    """Unbroken runs of (east_m, north_m)."""
    stops: Sequence[Station]


@dataclass(frozen=True)
class Scene:
    job: Job
    cells: Raster
    routes: Sequence[Route]
    homes: Sequence[tuple[float, float]]
    flown: bool
    pins: Sequence[tuple[float, float]] = ()
    """A point in each of the largest gaps, numbered from 1."""

    @property
    def stops(self) -> list[Station]:
        return [stop for route in self.routes for stop in route.stops]

    @functools.cached_property
    def unseen(self) -> shapely.MultiPolygon:
        return self.cells.outline(UNSEEN)

    @functools.cached_property
    def bounds(self) -> Bounds:
        """The area with what lies near it. A distant home or fence would shrink it to a dot."""
        job = self.job
        west, east, south, north = self.cells.grid.extent_m
        corners = np.array([(west, south), (east, north)])
        reach_m = max(_LEAST_REACH_M, 0.4 * np.ptp(corners, axis=0).max())
        shapes = shapely.get_coordinates([job.fence, job.keep_out, job.fly_area])
        lines = [line for route in self.routes for line in route.lines]
        points = np.vstack([corners, shapes, np.reshape(self.homes, (-1, 2)), *lines])
        near = (points >= corners[0] - reach_m) & (points <= corners[1] + reach_m)
        points = points[near.all(axis=1)]
        low, high = points.min(axis=0), points.max(axis=0)
        # A thin strip still needs room for the scale bar and the north arrow.
        half = np.maximum(high - low, 0.4 * (high - low).max()) / 2 + 0.05 * (high - low).max()
        west, south, east, north = *((low + high) / 2 - half), *((low + high) / 2 + half)
        return float(west), float(south), float(east), float(north)

    def tick_m(self) -> float:
        """A length for the heading marks that keeps neighbours apart."""
        west, south, east, north = self.bounds
        spacing_m = (self.job.area.area_m2 / max(1, len(self.stops))) ** 0.5
        span_m = max(east - west, north - south)
        return float(np.clip(0.35 * spacing_m, 0.003 * span_m, 0.028 * span_m))

    def footprints(self) -> list[Floats]:
        """The outline of the ground that the plan counts on from each stop."""
        outlook = Outlook.of(self.job)
        return [ring for stop in self.stops for ring in _rings(outlook.footprint(stop))]


def plan_scene(plan: Plan, coverage: PlannedCoverage | None = None) -> Scene:
    coverage = coverage or planned_coverage(plan.job, plan.sorties)
    routes = [_route(plan, index) for index in range(len(plan.sorties))]
    cells = coverage_raster(coverage.ground, coverage.looks)
    return Scene(plan.job, cells, routes, homes_of(plan), flown=False)


def homes_of(plan: Plan) -> list[tuple[float, float]]:
    return list(dict.fromkeys(plan.job.frame.to_local(*sortie.home) for sortie in plan.sorties))


def sortie_label(plan: Plan, sortie: Sortie) -> str:
    """Vehicles keep the numbers that the plan and their namespaces have; sorties count from 1."""
    own = plan.sorties_of(sortie.vehicle)
    number = next(n for n, other in enumerate(own, 1) if other is sortie)
    if len(own) == len(plan.sorties):
        return f"Sortie {number}"
    return f"Vehicle {sortie.vehicle}" + (f", sortie {number}" if len(own) > 1 else "")


def _route(plan: Plan, index: int) -> Route:
    sortie, frame = plan.sorties[index], plan.job.frame
    home = frame.to_local(*sortie.home)
    line = np.array([home, *(frame.to_local(*w.place) for w in sortie.waypoints), home])
    stops = [stop.station(frame) for stop in sortie.stops]
    fleet = len(plan.sorties_of(sortie.vehicle)) < len(plan.sorties)
    if fleet and len(plan.sorties) > len(style.ROUTES):
        return Route(f"Vehicle {sortie.vehicle}", style.route_colour(sortie.vehicle), [line], stops)
    label = sortie_label(plan, sortie) if len(plan.sorties) > 1 else "Route"
    return Route(label, style.route_colour(index), [line], stops)


def _rings(footprint: Footprint) -> list[Floats]:
    if footprint.area_m2 == 0:
        return []
    contours, _ = cv2.findContours(
        footprint.seen.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    corners = (cv2.approxPolyDP(contour, 1.0, True)[:, 0] for contour in contours)
    return [np.column_stack(footprint.grid.centre_m(ring[:, 1], ring[:, 0])) for ring in corners]


def marks(stops: Sequence[Station], length_m: float) -> Floats:
    """For each stop, a segment from its place along its heading."""
    table = np.array(stops, float).reshape(-1, 4)
    heading_rad = np.radians(table[:, 3])
    ahead = length_m * np.column_stack([np.sin(heading_rad), np.cos(heading_rad)])
    return np.stack([table[:, :2], table[:, :2] + ahead], axis=1)


def rings_of(shape: shapely.Geometry) -> list[Floats]:
    """Outlines anticlockwise and holes clockwise, so that any fill rule leaves holes open."""
    parts = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(shape)]
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(np.array(parts, object))]
