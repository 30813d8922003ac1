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
        "gwpca": GWPCA(X, squares, n_components=1, permutations=9, seed=0),
        "getis": GetisFilter.search(X, squares),
        "griffith": GriffithFilter(X, queen),
        "filtered": FilteredPCA(X, queen, permutations=0),
        "scales": composite.compare(composite, names=NAMES[1:], w=(queen, queen)),
    }


KINDS = {
    "gwpca": ["share", "indicator", "winner", "loadings", "cv", "null"],
    "getis": ["moran", "search"],
    "griffith": ["moran", "steps"],
    "scales": ["loadings", "share", "sensitivity", "moran"],
}


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_draws_on_the_given_axes_with_names_as_text(results, name):
    figure, axes = plt.subplots(1, len(KINDS[name]), dpi=30)
    for ax, kind in zip(axes, KINDS[name], strict=True):
        assert results[name].plot(ax, kind=kind) is ax
        assert ax.has_data()
    figure.canvas.draw()
    assert "<script>" not in results[name]._repr_html_()
    with pytest.raises(ValueError, match="`kind` must be one of"):
        results[name].plot(kind="pie")


def test_bars_are_the_loadings(results):
    widths = [bar.get_width() for bar in results["filtered"].plot().patches]
    assert_allclose(widths, results["filtered"].loadings.T.to_numpy().ravel())


def test_glyph_rays_are_in_proportion_to_the_loadings(X, xy):
    result = GWPCA(X, xy, bandwidth=1e13, fixed=True)
    positive, negative = result.plot(kind="loadings").collections[-2:]
    loadings = result.loadings[0, :, 0]
    expected = np.r_[loadings[loadings > 0], -loadings[loadings < 0]]
    rays = positive.get_segments()[: np.sum(loadings > 0)]
    rays += negative.get_segments()[: np.sum(loadings < 0)]
    lengths = np.linalg.norm(np.diff(rays, axis=1), axis=2).ravel()
    assert_allclose(lengths / lengths.max(), expected / expected.max(), rtol=1e-6)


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
    with pytest.raises(ValueError, match="GetisFilter.search"):
        GetisFilter(X, queen).plot(kind="search")
    with pytest.raises(ValueError, match="needs weights"):
        CompositePCA(X).compare(CompositePCA(X)).plot(kind="moran")
