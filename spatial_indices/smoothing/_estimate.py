"""From a likelihood and a model matrix to a posterior and its figures."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Floats
from ._criteria import Score
from ._design import Design
from ._families import Likelihood
from ._penalized import Problem, invert
from ._search import Search
from ._terms import Terms

_BLANK_DEVIATION = 3.0
"""The prior deviation, on the log scale, of the level of a part with only zeros."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A Gaussian posterior of the coefficients, about a constant ``intercept``.

    ``coefficients`` is the mode, and ``skew`` leads from it to the mean.
    """

    intercept: float
    coefficients: Floats
    skew: Floats
    covariance: Floats
    power: float
    smoothing: Floats
    edf: float
    scale: float
    deviance: float
    null_deviance: float
    log_likelihood: float
    converged: bool


def estimate(
    likelihood: Likelihood,
    offset: Floats,
    design: Design,
    terms: Terms,
    *,
    method: str,
    free_power: bool,
    tick: Callable[[], object],
) -> Estimate:
    """Choose the smoothness, and the power if it is free. ``tick`` marks progress."""
    intercept = likelihood.intercept(offset)
    known = offset + intercept
    if likelihood.power == 0:
        # Far from zero, a response keeps its digits only if it is centred first.
        likelihood, known = replace(likelihood, y=likelihood.y - known), 0 * known
    rough_scale = likelihood.pearson_scale(known, len(known) - 1)
    ridge = terms.blank * rough_scale / _BLANK_DEVIATION**2
    penalties = np.array(list(terms.penalties.values()))

    search = Search(Problem(likelihood, design, known, penalties, ridge), tick)
    if free_power:
        search.choose_power()
    # GCV has no curvature with the meaning of a precision, so REML's serves both.
    doubt, scale = _smoothness_doubt(search.score), search.score.scale
    if method == "gcv":
        search.switch_to_gcv()

    problem, score, mode = search.problem, search.score, search.score.mode
    likelihood = problem.likelihood
    penalty = np.exp(score.logs) @ penalties + ridge
    information = likelihood.information(mode.predictor)
    inverse = invert(problem.factorise(information, penalty))
    edf = float(len(terms) - np.diag(inverse) @ penalty)
    # With under one degree of freedom left, the residuals say nothing of the scale.
    if (left := len(known) - edf) >= 1 or scale is None:
        scale = likelihood.pearson_scale(mode.predictor, left)
    skew = np.zeros(len(terms))
    if likelihood.power:
        # The next term of Laplace's expansion, with the expected third derivative.
        third = (3 - 2 * likelihood.power) * information * design.quadratic(inverse)
        skew = -scale / 2 * inverse @ design.transposed_dot(third)
        known = offset + likelihood.intercept(offset)
    return Estimate(
        intercept=intercept,
        coefficients=mode.coefficients,
        skew=skew,
        covariance=scale * inverse + doubt.T @ doubt,
        power=likelihood.power,
        smoothing=np.exp(score.logs),
        edf=edf,
        scale=scale,
        deviance=mode.deviance,
        null_deviance=float(likelihood.deviances(known).sum()),
        log_likelihood=-float(likelihood.profile(mode.deviance + problem.floor)[1]),
        converged=search.converged,
    )


def _smoothness_doubt(score: Score) -> Floats:
    """Return a root of the covariance that comes from estimating the smoothness.

    It is the first-order term of Kass and Steffey. A weak prior on the log smoothing
    parameters keeps it finite where REML is flat.
    """
    curvature, axes = np.linalg.eigh(score.hessian)
    return (axes / np.sqrt(np.maximum(curvature, 0) + 0.1)).T @ score.drift
