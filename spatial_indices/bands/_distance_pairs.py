"""Pairs sorted into bands by their distance."""

from typing import Self

import numpy as np

from .._core.arrays import Floats, Ints, kernel
from .._core.geometry import chord_to_arc
from ._pairs import Labels, Pairs, Tile

_CELLS = 2**14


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
        self._limits = np.append(limits[:-1], np.inf)
        # Most cells of a fine grid of distances lie within one band, and so answer
        # without a search. The others hold the complement of their first band.
        self._scale = (_CELLS - 1) / (np.linalg.norm(np.ptp(axes, axis=1)) or 1.0)
        edges = np.arange(_CELLS + 1) / self._scale
        first = np.searchsorted(self._limits, edges[:-1] * (1 - 1e-12))
        last = np.searchsorted(self._limits, edges[1:] * (1 + 1e-12))
        self._grid = np.where(first == last, first, ~first).astype(np.int32)

    def bands_of(self, rows: slice, columns: slice) -> Labels:
        """Find the band of every cell of a rectangle."""
        band = np.empty(_shape(rows, columns), np.uint32)
        corner = rows.start, columns.start
        _label(self._axes, *corner, self._limits, self._grid, self._scale, band)
        return band

    def reverse(self) -> Self:
        """Return this partition, which is its own reverse."""
        return self

    def distances(self, tile: Tile) -> Floats:
        """Find how far apart the pairs of a tile are."""
        straight = np.empty(tile.band.shape)
        _measure_tile(self._axes, tile.rows.start, tile.columns.start, straight)
        return chord_to_arc(straight) if self._spherical else straight


def _shape(rows: slice, columns: slice) -> tuple[int, int]:
    return rows.stop - rows.start, columns.stop - columns.start


@kernel()
def _measure(axes: Floats, i: int, left: int, out: Floats) -> None:
    x, y, z = axes[0, left:], axes[1, left:], axes[2, left:]
    xi, yi, zi = axes[0, i], axes[1, i], axes[2, i]
    for j in range(len(out)):
        out[j] = np.sqrt((x[j] - xi) ** 2 + (y[j] - yi) ** 2 + (z[j] - zi) ** 2)


@kernel()
def _measure_tile(axes: Floats, top: int, left: int, out: Floats) -> None:
    for i in range(len(out)):
        _measure(axes, top + i, left, out[i])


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
    distance = np.empty(band.shape[1])
    for i in range(band.shape[0]):
        row = band[i]
        _measure(axes, top + i, left, distance)
        for j in range(len(row)):
            row[j] = np.int32(distance[j] * scale)
        for j in range(len(row)):
            k = grid[row[j]]
            row[j] = k if k >= 0 else _search(limits, ~k, distance[j])


@kernel()
def _search(limits: Floats, low: int, distance: float) -> int:
    """Find the first limit, from ``low`` on, that ``distance`` does not exceed."""
    while distance > limits[low]:
        step = 1
        while low + 2 * step < len(limits) and distance > limits[low + 2 * step]:
            step *= 2
        low += step
    return low
