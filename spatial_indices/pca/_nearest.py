"""Nearest neighbours for many values of k, from one query."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._core.arrays import Floats
from .._core.memory import check_memory


class Nearest:
    """The ``most`` nearest others of each point.

    Points as near as the k-th are all neighbours, so row order never picks among
    them. Distances within ``slack`` of each other are equal.
    """

    def __init__(self, points: Floats, most: int, slack: float) -> None:
        n, tree, width = len(points), KDTree(points), most + 1
        while True:
            width = min(width + max(8, width // 2), n)
            check_memory(
                100.0 * n * width,
                f"Listing {width:,} neighbours of {n:,} units",
                "Try fewer `neighbors`, or merge the units that share a place.",
            )
            self._distances, self._others = tree.query(points, width)
            beyond = self._distances[:, -1] > self._distances[:, most] + slack
            if width == n or beyond.all():
                break
        self._slack = slack

    def matrix(self, k: int) -> sparse.csr_array:
        """Return binary weights that link each point to its k nearest."""
        n = len(self._others)
        near = self._distances <= self._distances[:, [k]] + self._slack
        near &= self._others != np.arange(n)[:, None]
        links = near.nonzero()[0], self._others[near]
        return sparse.csr_array((np.ones(near.sum()), links), shape=(n, n))
