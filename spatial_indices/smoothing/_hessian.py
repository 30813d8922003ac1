"""H = X'WX + S, half the Hessian of the penalised deviance, and its inverse V."""

import functools

import numpy as np
from scipy import linalg

from .._core.arrays import Floats
from ._design import Design


class Hessian:
    """The Cholesky factor of H, for a design with no local columns.

    Parameters
    ----------
    design : Design
    information : numpy.ndarray
        X'WX, which is overwritten.
    penalty : numpy.ndarray
        The diagonal of S.
    """

    def __init__(self, design: Design, information: Floats, penalty: Floats) -> None:
        self.design = design
        information[np.diag_indices_from(information)] += penalty
        self._factor = linalg.cholesky(
            information.T, lower=True, overwrite_a=True, check_finite=False
        )

    @functools.cached_property
    def inverse(self) -> Floats:
        """The block of V that belongs to the shared coefficients."""
        lower = linalg.lapack.dpotri(self._factor, lower=True)[0]
        inverse = lower + lower.T
        inverse[np.diag_indices_from(inverse)] /= 2
        return inverse

    def solve(self, vectors: Floats) -> Floats:
        """Return V b for a vector b, or for each row of a matrix."""
        return linalg.cho_solve((self._factor, True), vectors.T, check_finite=False).T

    def half_log_determinant(self) -> float:
        """Return log |H| / 2."""
        return float(np.log(np.diag(self._factor)).sum())

    def variances(self) -> Floats:
        """Return the diagonal of V."""
        return np.diag(self.inverse)

    def product_traces(self, diagonals: Floats) -> Floats:
        """Return tr(V Sj V Sk) for each pair of diagonal matrices, given as rows."""
        return diagonals @ self.inverse**2 @ diagonals.T

    def quadratic(self, matrix: Floats) -> Floats:
        """Differentiate tr(M H) in each row's weight: the diagonal of X M X'."""
        return self.design.quadratic(matrix)

    def leverages(self) -> Floats:
        """Return the diagonal of X V X'."""
        return self.quadratic(self.inverse)
