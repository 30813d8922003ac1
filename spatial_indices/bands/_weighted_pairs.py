"""Pairs that count by a weight: a given one, a decay with distance, or people."""

from collections.abc import Callable, Iterator
from typing import Any, Self, TypeAlias

import joblib
import numpy as np
from scipy import sparse

from .._core.arrays import Floats
from .._core.checks import listing
from ._graph_pairs import is_symmetric
from ._pairs import Labels, Pairs, Strip, Tile

Decay: TypeAlias = Callable[[Floats], Any]


class WeightedPairs(Pairs):
    """The bands of ``base``, with each pair weighted by ``given`` times ``decay``.

    With a ``population`` p, the pair (i, j) is also weighted by p(i) p(j).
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
        population: Floats | None = None,
    ) -> None:
        self.n, self.n_bands, self.tile_width = base.n, base.n_bands, base.tile_width
        self.symmetric = base.symmetric and (given is None or is_symmetric(given))
        self._base, self._given, self._decay, self._ids = base, given, decay, ids
        self._population = population
        self._floor = 1.0 if given is None else given.data.min()

    def bands_of(self, rows: slice, columns: slice) -> Labels:
        """Find the band of every cell of a rectangle."""
        return self._base.bands_of(rows, columns)

    def reverse(self) -> Self:
        """Return the partition that treats (i, j) as this one treats (j, i)."""
        given = None if self._given is None else self._given.T.tocsr()
        base = self._base.reverse()
        return type(self)(base, given, self._decay, self._ids, self._population)

    def tiles(
        self, strip: Strip, whole_rows: bool = False, width: int | None = None
    ) -> Iterator[Tile]:
        """Walk a strip of rows, with the weight of each cell."""
        for tile in super().tiles(strip, whole_rows, width):
            people = self._population
            weight: Floats
            if people is None:
                weight = np.ones(tile.band.shape)
            else:
                weight = np.outer(people[tile.rows], people[tile.columns])
            if self._given is not None:
                given = self._given[tile.rows, tile.columns].toarray()
                weight *= np.maximum(given, self._floor)
            if self._decay is not None:
                weight *= self._decayed(self._decay, tile)
            yield tile._replace(weight=weight)

    def _decayed(self, decay: Decay, tile: Tile) -> Floats:
        is_pair = tile.band < self.n_bands
        distance = self._base.distances(tile)[is_pair]
        weight = np.zeros(tile.band.shape)
        weight[is_pair] = apply_decay(decay, distance)
        if (bad := ~np.isfinite(weight) | (weight < 0)).any():
            rows, columns = np.nonzero(bad)
            units = np.union1d(rows + tile.rows.start, columns + tile.columns.start)
            apart = self._base.distances(tile)[bad][0]
            raise bad_decay(weight[bad][0], apart, self._ids[units])
        return weight


def read_decay(decay: Any) -> Decay | None:
    """Check a decay, and let a result that keeps it pickle even if it is a lambda."""
    if decay is None:
        return None
    if not callable(decay):
        raise TypeError(
            "`decay` must be a function of distance, such as "
            f"`lambda d: np.exp(-d / 50_000)`, not {decay!r}."
        )
    return joblib.wrap_non_picklable_objects(decay)


def apply_decay(decay: Decay, distances: Floats) -> Floats:
    """Turn distances into weights."""
    weights = np.empty(distances.shape)
    try:
        with np.errstate(all="ignore"):
            weights[:] = decay(distances)
    except (TypeError, ValueError) as error:
        raise TypeError(
            "`decay` must turn an array of distances into an array of weights, as "
            f"`lambda d: np.exp(-d / 50_000)` does. It failed with: {error}"
        ) from error
    return weights


def bad_decay(weight: float, distance: float, ids: Any = ()) -> ValueError:
    """Word the refusal of a weight that is negative or not finite."""
    where = f", between rows {listing(ids)}" if len(ids) else ""
    return ValueError(
        f"`decay` gives {weight:g} at distance {distance:g}{where}. Use a decay that "
        "is finite and not negative at every distance, such as `lambda d: 1 / (1 + d)`."
    )
