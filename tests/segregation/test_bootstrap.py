import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

from spatial_indices import BootstrapDissimilarity

from . import maps


def test_two_areas_give_the_hand_value():
    result = BootstrapDissimilarity([30, 10], [40, 60], seed=0)
    assert result.statistic == pytest.approx(30 / 40 - 10 / 60)
    assert result.interval == pytest.approx((0, result.statistic))


def test_plug_in_equals_pysal_segregation(nc):
    singlegroup = pytest.importorskip("segregation.singlegroup")
    theirs = singlegroup.Dissim(nc, "NWBIR74", "BIR74").statistic
    ours = BootstrapDissimilarity(nc["NWBIR74"], nc["BIR74"], draws=39, seed=0)
    assert ours.statistic == ours.plug_in == pytest.approx(theirs, rel=1e-12)


def test_draws_follow_the_distribution_of_all_resamples():
    group, total = np.array([1, 8, 30, 4, 9]), np.array([20, 10, 90, 50, 11])
    picks = np.array(list(itertools.product(range(5), repeat=5)))
    exact = np.sort(maps.dissimilarity((group / total)[picks], total[picks]))
    sim = np.sort(BootstrapDissimilarity(group, total, draws=40_000, seed=0).sim)
    at = exact + 1e-9
    gap = np.searchsorted(sim, at) / len(sim) - np.searchsorted(exact, at) / len(exact)
    assert np.abs(gap).max() < 1.63 / np.sqrt(len(sim))  # Kolmogorov's 1% point.


def test_interval_holds_the_level(nc):
    result = BootstrapDissimilarity(nc["SID74"], nc["BIR74"], level=0.8, seed=0)
    assert result.interval == pytest.approx(np.quantile(result.sim, [0.1, 0.9]))
    row = result.to_frame().loc["dissimilarity"]
    assert (row["lower"], row["upper"], row["draws"]) == (*result.interval, 10_000)


def test_an_area_with_no_people_changes_nothing():
    one = BootstrapDissimilarity([3, 9, 4], [10, 12, 30], seed=0)
    other = BootstrapDissimilarity([3, 0, 9, 4], [10, 0, 12, 30], seed=0)
    assert np.array_equal(one.sim, other.sim)


def test_resamples_with_one_group_are_drawn_again_with_a_warning():
    with pytest.warns(UserWarning, match=r"3\d% of the resamples held only one"):
        result = BootstrapDissimilarity([5, 0, 0, 0], [10] * 4, seed=0)
    assert len(result.sim) == 10_000
    assert np.isfinite(result.sim).all()


def test_one_seed_gives_one_answer_on_any_number_of_cores(municipalities):
    counts = municipalities["age_90_up_2022"], municipalities["pop_2022"]
    one, two = (
        BootstrapDissimilarity(*counts, draws=1100, seed=3, n_jobs=n) for n in (1, 2)
    )
    assert np.array_equal(one.sim, two.sim)


def test_compare_resamples_the_same_areas_together():
    first = np.array([[1, 8, 30, 4, 9], [20, 10, 90, 50, 11]]) * 1000
    second = np.array([[2, 7, 35, 3, 9], [21, 10, 85, 50, 13]]) * 1000
    picks = np.array(list(itertools.product(range(5), repeat=5)))
    before, after = (
        maps.dissimilarity((y / n)[picks], n[picks]) for y, n in (first, second)
    )
    backwards = (pd.Series(counts, [*"abcde"])[::-1] for counts in second)
    one = BootstrapDissimilarity(*(pd.Series(c, [*"abcde"]) for c in first), seed=0)
    other = BootstrapDissimilarity(*backwards, draws=39, seed=1)
    change = one.compare(other)
    assert change.difference == other.statistic - one.statistic
    assert change.sim.mean() == pytest.approx(np.mean(after - before), abs=0.001)
    assert change.sim.std() == pytest.approx(np.std(after - before), rel=0.03)
    assert np.array_equal(one.compare(other).sim, change.sim)


def test_maps_without_a_shared_area_are_resampled_apart(nc):
    one, other = (
        BootstrapDissimilarity(part["NWBIR74"], part["BIR74"], draws=4000, seed=0)
        for part in (nc[:40], nc[40:])
    )
    expected = np.hypot(one.sim.std(), other.sim.std())
    assert one.compare(other).sim.std() == pytest.approx(expected, rel=0.05)


def test_compare_warns_when_chance_inflates_one_index_more(nc, deaths):
    rare, common, later = (
        BootstrapDissimilarity(nc[group], nc[total], draws=500, seed=0)
        for group, total in [
            ("SID74", "BIR74"),
            ("NWBIR74", "BIR74"),
            ("NWBIR79", "BIR79"),
        ]
    )
    with pytest.warns(UserWarning, match="Chance alone raises the first D"):
        rare.compare(common)
    with warnings.catch_warnings(action="error"):
        common.compare(later)
    with pytest.raises(TypeError, match="must be a BootstrapDissimilarity"):
        rare.compare(deaths)
