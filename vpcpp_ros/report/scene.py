"""What a map shows, in the job's metres. The figures and the page both draw from it."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely

from vpcpp_ros.camera.footprint import Footprint
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.coverage.gaps import find_gaps
from vpcpp_ros.coverage.planned import PlannedCoverage, planned_coverage
from vpcpp_ros.coverage.result import Audit, Gap, Track
from vpcpp_ros.report import style
from vpcpp_ros.report.raster import UNSEEN, Raster, coverage_raster
from vpcpp_ros.report.wording import sortie_label
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan, Station

Bounds = tuple[float, float, float, float]
"""(west, south, east, north)."""
CROWDED_STOPS = 150
MOST_PINS = 20
_LEAST_REACH_M = 80.0
_NEAR_GROUND_M = 3.0


@dataclass(frozen=True)
class Route:
    """One sortie as planned, or one flight as flown."""

    label: str
    colour: str
    lines: Sequence[Floats]
    """Unbroken runs of (east_m, north_m)."""
    stops: Sequence[Station]
    tag: str = ""
    """Written on the map, for readers who cannot tell the colours apart."""


@dataclass(frozen=True)
class Scene:
    job: Job
    cells: Raster
    routes: Sequence[Route]
    homes: Sequence[tuple[float, float]]
    flown: bool
    gaps: Sequence[Gap]
    territories: Sequence[shapely.MultiPolygon] = ()

    @property
    def pins(self) -> list[tuple[float, float]]:
        """A point in each of the largest gaps, which are numbered from 1."""
        return [self.job.frame.to_local(*gap.place) for gap in self.gaps[:MOST_PINS]]

    @property
    def stops(self) -> list[Station]:
        return [stop for route in self.routes for stop in route.stops]

    @property
    def listed_routes(self) -> list[Route]:
        """One route for each label, unless there are too many for a legend."""
        by_label = {route.label: route for route in self.routes}
        return list(by_label.values()) if len(by_label) <= len(style.ROUTES) else []

    @property
    def clearance(self) -> shapely.Geometry | None:
        keep_out = self.job.keep_out
        return None if keep_out is None else keep_out.buffer(self.job.settings.clearance_m)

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
        west, south, east, north = np.r_[(low + high) / 2 - half, (low + high) / 2 + half].tolist()
        return west, south, east, north

    def line_weight(self) -> float:
        """From 1 down to 0.3 as the map gets crowded."""
        return float(np.clip((CROWDED_STOPS / max(1, len(self.stops))) ** 0.35, 0.3, 1))

    def route_tags(self) -> list[tuple[str, tuple[float, float]]]:
        """Each route's tag, behind its middle stop."""
        tagged = [route for route in self.routes if route.tag and route.stops]
        middles = marks([route.stops[len(route.stops) // 2] for route in tagged], -self.tick_m())
        return [(r.tag, (x, y)) for r, (x, y) in zip(tagged, middles[:, 1].tolist(), strict=True)]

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
    gaps = find_gaps(plan.job, coverage.ground, coverage.looks > 0)
    homes = dict.fromkeys(plan.job.frame.to_local(*sortie.home) for sortie in plan.sorties)
    # A vehicle's airspace reaches far past the area, where its edge would be only clutter.
    near = plan.job.area.shape.convex_hull
    regions = [polygons_of(territory.region & near) for territory in plan.territories]
    return Scene(plan.job, cells, routes, list(homes), flown=False, gaps=gaps, territories=regions)


def audit_scene(audit: Audit) -> Scene:
    """One colour for each vehicle. Homes are where the tracks start on the ground."""
    vehicles = sorted({track.vehicle for track in audit.tracks})
    routes = []
    for index, vehicle in enumerate(vehicles):
        lines = [run for track in audit.tracks if track.vehicle == vehicle for run in _runs(track)]
        stops = [hold.station for hold in audit.holds if hold.vehicle == vehicle]
        label, tag = (f"Vehicle {vehicle}", f"V{vehicle}") if len(vehicles) > 1 else ("Track", "")
        routes.append(Route(label, style.route_colour(index), lines, stops, tag))
    homes = [
        (float(track.east_m[0]), float(track.north_m[0]))
        for track in audit.tracks
        if len(track.height_m) and track.height_m[0] < _NEAR_GROUND_M
    ]
    cells = coverage_raster(audit.ground, audit.looks)
    return Scene(audit.job, cells, routes, homes, flown=True, gaps=audit.gaps)


def _runs(track: Track) -> list[Floats]:
    """No line is drawn across lost data."""
    runs = np.split(np.column_stack([track.east_m, track.north_m]), np.flatnonzero(~track.joined))
    lines = (
        shapely.LineString(run).simplify(0.05, preserve_topology=False)
        for run in runs
        if len(run) > 1
    )
    return [shapely.get_coordinates(line) for line in lines]


def _route(plan: Plan, index: int) -> Route:
    sortie, frame = plan.sorties[index], plan.job.frame
    home = frame.to_local(*sortie.home)
    line = np.array([home, *(frame.to_local(*w.place) for w in sortie.waypoints), home])
    stops = [stop.station(frame) for stop in sortie.stops]
    if len(plan.sorties) == 1:
        return Route("Route", style.route_colour(0), [line], stops)
    label = sortie_label(plan, sortie)
    tag = " ".join(part[0].upper() + part.split()[1] for part in label.split(", "))
    if label.startswith("Vehicle") and len(plan.sorties) > len(style.ROUTES):
        label, index = f"Vehicle {sortie.vehicle}", sortie.vehicle
    return Route(label, style.route_colour(index), [line], stops, tag)


def _rings(footprint: Footprint) -> list[Floats]:
    if footprint.area_m2 == 0:
        return []
    contours, _ = cv2.findContours(
        footprint.seen.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    corners = (cv2.approxPolyDP(contour, 0.7, True)[:, 0] for contour in contours)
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
