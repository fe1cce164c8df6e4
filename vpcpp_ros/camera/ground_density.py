"""Compiled loops that find the pixels per m² which a posed camera spends on flat ground."""

import math
from typing import NamedTuple

import numpy as np

from vpcpp_ros.camera.lens import Lens, px_per_sr
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.jit import jit

_RING = 12
# The polygon of test rays lies around the circle of errors, not inside it.
_RING_REACH = 1 / math.cos(math.pi / _RING)
_RING_COS = np.cos(np.arange(_RING) * math.tau / _RING)
_RING_SIN = np.sin(np.arange(_RING) * math.tau / _RING)
# Allows for the density dipping between the points at which a cell is tested.
_DENSITY_GUARD = 0.9995


class View(NamedTuple):
    """A camera's place, its axes in ENU, and the errors that the result must survive."""

    east_m: float
    north_m: float
    height_m: float
    right: tuple[float, float, float]
    down: tuple[float, float, float]
    ahead: tuple[float, float, float]
    attitude_error_rad: float
    position_error_m: float


@jit
def point_density(lens: Lens, view: View, east_m: float, north_m: float, least: float) -> float:
    """The Jacobian determinant of the ground-to-pixel map, or 0 if it is under `least`.

    It is pixels per steradian times the steradians that a square metre fills, height / range³.
    """
    east, north, up = east_m - view.east_m, north_m - view.north_m, -view.height_m
    near = 1 / math.sqrt(east * east + north * north + up * up)
    x = (view.right[0] * east + view.right[1] * north + view.right[2] * up) * near
    y = (view.down[0] * east + view.down[1] * north + view.down[2] * up) * near
    z = (view.ahead[0] * east + view.ahead[1] * north + view.ahead[2] * up) * near
    sr_per_m2 = view.height_m * near * near * near
    pixels = px_per_sr(lens, x, y, z)
    if pixels * sr_per_m2 < least:
        return 0.0
    if view.attitude_error_rad > 0 or view.position_error_m > 0:
        swing_rad = view.attitude_error_rad + math.asin(min(1.0, view.position_error_m * near))
        pixels = min(pixels, _least_nearby(lens, x, y, z, swing_rad))
        sr_per_m2 = _least_sr_per_m2(math.hypot(east, north), view.height_m, view.position_error_m)
    return pixels * sr_per_m2 if pixels * sr_per_m2 >= least else 0.0


@jit
def _least_nearby(lens: Lens, x: float, y: float, z: float, swing_rad: float) -> float:
    """The fewest pixels per steradian within an angle of a ray."""
    if swing_rad > 1.5:
        return 0.0
    side = math.tan(swing_rad) * _RING_REACH
    unit = 1 / math.sqrt(1 + side * side)
    flat = math.sqrt(x * x + z * z)
    ax, az = z / flat, -x / flat
    bx, by, bz = y * az, flat, -y * ax
    least = math.inf
    for k in range(_RING):
        a, b = side * _RING_COS[k], side * _RING_SIN[k]
        ray = (x + a * ax + b * bx) * unit, (y + b * by) * unit, (z + a * az + b * bz) * unit
        least = min(least, px_per_sr(lens, ray[0], ray[1], ray[2]))
    return least


@jit
def _least_sr_per_m2(out_m: float, height_m: float, error_m: float) -> float:
    """The smallest height / range³ within a distance of the camera's place."""
    least = math.inf
    for k in range(_RING):
        up = max(0.0, height_m + error_m * _RING_REACH * _RING_SIN[k])
        range2 = (out_m + error_m * _RING_REACH * _RING_COS[k]) ** 2 + up * up
        least = min(least, up / (range2 * math.sqrt(range2) + 1e-12))
    return least


@jit
def point_densities(lens: Lens, view: View, east_m: Floats, north_m: Floats) -> Floats:
    found = np.empty(len(east_m))
    for i in range(len(found)):
        found[i] = point_density(lens, view, east_m[i], north_m[i], 1e-12)
    return found


@jit
def cell_densities(lens: Lens, view: View, cell_m: float, least: float) -> tuple[int, int, Floats]:
    """The lowest density in each wholly seen cell, else 0, after the first row and column."""
    row0, col0, corners = _corner_densities(lens, view, cell_m, least / _DENSITY_GUARD)
    rows, cols = corners.shape[0] - 1, corners.shape[1] - 1
    cells = np.zeros((rows, cols), np.float32)
    top, bottom, left, right = rows, 0, cols, 0
    for r in range(rows):
        for c in range(cols):
            cells[r, c] = _DENSITY_GUARD * min(
                min(corners[r, c], corners[r, c + 1]), min(corners[r + 1, c], corners[r + 1, c + 1])
            )
    whole = cells > 0
    for r in range(rows):
        for c in range(cols):
            if not whole[r, c]:
                continue
            # A lens bends the footprint's edge, which can dip into a cell between two corners.
            for dr, dc in ((-1, 0), (1, 0), (0, -1), (0, 1)):
                if not (0 <= r + dr < rows and 0 <= c + dc < cols and whole[r + dr, c + dc]):
                    east_m = (col0 + c + 0.5 + dc / 2) * cell_m
                    north_m = (row0 + r + 0.5 + dr / 2) * cell_m
                    if point_density(lens, view, east_m, north_m, least) == 0:
                        cells[r, c] = 0
            if cells[r, c] > 0:
                top, bottom = min(top, r), max(bottom, r + 1)
                left, right = min(left, c), max(right, c + 1)
    return row0 + top, col0 + left, cells[top:bottom, left:right].copy()


@jit
def _corner_densities(
    lens: Lens, view: View, cell_m: float, least: float
) -> tuple[int, int, Floats]:
    """Densities at the lattice's corners, tested only within a pyramid around the image."""
    range2 = (lens.most_px_per_sr * max(view.height_m, 0.0) / least) ** (2 / 3)
    reach_m = math.sqrt(max(0.0, range2 - view.height_m**2))
    if not reach_m > 0:
        return 0, 0, np.zeros((1, 1), np.float32)
    row0 = math.ceil((view.north_m - reach_m) / cell_m)
    spans = np.zeros(
        (max(0, math.floor((view.north_m + reach_m) / cell_m) + 1 - row0), 2), np.int64
    )
    first, last, col0, col1 = len(spans), -1, 1 << 60, -(1 << 60)
    for r in range(len(spans)):
        north = (row0 + r) * cell_m - view.north_m
        high = math.sqrt(max(0.0, reach_m * reach_m - north * north))
        low = -high
        for axis, half in ((view.right, lens.half_width), (view.down, lens.half_height)):
            for sign in (-1.0, 1.0):
                slope = half * view.ahead[0] + sign * axis[0]
                rest = (half * view.ahead[1] + sign * axis[1]) * north
                rest -= (half * view.ahead[2] + sign * axis[2]) * view.height_m
                if slope > 1e-12:
                    low = max(low, -rest / slope)
                elif slope < -1e-12:
                    high = min(high, -rest / slope)
                elif rest < 0:
                    high = -math.inf
        if low < high:
            spans[r, 0] = math.ceil((view.east_m + low) / cell_m)
            spans[r, 1] = math.floor((view.east_m + high) / cell_m) + 1
            first, last = min(first, r), r
            col0, col1 = min(col0, spans[r, 0]), max(col1, spans[r, 1])
    if last < 0 or col1 <= col0:
        return 0, 0, np.zeros((1, 1), np.float32)
    corners = np.zeros((last + 1 - first, col1 - col0), np.float32)
    for r in range(first, last + 1):
        north_m = (row0 + r) * cell_m
        for col in range(spans[r, 0], spans[r, 1]):
            corners[r - first, col - col0] = point_density(lens, view, col * cell_m, north_m, least)
    return row0 + first, col0, corners
