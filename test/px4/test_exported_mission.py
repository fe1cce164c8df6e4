"""An exported .plan, imported by MAVSDK and flown by the real autopilot with none of our nodes."""

import json
import time

import numpy as np
import pytest
import shapely
from pyulog import ULog

from support.jobs import FRAME, make_job
from support.px4_sitl import SIH_DRAG_PER_S
from vpcpp_ros.cli.main import run
from vpcpp_ros.formats.plan_file import write_plan
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.world.frames import LatLon, px4_to_geo
from vpcpp_ros.world.rotations import wrap_deg

mavsdk = pytest.importorskip("mavsdk", "4.0")

from mavsdk.plugins.action import Action  # noqa: E402
from mavsdk.plugins.mission_raw import MissionRaw  # noqa: E402
from mavsdk.plugins.telemetry import Telemetry  # noqa: E402

pytestmark = pytest.mark.px4


def wait_for(condition, timeout_s, px4):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, px4.console[-2000:]
        time.sleep(0.2)


def fly(plan, px4, folder):
    """Export the plan and fly it as a ground station would. Returns PX4's log."""
    write_plan(plan, folder / "plan.json")
    assert run(["export", str(folder / "plan.json"), "-o", str(folder / "mission.plan")]) == 0
    role = mavsdk.ComponentType.GROUND_STATION
    station = mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(role))
    try:
        station.add_any_connection(f"udpin://127.0.0.1:{px4.mavlink_port}")
        vehicle = station.first_autopilot(30)
        missions, telemetry = MissionRaw(vehicle), Telemetry(vehicle)
        imported = missions.import_qgroundcontrol_mission(str(folder / "mission.plan"))
        if imported.geofence_items:
            missions.upload_geofence(imported.geofence_items)
        missions.upload_mission(imported.mission_items)
        wait_for(telemetry.health_all_ok, 60, px4)
        # PX4 checks a new mission in its own time, and until then refuses to start it.
        checked = "auto_mission_missing: False"
        wait_for(lambda: checked in px4.shell("listener", "failsafe_flags"), 30, px4)
        Action(vehicle).arm()
        missions.start_mission()
        wait_for(telemetry.in_air, 60, px4)
        wait_for(lambda: not telemetry.armed(), 120 + 8 * plan.summary.flight_time_s, px4)
    finally:
        station.destroy()
    return px4.ulogs()[-1]


def track_of(log):
    """The logged local position, and the same in the job's metres."""
    position = ULog(str(log), ["vehicle_local_position"]).data_list[0].data
    origin = LatLon(position["ref_lat"][-1], position["ref_lon"][-1])
    places = [px4_to_geo(origin, *map(float, p)) for p in np.c_[position["x"], position["y"]]]
    return position, np.column_stack(FRAME.to_local(*np.array(places).T))


def test_px4_holds_each_heading_and_sees_the_area(start_px4, tmp_path, capsys):
    """A straight Return would cross the mast, and the shed puts corners between the stops."""
    keep_out = shapely.Point(-14, 25).buffer(4, 32) | shapely.box(30, 15, 34, 35)
    fence = shapely.box(-40, -12, 82, 62)
    airspace = {"keep_out": keep_out, "fence": fence, "homes": (FRAME.place(-28, 25),)}
    job = make_job(shapely.box(0, 0, 70, 50), drag_per_s=SIH_DRAG_PER_S, **airspace)
    plan = make_plan(job)
    (sortie,) = plan.sorties
    assert not sortie.waypoints[-1].is_stop
    log = fly(plan, start_px4(sortie.home), tmp_path)

    position, track_m = track_of(log)
    stamps_s, track = position["timestamp"] / 1e6, shapely.LineString(track_m)
    for stop in sortie.stops:
        # A mission has no drag feed-forward, so this draggy airframe overshoots by up to 1.5 m.
        near = np.hypot(*(track_m - stop.station(FRAME)[:2]).T) < 2.5
        there = near & (np.abs(wrap_deg(np.degrees(position["heading"]) - stop.heading_deg)) < 3)
        edges = np.flatnonzero(np.diff(np.r_[False, there, False]))
        assert max(stamps_s[edges[1::2] - 1] - stamps_s[edges[::2]], default=0) >= stop.hold_s
    assert track.distance(keep_out) >= job.settings.clearance_m
    assert fence.covers(track)
    places = (sortie.home, *(waypoint.place for waypoint in sortie.waypoints))
    route = shapely.LinearRing([FRAME.to_local(*place) for place in places])
    assert shapely.distance(shapely.points(track_m), route).max() < 3
    assert np.hypot(*(track_m[-1] - FRAME.to_local(*sortie.home))) < 2

    capsys.readouterr()
    assert run(["audit", str(log), "--plan", str(tmp_path / "plan.json"), "--json"]) == 0
    audit = json.loads(capsys.readouterr().out)
    print(
        f"{len(sortie.stops)} stops: {audit['achieved_percent']:.2f} % seen in "
        f"{stamps_s[-1] - stamps_s[0]:.0f} s, planned {sortie.flight_time_s:.0f} s; "
        f"{track.distance(keep_out):.1f} m from the keep-out"
    )
    assert audit["achieved_percent"] >= 99.5


def test_px4_points_the_gimbal(start_px4, tmp_path):
    job = make_job(shapely.box(0, 0, 15, 15), gimbal=True, camera_tilt_deg=35, altitude_m=10)
    plan = make_plan(job)
    px4 = start_px4(plan.sorties[0].home, MNT_MODE_IN=4, MNT_MODE_OUT=0, MNT_RANGE_PITCH=180)
    (servos,) = ULog(str(fly(plan, px4, tmp_path)), ["gimbal_controls"]).data_list
    assert 90 * np.median(servos.data["control[1]"]) == pytest.approx(35 - 90, abs=0.5)
