import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatial_indices import (
    GWPCA,
    CompositePCA,
    FilteredPCA,
    GetisFilter,
    GriffithFilter,
)

NAMES = ["<script>alert(1)</script>", "$5 & $6", "_{{x}} $\\bad{$"]


@pytest.fixture(scope="module")
def squares(georgia):
    """Squares at the counties, which draw far faster than their outlines."""
    return georgia.centroid.buffer(9000, cap_style="square")


@pytest.fixture(scope="module")
def results(X, squares, queen):
    X = X[["PctPov", "PctEld", "PctBach"]].set_axis(NAMES, axis=1)
    composite = CompositePCA(X)
    return {
        "gwpca": GWPCA(
            X,
            squares,
            n_components=1,
            null="spectral",
            permutations=39,
            seed=0,
            bounds=(4, 12),
        ),
        "robust": GWPCA(X, squares, bandwidth=30, robust=True),
        "getis": GetisFilter.search(X, squares),
        "griffith": GriffithFilter(X, queen),
        "filtered": FilteredPCA(X, queen, permutations=0),
        "scales": composite.compare(composite, names=NAMES[1:], w=(queen, queen)),
    }


KINDS = {
    "gwpca": [
        "share",
        "indicator",
        "winner",
        "loadings",
        "cv",
        "cv_curves",
        "null",
        "null_loadings",
    ],
    "robust": ["outliers"],
    "getis": ["moran", "search"],
    "griffith": ["moran", "steps"],
    "scales": ["loadings", "share", "sensitivity", "moran"],
}


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_draws_on_the_given_axes_with_names_as_text(results, name):
    figure, axes = plt.subplots(1, len(KINDS[name]), dpi=30, squeeze=False)
    for ax, kind in zip(axes[0], KINDS[name], strict=True):
        assert results[name].plot(ax, kind=kind) is ax
        assert ax.has_data()
    figure.canvas.draw()
    assert "<script>" not in results[name]._repr_html_()
    with pytest.raises(ValueError, match="`kind` must be one of"):
        results[name].plot(kind="pie")


def test_bars_are_the_loadings(results):
    widths = [bar.get_width() for bar in results["filtered"].plot().patches]
    assert_allclose(widths, results["filtered"].loadings.T.to_numpy().ravel())


def test_glyph_rays_measure_the_loadings_on_their_scale(X, xy):
    result = GWPCA(X, xy, bandwidth=1e13, fixed=True)
    ax = result.plot(kind="loadings")
    positive, negative = ax.collections[-2:]
    loadings = result.loadings[0, :, 0]
    expected = np.r_[loadings[loadings > 0], -loadings[loadings < 0]]
    rays = positive.get_segments()[: np.sum(loadings > 0)]
    rays += negative.get_segments()[: np.sum(loadings < 0)]
    lengths = np.linalg.norm(np.diff(rays, axis=1), axis=2).ravel()
    scale = float(ax.texts[-1].get_text().removeprefix("Loading of "))
    assert_allclose(lengths / np.ptp(ax.lines[-1].get_xdata()) * scale, expected, 1e-6)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_maps_show_their_column_with_a_labelled_colour_bar(results, squares):
    local, getis = results["gwpca"], results["getis"]
    for ax, values, label in [
        (local.plot(), local.variance_share["PC1"], "Share of the"),
        (local.plot_map(), local.indicator, "Indicator"),
        (local.plot_map(squares, "rank"), local.ranks, "Rank"),
        (getis.plot_map(), getis.filtered[NAMES[0]], "Filtered part of <script>"),
    ]:
        assert_allclose(ax.collections[0].get_array(), values)
        assert ax.figure.axes[-1].get_ylabel().startswith(label)


def test_the_outliers_are_the_coloured_units(results):
    ax = results["robust"].plot(kind="outliers")
    colours = ax.collections[0].get_facecolors()
    orange = (colours == ax.get_legend().legend_handles[0].get_facecolor()).all(axis=1)
    assert legend(ax)[0] == "Outlier"
    assert orange.tolist() == results["robust"].outliers.tolist()


def test_the_curves_are_the_cross_validation(results):
    local = results["gwpca"]
    curve, best = local.plot(kind="cv").lines
    assert_allclose(curve.get_xydata(), local.cv.reset_index())
    assert best.get_xdata()[0] == local.bandwidth
    ax = local.plot(kind="cv_curves")
    excess = 100 * (local.cv_curves / local.cv_curves.min() - 1)
    assert_allclose([line.get_ydata() for line in ax.lines], excess.T)
    assert legend(ax)[0] == f"1: best at {local.bandwidth}"


@pytest.mark.parametrize(
    ("kind", "name", "p"),
    [("null", "statistic", "p_sim"), ("null_loadings", "loadings_gain", "p_loadings")],
)
def test_the_null_plots_agree_with_their_tests(results, kind, name, p):
    local = results["gwpca"]
    ax = local.plot(kind=kind)
    observed, critical = (line.get_xdata()[0] for line in ax.lines)
    assert observed == getattr(local, name)
    assert (observed > critical) == (getattr(local, p) <= 0.05)
    assert sum(bar.get_height() for bar in ax.patches) == 39
    assert legend(ax)[0] == "39 spectral draws"


@pytest.mark.parametrize("name", ["getis", "griffith"])
def test_each_morans_i_has_its_null_range(results, name):
    ax, moran = results[name].plot(), results[name].moran
    widths = np.array([bar.get_width() for bar in ax.patches])
    assert_allclose(widths, np.r_[moran["before"], moran["after"]])
    low, high = np.array(ax.collections[0].get_segments())[..., 0].T
    z = (widths - (low + high) / 2) / (high - low) * 2 * 1.96
    assert_allclose(z, np.r_[moran["z_before"], moran["z_after"]])


def test_the_paths_are_the_z_scores(results):
    getis, griffith = results["getis"], results["griffith"]
    lines = getis.plot(kind="search").lines
    assert_allclose([line.get_ydata() for line in lines], getis.trials.T)
    lines = griffith.plot(kind="steps").lines
    drawn = np.concatenate([line.get_ydata() for line in lines])
    assert_allclose(drawn, griffith.selection["z"])


def test_two_scales_stand_side_by_side(X):
    fine, coarse = CompositePCA(X), CompositePCA(X.groupby(X.index // 4).mean())
    ax = fine.compare(coarse, names=("fine", "coarse")).plot(kind="share")
    shares = [fit.eigenvalues / 6 for fit in (fine, coarse)]
    assert_allclose([bar.get_width() for bar in ax.patches], np.ravel(shares))
    assert legend(ax) == ["fine", "coarse"]


@pytest.mark.filterwarnings("error::UserWarning")
def test_dropped_units_are_drawn_grey(X, squares, queen):
    X = X.assign(PctEld=X["PctEld"].mask(X.index == 20))
    local = GWPCA(X, squares, bandwidth=30, missing="drop")
    panel = GriffithFilter(X, queen, missing="drop").plot_maps(squares)[1]
    for ax in local.plot(), panel:
        assert [len(drawn.get_paths()) for drawn in ax.collections] == [1, 158]


def test_maps_side_by_side_share_a_scale(results, squares):
    for axes in (
        results["filtered"].plot_maps(squares, component=2),
        results["getis"].plot_maps(squares, NAMES[1]),
        results["griffith"].plot_eigenvectors(squares, NAMES[2]),
    ):
        assert len(axes) == 3
        assert len({ax.collections[0].get_clim() for ax in axes}) == 1


def test_web_maps_hold_the_result(results, squares):
    page = results["filtered"].explore(squares, "spatial_PC1").get_root().render()
    assert "filtered_PC2" in page


def test_plots_of_what_was_not_computed_say_how_to_get_it(X, xy, queen):
    with pytest.raises(ValueError, match="bandwidth=None"):
        GWPCA(X, xy, bandwidth=30).plot(kind="cv")
    with pytest.raises(ValueError, match="permutations=999"):
        GWPCA(X, xy, bandwidth=30).plot(kind="null")
    with pytest.raises(ValueError, match="robust=True"):
        GWPCA(X, xy, bandwidth=30).plot(kind="outliers")
    with pytest.raises(ValueError, match="GetisFilter.search"):
        GetisFilter(X, queen).plot(kind="search")
    with pytest.raises(ValueError, match="needs weights"):
        CompositePCA(X).compare(CompositePCA(X)).plot(kind="moran")
