"""The global model against R's CARBayes.

CARBayes centres the effects after each sweep. That has two results. It samples tau2
and rho as if their prior had a further factor sqrt((1 - rho) / tau2), which the fits
here are given too. And it does not add the mean to the intercept, so every logit is
jolted and D's interval widens; with the level kept, its D is ours.
"""

import json
from pathlib import Path

import libpysal
import numpy as np
import pytest

from spatial_indices import BayesianDissimilarity

from . import maps

CASES = json.loads(Path(__file__).with_name("carbayes.json").read_text())["cases"]
LEVELS = np.array([0.025, 0.5, 0.975])


@pytest.fixture(scope="module", params=CASES, ids=lambda case: case["group"])
def case(request, nc, lazio):
    reference = request.param
    table = nc
    if reference["data"].startswith("Lazio"):
        table = lazio[~lazio["name"].isin(["Ponza", "Ventotene"])]
    fit = BayesianDissimilarity(
        table[reference["group"]],
        table[reference["total"]],
        libpysal.graph.Graph.build_contiguity(table, rook=False),
        classes=1,
        draws=2500,
        tau2_prior=(0.501, 0.001),
        rho_prior=(1, 1.5),
        seed=0,
    )
    return reference, fit


def errors(fit, name, quantiles, their_ess):
    """How far their quantiles are from ours, in Monte Carlo standard errors."""
    below = np.mean(fit.trace[name].reshape(-1, 1) < quantiles, axis=0)
    variance = 1 / fit.parameters.loc[name, "ess"] + 1 / their_ess
    return (below - LEVELS) / np.sqrt(LEVELS * (1 - LEVELS) * variance)


def test_plug_in_agrees(case):
    reference, fit = case
    assert fit.plug_in == pytest.approx(reference["plug_in"], abs=1e-10)


@pytest.mark.parametrize("name", ["tau2", "rho"])
def test_quantiles_of_the_spatial_parameters_agree(case, name):
    reference, fit = case
    assert np.abs(errors(fit, name, reference[name], reference["ess_D"])).max() < 3.5


def test_quantiles_of_d_agree_once_carbayes_keeps_the_level(case):
    reference, fit = case
    kept = reference["level_kept"]
    assert np.abs(errors(fit, "D", kept["D"], kept["ess_D"])).max() < 3.5


def test_median_of_d_agrees_with_carbayes_as_it_is(case):
    reference, fit = case
    lower, median, upper = reference["D"]
    assert fit.statistic == pytest.approx(median, abs=0.02 * (upper - lower))


def test_with_large_counts_d_has_the_spread_of_binomial_sampling(nc, nc_w):
    total = nc["BIR74"].to_numpy().astype(int)
    shares = nc["NWBIR74"].to_numpy() / total
    resampled = np.random.default_rng(0).binomial(total, shares, (20_000, 100))
    fit = BayesianDissimilarity(nc["NWBIR74"], total, nc_w, classes=1, seed=0)
    expected = maps.dissimilarity(resampled / total, total).std()
    assert fit.sim.std() == pytest.approx(expected, rel=0.04)
