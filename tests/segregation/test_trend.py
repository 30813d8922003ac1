import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spatial_indices import BayesianDissimilarity, DissimilarityTrend

from . import maps, panels
from .test_plots import cells, legend

W, YEARS = maps.lattice(10), [2011, 2012, 2014, 2021]
QUICK = {"chains": 2, "warmup": 100, "draws": 300, "thin": 1, "seed": 0, "n_jobs": 1}


def simulate(change, size, stay=0.0, seed=0):
    rng, total = np.random.default_rng(seed), np.full(100, size)
    shares = panels.shares(panels.field_root(10), YEARS, change, rng)
    group = pd.DataFrame(panels.count(shares, total, stay, rng), columns=YEARS)
    return group, total, shares


def fit(group, total, w=W, **options):
    return DissimilarityTrend(group, total, w, **(QUICK | options))


@pytest.fixture(scope="module")
def patch():
    group, total, shares = simulate("patch", 5000)
    return fit(group, total), shares


def test_the_series_and_its_change_hold_the_truth(patch):
    trend, shares = patch
    truth, change = panels.series(shares, 5000), trend.change(2011, 2021)
    assert list(trend.statistic.index) == YEARS
    assert np.abs((trend.statistic - truth) / trend.sim.std(axis=0)).max() < 3
    assert change.interval[0] < truth[-1] - truth[0] < change.interval[1]
    assert change.difference == trend.statistic[2021] - trend.statistic[2011]
    assert np.array_equal(change.sim, trend.sim[:, 3] - trend.sim[:, 0])
    assert (change.probability, trend.change(2021, 2011).probability) == (1, 0)
    assert change.interval == trend.change().interval == trend.change_interval
    assert trend.persistence > 0.98


def test_the_areas_parts_add_up_and_find_the_patch(patch):
    trend, shares = patch
    change, moved = trend.change(), shares[:, -1] > shares[:, 0] + 1e-9
    assert change.contributions.sum() == pytest.approx(change.difference, abs=1e-12)
    assert set(change.contributions.nlargest(10).index) == set(np.flatnonzero(moved))
    overall = shares.mean(axis=0)
    terms = np.abs(shares - overall) / (200 * overall * (1 - overall))
    table, truth = change.to_frame(), terms[:, -1] - terms[:, 0]
    assert np.corrcoef(table["contribution"], truth)[0, 1] > 0.9
    assert np.mean((table["lower"] < truth) & (truth < table["upper"])) > 0.85


def test_other_indices_come_from_the_same_draws(patch):
    trend, shares = patch
    isolation = trend.index("isolation")
    truth = np.sum(shares**2, axis=0) / shares.sum(axis=0)
    assert isolation.statistic.to_numpy() == pytest.approx(truth, abs=0.003)
    assert isolation.change().difference == pytest.approx(np.ptp(truth), abs=0.003)
    assert np.array_equal(trend.index("dissimilarity").sim, trend.sim)


def test_targeting_removes_the_bias_of_a_change_in_few_areas():
    errors = {True: [], False: []}
    for seed in range(5):
        group, total, shares = simulate("patch", 1000, stay=0.9, seed=seed)
        truth = np.ptp(panels.series(shares, total))
        for targeted, found in errors.items():
            trend = fit(group[[2011, 2021]], total, targeted=targeted, chains=1)
            found.append((trend.difference - truth) / trend.trace["change"].std())
    assert np.mean(errors[True]) < np.mean(errors[False]) - 0.2
    assert abs(np.mean(errors[True])) < 1


@pytest.mark.parametrize(("stay", "most"), [(0, 1), (0.9, 0.7)])
def test_a_change_is_surer_than_from_two_separate_fits(stay, most):
    group, total, _ = simulate("none", 1000, stay)
    first, last = (
        BayesianDissimilarity(group[year], total, W, classes=1, **QUICK)
        for year in (2011, 2021)
    )
    assert fit(group, total).change().sim.std() < most * first.compare(last).sim.std()


def test_one_count_repeated_is_worth_one_count():
    group, total, _ = simulate("none", 40)
    once = BayesianDissimilarity(group[2011], total, W, classes=1, **QUICK)
    trend = fit(group[[2011] * 4].to_numpy(), total)
    assert trend.carryover.min() > 0.95
    assert trend.statistic.mean() == pytest.approx(once.statistic, abs=0.01)
    assert trend.sim.std(axis=0).min() > 0.85 * once.sim.std()
    naive = fit(group[[2011] * 4].to_numpy(), total, carryover=0)
    assert naive.statistic.mean() > once.statistic + 0.02


def test_a_missing_count_is_imputed_and_a_total_of_zero_leaves_the_map():
    group, total, shares = simulate("none", 2000)
    high = shares[:, 0] > np.quantile(shares[:, 0], 0.8)
    totals = group * 0.0 + 2000
    group, totals = (
        table.mask(np.outer(high, [0, 0, 0, 1]) > 0) for table in (group, totals)
    )
    gappy = fit(group, totals)
    assert (gappy.imputed, len(gappy.dropped)) == (20, 0)
    assert gappy.plug_in[2021] < gappy.plug_in[2011] - 0.03
    assert gappy.change_interval[0] < 0 < gappy.change_interval[1]
    assert np.array_equal(fit(group, total).sim, gappy.sim)
    emptied = fit(group.fillna(0), totals.fillna(0))
    rest = maps.dissimilarity(shares[~high, 0], 2000)
    assert emptied.statistic[2021] == pytest.approx(rest, abs=0.01)


def test_an_area_without_any_period_is_refused_or_dropped():
    group, total, _ = simulate("none", 100)
    group.loc[7] = None
    with pytest.raises(ValueError, match="every period in row 7.*missing="):
        fit(group, total)
    assert list(fit(group, total, missing="drop").change().dropped) == [7]


def test_the_change_agrees_with_carbayesst(nc, nc_w):
    theirs = json.loads((Path(__file__).parent / "carbayesst.json").read_text())
    counts = nc[["NWBIR74", "NWBIR79"]], nc[["BIR74", "BIR79"]]
    trend = fit(*counts, nc_w, carryover=0, targeted=False)
    ours = np.median(trend.sim, axis=0)
    assert ours == pytest.approx([theirs["first"][1], theirs["last"][1]], abs=0.001)
    assert trend.difference == pytest.approx(theirs["change"][1], abs=0.0015)


def test_the_series_is_drawn_to_scale_in_time(patch):
    trend = patch[0]
    ax = trend.plot()
    estimate, plug_in = (line.get_xydata() for line in ax.lines)
    assert np.array_equal(estimate, np.column_stack([YEARS, trend.statistic]))
    assert np.array_equal(plug_in[:, 1], trend.plug_in)
    assert legend(ax) == ["95% interval", "Estimate", "Plug-in value"]
    assert trend.index("gini").plot().get_ylabel() == "Gini index"
    assert trend.plot_trace("D_2014").get_ylabel() == "Dissimilarity index D 2014"


def test_the_map_of_a_change_is_centred_on_zero(patch):
    trend, change = patch[0], patch[0].change()
    drawn = change.plot_map(cells(10)).collections[0]
    assert np.array_equal(drawn.get_array(), change.contributions)
    assert sum(drawn.get_clim()) == 0
    drawn = trend.plot_map(cells(10), 2012).collections[0]
    assert np.array_equal(drawn.get_array(), trend.proportions[2012])


@pytest.mark.parametrize(
    ("periods", "message"),
    [((2011, 2013), "`last` must be one"), ((2014, 2014), "same")],
)
def test_a_change_needs_two_of_the_periods(patch, periods, message):
    with pytest.raises(ValueError, match=message):
        patch[0].change(*periods)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("carryover", 1),
        ("carryover", "0.9"),
        ("carryover", True),
        ("targeted", "False"),
    ],
)
def test_bad_options_are_named(name, value):
    with pytest.raises((TypeError, ValueError), match=f"`{name}`"):
        fit(*simulate("none", 100)[:2], **{name: value})
