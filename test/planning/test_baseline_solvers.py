"""The baselines' solvers against brute force."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from shapely import box

from support.jobs import NO_MARGINS, PAPER_LIKE, PINHOLE, make_job
from vpcpp_ros.planning.baselines import circuit, tsp
from vpcpp_ros.planning.baselines.budget import best_stretch, legs_s
from vpcpp_ros.planning.baselines.candidates import on_grid
from vpcpp_ros.planning.baselines.cpsat import fewest
from vpcpp_ros.planning.baselines.greedy import greedy_cover
from vpcpp_ros.planning.baselines.looks import Viewer
from vpcpp_ros.planning.baselines.patches import Patches
from vpcpp_ros.planning.baselines.prizes import Prizes
from vpcpp_ros.planning.baselines.tiles import axes, inscribed
from vpcpp_ros.planning.problem import Problem
from vpcpp_ros.planning.watch import Deadline, Watch
from vpcpp_ros.world.plan import Station


def random_table(rng, count):
    places = rng.uniform(0, 20, (count, 2))
    return np.linalg.norm(places[:, None] - places, axis=2)


def plain_cells(problem, station):
    cells = np.zeros(problem.wanted.shape, bool)
    window, seen = problem.ground.seen_by(problem.outlook.footprint(station))
    cells[window] = seen
    return frozenset(np.flatnonzero(cells & problem.wanted).tolist())


def random_looks(seed, count):
    rng = np.random.default_rng(seed)
    problem = Problem.of(make_job(box(0, 0, 14, 14), camera_tilt_deg=0, altitude_m=12))
    stations = [Station(*rng.uniform(0, 14, 2), 12, rng.uniform(0, 360)) for _ in range(count)]
    viewer = Viewer(problem)
    return viewer, viewer.looks(stations), [plain_cells(problem, s) for s in stations]


@pytest.mark.parametrize("count", [2, 3, 4, 5, 7, 9])
@pytest.mark.parametrize("seed", range(4))
def test_the_tsp_finds_the_shortest_path(count, seed):
    table = random_table(np.random.default_rng(seed), count)
    paths = np.array([(0, *p, count - 1) for p in itertools.permutations(range(1, count - 1))])
    path = tsp.shortened(table, tsp.nearest_first(table), 200, seed)
    assert path.tolist() in paths.tolist()
    least = table[paths[:, :-1], paths[:, 1:]].sum(axis=1).min()
    assert table[path[:-1], path[1:]].sum() == pytest.approx(least)


def test_the_tsp_finds_the_tour_of_a_lattice_with_no_diagonal():
    places = np.random.default_rng(0).permutation(list(np.ndindex(12, 12)))
    places = np.vstack([places, places[0]])
    table = np.linalg.norm(places[:, None] - places, axis=2)
    path = tsp.shortened(table, np.arange(145), 15_000, 0)
    assert table[path[:-1], path[1:]].sum() == pytest.approx(144)


@pytest.mark.parametrize(
    "options",
    [{"wind": "6@40"}, {"cell_m": 0.7}, {"calibration": PINHOLE, "camera_tilt_deg": 0}],
)
def test_shifted_templates_are_the_plain_footprints(options):
    problem = Problem.of(make_job(box(-20, -15, 20, 15), altitude_m=18, **options))
    viewer = Viewer(problem)
    looks = on_grid(viewer)
    for i, station in enumerate(looks.stations):
        left = viewer.needs.copy()
        looks[[i]].strike_off(left)
        assert set(np.flatnonzero(viewer.needs > left)) == plain_cells(problem, station)


@pytest.mark.parametrize("seed", range(5))
def test_cp_sat_finds_the_smallest_cover_and_greedy_a_minimal_one(seed):
    viewer, looks, cells = random_looks(seed, 12)

    def covers(indices):
        return frozenset().union(*(cells[i] for i in indices)) == frozenset().union(*cells)

    sets = (s for size in range(13) for s in itertools.combinations(range(12), size))
    chosen, gap_percent = fewest(looks, viewer.needs, seed, Watch(), Deadline(120))
    assert covers(chosen)
    assert (len(chosen), gap_percent) == (len(next(filter(covers, sets))), 0)
    greedy = set(greedy_cover(looks, viewer.needs, seed).tolist())
    assert covers(greedy)
    assert not any(covers(greedy - {i}) for i in greedy)


def test_patches_are_the_cells_that_the_same_looks_see():
    viewer, looks, cells = random_looks(0, 8)
    groups = [tuple(cell in own for own in cells) for cell in frozenset().union(*cells)]
    patches = Patches.of(looks, viewer.needs)
    found = dict(zip(map(tuple, patches.seen_by.toarray() > 0), patches.worths, strict=True))
    assert found == {group: groups.count(group) for group in groups}
    assert patches.binding().shape[0] < len(found)


@pytest.mark.parametrize("seed", range(6))
def test_the_circuit_wins_as_much_as_any_route(seed, monkeypatch):
    """Its start is a single stop here, so the answer is CP-SAT's own."""
    rng = np.random.default_rng(seed)
    sees = np.eye(8)[:, 1:-1] if seed % 2 else np.pad(rng.random((6, 15)) < 0.25, [(1, 1), (0, 0)])
    worths = rng.integers(1, 9, sees.shape[1]).astype(float)
    prizes = Prizes(random_table(rng, 8), 5.0, 48.0, sparse.csr_matrix(sees, dtype=float), worths)
    routes = [
        np.array([0, *stops, 7])
        for size in range(1, 7)
        for stops in itertools.permutations(range(1, 7), size)
    ]
    routes = [r for r in routes if prizes.table_s[r[:-1], r[1:]].sum() + 5 * (len(r) - 2) <= 48]
    monkeypatch.setattr(circuit, "searched", lambda *_: routes[0])
    route, gap_percent = circuit.best_route(prizes, seed, Watch(), Deadline(120))
    assert route.tolist() in [r.tolist() for r in routes]
    assert worths @ sees[route].any(axis=0) == max(worths @ sees[r].any(axis=0) for r in routes)
    assert gap_percent == 0


@pytest.mark.parametrize("allowed_s", [1, 40, 100, 400, 10_000])
def test_the_best_stretch_is_the_best_that_fits(allowed_s):
    rng = np.random.default_rng(1)
    problem = Problem.of(make_job(altitude_m=18))
    tour = [Station(*rng.uniform(0, 60, 2), 18, 0) for _ in range(60)]
    table_s, worths = problem.leg_table_s(tour), rng.random(60)

    def fits(begin, end):
        nodes = [0, *range(begin + 1, end + 1), 0]
        return table_s[nodes[:-1], nodes[1:]].sum() + 5 * (end - begin) <= allowed_s

    pairs = itertools.combinations(range(61), 2)
    most = max((worths[a:b].sum() for a, b in pairs if fits(a, b)), default=0)
    found = best_stretch(legs_s(problem, tour), worths, 5, allowed_s)
    assert worths[found].sum() == pytest.approx(most)


@pytest.mark.parametrize("calibration", [PAPER_LIKE, PINHOLE])
@pytest.mark.parametrize("heading_deg", [0, 37, 250])
def test_cells_centred_in_a_tile_are_seen_from_anywhere(calibration, heading_deg):
    job = make_job(box(-70, -70, 70, 70), calibration, altitude_m=18, **NO_MARGINS)
    problem = Problem.of(job)
    tile = max(inscribed(Viewer(problem), heading_deg), key=lambda t: t.depth_m * t.width_m)
    centres_m = np.column_stack(problem.ground.grid.centre_m(*np.nonzero(problem.wanted)))
    for place_m in np.random.default_rng(0).uniform(-3, 3, (10, 2)):
        gaps_m = np.abs((centres_m - place_m) @ axes(heading_deg).T - tile[2:])
        within = np.flatnonzero(problem.wanted)[(gaps_m <= np.array(tile[:2]) / 2).all(axis=1)]
        cells = plain_cells(problem, Station(*place_m, 18, heading_deg))
        assert set(within) <= cells
        assert len(within) > len(cells) / 2
