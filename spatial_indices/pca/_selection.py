"""The stepwise choice of Moran eigenvectors, for many variables at once."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._core.arrays import Bools, Floats, Ints
from .._core.moran import Moments, ratio_moments

SPENT = 1e-12
"""A residual with a smaller share of the sum of squares is rounding."""


class Residual(NamedTuple):
    """The sums that fix Moran's I of residuals, and its exact moments.

    With S the weights and M the projection on the space that is left, they are
    e'e, e'Se, the traces of MSM and of its square, and the dimension of the space.
    ``noise`` is the rounding error of the second trace. Each has a row a variable.
    """

    squares: Floats
    cross: Floats
    trace: Floats
    square_trace: Floats
    freedom: Floats
    noise: Floats

    @classmethod
    def of(
        cls, residuals: Floats, matrix: sparse.csr_array, design: Floats
    ) -> "Residual":
        """Describe columns that are orthogonal to Q, so that M = I - QQ'.

        tr MSM = -tr Q'SQ, and tr (MSM)² = ‖S‖² - 2‖SQ‖² + ‖Q'SQ‖².
        """
        lagged, total = matrix @ design, np.sum(matrix.data**2)
        inner = design.T @ lagged
        sums = np.broadcast_arrays(
            np.einsum("ij,ij->j", residuals, residuals),
            np.einsum("ij,ij->j", residuals, matrix @ residuals),
            -inner.trace(),
            total - 2 * np.sum(lagged**2) + np.sum(inner**2),
            len(design) - design.shape[1],
            SPENT * total,
        )
        return cls(*np.array(sums)[..., None])

    def take(self, rows: Bools) -> "Residual":
        """Keep some of the variables."""
        return Residual(*(sums[rows] for sums in self))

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

    def moments(self) -> Moments:
        """Return the mean and variance of Moran's I, for normal residuals."""
        freedom: Any = self.freedom
        return ratio_moments(self.trace, self.square_trace, freedom, self.noise)

    def moran(self) -> tuple[Floats, Floats]:
        """Return I = e'Se / e'e and its z-score, NaN where either is undefined."""
        statistic = self.cross / np.where(self.squares > SPENT, self.squares, np.nan)
        return statistic, self.moments().z(statistic)

    def excess(self, eigenvalue: Floats) -> Floats:
        """Return the share s whose removal leaves I at its mean E.

        (e'Se - λs) / (e'e - s) = E gives s = (e'Se - E e'e) / (λ - E).
        """
        mean = (self.trace - eigenvalue) / (self.freedom - 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return (self.cross - mean * self.squares) / (eigenvalue - mean)

    def state(self) -> Floats:
        """Return Moran's I, its z-score, R² and I's moments, by variable."""
        explained = 1 - self.squares
        return np.hstack(
            [*self.moran(), np.where(explained > SPENT, explained, 0), *self.moments()]
        )


class Selection(NamedTuple):
    """What was taken from each variable.

    Attributes
    ----------
    chosen : numpy.ndarray
        Steps by variables: the candidate taken, or -1 once the variable is done.
    path : numpy.ndarray
        Steps by variables by the :meth:`Residual.state` after the step.
    fractions : numpy.ndarray
        Variables by candidates: how much of the projection was removed.
    """

    chosen: Ints
    path: Floats
    fractions: Floats


def select(
    residual: Residual,
    eigenvalues: Floats,
    repeated: Bools,
    shares: Floats,
    tolerance: float,
) -> Selection:
    """Take the candidate that brings z closest to zero, until |z| < ``tolerance``.

    A candidate is the variable's projection on one eigenspace, and holds ``shares``
    (variables by candidates) of its sum of squares. They are orthogonal, so a step is
    a few sums and no regression. The search also ends when none brings z closer.

    The projection on a repeated eigenvalue's space does the work of many vectors at
    once. Where that would carry z past zero and out of the tolerance, only the
    fraction t that leaves z = 0 is removed, which holds (2t - t²) of the share.
    """
    count = len(shares)
    usable, fractions = shares > SPENT**1.5, np.zeros_like(shares)
    active, now, chosen, path = np.arange(count), residual.moran()[1], [], []
    going = (np.abs(now[:, 0]) >= tolerance) & usable.any(axis=1)
    while (going := going & (residual.freedom[:, 0] > 1)).any():
        active, now, residual = active[going], now[going], residual.take(going)
        offered, free, rows = shares[active], usable[active], np.arange(len(active))
        z = residual.without(eigenvalues, offered).moran()[1]
        # A residual that is zero, or whose I cannot vary, has no autocorrelation left.
        distance = np.where(free, np.where(np.isnan(z), 0, np.abs(z)), np.inf)
        best = distance.argmin(axis=1)
        closest, share = distance[rows, best], offered[rows, best]
        stuck = closest >= np.abs(now[:, 0])
        if repeated.any():
            needed = residual.excess(eigenvalues)
            past = free & repeated & (z * now < 0) & (needed > 0) & (needed < offered)
            overshoots = (z[rows, best] * now[:, 0] < 0) & (closest >= tolerance)
            partly = (overshoots | stuck) & past.any(axis=1)
            least = np.where(past, distance, np.inf).argmin(axis=1)
            best = np.where(partly, least, best)
            share, stuck = np.where(partly, needed[rows, best], share), stuck & ~partly

        residual = residual.without(eigenvalues[best, None], share[:, None])
        state, moved, taken = residual.state(), active[~stuck], best[~stuck]
        fractions[moved, taken] = 1 - np.sqrt(1 - share[~stuck] / shares[moved, taken])
        usable[moved, taken] = False
        chosen.append(np.full(count, -1))
        path.append(np.full((count, 5), np.nan))
        chosen[-1][moved], path[-1][moved] = taken, state[~stuck]
        now = state[:, [1]]
        going = ~stuck & (np.abs(now[:, 0]) >= tolerance) & usable[active].any(axis=1)
    return Selection(
        np.array(chosen, dtype=int).reshape(-1, count),
        np.reshape(path, (-1, count, 5)),
        fractions,
    )
