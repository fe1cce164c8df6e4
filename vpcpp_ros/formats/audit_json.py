"""An audit as the JSON that `vpcpp audit --json` prints."""

from typing import Any

from vpcpp_ros.coverage.lean import HoverLean
from vpcpp_ros.coverage.result import Audit, Hold

FORMAT, VERSION = "vpcpp-audit", 1
_MOST_GAPS = 20


def audit_to_dict(audit: Audit) -> dict[str, Any]:
    figures, separation = audit.figures, audit.separation
    return {
        "format": FORMAT,
        "version": VERSION,
        "simulated": audit.simulated,
        "achieved_percent": audit.achieved_percent,
        "level_percent": audit.level_percent,
        **({"planned_percent": audit.planned_percent} if audit.plan else {}),
        "weighted_percent": figures.weighted_percent,
        "area_m2": round(audit.job.area.area_m2, 1),
        "unique_m2": round(figures.unique_m2, 2),
        "overlap_m2": round(figures.overlap_m2, 2),
        "overspray_m2": round(figures.overspray_m2, 2),
        "unseen_m2": round(figures.unseen_m2, 2),
        "gap_count": len(audit.gaps),
        "gaps": [
            {"area_m2": round(gap.area_m2, 2), **_place(*gap.place)}
            for gap in audit.gaps[:_MOST_GAPS]
        ],
        "flight_time_s": round(audit.flight_time_s, 1),
        "counted_s": round(audit.counted_s, 1),
        "vehicles": len({track.vehicle for track in audit.tracks}),
        "least_separation_m": round(separation.distance_m, 2) if separation else None,
        "lean": _lean(audit.lean),
        "wind": str(audit.wind) if audit.wind else None,
        "holds": [_hold(audit, hold) for hold in audit.holds],
        "recordings": list(audit.recordings),
        "warnings": list(audit.warnings),
    }


def _place(lat: float, lon: float) -> dict[str, float]:
    return {"lat": round(lat, 7), "lon": round(lon, 7)}


def _lean(hover: HoverLean | None) -> dict[str, float] | None:
    if hover is None:
        return None
    return {
        "angle_deg": round(hover.lean.angle_deg, 2),
        "toward_deg": round(hover.lean.toward_deg, 1),
        "spread_deg": round(hover.spread_deg, 2),
    }


def _hold(audit: Audit, hold: Hold) -> dict[str, Any]:
    frame, station = audit.job.frame, hold.station
    place = frame.place(station.east_m, station.north_m)
    error_m = hold.position_error_m
    return {
        "vehicle": hold.vehicle,
        "start_s": round(hold.start_s, 1),
        "still_s": round(hold.still_s, 1),
        **_place(*place),
        "height_m": round(station.height_m, 2),
        "heading_deg": round((station.heading_deg + frame.convergence_deg(place.lon)) % 360, 1),
        "stop": hold.stop,
        "position_error_m": None if error_m is None else round(error_m, 2),
    }
