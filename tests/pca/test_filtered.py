import esda
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from spatial_indices import CompositePCA, FilteredPCA, GetisFilter, GriffithFilter
from spatial_indices.pca import _spectrum

from . import oracles


@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("method", ["getis", "griffith"])
def test_parts_are_the_filtered_variables_times_the_loadings(
    X, queen, method, standardize
):
    options = {"standardize": standardize, "high": "PctPov"}
    result = FilteredPCA(X, queen, method=method, permutations=0, **options)
    assert_allclose(result.scores, CompositePCA(X, **options).scores)
    assert_allclose(result.filtered_scores + result.spatial_scores, result.scores)
    if method == "getis":
        filtered = GetisFilter(X, queen).filtered - X.mean()
    else:
        filtered = GriffithFilter(X, queen).filtered
    scale = X.std(ddof=0) if standardize else 1
    assert_allclose(result.filtered_scores, filtered / scale @ result.loadings)
    assert result.sim is None
    assert result.p_sim is None


def test_moran_and_its_draws_are_those_of_esda(X, queen):
    result = FilteredPCA(X, queen, permutations=9, seed=3, alternative="directed")
    donors = oracles.donors(X, 9, 3)
    parts = {
        "score": result.scores,
        "filtered": result.filtered_scores,
        "spatial": result.spatial_scores,
    }
    w = queen.to_W()
    for column, ((component, part), row) in enumerate(result.moran.iterrows()):
        y = parts[part][component].to_numpy()
        moran = esda.Moran(y, w, permutations=0, two_tailed=False)
        assert_allclose(row[:3], [moran.I, moran.z_norm, moran.p_norm])
        sim = np.array([esda.Moran(y[rows], w, permutations=0).I for rows in donors])
        assert_allclose(result.sim[:, column], sim)
        larger = np.sum(sim >= moran.I)
        assert row["p_sim"] == (min(larger, 9 - larger) + 1) / 10


def test_a_constant_part_has_no_moran_and_no_p_value(X, queen):
    result = FilteredPCA(X, queen, method="griffith", tolerance=99, permutations=19)
    assert_allclose(result.filtered_scores, result.scores)
    assert result.moran.xs("spatial", level="part").isna().all(axis=None)
    assert result.moran.xs("score", level="part").notna().all(axis=None)


@pytest.mark.filterwarnings("ignore:Significant autocorrelation")
@pytest.mark.parametrize(
    ("method", "dense_units"), [("getis", 0), ("griffith", 1500), ("griffith", 0)]
)
def test_refiltered_draws_are_fits_of_the_shuffled_rows(
    rng, monkeypatch, method, dense_units
):
    monkeypatch.setattr(_spectrum, "DENSE_UNITS", dense_units)
    # The pairs repeat two eigenvalues more often than a slice of the spectrum holds.
    w = sparse.block_diag([oracles.lattice(5, 6), *[oracles.lattice(1, 2)] * 55])
    X = rng.lognormal(size=(140, 3)).cumsum(axis=1)
    result = FilteredPCA(X, w, method=method, refilter=True, permutations=3, seed=3)
    fits = [
        FilteredPCA(X[rows], w, method=method, permutations=0).moran["I"]
        for rows in [np.arange(140), *oracles.donors(X, 3, 3)]
    ]
    assert_allclose([result.moran["I"], *result.sim], fits, atol=1e-8)
    assert result.moran["p_norm"].notna().tolist() == [True, False, False] * 2


def test_a_spatial_part_is_compared_with_the_draws_that_have_one(X, queen):
    options = {"tolerance": 1.96, "alternative": "greater", "seed": 0}
    result = FilteredPCA(X, queen, method="griffith", refilter=True, **options)
    draws = result.sim[:, 2][np.isfinite(result.sim[:, 2])]
    assert 100 < len(draws) < 400
    larger = np.sum(draws >= result.moran.loc[("PC1", "spatial"), "I"])
    assert result.p_sim["PC1", "spatial"] == (larger + 1) / (len(draws) + 1)


def test_weights_with_no_positive_eigenvalue_can_be_refiltered(table):
    everyone = 1 - np.eye(60)
    result = FilteredPCA(table, everyone, method="griffith", refilter=True, seed=0)
    assert result.p_sim["PC1"].fillna(0).tolist() == [1, 1, 0]


def test_the_table_shows_no_p_value_that_is_no_test(X, queen):
    plain, again = (
        FilteredPCA(X, queen, permutations=9, refilter=refilter)._repr_html_()
        for refilter in (False, True)
    )
    assert (plain.count("needs refilter"), again.count("needs refilter")) == (8, 0)


@pytest.mark.filterwarnings("ignore:PCA gives the wrong sign")
def test_polarity_ranks_and_transform_are_those_of_the_whole_score(X, queen):
    polarity = {"PctPov": -1, "PctRural": -1, "PctEld": -1, "PctBlack": -1}
    result = FilteredPCA(X, queen, polarity=polarity, permutations=0)
    plain = CompositePCA(X, polarity=polarity)
    assert result.ranks.equals(plain.ranks)
    assert result.ranks[X["PctPov"].idxmax()] > 150
    parts = result.filtered_scores + result.spatial_scores
    assert_allclose(result.transform(X[:9]), parts[:9])
    pd.testing.assert_frame_equal(
        *(fit.rank_intervals(draws=39, seed=0) for fit in (result, plain))
    )


def test_only_griffith_takes_negative_values(X, queen):
    with pytest.raises(ValueError, match="'PctRural'.* is negative"):
        FilteredPCA(X - X.mean(), queen)
    raw, centred = (
        FilteredPCA(table, queen, method="griffith", permutations=0)
        for table in (X, X - X.mean())
    )
    assert_allclose(raw.spatial_scores, centred.spatial_scores)
