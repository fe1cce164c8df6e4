"""The searches that the planners are compared on."""

import dataclasses
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import shapely
from shapely.affinity import scale

import vpcpp_ros
from vpcpp_ros.formats.job_files import load_job
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.world.area import Area
from vpcpp_ros.world.job import Job

EXAMPLES = Path(vpcpp_ros.__file__).parent / "examples"


@dataclass(frozen=True)
class Case:
    """Files are our examples, or else lie in the folder that VPCPP_TEST_DATA names."""

    name: str
    area: str
    camera: str
    settings: dict[str, Any]
    feature: str = ""
    hectares: float | None = None
    """Scale the area to this size."""
    strip_m: list[float] = field(default_factory=list)
    """Replace the area with a rectangle of this length and width."""

    @property
    def available(self) -> bool:
        return bool(_find("areas", self.area) and _find("cameras", self.camera))

    def but(self, name: str, hectares: float | None = None, **settings: Any) -> "Case":
        return dataclasses.replace(
            self, name=name, hectares=hectares, settings={**self.settings, **settings}
        )

    def job(self, **more: Any) -> Job:
        area_path = _find("areas", self.area)
        if area_path is None:
            raise FileNotFoundError(f"{self.area} is not in VPCPP_TEST_DATA")
        settings, sources = Settings(**{**self.settings, **more}), Sources(feature=self.feature)
        job, _ = load_job(area_path, _find("cameras", self.camera), settings, sources)
        if self.strip_m:
            length_m, width_m = self.strip_m
            shapes = [shapely.box(0, 0, length_m, width_m)]
        elif self.hectares:
            factor = math.sqrt(self.hectares * 1e4 / job.area.area_m2)
            corner = job.frame.to_local(*job.area.first_corner)
            shapes = list(scale(job.area.shape, factor, factor, origin=corner).geoms)
        else:
            return job
        home = None if self.strip_m else job.area.first_corner
        return dataclasses.replace(job, area=Area.from_local(shapes, job.frame, self.name, home))


def _find(kind: str, name: str) -> Path | None:
    folders = [EXAMPLES]
    if data := os.environ.get("VPCPP_TEST_DATA"):
        folders.append(Path(data) / kind)
    return next((folder / name for folder in folders if (folder / name).is_file()), None)


def _view(tilt_deg: float, gsd_cm: float) -> dict[str, Any]:
    return {"camera_tilt_deg": tilt_deg, "gsd_cm": gsd_cm}


_STAND_IN = "paper_like.yaml"
_BARE = {**_view(60, 5), "altitude_m": 18, "attitude_margin_deg": 0, "position_margin_m": 0}

PAPER = Case("paper-5cm", "paper_like.geojson", _STAND_IN, _BARE)
PAPER_COARSE = PAPER.but("paper-10cm", gsd_cm=10, altitude_m=36.5)
FIELD = Case("field", "f2c_test.json", _STAND_IN, _BARE)
CASES = (
    PAPER,
    PAPER_COARSE,
    FIELD,
    Case("pond", "u_shape_with_pond.geojson", "voxl_starling2_hires.yml", _view(45, 6)),
    Case("survey", "qgc_PolygonAreaTest.kml", "ros_tello.yaml", _view(0, 2.5)),
    Case("lake", "qgc_fence_lake.plan", "voxl2_tracking_fisheye.yml", _view(45, 6)),
    Case("forest", "sar_scenario_flat_terrain.geojson", "ros_tello.yaml", _view(50, 7)),
)

TENFOLD = PAPER.but("paper-5cm-x10", hectares=23.551)
REGION = Case("region", "caltopo_export.json", _STAND_IN, _view(60, 10), "RegA")
STRIP = dataclasses.replace(PAPER, name="strip", strip_m=[600, 60])
LARGE_FLEET = Case(
    "batteries", "paper_like.geojson", _STAND_IN, {**_view(60, 10), "battery_s": 1500}, hectares=300
)
