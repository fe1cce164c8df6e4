"""Make a job from users' files and settings: the one way in for the command line, nodes and API."""

from collections.abc import Sequence
from pathlib import Path

from vpcpp_ros.errors import AreaError, SettingError
from vpcpp_ros.formats.areas.angles import parse_coordinate
from vpcpp_ros.formats.areas.degrees import to_lonlat
from vpcpp_ros.formats.areas.drawing import Budget, Drawing, Feature
from vpcpp_ros.formats.areas.files import (
    AreaFile,
    Notices,
    area_of,
    read_area,
    read_fence,
    read_keep_out,
    read_priorities,
)
from vpcpp_ros.formats.areas.outlines import polygons_in
from vpcpp_ros.formats.cameras.files import read_camera
from vpcpp_ros.formats.cameras.stated import from_field_of_view
from vpcpp_ros.formats.gaps import Memory
from vpcpp_ros.formats.reading import user_path
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sources import AreaSources, CameraSources, PlaceSources, Sources
from vpcpp_ros.world.area import MAX_REACH_M, Area, polygons_of
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.job import Job

Polygons = Sequence[Sequence[Sequence[Sequence[float]]]]
"""For each polygon its outline and then its holes, each a list of pairs."""
_DEFAULTS = Sources()


def load_job(
    area_path: Path, camera_path: Path | None, settings: Settings, sources: Sources = _DEFAULTS
) -> tuple[Job, Notices]:
    area, area_notices = load_area(area_path, sources)
    calibration, camera_notices = load_camera(camera_path, sources)
    job, notices = assemble_job(area, calibration, settings, sources)
    return job, (*area_notices, *camera_notices, *notices)


def load_area(path: Path, sources: AreaSources = _DEFAULTS) -> tuple[AreaFile, Notices]:
    return read_area(user_path(path), sources)


def load_camera(
    path: Path | None, sources: CameraSources = _DEFAULTS
) -> tuple[Calibration, Notices]:
    """Without a file, the field of view and the image size stand in."""
    if path is None:
        return from_field_of_view(sources)
    if sources.fov_deg is not None:
        raise SettingError("Both a calibration and --fov are given. Leave one of them out.")
    return read_camera(user_path(path), sources)


def assemble_job(
    area: AreaFile | Area,
    calibration: Calibration,
    settings: Settings,
    sources: PlaceSources = _DEFAULTS,
) -> tuple[Job, Notices]:
    """Add homes and airspace. Restrictions add to those that the area's file remembers."""
    area, memory = (area.area, area.memory) if isinstance(area, AreaFile) else (area, Memory())
    settings, notices = _as_strict_as(memory, settings)
    keep_out, fence, priorities = memory.keep_out, memory.fence, memory.priorities
    if sources.keep_out:
        shape, more = read_keep_out(user_path(sources.keep_out), area.frame)
        keep_out = shape if keep_out is None else polygons_of(shape.union(keep_out))
        notices += more
    if sources.fence:
        shape, more = read_fence(user_path(sources.fence), area.frame)
        fence = shape if fence is None else polygons_of(shape.intersection(fence))
        notices += more
        if not fence.intersects(area.shape):
            raise AreaError(
                f"{sources.fence}: The area lies wholly outside this fence. Check both."
            )
    if sources.priority:
        priorities, more = read_priorities(user_path(sources.priority), area.frame)
        notices += more
        if not any(priority.shape.intersects(area.shape) for priority in priorities):
            notices += (f"{sources.priority}: None of its polygons touches the area.",)
    remembered = memory.homes if len(memory.homes) == settings.vehicles else memory.homes[:1]
    homes = _homes(sources.home, area, settings.vehicles) or remembered
    fly_area, details = memory.fly_area, memory.details
    job = Job(area, calibration, settings, homes, keep_out, fence, fly_area, priorities, details)
    return job, notices


def area_from_corners(polygons: Polygons, name: str = "", sources: AreaSources = _DEFAULTS) -> Area:
    """An area from (lat, lon) corners, with the limits and checks of a file."""
    drawing = Drawing("corners", [_feature(polygons)], order="latlon")
    to_lonlat(drawing, AreaSources(axis_order=sources.axis_order), None)
    return area_of(drawing.features, name)


def area_from_metres(polygons: Polygons, origin: LatLon, name: str = "") -> Area:
    """An area from (east_m, north_m) corners, with the limits of a file."""
    shapes = polygons_in(_feature(polygons))
    return Area.from_local(shapes, LocalFrame(origin.checked()), name)


def _feature(polygons: Polygons) -> Feature:
    budget = Budget()
    budget.expect(sum(len(ring) for rings in polygons for ring in rings))
    found = [[budget.pairs([tuple(c) for c in ring]) for ring in rings] for rings in polygons]
    if not (found and all(found)):
        raise AreaError("The area has no polygon. Give its outline with three corners or more.")
    return Feature(polygons=found)


def _as_strict_as(memory: Memory, settings: Settings) -> tuple[Settings, Notices]:
    """A re-flight keeps the first search's clearance and ceiling, unless others are set."""
    changes: dict[str, float] = {}
    notices: Notices = ()
    if settings.clearance_m == Settings.clearance_m < memory.clearance_m:
        changes["clearance_m"] = memory.clearance_m
        notices += (f"The first search's --clearance of {memory.clearance_m:g} m is kept.",)
    ceiling_m = memory.max_altitude_m
    if ceiling_m is not None and settings.max_altitude_m == Settings.max_altitude_m > ceiling_m:
        changes["max_altitude_m"] = ceiling_m
        changes["min_altitude_m"] = min(settings.min_altitude_m, ceiling_m)
        notices += (f"The first search's --max-altitude of {ceiling_m:g} m is kept.",)
    return settings.replace(**changes), notices


def _homes(text: str, area: Area, vehicles: int) -> tuple[LatLon, ...]:
    homes = tuple(_place(part.strip()) for part in text.split(";") if part.strip())
    if len(homes) not in (0, 1, vehicles):
        raise SettingError(
            f"{len(homes)} homes are given for {vehicles} vehicle(s). "
            "Give one --home, or one for each of --vehicles."
        )
    for home in homes:
        distance_m = home.distance_m(area.frame.origin)
        if distance_m > MAX_REACH_M:
            swapped = LatLon(home.lon, home.lat).distance_m(area.frame.origin) < MAX_REACH_M
            raise AreaError(
                f"The home {home.lat:g},{home.lon:g} is {distance_m / 1000:,.0f} km from the area. "
                + ("Latitude and longitude look swapped, here or in the area. " if swapped else "")
                + "Give --home as LAT,LON."
            )
    return homes


def _place(text: str) -> LatLon:
    parts = [parse_coordinate(part.strip()) for part in text.split(",")]
    if len(parts) != 2 or parts[0] is None or parts[1] is None:
        return LatLon.parse(text)
    lat, lon = (parts[1], parts[0]) if parts[0].axis == "lon" else (parts[0], parts[1])
    return LatLon(lat.value, lon.value).checked()
