"""The search for pairs of close points, a block of points at a time."""

from typing import NamedTuple, Self

import numpy as np

from .._core.arrays import Floats, Ints, kernel

_RINGS = 64
_SLOTS = 4096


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
    """Find the ring of a distance that is within the last ring."""
    ring = guess[np.uint64(distance * per_step)]
    while distance > outer[ring]:
        ring += 1
    return ring


class Pairs(NamedTuple):
    """The neighbours of consecutive points, by point and then by ring.

    Those of the block's point i in ring k are at ``offsets[i, k]`` up to
    ``offsets[i, k + 1]`` in ``others`` and ``distances``.
    """

    offsets: Ints
    others: Ints
    distances: Floats


class Strips(NamedTuple):
    """Points sorted into strips as high as the reach, and from left to right in each.

    Attributes
    ----------
    order : numpy.ndarray
        The original position of each sorted point.
    xy : numpy.ndarray
        The sorted points.
    ranges : numpy.ndarray
        For each point, the start and stop of its possible neighbours in the strip
        below, in its own and in the one above.
    """

    order: Ints
    xy: Floats
    ranges: Ints

    @classmethod
    def of(cls, xy: Floats, reach: float) -> Self:
        """Sort the points."""
        reach += 1e-12 * (reach + np.abs(xy).max())
        # Complex numbers sort by their real part, and then by their imaginary part.
        keys = np.floor(xy[:, 1] / reach) + 1j * xy[:, 0]
        order = np.argsort(keys)
        keys = keys[order]
        corners = np.add.outer([-1, 0, 1], [-1j * reach, 1j * reach])
        return cls(order, xy[order], np.searchsorted(keys, corners[..., None] + keys))

    def candidates(self) -> Ints:
        """Count the possible neighbours of each point."""
        return (self.ranges[:, 1] - self.ranges[:, 0]).sum(axis=0)

    def pairs(self, start: int, stop: int, rings: Rings) -> Pairs:
        """Find the neighbours of the sorted points ``start`` to ``stop``."""
        block = self.ranges[..., start:stop]
        room = int((block[:, 1] - block[:, 0]).sum())
        offsets = np.zeros((stop - start, len(rings.outer) + 1), dtype=np.int64)
        others, distances = np.empty(room, dtype=np.uint32), np.empty(room)
        _search(self.xy, self.ranges, start, rings, offsets, others, distances)
        return Pairs(offsets, others[: offsets[-1, -1]], distances[: offsets[-1, -1]])


@kernel()
def _search(
    xy: Floats,
    ranges: Ints,
    start: int,
    rings: Rings,
    offsets: Ints,
    others: Ints,
    distances: Floats,
) -> None:
    outer, _, guess, per_step = rings
    reach = outer[-1]
    room = min(len(xy), len(others)) + 1
    found, gaps = np.empty(room, np.uint32), np.empty(room)
    places = np.empty(room, np.uint32)
    total = 0
    for row in range(len(offsets)):
        i = start + row
        x, y, count = xy[i, 0], xy[i, 1], 0
        for strip in range(3):
            for j in range(ranges[strip, 0, i], ranges[strip, 1, i]):
                # Always write and seldom advance: a branch would be mispredicted.
                gap = np.sqrt((xy[j, 0] - x) ** 2 + (xy[j, 1] - y) ** 2)
                found[count], gaps[count] = j, gap
                count += (gap <= reach) & (j != i)

        # A counting sort by ring. Each cursor ends where the next ring starts.
        cursor = offsets[row, 1:]
        for p in range(count):
            places[p] = ring_of(gaps[p], outer, guess, per_step)
            cursor[places[p]] += 1
        offsets[row, 0] = total
        for ring in range(len(cursor)):
            cursor[ring], total = total, total + cursor[ring]
        for p in range(count):
            slot = np.uint64(cursor[places[p]])
            others[slot], distances[slot] = found[p], gaps[p]
            cursor[places[p]] += 1
