"""From a calibration as its source states it to a checked one of the delivered image."""

import dataclasses
import math
import re
from dataclasses import dataclass

from vpcpp_ros.errors import CameraError, SettingError
from vpcpp_ros.formats.reading import printable, shown
from vpcpp_ros.settings.sources import CameraSources
from vpcpp_ros.world.calibration import COEFFICIENT_COUNTS, Calibration

Notices = tuple[str, ...]
_MODEL_NAMES = {
    "plumb_bob": ("radtan", "radial_tangential", "brown_conrady", "none"),
    "rational_polynomial": ("rational",),
    "equidistant": ("equi", "fisheye", "kannala_brandt", "kannala_brandt4", "kb4"),
}
_MODELS = {alias: model for model, names in _MODEL_NAMES.items() for alias in (model, *names)}
_OFF_CENTRE_SHARE = 0.08


@dataclass(frozen=True)
class Stated:
    """The numbers of a CameraInfo or a file, not yet checked."""

    name: str
    size: tuple[int, int]
    matrix: tuple[float, ...]
    model: str
    coefficients: tuple[float, ...]
    binning: tuple[int, int] = (0, 0)
    roi: tuple[int, int, int, int] = (0, 0, 0, 0)
    """x and y offset, width and height, in unbinned pixels."""


def interpret(stated: Stated, sources: CameraSources) -> tuple[Calibration, Notices]:
    notices: list[str] = []
    fx, fy, cx, cy = _intrinsics(stated.matrix, notices)
    size = parse_size(sources.calibrated_size, "--calibrated-size") or stated.size
    if not all(size):
        raise CameraError(
            "It does not say which image size was calibrated. Give --calibrated-size WIDTHxHEIGHT."
        )
    model, coefficients = _lens(stated, sources.lens_model, notices)
    calibration = Calibration(*size, fx, fy, cx, cy, model, coefficients, printable(stated.name))
    if not _is_centred(calibration, *size):
        notices.append(
            f"The principal point ({cx:.0f}, {cy:.0f}) does not fit the stated size of "
            f"{size[0]}x{size[1]}; it fits about {2 * cx:.0f}x{2 * cy:.0f}. If another size was "
            "calibrated, footprints will be wrong: give it as --calibrated-size WIDTHxHEIGHT."
        )
    calibration = _binned(_cropped(calibration, stated.roi, notices), stated.binning, notices)
    return _resized(calibration, parse_size(sources.image_size, "--image-size"), notices), tuple(
        notices
    )


def from_field_of_view(sources: CameraSources) -> tuple[Calibration, Notices]:
    size = parse_size(sources.image_size, "--image-size")
    if sources.fov_deg is None or size is None:
        raise CameraError(
            "No camera is given. Give a calibration with --camera FILE, or both its horizontal "
            "field of view and its image size with --fov DEG --image-size WIDTHxHEIGHT."
        )
    half_rad = math.radians(sources.fov_deg) / 2
    fisheye = sources.lens_model == "equidistant"
    focal_px = size[0] / 2 / (half_rad if fisheye else math.tan(half_rad))
    calibration = Calibration(
        *size,
        focal_px,
        focal_px,
        (size[0] - 1) / 2,
        (size[1] - 1) / 2,
        "equidistant" if fisheye else "plumb_bob",
        name=f"{sources.fov_deg:g}° field of view",
        approximate=True,
    )
    return calibration, (
        "The camera is approximate: a field of view says nothing of lens distortion, so the edges "
        "of each footprint may be off. Calibrate it before relying on the coverage.",
    )


def parse_size(text: str, flag: str) -> tuple[int, int] | None:
    if not text.strip():
        return None
    found = re.fullmatch(r"\s*([1-9][0-9]{1,4})\s*[xX×*,]\s*([1-9][0-9]{1,4})\s*", text)
    if not found:
        raise SettingError(f"{flag} is {text!r}; write WIDTHxHEIGHT in pixels, as in 1280x960.")
    return int(found[1]), int(found[2])


def _intrinsics(k: tuple[float, ...], notices: list[str]) -> tuple[float, float, float, float]:
    if not any(k):
        raise CameraError(
            "The camera is uncalibrated: its matrix is all zeros. "
            "Calibrate it, or give --fov and --image-size instead."
        )
    if len(k) != 9:
        raise CameraError(f"The camera matrix has {len(k)} numbers, not 9. Calibrate again.")
    if not all(map(math.isfinite, k)):
        raise CameraError("The camera matrix holds NaN or infinite values. Calibrate again.")
    if k[2] == k[5] == 0 and k[6] and k[7]:
        k = (*k[0::3], *k[1::3], *k[2::3])
        notices.append("The camera matrix is stored by columns, and was read that way.")
    if k[3] or k[6] or k[7] or k[8] not in (0, 1):
        raise CameraError(
            "The camera matrix is not of the form [fx, 0, cx, 0, fy, cy, 0, 0, 1]. Mend it."
        )
    if 0 < min(k[0], k[4]) < 10:
        raise CameraError(f"The focal length is {k[0]:g}, which is not in pixels. Calibrate again.")
    if abs(k[1]) > 0.002 * abs(k[0]):
        notices.append(f"The matrix's skew of {k[1]:g} is ignored, as OpenCV ignores it.")
    return k[0], k[4], k[2], k[5]


def _lens(stated: Stated, override: str, notices: list[str]) -> tuple[str, tuple[float, ...]]:
    terms = stated.coefficients
    if not all(map(math.isfinite, terms)):
        raise CameraError("The distortion holds NaN or infinite values. Calibrate again.")
    model = _model(stated, notices) if override == "auto" else override
    count = COEFFICIENT_COUNTS[model]
    if any(terms[count:]):
        if override == "auto":
            raise CameraError(
                f"It has {len(terms)} distortion coefficients, but the {model} model has {count}. "
                "Name their model with --lens-model; any beyond that model's are then dropped."
            )
        notices.append(f"The coefficients after the {model} model's {count} are dropped.")
    elif not terms:
        notices.append("It has no distortion coefficients, so the lens is taken to be ideal.")
    elif len(terms) != count and _MODELS.get(stated.model.lower()) == model and any(terms):
        notices.append(
            f"It has {len(terms)} distortion coefficients, but the {model} model has {count}. "
            f"It is read as {model}, {'padded with' if len(terms) < count else 'without the'} "
            "zeros at the end. If the name is wrong, give --lens-model."
        )
    return model, terms[:count]


def _model(stated: Stated, notices: list[str]) -> str:
    terms, name = stated.coefficients, re.sub("[- ]", "_", stated.model.strip().lower())
    if not name:
        if len(terms) == 4 and any(terms):
            raise CameraError(
                "It names no lens model, and four coefficients fit two of them. "
                "Give --lens-model equidistant for a fisheye, or else --lens-model plumb_bob."
            )
        model = "rational_polynomial" if any(terms[5:]) else "plumb_bob"
        if any(terms):
            notices.append(f"It names no lens model; its {len(terms)} coefficients fit {model}.")
        return model
    if name not in _MODELS:
        raise CameraError(
            f"The lens model {shown(stated.model)} is not supported. Calibrate as one of "
            f"{', '.join(COEFFICIENT_COUNTS)}; if it is one of them, say so with --lens-model."
        )
    if _MODELS[name] == "plumb_bob" and any(terms[5:8]):
        notices.append(
            f"It says {stated.model}, which has 5 coefficients, but holds the 8 of "
            "rational_polynomial, and is read as that. Give --lens-model to choose."
        )
        return "rational_polynomial"
    return _MODELS[name]


def _is_centred(c: Calibration, width: float, height: float) -> bool:
    return max(abs(c.cx / width - 0.5), abs(c.cy / height - 0.5)) <= _OFF_CENTRE_SHARE


def _cropped(c: Calibration, roi: tuple[int, int, int, int], notices: list[str]) -> Calibration:
    x, y, width, height = roi
    if not (width and height) or roi == (0, 0, c.width, c.height):
        return c
    if (width, height) == (c.width, c.height):
        notices.append(
            "The image size is that of the region of interest, so that is not reapplied."
        )
        return c
    if x + width > c.width or y + height > c.height:
        raise CameraError(
            f"The region of interest, {width}x{height} at ({x}, {y}), is not within the image of "
            f"{c.width}x{c.height}. Mend the driver's settings, or give --calibrated-size."
        )
    notices.append(f"Applied the region of interest, {width}x{height} at ({x}, {y}).")
    return dataclasses.replace(c, width=width, height=height, cx=c.cx - x, cy=c.cy - y)


def _binned(c: Calibration, binning: tuple[int, int], notices: list[str]) -> Calibration:
    across, down = (max(1, factor) for factor in binning)
    if across == down == 1:
        return c
    notices.append(f"Applied the binning of {across}x{down}.")
    return _scaled(c, 1 / across, 1 / down, c.width // across, c.height // down)


def _resized(c: Calibration, size: tuple[int, int] | None, notices: list[str]) -> Calibration:
    if size is None or size == (c.width, c.height):
        return c
    across, down = size[0] / c.width, size[1] / c.height
    if math.isclose(across, down, rel_tol=0.01):
        return _scaled(c, across, down, *size)
    notices.append(
        f"{size[0]}x{size[1]} has another shape than the calibrated {c.width}x{c.height}. It is "
        "taken to be cut from the middle; if it is not, calibrate at this size."
    )
    scale = max(across, down)
    whole = _scaled(c, scale, scale, *size)
    cut_x, cut_y = (scale * c.width - size[0]) / 2, (scale * c.height - size[1]) / 2
    return dataclasses.replace(whole, cx=whole.cx - cut_x, cy=whole.cy - cut_y)


def _scaled(c: Calibration, across: float, down: float, width: int, height: int) -> Calibration:
    """Pixel centres lie on whole numbers, so the image's edge is at -0.5."""
    cx, cy = (c.cx + 0.5) * across - 0.5, (c.cy + 0.5) * down - 0.5
    return dataclasses.replace(
        c, width=width, height=height, fx=c.fx * across, fy=c.fy * down, cx=cx, cy=cy
    )
