"""The correlation ratio: how much of an indicator one variable alone explains."""

import numpy as np

from .._core.arrays import Floats, Ints

_BINS = 400
_BANDWIDTHS = np.append(np.inf, np.geomspace(0.5, 0.005, 16))


def linear_ratio(x: Floats, y: Floats) -> float:
    """Return the R² of a straight line."""
    return float(np.corrcoef(x, y)[0, 1] ** 2)


def local_linear_ratio(x: Floats, y: Floats) -> float:
    """Return the variance of a local-linear fit of y on x, over that of y.

    The Gaussian kernel measures distance half in ranks and half in values, so that
    both the bulk and the tail of a skewed variable are resolved. The bandwidth is the
    one with the least corrected AIC, and a straight line is among the choices.
    """
    x, y = (x - x.mean()) / x.std(), (y - y.mean()) / y.std()
    n, smoother = len(x), _Smoother(x, y)
    best, least = smoother.fit(np.inf)[0], np.inf
    for bandwidth in _BANDWIDTHS:
        fitted, leverage = smoother.fit(bandwidth)
        if (spare := n - leverage.sum() - 2) > 1e-6:
            error = np.mean((y - fitted) ** 2) * np.exp(2 * (n - 1 - spare) / spare)
            if error < least * (1 - 1e-9):
                best, least = fitted, error
    return min(float(best.var()), 1.0)


class _Smoother:
    """Local lines from the sums of narrow bins. Up to 200 units have one each."""

    def __init__(self, x: Floats, y: Floats) -> None:
        _, level, ties = np.unique(x, return_inverse=True, return_counts=True)
        # Both halves are centred, so that -x has the mirrored bins.
        rank = (2 * np.cumsum(ties) - ties - len(x))[level] / (2 * len(x))
        place = (rank + (x - (x.min() + x.max()) / 2) / np.ptp(x)) / 2
        self.bins: Ints = np.unique(np.rint(place * _BINS), return_inverse=True)[1]
        self.counts = np.bincount(self.bins)
        position, mean_x, self.mean_y = (
            np.bincount(self.bins, values) / self.counts for values in (place, x, y)
        )
        self.offset = x - mean_x[self.bins]
        self.xx = np.bincount(self.bins, self.offset**2)
        self.xy = np.bincount(self.bins, self.offset * y)
        self.gaps = (position - position[:, None]) ** 2
        self.steps = mean_x - mean_x[:, None]

    def fit(self, bandwidth: float) -> tuple[Floats, Floats]:
        """Return each unit's fitted value, and the weight of its own y in it."""
        kernel = np.exp(np.maximum(-0.5 * self.gaps / bandwidth**2, -200))
        weights = kernel * self.counts
        total = weights.sum(axis=1)
        centre = (weights * self.steps).sum(axis=1) / total
        spread = self.steps - centre[:, None]
        xx = (weights * spread**2).sum(axis=1) + kernel @ self.xx
        xy = (weights * spread) @ self.mean_y + kernel @ self.xy
        xx = np.where(xx > 1e-20 * total, xx, np.inf)[self.bins]
        lever = self.offset - centre[self.bins]
        level = (weights @ self.mean_y / total)[self.bins]
        return level + lever * xy[self.bins] / xx, 1 / total[self.bins] + lever**2 / xx
