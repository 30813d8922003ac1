"""The walk over all pairs, one tile at a time, that every statistic shares."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner

Labels: TypeAlias = NDArray[np.uint32]
Strip: TypeAlias = tuple[int, int]

TASK_PAIRS = 4_000_000
"""Pairs in one task of a plain pass: tens of milliseconds of work."""

LANES = 4
"""Neighbouring pairs mostly share a band; separate sums let their additions overlap."""


class Tile(NamedTuple):
    """A rectangle of ordered pairs, with the band and the weight of each.

    Cells that stand for no pair are in the spare band ``n_bands``. ``weight`` is None
    where every weight is one.
    """

    rows: slice
    columns: slice
    band: Labels
    weight: Floats | None = None


class Pairs(ABC):
    """A partition of the ordered pairs of ``n`` units that is never stored whole.

    A ``symmetric`` partition is walked above the diagonal only, unless
    ``whole_rows`` is asked for, and each cell then stands for ``copies`` pairs.
    """

    n: int
    n_bands: int
    symmetric: bool
    weighted = False
    tile_width: int | None = None

    @abstractmethod
    def bands_of(self, rows: slice, columns: slice) -> Labels:
        """Find the band of every cell of a rectangle."""

    @abstractmethod
    def reverse(self) -> Self:
        """Return the partition that treats (i, j) as this one treats (j, i)."""

    def distances(self, tile: Tile) -> Floats:  # noqa: ARG002
        """Find how far apart the pairs of a tile are."""
        raise ValueError(
            "A list of weights has no distances for `decay`. Use DistanceBands, or "
            "put the decay into the weights themselves."
        )

    @property
    def copies(self) -> int:
        """How many ordered pairs a cell stands for."""
        return 2 if self.symmetric else 1

    def strips(self, size: int = TASK_PAIRS, whole_rows: bool = False) -> list[Strip]:
        """Cut the rows into tasks of about ``size`` cells."""
        upper = self.symmetric and not whole_rows
        strips, start = [], 0
        while start < self.n:
            height = max(1, size // (self.n - start if upper else self.n))
            strips.append((start, min(start + height, self.n)))
            start += height
        return strips

    def tiles(
        self, strip: Strip, whole_rows: bool = False, width: int | None = None
    ) -> Iterator[Tile]:
        """Walk a strip of rows, in tiles that fit the processor's cache."""
        upper = self.symmetric and not whole_rows
        width = width or self.tile_width or self.n
        for top in range(*strip, 256):
            rows = slice(top, min(top + 256, strip[1]))
            for left in range(top if upper else 0, self.n, width):
                columns = slice(left, min(left + width, self.n))
                band = self.bands_of(rows, columns)
                if left < rows.stop and top < columns.stop:
                    _blank(band, top - left, upper, self.n_bands)
                yield Tile(rows, columns, band)


def count_links(pairs: Pairs, runner: Runner) -> Ints:
    """Count the ordered pairs in each band."""
    links = np.zeros(pairs.n_bands, np.int64)
    for part in runner.map(_count, pairs.strips(), pairs, description="Counting links"):
        links += part
    return pairs.copies * links


def to_matrix(pairs: Pairs, first: int, last: int, runner: Runner) -> sparse.csr_array:
    """Gather the pairs of the bands ``first`` to ``last``, with their weights."""
    strips = pairs.strips(whole_rows=True)
    parts = runner.map(_gather, strips, pairs, first, last, description="Linking")
    return sparse.vstack(list(parts), format="csr")


def sample_links(pairs: Pairs, band: int, every: int, runner: Runner) -> Ints:
    """Return the two ends of one in ``every`` of a band's links, a link a row."""
    return np.vstack(list(runner.map(_sample, pairs.strips(), pairs, band, every)))


def _count(strip: Strip, pairs: Pairs) -> Ints:
    counts = np.zeros((LANES, pairs.n_bands + 1), np.int64)
    for tile in pairs.tiles(strip):
        _add_counts(tile.band.ravel(), counts)
    return counts.sum(axis=0)[:-1]


def _gather(strip: Strip, pairs: Pairs, first: int, last: int) -> sparse.csr_array:
    parts = []
    for tile in pairs.tiles(strip, whole_rows=True, width=pairs.n):
        inside = (first <= tile.band) & (tile.band <= last)
        cells = inside if tile.weight is None else inside * tile.weight
        parts.append(sparse.csr_array(cells, dtype=float))
    return sparse.vstack(parts, format="csr")


def _sample(strip: Strip, pairs: Pairs, band: int, every: int) -> Ints:
    links = np.vstack(
        [
            np.argwhere(tile.band == band) + (tile.rows.start, tile.columns.start)
            for tile in pairs.tiles(strip)
        ]
    )
    return links[::every].copy()


@kernel()
def _blank(band: Labels, shift: int, lower_too: bool, spare: int) -> None:
    """Put the cells with j = i, or with j <= i, in the spare band."""
    for i in range(band.shape[0]):
        diagonal = i + shift
        first = 0 if lower_too else max(diagonal, 0)
        for j in range(first, min(diagonal + 1, band.shape[1])):
            band[i, j] = spare


@kernel()
def _add_counts(band: Labels, counts: Ints) -> None:
    """Add Σ 1[band(i, j) = k] to the lanes of band k."""
    for j in range(len(band)):
        counts[j & (LANES - 1), band[j]] += 1
