"""The stepwise choice of Moran eigenvectors for one variable."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints

_SPENT = 1e-12


class Residual(NamedTuple):
    """The sums that fix Moran's I of a residual and its exact moments.

    With S the weights and M the projection on the space that is left, they are
    e'e, e'Se, the traces of MSM and of its square, and the dimension of the space.
    ``noise`` is the rounding error of the second trace.
    """

    squares: Floats
    cross: Floats
    trace: Floats
    square_trace: Floats
    freedom: int
    noise: float

    def without(self, eigenvalue: Floats, share: Floats) -> "Residual":
        """Take out an eigenvector that holds ``share`` of the sum of squares."""
        return Residual(
            self.squares - share,
            self.cross - eigenvalue * share,
            self.trace - eigenvalue,
            self.square_trace - eigenvalue**2,
            self.freedom - 1,
            self.noise,
        )

    def moran(self) -> tuple[Floats, Floats]:
        """Return Moran's I and its z-score, NaN where either is undefined."""
        statistic = self.cross / np.where(self.squares > _SPENT, self.squares, np.nan)
        spread = self.freedom * self.square_trace - self.trace**2
        spread = np.where(spread > self.freedom * self.noise, spread, np.nan)
        deviation = np.sqrt(2 * spread / (self.freedom + 2)) / self.freedom
        return statistic, (statistic - self.trace / self.freedom) / deviation


def starting_residual(column: Floats, matrix: sparse.csr_array) -> Residual:
    """Describe a centred column of length one, under symmetric weights."""
    n, sums = len(column), matrix.sum(axis=1)
    trace = -sums.sum() / n
    squares = np.sum(matrix.data**2)
    square_trace = squares - 2 * np.sum(sums**2) / n + trace**2
    cross = np.sum(column * (matrix @ column))
    return Residual(np.array(1.0), cross, trace, square_trace, n - 1, _SPENT * squares)


def select(
    residual: Residual, eigenvalues: Floats, shares: Floats, tolerance: float
) -> tuple[Ints, Floats]:
    """Take the eigenvector that brings z closest to zero, until |z| < ``tolerance``.

    Eigenvectors are orthogonal, so a step is a few sums and no regression. The search
    also ends when no candidate brings z closer. Returns the candidates taken, and
    Moran's I, z and R² before the first step and after each.
    """
    usable = shares > _SPENT**1.5
    chosen, path = [], [(*residual.moran(), 0.0)]
    while abs(path[-1][1]) >= tolerance and usable.any() and residual.freedom > 1:
        # A residual that is zero, or whose I cannot vary, has no autocorrelation left.
        z = np.nan_to_num(residual.without(eigenvalues, shares).moran()[1])
        distance = np.where(usable, np.abs(z), np.inf)
        best = int(distance.argmin())
        if distance[best] >= abs(path[-1][1]):
            break
        residual = residual.without(eigenvalues[best], shares[best])
        usable[best] = False
        chosen.append(best)
        path.append((*residual.moran(), 1 - float(residual.squares)))
    return np.array(chosen, dtype=int), np.array(path)
