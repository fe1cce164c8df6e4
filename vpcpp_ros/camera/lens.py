"""Lens models: where a ray lands in the image, and how many pixels the image spends there."""

import functools
import math
from typing import NamedTuple

from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.jit import inline, jit

# Beyond this, a calibration is extrapolation: OpenCV's models hold only ahead of the camera.
_WIDEST_RAD = math.radians(89.0)
_ANGLE_STEPS = 1780
_SPOKES = 768


class Lens(NamedTuple):
    """A calibration in the form that compiled code takes. Rays are x right, y down, z ahead."""

    fisheye: bool
    fx: float
    fy: float
    cx: float
    cy: float
    last_u: float
    last_v: float
    k1: float
    k2: float
    k3: float
    k4: float
    k5: float
    k6: float
    p1: float
    p2: float
    least_cosine: float
    """Rays further than this from the axis miss the image, or are past the model's fold."""
    most_px_per_sr: float
    half_width: float
    """No ray in the image has a larger |x / z|."""
    half_height: float


@functools.lru_cache(maxsize=32)
def lens_of(calibration: Calibration) -> Lens:
    c = calibration
    fisheye = c.model == "equidistant"
    if fisheye:
        terms = (*c.coefficients, 0.0, 0.0, 0.0, 0.0)
    else:
        k1, k2, p1, p2, k3, k4, k5, k6 = (*c.coefficients, 0.0, 0.0, 0.0)[:8]
        terms = (k1, k2, k3, k4, k5, k6, p1, p2)
    # The outermost half pixel is left out: a cell's image may bulge between its corners.
    intrinsics = map(float, (c.fx, c.fy, c.cx, c.cy, c.width - 1, c.height - 1))
    lens = Lens._make((fisheye, *intrinsics, *terms, 0.0, 0.0, 0.0, 0.0))
    cosine, most, width, height = _survey(lens, _fold_rad(lens._replace(p1=0.0, p2=0.0)))
    return lens._replace(
        least_cosine=cosine, most_px_per_sr=most, half_width=width, half_height=height
    )


@inline
def project(lens: Lens, x: float, y: float) -> tuple[float, float, float]:
    """Return (u, v, determinant of the distortion) for the ray (x, y, 1)."""
    r2 = x * x + y * y
    if lens.fisheye:
        r = max(math.sqrt(r2), 1e-9)
        t = math.atan(r)
        t2 = t * t
        scale = t * (1 + t2 * (lens.k1 + t2 * (lens.k2 + t2 * (lens.k3 + t2 * lens.k4)))) / r
        slope = 1 + t2 * (3 * lens.k1 + t2 * (5 * lens.k2 + t2 * (7 * lens.k3 + t2 * 9 * lens.k4)))
        bent_x, bent_y, determinant = x * scale, y * scale, scale * slope / (1 + r2)
    else:
        below = 1 / (1 + r2 * (lens.k4 + r2 * (lens.k5 + r2 * lens.k6)))
        scale = (1 + r2 * (lens.k1 + r2 * (lens.k2 + r2 * lens.k3))) * below
        slope = lens.k1 + r2 * (2 * lens.k2 + 3 * r2 * lens.k3)
        slope = 2 * below * (slope - scale * (lens.k4 + r2 * (2 * lens.k5 + 3 * r2 * lens.k6)))
        bent_x = x * scale + 2 * lens.p1 * x * y + lens.p2 * (r2 + 2 * x * x)
        bent_y = y * scale + lens.p1 * (r2 + 2 * y * y) + 2 * lens.p2 * x * y
        along_x = scale + x * x * slope + 2 * lens.p1 * y + 6 * lens.p2 * x
        along_y = scale + y * y * slope + 6 * lens.p1 * y + 2 * lens.p2 * x
        mixed = x * y * slope + 2 * lens.p1 * x + 2 * lens.p2 * y
        determinant = along_x * along_y - mixed * mixed
    return lens.fx * bent_x + lens.cx, lens.fy * bent_y + lens.cy, determinant


@inline
def px_per_sr(lens: Lens, x: float, y: float, z: float) -> float:
    """Pixels per steradian along a unit ray, or 0 where the camera does not see."""
    if z <= lens.least_cosine:
        return 0.0
    depth = 1 / z
    u, v, determinant = project(lens, x * depth, y * depth)
    if not (0 <= u <= lens.last_u and 0 <= v <= lens.last_v and determinant > 0):
        return 0.0
    return lens.fx * lens.fy * determinant * depth * depth * depth


@jit
def _fold_rad(lens: Lens) -> float:
    """The angle from the axis up to which the image radius still grows."""
    last_u = lens.cx
    for step in range(1, _ANGLE_STEPS + 1):
        u, _, determinant = project(lens, math.tan(_WIDEST_RAD * step / _ANGLE_STEPS), 0.0)
        if not (u > last_u and determinant > 0):
            return _WIDEST_RAD * (step - 1) / _ANGLE_STEPS
        last_u = u
    return _WIDEST_RAD


@jit
def _survey(lens: Lens, fold_rad: float) -> tuple[float, float, float, float]:
    """Bounds on the field of view and the pixel density, which keep footprints quick."""
    widest_rad = most = half_width = half_height = 0.0
    for spoke in range(_SPOKES):
        cosine, sine = math.cos(spoke * math.tau / _SPOKES), math.sin(spoke * math.tau / _SPOKES)
        for step in range(_ANGLE_STEPS + 1):
            angle = fold_rad * step / _ANGLE_STEPS
            side = math.sin(angle)
            density = px_per_sr(lens, side * cosine, side * sine, math.cos(angle))
            if density > 0:
                most, widest_rad = max(most, density), max(widest_rad, angle)
                outer = math.tan(min(_WIDEST_RAD, angle + 0.01))
                half_width = max(half_width, outer * abs(cosine))
                half_height = max(half_height, outer * abs(sine))
    least_cosine = math.cos(min(fold_rad, widest_rad + 0.02))
    return least_cosine, most * 1.05, half_width * 1.02, half_height * 1.02
