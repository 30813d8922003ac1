"""The local indicator: its polarity, its ranks, and the scores of other rows."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from spatial_indices import GWPCA, CompositePCA

from . import oracles

POLARITY = {"PctRural": -1, "PctEld": -1, "PctPov": -1}


@pytest.fixture(scope="module")
def four(X):
    return X[["PctRural", "PctBach", "PctEld", "PctPov"]]


@pytest.mark.filterwarnings("error::UserWarning")
def test_polarity_turns_the_indicator(four, xy):
    result = GWPCA(four, xy, bandwidth=40, polarity=POLARITY)
    assert (np.sign(result.weights) == [-1, 1, -1, -1]).all(axis=None)
    assert_allclose(result.weights.abs().sum(axis=1), 1)
    assert result.ranks.equals(result.indicator.rank(ascending=False).astype(int))
    assert result.ranks.corr(four["PctPov"]) > 0.5
    opposite = GWPCA(four, xy, bandwidth=40, polarity={"PctBach": -1})
    assert_allclose(opposite.indicator, 100 - result.indicator, atol=1e-10)


def test_a_weight_with_the_wrong_sign_in_one_region_is_named(rng):
    xy = rng.random((300, 2))
    X = pd.DataFrame(rng.normal(size=(300, 4)), columns=list("abcd"))
    X += 2 * rng.normal(size=(300, 1)) * np.where(xy[:, :1] > 0.75, [1, 1, 1, -1], 1)
    with pytest.warns(UserWarning, match=r"weight of 'd' at 2\d% of the units"):
        result = GWPCA(X, xy, bandwidth=40, kernel="bisquare", polarity={})
    assert result.wrong_signs.tolist() == ["d"]
    assert (result.loadings[..., 0].sum(axis=1) > 0).all()


@pytest.mark.filterwarnings("ignore:The local PCA gives the wrong sign")
@pytest.mark.parametrize("standardize", [True, False])
def test_a_resample_is_a_fit_of_the_repeated_rows(four, xy, rng, standardize):
    options = {"bandwidth": 8e4, "fixed": True, "standardize": standardize}
    counts, used = rng.multinomial(159, np.full(159, 1 / 159)), np.arange(4) != 2
    result = GWPCA(four, xy, polarity=POLARITY, **options)
    scores = result._scorer()(counts[None] * 1.0, used[None])[0]
    rows, three = np.arange(159).repeat(counts), four.loc[:, used].to_numpy()
    refit = GWPCA(three[rows], xy[rows], polarity={0: -1, 2: -1}, **options)
    assert_allclose(scores, refit.transform(three, xy)["PC1"], atol=1e-6)


@pytest.mark.parametrize("robust", [False, True])
def test_intervals_use_the_local_weights(four, xy, robust):
    result = GWPCA(four, xy, bandwidth=60, kernel="bisquare", robust=robust)
    whole = result._scorer()(np.ones((1, 159)), np.ones((1, 4), bool))[0]
    assert_allclose(whole, result.scores["PC1"], atol=1e-8)
    options = {"draws": 99, "vary": "units", "seed": 0}
    local, overall = (
        fit.rank_intervals(**options).diff(axis=1)["upper"].mean()
        for fit in (result, CompositePCA(four))
    )
    assert local > 1.5 * overall


def test_a_later_year_keeps_each_units_loadings(four, xy):
    named = four.rename("county {}".format)
    result = GWPCA(named, xy, bandwidth=30)
    later = (named + [0, 1, 0, 0]).iloc[::-7, ::-1]
    step = result.loadings[::-7, 1] / four["PctBach"].std(ddof=0)
    assert_allclose(result.transform(later), result.scores[::-7] + step)
    assert_allclose(result.transform(four.to_numpy()), result.scores)
    assert_allclose(result.indicator_for(named), result.indicator, atol=1e-10)
    with pytest.raises(ValueError, match="row 'new'.*`geometry`"):
        result.transform(named.rename({"county 3": "new"}))
    with pytest.raises(ValueError, match="5 rows.*`geometry`"):
        result.transform(four.to_numpy()[:5])


def test_gaps_in_either_year_are_dropped_on_request(four, xy):
    first, second = four.to_numpy().copy(), four.to_numpy().copy()
    first[3, 0] = second[5, 1] = np.nan
    result = GWPCA(first, xy, bandwidth=30, missing="drop")
    found = result.transform(second, missing="drop")
    pd.testing.assert_frame_equal(found, result.scores.drop(5))
    assert result.transform(second, xy, missing="drop").index[3:6].tolist() == [3, 4, 6]
    with pytest.raises(ValueError, match="row 3, which the fit does not"):
        result.transform(four)


@pytest.mark.parametrize(
    ("kernel", "bandwidth", "fixed"),
    [("bisquare", 40, False), ("gaussian", 12, False), ("exponential", 5e4, True)],
)
def test_new_places_get_the_loadings_around_them(four, xy, kernel, bandwidth, fixed):
    old, new = slice(None, 130), slice(130, None)
    result = GWPCA(four[old], xy[old], bandwidth=bandwidth, kernel=kernel, fixed=fixed)
    Z = ((four - four[old].mean()) / four[old].std(ddof=0)).to_numpy()
    weights = oracles.kernel_weights(cdist(xy[new], xy[old]), bandwidth, kernel, fixed)
    first = oracles.local_pca(Z[old], weights)[1][..., 0]
    first *= np.sign(first @ CompositePCA(four[old]).loadings["PC1"])[:, None]
    found = result.transform(four[new], xy[new])["PC1"]
    assert_allclose(found, np.sum(Z[new] * first, axis=1))
    assert found.index.equals(four.index[new])


@pytest.mark.parametrize(("crs", "robust"), [(32617, True), (4326, False)])
def test_the_fitted_places_give_the_fitted_scores_in_any_crs(four, xy, crs, robust):
    places = gpd.GeoSeries.from_xy(*xy.T, crs=32616).to_crs(crs)
    result = GWPCA(four, places, bandwidth=70, kernel="bisquare", robust=robust)
    found = result.transform(four, places.to_crs(3857))
    assert_allclose(found, result.scores, atol=1e-6)


def test_a_new_place_out_of_reach_is_refused_or_named(four, xy):
    with pytest.warns(UserWarning, match="puts row 1 farther.*CRS"):
        GWPCA(four, xy, bandwidth=30).transform(four[:2], xy[:2] * [[1], [2]])
    result = GWPCA(four, xy, bandwidth=1e5, fixed=True, kernel="bisquare")
    with pytest.raises(ValueError, match="within the bandwidth of row 1"):
        result.transform(four[:2], xy[:2] * [[1], [2]])
