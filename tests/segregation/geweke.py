"""Geweke's joint-distribution test, in independent runs so that its z is exact.

A run starts with a draw from the prior, then draws counts given the unknowns and
sweeps given the counts, again and again. A correct sampler ends with a draw from the
prior too, so no function of the state changes on average.
"""

import numpy as np
import pandas as pd
from scipy import sparse, special

from spatial_indices._core.parallel import Runner
from spatial_indices.segregation._chains import _advance
from spatial_indices.segregation._determinant import determinant_series
from spatial_indices.segregation._model import Prior, build_model, build_state
from spatial_indices.segregation._rounds import Schedule, empty_draws

from . import maps

PRIOR = Prior(shape=3.0, scale=1.5, rho_a=1.5, rho_b=1.2, intercept_variance=1.5)
W = sparse.block_diag([maps.lattice(2), maps.chain_pair_island()], format="csr")
TOTAL = np.array([3.0, 0, 10, 1, 5, 40, 2, 8, 20, 4])
SWEEPS = 4


def z_scores(classes, runs, steps, seed, sampler_prior=PRIOR):
    """The standardised mean change in each function of the state."""
    rng, n = np.random.default_rng(seed), len(TOTAL)
    determinant = determinant_series(W, Runner(1, False))
    model = build_model(np.zeros(n), TOTAL, W, determinant, sampler_prior)
    unknowns = maps.draw_prior(W, classes, PRIOR, runs, rng)
    tau2, rho, intercepts, label, logit = unknowns
    group = rng.binomial(TOTAL.astype(int), special.expit(logit))
    before = _functions(*unknowns, group)

    schedule = Schedule(warmup=0, draws=1, thin=10**6)  # Neither adapts nor records.
    unused = empty_draws((0,), n, 2 + classes), np.zeros((n, classes), int), np.zeros(n)
    for run in range(runs):
        spatial = np.array([tau2[run], rho[run]])
        state = build_state(model, logit[run], label[run], intercepts[run], spatial)
        for step in range(steps):
            model.group[:] = rng.binomial(TOTAL.astype(int), state.areas.share)
            # Any guide is valid that depends on the counts alone.
            share = (model.group + 0.5) / (TOTAL + 1)
            state.guide.centre[:] = special.logit(share)
            state.guide.slope[:] = model.group - TOTAL * share
            state.guide.curvature[:] = TOTAL * share * (1 - share)
            start = step * SWEEPS
            _advance(model, state, rng, schedule, start, start + SWEEPS, *unused)
        # The logits and the intercepts were changed in place.
        tau2[run], rho[run] = spatial
        label[run], group[run] = state.areas.label, model.group

    change = _functions(*unknowns, group) - before
    return (change.mean() / change.sem()).dropna()


def _functions(tau2, rho, intercepts, label, logit, group):
    level = np.take_along_axis(intercepts, label, axis=1)
    effect, share = logit - level, special.expit(logit.clip(-30, 30))
    roughness = np.sum(effect @ maps.laplacian(W) * effect, axis=1)
    size = np.sum(effect**2, axis=1)
    return pd.DataFrame(
        {
            "D": maps.dissimilarity(share, TOTAL),
            "log tau2": np.log(tau2),
            "log tau2, squared": np.log(tau2) ** 2,
            "rho": rho,
            "rho, squared": rho**2,
            "lowest intercept": intercepts.min(axis=1),
            "highest intercept": intercepts.max(axis=1),
            "intercepts, squared": np.mean(intercepts**2, axis=1),
            "neighbours in one class": np.mean(label[:, 1:] == label[:, :-1], axis=1),
            "level times effect": np.mean(level * effect, axis=1),
            "prior energy": (rho * roughness + (1 - rho) * size) / tau2,
            "roughness against rho": rho * np.log(roughness / size),
            "logits, squared": np.mean(logit**2, axis=1),
            "empty area's logit, squared": logit[:, 1] ** 2,
            "island's effect, squared": np.log(effect[:, -1] ** 2),
            "log-likelihood": np.sum(group * logit - TOTAL * np.logaddexp(0, logit), 1),
            "squared error": np.sum((group - TOTAL * share) ** 2 / (TOTAL + 1), axis=1),
        }
    )
