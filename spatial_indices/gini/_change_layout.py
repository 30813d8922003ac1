"""Coordinates for the spectral null, also for bands that were not built from any."""

import numpy as np
from scipy.sparse import csgraph

from .._core.arrays import Floats, Ints
from .._core.geometry import Places
from .._core.nulls import value_order
from .._core.weights import Weights
from ..bands._base import Bands
from ..bands._listed import ListedBands
from ..bands._matrix import DistanceMatrix

_LANDMARKS = 48


def layout(bands: Bands, values: Floats) -> Floats:
    """Return a row for each unit, such that near units have near rows.

    Without geometry, a unit's coordinates are its distances to a few landmark units.
    These are spread evenly over the order of ``values``, so that the order of the rows
    does not matter and each island gets its share.
    """
    if isinstance(bands._units, Places):
        return bands._units.cartesian()
    places = np.linspace(0, bands.n - 1, min(bands.n, _LANDMARKS))
    distances = _distances_from(value_order(values)[places.round().astype(int)], bands)
    joined = np.isfinite(distances)
    return np.where(joined, distances, distances[joined].max() or 1.0).T


def _distances_from(landmarks: Ints, bands: Bands) -> Floats:
    """Own distances, the shorter way; or else paths, where band k is k + 1 long."""
    units = bands._units
    if isinstance(units, DistanceMatrix):
        return np.minimum(units.values[landmarks], units.values[:, landmarks].T)
    if isinstance(bands, ListedBands):
        lengths = bands._listed
    else:
        assert isinstance(units, Weights)
        lengths = units.adjacency()
    return csgraph.dijkstra(lengths, directed=False, indices=landmarks)
