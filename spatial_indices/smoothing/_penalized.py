"""The penalised likelihood at given smoothing parameters, and its mode."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .._core.arrays import Floats
from ._design import Design
from ._families import Likelihood

_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Mode:
    """The coefficients that minimise the penalised deviance.

    Attributes
    ----------
    coefficients, predictor : numpy.ndarray
    deviance : float
        Without the penalty.
    factor : numpy.ndarray
        The lower Cholesky factor of half the Hessian, X'WX + S.
    converged : bool
    """

    coefficients: Floats
    predictor: Floats
    deviance: float
    factor: Floats
    converged: bool


@dataclass(frozen=True, eq=False)
class Problem:
    """A response, a model matrix and diagonal penalties.

    Attributes
    ----------
    likelihood : Likelihood
    design : Design
    offset : numpy.ndarray
        The user's offset plus the best constant, so that zero is a good start.
    penalties : numpy.ndarray
        One diagonal a row.
    ridge : numpy.ndarray
        The diagonal of a penalty that has no smoothing parameter.
    """

    likelihood: Likelihood
    design: Design
    offset: Floats
    penalties: Floats
    ridge: Floats

    @functools.cached_property
    def null_deviance(self) -> float:
        """The deviance of a constant."""
        return float(self.likelihood.deviances(self.offset).sum())

    @property
    def floor(self) -> float:
        """A deviance that is mere rounding. It keeps a perfect fit finite."""
        return 1e-12 * self.null_deviance

    @functools.cached_property
    def null_information(self) -> Floats:
        """X'WX at a constant; for the Gaussian it is the same everywhere."""
        return self.design.cross(self.likelihood.information(self.offset))

    def factorise(self, weights: Floats, penalty: Floats) -> Floats:
        """Return the lower Cholesky factor of X'WX + S."""
        gaussian = self.likelihood.power == 0
        matrix = (
            self.null_information.copy() if gaussian else self.design.cross(weights)
        )
        matrix[np.diag_indices_from(matrix)] += penalty
        return linalg.cholesky(
            matrix.T, lower=True, overwrite_a=True, check_finite=False
        )

    def solve(self, penalty: Floats, start: Floats) -> Mode:
        """Find the mode by Newton's method. The problem is convex in every family.

        A Hessian costs far more than a gradient, so one serves for as long as the
        steps shrink quickly. The last is taken at the mode itself.
        """
        likelihood, design = self.likelihood, self.design
        coefficients, predictor = start, self.offset + design.dot(start)
        deviance = likelihood.deviances(predictor).sum()
        factor, previous, converged = None, np.inf, False
        for _ in range(_MOST_STEPS):
            value = deviance + penalty @ coefficients**2
            slope, weights, _ = likelihood.derivatives(predictor)
            gradient = design.transposed_dot(slope) + penalty * coefficients
            if fresh := factor is None:
                factor = self.factorise(weights, penalty)
            step = -linalg.cho_solve((factor, True), gradient, check_finite=False)
            gain = -gradient @ step
            if converged := gain <= 1e-14 * value + 1e-8 * self.floor:
                break
            move = design.dot(step)
            for length in 0.5 ** np.arange(40):
                trial = coefficients + length * step
                deviance = likelihood.deviances(predictor + length * move).sum()
                if deviance + penalty @ trial**2 <= value * (1 + 1e-12) + self.floor:
                    break
            coefficients, predictor = trial, predictor + length * move
            if likelihood.power and (gain > previous / 30 or gain > value / 30):
                factor = None
            previous = gain
        if factor is None or (likelihood.power and not fresh):
            factor = self.factorise(likelihood.derivatives(predictor)[1], penalty)
        return Mode(coefficients, predictor, float(deviance), factor, bool(converged))


def invert(factor: Floats) -> Floats:
    """Invert a matrix from its lower Cholesky factor."""
    lower = linalg.lapack.dpotri(factor, lower=True)[0]
    inverse = lower + lower.T
    inverse[np.diag_indices_from(inverse)] /= 2
    return inverse
