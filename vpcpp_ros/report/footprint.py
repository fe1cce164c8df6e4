"""One camera's footprint: its measures, and a figure like the paper's first two."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vpcpp_ros.camera.footprint import Camera, Footprint, Margin
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.report import style, wording
from vpcpp_ros.report.figures import figure_file, set_heading
from vpcpp_ros.report.scene import rings_of
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.plan import Station


@dataclass(frozen=True)
class FootprintStudy:
    """The view from above the origin, facing north, at the height that is given or best."""

    settings: Settings
    outlook: Outlook
    station: Station
    footprint: Footprint

    @classmethod
    def of(cls, calibration: Calibration, settings: Settings) -> "FootprintStudy":
        outlook = Outlook.in_wind(Camera(calibration, settings), settings)
        station = Station(0.0, 0.0, outlook.height_m(settings), 0.0)
        return cls(settings, outlook, station, outlook.footprint(station))

    @property
    def exact(self) -> Outlook:
        return Outlook(self.outlook.camera, self.outlook.lean, Margin())

    def measures(self) -> dict[str, float | None]:
        """Sizes are means over headings. Distances are from the point below the vehicle."""
        west, east, south, north = self.footprint.grid.extent_m
        densities = self.footprint.px_per_m2[self.footprint.seen]
        sees = len(densities) > 0
        return {
            "height_m": self.station.height_m,
            "footprint_m2": round(self.outlook.area_m2(self.station.height_m), 2),
            "without_margins_m2": round(self.exact.area_m2(self.station.height_m), 2),
            "near_m": south if sees else None,
            "far_m": north if sees else None,
            "width_m": east - west if sees else None,
            "best_gsd_cm": round(100 / float(densities.max()) ** 0.5, 2) if sees else None,
        }


def write_footprint_figure(study: FootprintStudy, path: Path) -> None:
    with figure_file(path, (11.5, 5.2)) as figure:
        ground, sizes = figure.subplots(1, 2, gridspec_kw={"wspace": 0.08})
        _draw_resolution(figure, ground, study)
        _draw_sizes(sizes, study)


def _draw_resolution(figure: Figure, ax: Axes, study: FootprintStudy) -> None:
    gsd_cm, camera, station = study.settings.gsd_cm, study.outlook.camera, study.station
    west, east, south, north = study.exact.footprint(station).grid.extent_m
    west, east, south, north = min(west, 0), max(east, 0), min(south, 0), max(north, 0)
    half_m = 0.72 * max(east - west, north - south, 0.3 * station.height_m)
    right_m = (west + east) / 2 + np.linspace(-half_m, half_m, 600)
    ahead_m = (south + north) / 2 + np.linspace(-half_m, half_m, 600) + 0.1 * half_m
    pose = camera.hovering(station, study.outlook.lean)
    density = camera.density(pose, right_m[None, :], ahead_m[:, None])
    resolution_cm = 100 / np.ma.sqrt(np.ma.masked_equal(density, 0))
    image = ax.imshow(
        resolution_cm,
        extent=(right_m[0], right_m[-1], ahead_m[0], ahead_m[-1]),
        origin="lower",
        cmap="YlGnBu_r",
        vmax=min(1.5 * gsd_cm, resolution_cm.max()),
        interpolation="nearest",
    )
    figure.colorbar(image, ax=ax, label="cm per pixel", extend="max", shrink=0.85)
    for index, ring in enumerate(rings_of(study.footprint.outline())):
        label = f"Footprint at {gsd_cm:g} cm/px, with margins" if index == 0 else None
        ax.plot(*ring.T, color=style.GAP, lw=1.8, label=label)
    ax.plot(0, 0, "^", mfc=style.INK, mec="white", ms=10, label="Vehicle")
    ax.set(xlabel="Right of the vehicle (m)", ylabel="Ahead of the vehicle (m)")
    ax.legend(loc="lower center", ncols=2, fontsize=9, edgecolor="none", columnspacing=1)
    detail = f"From {wording.length(station.height_m)}, tilted {study.settings.camera_tilt_deg:g}°"
    set_heading(ax, "Resolution over the ground", detail + "; white is out of view")


def _draw_sizes(ax: Axes, study: FootprintStudy) -> None:
    settings, chosen_m = study.settings, study.station.height_m
    top_m = max(1.1 * chosen_m, min(study.outlook.camera.reach_m, 1.25 * settings.max_altitude_m))
    heights_m = np.union1d(np.linspace(top_m / 60, top_m, 60), [chosen_m])
    exact_m2, kept_m2 = (
        np.array([view.area_m2(height_m) for height_m in heights_m])
        for view in (study.exact, study.outlook)
    )
    chosen_m2 = study.outlook.area_m2(chosen_m)
    ax.plot(heights_m, kept_m2, color=style.ACCENT, lw=2, label="With margins")
    ax.plot(heights_m, exact_m2, "--", color=style.MUTED, lw=1.2, label="Without")
    ax.plot(chosen_m, chosen_m2, "o", color=style.GAP, ms=8, label="Search height")
    end_m = min(top_m, 1.15 * heights_m[exact_m2 > 0].max(initial=chosen_m))
    if settings.altitude_m is None:
        ax.axvspan(0, settings.min_altitude_m, color=style.OVERSPRAY, label="Not allowed", zorder=0)
        ax.axvspan(settings.max_altitude_m, 2000, color=style.OVERSPRAY, zorder=0)
    ax.set(xlim=(0, end_m), ylim=(0, None), xlabel="Height (m)", ylabel="Footprint (m²)")
    ax.grid(axis="y", color=style.RULE, lw=0.6)
    ax.legend(fontsize=9, edgecolor="none")
    detail = f"{chosen_m2:,.0f} m² at {wording.length(chosen_m)}"
    set_heading(ax, "Footprint against height", detail)
