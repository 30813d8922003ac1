import esda
import numpy as np
import pytest
from libpysal.weights import WSP
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from spatial_indices import Correlogram, DistanceBands

from . import dense

pytestmark = pytest.mark.filterwarnings("ignore:The first band")


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("transformation", ["r", "o"])
def test_every_form_matches_the_definition(form, shuffles, cumulative, transformation):
    result = Correlogram(
        form.y,
        form.bands,
        cumulative=cumulative,
        transformation=transformation,
        permutations=2,
        seed=0,
        **form.options,
    )
    n, squares = len(form.y), np.subtract.outer(form.y, form.y) ** 2
    for k in range(form.band.max() + 1):
        w = form.weight * (form.band <= k if cumulative else form.band == k)
        assert result.semivariance[k] == pytest.approx(
            (w * squares).sum() / w.sum() / 2
        )
        if transformation == "r":
            w = w / np.maximum(w.sum(axis=1, keepdims=True), 1e-300)
        moran = [dense.moran(form.y[order], w) for order in [np.arange(n), *shuffles]]
        assert_allclose([result.moran[k], *result.sim[:, k]], moran, atol=1e-12)
        geary = (w * squares).sum() / (2 * w.sum() * form.y.var(ddof=1))
        assert result.geary[k] == pytest.approx(geary)
        s0, s1 = w.sum(), ((w + w.T) ** 2).sum() / 2
        s2 = ((w.sum(axis=0) + w.sum(axis=1)) ** 2).sum()
        variance = (n * n * s1 - n * s2 + 3 * s0**2) / ((n * n - 1) * s0**2)
        variance -= 1 / (n - 1) ** 2
        z = (moran[0] + 1 / (n - 1)) / np.sqrt(variance) if variance > 1e-16 else 0
        assert result.z_norm[k] == pytest.approx(z, rel=1e-6)


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("transformation", ["R", "b"])
def test_it_is_esdas_moran_on_each_band(provinces, cumulative, transformation):
    y, bands = np.log(provinces["pop_2022"]), DistanceBands(provinces)
    options = {"transformation": transformation, "permutations": 0}
    result = Correlogram(y, bands, cumulative=cumulative, **options)
    for k in range(len(bands) - cumulative):
        w = bands.cumulative(k) if cumulative else bands[k]
        theirs = esda.Moran(y, w, **options)
        assert_allclose([result.moran[k], result.p_norm[k]], [theirs.I, theirs.p_norm])
        if k % 7 == 0:
            assert result.geary[k] == pytest.approx(esda.Geary(y, w, **options).C)


@pytest.mark.parametrize("transformation", ["r", "b", "o"])
def test_weights_are_transformed_as_in_esda(transformation):
    rng = np.random.default_rng(0)
    matrix = rng.random((30, 30)) * (rng.random((30, 30)) < 0.2) * (1 - np.eye(30))
    w, y = WSP(sparse.csr_matrix(matrix)).to_W(), rng.normal(size=30)
    ours = Correlogram(y, w, transformation=transformation)
    theirs = esda.Moran(y, w, transformation=transformation, permutations=0)
    assert_allclose([ours.moran[0], ours.p_norm[0]], [theirs.I, theirs.p_norm])


def test_all_pairs_together_cannot_vary(provinces):
    result = Correlogram(
        provinces["y"], provinces, cumulative=True, permutations=99, seed=0
    )
    assert result.moran[-1] == pytest.approx(-1 / 106)
    assert (result.p_norm[-1], result.p_sim[-1]) == (1, 1)
    assert result.semivariance[-1] == pytest.approx(provinces["y"].var())


def test_an_empty_band_has_no_statistic_and_no_p_value():
    bands = DistanceBands([[0, 0], [1, 0], [2, 0], [50, 0]], thresholds=[0.5, 1.5, 60])
    frame = Correlogram([1, 2, 3, 10], bands, permutations=99, seed=0).to_frame()
    figures = frame[["moran", "semivariance", "z_norm", "p_norm", "p_sim"]]
    figures = figures.join(frame[["geary", "lower", "upper"]])
    assert figures.loc[0].isna().all()
    assert figures.loc[1:].notna().all(axis=None)


def test_a_true_null_is_rejected_at_the_stated_rate(provinces):
    rng, bands = np.random.default_rng(4), DistanceBands(provinces, method="quantile")
    noise = rng.normal(size=(300, len(provinces)))
    normal = [
        result.p_norm for result in Correlogram.by_column(noise.T, bands).values()
    ]
    skewed = [
        Correlogram(y, bands, permutations=199, seed=rng) for y in np.exp(2 * noise)
    ]
    for result in skewed:
        outside = (result.moran < result.lower) | (result.moran > result.upper)
        assert outside.any() == (result.p_global <= 0.05)
    for p in normal, [r.p_sim for r in skewed], [r.p_global for r in skewed]:
        assert 0.03 <= np.mean(np.array(p) <= 0.05) <= 0.07


def test_the_plot_marks_significant_bands(provinces):
    result = Correlogram(provinces["age_80_up"] / provinces["pop_2022"], provinces)
    curve, marked = result.plot(alpha=0.01).lines[:2]
    assert_array_equal(curve.get_ydata(), result.moran)
    assert_array_equal(marked.get_ydata(), result.moran[result.p_norm <= 0.01])
    line = result.plot(kind="semivariance").lines[0]
    assert_array_equal(line.get_ydata(), result.semivariance)


def test_the_plot_shades_the_global_envelope(provinces):
    old = provinces["age_80_up"] / provinces["pop_2022"]
    result = Correlogram(old, provinces, permutations=199, seed=0)
    assert result.p_global == 0.005
    shaded = result.plot().collections[0].get_paths()[0].vertices[:, 1]
    assert set(shaded) == {*result.lower, *result.upper}
    assert_array_equal(result.plot(kind="geary").lines[0].get_ydata(), result.geary)
