"""A `plan_coverage` request as a job, through the same readers and limits as files."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shapely import MultiPolygon

import vpcpp_ros.msg as msg
from vpcpp_ros.errors import AreaError, CameraError, SettingError
from vpcpp_ros.formats import job_files
from vpcpp_ros.formats.areas.drawing import Budget
from vpcpp_ros.formats.cameras.camera_info import calibration_from_message
from vpcpp_ros.formats.reading import naming, user_path
from vpcpp_ros.formats.stored_job import MAX_PRIORITY
from vpcpp_ros.nodes.geo_messages import place_from_message
from vpcpp_ros.nodes.values import group_from, specs_by_name, typed_values
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.nodes import JobFiles
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.srv import PlanCoverage
from vpcpp_ros.world.area import Area, polygons_of
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.frames import LatLon, px4_to_geo
from vpcpp_ros.world.job import Job, Priority

Notices = tuple[str, ...]


@dataclass
class PlanRequest:
    """A request, with the planner's parameters filling what it leaves empty."""

    message: PlanCoverage.Request
    files: JobFiles
    settings: Settings
    sources: Sources
    output: str
    heard_camera_info: Any = None
    vehicle_origin: LatLon | None = None

    @classmethod
    def of(cls, message: PlanCoverage.Request, parameters: Mapping[str, Any]) -> "PlanRequest":
        ways = (message.area, message.local_area.points, message.area_file)
        if sum(map(bool, ways)) > 1:
            raise AreaError("Give only one of area, local_area and area_file.")
        if not any(ways) and not parameters["area"]:
            raise AreaError("The request has no area. Give area, local_area or area_file.")
        if _is_filled(message.camera_info) and message.camera_file:
            raise CameraError("Give only one of camera_info and camera_file.")
        texts: dict[str, str] = {}
        for setting in message.settings:
            if texts.setdefault(setting.name, setting.value) != setting.value:
                raise SettingError(f"The setting {setting.name!r} is given twice. Keep one.")
        values = {**parameters, **typed_values(specs_by_name((Settings, Sources)), texts)}
        files = JobFiles(
            area=message.area_file or values["area"], camera=message.camera_file or values["camera"]
        )
        settings, sources = group_from(Settings, values), group_from(Sources, values)
        return cls(message, files, settings, sources, values["plan_output"])

    @property
    def inputs(self) -> list[Path]:
        places = self.sources.keep_out, self.sources.fence, self.sources.priority
        return [user_path(path) for path in (self.files.area, self.files.camera, *places) if path]

    @property
    def lacks_camera(self) -> bool:
        given = self.files.camera or self.sources.fov_deg or _is_filled(self.message.camera_info)
        return not given

    @property
    def lacks_origin(self) -> bool:
        return bool(self.message.local_area.points) and self.message.origin == msg.GeoPoint()

    def job(self) -> tuple[Job, Notices]:
        area, area_notices = self._area()
        calibration, camera_notices = self._calibration()
        job, notices = job_files.assemble_job(area, calibration, self.settings, self._sources())
        return self._with_places(job), (*area_notices, *camera_notices, *notices)

    def _area(self) -> tuple[Any, Notices]:
        if self.message.area:
            with naming("area"):
                return job_files.area_from_corners(_rings(self.message.area), "", self.sources), ()
        if self.message.local_area.points:
            with naming("local_area"):
                return self._local_area(), ()
        return job_files.load_area(Path(self.files.area), self.sources)

    def _local_area(self) -> Area:
        corners_m = [(point.x, point.y) for point in self.message.local_area.points]
        origin = self.vehicle_origin or place_from_message(self.message.origin)
        area = job_files.area_from_metres([[corners_m]], origin)
        if self.vehicle_origin is None:
            return area
        # PX4's metres are on a sphere, and differ from ours by metres per km.
        places = (px4_to_geo(origin, north_m, east_m) for east_m, north_m in corners_m)
        return job_files.area_from_metres([[[area.frame.to_local(*p) for p in places]]], origin)

    def _calibration(self) -> tuple[Calibration, Notices]:
        if self.heard_camera_info or _is_filled(self.message.camera_info):
            with naming("camera_info"):
                camera_info = self.heard_camera_info or self.message.camera_info
                return calibration_from_message(camera_info, self.sources)
        path = Path(self.files.camera) if self.files.camera else None
        return job_files.load_camera(path, self.sources)

    def _sources(self) -> Sources:
        """Homes go the way of `--home`, so that they get the same checks."""
        homes = ";".join(f"{home.lat!r},{home.lon!r}" for home in self.message.homes)
        return self.sources.replace(home=homes or self.sources.home)

    def _with_places(self, job: Job) -> Job:
        """A request can tighten the airspace that the parameters give, but never widen it."""
        keep_out, fence, priorities = job.keep_out, job.fence, list(job.priorities)
        if self.message.keep_out:
            shape = _shape(self.message.keep_out, "keep_out", job)
            keep_out = shape if keep_out is None else polygons_of(keep_out | shape)
        if self.message.fence:
            shape = _shape(self.message.fence, "fence", job)
            fence = shape if fence is None else polygons_of(fence & shape)
            if fence.is_empty:
                raise AreaError("fence: It lies outside the planner's own fence. Move or drop it.")
        with naming("priorities"):
            rings = _rings([region.polygon for region in self.message.priorities])
            Budget().expect(sum(len(ring) for polygon in rings for ring in polygon))
        for region in self.message.priorities:
            if not 0 <= region.priority <= MAX_PRIORITY:
                raise AreaError(f"priorities: {region.priority} is not from 0 to {MAX_PRIORITY:g}.")
            shape = _shape([region.polygon], "priorities", job)
            priorities.append(Priority(shape, region.priority))
        return dataclasses.replace(
            job, keep_out=keep_out, fence=fence, priorities=tuple(priorities)
        )


def _is_filled(camera_info: Any) -> bool:
    return bool(camera_info.width or camera_info.height or any(camera_info.k))


def _rings(polygons: Sequence[msg.GeoPolygon]) -> list[list[list[tuple[float, float]]]]:
    return [
        [[(corner.lat, corner.lon) for corner in ring.corners] for ring in (part, *part.holes)]
        for part in polygons
    ]


def _shape(polygons: Sequence[msg.GeoPolygon], field: str, job: Job) -> MultiPolygon:
    with naming(field):
        return job_files.area_from_corners(_rings(polygons)).shape_in(job.frame)
