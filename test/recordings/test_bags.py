"""Every form of bag gives the same figure, and a damaged one gives what is left."""

import contextlib
import random
import re
import shutil
import sqlite3

import pytest
import zstandard
from mcap.reader import make_reader
from mcap.writer import CompressionType, IndexType
from rosbags.highlevel import AnyReader

from support.bags import (
    fill_humble_db,
    px4_messages,
    write_humble_db,
    write_mcap,
    write_with_rosbags,
)
from support.flights import POSITION, Flight
from support.jobs import PINHOLE, make_job
from vpcpp_ros.errors import InputError, RecordingError, SettingError
from vpcpp_ros.formats import px4_layouts
from vpcpp_ros.formats.recordings.audit import audit_recordings
from vpcpp_ros.formats.recordings.opening import is_recording, open_recording
from vpcpp_ros.formats.recordings.writer import BagWriter
from vpcpp_ros.settings.recording import RecordingSettings

JOB = make_job(calibration=PINHOLE, camera_tilt_deg=0)
# Four looks of 320 m² side by side, of an area of 4800 m².
FLIGHT = Flight(25)
for east in (10, 30, 50, 70):
    FLIGHT.visit(east, 20, 21, seconds=4)
FLIGHT.go(70, 20, 0)
SEEN_M2 = 4 * 320
ROWS = px4_messages(FLIGHT)
WRITERS = {
    "zstd.mcap": write_mcap,
    "lz4.mcap": lambda path, rows: write_mcap(path, rows, compression=CompressionType.LZ4),
    "plain.mcap": lambda path, rows: write_mcap(path, rows, compression=CompressionType.NONE),
    "unchecked.mcap": lambda path, rows: write_mcap(
        path, rows, compression=CompressionType.NONE, enable_crcs=False
    ),
    "unindexed.mcap": lambda path, rows: write_mcap(path, rows, index_types=IndexType.NONE),
    "unchunked.mcap": lambda path, rows: write_mcap(path, rows, use_chunking=False),
    "humble.db3": write_humble_db,
}


def audit(*paths, **options):
    return audit_recordings(paths, JOB, options=RecordingSettings(**options))


def assert_whole(*paths):
    result = audit(*paths)
    assert (result.figures.unique_m2, result.warnings) == (SEEN_M2, ())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", WRITERS)
def test_single_files_even_under_a_wrong_name(tmp_path, name):
    path = WRITERS[name](tmp_path / name, ROWS).rename(tmp_path / "flight #1?.bin")
    assert is_recording(path)
    assert_whole(path)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", [None, "FILE", "MESSAGE"])
def test_folders_with_and_without_metadata_are_read_and_left_alone(tmp_path, storage, compression):
    folder = write_with_rosbags(tmp_path / "bag", ROWS, storage, compression)
    before = contents(tmp_path)
    assert_whole(folder / "metadata.yaml")
    assert contents(tmp_path) == before
    (folder / "metadata.yaml").unlink()
    assert_whole(folder)


def test_a_split_bag_is_one_flight_and_a_missing_part_is_named(tmp_path):
    size = len(ROWS) // 12 + 1
    parts = [write_mcap(tmp_path / f"b_{n}.mcap", ROWS[n * size :][:size]) for n in range(12)]
    (tmp_path / "metadata.yaml").write_text("".join(f"- {part.name}\n" for part in parts))
    assert_whole(tmp_path)
    assert_whole(*sorted(parts))
    parts[5].unlink()
    parts[11].write_bytes(b"")
    said = " ".join(audit(tmp_path).warnings)
    assert "part 5 is missing" in said
    assert "b_11.mcap is left out" in said
    assert "no valid pose from" in said


def test_topics_written_one_after_another_are_read_in_time_order(tmp_path):
    by_topic = sorted(ROWS, key=lambda row: row[1])
    for name in ("zstd.mcap", "unchunked.mcap", "humble.db3"):
        with open_recording(WRITERS[name](tmp_path / name, by_topic)) as recording:
            times_ns = [message.time_ns for message in recording.messages(recording.topics)]
        assert times_ns == [row[0] for row in ROWS]


@pytest.mark.parametrize("compression", [CompressionType.NONE, CompressionType.ZSTD])
def test_poses_among_images(tmp_path, compression):
    images = [(r[0], "/image", "sensor_msgs/msg/Image", "", bytes(200_000)) for r in ROWS[::40]]
    rows = sorted(ROWS + images, key=lambda row: row[0])
    assert_whole(write_mcap(tmp_path / "a.mcap", rows, compression=compression, chunk_size=100_000))


@pytest.mark.parametrize("release", px4_layouts.releases())
def test_the_release_of_a_bag_without_definitions_is_worked_out(tmp_path, release):
    path = write_humble_db(tmp_path / "a.db3", px4_messages(FLIGHT, release, "/a/uav_2/fmu/out"))
    assert_whole(path)
    with open_recording(path) as recording:
        list(recording.messages(recording.topics))
        assert release in recording.release


def test_a_wrong_definition_in_the_bag_is_not_believed(tmp_path):
    """The recorder had px4_msgs of 1.16, and the firmware was 1.14."""
    wrong = px4_layouts.layout(POSITION, "1.16").msg_text
    rows = [
        (*r[:3], wrong if POSITION in r[2] else r[3], r[4]) for r in px4_messages(FLIGHT, "1.14")
    ]
    result = audit(write_mcap(tmp_path / "a.mcap", rows))
    assert result.figures.unique_m2 == SEEN_M2
    assert "read as those of PX4 1.14" in result.warnings[0]


@pytest.mark.parametrize(
    "mangle",
    [lambda data: data + bytes(48), lambda data: data[:20] + data[28:] + data[20:28]],
    ids=["another size", "the same size"],
)
def test_an_unknown_layout_is_refused_with_a_question(tmp_path, mangle):
    rows = [(*r[:4], mangle(r[4]) if POSITION in r[2] else r[4]) for r in ROWS]
    with pytest.raises(RecordingError, match=r"vehicle_local_position.*Which PX4 release"):
        audit(write_humble_db(tmp_path / "a.db3", rows))


def test_a_stated_release_is_checked_too(tmp_path):
    path = write_humble_db(tmp_path / "a.db3", ROWS)
    assert audit(path, px4_release="v1.16.1").figures.unique_m2 == SEEN_M2
    with pytest.raises(RecordingError, match=r"PX4 1\.14"):
        audit(path, px4_release="1.14")
    with pytest.raises(SettingError, match="one of"):
        audit(path, px4_release="2")


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("packed", [False, True])
def test_a_bag_cut_short_gives_its_beginning(tmp_path, name, packed):
    path = WRITERS[name](tmp_path / name, ROWS)
    data = path.read_bytes()[: int(path.stat().st_size * 0.55)]
    path.write_bytes(zstandard.compress(data) if packed else data)
    result = audit(path)
    assert 640 <= result.figures.unique_m2 <= 960
    assert 18 < float(re.search(r"cut short: all after (\S+) s", result.warnings[0])[1]) < 30


@pytest.mark.parametrize("name", WRITERS)
def test_a_hole_in_the_middle_is_named_and_the_rest_is_read(tmp_path, name):
    path = WRITERS[name](tmp_path / name, ROWS)
    data = bytearray(path.read_bytes())
    data[len(data) * 3 // 10 : len(data) * 5 // 10] = bytes(
        len(data) * 5 // 10 - len(data) * 3 // 10
    )
    path.write_bytes(data)
    result = audit(path)
    assert result.figures.unique_m2 == 960
    start_s, end_s = re.search(r"lost from (\S+) to (\S+) s", result.warnings[0]).groups()
    assert 8 < float(start_s) < 15 < 18 < float(end_s) < 25


@pytest.mark.parametrize("name", WRITERS)
def test_random_damage_gives_our_error_or_no_more_than_was_seen(tmp_path, name):
    path, rng = WRITERS[name](tmp_path / name, ROWS), random.Random(name)
    whole, sound = audit(path).looks > 0, path.read_bytes()
    for _ in range(8):
        data = bytearray(sound)
        for _ in range(rng.choice([1, 5, 40])):
            start = rng.randrange(rng.choice([len(data), 3000]))
            data[start : start + 8] = rng.randbytes(8)
        path.write_bytes(data)
        with contextlib.suppress(InputError):
            assert not (audit(path).looks > 0)[~whole].any()


def test_messages_left_in_sqlites_journal_by_a_crash_are_read(tmp_path):
    (crashed := tmp_path / "crashed").mkdir()
    with contextlib.closing(sqlite3.connect(tmp_path / "a.db3")) as db:
        db.execute("PRAGMA journal_mode = WAL")
        fill_humble_db(db, ROWS)
        for name in ("a.db3", "a.db3-wal"):
            shutil.copy(tmp_path / name, crashed)
    before = contents(crashed)
    assert_whole(crashed)
    assert contents(crashed) == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b"lat,lon\n", "not a recording"),
        (b"#ROSBAG V2", "ROS 1"),
        (b"ULog\x01\x12\x35", "cannot be read"),
        (b"SQLite format 3\0", "not a rosbag2"),
    ],
)
def test_what_is_no_recording_is_refused(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.db3").write_bytes(content)
    with pytest.raises(RecordingError, match=rf"a\.db3: .*{cause}"):
        audit(tmp_path / "a.db3")


@pytest.mark.parametrize("release", ["1.14", "1.18"])
def test_other_tools_read_what_we_write(tmp_path, release):
    folder = FLIGHT.record(tmp_path / "bag", release)
    expected = [(row[0], row[1], row[4]) for row in px4_messages(FLIGHT, release)]
    with (folder / "bag_0.mcap").open("rb") as file:
        found = make_reader(file, validate_crcs=True).iter_messages(log_time_order=False)
        assert [(m.log_time, channel.topic, m.data) for _, channel, m in found] == expected
    with AnyReader([folder]) as reader:
        positions = [c for c in reader.connections if POSITION in c.msgtype]
        connection, _, data = next(reader.messages(positions))
        assert reader.deserialize(data, connection.msgtype).z == -7
        assert reader.message_count == len(expected)


def test_our_bag_can_be_audited_before_it_is_closed(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        FLIGHT.write(bag)
        result = audit(tmp_path / "bag")
    assert result.figures.unique_m2 == SEEN_M2
    assert "cut short" in result.warnings[0]


def test_a_recording_is_never_overwritten(tmp_path):
    before = contents(FLIGHT.record(tmp_path / "bag"))
    with pytest.raises(InputError, match="never overwritten"):
        BagWriter(tmp_path / "bag")
    assert contents(tmp_path) == before
