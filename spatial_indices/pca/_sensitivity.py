"""The correlation ratio: how much of an indicator one variable alone explains."""

import numpy as np

from .._core.arrays import Floats, Ints

_BINS = 200
_BANDWIDTHS = np.append(np.inf, np.geomspace(1, 0.01, 16))


def linear_ratio(x: Floats, y: Floats) -> float:
    """Return the R² of a straight line."""
    return float(np.corrcoef(x, y)[0, 1] ** 2)


def local_linear_ratio(x: Floats, y: Floats) -> float:
    """Return the variance of a local-linear fit of y on x, over that of y.

    The Gaussian kernel measures distance in ranks, so that a skewed variable is
    smoothed as finely in its bulk as a symmetric one. The bandwidth is the one with
    the least leave-one-out error, and a straight line is among the choices.
    """
    x, y = (x - x.mean()) / x.std(), (y - y.mean()) / y.std()
    smoother = _Smoother(x, y)
    best, least = np.zeros_like(y), np.inf
    for bandwidth in _BANDWIDTHS:
        fitted, leverage = smoother.fit(bandwidth)
        error = np.sum(((y - fitted) / np.maximum(1 - leverage, 1e-8)) ** 2)
        interpolates = leverage.max() > 1 - 1e-8
        if np.isinf(bandwidth) or (error < least * (1 - 1e-9) and not interpolates):
            best, least = fitted, error
    return min(float(best.var()), 1.0)


class _Smoother:
    """Local lines from the sums of bins of ranks. Up to 200 units have one each."""

    def __init__(self, x: Floats, y: Floats) -> None:
        _, level, ties = np.unique(x, return_inverse=True, return_counts=True)
        # Twice the mid-rank, about the median, so that -x has the mirrored bins.
        rank = (2 * np.cumsum(ties) - ties - len(x))[level]
        coarse = np.sign(rank) * np.ceil(np.abs(rank) * _BINS / (2 * len(x)))
        self.bins: Ints = np.unique(coarse, return_inverse=True)[1]
        self.counts = np.bincount(self.bins)
        position, mean_x, self.mean_y = (
            np.bincount(self.bins, values) / self.counts for values in (rank, x, y)
        )
        self.offset = x - mean_x[self.bins]
        self.xx = np.bincount(self.bins, self.offset**2)
        self.xy = np.bincount(self.bins, self.offset * y)
        self.gaps = ((position - position[:, None]) / (2 * len(x))) ** 2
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
