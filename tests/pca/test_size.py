"""Each Monte Carlo test rejects a true null at its stated rate."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from spatial_indices import MultilevelPCA, SpatialPCA

from . import oracles

GRID = oracles.lattice(5, 6)


def assert_uniform(p):
    for level in 0.05, 0.5:
        assert (
            stats.binomtest(np.sum(np.array(p) <= level), len(p), level).pvalue > 0.01
        )


def test_spatial_pca_with_no_pattern(rng):
    tables = (rng.lognormal(size=(30, 3)).cumsum(axis=1) for _ in range(300))
    fits = [SpatialPCA(X, GRID, permutations=39, seed=s) for s, X in enumerate(tables)]
    assert_uniform([fit.p_sim for fit in fits])
    first = [fit.axis_tests.loc["PC1", "p_positive"] for fit in fits]
    # An eigenvalue below zero is not tested, and would have had a large p-value.
    assert_uniform(np.nan_to_num(first, nan=1))


def test_second_axis_of_spatial_pca_beside_one_real_pattern(rng):
    trend, w, p = np.repeat(np.arange(8), 8)[:, None], oracles.lattice(8, 8), []
    for _ in range(200):
        X = rng.lognormal(sigma=0.5, size=(64, 4)) + trend * [1, 0.5, -1, 0]
        tests = SpatialPCA(X, w, permutations=19, seed=rng).axis_tests
        p.append(tests["p_positive"].fillna(1)[:2])
    assert np.max(p, axis=0)[0] == 0.05
    assert_uniform(np.array(p)[:, 1])


def test_equal_loadings_in_skewed_groups_of_unequal_size_and_variances(rng):
    groups, p = np.repeat(range(4), [10, 20, 40, 130]), []
    deviations = np.array([[9, 3, 1], [30, 2, 1], [1, 0.5, 0.3], [2, 1, 0.1]])
    axes = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    for _ in range(150):
        X = rng.exponential(size=(200, 3)) * deviations[groups] @ axes
        options = {"standardize": False, "null": "permutation", "permutations": 19}
        p.append(MultilevelPCA(X, groups, seed=rng, **options).p_sim)
    assert_uniform(p)


@pytest.mark.filterwarnings("ignore:The test of the loadings")
def test_equal_loadings_in_a_skewed_autocorrelated_field(rng):
    xy, p = rng.random((120, 2)), []
    groups = np.digitize(xy[:, 0], [0.15, 0.5])
    field = np.linalg.cholesky(np.exp(-cdist(xy, xy) / 0.3))
    for _ in range(50):
        X = np.exp(field @ rng.normal(size=(120, 3)).cumsum(axis=1) / 2)
        X *= np.array([3, 1, 0.5])[groups, None]
        options = {"permutations": 19, "seed": rng}
        p.append(
            [MultilevelPCA(X, groups, geometry=g, **options).p_sim for g in (None, xy)]
        )
    shuffled, spectral = np.mean(np.array(p) <= 0.05, axis=0)
    assert spectral <= 0.1 < 0.3 < shuffled
