from itertools import permutations

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import IntensityMarkedCox, MarkedK, RipleyK
from spatial_indices._core.envelope import rank_envelope
from spatial_indices._core.moran import near_autocorrelation
from spatial_indices._core.parallel import Runner
from spatial_indices._core.seeds import batches
from spatial_indices.points import _estimator, _nulls
from spatial_indices.points._field_null import MarkField
from spatial_indices.points._perimeter import Perimeter

from . import oracles

SQUARE = shapely.box(0, 0, 10, 10)


def walks(count, seed=0):
    return 100 + np.random.default_rng(seed).normal(size=(count, 12)).cumsum(axis=1)


def each_against_the_rest(curves, alpha, kind):
    return [
        rank_envelope(curve, np.delete(curves, row, axis=0), alpha, kind)
        for row, curve in enumerate(curves)
    ]


@pytest.mark.parametrize("decimals", [0, 9])
def test_p_values_match_the_definition_with_and_without_ties(decimals):
    curves = walks(300).round(decimals)
    # Rounding error must not break a tie.
    noisy = curves * (1 + 1e-15 * np.random.default_rng(1).normal(size=curves.shape))
    p = [test.p for test in each_against_the_rest(noisy, 0.05, "global")]
    assert_allclose(p, oracles.rank_length_p(curves))


def test_a_curve_leaves_the_global_envelope_just_when_it_is_rejected():
    tests = each_against_the_rest(walks(200), 0.05, "global")
    assert [test.side.any() for test in tests] == [test.p <= 0.05 for test in tests]
    assert sum(test.side.any() for test in tests) == 10


def test_the_pointwise_band_has_its_level_at_each_radius_and_not_overall():
    sides = np.array(
        [t.side for t in each_against_the_rest(walks(200), 0.05, "pointwise")]
    )
    assert ((sides == 1).sum(axis=0) == 5).all()
    assert ((sides == -1).sum(axis=0) == 5).all()
    assert sides.any(axis=1).mean() > 0.1


@pytest.mark.parametrize("correction", ["isotropic", "border"])
def test_relabelled_curves_are_those_of_shuffled_marks(correction):
    xy, marks = [(1, 1), (2, 2.5), (3, 3), (4, 4.2), (3.5, 2)], [1, 2, 4, 8, 30]
    radii = [1.2, 1.9, 2.9]
    every = np.array(
        [
            oracles.marked_k(m, xy, SQUARE, radii, correction)
            for m in permutations(marks)
        ]
    )
    k = MarkedK(
        marks, xy, window=SQUARE, support=radii, edge_correction=correction, seed=0
    )
    gaps = np.abs(k.sim[:, None] - every).max(axis=2)
    assert gaps.min(axis=1).max() < 1e-9
    assert (gaps.min(axis=0) < 1e-9).mean() > 0.98
    if correction == "isotropic":
        assert_allclose(k.expected, every.mean(axis=0))


@pytest.mark.parametrize("correction", ["isotropic", "translation"])
def test_random_patterns_average_the_expected_curve(firms, correction):
    window = SQUARE.buffer(0.1, 2) | (
        shapely.box(12, 0, 18, 6) - shapely.box(13, 1, 15, 5)
    )
    options = {
        "window": window,
        "support": [1, 3],
        "edge_correction": correction,
        "seed": 0,
    }
    plain = RipleyK(firms, permutations=399, **options)
    marked = MarkedK(firms["size"], firms, null="csr", permutations=399, **options)
    for k in plain, marked:
        assert (
            np.abs(k.sim.mean(axis=0) - k.expected) < 3.5 * k.sim.std(axis=0) / 20
        ).all()


def test_relabelling_rejects_a_true_null_at_its_level():
    rng, runner = np.random.default_rng(0), Runner(1, False)
    radii = np.arange(1, 21) / 8
    estimator = _estimator.Estimator.of(
        Perimeter.of(SQUARE), radii, "isotropic", runner
    )
    strips, rejected = estimator.sort(rng.normal(0, 1, (40, 2))), 0
    for _ in range(2000):
        marks = rng.lognormal(size=40)
        sums = _nulls.relabelled_sums(
            estimator, strips, marks, "labels", 99, rng, runner
        )
        curves = estimator.normalise(sums)
        rejected += rank_envelope(curves[1], curves[2:], 0.05, "global").p <= 0.05
    assert 0.03 <= rejected / 2000 <= 0.07


def test_p_values_are_uniform_in_an_inferred_hull():
    rng = np.random.default_rng(0)
    options = {"support": 10, "permutations": 19, "seed": rng, "n_jobs": 1}
    p = [RipleyK(rng.random((25, 2)), **options).p_sim for _ in range(150)]
    assert np.mean(p) == pytest.approx(0.525, abs=3 * 0.29 / np.sqrt(150))


@pytest.mark.filterwarnings("ignore:`marks` is autocorrelated")
def test_both_kinds_of_concentration_are_found():
    rng = np.random.default_rng(3)
    xy, marks = rng.uniform(0, 10, (150, 2)), rng.lognormal(sigma=0.3, size=150)
    options = {"window": SQUARE, "permutations": 99, "seed": 0}

    crowd, small = xy.copy(), marks.copy()
    crowd[:50], small[:50] = rng.normal(5, 0.5, (50, 2)), marks[:50] / 2
    assert set(MarkedK(small, crowd, null="csr", **options).departures["side"]) == {
        "above"
    }
    for null in "labels", "field":
        k = MarkedK(small, crowd, null=null, **options)
        assert set(k.departures["side"]) == {"below"}

    large = marks.copy()
    large[np.argsort(np.hypot(*(xy - 5).T))[:6]] *= 15
    assert RipleyK(xy, **options).p_sim > 0.05
    for null in "csr", "labels", "field":
        assert set(MarkedK(large, xy, null=null, **options).departures["side"]) == {
            "above"
        }


def test_departures_are_the_runs_outside_the_envelope(lazio_case):
    _, xy, window = lazio_case
    k = RipleyK(xy, window=window, permutations=39, seed=0)
    side = np.full(100, "inside")
    for start, end, where in k.departures.itertuples(index=False):
        side[(start <= k.support) & (k.support <= end)] = where
    assert list(k.departures["side"]) == ["below", "above"]
    assert_array_equal(side == "above", k.statistic > k.upper)
    assert_array_equal(side == "below", k.statistic < k.lower)
    assert_array_equal(side, k.to_frame()["side"])


def test_radii_that_the_border_correction_cannot_reach_are_not_tested(firms):
    options = {
        "window": SQUARE,
        "edge_correction": "border",
        "permutations": 19,
        "seed": 0,
    }
    short = RipleyK(firms, support=[1, 2], **options)
    long = RipleyK(firms, support=[1, 2, 5.5], **options)
    assert long.p_sim == short.p_sim
    assert long.to_frame().iloc[2][["statistic", "lower", "upper", "side"]].isna().all()


@pytest.mark.filterwarnings("ignore:`support` reaches only")
def test_curves_that_cannot_differ_give_a_p_value_of_one(firms):
    k = MarkedK(firms["size"], firms, window=SQUARE, support=[1e-6], seed=0)
    assert k.p_sim == 1
    assert k.departures.empty


@pytest.mark.parametrize("null", ["labels", "field", "csr", "cox"])
@pytest.mark.filterwarnings("ignore:The fit of `scale_s`")
def test_the_draws_depend_on_the_seed_alone(monkeypatch, firms, null):
    def sim(rows, **options):
        options = {"window": SQUARE, "permutations": 19, "seed": 1} | options
        return MarkedK(rows["size"], rows, null=null, **options).sim

    first = sim(firms, n_jobs=1)
    assert_allclose(sim(firms.sample(frac=1, random_state=0)), first, 1e-4)
    assert not np.allclose(sim(firms, seed=2), first)
    # Cut as the work on a large pattern is.
    monkeypatch.setattr(_nulls, "_TASK_WORK", 3e4)
    monkeypatch.setattr(_estimator, "BLOCK_WORK", 3e4)
    cut = sim(firms, n_jobs=2)
    assert_array_equal(cut, sim(firms, n_jobs=1))
    assert_allclose(cut, first, 1e-4 if null == "cox" else 1e-12)


def test_shuffles_that_do_not_fit_together_go_in_rounds(monkeypatch, firms):
    whole = MarkedK(firms["size"], firms, window=SQUARE, seed=0)
    monkeypatch.setattr(_nulls, "_MARKS_HELD", 80 * 300)
    assert_allclose(MarkedK(firms["size"], firms, window=SQUARE, seed=0).sim, whole.sim)


@pytest.mark.filterwarnings("ignore:The fit of `scale_s`")
def test_the_cox_null_is_fitted_or_given(firms):
    options = {"window": SQUARE, "permutations": 0}
    fitted = MarkedK(firms["size"], firms, null="cox", **options)
    alone = IntensityMarkedCox.fit(firms["size"], firms, window=SQUARE)
    assert fitted.model.to_frame().equals(alone.to_frame())
    assert fitted.model.a == 0
    given = IntensityMarkedCox(a=1)
    k = MarkedK(firms["size"], firms, null=given, **options)
    assert_array_equal(k.expected, given.marked_k(k.support))
    assert MarkedK(firms["size"], firms, **options).model is None


def test_p_values_are_uniform_in_an_inferred_alpha_shape():
    rng = np.random.default_rng(0)
    options = {"window": "alpha", "support": 10, "permutations": 19, "seed": rng}
    p = [RipleyK(rng.random((60, 2)), **options).p_sim for _ in range(40)]
    assert np.mean(p) == pytest.approx(0.525, abs=3 * 0.29 / np.sqrt(40))


def test_the_field_null_allows_for_alike_neighbours_where_the_shuffle_warns():
    model = IntensityMarkedCox(variance_r=0.5, nugget=0.05)
    rng, p = np.random.default_rng(0), []
    options = {"window": SQUARE, "support": 10, "permutations": 39, "seed": rng}
    for _ in range(40):
        firms = model.simulate(SQUARE, n=150, seed=rng)
        with pytest.warns(UserWarning, match='is autocorrelated.*`null="field"`'):
            shuffled = MarkedK(firms["mark"], firms, **options)
        field = MarkedK(firms["mark"], firms, null="field", **options)
        p.append([shuffled.p_sim, field.p_sim])
    shuffled, field = (np.array(p) <= 0.05).mean(axis=0)
    assert shuffled > 0.4
    assert field <= 0.15


@pytest.mark.parametrize("n", [200, 1100])
def test_the_field_null_keeps_the_marks_and_their_autocorrelation(n):
    model = IntensityMarkedCox(variance_r=1, nugget=0.5)
    firms = model.simulate(SQUARE, n=n, seed=0)
    xy, marks = firms.get_coordinates().to_numpy(), firms["mark"].to_numpy()
    drawn = MarkField(xy, marks, Runner(1, False)).draw(batches(20, 20, 0)[0])
    assert_array_equal(np.sort(drawn.T), np.tile(np.sort(marks), (20, 1)))
    assert abs(np.corrcoef(np.log(marks), np.log(drawn.T))[0, 1:].mean()) < 0.15
    observed = near_autocorrelation(xy, marks).moran[0]
    assert near_autocorrelation(xy, drawn).moran.mean() == pytest.approx(observed, 0.15)
