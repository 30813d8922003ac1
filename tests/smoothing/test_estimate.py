"""The fit on a small model matrix that mgcv was given too."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatial_indices._core.parallel import Runner
from spatial_indices.smoothing._criteria import gcv, reml
from spatial_indices.smoothing._design import DenseColumns, Design, LocalColumns, Term
from spatial_indices.smoothing._families import PowerLikelihood
from spatial_indices.smoothing._penalized import Problem
from spatial_indices.smoothing._posterior import summarise
from spatial_indices.smoothing._search import Search

from .helpers import MGCV

ROWS, ORDERS = np.arange(60), np.arange(1, 7)
ANGLES = 2 * np.pi * np.outer(ROWS / 59, ORDERS)
MATRIX = np.column_stack([np.ones(60), np.cos(ANGLES), np.sin(ANGLES)])
PENALTIES = np.pad(np.kron(np.eye(2), ORDERS**4), ((0, 0), (1, 0)))
WAVES = Term(DenseColumns(MATRIX), dict(enumerate(PENALTIES)))
PLACES = Term(
    LocalColumns(ROWS % 11, np.column_stack([np.ones(60), ROWS / 30 - 1])),
    dict(zip("ab", np.tile(np.eye(2), 11), strict=True)),
)
WEIGHTS, OFFSET = 1.0 + ROWS % 3, 0.2 * np.cos(9 * ROWS)


@pytest.mark.parametrize(
    "theirs", MGCV["fits"], ids=lambda fit: f"{fit['family']}-{fit['method']}"
)
def test_fit_matches_mgcv(theirs):
    y = np.array(MGCV["y"][theirs["family"]], dtype=float)
    weights = WEIGHTS if theirs["weighted"] else np.ones(60)
    free = theirs["free_power"]
    likelihood = PowerLikelihood(y, weights, 1.5 if free else theirs["power"])
    offset = OFFSET + likelihood.intercept(OFFSET)
    search = Search(Problem.of(likelihood, Design([WAVES]), offset, Runner(1)), list)
    search.descend()
    if free:
        search.choose_power()
    by_reml = search.score
    if theirs["method"] == "gcv":
        search.switch_to_gcv()
    ours, deviance = (
        summarise(search.problem, search.score, by_reml),
        search.score.mode.deviance,
    )
    assert search.converged
    assert_allclose(ours.power, theirs["power"], atol=2e-3)
    assert_allclose(list(ours.smoothing.values()), theirs["smoothing"], rtol=1e-2)
    assert_allclose(deviance, theirs["deviance"], rtol=2e-3)
    assert_allclose(ours.edf.sum(), theirs["edf"], rtol=2e-3)
    likelihood = search.problem.likelihood
    null = likelihood.deviances(OFFSET + likelihood.intercept(OFFSET)).sum()
    assert_allclose(1 - deviance / null, theirs["deviance_explained"], rtol=2e-3)
    if not free:  # mgcv's tw() reports the scale that REML chose.
        assert_allclose(ours.scale, theirs["scale"], rtol=2e-3)
    if theirs["family"] in ("gaussian", "poisson"):
        assert_allclose(ours.log_likelihood, theirs["log_likelihood"], rtol=1e-4)


@pytest.mark.parametrize("criterion", [reml, gcv])
@pytest.mark.parametrize(
    ("family", "power"),
    [("gaussian", 0), ("poisson", 1), ("tweedie", 1.3), ("gamma", 2)],
)
@pytest.mark.parametrize("terms", [[WAVES], [WAVES, PLACES]], ids=["plain", "places"])
def test_criteria_have_the_right_derivatives(criterion, family, power, terms):
    y = np.array(MGCV["y"][family], dtype=float)
    likelihood = PowerLikelihood(y, WEIGHTS, power)
    problem = Problem.of(likelihood, Design(terms), OFFSET, Runner(1))
    logs = np.array([1.0, -2.0, 0.5, 2.0])[: 2 * len(terms)]
    score, free = criterion(problem, logs, None), 2 if criterion is gcv else len(logs)
    for axis, step in enumerate(1e-2 * np.eye(len(logs))[:free]):
        up, down = (criterion(problem, logs + h, None) for h in (step, -step))
        assert_allclose((up.value - down.value) / 2e-2, score.gradient[axis], atol=1e-3)
        if family == "gaussian":
            bend = (up.gradient - down.gradient) / 2e-2
            assert_allclose(bend[:free], score.hessian[axis, :free], atol=1e-4)
