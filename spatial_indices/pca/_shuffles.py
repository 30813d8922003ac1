"""Random relabellings of the units, for the Monte Carlo tests."""

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.seeds import Batch


def value_order(values: Floats) -> Ints:
    """Sort the rows by their values, which neither row order nor the map can change."""
    return np.lexsort(values.T)


def shuffles(batch: Batch, order: Ints) -> Ints:
    """Give, for each draw of a batch, the row whose values each unit receives.

    Shuffling the rows in their :func:`value_order` makes a seed draw the same maps
    however the caller's rows were sorted.
    """
    donors = np.empty((batch.size, len(order)), dtype=np.intp)
    donors[:, order] = batch.shuffles(order)
    return donors
