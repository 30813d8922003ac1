"""Summaries of the residuals by time and by distance."""

import numpy as np
from scipy.spatial.distance import pdist

from .._core.arrays import Floats, Ints

_MOST_PERIODS = 30
_MOST_PAIRS = 2e7


def periods(times: Floats) -> Ints:
    """Number the distinct times, or runs of them if they are many."""
    distinct, rank = np.unique(times, return_inverse=True)
    if len(distinct) <= _MOST_PERIODS:
        return rank
    return rank * (_MOST_PERIODS // 2) // len(distinct)


def variogram(
    residuals: Floats, points: Floats, groups: Ints, edges: Floats
) -> tuple[Ints, Floats, Floats]:
    """Return the pairs, their mean distance and the semivariance in even bins.

    The semivariance is the mean of (r[i] - r[j])² / 2 over the pairs of a bin.
    Pairs are taken within groups. If there are too many, every group is thinned
    evenly from west to east.
    """
    order = np.lexsort((residuals, points[:, 1], points[:, 0], groups))
    sizes = np.unique(groups, return_counts=True)[1]
    stride = int(np.ceil(np.sqrt((sizes**2.0).sum() / 2 / _MOST_PAIRS)))
    n_bins = len(edges) - 1
    sums = np.zeros((3, n_bins))
    for rows in np.split(order, np.cumsum(sizes)[:-1]):
        distances = pdist(points[rows[::stride]])
        near = distances <= edges[-1]
        halves = pdist(residuals[rows[::stride], None], "sqeuclidean")[near] / 2
        distances = distances[near]
        bins = np.minimum((distances / edges[1]).astype(int), n_bins - 1)
        sums += [
            np.bincount(bins, terms, n_bins) for terms in (None, distances, halves)
        ]
    means = sums[1:] / np.where(sums[0] > 0, sums[0], np.nan)
    return sums[0].astype(int), means[0], means[1]
