"""SGI.compare and SGI.series."""

import pickle

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph
from scipy.spatial.distance import cdist
from scipy.stats import false_discovery_control

from spatial_indices import SGI, DistanceBands
from spatial_indices.gini._change_null import split

N = 70
RNG = np.random.default_rng(0)
XY = RNG.random((N, 2)) * 1e5
IDS = pd.Index([f"u{k}" for k in RNG.permutation(N)])
POINTS = gpd.GeoSeries.from_xy(*XY.T, index=IDS, crs=32632)
BASE = np.sin(XY[:, 0] / 2e4) + RNG.normal(size=N)
YEARS = pd.DataFrame(
    {
        2020: BASE + 0.2 * RNG.normal(size=N),
        2021: BASE + 0.2 * RNG.normal(size=N),
        2022: BASE + 0.2 * RNG.normal(size=N) + 2 * RNG.normal(size=N),
    },
    IDS,
)
PEOPLE = pd.Series(RNG.uniform(1, 5, N), IDS)
DISTANCES = pd.DataFrame(cdist(XY, XY), IDS, IDS)
NEAR = Graph.build_knn(POINTS, k=5)
KINDS = {
    "geometry": lambda: (POINTS, {}),
    "degrees": lambda: (POINTS.to_crs(4326), {}),
    "population": lambda: (POINTS, {"population": PEOPLE}),
    "decay": lambda: (POINTS, {"decay": lambda d: np.exp(-d / 1e5)}),
    "one-way contiguity": lambda: (NEAR, {}),
    "list": lambda: ([NEAR], {}),
    "matrix": lambda: (DistanceBands.from_matrix(DISTANCES * (1 + np.tri(N) / 9)), {}),
}


def fit(y, bands=POINTS, **options):
    return SGI(y, bands, **{"permutations": 0, "seed": 0, "n_jobs": 1} | options)


def assert_same(found, expected):
    np.testing.assert_allclose(found.sim, expected.sim, atol=1e-7)
    assert found.difference == pytest.approx(expected.difference, abs=1e-12)
    assert (found.p_sim, found.p_global) == (expected.p_sim, expected.p_global)


@pytest.mark.parametrize("kind", KINDS)
def test_the_gradient_gives_the_change_and_a_swap_reverses_it(kind):
    bands, options = KINDS[kind]()
    first, second = (fit(YEARS[year], bands, **options) for year in (2020, 2021))
    form, runner = first._measured.form, first._measured.runner
    entries = np.vstack([form.rank, np.tri(len(form.J))])
    values = first._measured.values, second._measured.values
    expected = np.append(second.sgi - first.sgi, second.V - first.V)
    found = split(form, *values, entries, runner).differences()
    np.testing.assert_allclose(found, expected, atol=1e-13)

    change, back = first.compare(second), second.compare(first)
    assert change.difference == second.sgi - first.sgi
    assert change.reweighting is None
    np.testing.assert_allclose(back.sim, -change.sim, atol=1e-9)
    tail = min(np.sum(change.sim >= expected[0]), np.sum(change.sim <= expected[0]))
    assert back.p_sim == change.p_sim == min(1, 2 * (tail + 1) / 1000)


@pytest.mark.parametrize("graph", [False, True])
def test_row_order_level_and_scale_do_not_matter(graph):
    def measure(y, rows):
        points = POINTS.iloc[rows]
        return fit(y, Graph.build_knn(points, k=5) if graph else points)

    rows = [np.random.default_rng(seed).permutation(N) for seed in range(3)]
    expected = measure(YEARS[2020], rows[0]).compare(measure(YEARS[2021], rows[0]))
    first, second = YEARS[2020] * 1e200, 7 - YEARS[2021].iloc[::-1]
    assert_same(measure(first, rows[1]).compare(measure(second, rows[2])), expected)


@pytest.mark.parametrize("factor", [1, 1.02, -1])
def test_a_rescaled_variable_has_not_changed(factor):
    change = fit(YEARS[2020]).compare(fit(3 + factor * YEARS[2020]))
    assert (change.p_sim, change.p_global) == (1, 1)
    np.testing.assert_allclose(change.sim, 0, atol=1e-14)


def test_one_band_cannot_change():
    with pytest.warns(UserWarning, match="holds every pair"):
        bands = DistanceBands(POINTS, thresholds=[1e6])
    change = fit(YEARS[2020], bands).compare(fit(YEARS[2022], bands))
    assert (change.difference, change.p_sim, change.p_global) == (0, 1, 1)


def test_seeds():
    first, second = fit(YEARS[2020], seed=4), fit(YEARS[2021], n_jobs=2)
    change = first.compare(second)
    released = [-0.0179878, -0.0046025, -0.0018135]
    np.testing.assert_allclose(change.sim[:3], released, atol=1e-7)
    np.testing.assert_array_equal(change.sim, first.compare(second, seed=4).sim)
    assert not np.array_equal(change.sim, first.compare(second, seed=5).sim)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(change)).sim, change.sim)
    untested = first.compare(second, permutations=0)
    assert untested.sim is untested.p_sim is untested.p_global is None
    assert untested.plot().get_title() == f"Difference in SGI {change.difference:+.2g}"


@pytest.mark.parametrize(
    ("reach", "transform"), [(1, np.asarray), (5e4, np.asarray), (1e4, np.exp)]
)
def test_a_true_null_is_seldom_rejected(reach, transform):
    rng, bands = np.random.default_rng(1), DistanceBands(XY, step=2e4)
    root = np.linalg.cholesky(np.exp(-DISTANCES.to_numpy() / reach))
    table = transform(BASE[:, None] + 0.3 * root @ rng.normal(size=(N, 300)))
    fits = list(SGI.by_column(table, bands, permutations=0, n_jobs=1).values())
    pairs = zip(fits[::2], fits[1::2], strict=True)
    p = np.array([a.compare(b, permutations=99, seed=rng).p_sim for a, b in pairs])
    # Three standard errors about each level.
    assert np.mean(p <= 0.05) <= 0.1
    assert 0.37 <= np.mean(p <= 0.5) <= 0.63


def test_a_rise_in_autocorrelation_is_found(lazio):
    rng = np.random.default_rng(2)
    bands = DistanceBands(lazio, step=2e4)
    own = rng.normal(size=len(lazio))
    waves = np.sin(lazio.centroid.x / 1e4) * np.sin(lazio.centroid.y / 1e4)
    first, second = fit(own + waves, bands), fit(own / 2 + 2 * waves, bands)
    change = first.compare(second)
    near = change.to_frame().iloc[0]
    assert change.p_global <= 0.05
    assert near["difference"] < near["lower"] < 0 < near["upper"]


@pytest.mark.parametrize("kind", ["geometry", "population", "list", "matrix"])
def test_different_gaps_are_left_out_of_both(kind):
    bands, options = KINDS[kind]()
    gappy = YEARS.copy()
    gappy.iloc[[3, 5], 0] = gappy.iloc[[5, 9], 1] = np.nan
    options |= {"missing": "drop"}
    first, second = (fit(gappy[year], bands, **options) for year in (2020, 2021))
    with pytest.warns(UserWarning, match="computed again on the 67 units"):
        change = first.compare(second)
    series = SGI.series(gappy, bands, seed=0, **options)
    assert_same(change, series.change(2020, 2021))
    assert set(change.dropped) == set(series.dropped) == set(IDS[[3, 5, 9]])
    assert change.sgi == pytest.approx(tuple(series.statistic[:2]), abs=1e-12)


def test_a_change_of_population_alone_is_no_change_of_values():
    first = fit(YEARS[2020], population=PEOPLE)
    change = first.compare(fit(YEARS[2020], population=PEOPLE * XY[:, 0]))
    assert abs(change.difference) > 1e-3
    assert change.reweighting == pytest.approx(change.difference, abs=1e-14)
    assert change.p_sim == 1


def test_empty_places_have_no_say():
    people = PEOPLE.mask(np.arange(N) < 6, 0)
    bands = DistanceBands(POINTS, step=2e4)
    wild = YEARS.mask(people == 0, 1e9)
    fewer = DistanceBands(POINTS[6:], step=2e4)
    found = SGI.series(wild, bands, population=people, seed=0)
    expected = SGI.series(YEARS[6:], fewer, population=people[6:], seed=0)
    assert_same(found.overall, expected.overall)


def test_a_lattice_gives_what_its_distances_do(monkeypatch):
    xy = np.argwhere(np.ones((60, 60)))[np.random.default_rng(0).random(3600) < 0.8]
    table = np.random.default_rng(1).normal(size=(len(xy), 2)) + np.sin(xy[:, :1] / 9)
    bands = DistanceBands(xy, step=8)

    def change(**options):
        first, second = (fit(y, bands, **options) for y in table.T)
        return first.compare(second, permutations=99), type(first._measured.form)

    on_lattice, form = change()
    monkeypatch.setattr(bands, "_lattice", None)
    walked, other_form = change()
    assert form is not other_form
    assert_same(on_lattice, walked)


def test_results_that_cannot_be_compared_are_refused():
    first, y = fit(YEARS[2020]), YEARS[2021]
    with pytest.raises(TypeError, match=r"pass `SGI\(y, bands\)`"):
        first.compare(y)
    with pytest.raises(ValueError, match="only 20 of their 70 and 20 units"):
        first.compare(fit(y[:20], POINTS[:20]))
    for other in (
        fit(y, DistanceBands(POINTS, step=3e4)),
        fit(y, decay=lambda d: np.exp(-d / 1e5)),
        fit(y, POINTS.set_axis(IDS[::-1])),
    ):
        with pytest.raises(ValueError, match="not measured alike"):
            first.compare(other)
    with pytest.raises(ValueError, match="permutations"):
        first.compare(first, permutations=-1)


def test_a_series_tests_each_step():
    people = pd.DataFrame({2022: PEOPLE + 2, 2021: PEOPLE + 1, 2020: PEOPLE})
    series = SGI.series(YEARS, POINTS, population=people.iloc[::-1], seed=0)
    alone = [fit(YEARS[year], population=people[year]) for year in YEARS]
    steps = alone[0].compare(alone[1]), alone[1].compare(alone[2])
    frame = series.to_frame()
    assert list(series) == frame.index.tolist() == [2020, 2021, 2022]
    np.testing.assert_allclose(series.statistic, [result.sgi for result in alone])
    np.testing.assert_allclose(frame["difference"], frame["sgi"].diff())
    p = [step.p_sim for step in steps]
    np.testing.assert_array_equal(frame["p_change"][1:], p)
    np.testing.assert_allclose(frame["p_fdr"][1:], false_discovery_control(p))
    assert_same(series.overall, alone[0].compare(alone[2]))
    assert series.summary()["difference"] == series.overall.difference
    with pytest.raises(ValueError, match="no period 2019"):
        series.change(2019, 2020)
    with pytest.raises(ValueError, match="two periods or more"):
        SGI.series(YEARS[2020], POINTS)
    with pytest.raises(ValueError, match="one for each period"):
        SGI.series(YEARS, POINTS, population=people[[2020, 2021]])


def test_times_are_read_from_the_names():
    table = YEARS.set_axis(["y_2021", "y_1991", "y_2011"], axis=1)
    people = pd.DataFrame({"p2011": PEOPLE + 1, "p2021": PEOPLE, "p1991": PEOPLE + 2})
    series = SGI.series(table, POINTS, population=people, permutations=0)
    assert list(series) == ["y_1991", "y_2011", "y_2021"]
    assert series["y_2021"].sgi == pytest.approx(
        fit(YEARS[2020], population=PEOPLE).sgi
    )
    assert series.plot().lines[0].get_xdata().tolist() == [0, 2, 3]
    plt.close("all")


def test_plots_show_both_curves_and_the_null():
    series = SGI.series(YEARS.set_axis(["_a", "$b$", "c"], axis=1), POINTS, seed=0)
    change, first, last = series.overall, series["_a"], series["c"]
    ax = change.plot()
    for line, result in zip(ax.lines[1:], (first, last), strict=True):
        np.testing.assert_allclose(line.get_ydata()[1:], result.V - result.J)
    assert len(ax.get_legend().get_texts()) == 4
    upper = change.to_frame()["upper"].fillna(0)
    band = change.plot(kind="lorenz").collections[0].get_paths()[0].vertices
    assert np.isin((first.V + upper).round(12), band[:, 1].round(12)).all()
    gap = change.plot(kind="difference").lines[1].get_ydata()
    np.testing.assert_allclose(gap, last.V - first.V)
    assert change.plot(kind="null").lines[0].get_xdata()[0] == change.difference
    ax = series.plot()
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), series.statistic)
    assert len(ax.collections[0].get_segments()) == 2
    plt.close("all")


def test_a_grid_gives_the_exact_test_within_its_tolerance(municipalities):
    shares = municipalities[["age_0_14", "age_80_up"]].div(
        municipalities["pop_2022"], axis=0
    )
    bands = DistanceBands(municipalities, step=1e5)
    first, second = (fit(shares[name], bands, tolerance=1e-3) for name in shares)
    exact = fit(shares["age_0_14"], bands).compare(fit(shares["age_80_up"], bands))
    assert first.error > 0
    np.testing.assert_allclose(first.compare(second).sim, exact.sim, atol=2e-3)
