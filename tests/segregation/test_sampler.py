"""The sampler's parts, against dense and brute-force versions."""

import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, sparse, special, stats

from spatial_indices import BayesianDissimilarity
from spatial_indices._core.parallel import Runner
from spatial_indices.segregation import _rounds
from spatial_indices.segregation._determinant import determinant_series, log_determinant
from spatial_indices.segregation._model import Prior
from spatial_indices.segregation._predictive import log_marginal
from spatial_indices.segregation._search import _minimum_cut

from . import geweke, maps


@pytest.mark.parametrize("classes", [1, 3])
def test_sampler_keeps_the_joint_distribution(classes):
    z = geweke.z_scores(classes, runs=2500, steps=6, seed=0)
    assert len(z) >= 16
    assert z.abs().max() < 3.5, z


def test_joint_distribution_test_notices_a_wrong_prior():
    wrong = geweke.PRIOR._replace(shape=geweke.PRIOR.shape + 0.5)
    assert geweke.z_scores(1, 1500, 6, seed=0, sampler_prior=wrong).abs().max() > 5


@pytest.mark.parametrize("classes", [1, 2])
def test_posterior_and_lmpl_match_importance_sampling_from_the_prior(classes):
    group, total = np.array([1, 2, 0, 3, 1, 1]), np.array([4, 3, 0, 4, 5, 2])
    w, rng = maps.chain_pair_island(), np.random.default_rng(0)
    # Intercepts are drawn with variance 9, and weighted up to the model's 100.
    prior = Prior(3.0, 2.0, intercept_variance=9.0)
    tau2, rho, intercepts, _, logit = maps.draw_prior(w, classes, prior, 400_000, rng)
    if classes > 1:  # An empty class keeps its whole prior, so it needs all of it.
        prior = prior._replace(intercept_variance=100.0)
        draws = maps.draw_prior(w, classes, prior, 1_500_000, rng)
        tau2, rho, intercepts, _, logit = draws
    spread = 1 / prior.intercept_variance - 1 / 100
    terms = group * logit - total * np.logaddexp(0, logit)
    terms += np.log(special.comb(total, group))
    log_weight = terms.sum(axis=1) + spread * np.sum(intercepts**2, axis=1) / 2
    weight = special.softmax(log_weight)
    left_out = special.logsumexp(log_weight[:, None] - terms, axis=0)
    lmpl = np.sum(special.logsumexp(log_weight) - left_out)
    used = weight > 1e-12
    shares, weight = special.expit(logit[used]), weight[used]

    options = {"classes": classes, "draws": 8000, "thin": 1, "tau2_prior": (3, 2)}
    fits = [BayesianDissimilarity(group, total, w, **options, seed=s) for s in range(3)]
    fit = fits[0]

    def median(x):
        return np.quantile(x, 0.5, axis=0, weights=weight, method="inverted_cdf")

    expected = median(maps.dissimilarity(shares, total))
    assert fit.statistic == pytest.approx(expected, abs=0.005)
    assert fit.trace["rho"].mean() == pytest.approx(weight @ rho[used], abs=0.01)
    assert np.median(fit.trace["tau2"]) == pytest.approx(median(tau2[used]), rel=0.02)
    # On a map this small, one rare draw can still pull a run's LMPL down.
    assert np.median([f.lmpl[classes] for f in fits]) == pytest.approx(lmpl, abs=0.1)
    populated = total > 0
    np.testing.assert_allclose(
        fit.proportions[populated], median(shares)[populated], atol=0.01
    )


@pytest.mark.parametrize(
    "w",
    [
        maps.lattice(20),
        maps.chain_pair_island(),
        maps.graph(4, []),
        maps.graph(300, [(0, leaf) for leaf in range(1, 300)]),
        maps.graph(400, [(k, k + 1) for k in range(399)]),
    ],
    ids=["lattice", "components", "islands", "star", "chain"],
)
def test_log_determinant_matches_the_eigenvalues(w):
    values = np.linalg.eigvalsh(maps.laplacian(w))
    series = determinant_series(w, Runner(1, False))
    for rho in [1e-9, 0.01, 0.3, 0.7, 0.95, 0.999, 1 - 1e-7]:
        exact = np.log(rho * values + 1 - rho).sum()
        found = log_determinant(rho, len(values), *series)
        assert found == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("group", "total"), [(0, 0), (0, 1), (0, 500), (1, 900), (4, 9), (7, 7), (3e4, 2e6)]
)
def test_integrated_likelihood_matches_quadrature(group, total):
    for mean, sd in itertools.product([-9, -4, 0, 3], [0.03, 0.5, 1, 3, 20]):

        def log_f(x, mean=mean, sd=sd):
            return group * x - total * np.logaddexp(0, x) - (x - mean) ** 2 / 2 / sd**2

        mode = optimize.minimize_scalar(lambda x: -log_f(x)).x
        nodes = np.sinh(np.linspace(-13, 13, 20_001)) / 1000 + mode
        area = integrate.trapezoid(np.exp(log_f(nodes) - log_f(mode)), nodes)
        exact = log_f(mode) + np.log(area) + stats.norm.logpdf(0, scale=sd)
        for guess in mean, mode + 2:
            found = log_marginal(group, total, mean, sd**-2, guess)
            assert found == pytest.approx(exact, abs=0.01 if sd > 3 else 0.004)


def test_minimum_cut_finds_the_best_of_all_sets():
    rng = np.random.default_rng(0)
    tails, heads = sparse.triu(maps.lattice(3)).coords
    sets = np.array(list(itertools.product([False, True], repeat=9)))
    for _ in range(20):
        cost, bond = rng.normal(size=9), rng.uniform(0, 0.7, len(tails))
        best = sets[np.argmin(sets @ cost + (sets[:, tails] != sets[:, heads]) @ bond)]
        assert set(_minimum_cut(cost, tails, heads, bond)) == set(np.flatnonzero(best))


@pytest.mark.parametrize("seed", range(3))
def test_every_chain_finds_three_classes_under_a_strong_trend(seed):
    rng = np.random.default_rng(seed)
    row, column = np.divmod(np.arange(576), 24)
    truth = rng.integers(3, size=(12, 12))[row // 2, column // 2]
    logit = 2.2 * (truth - 1) + 1.6 * np.sin(row / 4) * np.cos(column / 5)
    total = np.full(576, 500)
    group = rng.binomial(total, special.expit(logit))
    fit = BayesianDissimilarity(
        group, total, maps.lattice(24), classes=3, draws=100, warmup=120, seed=seed
    )
    assert np.array_equal(fit.labels, truth + 1)
    assert fit.parameters.loc["tau2", "rhat"] < 1.1


def test_where_rounds_end_does_not_change_the_result(monkeypatch, divided):
    areas = divided[2].to_frame()

    def fit():
        counts = areas["group"], areas["total"], maps.lattice(12)
        options = {"classes": 3, "draws": 101, "warmup": 31, "thin": 3, "n_jobs": 1}
        return BayesianDissimilarity(*counts, **options, seed=0)

    whole = fit()
    monkeypatch.setattr(_rounds, "_ROUND_SECONDS", 0)
    monkeypatch.setattr(_rounds, "_BLOCK_WORK", 17_000)
    cut = fit()
    assert np.array_equal(whole.sim, cut.sim)
    assert whole.models.equals(cut.models)
    assert whole.to_frame().equals(cut.to_frame())
