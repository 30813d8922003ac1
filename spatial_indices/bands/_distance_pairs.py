"""Pairs sorted into bands by their distance."""

from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from .._core.arrays import Floats, Ints, kernel
from .._core.geometry import chord_to_arc
from ._pairs import Labels, Pairs, Tile


class DistancePairs(Pairs):
    """Band k holds the pairs with ``limits[k - 1] < d <= limits[k]``.

    The last band is open. ``axes`` holds x, y and z in three rows; ``limits`` are
    straight distances, so chords on the sphere.
    """

    symmetric = True
    tile_width = 1024

    def __init__(self, axes: Floats, limits: Floats, spherical: bool = False) -> None:
        self.n, self.n_bands = axes.shape[1], len(limits)
        self._axes, self._spherical = axes, spherical
        self._limits = np.append(limits[:-1] ** 2, np.inf)
        # Most cells of a fine grid of squared distances lie within one band, and so
        # answer without a search. The others hold the complement of their first band.
        cells = int(np.clip(128 * self.n_bands, 1024, min(2**18, 1024 + self.n**2)))
        self._scale = (cells - 1) / ((np.ptp(axes, axis=1) ** 2).sum() or 1.0)
        edges = np.arange(cells + 1) / self._scale
        first = np.searchsorted(self._limits, edges[:-1] * (1 - 1e-12))
        last = np.searchsorted(self._limits, edges[1:] * (1 + 1e-12))
        self._grid = np.where(first == last, first, ~first).astype(np.int32)

    def bands_of(self, rows: slice, columns: slice) -> Labels:
        """Find the band of every cell of a rectangle."""
        band = np.empty(
            (rows.stop - rows.start, columns.stop - columns.start), np.uint32
        )
        corner = rows.start, columns.start
        _label(self._axes, *corner, self._limits, self._grid, self._scale, band)
        return band

    def reverse(self) -> Self:
        """Return this partition, which is its own reverse."""
        return self

    def distances(self, tile: Tile) -> Floats:
        """Find how far apart the pairs of a tile are."""
        straight = cdist(self._axes.T[tile.rows], self._axes.T[tile.columns])
        return chord_to_arc(straight) if self._spherical else straight


@kernel()
def _label(
    axes: Floats,
    top: int,
    left: int,
    limits: Floats,
    grid: Ints,
    scale: float,
    band: Labels,
) -> None:
    """Set band(i, j) = min {k: d(i, j)² <= limits[k]}, for a tile's corner."""
    x, y, z = axes[0, left:], axes[1, left:], axes[2, left:]
    for i in range(band.shape[0]):
        row, xi, yi, zi = band[i], axes[0, top + i], axes[1, top + i], axes[2, top + i]
        for j in range(len(row)):
            squared = (x[j] - xi) ** 2 + (y[j] - yi) ** 2 + (z[j] - zi) ** 2
            row[j] = np.int32(squared * scale)
        for j in range(len(row)):
            k = grid[row[j]]
            if k < 0:
                squared = (x[j] - xi) ** 2 + (y[j] - yi) ** 2 + (z[j] - zi) ** 2
                k = _search(limits, ~k, squared)
            row[j] = k


@kernel()
def _search(limits: Floats, low: int, squared: float) -> int:
    """Find the first limit, from ``low`` on, that ``squared`` does not exceed."""
    while squared > limits[low]:
        step = 1
        while low + 2 * step < len(limits) and squared > limits[low + 2 * step]:
            step *= 2
        low += step
    return low
