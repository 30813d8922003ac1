"""Bands from their definitions, on n by n arrays."""

import numpy as np
from scipy.spatial.distance import pdist, squareform


def distances(xy):
    return squareform(pdist(np.asarray(xy, float)))


def great_circles(degrees):
    east, north = np.radians(degrees).T
    across = np.sin((east[:, None] - east) / 2) ** 2
    along = np.sin((north[:, None] - north) / 2) ** 2
    half = along + np.outer(np.cos(north), np.cos(north)) * across
    return 2 * 6_371_008.8 * np.arcsin(np.sqrt(half))


def maxmin(d):
    rows = np.sort(d, axis=1)[:, 1:]
    thresholds = [rows[:, 0].max()]
    while len(rows := rows[rows[:, -1] > thresholds[-1]]):
        beyond = (rows > thresholds[-1]).argmax(axis=1)
        thresholds.append(rows[np.arange(len(rows)), beyond].max())
    return np.array(thresholds)


def labels(d, thresholds):
    """The band of each pair; -1 on the diagonal."""
    band = np.searchsorted(thresholds * (1 + 1e-12), d)
    np.fill_diagonal(band, -1)
    return band


def links(band):
    return np.bincount(band[band >= 0])
