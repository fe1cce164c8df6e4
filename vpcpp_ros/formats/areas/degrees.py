"""Bring a drawing's coordinates to longitude and latitude, or say why they make no sense."""

import warnings

import numpy as np
import pyproj

from vpcpp_ros.errors import AreaError, SettingError
from vpcpp_ros.formats.areas.drawing import Drawing
from vpcpp_ros.formats.reading import printable
from vpcpp_ros.settings.sources import AreaSources
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.frames import WGS84, LatLon

_NEAR_M = 100_000.0
_ANTARCTICA_DEG = -60.0
_INHABITED_DEG = (-56.0, 72.0)
_WIDEST_DEG = 2.0
_ROUGH_DATUM_M = 5.0
_GIVE_CRS = "name their coordinate system with --crs, as in --crs EPSG:32618"


def to_lonlat(drawing: Drawing, sources: AreaSources, near: LatLon | None) -> None:
    """Convert in place. `near` is a place known to be close by, which can settle the order."""
    arrays = [array for feature in drawing.features for array in feature.arrays() if len(array)]
    if not arrays:
        return
    pairs = np.vstack(arrays)
    order = drawing.order if sources.axis_order == "auto" else sources.axis_order
    if sources.crs or drawing.crs:
        crs = _crs(drawing, sources)
        order = order or ("lonlat" if crs.is_projected else _likely_order(pairs, near, drawing))
        pairs = _reprojected(pairs[:, ::-1] if order == "latlon" else pairs, crs, drawing)
    else:
        _check_degrees(pairs)
        order = order or _likely_order(pairs, near, drawing)
        pairs = pairs[:, ::-1] if order == "latlon" else pairs
    _check_order(pairs, order, near, doubt=sources.axis_order == "auto")
    # One meridian gets one value, so that parts which were cut along 180° join up again.
    pairs = pairs - [360, 0] * np.round((pairs - pairs[0]) / 360)
    ends = np.cumsum([len(array) for array in arrays])
    for array, converted in zip(arrays, np.split(pairs, ends[:-1]), strict=True):
        array[:] = converted
    drawing.order = "lonlat"


def _check_degrees(pairs: Floats) -> None:
    farthest = pairs[np.abs(pairs).max(axis=1).argmax()]
    if np.abs(farthest).max() > 360 or np.abs(pairs).max(axis=0).min() > 90:
        raise AreaError(
            f"The corner {farthest[0]:.10g}, {farthest[1]:.10g} is not in degrees. The coordinates "
            f"look like metres or feet: {_GIVE_CRS}."
        )


def check_extent(lonlat: Floats) -> None:
    """Small numbers of metres pass for degrees, but then outline a continent."""
    spans_deg = np.ptp(lonlat, axis=0)
    if spans_deg.min() > _WIDEST_DEG:
        raise AreaError(
            f"The corners span {spans_deg[0]:.0f}° by {spans_deg[1]:.0f}°, far past the limit of "
            f"200 km across. If they are metres given as degrees, {_GIVE_CRS}. "
            "Otherwise look for a mistyped corner, or pick one part with --feature."
        )


def _is_near(lonlat: Floats, near: LatLon) -> bool:
    sample = lonlat[:: max(1, len(lonlat) // 1000)]
    ones = np.ones(len(sample))
    distances_m = WGS84.inv(near.lon * ones, near.lat * ones, sample[:, 0], sample[:, 1])[2]
    return bool(np.any(distances_m < _NEAR_M))


def _fault(lonlat: Floats, near: LatLon | None) -> str:
    """Why the other order is the likelier one, or nothing."""
    lon, lat = lonlat[np.abs(lonlat[:, 1]).argmax()]
    if abs(lat) > 90:
        return f"A latitude is {lat:.6f}, beyond 90°"
    if np.abs(lonlat[:, 0]).max() > 90 or (near and _is_near(lonlat, near)):
        return ""
    if near and _is_near(lonlat[:, ::-1], near):
        return f"It lies at latitude {lat:.4f}, longitude {lon:.4f}, far from the rest of the job"
    compact = np.ptp(lonlat, axis=0).min() < _WIDEST_DEG
    if compact and lat < _ANTARCTICA_DEG and _INHABITED_DEG[0] < lon < _INHABITED_DEG[1]:
        return f"It lies in the Antarctic, at latitude {lat:.4f}, longitude {lon:.4f}"
    return ""


def _check_order(lonlat: Floats, order: str, near: LatLon | None, doubt: bool) -> None:
    fault, impossible = _fault(lonlat, near), np.abs(lonlat[:, 1]).max() > 90
    if impossible:
        check_extent(lonlat)
    if fault and (doubt or impossible):
        other = "latlon" if order == "lonlat" else "lonlat"
        keep = "" if impossible else f", or --axis-order {order} if it really is there"
        raise AreaError(
            f"{fault}: latitude and longitude look swapped. Give --axis-order {other}{keep}."
        )


def _likely_order(pairs: Floats, near: LatLon | None, drawing: Drawing) -> str:
    faults = {"lonlat": _fault(pairs, near), "latlon": _fault(pairs[:, ::-1], near)}
    sound = [order for order, fault in faults.items() if not fault]
    if len(sound) != 1:
        check_extent(pairs)
        raise AreaError(
            f"Nothing says which of {pairs[0, 0]:.6f} and {pairs[0, 1]:.6f} is the latitude. "
            "Give --axis-order latlon or --axis-order lonlat, or add a header such as lat,lon."
        )
    first = "latitude" if sound[0] == "latlon" else "longitude"
    drawing.notices.append(f"It has no header; the values show that the {first} comes first.")
    return sound[0]


def _crs(drawing: Drawing, sources: AreaSources) -> pyproj.CRS:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if sources.crs:
                return pyproj.CRS.from_user_input(sources.crs)
            if drawing.crs.startswith(("EPSG:", "ESRI:")):
                return pyproj.CRS.from_authority(*drawing.crs.split(":")[:2])
            return pyproj.CRS.from_wkt(drawing.crs[:20_000])
    except (pyproj.exceptions.ProjError, ValueError):
        if sources.crs:
            raise SettingError(
                f"crs (--crs) is {sources.crs!r}, which is unknown. Write it like EPSG:32618."
            ) from None
        raise AreaError(f"The system of its coordinates is not understood: {_GIVE_CRS}.") from None


def _reprojected(pairs: Floats, crs: pyproj.CRS, drawing: Drawing) -> Floats:
    name = printable(crs.name, 60)
    misfit = AreaError(f"Its coordinates do not fit the system {name}: {_GIVE_CRS}.")
    if crs.is_geographic:
        _check_degrees(pairs)
        if np.abs(pairs[:, 1]).max() > 90:
            return pairs
    elif not crs.is_projected:
        raise misfit
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        lonlat = np.column_stack(transformer.transform(pairs[:, 0], pairs[:, 1]))
    except pyproj.exceptions.ProjError:
        raise misfit from None
    if not np.all(np.abs(lonlat) <= 360):
        raise misfit
    if crs.is_projected or np.abs(lonlat - pairs).max() > 1e-9:
        drawing.notices.append(f"Converted from {name}{_datum_doubt(transformer)}.")
    return lonlat


def _datum_doubt(transformer: pyproj.Transformer) -> str:
    try:
        accuracy_m = transformer.get_last_used_operation().accuracy
    except (pyproj.exceptions.ProjError, NotImplementedError):
        accuracy_m = transformer.accuracy
    if 0 <= accuracy_m <= _ROUGH_DATUM_M:
        return ""
    by = f"{accuracy_m:g} m" if accuracy_m > 0 else "an unknown distance"
    return f", whose datum may be off by {by}; check the area on a map"
