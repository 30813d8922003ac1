import esda
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import rankdata

from spatial_indices import CompositePCA, FilteredPCA
from spatial_indices.pca._sensitivity import _Smoother, local_linear_ratio


@pytest.mark.parametrize("standardize", [True, False])
def test_components_diagonalise_the_covariance(X, standardize):
    result = CompositePCA(X, n_components=6, standardize=standardize)
    matrix = X.corr() if standardize else X.cov(ddof=0)
    loadings, values = result.loadings.to_numpy(), result.eigenvalues.to_numpy()
    assert_allclose(loadings * values @ loadings.T, matrix, atol=1e-10)
    assert_allclose(result.scores.cov(ddof=0), np.diag(values), atol=1e-10)
    assert_allclose(result.variance_share, values / np.trace(matrix))
    assert (np.diff(values) < 0).all()
    assert (loadings.max(axis=0) == np.abs(loadings).max(axis=0)).all()


def test_indicator_is_the_first_score_from_0_to_100(X):
    result = CompositePCA(X)
    assert (result.indicator.min(), result.indicator.max()) == (0, 100)
    assert result.indicator.corr(result.scores["PC1"]) == pytest.approx(1)


def test_the_user_says_which_way_is_high(X):
    poor, rich = CompositePCA(X, high="PctPov"), CompositePCA(X, low="PctPov")
    assert poor.indicator.corr(X["PctPov"]) > 0.5
    assert_allclose(poor.indicator, 100 - rich.indicator, atol=1e-10)
    assert_allclose(poor.loadings * [-1, 1], rich.loadings)
    with pytest.raises(ValueError, match="not both"):
        CompositePCA(X, high="PctPov", low="PctBach")
    with pytest.raises(ValueError, match="'PctRural'.* not 'income'"):
        CompositePCA(X, high="income")


def test_equal_loadings_keep_their_sign_in_any_row_order(table):
    pair = table[["a", "b"]] * [1, -1]
    for seed in range(10):
        loadings = CompositePCA(pair.sample(frac=1, random_state=seed)).loadings
        assert (loadings.loc["a"] > 0).all()


def test_units_and_origin_of_the_variables_do_not_matter(table):
    moved = CompositePCA(table * [1e-6, 1, 1e9] + [0, 1e7, 0])
    assert_allclose(moved.scores, CompositePCA(table).scores, atol=1e-7)


def test_more_variables_than_units(rng):
    result = CompositePCA(rng.normal(size=(5, 9)), n_components=4)
    assert result.variance_share.sum() == pytest.approx(1)
    with pytest.raises(ValueError, match="5 units and 9 variables.*at most 4"):
        CompositePCA(rng.normal(size=(5, 9)), n_components=5)


def test_linear_sensitivity_is_eigenvalue_times_squared_weight(X):
    result = CompositePCA(X)
    for component in 1, 2:
        found = result.sensitivity(component)
        eigenvalue = result.eigenvalues.iloc[component - 1]
        assert_allclose(found["linear"], eigenvalue * found["weight"] ** 2)
    with pytest.raises(ValueError, match="from 1 to 2"):
        result.sensitivity(3)


def test_smoother_is_a_weighted_regression_at_each_unit(rng):
    x = rng.lognormal(size=150).round(1)
    y = np.log1p(x) + rng.normal(size=150)
    fitted, leverage = _Smoother(x, y).fit(0.1)
    places = (rankdata(x) / len(x) + x / np.ptp(x)) / 2
    for unit in range(0, 150, 7):
        root = np.exp(-(((places - places[unit]) / 0.1) ** 2) / 4)
        hat = np.linalg.pinv(root[:, None] * np.c_[np.ones(150), x - x[unit]])[0] * root
        assert_allclose([fitted[unit], leverage[unit]], [hat @ y, hat[unit]])


@pytest.mark.parametrize(
    "curve", [np.square, np.log, np.sin, np.zeros_like, lambda x: 1.0 * (x > 1)]
)
def test_local_linear_ratio_recovers_a_known_share(rng, curve):
    x = rng.lognormal(sigma=0.8, size=5000)
    signal = curve(x)
    y = signal + rng.normal(scale=signal.std() or 1, size=5000)
    # What the true curve explains of this sample.
    share = np.corrcoef(signal, y)[0, 1] ** 2 if signal.any() else 0
    assert local_linear_ratio(x, y) == pytest.approx(share, abs=0.03)
    assert local_linear_ratio(-x, y) == pytest.approx(local_linear_ratio(x, y))


def test_ratio_of_a_binary_variable_is_the_share_between_groups(rng):
    x = 1.0 * (rng.random(300) < 0.2)
    y = pd.Series(x + rng.normal(size=300))
    between = y.groupby(x).transform("mean").var() / y.var()
    assert local_linear_ratio(x, y.to_numpy()) == pytest.approx(between)


def test_comparison_matches_variables_and_signs(X):
    first = CompositePCA(X, high="PctPov")
    second = CompositePCA(X.iloc[:, ::-1], low="PctPov", n_components=3)
    both = first.compare(second, names=("a", "b"))
    assert_allclose(both.congruence, 1)
    assert_allclose(both.to_frame()["a"], both.to_frame()["b"])
    assert_allclose(both.sensitivity["weight", "b"], first.loadings["PC1"])
    assert both.moran is None
    assert second.loadings.loc["PctPov", "PC1"] < 0


def test_comparison_reports_moran_at_each_scale(X, queen):
    part = queen.subgraph(X.index[:90])
    first, second = CompositePCA(X), CompositePCA(X[:90])
    moran = first.compare(second, w=(queen, part)).moran["I"]
    expected = esda.Moran(second.scores["PC2"], part, permutations=0).I
    assert moran.loc[("PC2", "score"), "second"] == pytest.approx(expected)
    fits = FilteredPCA(X, queen, permutations=9), FilteredPCA(X[:90], part)
    filtered = fits[0].compare(fits[1])
    assert_allclose(filtered.moran["I"].loc[moran.index], moran)
    assert len(filtered.to_frame().loc["moran"]) == 6


def test_comparison_refuses_other_variables(X, queen):
    fit = CompositePCA(X)
    with pytest.raises(ValueError, match="only one has 'PctFB'"):
        fit.compare(CompositePCA(X.drop(columns="PctFB")))
    with pytest.raises(TypeError, match="must be a pair"):
        fit.compare(fit, w=queen)
    with pytest.raises(ValueError, match="two different names"):
        fit.compare(fit, names=("a", "a"))
    with pytest.raises(TypeError, match="not DataFrame"):
        fit.compare(X)


@pytest.mark.filterwarnings("ignore:.*polarity")
@pytest.mark.parametrize("weighting", ["variance", "rotated"])
def test_sensitivity_is_that_of_the_indicator_in_use(X, weighting):
    result = CompositePCA(X, polarity={"PctBach": -1}, weighting=weighting)
    found = result.sensitivity()
    assert_allclose(found["weight"], result.weights)
    assert_allclose(found["linear"], X.corrwith(result.indicator) ** 2)
    first = X.corrwith(result.scores["PC1"]) ** 2
    assert_allclose(result.sensitivity(1)["linear"], first)
    assert_allclose(result.compare(result).sensitivity["linear", "first"], first)
