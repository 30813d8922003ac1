import tracemalloc

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from spatial_indices import GWPCA, CompositePCA
from spatial_indices.pca._neighborhoods import Neighborhoods

from . import oracles

pytestmark = pytest.mark.filterwarnings("ignore:Near units have like")


def assert_same_axes(found, expected, atol=1e-8):
    signs = np.sign(np.sum(found * expected, axis=1, keepdims=True))
    assert_allclose(found, signs * expected, atol=atol)


def assert_matches_definition(result, X, distances):
    Z = oracles.standardized(X)
    weights = oracles.kernel_weights(
        distances, result.bandwidth, result.kernel, result.fixed
    )
    eigenvalues, vectors = oracles.local_pca(Z, weights)
    assert_allclose(result.eigenvalues, eigenvalues, rtol=1e-8, atol=1e-13)
    assert_same_axes(result.loadings, vectors[..., : result.scores.shape[1]])
    assert_allclose(result.scores, np.einsum("ij,ijk->ik", Z, result.loadings))


@pytest.mark.parametrize("case", range(3))
def test_loadings_and_shares_match_gwmodel(X, xy, reference, case):
    peer, rows = reference["gwpca"][case], reference["rows"]
    options = {name: peer[name] for name in ("kernel", "bandwidth", "fixed")}
    result = GWPCA(X, xy, n_components=3, **options)
    assert_allclose(result.variance_share.iloc[rows], peer["variance_share"], atol=1e-6)
    assert_same_axes(result.loadings[rows, :, 0], peer["loadings_pc1"], atol=1e-5)


def test_dublin_voters_match_gwmodel(extra_data):
    voters = pd.read_csv(extra_data / "outside" / "dublin_voters.csv")
    X, xy = voters.loc[:, "DiffAdd":"Age45_64"], voters[["X", "Y"]]
    result = GWPCA(X, xy, bandwidth=131, kernel="bisquare")
    # From GWmodel 2.3-3, whose adaptive bandwidth lacks mgwr's factor of 1.0000001.
    peer = [[0.5180736, 0.2854946], [0.5166603, 0.2777434], [0.3727426, 0.2647557]]
    assert_allclose(result.variance_share.iloc[[0, 100, 321]], peer, atol=1e-6)


@pytest.mark.parametrize("kernel", oracles.KERNELS)
@pytest.mark.parametrize(("bandwidth", "fixed"), [(12, False), (300, False), (2, True)])
def test_fit_follows_the_definition(rng, kernel, bandwidth, fixed):
    # A long strip, so that most pairs lie beyond the reach of the kernel.
    xy = rng.random((300, 2)) * [100 if kernel != "bisquare" else 20, 1]
    X = rng.normal(size=(300, 4)) + np.sin(xy[:, :1])
    result = GWPCA(X, xy, bandwidth=bandwidth, kernel=kernel, fixed=fixed)
    assert_matches_definition(result, X, cdist(xy, xy))


@pytest.mark.parametrize(("bandwidth", "fixed"), [(20, False), (4e6, True)])
@pytest.mark.parametrize("kernel", ["gaussian", "bisquare"])
def test_degrees_give_great_circles(rng, kernel, bandwidth, fixed):
    east, north = rng.uniform(-180, 180, 200), rng.uniform(20, 89, 200)
    places = gpd.GeoSeries.from_xy(east, north, crs="EPSG:4326")
    X = rng.normal(size=(200, 3))
    result = GWPCA(X, places, bandwidth=bandwidth, kernel=kernel, fixed=fixed)
    a, b = np.radians([east, north])[..., None]
    half = (
        np.sin((b - b.T) / 2) ** 2
        + np.cos(b) * np.cos(b.T) * np.sin((a - a.T) / 2) ** 2
    )
    assert_matches_definition(result, X, 2 * 6_371_008.8 * np.arcsin(np.sqrt(half)))


def test_a_huge_bandwidth_gives_the_global_pca(X, xy):
    local = GWPCA(X, xy, bandwidth=1e13, fixed=True, low="PctPov", permutations=19)
    overall = CompositePCA(X, low="PctPov")
    assert_allclose(local.scores, overall.scores, atol=1e-9)
    assert_allclose(local.indicator, overall.indicator, atol=1e-8)
    assert_allclose(local.eigenvalues.iloc[7], overall.eigenvalues)
    assert local.p_sim == 1


def test_local_components_agree_in_sign_with_the_global_ones(X, xy):
    result = GWPCA(X, xy, bandwidth=15, kernel="bisquare")
    overall = CompositePCA(X).loadings.to_numpy()
    assert ((result.loadings * overall).sum(axis=1) > 0).all()
    winners = result.local_loadings().abs().idxmax(axis=1)
    assert result.winning_variable.tolist() == winners.tolist()


def test_row_order_changes_nothing_even_with_tied_distances(rng):
    xy = pd.DataFrame(np.indices((12, 12)).reshape(2, -1).T)
    X = pd.DataFrame(rng.normal(size=(144, 3)))
    options = {"bandwidth": 11, "kernel": "bisquare", "permutations": 19, "seed": 0}
    first = GWPCA(X, xy, **options)
    second = GWPCA(X.sample(frac=1, random_state=0), xy[::-1], **options)
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame().sort_index())
    assert_allclose(first.sim, second.sim)


def test_centimetres_far_from_the_origin(table, rng):
    steps = rng.permutation(900)[:60]
    xy = 0.01 * np.column_stack(np.divmod(steps, 30))
    near, far = (GWPCA(table, xy + shift, bandwidth=15) for shift in (0, 6e6))
    assert_allclose(far.eigenvalues, near.eigenvalues, rtol=1e-6)


def test_a_remote_unit_is_named_and_still_accurate(table, points):
    points[0] = 4, 4
    with pytest.warns(UserWarning, match="neighbours of row 0 together weigh"):
        result = GWPCA(table, points, bandwidth=0.4, fixed=True)
    Z = oracles.standardized(table)
    weights = oracles.kernel_weights(cdist(points, points), 0.4, "gaussian", True)
    eigenvalues = oracles.weighted_pca(Z, weights[0])[1]
    assert eigenvalues[0] < 1e-20
    assert_allclose(result.eigenvalues.iloc[0], eigenvalues, rtol=1e-5)


def test_gaussian_fit_holds_no_array_of_all_pairs(rng):
    X, xy = rng.normal(size=(3000, 3)), rng.random((3000, 2))
    GWPCA(X[:50], xy[:50], bandwidth=20)
    tracemalloc.start()
    GWPCA(X, xy, bandwidth=200, n_jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 3000**2 / 5


@pytest.mark.parametrize(
    ("kernel", "fixed"), [("bisquare", False), ("gaussian", False), ("bisquare", True)]
)
def test_search_minimises_the_leave_one_out_error(X, xy, kernel, fixed):
    result = GWPCA(X, xy, kernel=kernel, fixed=fixed, n_components=3)
    Z, distances = oracles.standardized(X), cdist(xy, xy)
    assert result.bandwidth == result.cv.idxmin()
    ends = {result.cv.index[0]: "lower", result.cv.index[-1]: "upper"}
    assert result.at_limit == ends.get(result.bandwidth)
    for bandwidth in result.cv.index[1], result.bandwidth, result.cv.index[-1]:
        weights = oracles.kernel_weights(distances, bandwidth, kernel, fixed)
        expected = oracles.cross_validation(Z, weights, 3)
        assert result.cv[bandwidth] == pytest.approx(expected, rel=1e-7)


def test_search_of_a_larger_map_ends_at_the_bottom_of_its_dip(rng):
    xy = rng.random((500, 2))
    angle = 3 * xy[:, :1]
    X = rng.normal(size=(500, 1)) * np.hstack([np.cos(angle), np.sin(angle)])
    X += rng.normal(scale=0.3, size=(500, 2))
    result = GWPCA(X, xy, kernel="bisquare", n_components=1)
    assert len(result.cv) < 100
    beside = result.cv[[result.bandwidth - 1, result.bandwidth + 1]]
    assert (beside > result.cv.min()).all()
    truth = np.hstack([np.cos(angle), np.sin(angle)])
    assert np.abs((truth * result.loadings[..., 0]).sum(axis=1)).mean() > 0.98


@pytest.mark.parametrize("fixed", [False, True])
def test_an_optimum_at_a_limit_is_reported(table, points, fixed):
    with pytest.warns(UserWarning, match="at the upper limit"):
        result = GWPCA(table, points, fixed=fixed, n_components=1)
    assert result.at_limit == "upper"
    assert result.bandwidth == result.cv.index[-1]
    assert "at_limit=upper" in repr(result)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("fixed", [False, True])
def test_a_variable_that_is_constant_in_some_neighbourhoods(table, points, fixed):
    table.loc[points[:, 0] < 0.6, "c"] = 0.1
    result = GWPCA(table, points, kernel="bisquare", fixed=fixed)
    assert np.isfinite(result.cv).all()
    result = GWPCA(table, points, kernel="bisquare", bandwidth=8)
    west = points[:, 0] < 0.2
    assert (result.eigenvalues["PC3"][west] == 0).all()
    assert_allclose(result.variance_share[west].sum(axis=1), 1)
    assert_allclose(result.loadings[west, 2], 0, atol=1e-9)


def test_where_nothing_varies_the_global_loadings_stand(table, points):
    table.loc[points[:, 0] < 0.6] = 9.1, 10.2, 11.3
    with pytest.warns(UserWarning, match="Fewer than 2 components vary around rows"):
        result = GWPCA(table, points, kernel="bisquare", bandwidth=8, permutations=9)
    unit = points[:, 0].argmin()
    assert result.variance_share.iloc[unit].isna().all()
    assert_allclose(result.loadings[unit], CompositePCA(table).loadings)
    assert np.isfinite(result.scores).all(axis=None)
    assert np.isfinite(result.sim).all()


def test_components_with_the_same_variance_are_named(points):
    X = np.tile([[1, 1], [1, -1], [-1, 1], [-1, -1]], (15, 1))
    with pytest.warns(UserWarning, match="same variance around rows 0, 1"):
        GWPCA(X, points, bandwidth=1e9, fixed=True, n_components=1)


def test_bounds_confine_the_search(X, xy):
    inside = GWPCA(X, xy, kernel="bisquare", n_components=3, bounds=(30, 50.0))
    assert (inside.bandwidth, inside.at_limit) == (40, None)
    assert inside.cv.index.tolist() == list(range(30, 51))
    with pytest.warns(UserWarning, match="lower limit.*beyond `bounds`"):
        above = GWPCA(X, xy, fixed=True, bounds=(3e5, None))
    assert above.bandwidth == above.cv.index[0] == 3e5


def test_each_number_of_components_has_its_curve(X, xy):
    result = GWPCA(X, xy, kernel="bisquare", bounds=(38, 42), n_components=3)
    assert result.cv_curves.columns.tolist() == [1, 2, 3, 4, 5]
    weights = oracles.kernel_weights(cdist(xy, xy), 41, "bisquare", False)
    Z = oracles.standardized(X)
    expected = [oracles.cross_validation(Z, weights, k) for k in range(1, 6)]
    assert_allclose(result.cv_curves.loc[41], expected, rtol=1e-8)


@pytest.mark.parametrize("kernel", oracles.KERNELS)
@pytest.mark.parametrize(("bandwidth", "fixed"), [(40, False), (9e4, True)])
def test_weights_are_those_of_mgwr(monkeypatch, xy, kernel, bandwidth, fixed):
    from mgwr import kernels

    # Its distances take seconds to compile, and run as well without.
    if plain := getattr(getattr(kernels, "local_cdist", None), "py_func", None):
        monkeypatch.setattr(kernels, "local_cdist", plain)
    places = Neighborhoods.build(xy, False, kernel, fixed, 2)
    block = places.blocks[1]
    others, weights = places.weights(block, bandwidth)
    ours = np.eye(len(xy))[block]
    ours[:, others] += weights
    theirs = [
        kernels.Kernel(unit, xy, bandwidth, fixed, kernel).kernel for unit in block
    ]
    assert_allclose(ours, theirs, rtol=1e-10, atol=1e-15)


def test_the_metric_reads_an_array_as_degrees(rng, table):
    degrees = rng.uniform([-30, 40], [30, 80], (60, 2))
    places = gpd.GeoSeries.from_xy(*degrees.T, crs=4326)
    options = {"bandwidth": 9e5, "fixed": True}
    result = GWPCA(table, degrees, metric="haversine", **options)
    assert_allclose(result.scores, GWPCA(table, places, **options).scores)
    assert result.metric == "haversine"
    with pytest.raises(ValueError, match="needs a plane"):
        GWPCA(table, places, metric="euclidean", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 5}, "8 rows share one place. The usable range is 9 to 60"),
        ({"bandwidth": 61}, "exceeds the 60 units.*9 to 60"),
        ({"bandwidth": 20.5}, "whole number of units, from 9 to 60"),
        ({"bandwidth": np.nan}, "whole number"),
        ({"bandwidth": -1, "fixed": True}, "above 0"),
        (
            {"bandwidth": 0.05, "fixed": True, "kernel": "bisquare"},
            "rows.*above 0.3048",
        ),
        ({"kernel": "box"}, "'gaussian', 'bisquare', 'exponential'"),
        ({"bounds": (5, 30)}, "whole numbers from 9 to 60"),
        ({"bounds": (0.2, 0.9)}, "distances need `fixed=True`"),
        ({"bounds": (40, 20)}, "must rise"),
        ({"bounds": (0, 1), "fixed": True}, "above 0.01"),
        ({"bounds": (10, 30), "bandwidth": 20}, "not both"),
        ({"n_components": 3}, "cross-validation cannot choose"),
    ],
)
def test_unusable_bandwidths_are_refused(table, points, options, message):
    points[:8] = 0.5
    with pytest.raises(ValueError, match=message):
        GWPCA(table, points, **options)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kernel", oracles.KERNELS)
def test_coincident_rows_at_the_edge_of_the_usable_range(table, points, kernel):
    points[:8] = 0.5
    result = GWPCA(table, points, bandwidth=9.0, kernel=kernel, n_components=1)
    assert_matches_definition(result, table, cdist(points, points))
    assert GWPCA(table, points, kernel=kernel).cv.index[0] == 9


def test_too_small_a_bandwidth_and_a_single_place_are_refused(table, points):
    with pytest.raises(ValueError, match="too small for 2 components.*4 to 60"):
        GWPCA(table, points, bandwidth=3)
    with pytest.raises(ValueError, match="at one place"):
        GWPCA(table, np.ones((60, 2)))
