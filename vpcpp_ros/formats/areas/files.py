"""Read an area file for one of its uses: the ground to search, a fence, keep-outs or priorities."""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely import MultiPolygon

from vpcpp_ros.errors import AreaError
from vpcpp_ros.formats.areas.angles import parse_coordinate
from vpcpp_ros.formats.areas.degrees import check_extent, to_lonlat
from vpcpp_ros.formats.areas.detect import read_drawings
from vpcpp_ros.formats.areas.drawing import AREA, FENCE, KEEP_OUT, OTHER, PRIORITY, Drawing, Feature
from vpcpp_ros.formats.areas.outlines import close_lines, listed, pick, polygons_in
from vpcpp_ros.formats.gaps import Memory, recall
from vpcpp_ros.formats.reading import naming, printable, shown, user_path
from vpcpp_ros.formats.stored_job import MAX_PRIORITY
from vpcpp_ros.settings.sources import AreaSources, PlaceSources
from vpcpp_ros.world.area import MAX_REACH_M, Area, polygons_of
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.job import Priority

Notices = tuple[str, ...]
_OBSTACLE_RADIUS_M = 0.1
_LEAST_DEG2 = 1e-14


@dataclass(frozen=True)
class AreaFile:
    """The ground to search, and whatever else its file says about the search."""

    area: Area
    format: str = ""
    features: tuple[Feature, ...] = ()
    """All that `--feature` can pick, in longitude and latitude."""
    memory: Memory = dataclasses.field(default_factory=Memory)


def read_area(path: Path, sources: AreaSources) -> tuple[AreaFile, Notices]:
    with naming(path):
        drawing = _read(path, sources, None)
        memory = recall(drawing.memory, has_gaps=bool(drawing.features))
        if memory.simulated:
            drawing.notices.append(
                "These are the gaps of a simulated flight. The rest has not really been searched."
            )
        outlined = [feature for feature in _outlined(drawing) if feature.role != OTHER]
        chosen = _in_role(outlined, AREA, FENCE) or outlined
        chosen = pick(outlined, sources.feature) if sources.feature.strip() else chosen
        if all(feature.role == KEEP_OUT for feature in chosen) and not sources.feature:
            raise AreaError("It has only exclusion zones. Give it as --keep-out, with an area.")
        name = ", ".join(dict.fromkeys(f.name for f in chosen)) if len(chosen) < 4 else ""
        area = area_of(chosen, printable(name).strip(", ") or printable(path.stem), memory.frame)
        _note_others(drawing)
        roles = {feature.role for feature in chosen}
        if FENCE in roles and not sources.feature:
            drawing.notices.append("It has no survey, so its fence is taken as the area.")
        elif _in_role(outlined, FENCE) and FENCE not in roles and not _is_fence(path, sources):
            drawing.notices.append(
                "Its fence is not used. To keep within it, also give this file as --fence; "
                "to search it, give --feature fence."
            )
        if KEEP_OUT not in roles and (zones := _in_role(outlined, KEEP_OUT)):
            memory = dataclasses.replace(memory, keep_out=area_of(zones, "", area.frame).shape)
            drawing.notices.append("Its exclusion zones are taken as keep-outs.")
        return AreaFile(area, drawing.format, tuple(outlined), memory), _notices(path, drawing)


def _is_fence(path: Path, sources: AreaSources) -> bool:
    fence = sources.fence if isinstance(sources, PlaceSources) else ""
    return bool(fence) and os.path.realpath(user_path(fence)) == os.path.realpath(path)


def read_fence(path: Path, frame: LocalFrame) -> tuple[MultiPolygon, Notices]:
    with naming(path):
        drawing = _read_beside(path, frame, guess=True)
        outlined = _outlined(drawing)
        chosen = _in_role(outlined, FENCE, AREA)
        if not chosen:
            raise AreaError("It has only exclusion zones. Give it as --keep-out.")
        fence = area_of(chosen, "", frame).shape
        if zones := _in_role(outlined, KEEP_OUT):
            fence = polygons_of(fence.difference(area_of(zones, "", frame).shape))
        _note_others(drawing)
        return fence, _notices(path, drawing)


def read_keep_out(path: Path, frame: LocalFrame) -> tuple[MultiPolygon, Notices]:
    """Points and open lines count too: a mast or a power line is seldom drawn as a polygon."""
    with naming(path):
        drawing = _read_beside(path, frame, guess=False)
        drawn = [feature for feature in drawing.features if any(map(len, feature.arrays()))]
        chosen = _in_role(drawn, KEEP_OUT, AREA)
        if not chosen:
            raise AreaError("It has nothing to keep out of. Draw polygons, lines or points.")
        shapes = [area_of(chosen, "", frame).shape] if any(f.polygons for f in chosen) else []
        thin = [shapely.points(points) for f in chosen for points in f.points]
        thin += [
            np.atleast_1d(shapely.linestrings(line) if len(line) > 1 else shapely.points(line))
            for feature in chosen
            for line in feature.lines
        ]
        if thin:
            local = frame.shape_to_local(np.concatenate(thin))
            shapes += list(
                shapely.buffer(local, _OBSTACLE_RADIUS_M, quad_segs=1, cap_style="square")
            )
            drawing.notices.append(
                "Its points and open lines are kept clear of, by --clearance. "
                "Ground that an open line half encloses is not kept out of."
            )
        return polygons_of(shapely.union_all(shapes)), _notices(path, drawing)


def read_priorities(path: Path, frame: LocalFrame) -> tuple[tuple[Priority, ...], Notices]:
    with naming(path):
        drawing = _read_beside(path, frame, guess=True)
        outlined = _in_role(_outlined(drawing), PRIORITY, AREA)
        rated = [f for f in outlined if f.properties.get("priority") not in (None, "")]
        if not rated:
            raise AreaError(
                "No polygon has a `priority` property. Give each one a number, such as 5 for "
                "ground that is five times as important as the rest."
            )
        if len(rated) < len(outlined):
            unrated = len(outlined) - len(rated)
            drawing.notices.append(f"Passed over {unrated} polygon(s) with no `priority` property.")
        _note_others(drawing)
        found = tuple(Priority(area_of([f], "", frame).shape, _weight(f)) for f in rated)
        return found, _notices(path, drawing)


def area_of(features: list[Feature], name: str, frame: LocalFrame | None = None) -> Area:
    polygons = [polygon for feature in features for polygon in polygons_in(feature)]
    check_extent(shapely.get_coordinates(polygons))
    # Corners along a parallel would enclose a sliver once projected.
    if shapely.area(shapely.convex_hull(polygons)).sum() < _LEAST_DEG2:
        raise AreaError("The area encloses no ground. Give three corners not on one line.")
    return Area.from_lonlat(polygons, name, frame)


def _weight(feature: Feature) -> float:
    value = feature.properties["priority"]
    number = parse_coordinate(str(value).strip()) if isinstance(value, str | int | float) else None
    if number is None or number.axis or not 0 <= number.value <= MAX_PRIORITY:
        raise AreaError(
            f"The priority of {listed([feature]) or 'a polygon'} is {shown(value)}; it must be a "
            f"number from 0 to {MAX_PRIORITY:,.0f}."
        )
    return number.value


def _read(path: Path, sources: AreaSources, near: LatLon | None, guess: bool = True) -> Drawing:
    first, *others = drawings = read_drawings(path)
    for drawing in drawings:
        to_lonlat(drawing, sources, near)
    for drawing in others:
        first.features += drawing.features
        first.notices += drawing.notices
    close_lines(first, guess)
    return first


def _read_beside(path: Path, frame: LocalFrame, guess: bool) -> Drawing:
    """--crs and --axis-order are the area's alone, so a refusal must offer another remedy."""
    try:
        drawing = _read(path, AreaSources(), frame.origin, guess)
    except AreaError as error:
        if "--crs" in str(error) or "--axis-order" in str(error):
            error.args = (f"{error} That flag acts on the area only: save this file in WGS 84.",)
        raise
    arrays = [array for feature in drawing.features for array in feature.arrays() if len(array)]
    if arrays:
        lonlat = np.vstack(arrays)
        if not np.all(np.abs(frame.to_local(lonlat[:, 1], lonlat[:, 0])) <= np.array(MAX_REACH_M)):
            raise AreaError(
                f"It has corners more than {MAX_REACH_M / 1000:g} km from the area. "
                "Check that it is the right file, and cut it down to the search."
            )
    return drawing


def _in_role(features: list[Feature], *roles: str) -> list[Feature]:
    """The features of the first role that has any."""
    return next(filter(None, ([f for f in features if f.role == role] for role in roles)), [])


def _outlined(drawing: Drawing) -> list[Feature]:
    outlined = [feature for feature in drawing.features if feature.polygons]
    if outlined:
        return outlined
    if drawing.format.startswith("QGroundControl"):
        raise AreaError("This mission has no survey and no fence, so no area. Add one of them.")
    others = _others(drawing)
    raise AreaError(
        f"It has no polygon{', only ' + others if others else ''}. "
        + " ".join(["Draw the outline as a polygon or as a closed line.", *drawing.notices])
    )


def _others(drawing: Drawing) -> str:
    features = [feature for feature in drawing.features if feature.role != OTHER]
    kinds = {
        "marker": [f for f in features if f.points],
        "open line": [f for f in features if f.lines],
        "empty feature": [f for f in features if not f.arrays()],
    }
    return " and ".join(
        f"{len(found)} {kind}{'s' * (len(found) > 1)}" + f" ({listed(found)})" * bool(listed(found))
        for kind, found in kinds.items()
        if found
    )


def _note_others(drawing: Drawing) -> None:
    if others := _others(drawing):
        drawing.notices.append(f"Passed over {others}.")


def _notices(path: Path, drawing: Drawing) -> Notices:
    return tuple(f"{printable(path.name)}: {notice}" for notice in dict.fromkeys(drawing.notices))
