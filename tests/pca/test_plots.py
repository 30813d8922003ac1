"""What the plots of the global indicators draw."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import CompositePCA, MazziottaPareto, MultilevelPCA, SpatialPCA

NAMES = ["<script>alert(1)</script>", "$5 & $6", "_{{x}} $\\bad{$"]


@pytest.fixture(scope="module")
def results(X, georgia, queen):
    X = X[["PctPov", "PctEld", "PctBach"]].set_axis(NAMES, axis=1)
    bands = pd.qcut(georgia["Y"], 3, labels=NAMES)
    with pytest.warns(UserWarning, match="wrong sign"):
        composite = CompositePCA(X, polarity={NAMES[0]: -1})
    index = MazziottaPareto(X, polarity={NAMES[0]: -1})
    return {
        "composite": composite,
        "index": index,
        "both": composite.compare_ranks(index, names=NAMES[1:]),
        "spatial": SpatialPCA(X, queen, permutations=19, seed=0),
        "levels": MultilevelPCA(X, bands, null="permutation", permutations=19, seed=0),
    }


def widths(ax):
    return [bar.get_width() for bar in ax.patches]


def heights(ax):
    return [bar.get_height() for bar in ax.patches]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


KINDS = {
    "composite": ["loadings", "weights", "scree", "sensitivity", "ranks"],
    "index": ["penalty", "ranks"],
    "spatial": ["components", "loadings", "null", "axes"],
    "levels": ["regimes", "loadings", "shares", "null"],
}


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_draws_on_the_given_axes_with_names_as_text(results, name):
    figure, axes = plt.subplots(1, len(KINDS[name]), dpi=30)
    for ax, kind in zip(axes, KINDS[name], strict=True):
        assert results[name].plot(ax, kind=kind) is ax
        assert ax.has_data()
        assert ax.get_xlabel()
    figure.canvas.draw()
    assert "<script>" not in results[name]._repr_html_()
    with pytest.raises(ValueError, match="`kind` must be one of"):
        results[name].plot(kind="pie")


def test_bars_of_an_indicator(results):
    result = results["composite"]
    assert_allclose(widths(result.plot()), result.loadings.T.to_numpy().ravel())
    ratios = result.sensitivity()[["linear", "local_linear"]].T.to_numpy().ravel()
    assert_allclose(widths(result.plot(kind="sensitivity")), ratios)
    ax, shares = result.plot(kind="scree"), result.eigenvalues / 3
    assert_allclose(heights(ax), shares)
    assert_allclose(ax.lines[0].get_ydata(), shares.cumsum())
    assert [len(bars) for bars in ax.containers] == [2, 1]


def test_a_weight_with_the_wrong_sign_stands_out(results):
    result = results["composite"]
    ax = result.plot(kind="weights")
    right, wrong = ax.containers
    assert_allclose(right.datavalues, result.weights.drop(NAMES[1]))
    assert_allclose(wrong.datavalues, result.weights[NAMES[1]])
    assert wrong[0].get_center()[1] == pytest.approx(1)
    assert legend(ax) == ["Against its polarity"]


def test_ranks_run_from_the_top_with_their_intervals(results):
    result = results["composite"]
    ends = result.rank_intervals(draws=39, level=0.9, seed=0)
    ax, best = result.plot_ranks(ends, top=10), result.ranks.nsmallest(10)
    assert_array_equal(ax.lines[0].get_xdata(), best)
    drawn = np.array(ax.collections[0].get_segments())
    assert_array_equal(drawn[..., 0], ends.loc[best.index])
    assert_array_equal(drawn[:, 0, 1], ax.lines[0].get_ydata())
    assert [tick.get_text() for tick in ax.get_yticklabels()] == [*map(str, best.index)]
    assert ax.yaxis_inverted()
    assert "90% interval over units and variables" in legend(ax)
    with pytest.raises(TypeError, match="by name"):
        result.plot_ranks(ax)
    with pytest.raises(ValueError, match="not ranked here: 159"):
        result.plot_ranks(ends.set_axis(ends.index + 1))


def test_two_rankings_and_the_unit_that_moves_most(results):
    both = results["both"]
    ax = both.plot()
    ax.figure.canvas.draw()
    assert_array_equal(ax.collections[0].get_offsets(), both.ranks)
    mover = both.shift.abs().idxmax()
    assert ax.texts[0].get_text() == str(mover)
    assert ax.texts[0].xy == tuple(both.ranks.loc[mover])


def test_penalties_against_means(results):
    result = results["index"]
    points = result.plot().collections[0].get_offsets()
    assert_allclose(points, result.to_frame()[["mean", "penalty"]])


def test_components_and_tests_of_a_spatial_pca(results, X, queen):
    result = results["spatial"]
    points = np.vstack([dots.get_offsets() for dots in result.plot().collections])
    assert_allclose(points, result.components[["variance", "moran"]])
    ax, tests = result.plot(kind="axes"), result.axis_tests
    assert_allclose(heights(ax), tests["critical"])
    found = (tests["eigenvalue"].abs() > tests["critical"].abs()).cummin()
    assert_allclose(ax.lines[0].get_ydata(), tests["eigenvalue"][found])
    ax = result.plot(kind="null")
    assert sum(heights(ax)) == 19
    assert ax.lines[0].get_xdata()[0] == result.statistic
    with pytest.raises(ValueError, match="permutations=999"):
        SpatialPCA(X, queen, permutations=0).plot(kind="axes")


def test_groups_and_levels(results, X):
    result = results["levels"]
    *groups, common = result.plot(component=2).collections
    drawn = [dots.get_offsets()[:, 0] for dots in groups]
    assert_allclose(np.ravel(drawn), result.regimes["PC2"])
    marks = np.array(common.get_segments())[:, 0, 0]
    assert_allclose(marks, result.within.loadings["PC2"])
    both = np.r_[result.between.loadings["PC1"], result.within.loadings["PC1"]]
    assert_allclose(widths(result.plot(kind="loadings")), both)
    assert_allclose(widths(result.plot(kind="shares"))[:3], result.variable_shares)
    assert_allclose(widths(result.between.plot())[:3], both[:3])
    many = MultilevelPCA(X, X.index % 9, permutations=0)
    dots = many.plot().collections[0].get_offsets()
    assert_allclose(dots[:, 0], many.regimes["PC1"])


@pytest.mark.parametrize(
    ("name", "column", "shown", "label"),
    [
        ("composite", None, "indicator", "Indicator (0 is"),
        ("composite", "rank", "rank", "Rank (1 is highest)"),
        ("index", None, "indicator", "Mazziotta-Pareto index"),
        ("both", None, "shift", "Places gained"),
        ("both", f"rank_{NAMES[1]}", f"rank_{NAMES[1]}", "Rank by"),
        ("spatial", "lagged_PC2", "lagged_PC2", "Neighbours' mean score on PC2"),
        ("levels", None, "within_PC1", "Score on PC1 within groups"),
    ],
)
def test_maps_show_a_column_under_its_name_in_words(
    results, georgia, name, column, shown, label
):
    ax = results[name].plot_map(georgia.centroid, column)
    assert_allclose(ax.collections[0].get_array(), results[name].to_frame()[shown])
    assert ax.figure.axes[1].get_ylabel().startswith(label)
