"""Audits of whole searches: vehicles, sorties, other pose types, and what is refused."""

import json
import math
import shutil

import numpy as np
import pytest
import shapely
from scipy.spatial.transform import Rotation

from support.bags import px4_messages, standard_row, write_mcap
from support.flights import ATTITUDE, POSITION, STATUS, Flight
from support.jobs import FRAME, PINHOLE, make_job
from vpcpp_ros.cli.main import run
from vpcpp_ros.coverage.auditor import Auditor
from vpcpp_ros.errors import RecordingError
from vpcpp_ros.formats.packed_plan import pack_plan
from vpcpp_ros.formats.plan_file import plan_to_json, read_plan, write_plan
from vpcpp_ros.formats.recordings.audit import audit_recordings
from vpcpp_ros.formats.recordings.contents import describe
from vpcpp_ros.formats.recordings.writer import BagWriter
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.world.plan import Plan, Sortie, Station, Summary, Waypoint

JOB = make_job(calibration=PINHOLE, camera_tilt_deg=0)
A, B = (20, 20, 21), (60, 40, 21)
DATE_US = 1_800_000_000 * 10**6


def audit(*paths, job=JOB, **options):
    return audit_recordings(paths, job, options=RecordingSettings(**options))


def sortie(*stops, start_us=DATE_US, **options):
    flight = Flight(25, start_us, on_ground=False).stand(*stops[0][:2])
    for stop in stops:
        flight.visit(*stop, **options)
    return flight.go(*stops[-1][:2], 0)


def plan_over(job, *stations):
    stops = tuple(Waypoint.at(FRAME, Station(*station, 0), 5) for station in stations)
    summary = Summary("auto", 21, len(stops), 60, 90, 12.5, 600, 0, 0, 4800, 4200, 0, 12.5)
    return Plan(job, (Sortie(0, FRAME.origin, stops, 60, 90),), summary)


def bag_with_plans(folder, flight, *plans):
    with BagWriter(folder) as bag:
        for number, plan in enumerate(plans):
            bag.write_plan(plan_to_json(plan), DATE_US * 1000 + number)
        flight.write(bag)
    return str(folder)


@pytest.mark.parametrize(
    "starts_us", [(DATE_US + 10**9, DATE_US), (10**6, 10**6)], ids=["dated", "boot"]
)
def test_sorties_add_up_on_a_clock_without_the_pause(tmp_path, starts_us):
    """Each is in the air for 4.2 s up, 2 s still and 4.2 s down."""
    bags = [
        sortie(s, start_us=us).record(tmp_path / str(s))
        for s, us in zip((A, B), starts_us, strict=True)
    ]
    result = audit(*bags)
    assert (result.figures.unique_m2, result.warnings, result.separation) == (640, (), None)
    assert [track.vehicle for track in result.tracks] == [0, 0]
    assert result.flight_time_s == pytest.approx(2 * 10.6, abs=3)
    assert result.curve.percents.tolist() == [0, 6.66, 13.33, 13.33]
    assert np.diff(result.curve.times_s)[1] == pytest.approx(10.6, abs=1.5)


def test_a_simulator_beside_a_real_vehicle_marks_only_results_that_it_is_part_of(tmp_path):
    with BagWriter(path := tmp_path / "bag") as bag:
        bag.mark_simulated("/sim", DATE_US * 1000)
        sortie(A).write(bag)
        sortie(B).write(bag, "/sim/fmu/out")
    both, real, simulated = (audit(path, vehicle_name=name) for name in ("", "/", "sim"))
    assert (both.simulated, real.simulated, simulated.simulated) == (True, False, True)
    assert f"Only some of these flights were simulated: {path} (/sim)." in both.warnings[0]
    assert real.warnings == simulated.warnings == ()


def test_a_copy_of_a_flight_does_not_double_its_dwell(tmp_path):
    bag = sortie(A, seconds=0.6).record(tmp_path / "bag")
    result = audit(bag, bag, shutil.copytree(bag, tmp_path / "copy"))
    assert result.achieved_percent == 0
    assert "counts once" in result.warnings[0]
    later = sortie(A, seconds=0.6, start_us=DATE_US + 10**9).record(tmp_path / "later")
    assert audit(bag, later).figures.unique_m2 == 320


def test_a_fleet_shares_one_map_and_its_closest_pass_is_found(tmp_path):
    """They swap ends along lines 4 m apart, and so pass midway between two points of a track."""
    with BagWriter(tmp_path / "bag") as bag:
        sortie((10, 20, 21), (70, 20, 21)).write(bag, "/uav0/fmu/out")
        sortie((70, 24, 21), (10, 24, 21)).write(bag, "/uav1/fmu/out")
    result = audit(tmp_path / "bag")
    assert (result.figures.unique_m2, result.figures.overlap_m2) == (4 * 80, 2 * 240)
    assert result.separation.distance_m == pytest.approx(4, abs=0.01)
    assert "within 4.0 m" in result.warnings[0]
    assert audit(tmp_path / "bag", vehicle_name="uav1").figures.unique_m2 == 640
    with pytest.raises(RecordingError, match="no vehicle named uav2, but /uav0, /uav1"):
        audit(tmp_path / "bag", vehicle_name="uav2")


def test_holds_are_matched_to_the_stops_of_the_last_plan(tmp_path):
    plans = plan_over(JOB, B), plan_over(JOB, B, A)
    flight = sortie((20.3, 20.4, 21.2, 3), (40, 50, 21), seconds=4, pitch=-5)
    result = audit(bag_with_plans(tmp_path / "bag", flight, *plans), job=None)
    served, extra = result.holds
    errors = served.position_error_m, served.height_error_m, served.heading_error_deg
    assert (served.stop, extra.stop) == (1, None)
    assert (*errors, served.lean.lean.angle_deg) == pytest.approx((0.5, 0.2, 3, 5), abs=0.01)
    assert result.missed_stops == plans[0].sorties[0].stops


def test_the_nodes_plan_message_is_read_without_its_definition(tmp_path):
    packed = pack_plan(plan := plan_over(JOB, A))
    data = b"\0\1\0\0" + bytes(120) + len(packed).to_bytes(4, "little") + packed
    rows = [(1, "/plan", "vpcpp_ros/msg/Plan", "", data), *px4_messages(sortie(A))]
    assert audit(write_mcap(tmp_path / "a.mcap", rows), job=None).plan == plan


def ros_poses(topic, type_name):
    """Up from a ground 3 m above the origin, to face north with the nose 10° down."""
    x, y, z, w = Rotation.from_euler("ZY", [90, 10], degrees=True).as_quat()
    for step in range(200):
        up_m = 3 + 21 * min(1, max(0, step - 25) / 50)
        point = {"x": 1020.0, "y": -480.0, "z": up_m}
        pose = {"position": point, "orientation": {"x": x, "y": y, "z": z, "w": w}}
        yield standard_row(
            step * 40_000_000,
            topic,
            type_name,
            header={"stamp": {"sec": 9 + step // 25, "nanosec": step % 25 * 40_000_000}},
            pose={"pose": pose} if "Odometry" in type_name else pose,
        )


def seen_cells(result):
    return set(zip(*np.nonzero(result.looks), strict=True))


@pytest.mark.parametrize("type_name", ["nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseStamped"])
def test_ros_poses_see_what_px4s_do(tmp_path, type_name):
    rows = [*ros_poses("/mavros/pose", type_name), *ros_poses("/mavros/setpoint", type_name)]
    path = write_mcap(tmp_path / "a.mcap", rows)
    with pytest.raises(RecordingError, match="--origin"):
        audit(path)
    result = audit(path, origin="{},{}".format(*FRAME.place(-1000, 500)))
    expected = seen_cells(audit(sortie(A, pitch=-10).record(tmp_path / "px4")))
    assert len(seen_cells(result) ^ expected) <= 2 < len(expected)
    assert any("rested at the start" in warning for warning in result.warnings)


def test_of_several_ros_poses_the_user_names_one(tmp_path):
    kind = "geometry_msgs/msg/PoseStamped"
    path = write_mcap(tmp_path / "a.mcap", [*ros_poses("/vio", kind), *ros_poses("/marker", kind)])
    origin = "{},{}".format(*FRAME.place(-1000, 500))
    with pytest.raises(RecordingError, match=r"/marker, /vio .* --vehicle"):
        audit(path, origin=origin)
    assert len(audit(path, origin=origin, vehicle_name="/vio").tracks) == 1


@pytest.mark.parametrize("keeps_position", [True, False])
def test_px4s_odometry_stands_in(tmp_path, keeps_position):
    flight = sortie(A)
    for (time_us, _, attitude), (_, name, m) in zip(
        flight.messages[:], flight.messages[1:], strict=False
    ):
        if name == POSITION:
            flight.now_us = time_us
            motion = {"position": (m.x, m.y, m.z), "velocity": (m.vx, 0, 0)}
            flight.emit("VehicleOdometry", pose_frame=1, q=attitude.q, **motion)
    flight.without(ATTITUDE).without("" if keeps_position else POSITION)
    origin = "" if keeps_position else "{},{}".format(*flight.origin)
    assert audit(flight.record(tmp_path / "bag"), origin=origin).figures.unique_m2 == 320


def invalid_flight():
    flight = Flight(on_ground=False)
    flight.fields["xy_valid"] = False
    return flight.stand().visit(*A)


def unstamped_attitudes():
    flight = sortie(A)
    for _, name, message in flight.messages:
        message.timestamp *= name != ATTITUDE
    return flight


@pytest.mark.parametrize(
    ("flight", "cause"),
    [
        (lambda: sortie(A).without(ATTITUDE), "no attitude.*holds .*vehicle_local_position"),
        (lambda: sortie(A).without(POSITION), "no position.*holds .*vehicle_attitude"),
        (lambda: sortie(A).without(POSITION).without(ATTITUDE), "holds .*vehicle_status"),
        (lambda: Flight(on_ground=False), "no readable messages"),
        (invalid_flight, "no valid position"),
        (unstamped_attitudes, "zero stamp"),
        (lambda: Flight().hover(0, 0, 0), "never leaves the ground"),
        (lambda: sortie((2080, 30, 21)), r"2\.0 km away"),
        (lambda: Flight(on_ground=False).hover(*A), "--ground-level"),
        (lambda: Flight(on_ground=False).hover(*A).visit(20, 20, 30).go(0, 0, 0), "that is 7.0"),
    ],
)
def test_silence_is_refused_and_not_called_zero(tmp_path, flight, cause):
    with pytest.raises(RecordingError, match=cause):
        audit(flight().record(tmp_path / "bag"))


def test_a_first_flight_without_a_ground_level_is_left_out_with_a_warning(tmp_path):
    flight = Flight(on_ground=False).emit(STATUS, arming_state=2, takeoff_time=1).hover(*A)
    bag = flight.go(0, 0, 0).stand().visit(*B).go(0, 0, 0).record(tmp_path / "bag")
    assert audit(bag).figures.unique_m2 == 320
    assert "--ground-level" in audit(bag).warnings[0]
    assert audit(bag, ground_level_m=7).figures.unique_m2 == 640


def test_a_true_zero_is_explained(tmp_path):
    assert "--moving" in audit(sortie(A, speed=1).record(tmp_path / "fast")).warnings[0]
    assert (
        "up to 60.0 m"
        in audit(sortie((20, 20, 60), seconds=9).record(tmp_path / "high")).warnings[0]
    )


def test_a_gap_is_marked_on_unseen_ground_even_when_it_is_a_ring(tmp_path):
    job = make_job(shapely.box(0, 0, 40, 40), PINHOLE, camera_tilt_deg=0)
    (gap,) = audit(sortie(A).record(tmp_path / "bag"), job=job).gaps
    assert gap.area_m2 == gap.shape.area == 1600 - 320
    assert gap.shape.contains(shapely.Point(FRAME.to_local(*gap.place)))


def test_the_command_reports_requires_and_hands_its_gaps_to_the_planner(tmp_path, capsys):
    job = make_job(shapely.box(10, 12, 36, 28), PINHOLE, camera_tilt_deg=0)
    bag = bag_with_plans(tmp_path / "bag", sortie(A, seconds=3), plan_over(job, A))
    gaps, again = str(tmp_path / "gaps.geojson"), tmp_path / "again.json"
    assert run(["audit", bag, "--json", "--gaps", gaps, "--require", "76.92"]) == 0
    printed = json.loads(capsys.readouterr().out)
    figures = [printed[f"{name}_percent"] for name in ("achieved", "level", "planned")]
    assert figures == [76.92, 76.92, 12.5]
    assert printed["gaps"][0]["area_m2"] == printed["unseen_m2"] == 96
    assert (
        math.dist(FRAME.to_local(printed["gaps"][0]["lat"], printed["gaps"][0]["lon"]), (33, 20))
        < 1
    )
    assert run(["audit", bag, "--require", "77", "--report", str(tmp_path / "a.html")]) == 1
    assert "76.92 %" in capsys.readouterr().out
    assert "76.92" in (tmp_path / "a.html").read_text()
    view = ["--fov", "53", "--image-size", "1000x800", "--camera-tilt", "0", "--gsd", "5"]
    assert run(["plan", gaps, *view, "--method", "greedy", "-o", str(again)]) == 0
    assert read_plan(again).job.area.area_m2 == pytest.approx(96, abs=0.5)
    assert read_plan(again).job.fly_area.area == pytest.approx(26 * 16, abs=0.5)


def test_the_command_takes_the_camera_from_the_bag(tmp_path, capsys):
    k = [1000, 0, 500, 0, 1000, 400, 0, 0, 1]
    lens = {"width": 1001, "height": 801, "k": k, "d": [0] * 5, "distortion_model": "plumb_bob"}
    info = standard_row(DATE_US * 1000, "/camera_info", "sensor_msgs/msg/CameraInfo", **lens)
    bag = write_mcap(tmp_path / "a.mcap", [info, *px4_messages(sortie(A))])
    area = tmp_path / "area.geojson"
    area.write_text(shapely.to_geojson(FRAME.shape_to_lonlat(JOB.area.shape)))
    assert (
        run(["audit", str(bag), "--area", str(area), "--camera-tilt=0", "--gsd=5", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["unique_m2"] == 320
    assert describe(bag)["vehicles"][0]["max_height_m"] == 21


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "no plan in the recording"),
        (["--plan", "plan.json", "--area", "plan.json"], "either"),
        (["--plan", "plan.json", "--camera", "plan.json"], "only with --area"),
        (["--plan", "plan.json", "--require", "nan"], "0 to 100"),
        (["--plan", "plan.json", "--gaps", "plan.json"], "would change the input"),
        (["--plan", "plan.json", "--origin", "here"], "LAT,LON"),
    ],
)
def test_bad_arguments_exit_with_2(tmp_path, monkeypatch, capsys, flags, cause):
    monkeypatch.chdir(tmp_path)
    write_plan(plan_over(JOB, A), tmp_path / "plan.json")
    assert run(["audit", str(sortie(A).record(tmp_path / "bag")), *flags]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("jump_s", [-20, 20])
def test_a_resync_of_the_clock_is_counted_and_costs_no_coverage(tmp_path, jump_s):
    flight = Flight(25, DATE_US).visit(*A, seconds=0.6)
    flight.clock_offset_us = jump_s * 10**6
    result = audit(flight.hover(*A, seconds=0.6).go(20, 20, 0).record(tmp_path / "bag"))
    assert result.figures.unique_m2 == 320
    assert "jumping stamp" in result.warnings[0]
    assert "no valid pose" not in " ".join(result.warnings)


def test_vehicles_with_one_pose_or_none_do_not_upset_an_audit():
    auditor = Auditor(JOB.with_settings(dwell_s=0.01))
    auditor.vehicle(0)
    auditor.vehicle(1)(Flight().visit(*B).track().pose)
    sortie(A, seconds=0.04).track(auditor.vehicle(2))
    result = auditor.finish()
    assert [len(track.east_m) for track in result.tracks[:2]] == [0, 1]
    assert (len(result.holds), result.figures.unique_m2) == (1, 320)
