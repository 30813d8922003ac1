"""The Gini family from its definitions, on n by n arrays.

`band` holds each pair's band, with -1 on the diagonal, and `weight` its weight.
"""

import numpy as np


def by_band(values, band):
    return np.bincount(band[band >= 0], values[band >= 0])


def curve(y, band, weight):
    links = by_band(weight, band)
    variability = by_band(weight * np.subtract.outer(y, y) ** 2, band)
    return links.cumsum() / links.sum(), variability.cumsum() / variability.sum()


def sgi(y, band, weight):
    J, V = (np.append(0, shares) for shares in curve(y, band, weight))
    return 1 - np.sum((V[1:] + V[:-1]) * np.diff(J)) / 2


def ranks(y, band, weight):
    J = np.append(0, curve(y, band, weight)[0])
    return np.where(band >= 0, (J[band] + J[band + 1]) / 2, 0)


def local(y, band, weight):
    """Each unit's contribution and local index."""
    squares = weight * np.subtract.outer(y, y) ** 2
    ranked = (ranks(y, band, weight) * squares).sum(axis=1)
    return ranked / squares.sum(), ranked / squares.sum(axis=1)


def neighbor_parts(y, band):
    return by_band(np.abs(np.subtract.outer(y, y)), band) / (2 * len(y) * y.sum())


def moran(y, w):
    z = y - y.mean()
    return len(y) / w.sum() * (z @ w @ z) / (z @ z)
