"""Sums over the neighbours of a block of points, for one set of marks or many."""

import numpy as np

from .._core.arrays import Floats, Ints, kernel
from ._pairs import Neighbours


def spread(
    pairs: Neighbours, weights: Floats, rings: Ints, radii: Floats, half: float
) -> tuple[Ints, Ints, Floats]:
    """List each pair once for every radius within ``half`` of its distance.

    ``rings`` has two rows: how many rings lie within r - half, and within r + half.
    The result is new offsets, by radius, with the neighbours and their weights.
    """
    starts, stops = pairs.offsets[:, rings[0]], pairs.offsets[:, rings[1]]
    offsets = np.zeros((len(starts), len(radii) + 1), dtype=np.int64)
    offsets[:, 1:] = stops - starts
    offsets = offsets.cumsum().reshape(offsets.shape)
    others, smoothed = np.empty(offsets[-1, -1], np.uint32), np.empty(offsets[-1, -1])
    _spread(pairs, weights, rings, radii, half, others, smoothed)
    return offsets, others, smoothed


@kernel()
def _spread(
    pairs: Neighbours,
    weights: Floats,
    rings: Ints,
    radii: Floats,
    half: float,
    others: Ints,
    smoothed: Floats,
) -> None:
    """Weight by w_ij k(d_ij - r), with Epanechnikov's k(u) = 3 (1 - u²/h²) / 4h."""
    offsets, slot, inverse = pairs.offsets, 0, 1 / half
    for row in range(len(offsets)):
        for k in range(len(radii)):
            for p in range(offsets[row, rings[0, k]], offsets[row, rings[1, k]]):
                u = (pairs.distances[p] - radii[k]) * inverse
                others[slot] = pairs.others[p]
                smoothed[slot] = weights[p] * 0.75 * inverse * max(1 - u * u, 0.0)
                slot += 1


@kernel(fastmath={"contract"})
def accumulate_many(
    offsets: Ints,
    others: Ints,
    weights: Floats,
    ends: Ints,
    cumulative: bool,
    serves: Ints,
    own: Floats,
    marks: Floats,
    sums: Floats,
) -> None:
    """Add Σ_i a_i Σ_j w_ij b_j to ``sums[0]``, for each radius and set of marks.

    a is ``own`` and b is ``marks``. j runs over the neighbours within the radius if
    ``cumulative``, and otherwise over those since the last. Point i counts at its
    first ``serves[i]`` radii, and a_i is added to ``sums[1]`` at that number.
    """
    sets, spare = marks.shape[1], len(ends)
    for i in range(len(offsets)):
        p = offsets[i, 0]
        for s in range(sets):
            sums[0, spare, s] = 0.0
            sums[1, serves[i], s] += own[i, s]
        for radius in range(serves[i]):
            stop, k = offsets[i, ends[radius]], spare if cumulative else radius
            # Four neighbours a pass, since storing the sums is what takes the time.
            while p + 4 <= stop:
                a, b, c, d = others[p], others[p + 1], others[p + 2], others[p + 3]
                wa, wb = weights[p], weights[p + 1]
                wc, wd = weights[p + 2], weights[p + 3]
                for s in range(sets):
                    sums[0, k, s] += own[i, s] * (
                        (wa * marks[a, s] + wb * marks[b, s])
                        + (wc * marks[c, s] + wd * marks[d, s])
                    )
                p += 4
            while p < stop:
                last = min(p + 1, stop - 1)
                a, b = others[p], others[last]
                wa, wb = weights[p], weights[last] * (last > p)
                for s in range(sets):
                    sums[0, k, s] += own[i, s] * (wa * marks[a, s] + wb * marks[b, s])
                p = last + 1
            if cumulative:
                for s in range(sets):
                    sums[0, radius, s] += sums[0, spare, s]


@kernel()
def accumulate_one(
    offsets: Ints,
    others: Ints,
    weights: Floats,
    ends: Ints,
    cumulative: bool,
    serves: Ints,
    own: Floats,
    marks: Floats,
    sums: Floats,
) -> None:
    """Add the same Σ_i a_i Σ_j w_ij b_j for one set, from running totals over j."""
    longest = 0
    for i in range(len(offsets)):
        longest = max(longest, offsets[i, -1] - offsets[i, 0])
    running = np.empty(longest + 1)
    running[0] = 0.0
    for i in range(len(offsets)):
        first, total, before = np.uint64(offsets[i, 0]), 0.0, 0.0
        for k in range(np.uint64(offsets[i, -1]) - first):
            total += weights[first + k] * marks[others[first + k], 0]
            running[k + np.uint64(1)] = total
        for radius in range(serves[i]):
            within = running[np.uint64(offsets[i, ends[radius]]) - first]
            sums[0, radius, 0] += own[i, 0] * (within - before)
            before = 0.0 if cumulative else within
        sums[1, serves[i], 0] += own[i, 0]
