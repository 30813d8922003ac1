"""The space-time sampler and its likelihood, against independent versions."""

import numpy as np
import pytest
from scipy import special

from spatial_indices import DissimilarityTrend
from spatial_indices.segregation._carryover import estimate_carryover, weigh_counts

from . import maps, panels, plain

GROUP = np.array([[1, 3, 6], [4, 0, 5], [0, 1, 0], [6, 5, 8], [2, 2, 1], [1, 3, 2.5]])
TOTAL = np.array([[9, 9, 10], [8, 0, 8], [5, 6, 6], [9, 9, 11], [12, 12, 9], [4, 5, 5]])


def compare_with_plain_sampler(carryover, chains, steps, draws):
    """Each unknown's gap in mean, in standard deviations, and their ratio."""
    w, times, prior = maps.chain_pair_island(), [0, 1, 4], (4.0, 3.0)
    weight, ties = weigh_counts(GROUP, TOTAL * 1.0, carryover ** np.diff(times))

    def log_likelihood(logit):
        binomial = weight * (GROUP * logit - TOTAL * np.logaddexp(0, logit))
        flat = logit.reshape(len(logit), -1)
        change = flat - flat[:, ties.earlier]
        tied = change @ ties.score - change**2 @ ties.information / 2
        return binomial.sum(axis=(1, 2)) + tied

    rng = np.random.default_rng(0)
    logit, *shared = plain.sample(log_likelihood, w, times, prior, rng, chains, steps)
    series = maps.dissimilarity(special.expit(logit).mT, TOTAL.T)
    theirs = [logit.mT, series, series[:, 2] - series[:, 0], np.log(shared[0])]
    theirs += shared[1:]

    options = {"carryover": carryover, "targeted": False, "tau2_prior": prior}
    fit = DissimilarityTrend(
        GROUP, TOTAL, w, periods=times, draws=draws, thin=1, seed=0, **options
    )
    trace = {name: values.ravel() for name, values in fit.trace.items()}
    tau2 = np.column_stack([trace[f"tau2_{time}"] for time in times])
    ours = [fit._logits, fit.sim, trace["change"], np.log(tau2)]
    ours += trace["rho"], trace["persistence"]
    ours, theirs = (
        np.hstack([part.reshape(len(part), -1) for part in parts])
        for parts in (ours, theirs)
    )
    spread = theirs.std(axis=0)
    return (ours.mean(axis=0) - theirs.mean(axis=0)) / spread, ours.std(axis=0) / spread


@pytest.mark.parametrize("carryover", [0.0, 0.7])
def test_posterior_matches_a_plain_sampler(carryover):
    gaps, ratios = compare_with_plain_sampler(carryover, 300, 1600, 2000)
    # The plain sampler has about 1,500 effective draws, so these are four errors.
    assert np.abs(gaps).max() < 0.11
    assert np.abs(ratios - 1).max() < 0.09


def test_weights_and_ties_give_the_precision_of_correlated_noise():
    carryover, total = np.array([0.9, 0.5, 0.8]), np.array([[1e6, 1e6, 0, 1e6]])
    weight, ties = weigh_counts(0.2 * total, total, carryover)
    contrasts = np.eye(4) - np.eye(4)[ties.earlier]
    found = (
        np.diag(0.16 * (weight * total)[0]) + contrasts.T * ties.information @ contrasts
    )
    correlation = [[1, 0.9, 0.36], [0.9, 1, 0.4], [0.36, 0.4, 1]]
    counted = np.ix_([0, 1, 3], [0, 1, 3])
    assert found[counted] == pytest.approx(0.16e6 * np.linalg.inv(correlation), abs=1)


def test_a_tie_peaks_at_the_observed_change_however_large():
    group, total = np.array([[1e5, 6e5]]), np.array([[1e6, 1e6]])
    ties = weigh_counts(group, total, np.array([0.9]))[1]
    change = special.logit(0.6) - special.logit(0.1)
    assert ties.score[1] / ties.information[1] == pytest.approx(change, rel=1e-4)


@pytest.mark.parametrize("change", ["none", "spread", "drift"])
@pytest.mark.parametrize(("stay", "least"), [(0, 0), (0.9, 0.7)])
def test_carryover_is_found_and_errs_on_the_low_side(change, stay, least):
    rng = np.random.default_rng(0)
    total = np.ceil(rng.lognormal(5, 1.2, 400)).astype(int)
    shares = panels.shares(panels.field_root(20), range(4), change, rng)
    group = panels.count(shares, total, stay, rng)
    found = estimate_carryover(group * 1.0, np.tile(total * 1.0, (4, 1)).T)
    assert least <= np.median(found) <= stay
