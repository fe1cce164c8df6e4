"""Coverage as ROS messages."""

import dataclasses
import math
import zlib
from array import array
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from numpy.typing import DTypeLike

import vpcpp_ros.msg as msg
from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.figures import Figures
from vpcpp_ros.coverage.samples import Pose, is_sane, unit
from vpcpp_ros.coverage.snapshot import Snapshot
from vpcpp_ros.errors import InputError
from vpcpp_ros.nodes.geo_messages import place_from_message
from vpcpp_ros.nodes.plan_messages import place_to_message
from vpcpp_ros.world.arrays import Ints, Mask
from vpcpp_ros.world.frames import LocalFrame
from vpcpp_ros.world.grid import MAX_GRID_CELLS, Grid

_OUTSIDE = -1


def figures_to_message(figures: Figures) -> msg.Coverage:
    return msg.Coverage(
        achieved_percent=float(figures.percent),
        weighted_percent=float(figures.weighted_percent),
        unique_m2=float(figures.unique_m2),
        overlap_m2=float(figures.overlap_m2),
        overspray_m2=float(figures.overspray_m2),
        unseen_m2=float(figures.unseen_m2),
    )


def unseen_grid(accumulator: Accumulator, most_cells: int) -> OccupancyGrid:
    """The share of each block that is unseen, rounded up: 0 only where nothing is missing."""
    ground = accumulator.ground
    grid = Grid.around(accumulator.job.area.shape, ground.grid.cell_m)
    window, _ = ground.grid.overlap(grid)
    side = max(1, math.isqrt(grid.rows * grid.cols // most_cells))
    while math.ceil(grid.rows / side) * math.ceil(grid.cols / side) > most_cells:
        side += 1
    inside = _block_counts(ground.inside[window], side)
    unseen = _block_counts(ground.inside[window] & ~accumulator.seen()[window], side)
    shares = np.where(inside > 0, np.ceil(100.0 * unseen / np.maximum(inside, 1)), _OUTSIDE)
    message = OccupancyGrid()
    message.info.height, message.info.width = shares.shape
    message.info.resolution = side * grid.cell_m
    corner = message.info.origin.position
    corner.x, _, corner.y, _ = map(float, grid.extent_m)
    message.data.frombytes(shares.astype(np.int8).tobytes())
    return message


def _block_counts(cells: Mask, side: int) -> Ints:
    rows = [cells[row : row + side].sum(0, np.int32) for row in range(0, len(cells), side)]
    return np.add.reduceat(rows, np.arange(0, cells.shape[1], side), axis=1)


def seen_to_message(accumulator: Accumulator, poses: int) -> msg.SeenGround:
    snapshot = accumulator.snapshot()
    grid = snapshot.grid
    looks = np.minimum(grid.take(accumulator.looks(), accumulator.ground.grid), 2)
    message = msg.SeenGround(
        origin=place_to_message(snapshot.frame.origin), poses=poses, **dataclasses.asdict(grid)
    )
    message.looks.frombytes(zlib.compress(looks.astype("u1").tobytes()))
    message.needed_px_per_m2.frombytes(
        zlib.compress(snapshot.needed_px_per_m2.astype("<f4").tobytes())
    )
    return message


def seen_from_message(message: msg.SeenGround) -> Snapshot:
    """A seen cell gets all the dwell that it can need. Resolutions do not travel."""
    grid = Grid(message.cell_m, message.row0, message.col0, message.rows, message.cols)
    looks = _unpacked(message.looks, "u1", grid)
    dwell_ms = np.where(looks > 0, np.iinfo(np.uint16).max, 0).astype(np.uint16)
    return Snapshot(
        LocalFrame(place_from_message(message.origin)),
        grid,
        dwell_ms,
        np.zeros(grid.shape, np.uint16),
        looks,
        np.zeros(grid.shape, np.float32),
        _unpacked(message.needed_px_per_m2, "<f4", grid),
    )


def _unpacked(packed: bytes, kind: DTypeLike, grid: Grid) -> Any:
    most_bytes = min(grid.rows * grid.cols, MAX_GRID_CELLS) * np.dtype(kind).itemsize + 1
    try:
        data = zlib.decompressobj().decompress(packed, most_bytes)
        return np.frombuffer(data, kind).reshape(grid.shape)
    except (zlib.error, ValueError):
        raise InputError("A monitor's report of seen ground is damaged.") from None


def pose_to_message(pose: Pose, vehicle: int) -> msg.VehiclePose:
    return msg.VehiclePose(
        vehicle=vehicle,
        time_s=float(pose.time_s),
        step_s=float(pose.step_s),
        lat=float(pose.place.lat),
        lon=float(pose.place.lon),
        height_m=float(pose.height_m),
        q=array("d", pose.q),
        speed_m_s=float(pose.speed_m_s),
        yaw_rate_deg_s=float(pose.yaw_rate_deg_s),
        gimbal_q=array("d", pose.gimbal or ()),
    )


def pose_from_message(m: msg.VehiclePose) -> Pose:
    q, gimbal = (unit(part) if len(part) == 4 else None for part in (m.q, m.gimbal_q))
    if q is None or not is_sane(m.height_m, m.step_s):
        raise InputError("A pose has no attitude, or a height or step that is not finite.")
    place = place_from_message(m)
    return Pose(m.time_s, m.step_s, place, m.height_m, q, m.speed_m_s, m.yaw_rate_deg_s, gimbal)
