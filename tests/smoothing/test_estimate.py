"""The fit on a small model matrix that mgcv was given too."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatial_indices._core.parallel import Runner
from spatial_indices.smoothing._criteria import gcv, reml
from spatial_indices.smoothing._design import Design
from spatial_indices.smoothing._estimate import estimate
from spatial_indices.smoothing._families import Likelihood
from spatial_indices.smoothing._penalized import Problem
from spatial_indices.smoothing._terms import Terms

from .helpers import MGCV

ROWS, ORDERS = np.arange(60), np.arange(1, 7)
ANGLES = 2 * np.pi * np.outer(ROWS / 59, ORDERS)
MATRIX = np.column_stack([np.ones(60), np.cos(ANGLES), np.sin(ANGLES)])
PENALTIES = np.pad(np.kron(np.eye(2), ORDERS**4), ((0, 0), (1, 0)))
TERMS = Terms(
    [(slice(0, 1), np.arange(13))], dict(enumerate(PENALTIES)), np.zeros(13, dtype=bool)
)
DESIGN = Design(MATRIX, ROWS, None, np.zeros(60), TERMS, Runner(1))
WEIGHTS, OFFSET = 1.0 + ROWS % 3, 0.2 * np.cos(9 * ROWS)


@pytest.mark.parametrize(
    "theirs", MGCV["fits"], ids=lambda fit: f"{fit['family']}-{fit['method']}"
)
def test_fit_matches_mgcv(theirs):
    y = np.array(MGCV["y"][theirs["family"]], dtype=float)
    weights = WEIGHTS if theirs["weighted"] else np.ones(60)
    free = theirs["free_power"]
    likelihood = Likelihood(y, weights, 1.5 if free else theirs["power"])
    ours = estimate(
        likelihood,
        OFFSET,
        DESIGN,
        TERMS,
        method=theirs["method"],
        free_power=free,
        tick=lambda: None,
    )
    assert ours.converged
    assert_allclose(ours.power, theirs["power"], atol=2e-3)
    assert_allclose(ours.smoothing, theirs["smoothing"], rtol=1e-2)
    assert_allclose(ours.deviance, theirs["deviance"], rtol=2e-3)
    assert_allclose(ours.edf, theirs["edf"], rtol=2e-3)
    explained = 1 - ours.deviance / ours.null_deviance
    assert_allclose(explained, theirs["deviance_explained"], rtol=2e-3)
    if not free:  # mgcv's tw() reports the scale that REML chose.
        assert_allclose(ours.scale, theirs["scale"], rtol=2e-3)
    if theirs["family"] in ("gaussian", "poisson"):
        assert_allclose(ours.log_likelihood, theirs["log_likelihood"], rtol=1e-4)


@pytest.mark.parametrize("criterion", [reml, gcv])
@pytest.mark.parametrize(
    ("family", "power"),
    [("gaussian", 0), ("poisson", 1), ("tweedie", 1.3), ("gamma", 2)],
)
def test_criteria_have_the_right_derivatives(criterion, family, power):
    likelihood = Likelihood(np.array(MGCV["y"][family], dtype=float), WEIGHTS, power)
    problem = Problem(likelihood, DESIGN, OFFSET, PENALTIES, np.zeros(13))
    logs = np.array([1.0, -2.0])
    score = criterion(problem, logs, None)
    for axis, step in enumerate(1e-2 * np.eye(2)):
        up, down = (criterion(problem, logs + h, None) for h in (step, -step))
        assert_allclose((up.value - down.value) / 2e-2, score.gradient[axis], atol=1e-3)
        if family == "gaussian":
            bend = (up.gradient - down.gradient) / 2e-2
            assert_allclose(bend, score.hessian[axis], atol=1e-4)
