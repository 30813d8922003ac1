"""REML and GCV as functions of the log smoothing parameters ρ (Wood 2011).

Both are on the scale of a negative log-likelihood. Gradients are exact. Hessians hold
the working weights fixed, which is exact for the Gaussian and close for the others.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from ._penalized import Mode, Problem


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
    jacobian : numpy.ndarray
        ∂β/∂ρ, one row for each smoothing parameter.
    scale : float or None
        The scale that REML chose.
    """

    logs: Floats
    value: float
    gradient: Floats
    hessian: Floats
    mode: Mode
    jacobian: Floats
    scale: float | None = None


class _PenalizedFit:
    """What both criteria need of the fit at ``logs``, started from a near one.

    ``parts`` holds the diagonals λj Sj, ``shrinkage`` the vectors λj Sj β, and
    ``jacobian`` ∂β/∂ρj = -H⁻¹ λj Sj β.
    """

    def __init__(self, problem: Problem, logs: Floats, near: Score | None) -> None:
        self.problem = problem
        self.parts = np.exp(logs)[:, None] * problem.penalties
        self.penalty = self.parts.sum(axis=0) + problem.ridge
        start = np.zeros(len(self.penalty)) if near is None else near.mode.coefficients
        if near is not None and np.abs(logs - near.logs).max() <= 1:
            start = start + (logs - near.logs) @ near.jacobian
        self.mode = problem.solve(self.penalty, start)
        self.shrinkage = self.parts * self.mode.coefficients
        self.jacobian = -self.mode.hessian.solve(self.shrinkage)

    def through_weights(self, slopes: Callable[[], Floats]) -> Floats:
        """Return Σi (∂f/∂wi)(∂wi/∂ρ), given a function for the first factor."""
        likelihood, design = self.problem.likelihood, self.problem.design
        if likelihood.power == 0:
            return np.zeros(len(self.parts))
        third = likelihood.derivatives(self.mode.predictor)[2]
        return self.jacobian @ design.transposed_dot(third * slopes())


def reml(problem: Problem, logs: Floats, near: Score | None) -> Score:
    """Laplace's approximation to the marginal likelihood, at the best scale φ.

    It is (D + β'Sβ) / 2φ - l(φ) + (log |H| - log |S|₊) / 2 - m log(2πφ) / 2, where l
    is the saturated log-likelihood and m counts the coefficients with no penalty.
    """
    fit = _PenalizedFit(problem, logs, near)
    mode, parts, curvature = fit.mode, fit.parts, fit.mode.hessian
    held = fit.penalty > 0
    deviance = mode.deviance + fit.penalty @ mode.coefficients**2 + problem.floor
    start = near.scale if near and problem.likelihood.power else None
    scale, value, bend = problem.likelihood.profile(deviance, int((~held).sum()), start)
    value += curvature.half_log_determinant() - np.log(fit.penalty[held]).sum() / 2

    misfit = fit.shrinkage @ mode.coefficients / (2 * scale)
    shares = parts[:, held] / fit.penalty[held]
    direct = misfit + (parts @ curvature.variances() - shares.sum(axis=1)) / 2
    hessian = (
        np.diag(direct)
        + fit.shrinkage @ fit.jacobian.T / scale
        + (shares @ shares.T - curvature.product_traces(parts)) / 2
        - np.outer(misfit, misfit) / bend
    )
    gradient = direct + fit.through_weights(curvature.leverages) / 2
    return Score(logs, value, gradient, hessian, mode, fit.jacobian, scale)


def gcv(problem: Problem, logs: Floats, near: Score | None) -> Score:
    """n/2 log(n D / (n - edf)²); where the scale is known, half of AIC: D / 2 + edf.

    Local coefficients count as correlated noise (Wang 1998): their penalty is part of
    D and they add nothing to edf. The derivatives in their own ρ have no meaning.
    """
    fit = _PenalizedFit(problem, logs, near)
    mode, inverse, size = fit.mode, fit.mode.hessian.inverse, problem.design.n_shared
    parts, penalty = fit.parts[:, :size], fit.penalty[:size]
    shrinkage, jacobian = fit.shrinkage[:, :size], fit.jacobian[:, :size]

    total = penalty * mode.coefficients[:size]
    local = fit.penalty[size:] @ mode.coefficients[size:] ** 2
    deviance, d_deviance = mode.deviance + local + problem.floor, -2 * jacobian @ total
    mixed = (parts * (inverse @ total)) @ jacobian.T
    curved = -(shrinkage + jacobian * penalty) @ jacobian.T
    dd_deviance = np.diag(d_deviance) + 2 * (curved + mixed + mixed.T)

    root = inverse * np.sqrt(penalty)
    sandwich = root @ root.T
    edf = size - np.diag(inverse) @ penalty
    direct = parts @ (np.diag(sandwich) - np.diag(inverse))
    d_edf = direct + fit.through_weights(lambda: mode.hessian.quadratic(sandwich))
    dd_edf = np.diag(direct) + 2 * parts @ (inverse * (inverse - sandwich)) @ parts.T

    if problem.likelihood.known_scale:
        value, gradient = deviance / 2 + edf, d_deviance / 2 + d_edf
        hessian = dd_deviance / 2 + dd_edf
        return Score(logs, value, gradient, hessian, mode, fit.jacobian)
    n = len(mode.predictor)
    left = max(n - edf, 1e-8)
    first, second = d_deviance / deviance, d_edf / left
    hessian = (dd_deviance / deviance - np.outer(first, first)) / 2
    hessian += dd_edf / left + np.outer(second, second)
    value, gradient = np.log(n * deviance / left**2) / 2, first / 2 + second
    return Score(logs, n * value, n * gradient, n * hessian, mode, fit.jacobian)
