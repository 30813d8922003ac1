"""Marcon and Puech's M, and Duranton and Overman's Kd."""

from itertools import permutations

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist
from scipy.stats import false_discovery_control

from spatial_indices import DurantonOverman, MarconPuech
from spatial_indices.points import _agglomeration, _density, _shares

from . import oracles

both = pytest.mark.parametrize("measure", [MarconPuech, DurantonOverman])
QUICK = {"permutations": 0}


def assert_defined(result, d, kinds, weights, curve=None):
    """Compare a curve, by default the result's own, with its definition."""
    given = d, kinds == result.group, kinds == result.other, weights, result.support
    curve = result.statistic if curve is None else curve
    if isinstance(result, MarconPuech):
        assert_allclose(curve, oracles.marcon_puech(*given), 1e-11)
    else:
        exact = oracles.duranton_overman(*given, result.bandwidth)
        assert_allclose(curve, exact, atol=2e-4 * exact.max())


def register(n=300, seed=0):
    """Firms in a town and about it: one kind gathers, and one keeps apart."""
    rng = np.random.default_rng(seed)
    xy = np.vstack([rng.normal(5, 1, (n // 2, 2)), rng.uniform(0, 10, (n // 2, 2))])
    kinds = rng.choice(["any", "some", "more"], n).astype(object)
    kinds[np.argsort(np.hypot(*(xy - 2).T))[:20]] = "gathered"
    lattice = np.argwhere(np.ones((4, 4))) * 2.5 + 1.25
    kinds[cdist(lattice, xy).argmin(axis=1)] = "apart"
    kinds[0] = "alone"
    return kinds, xy


def test_m_matches_dbmss(restaurants, peers):
    theirs = peers["restaurants"]
    options = {"weights": restaurants["employees"] + 1, "support": theirs["support"]}
    for other, name in (None, "m"), (theirs["other"], "m_other"):
        m = MarconPuech(
            restaurants["kind"],
            restaurants,
            "fast food",
            other=other,
            **options,
            **QUICK,
        )
        assert_allclose(m.statistic, theirs[name], 1e-10)


def test_kd_and_its_bandwidth_match_dbmss(restaurants, peers):
    theirs = peers["restaurants"]
    for weights, name in (None, "kd"), (restaurants["employees"] + 1, "kd_weighted"):
        options = {"weights": weights, "support": theirs["support"], **QUICK}
        kd = DurantonOverman(restaurants["kind"], restaurants, "fast food", **options)
        assert kd.bandwidth == pytest.approx(theirs["bandwidth"], rel=1e-10)
        assert_allclose(kd.statistic, theirs[name], 2e-3)


@both
@pytest.mark.parametrize("other", [None, "b"])
def test_shared_addresses_and_firms_of_no_weight_follow_the_definition(measure, other):
    rng = np.random.default_rng(0)
    xy, weights = rng.integers(0, 12, (90, 2)), rng.poisson(1, 90) ** 2 / 3
    kinds, radii = rng.choice(list("abc"), 90), [0, 0.5, 1, 2, 5, 30]
    options = {"other": other, "weights": weights, "support": radii, **QUICK}
    result = measure(kinds, 6e6 + xy, "a", **options)
    assert_defined(result, cdist(xy, xy), kinds, weights)


@both
@pytest.mark.parametrize("span", [0.5, 80])
def test_degrees_give_great_circles_across_the_date_line(measure, span):
    rng = np.random.default_rng(0)
    east, north = rng.uniform(-span, span, (2, 60)) * [[2], [1]] + [[180], [5]]
    points = gpd.GeoSeries.from_xy((east + 180) % 360 - 180, north, crs=4326)
    i, j = np.indices((60, 60))
    d = pyproj.Geod(a=6371008.8, f=0).inv(east[i], north[i], east[j], north[j])[2]
    kinds = rng.choice(list("ab"), 60)
    result = measure(kinds, points, "a", support=8, **QUICK)
    assert result.max_distance == pytest.approx(np.median(d[i < j]), rel=1e-3)
    result = measure(kinds, points, "a", support=1.1 * result.support, **QUICK)
    assert_defined(result, d, kinds, np.ones(60))


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("other", [None, 1])
def test_the_bandwidth_is_silvermans_within_twice_the_reach(tied, other):
    xy = np.random.default_rng(0).standard_cauchy((1300, 2))
    xy, kinds = xy.round() if tied else xy, np.arange(1300) % 2
    d = pdist(xy[::2]) if other is None else cdist(xy[::2], xy[1::2])
    kd = DurantonOverman(kinds, xy, 0, other=other, support=[1, 40], **QUICK)
    assert kd.bandwidth == pytest.approx(oracles.silverman(d[d <= 80]), rel=1e-10)


def test_a_kind_at_one_address_is_localised():
    kinds, xy = register()
    xy[kinds == "gathered"] = 2
    kd = DurantonOverman(kinds, xy, "gathered", permutations=99, seed=0)
    assert kd.bandwidth == kd.max_distance / 20
    assert kd.p_sim == 0.01
    assert 0.8 < kd.localization < 1


@both
@pytest.mark.parametrize("null", ["location", "labels"])
def test_the_draws_are_every_deal_of_the_firms(measure, null):
    xy = np.array([(1, 1), (2, 2.5), (3, 3), (4, 4.2), (3.5, 2)])
    kinds, weights = np.array(list("aabba")), np.array([1, 2, 4, 8, 30])
    options = {"weights": weights, "support": [2, 2.6], "null": null, "seed": 0}
    options |= {"bandwidth": 0.5} if measure is DurantonOverman else {}
    result, every = measure(kinds, xy, "a", **options), []
    for order in map(list, permutations(range(5))):
        own = kinds[order] == "a"
        dealt = weights[order] if null == "location" else weights
        given = cdist(xy, xy), own, own, dealt, result.support
        every.append(
            oracles.marcon_puech(*given)
            if measure is MarconPuech
            else oracles.duranton_overman(*given, 0.5)
        )
    gaps = np.abs(result.sim[:, None] - every).max(axis=2)
    assert gaps.min(axis=1).max() < 2e-4
    assert (gaps.min(axis=0) < 2e-4).mean() > 0.98
    if measure is DurantonOverman and null == "location":
        assert_allclose(result.expected, np.mean(every, axis=0), 2e-4)


def test_the_expected_density_is_close_when_sites_are_paired_in_lots(monkeypatch):
    kinds, xy = register(3000)
    whole = DurantonOverman(kinds, xy, "any", **QUICK)
    monkeypatch.setattr(_density, "_SITE_PAIRS", 1e6)
    lots = DurantonOverman(kinds, xy, "any", **QUICK)
    assert_allclose(lots.expected, whole.expected, 0.02)


@both
def test_the_draws_ignore_the_order_of_rows_and_the_cut(measure, firms, monkeypatch):
    def sim(rows):
        options = {"weights": rows["size"], "permutations": 39, "seed": 0}
        return measure(rows["kind"], rows, "a", other="c", **options).sim

    whole = sim(firms)
    assert_array_equal(sim(firms.sample(frac=1, random_state=0)), whole)
    monkeypatch.setattr(_shares, "_FIRMS_HELD", 80 * 7)
    monkeypatch.setattr(_shares, "_TASK_WORK", 3e4)
    monkeypatch.setattr(_density, "_TASK_PAIRS", 3e3)
    assert_allclose(sim(firms), whole, 1e-10)


@both
def test_the_indices_measure_what_lies_outside_the_envelope(measure):
    kinds, xy = register()
    options = {"support": np.linspace(0, 3, 31), "permutations": 199, "seed": 0}
    near, far = (measure(kinds, xy, kind, **options) for kind in ("gathered", "apart"))
    length = 3 if measure is MarconPuech else 1
    for found, outside in [
        (near.localization, near.statistic - near.upper),
        (far.dispersion, far.lower - far.statistic),
    ]:
        assert found > 0
        assert found == pytest.approx(
            np.trapezoid(np.fmax(outside, 0), dx=0.1) / length
        )
    assert near.dispersion == far.localization == 0
    assert measure(kinds, xy, "apart", **QUICK).dispersion is None


@both
def test_by_kind_agrees_with_each_kind_alone(measure, monkeypatch):
    kinds, xy = register()
    monkeypatch.setattr(_agglomeration, "_KINDS_A_PASS", 3)
    weights = np.random.default_rng(0).integers(2, 5, 300)
    options = {"weights": weights, "support": np.linspace(0.5, 3, 11), "seed": 0}
    options["permutations"] = 199
    table = measure.by_kind(pd.Series(kinds, name="sector"), xy, **options)
    assert table.index.name == "sector"
    assert table["pattern"].to_dict() == {
        "alone": "not tested",
        "any": "not significant",
        "apart": "dispersed",
        "gathered": "localized",
        "more": "not significant",
        "some": "not significant",
    }
    tested = table.drop("alone")
    assert_allclose(tested["p_fdr"], false_discovery_control(tested["p_sim"]))
    for kind, row in tested.iterrows():
        alone = measure(kinds, xy, kind, **options)
        assert row["n"] == alone.n_group
        assert row["share"] == pytest.approx(weights @ (kinds == kind) / weights.sum())
        for name in "p_sim", "localization", "dispersion":
            assert row[name] == pytest.approx(getattr(alone, name))


@both
def test_random_kinds_of_unlike_sizes_are_rejected_at_the_level(measure):
    rng, (_, xy) = np.random.default_rng(0), register(3000)
    kinds = rng.permutation(3000) % 150
    weights = rng.lognormal(kinds % 3, 0.1 + kinds % 2)
    options = {"weights": weights, "support": 8, "permutations": 19, "seed": 0}
    with pytest.warns(UserWarning, match="too few to show it.*`permutations=3000`"):
        table = measure.by_kind(kinds, xy, **options)
    assert table["p_sim"].mean() == pytest.approx(0.525, abs=3 * 0.29 / 150**0.5)
    assert (table["p_sim"] <= 0.05).mean() < 0.1
    assert set(table["pattern"]) == {"not significant"}


def test_weights_that_could_reject_by_themselves_name_the_other_null():
    kinds, xy = register()
    options = {"group": "any", "permutations": 19}
    with pytest.warns(UserWarning, match='depends on place.*`null="labels"`'):
        MarconPuech(kinds, xy, weights=np.exp(xy[:, 0]), **options)
    by_kind = 1.0 + 9 * (kinds == "gathered")
    with pytest.warns(UserWarning, match='between the kinds.*`null="location"`'):
        MarconPuech(kinds, xy, weights=by_kind, null="labels", **options)


@both
def test_gaps_in_any_input_can_be_dropped(measure, firms):
    kept = firms.drop(["f1", "f2", "f3"])
    for label, column in ("f1", "kind"), ("f2", "size"), ("f3", "geometry"):
        firms.loc[label, column] = None
    options = {"permutations": 19, "seed": 0, "missing": "drop"}
    gappy, whole = (
        measure(rows["kind"], rows, "a", weights=rows["size"][::-1], **options)
        for rows in (firms, kept)
    )
    assert list(gappy.dropped) == ["f1", "f2", "f3"]
    assert_array_equal(gappy.sim, whole.sim)


@both
@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"group": "A"}, ValueError, "`group` is 'A'.*among 'a', 'b', 'c'"),
        ({"other": 1}, ValueError, "`other` is 1"),
        ({"group": ["a", "b"]}, TypeError, "one of the `kinds`"),
        ({"kinds": ["a"] * 80}, ValueError, "nothing to compare"),
        ({"kinds": ["a"] + ["b"] * 79}, ValueError, "Only one point"),
        ({"weights": np.arange(80) - 1}, ValueError, "negative in row 'f0'"),
        ({"weights": np.arange(80) % 4}, ValueError, "zero for all.*kind 'a'"),
        ({"weights": np.zeros(80)}, ValueError, "above zero in at least two"),
        ({"points": np.ones((80, 2))}, ValueError, "all at one place"),
        ({"null": "csr"}, ValueError, "must be one of"),
    ],
)
def test_bad_input_is_refused(measure, firms, changes, error, message):
    given = {"kinds": firms["kind"], "points": firms, "group": "a", **QUICK}
    with pytest.raises(error, match=message):
        measure(**given | changes)
