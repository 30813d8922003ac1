"""The robust fit and its outliers."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from spatial_indices import GWPCA
from spatial_indices.pca import _mcd

from . import oracles

ROBUST = {"kernel": "bisquare", "robust": True, "n_components": 1}


def degrees_between(first, second):
    cosines = np.abs(np.sum(first * second, axis=-1))
    return np.degrees(np.arccos(np.minimum(cosines, 1)))


def log_determinant(Z, weights):
    return np.linalg.slogdet(np.cov(Z.T, aweights=weights, ddof=0))[1]


@pytest.mark.filterwarnings("ignore:The robust fit takes")
@pytest.mark.parametrize(
    ("name", "degrees", "share"),
    [("simulated", 0.02, 1e-7), ("georgia", 3, 0.025), ("dublin", 5, 0.01)],
)
def test_equal_weights_match_gwmodel(
    request, monkeypatch, X, rng, name, degrees, share
):
    # Real data have borderline units, and several subsets of nearly the least
    # determinant, among which the peer's own seed chooses.
    X = X[["PctBach", "PctEld", "PctPov", "PctBlack"]]
    if name == "dublin":
        path = request.getfixturevalue("extra_data") / "outside" / "dublin_voters.csv"
        X = pd.read_csv(path).loc[:, "DiffAdd":"Age45_64"]
    Z, peer = ((X - X.mean()) / X.std()).to_numpy(), oracles.PEERS["robust"][name]
    if name == "simulated":
        Z = rng.normal(size=(400, 4)).cumsum(axis=1)
        Z[:40] += [6, -6, 6, 0]
    line = np.arange(2 * len(Z)).reshape(-1, 2)
    result = GWPCA(Z, line, bandwidth=1e15, fixed=True, robust=True, standardize=False)
    assert (degrees_between(result.loadings.mT, peer["loadings"]) < degrees).all()
    assert_allclose(result.variance_share - peer["variance_share"], 0, atol=share)
    monkeypatch.setattr(_mcd, "COVERAGE", peer["h"] / len(Z))
    subset = _mcd.least_determinant(np.ones((1, len(Z))), Z.T)[0]
    assert log_determinant(Z, subset) < peer["log_determinant"] + 0.005


def test_the_subset_is_the_best_of_all_and_weights_count_as_copies(rng):
    Z, copies = rng.normal(size=(9, 2)), np.array([3, 1, 1, 2, 1, 1, 1, 1, 1])
    Z[[1, 8]] += 6
    rows = Z.repeat(copies, axis=0)
    least = min(
        log_determinant(rows[list(s)], None) for s in combinations(range(12), 9)
    )
    subset = _mcd.least_determinant(copies[None] / 3, Z.T)[0]
    assert log_determinant(Z, subset) == pytest.approx(least)


@pytest.fixture(scope="module")
def turning():
    """A first axis that turns from west to east."""
    rng = np.random.default_rng(0)
    xy = rng.random((600, 2))
    angle = 0.3 + xy[:, 0]
    axis = np.column_stack([np.cos(angle), np.sin(angle), np.full(600, 0.7)])
    return xy, axis * rng.normal(size=(600, 1)) + rng.normal(0, 0.3, (600, 3))


def test_clean_data_keep_their_components_and_few_are_outliers(turning):
    xy, X = turning
    robust = GWPCA(X, xy, bandwidth=120, **ROBUST)
    plain = GWPCA(X, xy, bandwidth=120, kernel="bisquare", n_components=1)
    assert (
        np.median(degrees_between(robust.loadings[..., 0], plain.loadings[..., 0])) < 1
    )
    assert (robust.eigenvalues / plain.eigenvalues).mean().between(0.93, 1.07).all()
    assert 0.01 < robust.outliers.mean() < 0.045
    assert plain.outliers is plain.outlier_distance is None


@pytest.mark.parametrize("error", [[2.5, -2.5, 0], [0, 0, 1e9]])
def test_outliers_are_found_and_do_not_turn_the_loadings(turning, error):
    xy, X = turning
    planted = np.arange(600) % 10 == 0
    spoiled = X + np.outer(planted, error) * 1.5
    clean, robust = (GWPCA(Z, xy, bandwidth=120, **ROBUST) for Z in (X, spoiled))
    plain = GWPCA(spoiled, xy, bandwidth=120, kernel="bisquare")
    off = [
        degrees_between(f.loadings[..., 0], clean.loadings[..., 0])
        for f in (robust, plain)
    ]
    assert np.median(off[0]) < 8 < 25 < np.median(off[1])
    assert robust.outliers[planted].all()
    assert robust.outliers[~planted].mean() < 0.04


def test_a_local_outlier_may_be_ordinary_on_the_whole_map(rng):
    xy = rng.random((300, 2))
    X = rng.normal(size=(300, 2)) + 20 * xy
    unit = np.linalg.norm(xy - 0.1, axis=1).argmin()
    X[unit] = X.mean(axis=0)
    result = GWPCA(X, xy, bandwidth=40, **ROBUST)
    assert result.outlier_distance.idxmax() == unit
    assert result.to_frame().loc[unit, "outlier"]


@pytest.mark.filterwarnings("ignore:The best bandwidth")
def test_a_gross_error_does_not_move_the_search(turning):
    xy, X = (part[:250] for part in turning)
    spoiled = X + np.outer(np.arange(250) == 0, [0, 0, 1e4])
    clean, robust = (GWPCA(Z, xy, bounds=(60, 61), **ROBUST).cv for Z in (X, spoiled))
    assert_allclose(robust, clean, rtol=0.03)


def test_too_few_neighbours_are_refused_or_named(table, points):
    with pytest.raises(ValueError, match="worth 8 units.*wider bandwidth"):
        GWPCA(table, points, bandwidth=7, **ROBUST)
    with pytest.raises(ValueError, match="robust fit of 3 variables needs at least 9"):
        GWPCA(table[:8], points[:8], **ROBUST)
    points[0] = 2, 2
    with pytest.warns(UserWarning, match="No outlier was set aside around row 0,"):
        result = GWPCA(table, points, bandwidth=0.4, fixed=True, robust=True)
    assert result.outlier_distance.isna().tolist() == [True] + [False] * 59


def test_a_variable_that_is_mostly_one_value_is_reported(table, points):
    table.loc[6:, "c"] = 0
    with pytest.warns(UserWarning, match="Most neighbours of rows 0, 1.*robust=False"):
        result = GWPCA(table, points, bandwidth=30, robust=True)
    assert np.isfinite(result.scores).all(axis=None)


def test_skewed_data_with_too_many_outliers_are_reported(points, rng):
    with pytest.warns(UserWarning, match="of the units for outliers.*logarithms"):
        GWPCA(rng.lognormal(0, 2, (60, 3)), points, bandwidth=30, robust=True)


def test_collinear_columns_make_no_outliers(turning):
    xy, X = turning
    with pytest.warns(UserWarning, match="collinear") as caught:
        result = GWPCA(np.c_[X, X.sum(axis=1)], xy, bandwidth=120, **ROBUST)
    assert len(caught) == 1
    assert 0.01 < result.outliers.mean() < 0.045
