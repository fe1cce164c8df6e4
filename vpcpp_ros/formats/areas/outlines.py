"""Choose the features that outline ground, and turn them into polygons."""

import difflib
import re
from collections.abc import Sequence

import numpy as np
import shapely

from vpcpp_ros.errors import AreaError
from vpcpp_ros.formats.areas.drawing import OTHER, Drawing, Feature, nested
from vpcpp_ros.formats.reading import printable
from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.frames import WGS84

_CLOSED_M = 0.05
_NEARLY_CLOSED_SHARE = 0.02
_ENCLOSING_SHARE = 0.7
_TANGLE_SAMPLE = 40


def close_lines(drawing: Drawing, guess: bool) -> None:
    """Make polygons of closed lines. With `guess`, a file with none gives its next best thing.

    Without it, as for keep-outs, a fairly straight line is a road and points are masts.
    """
    _close(drawing, 0.0, "Took the closed line {} as a polygon.")
    if not any(feature.polygons for feature in drawing.features):
        loose_share = np.inf if guess else _ENCLOSING_SHARE
        share = loose_share if drawing.loose else _NEARLY_CLOSED_SHARE
        _close(drawing, share, "Joined the ends of the open line {} to make a polygon.")
    points = [array for feature in drawing.features for array in feature.points]
    outlined = any(feature.polygons for feature in drawing.features)
    if guess and drawing.loose and len(points) > 2 and not outlined:
        drawing.features = [Feature(polygons=[[np.vstack(points)]])]
        drawing.notices.append(f"Took its {len(points)} waypoints, in order, as the corners.")


def _close(drawing: Drawing, gap_share: float, notice: str) -> None:
    changed = []
    for feature in drawing.features:
        closes = [_closes(line, gap_share) for line in feature.lines]
        if any(closes) and feature.role != OTHER:
            marked = list(zip(feature.lines, closes, strict=True))
            feature.polygons += nested([line for line, closed in marked if closed])
            feature.lines = [line for line, closed in marked if not closed]
            changed.append(feature)
    if changed:
        drawing.notices.append(" ".join(notice.format(listed(changed)).split()))


def _closes(line: Floats, gap_share: float) -> bool:
    if len(line) < 3 or len(np.unique(line, axis=0)) < 3:
        return False
    gap_m = WGS84.inv(*line[0], *line[-1])[2]
    return bool(gap_m <= _CLOSED_M or gap_m <= gap_share * WGS84.line_length(*line.T))


def listed(features: Sequence[Feature], most: int = 5) -> str:
    names = list(dict.fromkeys(repr(printable(f.name, 40)) for f in features if f.name))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def pick(features: Sequence[Feature], wanted: str) -> list[Feature]:
    """Those that `--feature` names, by name in any letter case or else by number from 1."""
    names = [printable(feature.name).casefold() for feature in features]
    keys: list[str] = []
    for part in [wanted] if printable(wanted).casefold() in names else wanted.split(";"):
        keys += [part] if printable(part).casefold() in names else part.split(",")
    chosen: set[int] = set()
    for key in filter(None, map(printable, keys)):
        found = {index for index, name in enumerate(names) if name == key.casefold()}
        if not found and re.fullmatch("[0-9]{1,9}", key) and 1 <= int(key) <= len(features):
            found = {int(key) - 1}
        if not found:
            raise _unknown(key, features)
        chosen |= found
    return [features[index] for index in sorted(chosen)] or list(features)


def _unknown(key: str, features: Sequence[Feature]) -> AreaError:
    close = difflib.get_close_matches(key, [printable(f.name) for f in features[:2000]], n=1)
    choices = f"one of {listed(features, 12)}, or " if listed(features) else ""
    return AreaError(
        f"It has no polygon named {key!r}. "
        + (f"Did you mean {close[0]!r}? " if close else "")
        + f"Give --feature {choices}a number from 1 to {len(features)}."
    )


def polygons_in(feature: Feature) -> list[shapely.Polygon]:
    polygons = []
    for rings in feature.polygons:
        if any(len(ring) < 3 for ring in rings):
            name = listed([feature]) or "A polygon"
            raise AreaError(f"{name} has a ring of fewer than three corners. Draw it again.")
        polygons.append(shapely.Polygon(rings[0], rings[1:]))
        for ring in rings:
            _refuse_tangle(ring)
    return polygons


def _refuse_tangle(ring: Floats) -> None:
    """Corners in no order cross millions of times, and mending that would take many minutes."""
    if len(ring) < 5 * _TANGLE_SAMPLE:
        return
    if shapely.Polygon(ring).is_valid:
        return
    edges = shapely.linestrings(np.stack([ring[:-1], ring[1:]], axis=1))
    tree, crossed = shapely.STRtree(edges), 0
    for edge in edges[:: len(edges) // _TANGLE_SAMPLE]:
        others = tree.query(edge, "crosses")
        crossed += len(others)
        if crossed > _TANGLE_SAMPLE:
            lon, lat = shapely.get_coordinates(edge.intersection(edges[others[0]]))[0]
            raise AreaError(
                f"The outline crosses itself at latitude {lat:.6f}, longitude {lon:.6f}, and in "
                "many other places. Put its corners in order around the edge."
            )
