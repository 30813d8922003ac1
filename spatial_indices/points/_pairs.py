"""The search for pairs of close points, a block of points at a time."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from .._core.arrays import Floats, Ints, kernel

_RINGS = 64
_SLOTS = 4096
_PAIRS_HELD = 2**17


class Rings(NamedTuple):
    """Rings about a point, at least as fine as the radii of the curve.

    Attributes
    ----------
    outer : numpy.ndarray
        Ring k holds the distances above ``outer[k - 1]``, up to ``outer[k]``.
    ends : numpy.ndarray
        How many rings lie within each radius of the curve.
    guess : numpy.ndarray
        The first ring that reaches each of many even steps of distance.
    per_step : float
        The steps of ``guess`` in one unit of distance.
    """

    outer: Floats
    ends: Ints
    guess: Ints
    per_step: float

    @classmethod
    def of(cls, radii: Floats) -> Self:
        """Cut the wide gaps between positive, rising radii into narrower rings."""
        reach = radii[-1]
        even = reach * np.arange(1, _RINGS) / _RINGS
        wide = np.diff(radii, prepend=0) > 1.5 * reach / _RINGS
        outer = np.union1d(radii, even[wide[np.searchsorted(radii, even)]])
        steps = reach * np.arange(_SLOTS + 1) / _SLOTS * (1 - 1e-12)
        ends = np.searchsorted(outer, radii, side="right")
        return cls(outer, ends, np.searchsorted(outer, steps), _SLOTS / reach)


@kernel(inline="always")
def ring_of(distance: float, outer: Floats, guess: Ints, per_step: float) -> int:
    """Find the least k with distance <= outer[k], which must exist."""
    ring = guess[np.uint64(distance * per_step)]
    while distance > outer[ring]:
        ring += 1
    return ring


class Neighbours(NamedTuple):
    """The neighbours of consecutive points, by point and then by ring.

    Those of the sorted point ``start + i`` in ring k are at ``offsets[i, k]`` up to
    ``offsets[i, k + 1]`` in ``others`` and ``distances``.
    """

    start: int
    offsets: Ints
    others: Ints
    distances: Floats

    @property
    def rows(self) -> slice:
        """The sorted points whose neighbours these are."""
        return slice(self.start, self.start + len(self.offsets))


class Strips(NamedTuple):
    """Points sorted into strips as high as the reach, and from left to right in each.

    Attributes
    ----------
    order : numpy.ndarray
        The original position of each sorted point.
    xy : numpy.ndarray
        The sorted points.
    axes : numpy.ndarray
        Their x, y and z as rows. On a plane z is zero.
    ranges : numpy.ndarray
        For each point, the start and stop of its possible neighbours in the strip
        below, in its own and in the one above.
    """

    order: Ints
    xy: Floats
    axes: Floats
    ranges: Ints

    @classmethod
    def of(cls, points: Floats, reach: float) -> Self:
        """Sort points of two or three coordinates by their first two."""
        reach += 1e-12 * (reach + np.abs(points).max())
        # Complex numbers sort by their real part, and then by their imaginary part.
        keys = np.floor(points[:, 1] / reach) + 1j * points[:, 0]
        order = np.argsort(keys, kind="stable")
        keys, axes = keys[order], np.zeros((3, len(points)))
        axes[: points.shape[1]] = points[order].T
        corners = np.add.outer([-1, 0, 1], [-1j * reach, 1j * reach])
        ranges = np.searchsorted(keys, corners[..., None] + keys)
        return cls(order, axes[:2].T.copy(), axes, ranges)

    def candidates(self, start: int = 0, stop: int | None = None) -> Ints:
        """Count the possible neighbours of each point."""
        ranges = self.ranges[..., start:stop]
        return (ranges[:, 1] - ranges[:, 0]).sum(axis=0)

    def walk(
        self, block: tuple[int, int], rings: Rings, repeats: float = 1.0
    ) -> Iterator[Neighbours]:
        """Yield the neighbours of a block of the sorted points, a few at a time.

        They fit in the cache even if copied ``repeats`` times. Each lot overwrites the
        last, since fresh pages of memory would cost a quarter of the time.
        """
        counts = self.candidates(*block)
        room = min(counts.sum(), _PAIRS_HELD + counts.max())
        others, distances = np.empty(room, np.uint32), np.empty(room)
        found, places = np.empty((2, counts.max() + 1), np.uint32)
        scratch = found, places, np.empty(len(found))
        for start, stop in cut_blocks(counts * repeats, _PAIRS_HELD, block[0]):
            offsets = np.zeros((stop - start, len(rings.outer) + 1), dtype=np.int64)
            pairs = Neighbours(start, offsets, others, distances)
            _search(self.axes, self.ranges, rings, scratch, pairs)
            total = offsets[-1, -1]
            yield Neighbours(start, offsets, others[:total], distances[:total])


def cut_blocks(work: np.ndarray, size: float, start: int = 0) -> list[tuple[int, int]]:
    """Cut points, numbered from ``start``, into runs of about ``size`` of work."""
    block = work.cumsum() // size
    cuts = np.flatnonzero(block[1:] != block[:-1]) + 1 + start
    return list(pairwise([start, *cuts.tolist(), start + len(block)]))


@kernel()
def _search(
    axes: Floats,
    ranges: Ints,
    rings: Rings,
    scratch: tuple[Ints, Ints, Floats],
    pairs: Neighbours,
) -> None:
    """List each j other than i with d_ij = |x_i - x_j| <= reach, by i and by ring.

    Indices are unsigned, so that no loop checks for negative ones. Arithmetic has
    loops of its own, so that they use SIMD.
    """
    outer, _, guess, per_step = rings
    start, offsets, others, distances = pairs
    found, places, gaps = scratch
    xs, ys, zs = axes[0], axes[1], axes[2]
    reach, one, total = outer[-1], np.uint64(1), 0
    for row in range(len(offsets)):
        i, count = np.uint64(start + row), np.uint64(0)
        x, y, z = xs[i], ys[i], zs[i]
        for strip in range(3):
            first, base = np.uint64(ranges[strip, 0, i]), count
            size = np.uint64(ranges[strip, 1, i]) - first
            for k in range(size):
                j = first + k
                square = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
                gaps[base + k] = np.inf if j == i else np.sqrt(square)
            for k in range(size):
                # Always write and seldom advance: a branch would be mispredicted.
                gap = gaps[base + k]
                found[count], gaps[count] = first + k, gap
                count += np.uint64(gap <= reach)

        # A counting sort by ring. Each cursor ends where the next ring starts.
        cursor = offsets[row, 1:]
        for p in range(count):
            places[p] = np.int32(gaps[p] * per_step)
        for p in range(count):
            ring = np.uint64(guess[places[p]])
            while gaps[p] > outer[ring]:
                ring += one
            places[p] = ring
            cursor[ring] += 1
        offsets[row, 0] = total
        for k in range(len(cursor)):
            cursor[k], total = total, total + cursor[k]
        for p in range(count):
            slot = cursor[places[p]]
            cursor[places[p]] = slot + 1
            others[np.uint64(slot)], distances[np.uint64(slot)] = found[p], gaps[p]
