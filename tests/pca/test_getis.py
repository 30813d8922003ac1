import esda
import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph
from numpy.testing import assert_allclose
from scipy import sparse

from spatial_indices import FilteredPCA, GetisFilter

from . import oracles


def test_a_chain_by_hand():
    # The first unit has 2 beside it and a mean of 5 elsewhere: 1 * 5 / 2.
    result = GetisFilter([1, 2, 3, 10], oracles.lattice(1, 4))
    assert_allclose(result.filtered, [5 / 2, 14 / 3, 13 / 6, 20 / 3])
    assert_allclose(result.filtered + result.spatial, [1, 2, 3, 10])


def test_filter_is_the_expected_over_the_observed_g_of_esda(X, xy):
    w = Graph.build_knn(xy, k=5)
    result = GetisFilter(X, w)
    for name in "PctPov", "PctEld":
        g = esda.G_Local(X[name], w.to_W(), transform="B", permutations=0)
        assert_allclose(result.filtered[name], X[name] * g.EGs / g.Gs)
        for when, values in ("before", X), ("after", result.filtered):
            moran = esda.Moran(values[name], w, permutations=0)
            found = result.moran.loc[name, [when, f"z_{when}"]]
            assert_allclose(found, [moran.I, moran.z_norm])


def test_unequal_weights_give_a_weighted_mean():
    w = sparse.csr_array([[0, 1, 3, 0], [1, 0, 0, 0], [3, 0, 0, 2], [0, 0, 2, 0]])
    assert GetisFilter([1, 2, 3, 10], w).filtered[0] == pytest.approx(5 / (11 / 4))


def test_negative_values_are_refused_by_name(table):
    table = table.rename("unit {}".format)
    table.loc["unit 7", "b"] = -1
    with pytest.raises(ValueError, match=r"column 'b'\) is negative in row 'unit 7'"):
        GetisFilter(table, oracles.lattice(6, 10))


def test_a_value_among_zeros_is_left_whole_and_named():
    with pytest.warns(UserWarning, match="neighbours are zero: row 1 of"):
        result = GetisFilter([0, 5, 0, 0, 0, 2, 3], oracles.lattice(1, 7))
    assert result.filtered[:5].tolist() == [0, 5, 0, 0, 0]


def test_search_takes_the_first_k_that_leaves_no_autocorrelation(X, xy):
    columns = X[["PctPov", "PctEld"]]
    result = GetisFilter.search(columns, xy)
    assert result.trials.index.tolist() == list(range(1, result.k + 1))
    for k in result.k - 1, result.k:
        w = Graph.build_knn(xy, k=k)
        filtered = GetisFilter(columns, w).filtered
        p = [esda.Moran(filtered[name], w, permutations=0).p_norm for name in columns]
        assert (min(p) > 0.05) == (k == result.k)
    assert_allclose(result.filtered, filtered)
    assert_allclose(GetisFilter(columns, result.w).filtered, filtered)


@pytest.mark.filterwarnings("ignore:No number of neighbours")
def test_search_drops_gaps_and_its_weights_still_match_the_table(X, xy):
    gappy, kept = X.assign(PctEld=X["PctEld"].mask(X.index == 7)), X.index != 7
    result = GetisFilter.search(gappy, xy, neighbors=[9], missing="drop")
    expected = GetisFilter.search(X[kept], xy[kept], neighbors=[9])
    assert result.dropped.tolist() == result.w.islands == [7]
    assert_allclose(result.filtered, expected.filtered)
    split = FilteredPCA(gappy, result.w, missing="drop", permutations=0)
    assert_allclose(split.moran, FilteredPCA(X[kept], expected.w, permutations=0).moran)


def test_search_says_when_no_k_will_do(X, xy):
    with pytest.warns(UserWarning, match="from 2 to 4.*fails for 'PctPov'"):
        result = GetisFilter.search(X["PctPov"], xy, neighbors=[4, 2, 3])
    assert result.k == result.trials["PctPov"].abs().idxmin()
    with pytest.raises(ValueError, match="from 1 to 157"):
        GetisFilter.search(X, xy, neighbors=[158])
    with pytest.raises(TypeError, match="range"):
        GetisFilter.search(X, xy, neighbors=5)


@pytest.mark.filterwarnings("ignore:No number of neighbours")
def test_search_keeps_every_tied_neighbour(rng):
    xy = 6e6 + 0.01 * np.indices((7, 7)).reshape(2, -1).T
    y = pd.Series(rng.random(49))
    result = GetisFilter.search(y, xy, neighbors=[2])
    assert_allclose(result.filtered, GetisFilter(y, oracles.lattice(7, 7)).filtered)
    xy[:30] = xy[0]
    assert GetisFilter.search(y, xy, neighbors=[2]).w.cardinalities[3] == 29
