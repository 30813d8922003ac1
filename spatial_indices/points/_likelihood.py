"""Maximum likelihood for a Gaussian field observed with noise.

The likelihood is a product of the density of each value given those before it. The
first points are conditioned on all before them, which is exact. Each later one is
conditioned on its nearest earlier neighbours, which is Vecchia's approximation.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner, one_blas_thread, spans
from ._fields import Correlation, Field, correlate

EXACT_POINTS = 600
NEIGHBOURS = 20
SCALES = (1 / 500, 2.0)
"""The range of scales that is searched, in units of the extent of the points."""

_LEAST_NOISE = 1e-6
_CHUNK = 500
_TASK = 10_000


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Values at points, in the order of conditioning.

    Attributes
    ----------
    xy, values : numpy.ndarray
        The points and their values.
    distances : numpy.ndarray
        The condensed distances between the first points, which are treated exactly.
    families : numpy.ndarray
        For each later point, the positions of its neighbours and then its own.
    """

    xy: Floats
    values: Floats
    correlation: Correlation
    distances: Floats
    families: Ints

    @classmethod
    def of(
        cls,
        xy: Floats,
        values: Floats,
        correlation: Correlation,
        exact: int = EXACT_POINTS,
    ) -> Self:
        """Put the points in a scattered order, and find their earlier neighbours."""
        n = len(xy)
        # A fixed shuffle of an order that ignores the rows' own and the compass.
        order = np.lexsort([np.hypot(*(xy - xy.mean(axis=0)).T), values])
        order = order[np.random.default_rng(0).permutation(n)]
        xy, values = xy[order], values[order]
        families = [np.empty((0, NEIGHBOURS + 1), dtype=int)]
        start = exact
        while start < n:
            # One tree of earlier points serves the next tenth as many.
            stop = min(start + start // 10, n)
            nearest = KDTree(xy[:start]).query(xy[start:stop], NEIGHBOURS)[1]
            families.append(np.column_stack([nearest, np.arange(start, stop)]))
            start = stop
        return cls(xy, values, correlation, pdist(xy[:exact]), np.vstack(families))

    def profile(
        self, scale: float, noise: float, runner: Runner
    ) -> tuple[float, float, float]:
        """Return the log-likelihood at the best mean and total variance, and those.

        ``noise`` is the share of the total variance that is not spatial.
        """
        n, exact = len(self.values), len(self.values) - len(self.families)
        matrix = squareform(
            (1 - noise) * correlate(self.distances / scale, self.correlation)
        )
        np.fill_diagonal(matrix, 1)
        factor = linalg.cholesky(
            matrix.T, lower=True, overwrite_a=True, check_finite=False
        )
        sides = np.column_stack([np.ones(exact), self.values[:exact]])
        white = linalg.solve_triangular(factor, sides, lower=True, check_finite=False)
        tasks = [(span, scale, noise) for span in spans(len(self.families), _TASK)]
        later = runner.map(_whiten_later, tasks, self)
        ones, values, deviations = np.vstack(
            [np.column_stack([white, factor.diagonal()]), *later]
        ).T
        mean = ones @ values / (ones @ ones)
        variance = np.mean((values - mean * ones) ** 2)
        loglik = -n / 2 * (np.log(2 * np.pi * variance) + 1) - np.log(deviations).sum()
        return float(loglik), float(mean), float(variance)


def fit_field(
    xy: Floats, values: Floats, extent: float, correlation: Correlation, runner: Runner
) -> tuple[Field, float, float]:
    """Return the most likely field, the noise variance and the log-likelihood."""
    from scipy.optimize import minimize

    centre, spread = float(values.mean()), float(values.std())
    likelihood = Likelihood.of(xy / extent, (values - centre) / spread, correlation)
    with runner.bar(None, "Likelihood") as bar, one_blas_thread():

        def loss(logs: Floats) -> float:
            bar.update()
            scale, noise = np.exp(logs)
            return -likelihood.profile(scale, noise, runner)[0] / len(values)

        starts = np.log(list(product([0.005, 0.02, 0.08, 0.3], [0.1, 0.5, 0.9])))
        best = minimize(
            loss,
            min(starts, key=loss),
            method="L-BFGS-B",
            bounds=np.log([SCALES, (_LEAST_NOISE, 1)]),
            options={"eps": 1e-6, "ftol": 1e-10, "gtol": 1e-6},
        )
        scale, noise = np.exp(best.x).tolist()
        loglik, mean, variance = likelihood.profile(scale, noise, runner)
    variance *= spread**2
    field = Field(
        centre + spread * mean, variance * (1 - noise), scale * extent, correlation
    )
    return field, variance * noise, loglik - len(values) * float(np.log(spread))


def _whiten_later(
    task: tuple[tuple[int, int], float, float], likelihood: Likelihood
) -> Floats:
    """For each point: a one and its value as innovations, and their deviation."""
    (start, stop), scale, noise = task
    white = np.empty((stop - start, 3))
    for low, high in spans(stop - start, _CHUNK):
        families = likelihood.families[start + low : start + high]
        lags = _family_distances(likelihood.xy, families) / scale
        lower = (1 - noise) * correlate(lags, likelihood.correlation)
        _innovations(lower, likelihood.values[families], white[low:high])
    return white


@kernel()
def _family_distances(xy: Floats, families: Ints) -> Floats:
    """List d_ij = |x_i - x_j| within each family, row by row below the diagonal."""
    size = families.shape[1]
    distances = np.empty((len(families), size * (size - 1) // 2))
    x, y = np.empty(size), np.empty(size)
    for f in range(len(families)):
        slot = 0
        for i in range(size):
            x[i], y[i] = xy[families[f, i], 0], xy[families[f, i], 1]
            for j in range(i):
                distances[f, slot] = np.sqrt((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2)
                slot += 1
    return distances


@kernel(fastmath={"contract"})
def _innovations(lower: Floats, values: Floats, white: Floats) -> None:
    """Whiten each value y given its neighbours' y_N, by Gaussian elimination.

    With C their correlations and c theirs with y, the innovation is
    (y - c' C⁻¹ y_N) / σ, where σ² = 1 - c' C⁻¹ c.
    """
    size = values.shape[1]
    matrix, column = np.empty((size, size)), np.empty(size)
    ones, own = np.empty(size), np.empty(size)
    for f in range(len(values)):
        slot = 0
        for i in range(size):
            matrix[i, i], ones[i], own[i] = 1.0, 1.0, values[f, i]
            for j in range(i):
                matrix[i, j] = lower[f, slot]
                slot += 1
        for k in range(size - 1):
            inverse = 1 / matrix[k, k]
            for i in range(k + 1, size):
                column[i] = matrix[i, k]
                ratio = column[i] * inverse
                ones[i] -= ratio * ones[k]
                own[i] -= ratio * own[k]
                for j in range(np.uint64(k + 1), np.uint64(i + 1)):
                    matrix[i, j] -= ratio * column[j]
        deviation = np.sqrt(matrix[-1, -1])
        white[f, 0], white[f, 1] = ones[-1] / deviation, own[-1] / deviation
        white[f, 2] = deviation
