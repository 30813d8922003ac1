"""Lattices and grids, against the walk over all pairs."""

import copy
import pickle

import geopandas as gpd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import SGI, Correlogram, DistanceBands, TooLargeError
from spatial_indices._core.geometry import read_places
from spatial_indices._core.parallel import Runner
from spatial_indices.bands import _lattice, _mesh
from spatial_indices.bands._grid import UnitGrid
from spatial_indices.gini import _correlogram_fit, _curve, _paths
from spatial_indices.gini._grid_form import GridForm

from ..bands import dense

pytestmark = pytest.mark.filterwarnings("ignore:The first band")

rng = np.random.default_rng(0)
CELLS = np.argwhere(rng.random((23, 18)) < 0.7).astype(float)
TURN = np.array([[np.cos(0.4), np.sin(0.4)], [-np.sin(0.4), np.cos(0.4)]])
HEXAGONS = np.array([[1, 0], [0.5, np.sqrt(0.75)]])
SEEDED = {"permutations": 35, "seed": 0, "n_jobs": 1}


def degrees(lon_lat):
    return gpd.GeoSeries.from_xy(*lon_lat.T, crs=4326)


LATTICES = {
    "square": (1000 * CELLS + (4e5, 5e6), 3000),
    "oblong, with twins": (np.vstack([CELLS, CELLS[:40]]) * (700, 1100), 3000),
    "turned hexagons": (1000 * CELLS @ HEXAGONS @ TURN + 1e6, 3000),
    "degrees": (degrees(CELLS * (0.1, 0.25) + (11, 58)), 50_000),
    "round the globe": (degrees(CELLS * (360 / 23, 10) - (180, 85)), 2e6),
}


@pytest.fixture(params=LATTICES)
def lattice(request, monkeypatch):
    """Values, their bands on a lattice, and the same bands with that forgotten."""
    monkeypatch.setattr(_lattice, "_FEWEST_UNITS", 0)
    monkeypatch.setattr(_lattice, "_PAIRS_A_NODE", 1)
    monkeypatch.setattr(_correlogram_fit, "_NODE", 0)
    monkeypatch.setattr(_mesh, "_BLOCK_ROWS", 7)
    places, step = LATTICES[request.param]
    bands = DistanceBands(places, step=step)
    assert bands._lattice is not None
    walked = copy.copy(bands)
    walked._lattice = None
    y = np.random.default_rng(1).lognormal(size=bands.n) + np.arange(bands.n) / 100
    return y, bands, walked


def assert_alike(ours, theirs, names):
    for name in names.split():
        if getattr(theirs, name) is not None:
            expected = getattr(theirs, name)
            assert_allclose(getattr(ours, name), expected, 1e-9, 1e-12, err_msg=name)


@pytest.mark.parametrize("weights", ["none", "population", "decay"])
def test_sgi_on_a_lattice_is_exact_and_keeps_its_seed(lattice, weights):
    y, bands, walked = lattice
    options = {
        "none": {},
        "population": {"population": np.arange(len(y)) % 7, "null": "stratified"},
        "decay": {"decay": lambda d: 1 / (1 + d / bands.first_threshold)},
    }[weights]
    ours, theirs = (SGI(y, given, **SEEDED, **options) for given in (bands, walked))
    assert_alike(ours, theirs, "sgi J V position variance_rand sim p_sim error")
    on_grid = isinstance(ours._measured.form, GridForm)
    assert on_grid == (weights != "decay" or bands.metric == "euclidean")
    entries = np.random.default_rng(2).normal(size=(3, len(bands)))
    slopes = (r._measured.form.gradients(y, entries, Runner(1)) for r in (ours, theirs))
    assert_allclose(*slopes, atol=1e-9)


@pytest.mark.parametrize(("transformation", "cumulative"), ["r ", "rc", "b ", "bc"])
def test_the_correlogram_on_a_lattice_is_exact(lattice, transformation, cumulative):
    y, bands, walked = lattice
    options = {"transformation": transformation, "cumulative": cumulative == "c"}
    ours, theirs = (Correlogram(y, b, **SEEDED, **options) for b in (bands, walked))
    assert_alike(ours, theirs, "moran geary semivariance p_norm sim p_sim p_global")


def test_links_and_quantiles_of_a_lattice_are_exact(lattice):
    bands = lattice[1]
    xy, places = bands._units.coordinates, bands._units.to_geoseries()
    d = dense.great_circles(xy) if bands.metric == "haversine" else dense.distances(xy)
    labels = dense.labels(d, bands.thresholds * (1 + 1e-10))
    assert_array_equal(bands.links, dense.links(labels))
    quartiles = DistanceBands(places, method="quantile", n_bands=4).thresholds
    pairs = d[np.triu_indices(len(d), 1)]
    shares = [0.25, 0.5, 0.75, 1]
    assert_allclose(quartiles, np.quantile(pairs, shares, method="inverted_cdf"), 1e-7)


def test_a_kernel_too_large_to_keep_gives_the_same(lattice, monkeypatch):
    kept = SGI(*lattice[:2], **SEEDED)
    monkeypatch.setattr(_mesh, "_KEPT_BYTES", 0)
    assert_array_equal(SGI(*lattice[:2], **SEEDED).sim, kept.sim)


@pytest.mark.filterwarnings("ignore:Band 0 has")
def test_a_steep_decay_keeps_its_digits_on_a_lattice():
    bands = DistanceBands(1000.0 * np.indices((40, 30)).reshape(2, -1).T, step=1000)
    walked, y = copy.copy(bands), np.random.default_rng(0).random(1200)
    walked._lattice = None
    options = {"decay": lambda d: np.exp(-d / 30), **SEEDED}
    assert_alike(SGI(y, bands, **options), SGI(y, walked, **options), "sgi sim p_sim")


def test_one_unit_off_its_node_is_no_lattice():
    xy = 100.0 * np.indices((40, 30)).reshape(2, -1).T
    assert DistanceBands(xy, step=500)._lattice is not None
    xy[17, 0] += 1e-6
    assert DistanceBands(xy, step=500)._lattice is None


@pytest.mark.parametrize("spherical", [False, True])
def test_the_test_on_a_grid_is_exact_for_the_grids_own_weights(spherical):
    rng = np.random.default_rng(3)
    xy, z, people = 20 * rng.random((40, 2)), rng.normal(size=(40, 2)), rng.random(40)
    people /= people.mean()
    places = read_places(degrees(xy + 40) if spherical else 1e5 * xy)
    grid = UnitGrid.lay(places, np.array([3e5, 9e5, 4e6]), 6)
    form = GridForm(grid, people, None, Runner(1))
    spread = grid.spread(np.eye(40)).reshape(40, -1)
    rows, columns = np.indices(grid.mesh.shape).reshape(2, -1)
    rings = grid.mesh.rings(
        (rows[:, None], columns[:, None]), (rows[None], columns[None])
    )
    weight = np.outer(people, people) * (1 - np.eye(40))
    parts = [
        spread @ share[rings] @ spread.T * weight for share in grid.shares.toarray()
    ]
    assert_allclose(form.weight, np.sum(parts, axis=(1, 2)))
    ranks = np.tensordot(form.rank + 0.5, parts, 1)
    squares = (z.T[:, :, None] - z.T[:, None]) ** 2
    expected = (ranks * squares).sum(axis=(1, 2)) / (weight * squares).sum(axis=(1, 2))
    assert_allclose(form.sgi(z, Runner(1)), expected, rtol=1e-12)


@pytest.mark.parametrize("crs", [32632, 4326])
def test_italy_on_a_grid_is_within_its_stated_error(municipalities, crs):
    bands = DistanceBands(municipalities.to_crs(crs), step=10_000)
    table = municipalities[["pop_2022"]].assign(
        old=municipalities["age_80_up"] / municipalities["pop_2022"]
    )
    exact = SGI.by_column(table, bands, permutations=0)
    for name, ours in SGI.by_column(table, bands, tolerance=1e-4, **SEEDED).items():
        assert 0 < abs(ours.sgi - exact[name].sgi) <= ours.error <= 1e-4
        assert_allclose([ours.J, ours.V], [exact[name].J, exact[name].V], atol=2e-3)
        assert ours.variance_rand == pytest.approx(exact[name].variance_rand, rel=2e-3)
    assert ours.summary()["error"] == pickle.loads(pickle.dumps(ours)).error
    assert ours.sim.std() == pytest.approx(ours.variance_rand**0.5, rel=0.3)


@pytest.fixture
def coarse(monkeypatch):
    """Grids for few units, which would otherwise be walked."""
    monkeypatch.setattr(_paths, "_FIRST_SIDE", 12)
    monkeypatch.setattr(_paths, "_LONG", 0)
    xy = np.random.default_rng(4).uniform(0, 1000, (2500, 2))
    return np.sin(xy[:, 0] / 200) + np.random.default_rng(5).normal(size=2500), xy


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"transformation": "b", "cumulative": True},
        {"decay": lambda d: 1 / (99 + d)},
    ],
    ids=["r", "b", "decay"],
)
def test_the_correlogram_on_a_grid_is_within_its_tolerance(coarse, options):
    y, bands = coarse[0], DistanceBands(coarse[1], method="quantile", n_bands=5)
    ours = Correlogram(y, bands, tolerance=0.002, **SEEDED, **options)
    with pytest.warns(UserWarning, match="every pair of 2,500 units.*`tolerance="):
        exact = Correlogram(y, bands, **SEEDED, **options)
    assert 0 < ours.to_frame()["error"].max() <= 0.002
    for name in "moran", "geary", "sim":
        assert_allclose(getattr(ours, name), getattr(exact, name), atol=0.002)
    assert_allclose(ours.semivariance, exact.semivariance, rtol=0.005)
    assert_allclose(ours.z_norm, exact.z_norm, rtol=0.03)


def test_a_stray_unit_cannot_make_coarse_grids_agree_on_a_wrong_answer(
    coarse, monkeypatch
):
    monkeypatch.setattr(_curve, "_LAST_SIDE", 96)
    y, xy = coarse
    xy[0] = 3e6
    bands = DistanceBands(xy, thresholds=[100, 300, 600])
    with pytest.warns(UserWarning, match="was not met.*far from the rest"):
        ours = SGI(y, bands, tolerance=1e-3, permutations=0)
    assert ours.error > 0.1


def test_few_units_and_unreachable_tolerances_are_exact(provinces, municipalities):
    assert SGI(provinces["y"], provinces, tolerance=1e-3, permutations=0).error == 0
    bands = DistanceBands(municipalities, step=50_000)
    assert SGI(municipalities["y"], bands, tolerance=1e-12, permutations=0).error == 0


def test_work_too_large_to_walk_names_the_option(coarse, monkeypatch):
    monkeypatch.setattr(_paths, "_TOO_LONG", 0)
    monkeypatch.setattr(_paths, "_ALWAYS_WALKED", 2500)
    for statistic in SGI, Correlogram:
        with pytest.raises(TooLargeError, match="`tolerance="):
            statistic(coarse[0], DistanceBands(coarse[1], step=100))


@pytest.mark.parametrize("tolerance", [0, -1e-4, 1, np.nan, "1e-4", True])
def test_bad_tolerances(provinces, tolerance):
    with pytest.raises((ValueError, TypeError), match="`tolerance` must be"):
        SGI(provinces["y"], provinces, tolerance=tolerance)
