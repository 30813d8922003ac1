import matplotlib.pyplot as plt
import pytest
from numpy.testing import assert_allclose

from spatial_indices import (
    CompositePCA,
    SpatialPCA,
)

NAMES = ["<script>alert(1)</script>", "$5 & $6", "_{{x}} $\\bad{$"]


@pytest.fixture(scope="module")
def squares(georgia):
    """Squares at the counties, which draw far faster than their outlines."""
    return georgia.centroid.buffer(9000, cap_style="square")


@pytest.fixture(scope="module")
def results(X, queen):
    X = X[["PctPov", "PctEld", "PctBach"]].set_axis(NAMES, axis=1)
    composite = CompositePCA(X)
    return {
        "composite": composite,
        "spatial": SpatialPCA(X, queen, permutations=9, seed=0),
    }


KINDS = {
    "composite": ["loadings", "scree", "sensitivity"],
    "spatial": ["components", "loadings", "null"],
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
    widths = [bar.get_width() for bar in results["composite"].plot().patches]
    assert_allclose(widths, results["composite"].loadings.T.to_numpy().ravel())
