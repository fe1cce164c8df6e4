"""The calibration readers, against files that OpenCV writes and real ones."""

import dataclasses
import math
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from support.area_files import save
from support.camera_files import CAMCHAIN, CAMERAS, D, K, echo, ros_yaml
from vpcpp_ros.errors import CameraError, InputError
from vpcpp_ros.formats.cameras.camera_info import calibration_from_message
from vpcpp_ros.formats.job_files import load_camera
from vpcpp_ros.settings.sources import Sources
from vpcpp_ros.world.calibration import Calibration

CAMERA = Calibration(1280, 960, 880, 881, 639.5, 479.5, "plumb_bob", tuple(D))
RATIONAL = [0.2, -0.1, 0.001, 0.002, -0.004, 0.5, -0.1, -0.02]


@pytest.fixture
def read(tmp_path):
    def read(contents, **sources):
        camera, notices = load_camera(save(tmp_path / "camera", contents), Sources(**sources))
        return dataclasses.replace(camera, name=""), " ".join(notices)

    return read


@pytest.mark.parametrize("name", CAMERAS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_tool_s_file_gives_the_same_camera(read, name, encoding):
    assert read(CAMERAS[name].replace("\n", "\r\n").encode(encoding))[0] == CAMERA


@pytest.mark.parametrize("suffix", ["yml", "xml", "json"])
def test_files_written_by_opencv_itself(tmp_path, read, suffix):
    storage = cv2.FileStorage(str(tmp_path / f"a.{suffix}"), cv2.FILE_STORAGE_WRITE)
    storage.write("image_width", 1280)
    storage.write("image_height", 960)
    storage.write("camera_matrix", np.reshape(K, (3, 3)))
    storage.write("distortion_coefficients", np.array([D]))
    storage.release()
    assert read((tmp_path / f"a.{suffix}").read_bytes())[0] == CAMERA


def test_one_of_several_cameras_is_picked_by_name(read):
    assert "--camera-name" in read(CAMERAS["stereo.yml"])[1]
    assert read(CAMERAS["stereo.yml"], camera_name="Right")[0].fx == 700
    fisheye = Calibration(640, 480, 300, 301, 320, 240, "equidistant", (0.1, 0.2, 0.3, 0.4))
    assert read(CAMCHAIN, camera_name="cam1") == (fisheye, "")
    with pytest.raises(CameraError, match="'ds' is not supported"):
        read(CAMCHAIN, camera_name="cam2")
    with pytest.raises(CameraError, match="'cam0', 'cam1'"):
        read(CAMCHAIN, camera_name="nose")


def test_binning_and_roi_are_applied_once(read):
    """The region starts 200 px in, so the axis is 440 px from its edge, or 220 binned pixels."""
    text = echo(binning=2, roi=(200, 100, 800, 600))
    expected = dataclasses.replace(
        CAMERA, width=400, height=300, fx=440, fy=440.5, cx=219.5, cy=189.5
    )
    assert read(text)[0] == read(text, image_size="400x300")[0] == expected
    roi = SimpleNamespace(x_offset=200, y_offset=100, width=800, height=600)
    message = SimpleNamespace(width=1280, height=960, k=np.array(K), d=D, roi=roi)
    vars(message).update(distortion_model="plumb_bob", binning_x=2, binning_y=2)
    message.header = SimpleNamespace(frame_id="")
    assert calibration_from_message(message)[0] == expected


def test_another_image_size_keeps_the_field_of_view(read):
    half, notices = read(ros_yaml(), image_size="640x480")
    assert (half.fx, half.cx, half.cy, notices) == (440, 319.5, 239.5, "")
    wide, notices = read(ros_yaml(), image_size="640x360")
    assert (wide.fx, wide.fy, wide.cx, wide.cy) == (440, 440.5, 319.5, 179.5)
    assert "cut from the middle" in notices


def test_a_model_is_never_changed_silently(read):
    camera, notices = read(ros_yaml(d=RATIONAL))
    assert (camera.model, list(camera.coefficients)) == ("rational_polynomial", RATIONAL)
    assert "--lens-model" in notices
    camera, notices = read(ros_yaml(d=RATIONAL), lens_model="plumb_bob")
    assert list(camera.coefficients) == RATIONAL[:5] and "dropped" in notices
    assert read(ros_yaml(d=RATIONAL), lens_model="rational_polynomial")[1] == ""
    assert "--lens-model" in read(ros_yaml(d=D[:4]))[1]
    assert read(ros_yaml("", d=D[:4]), lens_model="equidistant")[0].model == "equidistant"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ros_yaml(k=[0.0] * 9), "uncalibrated"),
        (ros_yaml().replace("880.0", ".nan"), "NaN"),
        (ros_yaml().replace("880.0", "880,5"), "10 numbers"),
        (ros_yaml().replace("880.0", "-880"), "negative"),
        (ros_yaml("fov", [0.9]), "not supported"),
        (ros_yaml("", D[:4]), "--lens-model equidistant"),
        (ros_yaml("equidistant", RATIONAL), "--lens-model"),
        (ros_yaml("rational_polynomial", [*RATIONAL, 0.1, 0, 0, 0]), "12 distortion"),
        (ros_yaml().replace("image_", "x"), "--calibrated-size"),
        (ros_yaml().partition("distortion_coefficients")[0], "cut short"),
        (ros_yaml()[:-9], "broken at line"),
        (echo(roi=(900, 0, 800, 600)), "not within the image"),
        ("hello: world", "no camera calibration"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_calibration_is_refused_by_cause(read, text, message):
    with pytest.raises(CameraError, match=message):
        read(text)


def test_a_field_of_view_stands_in_and_says_that_it_is_approximate():
    camera, (notice,) = load_camera(None, Sources(fov_deg=70, image_size="1920x1080"))
    assert 2 * math.degrees(math.atan(960 / camera.fx)) == pytest.approx(70)
    assert camera.approximate and "approximate" in notice
    with pytest.raises(InputError, match="--image-size"):
        load_camera(None, Sources(fov_deg=70))


@pytest.mark.parametrize(
    ("name", "width", "fx", "model", "warning"),
    [
        ("paper_like.yaml", 1280, 880, "plumb_bob", ""),
        ("ros_clover_mislabelled_rational.yaml", 640, 332.479, "rational_polynomial", "says plumb"),
        ("ros_json_equidistant_isaac.json", 1280, 434.944, "equidistant", "5 distortion"),
        ("ros_params_equidistant_aerostack2.yaml", 1640, 572.592, "equidistant", ""),
        ("ros_picam_v2_1640x1232.yaml", 1640, 999.461, "plumb_bob", "principal point"),
        ("ros_tello.yaml", 960, 921.171, "plumb_bob", ""),
        ("voxl2_stereo.yml", 640, 497.145, "plumb_bob", "'left', 'right'"),
        ("voxl2_tracking_fisheye.yml", 640, 278.987, "equidistant", ""),
        ("voxl_starling2_hires.yml", 1024, 501.53, "plumb_bob", ""),
    ],
)
def test_real_calibrations(data_dir, name, width, fx, model, warning):
    camera, notices = load_camera(data_dir / "cameras" / name)
    assert (camera.width, round(camera.fx, 3), camera.model) == (width, fx, model)
    assert [warning in notice for notice in notices] == [True] * bool(warning)


def test_a_wrongly_stated_size_can_be_mended(data_dir):
    path = data_dir / "cameras" / "ros_picam_v2_1640x1232.yaml"
    camera, notices = load_camera(path, Sources(calibrated_size="1280x960", image_size="1640x1230"))
    assert (round(camera.fx), round(camera.cx), notices) == (1281, 823, ())
