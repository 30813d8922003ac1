"""Pairs sorted into bands by a graph: by its paths, or by a list of its edges."""

from typing import Self

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints, kernel
from ._pairs import Labels, Pairs, Tile


def is_symmetric(matrix: sparse.csr_array) -> bool:
    """Whether a sparse matrix equals its transpose."""
    return not (matrix != matrix.T).nnz


class OrderPairs(Pairs):
    """Band k holds the pairs whose shortest path has k + 1 steps.

    Pairs that no path joins are in band ``orders``, which exists if ``unjoined``.
    """

    def __init__(self, links: sparse.csr_array, orders: int, unjoined: bool) -> None:
        self.n, self.n_bands = links.shape[0], orders + unjoined
        self._links, self._orders = (links > 0).tocsr(), orders
        self._starts = self._links.indptr.astype(np.int64)
        self._ends = self._links.indices.astype(np.uint32)
        self.symmetric = is_symmetric(self._links)

    def bands_of(self, rows: slice, columns: slice) -> Labels:
        """Find the band of every cell of a rectangle."""
        band = np.full((rows.stop - rows.start, self.n), self._orders, np.uint32)
        _spread(self._starts, self._ends, rows.start, self._orders, band)
        return np.ascontiguousarray(band[:, columns])

    def reverse(self) -> Self:
        """Return the partition that follows each link backwards."""
        unjoined = self.n_bands > self._orders
        return type(self)(self._links.T.tocsr(), self._orders, unjoined)

    def distances(self, tile: Tile) -> Floats:
        """Count the steps between the pairs of a tile; infinity without a path."""
        return np.where(tile.band < self._orders, tile.band + 1.0, np.inf)


class ListedPairs(Pairs):
    """``lead`` says how many bands before the last each pair stands."""

    def __init__(self, lead: sparse.csr_array, n_bands: int) -> None:
        self.n, self.n_bands = lead.shape[0], n_bands
        self._lead = lead.astype(np.uint32)
        self.symmetric = is_symmetric(self._lead)

    def bands_of(self, rows: slice, columns: slice) -> Labels:
        """Find the band of every cell of a rectangle."""
        return np.uint32(self.n_bands - 1) - self._lead[rows, columns].toarray()

    def reverse(self) -> Self:
        """Return the partition of the transposed weights."""
        return type(self)(self._lead.T.tocsr(), self.n_bands)


@kernel()
def _spread(starts: Ints, ends: Labels, top: int, unseen: int, band: Labels) -> None:
    """Set band(i, j) to the shortest path's steps less one, by breadth-first search."""
    queue = np.empty(band.shape[1], np.uint32)
    for i in range(band.shape[0]):
        row = band[i]
        queue[0], row[top + i] = top + i, unseen + 1
        head, tail, order = 0, 1, 0
        while head < tail < len(queue):
            head, frontier = tail, queue[head:tail]
            for unit in frontier:
                for other in ends[starts[unit] : starts[unit + 1]]:
                    if row[other] == unseen:
                        row[other], queue[tail] = order, other
                        tail += 1
            order += 1
