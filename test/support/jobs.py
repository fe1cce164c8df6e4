"""Small jobs for tests."""

import numpy as np
import shapely

from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.area import Area, polygons_of
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.job import Job

FRAME = LocalFrame(LatLon(38.314, -76.55))
PAPER_LIKE = Calibration(1280, 960, 880, 880, 639.5, 479.5, "plumb_bob", (-0.05, 0.01))
PINHOLE = Calibration(1001, 801, 1000, 1000, 500, 400)
NO_MARGINS = {"attitude_margin_deg": 0, "position_margin_m": 0}


def make_job(shape=None, calibration=PAPER_LIKE, **options):
    """A job over a shape in local metres. Options are settings, or fields of `Job`."""
    shape = shape or shapely.Polygon([(0, 0), (80, 0), (80, 60), (0, 60)])
    fields = {name: options.pop(name) for name in list(options) if name in Job.__annotations__}
    for name in ("keep_out", "fence", "fly_area"):
        if name in fields:
            fields[name] = polygons_of(fields[name])
    settings = Settings(**{"camera_tilt_deg": 60, "gsd_cm": 5, **options})
    area = Area.from_local(list(polygons_of(shape).geoms), FRAME)
    return Job(area, calibration, settings, **fields)


def random_field(seed, radius_m):
    """A concave polygon around the origin, with a hole."""
    random = np.random.default_rng(seed)
    angles = (np.arange(11) + random.uniform(0, 0.7, 11)) * 2 * np.pi / 11
    radii_m = radius_m * random.uniform(0.45, 1, 11)
    outline = shapely.Polygon(np.column_stack([radii_m * np.cos(angles), radii_m * np.sin(angles)]))
    return outline - shapely.MultiPoint(radius_m * random.uniform(-0.25, 0.25, (6, 2))).convex_hull
