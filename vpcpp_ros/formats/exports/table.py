"""CSV of the route. It holds no text from users' files, so no cell can be a formula."""

import csv
import io

from vpcpp_ros.formats.exports.sorties import Numbered
from vpcpp_ros.world.plan import Plan, Waypoint

_COLUMNS = ("sortie", "vehicle", "kind", "stop", "lat", "lon", "height_m", "heading_deg", "hold_s")


def to_csv(plan: Plan, sorties: Numbered) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for number, sortie in sorties:
        home = (f"{sortie.home.lat:.8f}", f"{sortie.home.lon:.8f}", 0, "", 0)
        writer.writerow((number, sortie.vehicle, "takeoff", "", *home))
        stops = 0
        for waypoint in sortie.waypoints:
            stops += waypoint.is_stop
            kind = ("stop", stops) if waypoint.is_stop else ("corner", "")
            writer.writerow((number, sortie.vehicle, *kind, *_numbers(waypoint)))
        writer.writerow((number, sortie.vehicle, "landing", "", *home))
    return text.getvalue()


def _numbers(w: Waypoint) -> tuple[object, ...]:
    heading_deg = round(w.heading_deg, 2) % 360
    return f"{w.lat:.8f}", f"{w.lon:.8f}", round(w.height_m, 2), f"{heading_deg:g}", w.hold_s
