import warnings

import esda
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.weights import W
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import DistanceBands
from spatial_indices.bands import _quantiles

from . import dense

pytestmark = pytest.mark.filterwarnings("ignore:The first band")

rng = np.random.default_rng(0)
LATTICE = np.indices((12, 9)).reshape(2, -1).T.astype(float)
PATTERNS = {
    "uniform": rng.random((1100, 2)),
    "cloud": rng.normal(size=(400, 2)),
    "two far clusters": rng.random((500, 2)) + 1e3 * rng.integers(2, size=(500, 1)),
    "line": np.column_stack([rng.random(300), np.zeros(300)]),
    "lattice": LATTICE,
    "every unit twice": np.repeat(rng.random((40, 2)), 2, axis=0),
    "one place": np.ones((5, 2)),
    "two units": np.array([[0.0, 0.0], [3.0, 4.0]]),
}


@pytest.mark.parametrize("name", PATTERNS)
def test_maxmin_follows_its_definition(name):
    d = dense.distances(PATTERNS[name])
    bands = DistanceBands(PATTERNS[name])
    assert_allclose(bands.thresholds, dense.maxmin(d), rtol=1e-12)
    assert_array_equal(bands.links, dense.links(dense.labels(d, dense.maxmin(d))))
    table = bands.to_frame()
    assert_allclose(d[table["unit"], table["neighbor"]], bands.thresholds, rtol=1e-12)
    assert (table["unit"] != table["neighbor"]).all()


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("few", [1_000_000, 10])
def test_quantile_bands_are_exact(name, few, monkeypatch):
    monkeypatch.setattr(_quantiles, "_FEW", few)
    d = dense.distances(PATTERNS[name])
    ordered = np.sort(d[np.triu_indices(len(d), 1)])
    ranks = -(-np.arange(1, 8) * len(ordered) // 7)
    bands = DistanceBands(PATTERNS[name], method="quantile", n_bands=7)
    assert_allclose(bands.thresholds, np.unique(ordered[ranks - 1]), rtol=1e-12)
    assert_array_equal(bands.links, dense.links(dense.labels(d, bands.thresholds)))


@pytest.mark.parametrize("name", PATTERNS)
def test_constant_bands_are_multiples_that_cover_every_pair(name):
    d = dense.distances(PATTERNS[name])
    step = next((h for h in dense.maxmin(d) if h > 0), 0)
    bands = DistanceBands(PATTERNS[name], method="constant")
    assert_allclose(bands.thresholds, step * np.arange(1, len(bands) + 1), rtol=1e-12)
    assert_array_equal(bands.links, dense.links(dense.labels(d, bands.thresholds)))


def test_step_and_number_of_constant_bands():
    line = [[0, 0], [1, 0], [4, 0]]
    assert DistanceBands(line, step=1.5).thresholds.tolist() == [1.5, 3, 4.5]
    by_number = DistanceBands(line, method="constant", n_bands=2)
    assert by_number.thresholds.tolist() == [2, 4]
    assert by_number.links.tolist() == [2, 4]


def test_the_provinces_give_the_papers_tables(provinces):
    table = DistanceBands(provinces.set_index("name")[["x", "y"]]).to_frame()
    assert_allclose(table["threshold"][:3] / 1000, [77.96, 116.74, 375.75], atol=0.2)
    assert table["links"][:3].tolist() == [516, 554, 4140]
    assert set(table.loc[0, ["unit", "neighbor"]]) == {"Palermo", "Trapani"}
    assert table["lag"].tolist() == list(range(1, 23))
    assert len(DistanceBands(provinces, method="constant")) == 15


@pytest.mark.parametrize("method", ["maxmin", "constant", "quantile"])
@pytest.mark.parametrize(
    ("scale", "shift", "turn"), [(0.1, 0.3, 0), (0.01, 6e6, 0), (1e7 / 3, -1e9, 0.4)]
)
def test_a_lattice_keeps_its_links_in_any_frame(method, scale, shift, turn):
    rotation = [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    moved = DistanceBands(scale * LATTICE @ rotation + shift, method=method)
    assert_array_equal(moved.links, DistanceBands(LATTICE, method=method).links)


def test_given_thresholds_include_pairs_at_them_despite_rounding():
    bands = DistanceBands(0.1 * LATTICE + 7, thresholds=[0.1, 0.2])
    d = dense.distances(LATTICE)
    assert bands.links[:2].tolist() == [(d == 1).sum(), ((d > 1) & (d <= 2)).sum()]
    assert bands.remainder
    assert bands.links.sum() == 108 * 107
    assert "beyond the thresholds" in repr(bands)


def test_coincident_rows_are_neighbours():
    bands = DistanceBands([[1, 1]] * 5 + [[2, 1], [5, 5]])
    assert bands[0].neighbors[0] == [1, 2, 3, 4, 5]
    assert bands.links.sum() == 42


def test_degrees_give_great_circles_in_metres():
    points = gpd.GeoSeries.from_xy([10, 11, 10], [60, 60, 61], crs=4326)
    w = DistanceBands(points, thresholds=[60_000])[0]
    assert w.neighbors == {0: [1], 1: [0], 2: []}
    with pytest.raises(ValueError, match="to_crs"):
        DistanceBands(points, metric="euclidean")


@pytest.mark.parametrize("method", ["maxmin", "constant", "quantile"])
def test_bands_over_the_whole_globe(method):
    degrees = np.random.default_rng(1).uniform([-180, -90], [180, 90], (300, 2))
    d = dense.great_circles(degrees)
    bands = DistanceBands(degrees, method=method, metric="haversine")
    assert_array_equal(bands.links, dense.links(dense.labels(d, bands.thresholds)))
    if method == "maxmin":
        assert_allclose(bands.thresholds, dense.maxmin(d), rtol=1e-11)


def test_great_circles_from_a_projected_crs(provinces):
    points = provinces.centroid
    asked = DistanceBands(points, metric="haversine")
    assert_array_equal(asked.links, DistanceBands(points.to_crs(4326)).links)


def test_remote_units_are_named_with_the_remedy(municipalities, provinces):
    sicily = municipalities[municipalities["region"] == "Sicilia"].set_index("name")
    with pytest.warns(UserWarning, match="Lampedusa.*step=.*quantile") as caught:
        DistanceBands(sicily)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        DistanceBands(sicily, step=10_000)
        DistanceBands(provinces)


@pytest.fixture(scope="module")
def named(provinces):
    return provinces.set_index("name")


@pytest.fixture(scope="module")
def bands(named):
    return DistanceBands(named)


@pytest.fixture(scope="module")
def band(named, bands):
    d = dense.distances(named.centroid.get_coordinates())
    return dense.labels(d, bands.thresholds)


def test_each_band_is_a_w_with_the_callers_ids(named, bands, band):
    for k, w in enumerate(bands):
        assert isinstance(w, W)
        assert w.id_order == named.index.tolist()
        assert_array_equal(w.sparse.toarray(), band == k)
    assert k == len(bands) - 1


def test_negative_positions_and_slices(bands):
    assert bands[-1].s0 == bands.links[-1]
    assert [w.s0 for w in bands[1:3]] == bands.links[1:3].tolist()
    with pytest.raises(IndexError, match="0 to 21"):
        bands[22]


def test_cumulative(bands, band):
    assert_array_equal(bands.cumulative(2).sparse.toarray(), np.isin(band, [0, 1, 2]))


@pytest.mark.parametrize("k", [0, 21])
def test_graphs_keep_the_order_and_the_isolates(named, bands, band, k):
    graph = bands.to_graph(k)
    assert graph.unique_ids.tolist() == named.index.tolist()
    assert_array_equal(graph.sparse.toarray(), band == k)
    assert len(graph.isolates) == (~(band == k).any(axis=1)).sum()


def test_esda_takes_a_band_and_cannot_alter_it(named, bands, band):
    z = (named["female"] - named["female"].mean()).to_numpy()
    lag = (band == 0) @ z / (band == 0).sum(axis=1)
    moran = esda.Moran(named["female"], bands[0], permutations=0)
    assert pytest.approx(z @ lag / (z @ z)) == moran.I
    assert bands[0].transform == "O"


def test_plot_draws_each_link_once(bands):
    ax = bands.plot(bands=[0, 20])
    drawn = [len(lines.get_segments()) for lines in ax.collections[-2:]]
    assert drawn == (bands.links[[0, 20]] // 2).tolist()


def test_a_crowded_band_is_thinned_and_says_so():
    ax = DistanceBands(PATTERNS["uniform"], thresholds=0.5).plot()
    assert len(ax.collections[-1].get_segments()) <= 20_000
    assert "1 in" in ax.get_legend().get_texts()[0].get_text()


def test_tuples_as_ids():
    index = pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)])
    bands = DistanceBands(pd.DataFrame({"x": [0, 1, 2], "y": 0}, index))
    assert bands[0].neighbors["a", 1] == [("a", 2)]
    assert bands.to_graph(1).n_edges == 2
    assert bands.to_frame()["unit"][0] == ("a", 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "knn"}, "'maxmin', 'constant', 'quantile'"),
        ({"metric": "taxi"}, "'haversine'"),
        ({"step": 0}, "above 0"),
        ({"step": np.nan}, "finite"),
        ({"step": 1e-9}, "larger `step`"),
        ({"step": 1, "thresholds": [1]}, "only one"),
        ({"step": 1, "method": "quantile"}, "n_bands"),
        ({"n_bands": 3}, "MaxMin finds its own"),
        ({"n_bands": 0, "method": "quantile"}, "at least 1"),
        ({"thresholds": [2, 1]}, "must increase"),
        ({"thresholds": [-1, 1]}, "negative"),
        ({"thresholds": []}, "empty"),
        ({"thresholds": [1], "method": "constant"}, "leave `method` out"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        DistanceBands(LATTICE, **options)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        ([[0, 0]], "at least 2 units"),
        ([[0, 0], [np.nan, 1]], "row 1"),
        (gpd.GeoSeries([shapely.Point(0, 0), None], ["a", "b"]), "row 'b'"),
        (gpd.GeoSeries([shapely.Point(), shapely.Point(0, 0)], ["a", "b"]), "row 'a'"),
        (gpd.GeoSeries.from_xy([0, 1], [0, 1], index=["a", "a"]), "repeated ids: 'a'"),
        (gpd.GeoSeries.from_xy([5e5, 6e5], [4e6, 5e6], crs=4326), "set_crs"),
        (np.zeros((4, 3)), "two columns"),
    ],
)
def test_bad_geometry(geometry, message):
    with pytest.raises(ValueError, match=message):
        DistanceBands(geometry)
