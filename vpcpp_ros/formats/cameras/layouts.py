"""Find the calibrations in a document, under the names that each tool gives their parts."""

import re
from collections.abc import Iterator
from typing import Any

from vpcpp_ros.errors import CameraError
from vpcpp_ros.formats.cameras.documents import MAX_VALUES
from vpcpp_ros.formats.cameras.stated import Stated
from vpcpp_ros.formats.reading import MAX_DEPTH, shown, too_deep, too_many_values

Section = dict[str, Any]
_MATRIX = ("cameramatrix", "k", "m", "mtx", "intrinsicmatrix", "intrinsics")
_DISTORTION = (
    *("distortioncoefficients", "distortioncoeffs", "distcoeffs", "distcoeff", "distortion"),
    *("d", "dist"),
)
_SIDES = {"": "", "1": "left", "2": "right", "left": "left", "right": "right"}
_SHARED = ("width", "height", "imagewidth", "imageheight", "imagesize", "resolution")
_PINHOLES = ("pinhole", "")


def find_cameras(document: Any) -> dict[str, Section]:
    """Each camera's part of the document, by name. None is parsed, so one may be unsupported."""
    found: dict[str, Section] = {}
    for name, section in _sections(document):
        for side, label in _SIDES.items():
            matrix = _first(section, *(key + side for key in _MATRIX))
            if matrix is None and not side and {"fx", "fy", "cx", "cy"} <= section.keys():
                matrix = [section[key] for key in ("fx", "fy", "cx", "cy")]
            if _is_matrix(matrix):
                terms = _first(section, *(key + side for key in _DISTORTION))
                title = label or _name(section) or name
                title = f"{name or title} {len(found) + 1}" if title in found else title
                found[title] = {**section, "k": matrix, "d": terms}
    return found


def _sections(document: Any) -> Iterator[tuple[str, Section]]:
    """Every mapping, with plain keys and any image size above it. YAML aliases can form loops."""
    pending: list[tuple[str, Any, Section, int]] = [("", document, {}, 0)]
    for name, value, above, depth in pending:
        if depth > MAX_DEPTH:
            raise too_deep()
        if len(pending) > MAX_VALUES:
            raise too_many_values(MAX_VALUES)
        if isinstance(value, list):
            pending += [(name, entry, above, depth + 1) for entry in value]
        elif isinstance(value, dict):
            value = _undotted(value)
            section = {**above, **{re.sub(r"[\W_]", "", k.lower()): v for k, v in value.items()}}
            yield name, section
            shared = {key: section[key] for key in _SHARED if key in section}
            for key, entry in value.items():
                title = name if key in ("ros__parameters", "camera_info", "/**") else key
                pending.append((title, entry, shared, depth + 1))


def _undotted(mapping: dict[str, Any]) -> dict[str, Any]:
    """Parameter files may write `camera_matrix.data` for a nested key."""
    plain = {key: value for key, value in mapping.items() if "." not in key}
    dotted: dict[str, Any] = {}
    for key in (key for key in mapping if "." in key):
        head, rest = key.split(".", 1)
        dotted.setdefault(head, {})[rest] = mapping[key]
    return {**dotted, **plain}


def _first(section: Section, *keys: str) -> Any:
    return next((section[key] for key in keys if key in section), None)


def _is_matrix(value: Any) -> bool:
    if isinstance(value, dict):
        return any(key.strip().lower() == "data" for key in value)
    return isinstance(value, list) or (isinstance(value, str) and len(value.split(",")) > 3)


def _name(section: Section) -> str:
    header = section.get("header")
    name = section.get("cameraname", header.get("frame_id") if isinstance(header, dict) else "")
    return name if isinstance(name, str) else ""


def stated_in(name: str, section: Section) -> Stated:
    projection = section.get("cameramodel", "")
    if isinstance(projection, str) and projection.lower() in ("omni", "ds", "eucm", "mei"):
        raise CameraError(
            f"The camera model {shown(projection)} is not supported. "
            "Calibrate as pinhole-radtan or pinhole-equi."
        )
    matrix = _numbers(section["k"], "camera matrix")
    if len(matrix) == 4:
        matrix = (matrix[0], 0, matrix[2], 0, matrix[1], matrix[3], 0, 0, 1)
    model = _first(section, "distortionmodel", "distortiontype", "model", "cameramodel") or ""
    if not isinstance(model, str):
        raise CameraError(f"The distortion model is {shown(model)}, not a name. Mend it.")
    if model.lower() in _PINHOLES:
        flags = {"1": "equidistant", "0": "plumb_bob"}
        model = flags.get(str(section.get("fisheyemodel"))[:9], "")
    terms = _numbers(section["d"], "distortion")
    if section["d"] is None and "k1" in section:
        raise CameraError(
            "Its distortion coefficients are named one by one, in no certain order. "
            "List them in OpenCV's order under distortion_coefficients."
        )
    if section["d"] is None and model.lower() not in ("", "none"):
        raise CameraError(
            f"It names the model {shown(model)} but has no distortion coefficients. "
            "It may be cut short: save it again."
        )
    if model.lower() in ("radtan", "radial-tangential") and len(terms) == 4:
        terms = (*terms, 0.0)
    roi = section.get("roi") or {}
    if not isinstance(roi, dict):
        raise CameraError(f"The roi is {shown(roi)}, not a region. Mend it.")
    x, y, width, height = (
        _count(roi.get(k), k) for k in ("x_offset", "y_offset", "width", "height")
    )
    binning = _count(section.get("binningx"), "binning"), _count(section.get("binningy"), "binning")
    return Stated(name, _size(section), matrix, model, terms, binning, (x, y, width, height))


def _size(section: Section) -> tuple[int, int]:
    width, height = (_first(section, f"image{side}", side) for side in ("width", "height"))
    if width is None and height is None:
        pair = _numbers(_first(section, "resolution", "imagesize"), "image size")
        width, height = pair if len(pair) == 2 else (0, 0)
    return _count(width, "image width"), _count(height, "image height")


def _count(value: Any, what: str) -> int:
    number = _number(0 if value is None else value, what)
    if not (0 <= number < 1e6 and number.is_integer()):
        raise CameraError(f"The {what} is {shown(value)}, not a count of pixels. Mend it.")
    return int(number)


def _numbers(value: Any, what: str) -> tuple[float, ...]:
    """A flat list, rows, OpenCV's and ROS's `data`, or any of them written as text."""
    if isinstance(value, dict):
        value = next((v for k, v in value.items() if k.strip().lower() == "data"), value)
    if isinstance(value, str):
        value = re.findall(r"[^\s,;\[\]()]+", re.sub(r"^array\(('d',)?", "", value))
    if value is None:
        return ()
    if not isinstance(value, list) or len(value) > 100:
        raise CameraError(f"The {what} is {shown(value)}, not a short list of numbers. Mend it.")
    rows = (row[:100] if isinstance(row, list) else [row] for row in value)
    return tuple(_number(entry, what) for row in rows for entry in row)


def _number(value: Any, what: str) -> float:
    try:
        if not isinstance(value, bool):
            special = isinstance(value, str) and value.lower().lstrip("+-") in (".nan", ".inf")
            return float(value.replace(".", "") if special else value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise CameraError(f"The {what} holds {shown(value)}, which is not a number. Mend it.")
