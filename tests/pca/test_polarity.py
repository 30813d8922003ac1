"""Polarity, weights, the number of components, and scores for new rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import hadamard

from spatial_indices import CompositePCA

from . import oracles

WEALTH = {"PctRural": -1, "PctEld": -1, "PctPov": -1, "PctBlack": -1}
SIGNS = np.array([-1, 1, -1, 1, -1, -1])


def with_eigenvalues(eigenvalues):
    """A table whose covariance has exactly these eigenvalues."""
    return hadamard(16)[:, 1 : len(eigenvalues) + 1] * np.sqrt(eigenvalues)


def test_every_component_leans_with_the_polarity(X):
    result = CompositePCA(X, polarity=WEALTH, n_components=6)
    plain = CompositePCA(X, n_components=6)
    assert (SIGNS @ result.loadings > 0).all()
    assert_allclose(result.loadings.abs(), plain.loadings.abs())
    assert result.polarity.tolist() == SIGNS.tolist()
    assert plain.polarity is None
    assert result.wrong_signs.empty
    assert plain.wrong_signs.empty
    first = result.loadings["PC1"]
    assert_allclose(result.weights, first / first.abs().sum())


@pytest.mark.filterwarnings("ignore:The `polarity` does not settle")
@pytest.mark.parametrize("weighting", ["first", "variance", "rotated"])
def test_polarity_equals_turning_the_columns(X, weighting):
    result = CompositePCA(X, polarity=WEALTH, weighting=weighting)
    turned = CompositePCA(X * SIGNS, polarity={}, weighting=weighting)
    reverse = pd.Series(-SIGNS, X.columns)[::-1]
    opposite = CompositePCA(X, polarity=reverse, weighting=weighting)
    assert_allclose(result.indicator, turned.indicator, atol=1e-9)
    assert_allclose(result.indicator, 100 - opposite.indicator, atol=1e-9)
    total = oracles.standardized(X) @ result.weights
    assert result.indicator.corr(pd.Series(total)) == pytest.approx(1)


def test_wrong_signs_are_named_and_rotation_has_none(X):
    polarity = WEALTH | {"PctFB": -1, "PctEld": 1}
    with pytest.warns(UserWarning, match=r"of 'PctEld' \(-0.18\), 'PctFB' \(\+0.19\):"):
        result = CompositePCA(X, polarity=polarity)
    assert result.wrong_signs.tolist() == ["PctEld", "PctFB"]
    rotated = CompositePCA(X, polarity=polarity, weighting="rotated")
    assert_allclose(np.sign(rotated.weights), rotated.polarity)


@pytest.mark.filterwarnings("ignore:.*`polarity`")
def test_components_combine_by_their_variance(X):
    result = CompositePCA(X, polarity=WEALTH, n_components=3, weighting="variance")
    total = result.scores @ result.variance_share
    assert_allclose(result.indicator, (total - total.min()) / np.ptp(total) * 100)


def test_a_component_that_could_point_either_way_is_named(rng):
    alike = rng.normal(size=(500, 1)) + rng.normal(size=(500, 4)) / 2
    alike[:, :2] += rng.normal(size=(500, 1)) * [0.5, -0.5]
    with pytest.warns(UserWarning, match="which way 'PC2' points"):
        CompositePCA(alike, polarity={}, weighting="variance")
    apart = np.repeat(rng.normal(size=(500, 2)), [4, 2], axis=1)
    CompositePCA(
        apart + rng.normal(size=(500, 6)) / 2, polarity={}, weighting="variance"
    )


@pytest.mark.parametrize(
    ("kept", "expected"),
    [
        (2, [0.1744325, 0.1764622, 0.0804849, 0.1662647, 0.1972865, 0.2050692]),
        (3, [0.1473599, 0.1688749, 0.1795766, 0.1473020, 0.1574918, 0.1993947]),
        (4, [0.1798087, 0.1106079, 0.1778962, 0.1783385, 0.1563243, 0.1970245]),
    ],
)
def test_rotated_weights_match_varimax_in_r(X, kept, expected):
    """Each variable's largest squared loading from R 4.2's `varimax(eps = 1e-15)`."""
    result = CompositePCA(X, polarity=WEALTH, n_components=kept, weighting="rotated")
    assert_allclose(result.weights, SIGNS * expected, atol=1e-7)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"polarity": {"income": -1}}, ValueError, "names 'income'.*'PctRural'"),
        ({"polarity": {"PctPov": 0}}, ValueError, r"of 'PctPov' must be \+1"),
        ({"polarity": {"PctPov": "-1"}}, ValueError, "not '-1'"),
        ({"polarity": {"PctPov": True}}, ValueError, "not True"),
        ({"polarity": ["PctPov"]}, TypeError, "must map columns"),
        ({"polarity": {}, "low": "PctPov"}, ValueError, "each settles"),
        ({"weighting": "variance"}, ValueError, "needs `polarity`"),
        (
            {"weighting": "rotated", "polarity": {}, "standardize": False},
            ValueError,
            "standardised",
        ),
        ({"weighting": "equal"}, ValueError, "`weighting` must be one of"),
        ({"n_components": "2"}, ValueError, "'kaiser'"),
        ({"n_components": 1.0}, TypeError, "whole number"),
        ({"n_components": True}, TypeError, "whole number"),
        ({"standardize": "False"}, TypeError, "`standardize`"),
    ],
)
def test_bad_options_are_refused(X, options, error, message):
    with pytest.raises(error, match=message):
        CompositePCA(X, **options)


@pytest.mark.parametrize(
    ("eigenvalues", "expected"),
    [
        ([45, 21, 20.5, 9, 4.5], {"kaiser": 3, "broken-stick": 1, 0.66: 2, 0.67: 3}),
        ([50, 30, 10, 6, 4], {"kaiser": 2, "broken-stick": 2, "oecd": 2, 0.5: 1}),
        ([40, 16, 15, 15, 14], {"kaiser": 1, "oecd": 3, 0.999: 5}),
        ([62, 9.5, 9, *[19.5 / 9] * 9], {"kaiser": 3, "oecd": 1}),
        ([1, 1, 1], {"kaiser": 1}),
    ],
)
def test_rules_for_the_number_of_components(eigenvalues, expected):
    X = with_eigenvalues(eigenvalues)
    for rule, count in expected.items():
        result = CompositePCA(X, n_components=rule, standardize=False)
        assert result.n_components == result.scores.shape[1] == count


def test_parallel_analysis_finds_two_factors_where_kaiser_finds_more(rng):
    X = rng.lognormal(sigma=0.5, size=(150, 14))
    X[:, :6] += np.repeat(rng.normal(size=(150, 2)), 3, axis=1)
    rules = CompositePCA(X).component_rules(seed=0)
    assert rules["parallel"].sum() == 2
    assert rules["kaiser"].tolist() == (rules["eigenvalue"] > 1).tolist()
    assert rules["kaiser"].sum() > 2


@pytest.mark.filterwarnings("ignore:PCA gives the wrong sign")
@pytest.mark.parametrize("standardize", [True, False])
def test_new_rows_are_scored_on_the_fitted_base(X, georgia, standardize):
    base = CompositePCA(X[:100], polarity=WEALTH, standardize=standardize)
    scale = X[:100].std(ddof=0) if standardize else 1
    expected = (X - X[:100].mean()) / scale @ base.loadings
    other_columns = georgia.assign(note="text").iloc[:, ::-1]
    for rows in X, other_columns, X.to_numpy():
        pd.testing.assert_frame_equal(base.transform(rows), expected)
    assert_allclose(base.transform(X[:100]), base.scores)
    assert_allclose(base.indicator_for(X)[:100], base.indicator, atol=1e-10)
    pd.testing.assert_frame_equal(base.transform(X.loc[120]), expected.loc[[120]])
    later = X[:100].assign(PctPov=X["PctPov"] - 5)
    gain = base.indicator_for(later) - base.indicator
    assert gain.min() == pytest.approx(gain.max())
    assert gain.min() > 0


def test_new_rows_of_other_variables_are_refused(X):
    base = CompositePCA(X)
    with pytest.raises(ValueError, match="lacks 'PctFB'"):
        base.transform(X.rename(columns={"PctFB": "foreign"}))
    with pytest.raises(ValueError, match=r"6 fitted variables.*\(159, 5\)"):
        base.transform(X.to_numpy()[:, :5])


def test_a_polarity_that_names_a_column_twice_is_refused(X):
    with pytest.raises(ValueError, match="'PctPov' twice"):
        CompositePCA(X, polarity=pd.Series([1, -1], ["PctPov", "PctPov"]))
