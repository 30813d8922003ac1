import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import SpatialPCA
from spatial_indices._core.nulls import Shuffle, value_order
from spatial_indices._core.seeds import batches

from . import oracles


def test_results_match_ade4(X, queen, reference):
    peer, result = reference["spca"], SpatialPCA(X, queen, n_negative=1, seed=0)
    assert_allclose(result.eigenvalues, peer["eigenvalues"], atol=1e-9)
    assert_allclose(result.loadings["PC1"], peer["loadings_pc1"], atol=1e-9)
    kept = result.components.loc[result.scores.columns]
    assert kept.index.tolist() == ["PC1", "PC2", "PC6"]
    assert_allclose(kept["variance"], peer["variance"])
    assert_allclose(kept["moran"], peer["moran"])
    assert_allclose(result.scores.iloc[0].abs(), np.abs(peer["first_scores"]))
    assert_allclose((result.scores * result.lagged_scores).mean(), kept["eigenvalue"])
    assert result.statistic == pytest.approx(peer["statistic"])
    assert result.p_sim == 0.001


def test_draws_are_fits_of_the_shuffled_rows(X, queen):
    result = SpatialPCA(X, queen, standardize=False, permutations=4, seed=1)
    null = Shuffle(np.arange(len(X)), value_order(X.to_numpy()))
    donors = null.draw(batches(4, 4, 1)[0]).T
    refits = [
        SpatialPCA(X.to_numpy()[rows], queen, standardize=False, permutations=0)
        for rows in donors
    ]
    assert_allclose(result.sim, [fit.statistic for fit in refits])


def test_cores_do_not_change_the_draws(X, queen):
    one, two = (
        SpatialPCA(X, queen, permutations=4000, seed=0, n_jobs=j) for j in (1, 2)
    )
    assert_array_equal(one.sim, two.sim)


def test_a_chequerboard_is_the_last_component(rng):
    X = rng.normal(size=(81, 3))
    X[:, 2] += 4 * (np.arange(81) % 2)
    options = {"n_components": 1, "alternative": "lesser", "seed": 0}
    result = SpatialPCA(X, oracles.lattice(9, 9), n_negative=1, **options)
    assert result.loadings["PC3"].idxmax() == 2
    assert result.components.loc["PC3", "moran"] < -0.5
    assert result.p_sim == result.axis_tests.loc["PC3", "p_negative"] == 0.001
    assert not (result.axis_tests.drop("PC3").filter(like="p_") <= 0.05).any(axis=None)
    with pytest.raises(ValueError, match="`n_negative` can be at most 2"):
        SpatialPCA(X, oracles.lattice(9, 9), n_negative=3, **options)


def test_an_axis_is_tested_against_shuffles_of_the_scores_that_remain(X, queen):
    result = SpatialPCA(X, queen, n_components=6, permutations=19, seed=1)
    null = Shuffle(result.scores.to_numpy(), value_order(X.to_numpy()))
    drawn = null.draw(batches(19, 19, 1)[0]).swapaxes(0, 1)
    lag = queen.transform("r").sparse.toarray()
    lag = (lag + lag.T) / (2 * len(X))
    third = [np.linalg.eigvalsh(Y[:, 2:].T @ lag @ Y[:, 2:])[-1] for Y in drawn]
    last = [np.linalg.eigvalsh(Y.T @ lag @ Y)[0] for Y in drawn]
    tests = result.axis_tests
    assert_allclose(tests.loc[["PC3", "PC6"], "critical"], [max(third), min(last)])
    below = np.sum(last <= tests.loc["PC6", "eigenvalue"])
    assert tests.loc["PC6", "p_negative"] == (below + 1) / 20
    assert tests["p_positive"].dropna().is_monotonic_increasing
    assert SpatialPCA(X, queen, permutations=0).axis_tests is None


def test_of_many_axes_those_near_the_ends_are_tested(rng):
    X, w = rng.normal(size=(81, 40)), oracles.lattice(9, 9)
    tests = SpatialPCA(X, w, n_components=12, permutations=19, seed=0).axis_tests
    assert tests[["p_positive", "p_negative"]].count().tolist() == [12, 10]
