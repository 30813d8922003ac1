"""Pairs that count by a weight: one that was given, or a decay with distance."""

from collections.abc import Callable, Iterator
from typing import Any, Self, TypeAlias

import numpy as np
from scipy import sparse

from .._core.arrays import Floats
from .._core.checks import listing
from ._graph_pairs import is_symmetric
from ._pairs import Labels, Pairs, Strip, Tile

Decay: TypeAlias = Callable[[Floats], Any]


class WeightedPairs(Pairs):
    """The bands of ``base``, with each pair weighted by ``given`` times ``decay``.

    Pairs that ``given`` leaves out take its smallest weight, so that its unit of
    measure does not matter. ``ids`` name the units in errors.
    """

    weighted = True

    def __init__(
        self,
        base: Pairs,
        given: sparse.csr_array | None,
        decay: Decay | None,
        ids: np.ndarray,
    ) -> None:
        self.n, self.n_bands, self.tile_width = base.n, base.n_bands, base.tile_width
        self.symmetric = base.symmetric and (given is None or is_symmetric(given))
        self._base, self._given, self._decay, self._ids = base, given, decay, ids
        self._floor = 1.0 if given is None else given.data.min()

    def bands_of(self, rows: slice, columns: slice) -> Labels:
        """Find the band of every cell of a rectangle."""
        return self._base.bands_of(rows, columns)

    def reverse(self) -> Self:
        """Return the partition that treats (i, j) as this one treats (j, i)."""
        given = None if self._given is None else self._given.T.tocsr()
        return type(self)(self._base.reverse(), given, self._decay, self._ids)

    def tiles(
        self, strip: Strip, whole_rows: bool = False, width: int | None = None
    ) -> Iterator[Tile]:
        """Walk a strip of rows, with the weight of each cell."""
        for tile in super().tiles(strip, whole_rows, width):
            weight = np.ones(tile.band.shape)
            if self._given is not None:
                given = self._given[tile.rows, tile.columns].toarray()
                np.maximum(given, self._floor, out=weight)
            if self._decay is not None:
                weight *= self._decayed(self._decay, tile)
            yield tile._replace(weight=weight)

    def _decayed(self, decay: Decay, tile: Tile) -> Floats:
        is_pair = tile.band < self.n_bands
        distance = self._base.distances(tile)[is_pair]
        weight = np.zeros(tile.band.shape)
        try:
            with np.errstate(all="ignore"):
                weight[is_pair] = decay(distance)
        except (TypeError, ValueError) as error:
            raise TypeError(
                "`decay` must turn an array of distances into an array of weights, as "
                f"`lambda d: np.exp(-d / 50_000)` does. It failed with: {error}"
            ) from error
        if (bad := ~np.isfinite(weight) | (weight < 0)).any():
            rows, columns = np.nonzero(bad)
            units = np.union1d(rows + tile.rows.start, columns + tile.columns.start)
            apart = self._base.distances(tile)[bad][0]
            raise ValueError(
                f"`decay` gives {weight[bad][0]:g} at distance {apart:g}, between rows "
                f"{listing(self._ids[units])}. Use a decay that is finite and not "
                "negative at every distance, such as `lambda d: 1 / (1 + d)`."
            )
        return weight
