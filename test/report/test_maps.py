"""Maps show each thing where it is, and never lose a gap."""

import dataclasses
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from support.jobs import make_job
from vpcpp_ros.coverage.ground import Ground
from vpcpp_ros.report import raster, style
from vpcpp_ros.report.figures import write_audit_map, write_plan_map
from vpcpp_ros.report.maps import add_legend, draw_audit, draw_plan
from vpcpp_ros.report.scene import audit_scene, marks, plan_scene
from vpcpp_ros.world.plan import Station


def drawn(draw, subject):
    figure = Figure((8, 6), layout="constrained")
    ax = figure.subplots()
    draw(ax, subject)
    legend = add_legend(figure, [ax])
    FigureCanvasAgg(figure).draw()
    return ax, [text.get_text() for text in legend.get_texts()]


def colour_at(ax, east_m, north_m):
    """The commonest colour near a point, which leaves out hatching and thin lines."""
    x, y = ax.transData.transform((east_m, north_m)).astype(int)
    patch = np.asarray(ax.figure.canvas.buffer_rgba())[::-1][y - 6 : y + 7, x - 6 : x + 7]
    colours, counts = np.unique(patch.reshape(-1, 4), axis=0, return_counts=True)
    return to_hex(colours[counts.argmax()] / 255)


def test_each_kind_of_ground_has_its_colour_in_its_place(plan):
    ax, _ = drawn(draw_plan, plan)
    assert colour_at(ax, 83, 42) == style.GAP
    assert colour_at(ax, 83, 6) == style.UNIQUE
    assert colour_at(ax, 30, 44) == style.OVERLAP
    assert colour_at(ax, 92.5, 12) == style.OVERSPRAY
    assert colour_at(ax, 85, 56) == "#ffffff"


def test_the_legend_names_sorties_and_airspace(plan):
    _, labels = drawn(draw_plan, plan)
    sorties = {"Vehicle 0, sortie 1", "Vehicle 0, sortie 2", "Vehicle 1"}
    assert {*sorties, "Not seen", "Footprint", "Keep-out", "Fence", "Priority"} <= set(labels)
    assert len({route.colour for route in plan_scene(plan).routes}) == 3


def test_the_scale_bar_is_as_long_as_it_says(plan):
    ax, _ = drawn(draw_plan, plan)
    (bar,) = (line for line in ax.lines if line.get_marker() == "|")
    assert f"{np.ptp(bar.get_xdata()):g} m" in [text.get_text() for text in ax.texts]


def test_an_audit_shows_the_ground_that_the_lean_lost(audit):
    """Leaning 6° east at 40 m moves each view 4 m west, off the eastern edge."""
    ax, labels = drawn(draw_audit, audit)
    assert colour_at(ax, 61.8, 42) == style.GAP
    assert {"Vehicle 0", "Vehicle 1"} <= set(labels)


def test_headings_are_clockwise_from_north():
    segments = marks([Station(1, 2, 30, 0), Station(1, 2, 30, 90)], 5)
    assert segments[:, 1] == pytest.approx(np.array([(1, 7), (6, 2)]))


def test_no_track_is_drawn_across_lost_data(audit):
    track = audit.tracks[0]
    east_m = np.where(np.arange(len(track.east_m)) < 10, 0.0, 50.0)
    joined = ~np.isin(np.arange(len(east_m)), (0, 10))
    broken = dataclasses.replace(track, east_m=east_m, joined=joined)
    (route,) = audit_scene(dataclasses.replace(audit, tracks=(broken,))).routes
    assert [np.ptp(line[:, 0]) for line in route.lines] == [0, 0]


def test_one_unseen_cell_survives_the_shrinking_of_a_large_area():
    ground = Ground.of(make_job(shapely.box(-1501, -33, 2900, 200)))
    rng = np.random.default_rng(0)
    for row, col in rng.choice(np.argwhere(ground.inside), 5):
        looks = ground.inside.astype(np.uint8)
        looks[row, col] = 0
        cells = raster.coverage_raster(ground, looks)
        gap = cells.outline(raster.UNSEEN)
        assert max(cells.classes.shape) <= raster.MOST_SIDE_PX + 1
        assert gap.area == 16 and gap.contains(shapely.Point(ground.grid.centre_m(row, col)))


def test_resolution_classes_round_toward_the_coarser():
    ground = Ground.of(make_job(shapely.box(0, 0, 4, 1)))
    density = np.zeros(ground.grid.shape)
    density[ground.inside] = (100 / 2) ** 2, (100 / 3.01) ** 2, (100 / 4.99) ** 2, 0
    assert raster.resolution_raster(ground, density, 5).classes.tolist() == [[1, 2, 5, 6]]


def test_the_suffix_chooses_the_format(plan, audit, tmp_path):
    write_plan_map(plan, tmp_path / "a.PNG")
    write_plan_map(plan, tmp_path / "a.pdf")
    write_audit_map(audit, tmp_path / "a.svg")
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert len(list(tmp_path.iterdir())) == 3
