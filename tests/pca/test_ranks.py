"""Ranks, their intervals, and the comparison of two rankings."""

import functools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

from spatial_indices import CompositePCA, MazziottaPareto

pytestmark = pytest.mark.filterwarnings("ignore:.*`polarity`")


def signs(X):
    return dict.fromkeys(X.columns.difference(["PctBach", "PctFB"]), -1)


def signed(make, **options):
    return lambda X: make(X, polarity=signs(X), **options)


INDICATORS = {
    "high": functools.partial(CompositePCA, high="PctBach"),
    "first": signed(CompositePCA),
    "raw": signed(CompositePCA, standardize=False),
    "variance": signed(CompositePCA, weighting="variance"),
    "rotated": signed(CompositePCA, weighting="rotated", n_components=3),
    "mazziotta": signed(MazziottaPareto),
    "adverse": signed(MazziottaPareto, adverse=True),
}
each = pytest.mark.parametrize("make", INDICATORS.values(), ids=INDICATORS.keys())


@each
def test_the_highest_is_first_and_equal_rows_share_a_rank(X, make):
    result = make(pd.concat([X, X[:20]], ignore_index=True))
    expected = stats.rankdata(-result.indicator.round(8), method="min")
    assert_array_equal(result.ranks, expected)
    assert_array_equal(result.ranks[:20], result.ranks[159:])


@pytest.mark.filterwarnings("ignore:In row")
@each
def test_a_draw_is_a_fit_of_the_resampled_rows(X, rng, make):
    rows = rng.integers(159, size=(2, 159))
    counts = np.array([np.bincount(drawn, minlength=159) for drawn in rows], float)
    used = np.array([[True] * 6, X.columns != "PctPov"])
    for scores, drawn, mask in zip(
        make(X)._scorer()(counts, used), rows, used, strict=True
    ):
        refit = make(X.loc[drawn, mask].reset_index(drop=True))
        assert np.corrcoef(scores, refit.indicator_for(X))[0, 1] > 1 - 1e-10


@each
def test_ranks_without_a_variable_are_those_of_the_smaller_table(X, make):
    result = make(X)
    without = result.ranks_without()
    assert_array_equal(without["PctEld"], make(X.drop(columns="PctEld")).ranks)
    ends = without.join(result.ranks).agg(["min", "max"], axis=1)
    assert_array_equal(result.rank_intervals(vary="variables"), ends)


def test_intervals_nest_and_hold_the_rank(X):
    result = CompositePCA(X, polarity=signs(X))
    wide = result.rank_intervals(draws=199, seed=0)
    assert wide.columns.tolist() == ["lower", "upper"]
    for options in {"level": 0.5}, {"vary": "units"}:
        inner = result.rank_intervals(draws=199, seed=0, **options)
        chain = [
            wide["lower"],
            inner["lower"],
            result.ranks,
            inner["upper"],
            wide["upper"],
        ]
        assert (np.diff(chain, axis=0) >= 0).all()
        assert not inner.equals(wide)


def test_a_seed_gives_one_answer_for_any_cores_and_row_order(X):
    first = CompositePCA(X).rank_intervals(draws=300, seed=1, n_jobs=1)
    shuffled = CompositePCA(X.sample(frac=1, random_state=0))
    again = shuffled.rank_intervals(draws=300, seed=1, n_jobs=2)
    assert_frame_equal(again.loc[X.index], first)
    assert not shuffled.rank_intervals(draws=300, seed=2).equals(again)


def test_intervals_cover_the_rank_under_the_true_weights(rng):
    root = np.array([[1, 0.8, 0.3, -0.5], [0, 0.6, 0.3, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    scale = np.linalg.norm(root, axis=0)
    weights = np.linalg.eigh((root / scale).T @ (root / scale))[1][:, -1]
    covered = []
    for _ in range(100):
        X = rng.exponential(size=(200, 4)) @ root
        truth = stats.rankdata(-X / scale @ weights * np.sign(weights[0]))
        options = {"draws": 99, "level": 0.8, "vary": "units", "seed": rng}
        ends = CompositePCA(X, polarity={3: -1}).rank_intervals(**options)
        covered.append(np.mean((ends["lower"] <= truth) & (truth <= ends["upper"])))
    assert 0.78 < np.mean(covered) < 0.92


@pytest.mark.parametrize("make", [CompositePCA, MazziottaPareto])
def test_tiny_tables_whose_resamples_can_be_constant(make):
    X = pd.DataFrame({"a": [1, 2, 4, 8], "rare": [0, 0, 0, 1]})
    ends = make(X).rank_intervals(seed=0)
    assert ends.loc[3].tolist() == [1, 1]
    assert ends.isin(range(1, 5)).all(axis=None)


def test_too_few_draws_for_the_level_are_refused(X):
    with pytest.raises(ValueError, match="at least 199 `draws`, not 198"):
        CompositePCA(X).rank_intervals(draws=198, level=0.99)
    with pytest.raises(ValueError, match="`level` must be .* below 1"):
        CompositePCA(X).rank_intervals(level=95)


def test_two_rankings_are_matched_by_label(X):
    X = X.rename("county {}".format)
    first = CompositePCA(X, polarity=signs(X))
    second = MazziottaPareto(X[::-1], polarity=signs(X))
    both = first.compare_ranks(second, names=("PCA", "MPI"))
    assert_array_equal(both.shift, (first.ranks - second.ranks)[X.index])
    for name in "spearman", "kendall":
        expected = first.indicator.corr(second.indicator, name)
        assert_allclose(getattr(both, name), expected)
    assert both.mean_shift == both.shift.abs().mean()
    assert both.to_frame().columns.tolist() == ["shift", "rank_PCA", "rank_MPI"]
    assert first.compare_ranks(-first.indicator.to_numpy()).spearman == pytest.approx(
        -1
    )
    with pytest.raises(ValueError, match="upside down"):
        first.compare_ranks(second.ranks)
    with pytest.raises(ValueError, match="do not match"):
        first.compare_ranks(second.indicator[:100])


@pytest.mark.parametrize("form", [pd.DataFrame, np.asarray])
def test_units_that_either_result_dropped_are_left_out(X, form):
    def fit(make, gap):
        return make(form(X.mask(np.equal.outer(X.index, [gap] * 6))), missing="drop")

    first, second = fit(CompositePCA, 3), fit(MazziottaPareto, 50)
    both = first.compare_ranks(second)
    assert both.dropped.tolist() == [3, 50]
    kept = pd.concat([first.indicator, second.indicator], axis=1, join="inner")
    assert_array_equal(both.ranks, kept.rank(ascending=False))
    for values in X["PctPov"].to_numpy(), X["PctPov"].drop(3).to_numpy():
        expected = first.indicator.corr(X["PctPov"], "spearman")
        assert first.compare_ranks(values).spearman == pytest.approx(expected)


def test_drawing_whole_groups_sees_through_repeated_rows(X):
    """Five copies of each unit tell no more than one, if they are drawn together."""
    copies = pd.concat([X] * 5, ignore_index=True)
    options = {"draws": 199, "vary": "units", "seed": 0}
    once = CompositePCA(X).rank_intervals(**options)
    result = CompositePCA(copies)
    together = result.rank_intervals(groups=np.tile(X.index, 5), **options)
    assert_array_equal(together[:159], 5 * once - 4)
    apart = result.rank_intervals(**options)
    assert np.diff(apart).mean() < 0.6 * np.diff(together).mean()


def test_groups_follow_labels_and_dropped_rows(X):
    X = X.rename("county {}".format)
    groups = pd.Series(np.arange(159) % 20, X.index)
    gappy = X.assign(PctFB=X["PctFB"].mask(X.index == "county 4"))
    result = CompositePCA(gappy, missing="drop")
    options = {"draws": 39, "seed": 0}
    expected = CompositePCA(gappy.dropna()).rank_intervals(
        groups=groups.drop("county 4"), **options
    )
    for given in groups[::-1], groups.tolist(), groups.drop("county 4"):
        assert_frame_equal(result.rank_intervals(groups=given, **options), expected)
    with pytest.warns(UserWarning, match="only 4 `groups`"):
        result.rank_intervals(groups=groups % 4, **options)
    with pytest.raises(ValueError, match="`groups` is missing in row 'county 7'"):
        result.rank_intervals(groups=groups.mask(X.index == "county 7"))


@pytest.mark.filterwarnings("error")
def test_ranks_given_as_values_warn_if_they_run_backwards(X):
    result = CompositePCA(X)
    tied = result.indicator.round(-1).rank(ascending=False)
    for ranks in result.ranks.to_numpy(), tied:
        with pytest.warns(UserWarning, match="holds ranks.*`-other`"):
            result.compare_ranks(ranks)
        assert result.compare_ranks(-ranks).spearman > 0.9
    assert result.compare_ranks(result.indicator.rank()).spearman == pytest.approx(1)
    assert result.compare_ranks(100 - result.indicator).spearman == pytest.approx(-1)


def test_a_group_that_holds_most_units_warns(X):
    with pytest.warns(UserWarning, match="holds 82% of the units"):
        CompositePCA(X).rank_intervals(draws=39, groups=np.arange(159).clip(129))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [CompositePCA, MazziottaPareto])
def test_a_later_table_in_other_units_warns(X, method):
    result = method(X)
    for factor in 100, 0.01:
        with pytest.warns(UserWarning, match="size of 'PctPov' differs"):
            result.transform(X.assign(PctPov=X["PctPov"] * factor))
    assert len(result.transform(X * 3)) == 159
    assert len(result.transform(X.iloc[:3] / 100)) == 3
