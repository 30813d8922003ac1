"""The tests of the local variances and loadings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.stats import kurtosis

from spatial_indices import GWPCA
from spatial_indices._core.parallel import Runner
from spatial_indices._core.seeds import batches
from spatial_indices.pca._stationary_maps import StationaryMaps

from . import oracles

pytestmark = pytest.mark.filterwarnings("ignore:Near units have like")


@pytest.mark.parametrize(
    "options",
    [
        {"bandwidth": 40, "kernel": "bisquare"},
        {"bandwidth": 4e4, "fixed": True},
        {"bandwidth": 70, "kernel": "bisquare", "robust": True},
    ],
)
def test_draws_are_fits_of_the_shuffled_rows(X, xy, options):
    X = X.to_numpy()[:, 1:]
    result = GWPCA(X, xy, permutations=3, seed=5, **options)
    refits = [GWPCA(X[rows], xy, **options) for rows in oracles.donors(X, 3, 5)]
    assert_allclose(result.sim, [fit.statistic for fit in refits], rtol=1e-10)
    gains = [fit.stationarity["loadings_gain"] for fit in refits]
    assert_allclose(result._draws.gain, gains, rtol=1e-9)
    assert result.statistic == pytest.approx(np.std(result.eigenvalues["PC1"]))


def test_the_gain_follows_the_definition(X, xy):
    result = GWPCA(X, xy, bandwidth=20, n_components=6, permutations=9, seed=0)
    weights = oracles.kernel_weights(cdist(xy, xy), 20, "gaussian", False)
    Z = oracles.standardized(X)
    expected = [oracles.loadings_gain(Z, weights, k) for k in range(1, 7)]
    assert_allclose(result.stationarity["loadings_gain"], expected, atol=1e-12)
    assert result.loadings_gain == result.stationarity.loc["PC1", "loadings_gain"]
    assert result.stationarity.loc["PC6", "p_loadings"] == 1


@pytest.mark.parametrize("null", ["permutation", "spectral"])
def test_each_test_finds_its_own_kind_of_change_whatever_the_cores(rng, null):
    xy, noise = rng.random((400, 2)), rng.normal(size=(400, 3))
    east = xy[:, :1] > 0.5
    same = noise + 2 * rng.normal(size=(400, 1))
    scaled, turned = same * np.where(east, 2, 1), same * np.where(east, [1, 1, -1], 1)
    options = {"bandwidth": 30, "permutations": 99, "null": null, "seed": 0}
    variance, loadings = (GWPCA(X, xy, n_jobs=1, **options) for X in (scaled, turned))
    assert variance.p_sim == variance.stationarity.loc["PC1", "p_sim"] == 0.01
    assert variance.p_loadings > 0.05
    assert loadings.p_loadings == 0.01
    assert_array_equal(GWPCA(scaled, xy, n_jobs=2, **options).sim, variance.sim)


@pytest.mark.filterwarnings("error::UserWarning")
def test_only_the_shuffle_of_autocorrelated_data_warns(X, xy, rng):
    with pytest.warns(UserWarning, match="like values of .*'PctPov'.*null='spectral'"):
        GWPCA(X, xy, bandwidth=30, permutations=9)
    GWPCA(X, xy, bandwidth=30)
    GWPCA(X, xy, bandwidth=30, permutations=9, null="spectral")
    GWPCA(rng.permutation(X), xy, bandwidth=30, permutations=9)


def test_spectral_draws_keep_values_covariance_smoothness_and_joint_tails(rng):
    xy = rng.random((300, 2))
    root = np.linalg.cholesky(np.exp(-cdist(xy, xy) / 0.2))
    smooth = oracles.standardized(root @ rng.normal(size=(300, 3)).cumsum(axis=1))
    heavy = oracles.standardized(smooth / np.sqrt(rng.chisquare(3, (300, 1))))
    axis, nearest = np.full(3, 3**-0.5), cdist(xy, xy).argsort()[:, 1]
    plain, tailed = (
        StationaryMaps(xy, Z, axis, Runner()).draw(batches(20, 20, 0)[0]).swapaxes(0, 1)
        for Z in (smooth, heavy)
    )
    assert_allclose(np.median(np.sort(plain, axis=1), axis=0), np.sort(smooth, axis=0))
    assert_allclose(
        (plain.mT @ plain).mean(axis=0) / 300, np.corrcoef(smooth.T), atol=0.03
    )
    roughness = np.var(plain - plain[:, nearest]) / np.var(smooth - smooth[nearest])
    # Ranks add a little roughness. A shuffle would multiply it by about seven.
    assert 0.85 < roughness < 1.5
    assert abs(np.mean(plain * smooth)) < 0.1
    assert (
        kurtosis(tailed @ axis, 1, False) > kurtosis(heavy @ axis, 0, False) / 1.5
    ).all()


def test_spectral_draws_do_not_depend_on_the_order_of_the_rows(rng):
    xy, X, order = (
        rng.random((1100, 2)),
        rng.normal(size=(1100, 2)),
        rng.permutation(1100),
    )
    options = {"bandwidth": 30, "kernel": "bisquare", "null": "spectral", "seed": 0}
    first, second = (
        GWPCA(X[rows], xy[rows], permutations=3, n_components=1, **options)
        for rows in (slice(None), order)
    )
    assert_allclose(first.sim, second.sim)


def test_the_spectral_null_allows_for_autocorrelation(rng):
    xy = rng.random((100, 2))
    root = np.linalg.cholesky(np.exp(-cdist(xy, xy) / 0.2))
    rejected = {"permutation": np.zeros(2), "spectral": np.zeros(2)}
    for seed in range(60):
        X = np.exp(root @ rng.normal(size=(100, 3)).cumsum(axis=1) / 3)
        for null, count in rejected.items():
            options = {"null": null, "permutations": 19, "seed": seed, "n_jobs": 1}
            result = GWPCA(X, xy, bandwidth=40, kernel="bisquare", **options)
            count += [result.p_sim <= 0.05, result.p_loadings <= 0.05]
    assert (rejected["spectral"] <= 8).all()
    assert (rejected["permutation"] >= 12).all()
