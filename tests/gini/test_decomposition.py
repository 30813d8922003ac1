import numpy as np
import pytest
from libpysal.weights import KNN, lat2W
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import DistanceBands, GiniDecomposition

from . import dense

pytestmark = pytest.mark.filterwarnings("ignore:The first band")


def test_italy_matches_the_reference(reference):
    result = GiniDecomposition(reference.y, reference.partition, permutations=0)
    assert_allclose(result.neighbor, reference.gini_in_band, rtol=1e-10)
    assert_allclose(result.neighbor + result.non_neighbor, reference.gini, rtol=1e-12)


def test_every_form_matches_the_definition(form, shuffles):
    result = GiniDecomposition(form.y, form.bands, permutations=3, seed=0)
    assert_allclose(
        result.neighbor, dense.neighbor_parts(form.y, form.band), rtol=1e-11
    )
    shuffled = [dense.neighbor_parts(form.y[order], form.band) for order in shuffles]
    assert_allclose(result.sim, shuffled, rtol=1e-11)


def test_a_chain_of_four():
    first = GiniDecomposition([1, 2, 3, 10], lat2W(1, 4), seed=0).to_frame().loc[0]
    assert_allclose(
        first[["neighbor", "non_neighbor", "share"]], [0.140625, 0.296875, 0.5]
    )


def test_one_w_matches_pysals_inequality(provinces):
    gini = pytest.importorskip("inequality.gini")
    y, w = (
        provinces["pop_2022"].to_numpy(float),
        KNN(provinces[["x", "y"]].to_numpy(), 4),
    )
    theirs, ours = gini.Gini_Spatial(y, w, permutations=0), GiniDecomposition(y, w)
    assert ours.gini == pytest.approx(theirs.g)
    assert ours.non_neighbor[0] == pytest.approx(theirs.wcg_share)


def test_a_true_null_is_rejected_at_the_stated_rate(provinces):
    rng, bands = np.random.default_rng(3), DistanceBands(provinces, method="quantile")
    p = [
        GiniDecomposition(y, bands, permutations=199, seed=rng).p_sim
        for y in rng.lognormal(sigma=1.5, size=(400, len(provinces)))
    ]
    assert 0.03 <= np.mean(np.array(p) <= 0.05) <= 0.07


def test_a_trend_makes_near_pairs_alike(provinces):
    result = GiniDecomposition(provinces["y"], provinces, alternative="lesser", seed=0)
    assert result.p_sim[0] == 0.01
    assert_array_equal(result.plot().lines[2].get_ydata(), result.neighbor)
    ratio = result.plot(kind="ratio").lines[0].get_ydata()
    assert ratio[0] < 0.2 < 2 < ratio[-1]


def test_an_empty_band_has_no_p_value():
    bands = DistanceBands([[0, 0], [1, 0], [2, 0], [50, 0]], thresholds=[0.5, 1.5, 60])
    result = GiniDecomposition([1, 2, 3, 10], bands, seed=0)
    assert result.neighbor[0] == 0
    assert np.isnan(result.p_sim).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("y", "message"), [([-5, 1, 7], "negative in row 0"), ([0, 0, 0], "constant")]
)
def test_values_without_a_gini_are_refused(y, message):
    with pytest.raises(ValueError, match=message):
        GiniDecomposition(y, lat2W(1, 3))


def test_the_ratio_plot_has_a_null_band_about_one(provinces):
    result = GiniDecomposition(provinces["y"], provinces, seed=0)
    ax = result.plot(kind="ratio")
    reach, ratio = ax.lines[0].get_data()
    band = ax.collections[0].get_paths()[0]
    assert band.contains_point((reach[1], 1))
    assert not band.contains_point((reach[1], ratio[1]))
