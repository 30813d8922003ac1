import warnings

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.spatial.distance import cdist

from spatial_indices import IntensityMarkedCox, MarkedK
from spatial_indices._core.parallel import Runner
from spatial_indices.points._fields import Field, GriddedField
from spatial_indices.points._likelihood import Likelihood
from spatial_indices.points._perimeter import Perimeter

CORRELATIONS = {
    "exponential": lambda t: np.exp(-t),
    "matern32": lambda t: (1 + 3**0.5 * t) * np.exp(-(3**0.5) * t),
    "gaussian": lambda t: np.exp(-(t**2)),
}


def test_the_pair_term_has_the_value_that_sampling_gives():
    # At distance 1 the correlations are 0.6 and 0.5. The paper's formula gives 1.565.
    model = IntensityMarkedCox(
        a=0.7,
        mean_s=0.1,
        variance_s=0.4,
        scale_s=-1 / np.log(0.6),
        variance_r=0.3,
        scale_r=-1 / np.log(0.5),
    )
    slope = np.diff(model.marked_k([0.9999, 1.0001]))[0] / 0.0002
    assert slope / (2 * np.pi) == pytest.approx(1.887, abs=5e-4)


@pytest.mark.parametrize("correlation", CORRELATIONS)
def test_the_curve_matches_adaptive_quadrature(correlation):
    rho = CORRELATIONS[correlation]
    model = IntensityMarkedCox(
        variance_s=3, scale_s=0.02, variance_r=1, scale_r=5, correlation=correlation
    )

    def integrand(u):
        return 2 * np.pi * u * np.exp(3 * rho(u / 0.02) + rho(u / 5))

    radii = [0, 0.01, 1, 40]
    exact = [
        integrate.quad(integrand, 0, r, points=[r / 100], limit=200)[0] for r in radii
    ]
    assert_allclose(model.marked_k(radii), exact, 1e-7)


@pytest.mark.parametrize("a", [0, 0.7, -0.02])
def test_simulations_average_the_theoretical_curve(a):
    model = IntensityMarkedCox(
        a=a, variance_s=0.4, variance_r=0.3, scale_r=2, nugget=0.1
    )
    window, radii = (0, 0, 40, 40), [0.5, 1, 2]
    options = {"window": window, "support": radii, "permutations": 0}
    curves, totals = [], []
    for seed in range(60):
        firms = (
            model.simulate(window, seed=seed)
            if a >= 0
            else clipped(model, window, seed)
        )
        # With the true total in place of the observed one, the estimate is unbiased.
        totals.append(firms["mark"].sum() / (model.intensity * model.mean_mark * 1600))
        curves.append(
            MarkedK(firms["mark"], firms, **options).statistic * totals[-1] ** 2
        )
    assert abs(np.mean(totals) - 1) < 3.5 * stats.sem(totals)
    assert (
        np.abs(np.mean(curves, 0) - model.marked_k(radii)) < 3.5 * stats.sem(curves)
    ).all()


def clipped(model, window, seed):
    with warnings.catch_warnings(action="ignore"):
        firms = model.simulate(window, seed=seed)
    return firms.assign(mark=firms["mark"].clip(lower=0))


@pytest.mark.parametrize(
    ("correlation", "scale"),
    [("exponential", 0.5), ("matern32", 0.5), ("gaussian", 0.5), ("exponential", 20)],
)
def test_fields_have_their_covariance_and_do_not_wrap_round(correlation, scale):
    perimeter = Perimeter.of(shapely.box(0, 0, 6, 3))
    gridded = GriddedField.of(Field(0, 0.5, scale, correlation), perimeter)
    rng = np.random.default_rng(0)
    draws = np.array([gridded.draw(rng) for _ in range(500)])
    cells = gridded.grid.locate(np.array([(-3, 0), (-2.7, 0), (-3, 1), (2.99, 0)]))
    places = gridded.grid.place(cells, 0.5)
    truth = CORRELATIONS[correlation](cdist(places, places) / scale)
    sample = draws[:, cells]
    assert_allclose(sample.var(axis=0), 0.5, atol=0.11)
    halved = ((sample[:, 1:] - sample[:, :1]) ** 2).mean(axis=0) / 2
    assert_allclose(halved, 0.5 * (1 - truth[0, 1:]), 0.22, 2e-4)


def test_points_fill_every_part_of_the_window_evenly():
    ring = shapely.Point(0, 0).buffer(5) - shapely.Point(1, 0).buffer(3)
    parts = [
        ring,
        shapely.box(300, 0, 303, 4),
        shapely.Polygon([(20, 0), (200, 90), (20, 0.2)]),
    ]
    firms = IntensityMarkedCox(variance_s=0).simulate(parts, n=5000, seed=0)
    counts = [firms.within(part).sum() for part in parts]
    assert sum(counts) == 5000
    shares = shapely.area(parts) / shapely.area(parts).sum()
    assert stats.chisquare(counts, 5000 * shares).pvalue > 0.01


def test_marks_follow_the_intensity():
    firms = IntensityMarkedCox(a=2, mean_r=1).simulate((0, 0, 9, 9), n=50, seed=0)
    assert_allclose(firms["mark"], 2 * firms["intensity"] + np.e)
    assert IntensityMarkedCox().simulate((0, 0, 9, 9), n=0).empty


def test_minimum_contrast_matches_spatstat(longleaf_case, spatstat):
    marks, xy, window = longleaf_case
    model = IntensityMarkedCox.fit(marks, xy, window=window)
    theirs = spatstat["longleaf"]["lgcp"]
    assert model.variance_s == pytest.approx(theirs["variance"], rel=1e-4)
    assert model.scale_s == pytest.approx(theirs["scale"], rel=1e-4)
    assert model.intensity == pytest.approx(584 / 200**2)


@pytest.mark.filterwarnings("ignore:The fit of `scale_s`")
@pytest.mark.parametrize("correlation", CORRELATIONS)
def test_the_marks_fit_is_the_maximum_of_the_dense_likelihood(baltim_case, correlation):
    marks, xy, window = baltim_case
    model = IntensityMarkedCox.fit(marks, xy, window=window, correlation=correlation)

    def loglik(mean, variance, scale, nugget):
        cov = variance * CORRELATIONS[correlation](cdist(xy, xy) / scale)
        law = stats.multivariate_normal(np.full(211, mean), cov + nugget * np.eye(211))
        return law.logpdf(np.log(marks))

    best = np.array([model.mean_r, model.variance_r, model.scale_r, model.nugget])
    assert model.log_likelihood == pytest.approx(loglik(*best))
    for step in np.vstack([np.eye(4), -np.eye(4)]):
        assert loglik(*best * (1 + 0.02 * step)) < model.log_likelihood


def test_vecchias_likelihood_is_close_to_the_exact_one():
    model = IntensityMarkedCox(variance_r=1, scale_r=2, nugget=0.25)
    firms = model.simulate((0, 0, 30, 30), n=900, seed=0)
    data = firms.get_coordinates().to_numpy(), np.log(firms["mark"].to_numpy())
    exact, near = (
        Likelihood.of(*data, "exponential", count).profile(2, 0.2, Runner())
        for count in (900, 30)
    )
    assert near[0] == pytest.approx(exact[0], rel=0.002)
    assert near[1:] == pytest.approx(exact[1:], abs=0.02)


def test_the_fit_recovers_known_parameters():
    truth = IntensityMarkedCox(
        mean_s=-1.5,
        variance_s=1,
        scale_s=2,
        mean_r=3,
        variance_r=0.6,
        scale_r=3,
        nugget=0.2,
    )
    window, fits = (0, 0, 80, 80), []
    for seed in range(4):
        firms = truth.simulate(window, seed=seed)
        model = IntensityMarkedCox.fit(
            firms["mark"], firms, window=window, max_distance=8
        )
        fits.append(model.to_frame()["value"])
    assert_allclose(np.mean(fits, axis=0), truth.to_frame()["value"], 0.2)


def test_a_fit_at_its_limit_is_reported():
    rng = np.random.default_rng(0)
    xy, window = rng.uniform(0, 10, (100, 2)), (0, 0, 10, 10)
    with pytest.warns(UserWarning, match="`scale_r` stopped at its upper limit"):
        IntensityMarkedCox.fit(np.exp(xy[:, 0]), xy, window=window)


@pytest.mark.filterwarnings("ignore:The fit of `scale_s`")
def test_coincident_points_with_equal_marks_can_be_fitted(firms):
    twice = firms.iloc[[*range(80), *range(5)]].reset_index(drop=True)
    model = IntensityMarkedCox.fit(twice["size"], twice, window=(0, 0, 10, 10))
    assert np.isfinite(model.log_likelihood)
    assert model.mean_r == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"variance_s": -1}, "`variance_s` cannot be negative"),
        ({"scale_r": 0}, "`scale_r` must be a finite number above 0"),
        ({"nugget": np.nan}, "`nugget` must be a finite number"),
        ({"a": -1}, "Use an `a` above -0.223"),
        ({"correlation": "spherical"}, "must be one of"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(ValueError, match=message):
        IntensityMarkedCox(**parameters)


def test_simulation_says_what_it_cannot_do():
    with pytest.raises(MemoryError, match="lower `mean_s`"):
        IntensityMarkedCox().simulate((0, 0, 1e7, 1e7))
    with pytest.raises(TypeError, match="no points to infer it from"):
        IntensityMarkedCox().simulate("convex")
    with pytest.warns(UserWarning, match="`scale_s` is 1, but in so large a window"):
        IntensityMarkedCox().simulate((0, 0, 1e4, 1e2), n=5, seed=0)
    with pytest.warns(UserWarning, match="the mark is negative in rows"):
        IntensityMarkedCox(a=-0.2).simulate((0, 0, 20, 20), seed=0)


@pytest.mark.parametrize(("a", "mean_r"), [(1, 0), (-0.3, 2)])
def test_the_interval_holds_a_and_tells_its_sign(a, mean_r):
    truth = IntensityMarkedCox(a=a, mean_r=mean_r, variance_r=0.01, nugget=0.05)
    firms = clipped(truth, (0, 0, 13, 13), 0)
    model = IntensityMarkedCox.fit(
        firms["mark"], firms, window=(0, 0, 13, 13), estimate_a=True, seed=0
    )
    low, high = model.a_interval
    assert low < a < high
    assert low < model.a < high
    assert 1 / 4 < high / low < 4
    assert np.sign(low) == np.sign(high) == np.sign(a)
    if a < 0:  # In the other case crowding hides the residual.
        assert model.mean_r == pytest.approx(mean_r, abs=0.3)
    assert model.to_frame().loc["a", "upper"] == high


def test_a_is_in_marks_times_area_whatever_the_order_of_rows():
    firms = IntensityMarkedCox(a=1, nugget=0.1).simulate((0, 0, 9, 9), n=120, seed=0)
    marks, xy = firms["mark"].to_numpy(), firms.get_coordinates().to_numpy()
    here, there = (
        IntensityMarkedCox.fit(m, p, estimate_a=True, seed=0)
        for m, p in [(marks, xy), (3 * marks[::-1], 1000 * xy[::-1])]
    )
    assert_allclose(there.a_interval, 3e6 * np.array(here.a_interval), 0.02)


def test_points_that_do_not_cluster_say_nothing_of_a(firms):
    with pytest.warns(UserWarning, match="cluster too little"):
        model = IntensityMarkedCox.fit(firms["size"], firms, estimate_a=True, seed=0)
    assert (model.a, model.a_interval) == (0, (-np.inf, np.inf))
