import pickle
from itertools import permutations

import esda
import numpy as np
import pytest
from libpysal.weights import full2W
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

from spatial_indices import SGI, DistanceBands
from spatial_indices.gini._curve import null_curves

from . import dense
from .conftest import make_form

pytestmark = pytest.mark.filterwarnings("ignore:The first band")

CLOSED_FORMS = (
    "position",
    "association",
    "expected",
    "variance_rand",
    "z_rand",
    "p_rand",
)


def test_italy_matches_the_reference(reference):
    result = SGI(reference.y, reference.partition, permutations=0)
    assert_allclose(result.bands.thresholds, reference.thresholds, rtol=1e-12)
    assert_array_equal(result.bands.links, reference.links)
    for name in "sgi", "gini", "variance_rand", "position", "association":
        assert getattr(result, name) == pytest.approx(
            getattr(reference, name), rel=1e-9
        )
    # The reference adds 62 million terms in turn, and is good to ten digits.
    running = np.cumsum(reference.variability)
    assert_allclose(result.V, running / running[-1], rtol=1e-9)


def test_italys_first_band_matches_whole_number_arithmetic(municipalities):
    y = municipalities["pop_2022"].to_numpy()
    bands = DistanceBands(municipalities, thresholds=145_000)
    i, j = (
        KDTree(municipalities[["x", "y"]]).query_pairs(145_000, output_type="ndarray").T
    )
    near = int(((y[i] - y[j]) ** 2).sum())
    every = len(y) * int(y @ y) - int(y.sum()) ** 2
    assert SGI(y, bands, permutations=0).V[0] == pytest.approx(near / every, rel=1e-13)


def test_every_form_matches_the_definition(form, shuffles):
    result = SGI(form.y, form.bands, permutations=5, seed=0, **form.options)
    J, V = dense.curve(form.y, form.band, form.weight)
    assert_allclose([result.J, result.V], [J, V], rtol=1e-11)
    assert_allclose(np.tan(np.radians(result.angle)), V / J, rtol=1e-10)
    assert result.sgi == pytest.approx(dense.sgi(form.y, form.band, form.weight), 1e-12)
    shuffled = [dense.sgi(form.y[order], form.band, form.weight) for order in shuffles]
    assert_allclose(result.sim, shuffled, rtol=1e-12)
    assert [getattr(result, name) is None for name in CLOSED_FORMS] == [
        form.weighted
    ] * 6


@pytest.mark.parametrize("n", [3, 4, 6])
@pytest.mark.parametrize("name", ["distance", "one-way orders", "one-way list"])
def test_null_moments_are_those_of_all_orders(name, n):
    form = make_form(name, n, seed=3)
    every = [
        dense.sgi(np.array(y), form.band, form.weight) for y in permutations(form.y)
    ]
    result = SGI(form.y, form.bands, permutations=0)
    assert result.expected == pytest.approx(np.mean(every), abs=1e-13)
    assert result.variance_rand == pytest.approx(np.var(every), rel=1e-9, abs=1e-25)


def test_sgi_is_half_of_gearys_c_on_the_ranks():
    form = make_form("distance", 60)
    ranks = dense.ranks(form.y, form.band, form.weight)
    geary = esda.Geary(form.y, full2W(ranks), transformation="o", permutations=0)
    result = SGI(form.y, form.bands, permutations=0)
    assert result.sgi == pytest.approx(geary.C / 2)
    assert result.variance_rand == pytest.approx(geary.VC_rand / 4)


@pytest.mark.parametrize("law", ["normal", "lognormal", "rare"])
def test_a_true_null_is_rejected_at_the_stated_rate(provinces, law):
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(len(provinces), 1500))
    values = {"normal": noise, "lognormal": np.exp(2 * noise), "rare": noise > 1.2}[law]
    bands = DistanceBands(provinces)
    p = [
        result.p_sim
        for seed, table in enumerate(np.hsplit(values, 50))
        for result in SGI.by_column(table, bands, permutations=199, seed=seed).values()
    ]
    assert 0.03 <= np.mean(np.array(p) <= 0.05) <= 0.07


def test_alternatives_point_the_right_way(provinces):
    bands = DistanceBands(provinces)
    p = {
        side: SGI(provinces["y"], bands, alternative=side, seed=0)
        for side in ["greater", "lesser", "two-sided", "directed"]
    }
    assert [result.p_sim for result in p.values()] == [0.001, 1, 0.002, 0.001]
    assert p["greater"].p_rand < 1e-6 < 0.999 < p["lesser"].p_rand
    assert p["greater"].z_sim == pytest.approx(p["greater"].z_rand, rel=0.1)


def test_position_tells_the_rim_from_the_middle():
    line = np.column_stack([np.arange(21.0), np.zeros(21)])
    rim, middle = (SGI(np.eye(21)[at], line, permutations=0) for at in (0, 10))
    assert middle.position < 0 < rim.position


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "lesser", "directed"])
def test_one_band_with_every_pair_cannot_differ_from_a_half(provinces, alternative):
    with pytest.warns(UserWarning, match="first band holds every pair"):
        bands = DistanceBands(provinces, thresholds=[1e7])
    result = SGI(provinces["pop_2022"], bands, alternative=alternative, seed=0)
    assert (result.sgi, result.p_sim, result.p_rand) == (0.5, 1, 1)
    assert len(result.plot(kind="null").patches) == 40


def test_a_lone_value_on_a_ring_cannot_differ_from_a_half():
    turns = np.arange(30) * 2 * np.pi / 30
    result = SGI(np.eye(30)[4], np.column_stack([np.cos(turns), np.sin(turns)]), seed=0)
    assert (result.variance_rand, result.p_rand, result.p_sim) == (0, 1, 1)


@pytest.mark.parametrize(("scale", "shift"), [(1e200, 0), (1e-200, 0), (-1, 1e12)])
def test_extreme_sizes_change_nothing(provinces, scale, shift):
    y = provinces["pop_2022"]
    plain, moved = (SGI(v, provinces, seed=0) for v in (y, scale * y + shift))
    assert moved.sgi == pytest.approx(plain.sgi, abs=1e-13)
    assert moved.p_sim == plain.p_sim


def test_plots_show_the_results(provinces):
    result = SGI(provinces["pop_2022"], provinces, seed=0)
    assert_array_equal(result.plot().lines[0].get_ydata()[1:], result.V)
    angles = result.plot(kind="angle")
    assert_array_equal(angles.lines[0].get_ydata(), result.angle)
    assert angles.get_xlabel() == "Distance (km)"
    assert sum(bar.get_height() for bar in result.plot(kind="null").patches) == 999
    with pytest.raises(ValueError, match="permutations=999"):
        SGI(provinces["pop_2022"], provinces, permutations=0).plot(kind="null")
    with pytest.raises(ValueError, match="'lorenz', 'angle', 'null'"):
        result.plot(kind="map")


def test_the_shaded_curves_are_those_of_the_tests_own_shuffles(provinces):
    result = SGI(provinces["pop_2022"], provinces, seed=0)
    V = np.pad(null_curves(result._measured, None, 999), [(0, 0), (1, 0)])
    areas = np.trapezoid(V, np.append(0, result.J))
    assert_allclose(1 - areas, result.sim[:199])
    shaded = result.plot().collections[0].get_paths()[0].vertices[:, 1]
    assert set(np.sort(V[:, 5])[[4, -5]]) < set(shaded)


def test_a_result_with_a_lambda_pickles(provinces):
    result = SGI(provinces["y"], provinces, decay=lambda d: 1 / (1e5 + d), seed=0)
    assert pickle.loads(pickle.dumps(result)).plot().has_data()
