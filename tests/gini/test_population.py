"""People as weights."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import SGI, DistanceBands, GiniDecomposition
from spatial_indices._core.parallel import Runner
from spatial_indices._core.seeds import batches
from spatial_indices.gini._shuffles import StratifiedShuffle, choose_strata

from . import dense

pytestmark = pytest.mark.filterwarnings("ignore:The first band")
both = pytest.mark.parametrize("statistic", [SGI, GiniDecomposition])
LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]


def test_sgi_matches_the_definition_in_every_form(form, shuffles):
    people = np.random.default_rng(0).lognormal(0, 1.5, len(form.y))
    result = SGI(
        form.y, form.bands, population=people, permutations=3, seed=0, **form.options
    )
    weight = form.weight * np.outer(people, people)
    assert_allclose([result.J, result.V], dense.curve(form.y, form.band, weight), 1e-11)
    every = [dense.sgi(form.y[order], form.band, weight) for order in [..., *shuffles]]
    assert_allclose([result.sgi, *result.sim], every, rtol=1e-11)
    assert result.p_rand is None

    measured, columns = result._measured.form, 5 + form.y[np.array(shuffles)].T
    assert_allclose(measured.sgi(columns, Runner(1)), every[1:], rtol=1e-11)
    assert_allclose(measured.curves(form.y[:, None], Runner(1)), [result.V], rtol=1e-11)
    entries = np.arange(result.n_bands) - 0.3
    u = entries[form.band] * weight / people.mean() ** 2
    slopes = ((u + u.T) / 2 * np.subtract.outer(form.y, form.y)).sum(axis=1)
    assert_allclose(measured.gradients(form.y, entries[None], Runner(1))[:, 0], slopes)


def test_the_decomposition_matches_the_definition(form, shuffles):
    people = np.random.default_rng(0).lognormal(0, 1.5, len(form.y))
    result = GiniDecomposition(
        form.y, form.bands, population=people, permutations=2, seed=0
    )
    weight = np.outer(people, people)

    def parts(y):
        sums = dense.by_band(weight * np.abs(np.subtract.outer(y, y)), form.band)
        return sums / (2 * people.sum() * (people @ y))

    assert_allclose(result.neighbor, parts(form.y), rtol=1e-11)
    assert_allclose(result.share.cumsum(), dense.curve(form.y, form.band, weight)[0])
    shuffled = np.array([parts(form.y[order]) for order in shuffles])
    assert_allclose(result.sim / result.gini, shuffled / shuffled.sum(axis=1)[:, None])


@both
def test_people_count_as_repeated_rows(statistic):
    result = statistic([1, 2, 3, 10], LINE, population=[2, 1, 1, 1], permutations=0)
    assert result.gini == pytest.approx(8 / 17)


@both
def test_equal_populations_change_nothing(statistic, provinces):
    plain, equal = (
        statistic(provinces["area_km2"], provinces, population=people, seed=0)
        for people in (None, np.full(107, 7.0))
    )
    pd.testing.assert_series_equal(equal.summary(), plain.summary())


@both
def test_population_follows_labels_and_has_no_unit(statistic, provinces):
    named = provinces.set_index("name")
    y, people = named["y"], named["pop_2022"]
    straight, mixed = (
        statistic(v, named, population=p, null="stratified", seed=0)
        for v, p in [(y, people), (y[::-1], 1e150 * people.sort_index())]
    )
    assert_allclose(mixed.sim, straight.sim)


@both
def test_the_value_of_an_empty_place_has_no_say(statistic, provinces):
    people = provinces["pop_2022"].where(provinces.index % 9 > 0, 0)
    first, second = (
        statistic(
            provinces["y"].where(people > 0, filler),
            provinces,
            population=people,
            seed=0,
        )
        for filler in (0, 1e30)
    )
    assert_array_equal(second.sim, first.sim)
    assert first.gini == second.gini


def test_the_stratified_null_deals_evenly_among_places_of_like_size():
    people = np.array([120, 0, 1000, 125, 950, 118, 1020, 0, 5e4])
    null = StratifiedShuffle(np.arange(9), choose_strata(people, "stratified"))
    drawn = null.draw(batches(3000, 3000, 0)[0])
    received = np.array([np.bincount(row, minlength=9) for row in drawn]) / 3000
    alike = np.isclose(people[:, None], people, rtol=0.2)
    assert_allclose(received, alike / alike.sum(axis=0), atol=0.03)


@both
def test_rates_warn_and_even_noise_does_not(statistic, lazio):
    people, rng = lazio["pop_2022"], np.random.default_rng(0)
    rates, bands = rng.binomial(people, 0.1) / people, DistanceBands(lazio, step=2e4)
    options = {"population": people, "permutations": 9, "seed": 0}
    with pytest.warns(UserWarning, match='small places.*null="stratified"'):
        statistic(rates, bands, **options)
    with warnings.catch_warnings(action="error"):
        statistic(rates, bands, null="stratified", **options)
        statistic.by_column(rng.lognormal(size=(378, 20)), bands, **options)


def test_the_stratified_test_keeps_its_size_for_rates(lazio):
    people, rng = lazio["pop_2022"].to_numpy(), np.random.default_rng(1)
    rates = rng.binomial(people, 0.05, (600, 378)) / people
    bands, options = (
        DistanceBands(lazio, step=2e4),
        {"null": "stratified", "permutations": 39},
    )
    p = [
        result.p_sim
        for table in np.hsplit(rates.T, 30)
        for result in SGI.by_column(
            table, bands, population=people, seed=rng, **options
        ).values()
    ]
    assert 0.03 <= np.mean(np.array(p) <= 0.05) <= 0.07


@both
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": [1, -2, 3, 4]}, "`population` is negative in row 1"),
        ({"population": [1, np.nan, 3, 4]}, "`population`.*row 1"),
        ({"population": [0, 0, 0, 0]}, "zero everywhere"),
        ({"population": [0, 0, 1, 2]}, "at least 3 units"),
        ({"population": [1, 2, 3]}, "has 3"),
        ({"null": "stratified"}, "needs their `population`"),
        ({"null": "spectral"}, "'permutation', 'stratified'"),
    ],
)
def test_bad_populations(statistic, options, message):
    with pytest.raises(ValueError, match=message):
        statistic([1, 2, 3, 10], LINE, **options)
