"""REML and GCV as functions of the log smoothing parameters (Wood 2011).

Both are on the scale of a negative log-likelihood. Gradients are exact. Hessians hold
the working weights fixed, which is exact for the Gaussian and close for the others.
"""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from ._penalized import Mode, Problem, invert


@dataclass(frozen=True, eq=False)
class Score:
    """A criterion at one choice of the log smoothing parameters.

    Attributes
    ----------
    logs : numpy.ndarray
        That choice.
    value, gradient, hessian
        The criterion and its derivatives.
    mode : Mode
    drift : numpy.ndarray
        The derivatives of the coefficients, one row for each smoothing parameter.
    scale : float or None
        The scale that REML chose.
    """

    logs: Floats
    value: float
    gradient: Floats
    hessian: Floats
    mode: Mode
    drift: Floats
    scale: float | None = None


class _Fit:
    """What both criteria need of the fit at ``logs``, started from a near one."""

    def __init__(self, problem: Problem, logs: Floats, near: Score | None) -> None:
        self.problem = problem
        self.parts = np.exp(logs)[:, None] * problem.penalties
        self.penalty = self.parts.sum(axis=0) + problem.ridge
        start = np.zeros(len(self.penalty)) if near is None else near.mode.coefficients
        if near is not None and np.abs(logs - near.logs).max() <= 1:
            start = start + (logs - near.logs) @ near.drift
        self.mode = problem.solve(self.penalty, start)
        self.inverse = invert(self.mode.factor)
        self.pulls = self.parts * self.mode.coefficients
        self.drift = -self.pulls @ self.inverse

    def through_weights(self, matrix: Floats) -> Floats:
        """Differentiate the trace of M X'WX, through the weights alone."""
        likelihood, design = self.problem.likelihood, self.problem.design
        if likelihood.power == 0:
            return np.zeros(len(self.parts))
        third = likelihood.derivatives(self.mode.predictor)[2]
        return self.drift @ design.transposed_dot(third * design.quadratic(matrix))


def reml(problem: Problem, logs: Floats, near: Score | None) -> Score:
    """Laplace's approximation to the marginal likelihood, at the best scale."""
    fit = _Fit(problem, logs, near)
    mode, parts, inverse = fit.mode, fit.parts, fit.inverse
    held = fit.penalty > 0
    deviance = mode.deviance + fit.penalty @ mode.coefficients**2 + problem.floor
    start = near.scale if near and problem.likelihood.power else None
    scale, value, bend = problem.likelihood.profile(deviance, int((~held).sum()), start)
    value += np.log(np.diag(mode.factor)).sum() - np.log(fit.penalty[held]).sum() / 2

    misfit = fit.pulls @ mode.coefficients / (2 * scale)
    shares = parts[:, held] / fit.penalty[held]
    direct = misfit + (parts @ np.diag(inverse) - shares.sum(axis=1)) / 2
    hessian = (
        np.diag(direct)
        + fit.pulls @ fit.drift.T / scale
        + (shares @ shares.T - parts @ inverse**2 @ parts.T) / 2
        - np.outer(misfit, misfit) / bend
    )
    gradient = direct + fit.through_weights(inverse) / 2
    return Score(logs, value, gradient, hessian, mode, fit.drift, scale)


def gcv(problem: Problem, logs: Floats, near: Score | None) -> Score:
    """The log of the GCV score times n / 2; half of AIC where the scale is known."""
    fit = _Fit(problem, logs, near)
    mode, parts, inverse, drift = fit.mode, fit.parts, fit.inverse, fit.drift

    pull = fit.penalty * mode.coefficients
    deviance, d_deviance = mode.deviance + problem.floor, -2 * drift @ pull
    mixed = (parts * (inverse @ pull)) @ drift.T
    curved = -(fit.pulls + drift * fit.penalty) @ drift.T
    dd_deviance = np.diag(d_deviance) + 2 * (curved + mixed + mixed.T)

    root = inverse * np.sqrt(fit.penalty)
    sandwich = root @ root.T
    edf = len(pull) - np.diag(inverse) @ fit.penalty
    direct = parts @ (np.diag(sandwich) - np.diag(inverse))
    d_edf = direct + fit.through_weights(sandwich)
    dd_edf = np.diag(direct) + 2 * parts @ (inverse * (inverse - sandwich)) @ parts.T

    if problem.likelihood.known_scale:
        value, gradient = deviance / 2 + edf, d_deviance / 2 + d_edf
        return Score(logs, value, gradient, dd_deviance / 2 + dd_edf, mode, drift)
    n = len(mode.predictor)
    left = max(n - edf, 1e-8)
    first, second = d_deviance / deviance, d_edf / left
    hessian = (dd_deviance / deviance - np.outer(first, first)) / 2
    hessian += dd_edf / left + np.outer(second, second)
    value = np.log(n * deviance / left**2) / 2
    return Score(logs, n * value, n * (first / 2 + second), n * hessian, mode, drift)
