"""Check a plan by plain geometry, apart from the code that made it."""

import itertools

import numpy as np
import shapely

from vpcpp_ros.camera.outlook import Outlook


def track(plan, sortie):
    """The sortie's path as rows of (east, north, height), from the ground to the ground."""
    frame = plan.job.frame
    home = frame.to_local(*sortie.home)
    flown = [waypoint.station(frame)[:3] for waypoint in sortie.waypoints]
    return np.array([(*home, 0), (*home, flown[0][2]), *flown, (*home, flown[-1][2]), (*home, 0)])


def route(plan):
    return shapely.MultiLineString([track(plan, sortie)[:, :2] for sortie in plan.sorties])


def seen_percent(plan, shape=None, gsd_cm=None):
    """The share of random points of the area, and of its corners, that some stop sees."""
    job, shape = plan.job, shape or plan.job.area.shape
    points = np.random.default_rng(0).uniform(*np.reshape(shape.bounds, (2, 2)), (20_000, 2))
    points = np.vstack([points[shapely.contains_xy(shape, points)], shapely.get_coordinates(shape)])
    outlook, seen = Outlook.of(job), np.zeros(len(points), bool)
    for stop in (stop for sortie in plan.sorties for stop in sortie.stops):
        pose = outlook.camera.hovering(stop.station(job.frame), outlook.lean)
        seen |= (
            outlook.camera.density(pose, *points.T) >= (100 / (gsd_cm or job.settings.gsd_cm)) ** 2
        )
    return 100 * seen.mean()


def least_separation_m(plan):
    """Between any point of one vehicle's paths and any point of another's, whatever the time."""
    from scipy.spatial import cKDTree

    clouds = {}
    for sortie in plan.sorties:
        for a, b in itertools.pairwise(track(plan, sortie)):
            points = np.linspace(a, b, 2 + int(4 * np.linalg.norm(b - a)))
            clouds.setdefault(sortie.vehicle, []).append(points)
    pairs = itertools.combinations(map(np.vstack, clouds.values()), 2)
    return min(cKDTree(a).query(b, distance_upper_bound=30)[0].min() for a, b in pairs)
