import esda
import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatial_indices import CompositePCA, FilteredPCA, GetisFilter, GriffithFilter
from spatial_indices._core.seeds import batches
from spatial_indices.pca._shuffles import shuffles, value_order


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
    donors = shuffles(batches(9, 9, 3)[0], value_order(X.to_numpy()))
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


def test_only_griffith_takes_negative_values(X, queen):
    with pytest.raises(ValueError, match="'PctRural'.* is negative"):
        FilteredPCA(X - X.mean(), queen)
    raw, centred = (
        FilteredPCA(table, queen, method="griffith", permutations=0)
        for table in (X, X - X.mean())
    )
    assert_allclose(raw.spatial_scores, centred.spatial_scores)
