"""Files past a limit are refused by naming it, and damaged ones never escape as other errors."""

import math
import os
import random
import re
import zipfile

import pytest

from support import area_files as files
from support.area_files import PLOTS, save
from support.camera_files import CAMERAS
from vpcpp_ros.errors import InputError, LimitError
from vpcpp_ros.formats.job_files import load_area, load_camera

ROUNDS = int(os.environ.get("VPCPP_FUZZ_ROUNDS", "60"))
SPLINTERS = (
    *(
        b"",
        b"0",
        b"-",
        b"1e999",
        b"nan",
        b"null",
        b"true",
        b"9" * 5000,
        b"\x00",
        b"\xff\xff\xff\x7f",
    ),
    *(b"[]", b"{}", b"[[]]", b'""', b"(", b")", b",", b";", b"\n", b" ", b":", b"&a", b"*a", b"<"),
    *(b"180", b"90", b"-90", b"1e11", "²".encode(), "٣".encode(), b"\\ud800", b"N", b"END"),
)


def test_an_outline_of_100_000_corners_is_read(tmp_path):
    angles = (math.tau * i / 100_000 for i in range(100_000))
    ring = [(8 + 0.04 * math.cos(a), 47 + 0.025 * math.sin(a)) for a in angles]
    area = load_area(save(tmp_path / "a", files.geojson(ring)))[0].area
    assert area.area_m2 == pytest.approx(files.geodesic_m2(ring)) and area.area_m2 > 2000e4


@pytest.mark.parametrize(
    ("start", "repeated", "end", "limit"),
    [
        ('{"type":"Polygon","coordinates":[[', "[8,47],", "[8,47]]]}", "200,000 corners"),
        ("<kml><Polygon><coordinates>", "8,47 ", "</coordinates></Polygon></kml>", "200,000 cor"),
        ("<gpx><trk><trkseg>", '<trkpt lat="4" lon="8"/>', "</trkseg></trk></gpx>", "200,000 cor"),
        ("POLYGON((", "8 47,", "8 47))", "200,000 corners"),
        ("lat,lon\n", "47,8\n", "", "200,000 corners"),
        ("lat,lon\n", "47.12,8.12\n" * 4, "", "200,000 corners"),
        ("[", '{"geometry":null},', "{}]", "50,000 features"),
        ("[", "{},{},{},{},", "{}]", "1,500,000 values"),
        ("[", "[", "", "64 levels"),
        ("<kml>", "<Folder>", "", "64 levels"),
    ],
)
def test_too_much_of_anything_names_its_limit(tmp_path, start, repeated, end, limit):
    with pytest.raises(LimitError, match=limit):
        load_area(save(tmp_path / "a", start + repeated * 210_000 + end))


def test_the_nesting_limit_is_the_stated_one(tmp_path):
    def nested(depth):
        return save(tmp_path / "a", files.geojson()[:-1] + f',"x":{"[" * depth}{"]" * depth}}}')

    load_area(nested(63))
    with pytest.raises(LimitError, match="64 levels"):
        load_area(nested(64))
    with pytest.raises(LimitError, match="64 levels"):
        load_area(save(tmp_path / "a", "POLYGON" + "(" * 99 + "8 47" + ")" * 99))
    with pytest.raises(LimitError, match="64 levels"):
        load_camera(save(tmp_path / "a", "k: " + "[" * 99_999))


def test_the_size_limit_holds_packed_or_not(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(101 * 2**20)
    archive = zipfile.ZipFile(tmp_path / "big.kmz", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive:
        archive.write(tmp_path / "big", "doc.kml")
    for name in ("big", "big.kmz"):
        with pytest.raises(LimitError, match="limit is 100 MB"):
            load_area(tmp_path / name)


def test_xml_entities_are_not_expanded(tmp_path):
    secret = save(tmp_path / "secret.txt", "hidden")
    for entity in ('"ha"', f'SYSTEM "{secret.as_uri()}"'):
        text = files.kml(name="&x;").replace("<kml", f"<!DOCTYPE kml [<!ENTITY x {entity}>]><kml")
        with pytest.raises(InputError, match="entities"):
            load_area(save(tmp_path / "a.kml", text))


def test_yaml_aliases_cannot_multiply(tmp_path):
    lines = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(20)]
    with pytest.raises(LimitError, match="50,000 values"):
        load_camera(save(tmp_path / "a.yaml", "\n".join(["a0: &a0 [x]", *lines])))


@pytest.mark.parametrize("load", [load_area, load_camera])
def test_what_is_not_a_file_is_refused_without_waiting(tmp_path, load):
    os.mkfifo(tmp_path / "pipe")
    for name in ("pipe", "missing", ".", "x" * 999, "nul\0"):
        with pytest.raises(InputError):
            load(tmp_path / name)


def damaged(data, rng):
    """Swap a few words or bytes for awkward ones, or drop, repeat or cut off a stretch."""
    for _ in range(rng.randint(1, 3)):
        words = [word.span() for word in re.finditer(rb'[\w.]+|"\w*"|\[[^\[\]]*\]', data)]
        at = rng.randrange(len(data) + 1)
        start, end = rng.choice(words) if words and rng.random() < 0.6 else (at, at + 4)
        part = rng.choice([*SPLINTERS, rng.randbytes(4), rng.randbytes(4), data[at : at + 40]])
        data = data[:start] + part + (data[end:] if rng.random() < 0.97 else b"")
    return data


def survives(load, path, data):
    try:
        return load(save(path, data))[0]
    except InputError as refusal:
        assert str(refusal).startswith(f"{path}: ") and len(str(refusal)) < 1000
    return None


@pytest.mark.parametrize("name", [*PLOTS, *CAMERAS, "gaps"])
def test_a_damaged_file_gives_a_result_or_our_own_error(tmp_path, samples, name):
    contents = {**PLOTS, **CAMERAS, "gaps": (samples / "gaps_v1.geojson").read_text()}[name]
    data, rng = contents.encode() if isinstance(contents, str) else contents, random.Random(name)
    for _ in range(ROUNDS):
        found = survives(
            load_camera if name in CAMERAS else load_area, tmp_path / name, damaged(data, rng)
        )
        if found is not None and name not in CAMERAS:
            assert found.area.shape.is_valid and found.area.area_m2 > 0


@pytest.mark.parametrize("suffix", ["shp", "dbf", "prj"])
def test_a_damaged_shapefile_gives_a_result_or_our_own_error(tmp_path, suffix):
    parts, rng = (
        files.shapefile_parts(files.CLOSED, files.box(-76.549, 38.3142, 3e-4)),
        random.Random(0),
    )
    for _ in range(ROUNDS // 3):
        data, at = bytearray(parts[suffix]), rng.randrange(len(parts[suffix]) - 4)
        data[at : at + 4] = rng.choice([rng.randbytes(4), b"\0" * 4, b"\xff" * 4, b"\1\0\0\0"])
        layer = {f"a.{key}": value for key, value in {**parts, suffix: bytes(data)}.items()}
        survives(load_area, tmp_path / "a.zip", files.zipped(layer))
