"""Logs of real flights, against what the logs say in topics that the audit does not read."""

import contextlib
import random

import numpy as np
import pytest
import shapely
from pyulog import ULog

from support.jobs import PAPER_LIKE
from vpcpp_ros.errors import InputError, RecordingError
from vpcpp_ros.formats.recordings.audit import audit_recordings
from vpcpp_ros.formats.recordings.contents import describe
from vpcpp_ros.formats.recordings.opening import open_recording
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.recording import RecordingSettings
from vpcpp_ros.world.area import Area
from vpcpp_ros.world.frames import LatLon, LocalFrame
from vpcpp_ros.world.job import Job

MISSION, FAILURE, IN_THE_AIR = "aerialist_mission1.ulg", "ekf_failure.ulg", "esc_status_log.ulg"
PLACES = {MISSION: (47.4960, 8.7328), FAILURE: (53.7157, 9.8208), IN_THE_AIR: (47.3565, 8.5188)}


def audit(path, name=MISSION, **options):
    area = Area.from_local([shapely.box(-40, -40, 40, 40)], LocalFrame(LatLon(*PLACES[name])))
    job = Job(area, PAPER_LIKE, Settings(camera_tilt_deg=30, gsd_cm=5, moving=True))
    return audit_recordings([path], job, options=RecordingSettings(**options))


@pytest.mark.parametrize(
    ("board", "hitl", "simulated"),
    [("PX4_FMU_V5", 0, False), ("PX4_SITL", 0, True), ("PX4_FMU_V5", 2, True)],
)
def test_a_log_says_whether_px4_was_simulating(data_dir, tmp_path, board, hitl, simulated):
    log = ULog(str(data_dir / "logs" / MISSION))
    log.msg_info_dict["ver_hw"], log.initial_parameters["SYS_HITL"] = board, hitl
    log.write_ulog(str(tmp_path / "log.ulg"))
    assert audit(tmp_path / "log.ulg").simulated is simulated


@pytest.mark.parametrize(("name", "level_m"), [(MISSION, None), (IN_THE_AIR, 6.5)])
def test_the_track_lies_on_px4s_own_global_position(data_dir, name, level_m):
    result = audit(data_dir / "logs" / name, name, ground_level_m=level_m)
    logged = ULog(str(data_dir / "logs" / name)).get_dataset("vehicle_global_position").data
    fixes = shapely.points(*result.job.frame.to_local(logged["lat"], logged["lon"]))
    (track,) = result.tracks
    assert shapely.LineString(np.c_[track.east_m, track.north_m]).distance(fixes).max() < 0.2
    assert track.height_m.max() == pytest.approx(logged["alt"].max() - logged["alt"][-1], abs=0.8)
    assert 0 < result.achieved_percent < 50


def test_the_track_breaks_at_a_reset_and_nowhere_else(data_dir):
    """The estimator switches once in this log, and resets its heading once more."""
    (track,) = audit(data_dir / "logs" / MISSION).tracks
    assert 1 <= np.count_nonzero(~track.joined[1:]) <= 3


def test_a_failed_height_estimate_is_warned_of(data_dir):
    said = " ".join(audit(data_dir / "logs" / FAILURE, FAILURE).warnings)
    assert "reset by 19.2 m" in said
    assert "m below the take-off point" in said


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (f"logs/{IN_THE_AIR}", r"starts in the air.*--ground-level.*6\.5"),
        ("logs/bench_no_position.ulg", "no valid position.*vehicle_attitude"),
        ("bags/px4_flight_data", "no attitude.*manual_control_setpoint"),
        (f"logs/{FAILURE}", r"69\d\.\d km away"),
    ],
)
def test_refusals_name_the_cause(data_dir, name, cause):
    with pytest.raises(RecordingError, match=cause):
        audit(data_dir / name)


def test_the_layout_of_a_real_bag_without_definitions_is_found(data_dir):
    """Under the right layout, the velocities add up to the distance between the positions."""
    with open_recording(data_dir / "bags/px4_flight_data") as bag:
        rows = [m.fields for m in bag.messages(["/fmu/out/vehicle_local_position"])]
        assert "1.16" in bag.release
    times_s, z, vz = np.array([(m.timestamp / 1e6, m.z, m.vz) for m in rows]).T
    assert len(rows) == 5817
    assert np.corrcoef(np.cumsum(np.diff(times_s).clip(0, 0.1) * vz[1:]), z[1:])[0, 1] > 0.95
    assert "no attitude" in describe(data_dir / "bags/px4_flight_data")["notices"][0]


@pytest.mark.parametrize(("end", "said"), [(1.0, "cut short"), (0.6, "no valid pose from")])
def test_a_damaged_ulog_gives_the_rest(data_dir, tmp_path, capsys, end, said):
    data = (data_dir / "logs" / MISSION).read_bytes()
    first, last = len(data) // 2, int(len(data) * end)
    rest = random.Random(1).randbytes(last - first) + data[last:] if end < 1 else b""
    (tmp_path / "a.ulg").write_bytes(data[:first] + rest)
    whole, result = audit(data_dir / "logs" / MISSION), audit(tmp_path / "a.ulg")
    assert 0 < result.achieved_percent < whole.achieved_percent
    assert said in " ".join(result.warnings)
    assert capsys.readouterr().out == ""


def test_random_damage_to_a_ulog_gives_a_result_or_our_error(data_dir, tmp_path):
    rng, audited = random.Random(0), 0
    for _ in range(15):
        data = bytearray((data_dir / "logs" / IN_THE_AIR).read_bytes())
        for _ in range(rng.choice([10, 1000])):
            data[rng.randrange(len(data))] = rng.randrange(256)
        (tmp_path / "a.ulg").write_bytes(data)
        with contextlib.suppress(InputError):
            audited += (
                audit(tmp_path / "a.ulg", IN_THE_AIR, ground_level_m=6.5).achieved_percent > 0
            )
    assert audited >= 5
