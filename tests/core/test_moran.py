"""The moments of Moran's I and Geary's C, and the check for autocorrelation."""

import itertools

import numpy as np
import pytest
from scipy import sparse, stats

from spatial_indices._core.moran import (
    WeightSums,
    geary_moments,
    mid_ranks,
    moran_moments,
    near_autocorrelation,
)


def uneven_weights(n):
    rng = np.random.default_rng(n)
    return rng.random((n, n)) * (rng.random((n, n)) < 0.7) * (1 - np.eye(n))


@pytest.mark.parametrize("n", [3, 4, 6])
def test_moments_are_those_of_all_permutations(n):
    w, y = uneven_weights(n), np.exp(np.arange(n))
    z = np.array(list(itertools.permutations((y - y.mean()) / y.std())))
    moran = np.einsum("pi,ij,pj->p", z, w, z) / w.sum()
    squares = (z[:, :, None] - z[:, None]) ** 2
    geary = (n - 1) * np.sum(squares * w, axis=(1, 2)) / (2 * n * w.sum())
    sums, kurtosis = WeightSums.of(sparse.csr_array(w)), np.mean(z[0] ** 4)
    for moments, values in (moran_moments, moran), (geary_moments, geary):
        expected = values.mean(), values.var()
        np.testing.assert_allclose(moments(sums, kurtosis), expected, rtol=1e-11)


def test_normal_moments_are_those_of_cliff_and_ord():
    n, s0, s1, s2 = sums = WeightSums.of(sparse.csr_array(uneven_weights(30)))
    square = (n * n * s1 - n * s2 + 3 * s0**2) / ((n * n - 1) * s0**2)
    geary = ((2 * s1 + s2) * (n - 1) - 4 * s0**2) / (2 * (n + 1) * s0**2)
    expected = -1 / (n - 1), square - 1 / (n - 1) ** 2
    np.testing.assert_allclose(moran_moments(sums), expected, rtol=1e-11)
    np.testing.assert_allclose(geary_moments(sums), (1, geary), rtol=1e-11)


@pytest.mark.parametrize("moments", [moran_moments, geary_moments])
@pytest.mark.parametrize("kurtosis", [None, 1.5])
@pytest.mark.parametrize("n", [3, 107, 1_000_000])
def test_all_pairs_cannot_vary_and_no_pairs_are_undefined(moments, kurtosis, n):
    weight = np.array([0.1, 0.0])
    s0 = weight * n * (n - 1)
    found = moments(WeightSums(n, s0, 2 * weight * s0, 4 * s0**2 / n), kurtosis)
    np.testing.assert_array_equal(found.variance, [0, np.nan])
    assert np.isnan(found.z(0.3)).all()


def test_mid_ranks():
    values = np.random.default_rng(0).integers(9, size=40)
    np.testing.assert_array_equal(mid_ranks(values) + 1, stats.rankdata(values))


def test_autocorrelation_is_found_by_column():
    rng = np.random.default_rng(0)
    xy, noise = rng.random((200, 2)), rng.normal(size=200)
    skewed = np.exp(3 * (np.sin(9 * xy[:, 0]) + noise))
    values = np.column_stack([skewed, noise, np.ones(200)])
    check = near_autocorrelation(xy, values)
    assert check.found.tolist() == [True, False, False]
    rows = rng.permutation(200)
    np.testing.assert_array_equal(near_autocorrelation(xy[rows], values[rows]), check)
    assert not near_autocorrelation(xy[:5], skewed[:5]).found.any()


def test_crowds_in_sorted_rows_give_no_false_alarm():
    rng = np.random.default_rng(1)
    xy = rng.random((10, 2))[rng.integers(10, size=300)]
    for _ in range(20):
        values = np.sort(rng.poisson([0.03, 3], size=(300, 2)), axis=0)
        assert not near_autocorrelation(xy, values).found.any()
