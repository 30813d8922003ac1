from itertools import permutations

import numpy as np
import pytest
from libpysal.graph import Graph
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import false_discovery_control

from spatial_indices import SGI, DistanceBands, SGI_Local

from . import dense

pytestmark = pytest.mark.filterwarnings("ignore:The first band")


def test_every_form_matches_the_definition(form, shuffles):
    result = SGI_Local(
        form.y,
        form.bands,
        permutations=40,
        alternative="greater",
        seed=0,
        **form.options,
    )
    contributions, local = dense.local(form.y, form.band, form.weight)
    assert_allclose(result.contributions, contributions, rtol=1e-10)
    assert_allclose(result.local_sgi, local, rtol=1e-10)
    whole = SGI(form.y, form.bands, permutations=0, **form.options)
    assert result.contributions.sum() == pytest.approx(whole.sgi, rel=1e-12)

    ranks = dense.ranks(form.y, form.band, form.weight)
    for i in range(0, len(form.y), 17):
        above = 0
        for order in np.array(shuffles):
            order[order == i], order[i] = order[i], i
            squares = form.weight[i] * (form.y[i] - form.y[order]) ** 2
            above += ranks[i] @ squares / squares.sum() >= local[i] - 1e-12
        assert result.p_sim[i] == (above + 1) / 41


def test_the_test_is_that_of_all_orders_of_the_others(tiny_form):
    y, band, weight = tiny_form.y, tiny_form.band, tiny_form.weight
    orders = np.array(list(permutations(range(6))))
    every = np.array([dense.local(y[order], band, weight)[1] for order in orders])
    given = np.array([every[orders[:, i] == i, i] for i in range(6)]).T
    result = SGI_Local(
        y,
        tiny_form.bands,
        permutations=9999,
        alternative="lesser",
        seed=0,
        **tiny_form.options,
    )
    assert_allclose(result.p_sim, (given <= given[0] + 1e-12).mean(axis=0), atol=0.02)
    if tiny_form.weighted:
        assert result.expected is None
    else:
        assert_allclose(result.expected, given.mean(axis=0))


@pytest.mark.parametrize("power", [0, 2])
def test_a_true_null_is_rejected_at_the_stated_rate(provinces, power):
    rng, bands = np.random.default_rng(2), DistanceBands(provinces)
    noise = rng.normal(size=(400, len(provinces)))
    p = [
        SGI_Local(
            np.exp(power * y) if power else y, bands, permutations=199, seed=rng
        ).p_sim
        for y in noise
    ]
    assert 0.03 <= np.mean(np.array(p) <= 0.05) <= 0.07


def test_a_unit_beyond_the_decay_has_no_index_and_no_p_value():
    line = [[0, 0], [1, 0], [2, 0], [3, 0], [50, 0]]
    with pytest.warns(UserWarning, match="100.0% of the weight.*reaches farther"):
        result = SGI_Local([1, 2, 4, 3, 9], line, decay=lambda d: d < 10, seed=0)
    frame = result.to_frame()[["local_sgi", "p_sim", "p_fdr"]]
    assert frame.loc[4].isna().all()
    assert frame.loc[:3].notna().all(axis=None)
    assert result.contributions[4] == 0


def test_patterns_and_the_false_discovery_rate(provinces):
    result = SGI_Local(
        provinces["age_80_up"] / provinces["pop_2022"], provinces, seed=0
    )
    assert_allclose(result.p_fdr, false_discovery_control(result.p_sim))
    for fdr, p in (False, result.p_sim), (True, result.p_fdr):
        pattern = result.to_frame(alpha=0.01, fdr=fdr)["pattern"]
        assert_array_equal(pattern != "Not significant", p <= 0.01)
        alike = (p <= 0.01) & (result.local_sgi > result.expected)
        assert_array_equal(pattern == "Like near units", alike)


def test_maps_follow_the_callers_order(provinces):
    named = provinces.set_index("name")
    result = SGI_Local(named["pop_2022"].sort_index(), named.centroid, seed=0)
    drawn = result.plot(column="local_sgi").collections[0]
    assert_allclose(drawn.get_offsets(), named.sort_index().centroid.get_coordinates())
    assert_array_equal(drawn.get_array(), result.local_sgi)


def test_weights_have_no_map_until_given_one(provinces):
    result = SGI_Local(provinces["y"], Graph.build_contiguity(provinces), seed=0)
    assert result.plot().get_ylabel() == "Local SGI"
    assert "Local SGI of y" in result.plot(gdf=provinces).get_title()
    with pytest.raises(ValueError, match=r"explore\(gdf\)"):
        result.explore()


def test_ordinary_units_beside_an_extreme_one_are_not_called_unlike():
    line = np.column_stack([np.arange(200.0), np.zeros(200)])
    y = np.random.default_rng(0).random(200) + 1000 * np.eye(200)[100]
    result = SGI_Local(y, DistanceBands(line, step=1), seed=0)
    assert result.to_frame().loc[101, "reading"] == "Differences lie nearby"
    for ax in result.plot(), result.plot_map(column="pattern"):
        assert not any("nlike" in text.get_text() for text in ax.get_legend().texts)


def test_a_map_with_nothing_significant(provinces):
    y = np.random.default_rng(0).random(107)
    result = SGI_Local(y, provinces.centroid, permutations=9, seed=0)
    assert result.n_significant == 0
    assert len(result.plot().collections[0].get_offsets()) == 107
    assert "Not significant" in result.explore().get_root().render()
