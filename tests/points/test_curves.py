"""The cross K, the inhomogeneous K, and the pair and mark correlations."""

from itertools import permutations

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.stats import norm

from spatial_indices import CrossK, MarkCorrelation, PairCorrelation, RipleyK

from . import oracles

SQUARE = shapely.box(0, 0, 10, 10)
HOLED = SQUARE - shapely.box(4, 4, 5, 6)
RADII = np.array([0.1, 0.6, 0.7, 1.5])
corrections = pytest.mark.parametrize(
    "correction", ["none", "border", "isotropic", "translation"]
)


def slope(x, _):
    return 0.3 + 0.24 * x


def sloping(rng, n=150):
    """Independent points of the intensity `slope`."""
    xy = rng.uniform(0, 10, (4 * n, 2))
    return xy[rng.uniform(0, 2.7, 4 * n) < slope(*xy.T)][:n]


def test_the_longleaf_pines_match_spatstat(longleaf_case, peers):
    (marks, xy, window), theirs = longleaf_case, peers["longleaf"]
    options = {"window": window, "support": theirs["support"], "permutations": 0}
    k = RipleyK(xy, intensity=584 / 40000 * (0.5 + xy["y"] / 200), **options)
    assert_allclose(k.statistic, theirs["k_inhomogeneous"], 1e-9)
    g = PairCorrelation(xy, bandwidth=1.5, **options)
    assert_allclose(g.statistic, theirs["pair_correlation"], 2e-3)
    k = MarkCorrelation(marks, xy, bandwidth=1.5, **options)
    assert_allclose(k.statistic, theirs["mark_correlation"], 2e-3)


@corrections
def test_every_curve_matches_its_definition(correction):
    rng, n, area = np.random.default_rng(1), 45, HOLED.area
    xy = oracles.scatter(HOLED, n, rng)
    xy[0] = xy[1]
    marks, kinds, ones = rng.lognormal(size=n), rng.integers(3, size=n), np.ones(n)
    options = {"window": HOLED, "support": RADII, "edge_correction": correction}
    options["permutations"] = 0
    border, inverse = correction == "border", 1 / (0.2 + xy[:, 0] / 20)

    def sums(a, b, bandwidth=0):
        return oracles.pair_sums(a, b, xy, HOLED, RADII, correction, bandwidth)

    def check(result, exact):
        assert_allclose(result.statistic, exact, 1e-6)

    products, centres = sums(kinds == 0, kinds == 2)
    check(
        CrossK(kinds, xy, 0, 2, **options), area * products / centres / sum(kinds == 2)
    )
    check(
        CrossK(kinds, xy, 0, 0, **options), RipleyK(xy[kinds == 0], **options).statistic
    )
    products, centres = sums(inverse, inverse)
    k = RipleyK(xy, intensity=1 / inverse, **options)
    check(k, products / (centres if border else area))

    options["bandwidth"], circles = 0.2, 2 * np.pi * RADII
    pairs, centres = sums(ones, ones, 0.2)
    g = PairCorrelation(xy, **options)
    check(g, area * pairs / (circles * centres * (n if border else n - 1)))
    products, centres = sums(inverse, inverse, 0.2)
    g = PairCorrelation(xy, intensity=lambda x, _: 0.2 + x / 20, **options)
    check(g, products / circles / (centres if border else area))
    k = MarkCorrelation(marks, xy, **options)
    check(k, sums(marks, marks, 0.2)[0] / pairs / marks.mean() ** 2)


def test_the_draws_are_every_deal_of_the_marks_or_kinds():
    xy, marks = [(1, 1), (2, 2.5), (3, 3), (4, 4.2), (3.5, 2)], [1, 2, 4, 8, 30]
    options = {"window": SQUARE, "support": [1.2, 1.9, 2.9], "seed": 0}
    for curve in [
        lambda m, **more: MarkCorrelation(m, xy, bandwidth=0.3, **options, **more),
        lambda m, **more: CrossK(np.minimum(m, 4), xy, 4, 2, **options, **more),
    ]:
        every = [curve(m, permutations=0).statistic for m in permutations(marks)]
        result = curve(marks)
        gaps = np.abs(result.sim[:, None] - every).max(axis=2)
        assert gaps.min(axis=1).max() < 1e-9
        assert (gaps.min(axis=0) < 1e-9).mean() > 0.98
        assert_allclose(result.expected, np.mean(every, axis=0))


def test_random_patterns_have_a_pair_correlation_of_one(firms):
    g = PairCorrelation(firms, window=SQUARE, support=5, permutations=199, seed=0)
    assert g.bandwidth == pytest.approx(0.15 / (5 * 0.8) ** 0.5)
    assert (np.abs(g.sim.mean(axis=0) - 1) < 3.5 * g.sim.std(axis=0) / 199**0.5).all()
    default = PairCorrelation(firms, window=SQUARE, permutations=0)
    assert default.support[0] == pytest.approx(5**0.5 * g.bandwidth)


def test_a_density_is_undefined_where_it_has_nothing_to_divide_by():
    xy, options = (
        [(4, 5), (6, 5)],
        {"window": SQUARE, "bandwidth": 0.1, "permutations": 0},
    )
    k = MarkCorrelation([1, 3], xy, support=[1, 2], **options)
    assert_allclose(k.statistic, [np.nan, 0.75])
    g = PairCorrelation(xy, support=[0, 1], **options)
    assert_allclose(g.statistic, [np.nan, 0])
    with pytest.raises(ValueError, match="wider `bandwidth`"):
        MarkCorrelation([1, 3], xy, support=[1], **options)


def test_the_estimated_intensity_is_the_edge_corrected_kernel_sum():
    xy = oracles.scatter(HOLED, 200, np.random.default_rng(0))
    k = RipleyK(xy, window=HOLED, intensity="kernel", permutations=0)
    assert k.intensity_bandwidth == pytest.approx(10 / 8)
    kernel = norm(xy, 10 / 8)
    inside = (kernel.cdf(10) - kernel.cdf(0)).prod(axis=1)
    inside -= (kernel.cdf([5, 6]) - kernel.cdf(4)).prod(axis=1)
    exact = kernel.pdf(xy[:, None]).prod(axis=2).sum(axis=0) / inside
    assert_allclose(k.intensity, exact, 5e-3)


@pytest.mark.parametrize("form", ["values", "function", "kernel"])
def test_an_intensity_explains_a_trend_but_not_clusters(form):
    def p_value(xy):
        intensity = {"values": slope(*xy.T), "function": slope}.get(form, form)
        return RipleyK(xy, intensity=intensity, **options).p_sim

    rng = np.random.default_rng(0)
    options = {"window": SQUARE, "support": 5, "permutations": 19, "seed": rng}
    assert RipleyK(sloping(rng), **options).p_sim == 0.05
    p = [p_value(sloping(rng)) for _ in range(20)]
    assert np.mean(p) == pytest.approx(0.525, abs=3 * 0.29 / 20**0.5)
    clusters = np.repeat(sloping(rng, 50), 3, axis=0) + rng.normal(0, 0.1, (150, 2))
    assert p_value(np.abs(10 - np.abs(10 - clusters))) == 0.05


def test_a_kernel_that_holds_few_points_warns(firms):
    with pytest.warns(UserWarning, match="mostly noise.*wider than 0.5"):
        RipleyK(firms, intensity="kernel", intensity_bandwidth=0.5, permutations=19)


def test_an_intensity_in_the_wrong_unit_warns_and_leaves_the_test_alone():
    xy = sloping(np.random.default_rng(0))
    options = {"window": SQUARE, "permutations": 19, "seed": 0}
    right = RipleyK(xy, intensity=slope(*xy.T), **options)
    with pytest.warns(UserWarning, match="per square unit.*multiply `intensity` by"):
        wrong = RipleyK(xy, intensity=1e6 * slope(*xy.T), **options)
    assert wrong.p_sim == right.p_sim
    assert_allclose(1e12 * wrong.sim, right.sim)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"intensity": np.arange(80)}, "above zero wherever.*row 'f0'"),
        ({"intensity": lambda x, _: x[:3]}, "one value for each place"),
        ({"intensity": "auto"}, "must be one of 'kernel'"),
        ({"intensity": -1}, "above 0"),
        ({"intensity_bandwidth": 1}, 'needs `intensity="kernel"`'),
        ({"bandwidth": 0}, "`bandwidth` must be a finite number above 0"),
        ({"support": [0]}, "a radius above zero"),
    ],
)
def test_bad_options_are_refused(firms, options, message):
    with pytest.raises(ValueError, match=message):
        PairCorrelation(firms, permutations=0, **options)
