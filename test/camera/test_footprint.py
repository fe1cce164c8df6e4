"""Footprints against the paper's way, which casts every pixel, and against geometry by hand."""

import dataclasses
import math

import cv2
import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from support.jobs import NO_MARGINS, PAPER_LIKE, PINHOLE, make_job
from vpcpp_ros.camera.footprint import Camera, CameraPose, Margin
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.errors import CameraError, InfeasibleError
from vpcpp_ros.settings.view import ViewSettings
from vpcpp_ros.world.calibration import Calibration
from vpcpp_ros.world.grid import Grid
from vpcpp_ros.world.plan import Station
from vpcpp_ros.world.rotations import matrix_from_euler
from vpcpp_ros.world.wind import Lean

LENSES = {
    "plumb_bob": Calibration(640, 480, 450, 455, 322, 236, "plumb_bob", (-0.2, 0.05, 2e-3, -1e-3)),
    "rational": Calibration(
        640, 480, 420, 420, 318, 244, "rational_polynomial", (0.4, 0.02, 1e-3, 0, 0, 0.55, 0.04, 0)
    ),
    "fisheye": Calibration(640, 480, 300, 299, 324, 230, "equidistant", (-0.011, 0.0095, 0, 0)),
}
FOLDING = Calibration(1024, 768, 500, 500, 511.5, 383.5, "plumb_bob", (-0.3,))


def camera_of(calibration, tilt_deg, gsd_cm, **more):
    return Camera(calibration, ViewSettings(camera_tilt_deg=tilt_deg, gsd_cm=gsd_cm, **more))


def optical_to_enu(roll_deg, pitch_deg, heading_deg, tilt_deg):
    """Built with SciPy, apart from our own rotations."""
    body = Rotation.from_euler("ZYX", [heading_deg, pitch_deg, roll_deg], degrees=True)
    sine, cosine = math.sin(math.radians(tilt_deg)), math.cos(math.radians(tilt_deg))
    north, east, down = body.as_matrix() @ np.array(
        [[0, -cosine, sine], [1, 0, 0], [0, sine, cosine]]
    )
    return np.array([east, north, -down])


def intrinsics(c):
    return np.array([[c.fx, 0, c.cx], [0, c.fy, c.cy], [0, 0, 1.0]]), np.array(c.coefficients)


def pixels_per_cell(c, to_enu, place_m, grid):
    pixels = np.mgrid[: c.width, : c.height].reshape(2, -1).T.astype(float)[:, None]
    pixels += np.random.default_rng(0).uniform(-0.5, 0.5, pixels.shape)
    lens = cv2.fisheye if c.model == "equidistant" else cv2
    undistort = getattr(lens, "undistortPointsIter", lens.undistortPoints)
    precisely = (cv2.TERM_CRITERIA_COUNT, 40, 0)
    flat = undistort(pixels, *intrinsics(c), R=np.eye(3), P=np.eye(3), criteria=precisely)
    rays = np.insert(flat.reshape(-1, 2), 2, 1, axis=1) @ to_enu.T
    rays = rays[rays[:, 2] < 0]
    east_m, north_m = (place_m[:2] - place_m[2] * rays[:, :2] / rays[:, 2:]).T
    west, east, south, north = grid.extent_m
    return np.histogram2d(north_m, east_m, grid.shape, [(south, north), (west, east)])[0]


@pytest.mark.parametrize("lens", LENSES)
@pytest.mark.parametrize(
    ("roll", "pitch", "heading", "tilt"), [(0, 0, 0, 0), (7, -9, 128, 45), (-12, 6, 290, 72)]
)
def test_it_agrees_with_casting_every_pixel_except_along_the_edge(lens, roll, pitch, heading, tilt):
    calibration, place_m, grid = (
        LENSES[lens],
        np.array([3.3, -1.6, 14.0]),
        Grid(1.0, -80, -80, 160, 160),
    )
    camera = camera_of(calibration, tilt, 9)
    footprint = camera.footprint(camera.pose(*place_m, matrix_from_euler(roll, pitch, heading)))
    ours = grid.take(footprint.px_per_m2, footprint.grid)
    counted = pixels_per_cell(
        calibration, optical_to_enu(roll, pitch, heading, tilt), place_m, grid
    )
    enough = counted >= (100 / 9) ** 2

    assert footprint.area_m2 > 200
    assert np.all(counted[ours > 0] >= 0.92 * ours[ours > 0]), "a cell's density is overstated"
    assert np.median(counted[ours > 0] / ours[ours > 0]) == pytest.approx(1.03, abs=0.08)
    assert np.all(ours[ndimage.binary_erosion(enough, np.ones((5, 5)))] > 0)


@pytest.mark.parametrize("lens", LENSES)
def test_every_point_of_a_covered_cell_is_in_the_image(lens):
    calibration, random = LENSES[lens], np.random.default_rng(1)
    camera = camera_of(calibration, 35, 12)
    for heading in random.uniform(0, 360, 8):
        footprint = camera.footprint(camera.hovering(Station(0.4, 0.7, 10, heading)))
        cells = np.repeat(np.argwhere(footprint.seen), 40, axis=0)
        east_m, north_m = footprint.grid.centre_m(
            *(cells + random.uniform(-0.5, 0.5, cells.shape)).T
        )
        points = np.column_stack([east_m - 0.4, north_m - 0.7, 0 * east_m - 10])
        points = (points @ optical_to_enu(0, 0, heading, 35))[:, None]
        model = cv2.fisheye if calibration.model == "equidistant" else cv2
        u, v = (
            model.projectPoints(points, np.zeros(3), np.zeros(3), *intrinsics(calibration))[0]
            .reshape(-1, 2)
            .T
        )
        assert -0.5 <= u.min() <= u.max() <= calibration.width - 0.5
        assert -0.5 <= v.min() <= v.max() <= calibration.height - 0.5


def test_a_nadir_pinhole_sees_the_rectangle_worked_by_hand():
    """From 20.5 m it spans ±10.25 m by ±8.2 m, at (1000 / 20.5)² pixels per m²."""
    camera = camera_of(PINHOLE, 0, 5)
    north, east = (camera.footprint(camera.hovering(Station(0, 0, 20.5, h))) for h in (0, 90))
    assert north.outline().bounds == (-10, -8, 10, 8)
    assert east.outline().bounds == (-8, -10, 8, 10)
    assert north.px_per_m2 == pytest.approx((1000 / 20.5) ** 2, rel=1e-3)


def test_nothing_is_seen_above_the_horizon_or_from_under_the_ground():
    camera = camera_of(PAPER_LIKE, 90, 50)
    assert camera.footprint(camera.pose(0, 0, 20, matrix_from_euler(0, 35, 0))).area_m2 == 0
    assert camera.footprint(camera.pose(0, 0, -5, matrix_from_euler(0, 35, 0))).area_m2 == 0
    assert camera.footprint(camera.hovering(Station(0, 0, 20, 0))).outline().bounds[1] > 30


def test_nothing_is_seen_past_the_fold():
    """r - 0.3 r³ peaks at r = 1.054; past that, rays land in the image again, at good density."""
    camera = camera_of(FOLDING, 0, 500)
    pose = camera.hovering(Station(0, 0, 20, 0))
    assert np.all(camera.density(pose, np.array([5.0, 20.0]), np.zeros(2)) > 0)
    assert np.all(camera.density(pose, np.array([21.2, 30.0, 40.0]), np.zeros(3)) == 0)
    assert max(map(abs, camera.footprint(pose).outline().bounds)) <= 21


@pytest.mark.parametrize(("calibration", "tilt"), [(PAPER_LIKE, 60), (LENSES["fisheye"], 10)])
def test_the_margin_holds_under_any_error_of_its_size_and_wastes_little(calibration, tilt):
    camera, random = camera_of(calibration, tilt, 8), np.random.default_rng(2)
    pose = camera.hovering(Station(0, 0, 16, 40))
    careful = camera.footprint(pose, Margin(2.0, 0.5))
    grid = camera.footprint(pose).grid
    always = np.ones(grid.shape, bool)
    for axis, shift in random.normal(size=(400, 2, 3)):
        turn = Rotation.from_rotvec(math.radians(2) * axis / np.linalg.norm(axis)).as_matrix()
        place_m = np.array(pose[:3]) + 0.5 * shift / np.linalg.norm(shift)
        shaken = camera.footprint(CameraPose(*place_m, turn @ pose.attitude))
        always &= grid.take(shaken.seen, shaken.grid)
    assert np.all(always[grid.take(careful.seen, careful.grid)])
    assert careful.area_m2 > 0.88 * always.sum()


@pytest.mark.parametrize("heading", [0, 90, 215])
def test_a_lean_into_a_north_wind_swings_the_view_south_at_any_heading(heading):
    station, lean = Station(0, 0, 30, heading), Lean.toward(10, 0)
    fixed, gimbal = (
        camera_of(PINHOLE, 0, 50, gimbal=g).hovering(station, lean) for g in (False, True)
    )
    north, east, down = fixed.attitude[:, 0]
    assert (north / down, east / down) == pytest.approx((-math.tan(math.radians(10)), 0), abs=1e-9)
    assert gimbal.attitude[:, 0] == pytest.approx([0, 0, 1])


def test_the_mount_turns_and_shifts_the_view():
    camera = camera_of(PINHOLE, 45, 50, mount_yaw_deg=90, mount_forward_m=0.5, mount_down_m=0.25)
    pose = camera.hovering(Station(0, 0, 30, 90))
    assert pose[:3] == pytest.approx((0.5, 0, 29.75))
    assert pose.attitude[:, 0] == pytest.approx([-math.sqrt(0.5), 0, math.sqrt(0.5)])
    portrait = camera_of(PINHOLE, 0, 5, mount_roll_deg=90)
    assert portrait.footprint(portrait.hovering(Station(0, 0, 20.5, 0))).outline().bounds == (
        -8,
        -10,
        8,
        10,
    )


def test_the_chosen_height_has_the_largest_footprint():
    job = make_job(**NO_MARGINS)
    outlook = Outlook.of(job)
    largest_m2 = max(map(outlook.area_m2, np.arange(10, 60, 0.5)))
    assert outlook.area_m2(outlook.height_m(job.settings)) >= 0.99 * largest_m2


@pytest.mark.parametrize(("gsd_cm", "height_m"), [(4, 40), (20, 120)])
def test_a_nadir_pinhole_flies_where_its_resolution_runs_out_or_at_the_ceiling(gsd_cm, height_m):
    job = make_job(calibration=PINHOLE, camera_tilt_deg=0, gsd_cm=gsd_cm, **NO_MARGINS)
    assert height_m - 0.6 <= Outlook.of(job).height_m(job.settings) <= height_m


def test_a_resolution_that_no_height_gives_is_refused():
    job = make_job(gsd_cm=0.5)
    with pytest.raises(InfeasibleError, match="any height from 10 to 120 m"):
        Outlook.of(job).height_m(job.settings)


@pytest.mark.parametrize(
    "change",
    [{"fx": 0}, {"fy": math.nan}, {"width": 0}, {"model": "omni"}, {"coefficients": (0.1,) * 8}],
)
def test_an_unusable_calibration_is_refused(change):
    with pytest.raises(CameraError):
        dataclasses.replace(PAPER_LIKE, **change)
