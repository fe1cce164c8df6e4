"""One camera, as each tool writes its calibration."""

import json

K = [880.0, 0.0, 639.5, 0.0, 881.0, 479.5, 0.0, 0.0, 1.0]
D = [-0.05, 0.01, 1e-05, 0.0, 0.0]


def ros_yaml(model="plumb_bob", d=D, k=K):
    return (
        f"image_width: 1280\nimage_height: 960\ncamera_matrix:\n  rows: 3\n  cols: 3\n  data: {k}\n"
        f"distortion_model: {model}\ndistortion_coefficients:\n  rows: 1\n  data: {d}\n"
    )


def echo(binning=0, roi=(0, 0, 0, 0)):
    """One message of `ros2 topic echo`."""
    d, k = ("".join(f"- {number}\n" for number in numbers) for numbers in (D, K))
    region = "".join(
        f"  {key}: {value}\n"
        for key, value in zip(("x_offset", "y_offset", "width", "height"), roi, strict=True)
    )
    return (
        "header:\n  stamp:\n    sec: 1\n    nanosec: 2\n  frame_id: camera\nheight: 960\n"
        f"width: 1280\ndistortion_model: plumb_bob\nd:\n{d}k:\n{k}binning_x: {binning}\n"
        f"binning_y: {binning}\nroi:\n{region}  do_rectify: false\n---\n"
    )


def opencv_matrix(name, numbers):
    return f"{name}: !!opencv-matrix\n   rows: 1\n   dt: d\n   data: {numbers}\n"


def indented(text):
    return "".join(f"    {line}\n" for line in text.splitlines())


CAMCHAIN = """\
cam0:
  camera_model: pinhole
  intrinsics: [880.0, 881.0, 639.5, 479.5]
  distortion_model: radtan
  distortion_coeffs: [-0.05, 0.01, 1.0e-05, 0.0]
  resolution: [1280, 960]
cam1:
  T_cn_cnm1:
  - [1, 0, 0, 0.1]
  camera_model: pinhole
  intrinsics: [300.0, 301.0, 320.0, 240.0]
  distortion_model: equidistant
  distortion_coeffs: [0.1, 0.2, 0.3, 0.4]
  resolution: [640, 480]
cam2:
  camera_model: ds
  intrinsics: [-0.2, 0.6, 300.0, 301.0, 320.0, 240.0]
"""
CAMERAS = {
    "ros.yaml": ros_yaml(),
    "echo.txt": echo() * 2 + echo()[:200],
    "info.json": json.dumps(
        {"width": 1280, "height": 960, "distortion_model": "plumb_bob", "K": K, "D": D}, indent=1
    ),
    "rows.json": json.dumps(
        {"image_size": [1280, 960], "mtx": [K[:3], K[3:6], K[6:]], "dist": [D]}
    ),
    "params.yaml": "/**:\n  ros__parameters:\n" + indented(ros_yaml()),
    "dotted.yaml": "node:\n  ros__parameters:\n"
    + indented(
        f"image_width: 1280\nimage_height: 960\ncamera_matrix.data: {K}\n"
        f"distortion_coefficients.data: {D}\ndistortion_model: plumb_bob"
    ),
    "voxl.yml": f"%YAML:1.0\n---\n{opencv_matrix('M', K)}{opencv_matrix('D', D)}"
    "width: 1280\nheight: 960\ndistortion_model: plumb_bob\n",
    "stereo.yml": f"%YAML:1.0\n{opencv_matrix('M1', K)}{opencv_matrix('D1', D)}"
    f"{opencv_matrix('M2', [700, *K[1:]])}{opencv_matrix('D2', D)}width: 1280\nheight: 960\n",
    "camchain.yaml": CAMCHAIN,
}
