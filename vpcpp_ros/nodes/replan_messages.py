"""Replanning's questions and answers as the `Replan` service carries them."""

import dataclasses
import math
import zlib
from collections.abc import Iterable

import numpy as np

from vpcpp_ros import msg
from vpcpp_ros.errors import InputError, LimitError
from vpcpp_ros.nodes.geo_messages import place_from_message
from vpcpp_ros.nodes.plan_messages import place_to_message, waypoint_to_message
from vpcpp_ros.planning.replan import Revision, Situation
from vpcpp_ros.srv import Replan
from vpcpp_ros.world.area import MAX_REACH_M
from vpcpp_ros.world.arrays import Mask
from vpcpp_ros.world.grid import MAX_GRID_CELLS, Grid
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Waypoint
from vpcpp_ros.world.wind import Lean

_MOST_SLOPE, _MOST_MARGIN_DEG = 2.0, 20.0


def situation_to_request(job: Job, situation: Situation) -> Replan.Request:
    s, grid = situation, situation.grid
    request = Replan.Request(
        vehicle=s.vehicle,
        home=place_to_message(s.home),
        start=waypoint_to_message(Waypoint.at(job.frame, s.start, 0.0)),
        remaining=[waypoint_to_message(waypoint) for waypoint in s.remaining],
        first_row=grid.row0,
        first_col=grid.col0,
        rows=grid.rows,
        cols=grid.cols,
        lean_east=float(s.lean.east),
        lean_north=float(s.lean.north),
        attitude_margin_deg=float(s.attitude_margin_deg),
        time_left_s=math.inf if s.time_left_s is None else float(s.time_left_s),
        spare_m2=float(s.spare_m2),
        seed=s.seed,
    )
    request.wanted.frombytes(packed_cells(s.wanted))
    return request


def situation_from_request(job: Job, request: Replan.Request) -> Situation:
    """Raises an InputError for a request that makes no sense."""
    r = request
    grid = Grid(job.settings.cell_m, r.first_row, r.first_col, r.rows, r.cols)
    sound = (
        math.hypot(r.lean_east, r.lean_north) < _MOST_SLOPE
        and 0 <= r.attitude_margin_deg <= _MOST_MARGIN_DEG
        and 0 <= r.spare_m2 < math.inf
        and not math.isnan(r.time_left_s)
        and r.vehicle < job.settings.vehicles
        and max(map(abs, grid.extent_m)) < 2 * MAX_REACH_M
    )
    if not sound:
        raise InputError("The request's vehicle, lean, margin, time or cells are out of range.")
    start, *remaining = _waypoints(job, [r.start, *r.remaining])
    return Situation(
        vehicle=r.vehicle,
        home=place_from_message(r.home),
        start=start.station(job.frame),
        remaining=tuple(remaining),
        grid=grid,
        wanted=unpacked_cells(bytes(r.wanted), grid),
        lean=Lean(r.lean_east, r.lean_north),
        attitude_margin_deg=r.attitude_margin_deg,
        time_left_s=None if r.time_left_s == math.inf else r.time_left_s,
        spare_m2=r.spare_m2,
        seed=r.seed,
    )


def revision_to_response(revision: Revision) -> Replan.Response:
    return Replan.Response(
        waypoints=[waypoint_to_message(waypoint) for waypoint in revision.waypoints],
        values_m2=[float(waypoint.value_m2) for waypoint in revision.waypoints],
        flight_time_s=float(revision.flight_time_s),
        unseen_m2=float(revision.unseen_m2),
    )


def revision_from_response(job: Job, response: Replan.Response) -> Revision:
    waypoints = _waypoints(job, response.waypoints)
    if len(response.values_m2) != len(waypoints):
        raise InputError("The planner's answer lacks the values of its stops.")
    pairs = zip(waypoints, response.values_m2, strict=True)
    valued = tuple(dataclasses.replace(waypoint, value_m2=value) for waypoint, value in pairs)
    return Revision(valued, response.flight_time_s, response.unseen_m2)


def _waypoints(job: Job, messages: Iterable[msg.Waypoint]) -> tuple[Waypoint, ...]:
    names = msg.Waypoint.get_fields_and_field_types()
    waypoints = tuple(Waypoint(**{name: getattr(m, name) for name in names}) for m in messages)
    for waypoint in waypoints:
        finite = all(map(math.isfinite, vars(waypoint).values()))
        if not (finite and all(abs(n) < 2 * MAX_REACH_M for n in waypoint.station(job.frame))):
            raise InputError("A waypoint is not a place near the search area.")
    return waypoints


def packed_cells(cells: Mask) -> bytes:
    return zlib.compress(np.packbits(cells, axis=1).tobytes())


def unpacked_cells(packed: bytes, grid: Grid) -> Mask:
    if not 0 < grid.rows * grid.cols <= MAX_GRID_CELLS:
        raise LimitError(f"The cells must number 1 to {MAX_GRID_CELLS:,}.")
    size = grid.rows * math.ceil(grid.cols / 8)
    try:
        bits = zlib.decompressobj().decompress(packed, size + 1)
    except zlib.error:
        bits = b""
    if len(bits) != size:
        raise InputError("The cells are damaged, or are not of the stated size.")
    rows = np.frombuffer(bits, np.uint8).reshape(grid.rows, -1)
    return np.unpackbits(rows, axis=1, count=grid.cols).view(np.bool_)
