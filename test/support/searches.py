"""Plans laid out by hand and ideal flights of them, for tests that need no planner."""

import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import shapely

import vpcpp_ros
from support.jobs import FRAME
from vpcpp_ros.planning.assembly import assemble
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.rotations import quaternion_from_euler
from vpcpp_ros.world.wind import Lean

CAMERA = Path(vpcpp_ros.__file__).parent / "examples" / "paper_like.yaml"
STEP_S = 0.2


def write_area(path, shape=None, **properties):
    """A GeoJSON file of a shape in local metres, by default a plot of 60 by 40 m."""
    geometry = FRAME.shape_to_lonlat(shape or shapely.box(0, 0, 60, 40)).__geo_interface__
    path.write_text(json.dumps({"type": "Feature", "geometry": geometry, "properties": properties}))
    return path


def plan_of(job, *vehicles):
    """Each vehicle is a list of sorties, and each sortie a list of (east, north, heading)."""
    problem = Problem.of(job)
    solutions = [
        Solution([[Station(e, n, problem.height_m, h) for e, n, h in tour] for tour in tours])
        for tours in vehicles
    ]
    return assemble(job, [(problem, solution) for solution in solutions])


def audit_of(plan, /, lean=None, east_error_m=0.0, **changes):
    """The audit of a flight that hovers at each stop with one lean and one position error."""
    from vpcpp_ros.coverage.auditor import Auditor
    from vpcpp_ros.coverage.samples import Pose

    frame, lean = plan.job.frame, lean or Lean()
    auditor = Auditor(plan.job, plan)
    for vehicle in sorted({sortie.vehicle for sortie in plan.sorties}):
        sink = auditor.vehicle(vehicle, f"/uav{vehicle}")
        for index, (at, speed_m_s) in enumerate(_path(plan.sorties_of(vehicle), frame)):
            q = quaternion_from_euler(*lean.roll_pitch_deg(at.heading_deg), at.heading_deg)
            place = frame.place(at.east_m + east_error_m, at.north_m)
            sink(Pose(1 + index * STEP_S, STEP_S if index else 0, place, at.height_m, q, speed_m_s))
    return dataclasses.replace(auditor.finish(), **changes)


def _path(sorties, frame):
    for sortie in sorties:
        last = ground = Station(*frame.to_local(*sortie.home), 0.0, 0.0)
        legs = [(w.station(frame), w.hold_s) for w in sortie.waypoints]
        for station, hold_s in [*legs, (ground, 0)]:
            steps = 2 + int(math.dist(last[:3], station[:3]) / 5 / STEP_S)
            for point in np.linspace(last, station, steps).tolist():
                yield Station(*point), 5.0
            yield from [(station, 0.0)] * round(hold_s / STEP_S)
            last = station
