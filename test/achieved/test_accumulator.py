"""Credit, against geometry worked by hand and against OpenCV's projection."""

import dataclasses
import math
from pathlib import Path

import cv2
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from support.flights import GIMBAL, Flight
from support.jobs import PAPER_LIKE, PINHOLE, make_job
from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.figures import Figures
from vpcpp_ros.errors import InputError
from vpcpp_ros.formats import coverage_file
from vpcpp_ros.formats.coverage_file import read_coverage, write_coverage
from vpcpp_ros.world.area import polygons_of
from vpcpp_ros.world.job import Detail, Priority
from vpcpp_ros.world.rotations import quaternion_from_euler

# Straight down from 21 m, PINHOLE sees 21 m by 16.8 m at 2.1 cm/px: 20 by 16 whole cells.
NADIR = make_job(calibration=PINHOLE, camera_tilt_deg=0)
A, B, CELLS = (20, 20, 21), (30, 20, 21), 320


def seen_m2(accumulator):
    return accumulator.figures.unique_m2 + accumulator.figures.overlap_m2


def bounds(accumulator):
    return accumulator.ground.grid.outline(accumulator.seen()).bounds


def test_a_hover_sees_the_rectangle_below_at_its_resolution():
    done = Flight().visit(*A).accumulate(NADIR)
    assert bounds(done) == (10, 12, 30, 28)
    assert done.figures == Figures(6.66, 6.66, CELLS, 0, 0, 4800 - CELLS)
    assert done.best_gsd_cm()[done.seen()] == pytest.approx(2.1, abs=0.01)
    assert np.isnan(done.best_gsd_cm()[~done.seen()]).all()


def test_unique_overlap_and_overspray():
    """The second look shares half of the first; the third hangs 5 m over the west edge."""
    figures = Flight().visit(*A).visit(*B).visit(5, 50, 21).accumulate(NADIR).figures
    assert (figures.unique_m2, figures.overlap_m2, figures.overspray_m2) == (320 + 240, 160, 80)


@pytest.mark.parametrize("rate_hz", [10, 50, 250])
@pytest.mark.parametrize(("seconds", "expected"), [(0.9, 0), (1.0, CELLS)])
def test_a_cell_needs_the_whole_dwell(rate_hz, seconds, expected):
    assert seen_m2(Flight(rate_hz).visit(*A, seconds=seconds).accumulate(NADIR)) == expected


def test_dwell_adds_up_over_looks_without_making_overlap():
    done = Flight().visit(*A, seconds=0.6).visit(*B, seconds=0.6).accumulate(NADIR)
    assert bounds(done) == (20, 12, 30, 28)
    assert done.figures.overlap_m2 == 0


def test_a_gust_does_not_start_a_second_look_but_coming_back_does():
    flight = Flight().visit(*A).hover(20.2, 20, 21, seconds=0.4, speed=0.8).hover(*A)
    assert flight.accumulate(NADIR).figures.overlap_m2 == 0
    assert flight.go(*B).visit(*A).accumulate(NADIR).figures.overlap_m2 == CELLS


def test_a_turn_on_the_spot_is_a_second_look():
    assert Flight().visit(*A).visit(*A, 90).accumulate(NADIR).figures.overlap_m2 == 16 * 16


@pytest.mark.parametrize(("speed", "counts"), [(0.49, True), (0.51, False)])
def test_stillness_by_speed(speed, counts):
    assert bool(seen_m2(Flight().visit(*A, speed=speed).accumulate(NADIR))) == counts


@pytest.mark.parametrize(("rate_deg_s", "counts"), [(9, True), (11, False)])
def test_stillness_by_turn_also_across_south(rate_deg_s, counts):
    flight = Flight().go(*A, 170)
    for step in range(150):
        flight.sample(*A, 170 + rate_deg_s * step / 50)
    assert bool(seen_m2(flight.accumulate(NADIR))) == counts


@pytest.mark.parametrize(("speed", "expected"), [(10, 80 * 16), (21, 0)])
def test_moving_credits_what_stays_in_view_for_the_dwell(speed, expected):
    """A cell is wholly in view over 20 m of a pass to the east: 2 s at 10 m/s, under 1 s at 21."""
    flight = Flight().skip(1).sample(-30, 20, 21).go(110, 20, 21, speed=speed)
    assert seen_m2(flight.accumulate(NADIR)) == 0
    assert flight.accumulate(NADIR.with_settings(moving=True)).figures.unique_m2 == expected


def test_a_second_pass_is_overlap():
    flight = Flight().skip(1).sample(-30, 20, 21).go(110, 20, 21).go(-30, 20, 21)
    assert flight.accumulate(NADIR.with_settings(moving=True)).figures.overlap_m2 == 80 * 16


def test_only_cells_in_view_at_both_ends_of_an_interval_are_credited():
    """Rocking by 10° at every sample leaves what both see: 21 tan(26.57° - 10°) = 6.25 m."""
    flight = Flight().go(*A)
    for step in range(200):
        flight.sample(*A, roll=10 * (-1) ** step)
    west, _, east, _ = bounds(flight.accumulate(NADIR))
    assert (west, east) == (14, 26)


def test_a_lean_moves_the_footprint_and_a_level_camera_does_not_follow():
    """Nose down by 10°, the camera sees from 21 tan(31.8°) behind to 21 tan(11.8°) ahead."""
    done = Flight().visit(*A, pitch=-10).accumulate(NADIR)
    assert bounds(done)[1::2] == (7, 24)
    assert done.ground.grid.outline(done.level_seen()).bounds == (10, 12, 30, 28)
    assert done.level_percent == 6.66


def opencv_density(east, north, station, attitude_deg, tilt_deg):
    """Pixels per m² by projecting a small triangle at each ground point; 0 off the image."""
    camera = Rotation.from_euler("ZYX", attitude_deg, degrees=True) * Rotation.from_euler(
        "Y", tilt_deg - 90, degrees=True
    )
    c = PAPER_LIKE
    matrix = np.array([[c.fx, 0, c.cx], [0, c.fy, c.cy], [0, 0, 1]], float)
    pixels = []
    for de, dn in ((0, 0), (1e-3, 0), (0, 1e-3)):
        ned = np.c_[north + dn - station[1], east + de - station[0], np.full(len(east), station[2])]
        rays = np.ascontiguousarray(camera.inv().apply(ned)[:, [1, 2, 0]])
        zero = np.zeros(3)
        pixels.append(
            cv2.projectPoints(rays, zero, zero, matrix, np.array(c.coefficients))[0][:, 0]
        )
    (ux, uy), (vx, vy) = (pixels[1] - pixels[0]).T, (pixels[2] - pixels[0]).T
    inside = (rays[:, 2] > 0) & np.all((pixels[0] >= -0.5) & (pixels[0] <= (1279.5, 959.5)), axis=1)
    return np.abs(ux * vy - uy * vx) * 1e6 * inside


@pytest.mark.parametrize("seed", range(5))
def test_seen_cells_agree_with_opencv(seed):
    """No credited cell has a point that OpenCV cannot see; few that it sees whole are missed."""
    rng = np.random.default_rng(seed)
    station, tilt = (*rng.uniform(20, 40, 2), rng.uniform(12, 20)), rng.uniform(20, 60)
    yaw, pitch, roll = rng.uniform(0, 360), *rng.uniform(-10, 10, 2)
    flight = Flight().visit(*station, yaw, roll=roll, pitch=pitch)
    done = flight.accumulate(make_job(camera_tilt_deg=tilt))
    rows, cols = np.indices(done.ground.grid.shape)
    east, north = done.ground.grid.centre_m(rows.ravel(), cols.ravel())
    points = [(0, 0), (-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)]
    densities = [
        opencv_density(east + a, north + b, station, (yaw, pitch, roll), tilt) for a, b in points
    ]
    least, seen = np.min(densities, axis=0), done.seen().ravel()
    assert least[seen].min() >= 400
    assert seen.sum() >= 0.98 * (least >= 400).sum() > 200
    assert done.best_gsd_cm().ravel()[seen] == pytest.approx(100 / np.sqrt(least[seen]), rel=0.01)


def gimbal_flight(flags, yaw_deg):
    flight = Flight().go(*A, 90)
    for _ in range(100):
        flight.emit(GIMBAL, q=quaternion_from_euler(0, -90, yaw_deg), device_flags=flags)
        flight.sample(*A, 90, pitch=-10)
    return flight


@pytest.mark.parametrize(("flags", "yaw_deg"), [(12, -90), (28, 0), (64, 0), (48, -90)])
def test_a_gimbal_sees_where_it_reports(flags, yaw_deg):
    """The vehicle faces east and leans; the gimbal looks down, with north at the image's top."""
    done = gimbal_flight(flags, yaw_deg).accumulate(NADIR.with_settings(gimbal=True))
    assert bounds(done) == (10, 12, 30, 28)
    assert done.notices == []


def test_a_silent_gimbal_is_assumed_level_with_a_notice():
    done = gimbal_flight(0, 0).without(GIMBAL).accumulate(NADIR.with_settings(gimbal=True))
    assert bounds(done) == (12, 10, 28, 30)
    assert "assumed" in done.notices[0]


def test_priorities_weight_the_share_and_its_history():
    priority = Priority(polygons_of(shapely.box(10, 12, 20, 28)), 11)
    done = (
        Flight().visit(*A).visit(*B).accumulate(dataclasses.replace(NADIR, priorities=(priority,)))
    )
    weighted = [moment.weighted_percent for moment in done.history]
    assert weighted == [100 * (320 + 1600) / 6400, 100 * (480 + 1600) / 6400]
    assert done.history[0].time_s < done.history[1].time_s


def test_a_new_detail_must_be_seen_again_from_lower_down():
    done = Flight().visit(*A).accumulate(NADIR)
    detail = Detail(polygons_of(shapely.box(18, 18, 22, 22)), 1.5)
    done.change_job(dataclasses.replace(NADIR, details=(detail,)))
    assert seen_m2(done) == CELLS - 16
    assert seen_m2(Flight().visit(*A).accumulate(None, done)) == CELLS - 16
    assert seen_m2(Flight().visit(20, 20, 12).accumulate(None, done)) == CELLS


def test_overspray_counts_once_the_area_grows_over_it():
    done = Flight().visit(5, 20, 21).accumulate(NADIR)
    done.change_job(make_job(shapely.box(-100, -50, 80, 60), PINHOLE, camera_tilt_deg=0))
    assert (seen_m2(done), done.figures.overspray_m2) == (CELLS, 0)


STOPS = st.tuples(st.integers(-5, 50), st.integers(0, 40), st.sampled_from([0.4, 0.7, 1.2]))


@given(st.lists(STOPS, min_size=1, max_size=3), st.lists(STOPS, min_size=1, max_size=3))
def test_running_figures_and_merged_snapshots_agree_with_a_recount(first, second):
    together, merged = Accumulator(NADIR), Accumulator(NADIR)
    for vehicle, stops in enumerate((first, second)):
        flight = Flight(10)
        for east, north, seconds in stops:
            flight.skip(1).hover(east, north, 21, seconds=seconds)
        flight.accumulate(NADIR, together, vehicle)
        merged.merge(flight.accumulate(NADIR).snapshot())
    assert together.figures == Figures.of(together.ground, together.looks()) == merged.figures
    assert together.level_percent == merged.level_percent


def test_a_saved_snapshot_restores_partial_dwell_once(tmp_path):
    before = Flight().visit(*A).visit(60, 20, 21, seconds=0.6).accumulate(NADIR)
    write_coverage(before.snapshot({0: 107.0}), tmp_path / "seen")
    after, saved = Accumulator(NADIR), read_coverage(tmp_path / "seen")
    after.restore(saved)
    after.restore(saved)
    assert (after.figures, saved.takeoff_altitudes_m) == (before.figures, {0: 107.0})
    assert seen_m2(Flight().visit(60, 20, 21, seconds=0.4).accumulate(NADIR, after)) == 2 * CELLS


def test_a_snapshot_counts_only_for_its_own_cells_and_resolution():
    snapshot = Flight().visit(*A).accumulate(NADIR).snapshot()
    finer = Accumulator(NADIR.with_settings(gsd_cm=1))
    finer.restore(snapshot)
    assert seen_m2(finer) == 0
    with pytest.raises(InputError, match="another area or cell size"):
        Accumulator(NADIR.with_settings(cell_m=2)).restore(snapshot)


def test_version_1_of_the_coverage_file_opens():
    restored = Accumulator(NADIR)
    restored.restore(read_coverage(Path(__file__).with_name("coverage_v1.npz")))
    assert bounds(restored) == (10, 12, 30, 28)


def test_newer_and_damaged_coverage_files_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "seen"
    with monkeypatch.context() as patch:
        patch.setattr(coverage_file, "VERSION", 2)
        write_coverage(Accumulator(NADIR).snapshot({0: math.pi}), path)
    with pytest.raises(InputError, match="version 2"):
        read_coverage(path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged"):
        read_coverage(path)
