"""The null moments of Moran's I and Geary's C, and a check for autocorrelation.

Both statistics are ratios z'Bz / z'z, with z centred and B a symmetric matrix whose
rows sum to zero, so one formula in the traces of B and B² gives all their moments.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, spatial, special

from .arrays import Bools, Floats
from .nulls import value_order

_ROUNDING = 1e-12
_NEIGHBORS = 6
_FALSE_ALARMS = 0.001


class Moments(NamedTuple):
    """A null mean and variance. What cannot vary has a variance of exactly zero."""

    mean: Any
    variance: Any

    def z(self, statistic: Any) -> Any:
        """Standardise the statistic; NaN where it cannot vary."""
        variance = np.where(self.variance > 0, self.variance, np.nan)
        return (statistic - self.mean) / np.sqrt(variance)


class WeightSums(NamedTuple):
    """Cliff and Ord's sums, of one matrix or of many, with no self-links.

    s0 = Σ wij, s1 = ½ Σ (wij + wji)² and s2 = Σi (Σj wij + Σj wji)².
    """

    n: int
    s0: Any
    s1: Any
    s2: Any

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "WeightSums":
        """Take the sums of a matrix of weights."""
        both = matrix + matrix.T
        totals = both.sum(axis=1)
        return cls(len(totals), matrix.sum(), np.sum(both.data**2) / 2, totals @ totals)

    def traces(self) -> tuple[Any, Any]:
        """Return tr B and tr B², for B the doubly centred (W + W') / 2."""
        trace = -self.s0 / self.n
        return trace, self.s1 / 2 - self.s2 / (2 * self.n) + trace**2

    def relative(self) -> "WeightSums":
        """Scale the weights to s0 = 1; NaN where there are no links."""
        s0 = np.where(self.s0 > 0, self.s0, np.nan)
        return WeightSums(self.n, s0 / s0, self.s1 / s0 / s0, self.s2 / s0 / s0)


def ratio_moments(trace: Any, square_trace: Any, freedom: int, noise: Any) -> Moments:
    """Moments of e'Be / e'e, for normal residuals e in a space of dimension f.

    The mean is tr B / f, and the variance 2 (f tr B² - (tr B)²) / (f² (f + 2)).
    ``noise`` bounds the rounding error of tr B².
    """
    spread = freedom * square_trace - trace**2
    spread = np.where(spread <= freedom * noise, 0.0, spread)
    return Moments(trace / freedom, 2 * spread / (freedom**2 * (freedom + 2)))


def moran_moments(sums: WeightSums, kurtosis: Any = None) -> Moments:
    """Moments of I = n Σ wij zi zj / (s0 z'z); NaN where there are no links.

    They are those under normality, or under permutation if the ``kurtosis``
    n Σ z⁴ / (z'z)² is given.
    """
    n, _, s1, s2 = unit = sums.relative()
    diagonal = (s2 - 3 / n) / n**2
    mean, variance = _moments(n, *unit.traces(), diagonal, _ROUNDING * s1, kurtosis)
    return Moments(n * mean, n * n * variance)


def geary_moments(sums: WeightSums, kurtosis: Any = None) -> Moments:
    """Moments of C = (n - 1) Σ wij (zi - zj)² / (2 s0 z'z), as for Moran's I.

    B is the Laplacian of W + W', so tr B = 2 s0 and tr B² = s2 + 2 s1.
    """
    n, s0, s1, s2 = sums.relative()
    # The diagonal of B dwarfs the rest and cancels, so its rounding sets the limit.
    noise = _ROUNDING * s1 + 16 * np.finfo(float).eps * s2
    _, variance = _moments(n, 2 * s0, s2 + 2 * s1, s2, noise, kurtosis)
    return Moments(s0, (n - 1) ** 2 / 4 * variance)


def _moments(
    n: int, trace: Any, square_trace: Any, diagonal: Any, noise: Any, kurtosis: Any
) -> Moments:
    """Add to the normal variance what permuting values of kurtosis b changes.

    With D = Σ Bii², that is (n (n + 1) D - (n - 1) ((tr B)² + 2 tr B²)) times
    ((n + 1) b - 3 (n - 1)) / ((n + 1) n (n - 1) (n - 2) (n - 3)).
    """
    mean, normal = ratio_moments(trace, square_trace, n - 1, noise)
    if kurtosis is None:
        return Moments(mean, normal)
    uneven = n * (n + 1) * diagonal - (n - 1) * (trace**2 + 2 * square_trace)
    excess = (n + 1) * kurtosis - 3 * (n - 1)
    # Any three values have the same kurtosis, and no excess.
    orders = (n + 1.0) * n * (n - 1) * (n - 2) * (n - 3) if n > 3 else np.inf
    variance = normal + uneven * excess / orders
    fixed = (normal == 0) | (variance <= 1e-9 * normal)
    return Moments(mean, np.where(fixed, 0.0, variance))


class Autocorrelation(NamedTuple):
    """By column: Moran's I of the ranks, its z-score, and whether it is high."""

    moran: Floats
    z: Floats
    found: Bools


def near_autocorrelation(coordinates: Floats, values: Floats) -> Autocorrelation:
    """Ask whether near places have like values, in which case a shuffle will reject.

    Each column's ranks are compared with those of the six nearest units. Among
    independent values, some column is ``found`` in about one data set of 1,000. A
    constant column, or fewer than 20 units, gives NaN and is not found.
    """
    n = len(values)
    table = values.reshape(n, -1)
    if n < 20:
        blank = np.full(table.shape[1], np.nan)
        return Autocorrelation(blank, blank, blank > 0)
    # Units at equal distances are chosen by row, so the rows must tell nothing.
    order = value_order(np.column_stack([table, coordinates]))
    order = order[np.random.default_rng(0).permutation(n)]
    matrix = _nearest(coordinates[order])
    z = np.column_stack([mid_ranks(column) for column in table[order].T]) - (n - 1) / 2
    squares = np.where(z.any(axis=0), np.sum(z * z, axis=0), np.nan)
    moran = np.sum(z * (matrix @ z), axis=0) / (_NEIGHBORS * squares)
    kurtosis = n * np.sum((z * z) ** 2, axis=0) / squares**2
    score = moran_moments(WeightSums.of(matrix), kurtosis).z(moran)
    # The null of I leans to the right, and more so for a variable that is mostly tied.
    limit = -special.ndtri(_FALSE_ALARMS / table.shape[1]) + 4 * kurtosis / np.sqrt(n)
    return Autocorrelation(moran, score, score > limit)


def mid_ranks(values: Floats) -> Floats:
    """Rank values from zero. Ties share their middle rank."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts + 1) / 2)[group]


def _nearest(coordinates: Floats) -> sparse.csr_array:
    """Link each unit to its nearest others."""
    n = len(coordinates)
    tree = spatial.KDTree(coordinates, balanced_tree=False)
    found = tree.query(coordinates, _NEIGHBORS + 1)[1]
    own = found == np.arange(n)[:, None]
    own[:, -1] |= ~own.any(axis=1)  # In a crowd at one place, a unit may miss itself.
    starts = np.arange(0, n * _NEIGHBORS + 1, _NEIGHBORS)
    return sparse.csr_array((np.ones(n * _NEIGHBORS), found[~own], starts), (n, n))
