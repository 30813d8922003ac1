"""The mark-weighted K function of plain arrays, for many sets of marks at once."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Self, TypeAlias

import numpy as np

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner
from ._isotropic import isotropic_weights
from ._outline import Outline
from ._pairs import Rings, Strips
from ._translation import Translation

EdgeCorrection: TypeAlias = Literal["none", "border", "isotropic", "translation"]

BLOCK_WORK = 3e7
"""The work in a block of points. A unit of work is roughly a nanosecond."""


@dataclass(frozen=True, eq=False)
class Estimator:
    """All that a K function needs, apart from the points and their marks.

    Marks come as a list of arrays, each with a row for each sorted point and a column
    for each set of marks. Pairs are held for one block of points at a time, and serve
    every set.
    """

    outline: Outline
    support: Floats
    correction: EdgeCorrection
    rings: Rings
    translation: Translation | None

    @classmethod
    def of(
        cls,
        outline: Outline,
        support: Floats,
        correction: EdgeCorrection,
        runner: Runner,
    ) -> Self:
        """Prepare for any pattern in the window."""
        # No two points are farther apart than the corners of the bounding box.
        radii = np.minimum(support, np.hypot(*outline.size))
        rings = Rings.of(radii + outline.slack)
        translation = None
        if correction == "translation":
            translation = Translation.of(outline, rings.outer[-1], runner)
        return cls(outline, support, correction, rings, translation)

    def sort(self, xy: Floats) -> Strips:
        """Sort a pattern for the search."""
        return Strips.of(xy, self.rings.outer[-1])

    def work(self, strips: Strips, sets: int = 1) -> Floats:
        """Estimate the work for each point."""
        per_candidate = 10 + 0.1 * sets
        per_point = (8 + 0.3 * sets) * len(self.rings.outer)
        if self.correction in ("border", "isotropic"):
            per_point += 4 * len(self.outline.edges)
        elif self.translation is not None:
            per_candidate += self.translation.work
        return per_candidate * strips.candidates() + per_point

    def blocks(self, strips: Strips, sets: int = 1) -> list[tuple[int, int]]:
        """Cut the sorted points into blocks of about equal work."""
        block = self.work(strips, sets).cumsum() // BLOCK_WORK
        cuts = np.flatnonzero(block[1:] != block[:-1]) + 1
        return list(pairwise([0, *cuts.tolist(), len(block)]))

    def curves(
        self,
        strips: Strips,
        marks: list[Floats],
        runner: Runner,
        description: str | None,
    ) -> Floats:
        """Return one curve for each set of marks, as rows."""
        blocks = self.blocks(strips, sum(group.shape[1] for group in marks))
        sums = runner.map(
            block_sums, blocks, self, strips, marks, description=description
        )
        totals = np.concatenate([group.sum(axis=0) for group in marks])
        return self.normalise(sum(sums, np.zeros(1)), totals)

    def normalise(self, sums: Floats, totals: Floats) -> Floats:
        """Turn the :func:`block_sums` of all blocks, and the marks' totals, into K.

        K is NaN at a radius where the border correction leaves no point as a centre.
        """
        products, centres = sums
        divisor = np.where(centres > 0, centres, np.nan) * totals[:, None]
        return self.outline.area * products / divisor


def block_sums(
    block: tuple[int, int], estimator: Estimator, strips: Strips, marks: list[Floats]
) -> Floats:
    """Sum the pairs' weighted products of marks, and the centres' marks.

    The result has the shape (2, sets, radii), and adds up over blocks.
    """
    start, stop = block
    outline, rings, centres = estimator.outline, estimator.rings, strips.xy[start:stop]
    pairs = strips.pairs(start, stop, rings)
    if estimator.correction == "isotropic":
        weights = isotropic_weights(centres, pairs, rings, outline)
    elif estimator.translation is not None:
        weights = estimator.translation.weights(strips.xy, start, pairs)
    else:
        weights = np.ones(len(pairs.others))
    # The number of radii at which each point serves as a centre.
    serves = np.full(len(centres), len(rings.ends))
    if estimator.correction == "border":
        clearance = outline.clearance(centres) + outline.slack
        serves = np.searchsorted(estimator.support, clearance, side="right")
    results = []
    for group in marks:
        sums = np.zeros((2, len(rings.ends) + 1, group.shape[1]))
        accumulate = _accumulate_one if group.shape[1] == 1 else _accumulate
        accumulate(
            pairs.offsets, pairs.others, weights, rings.ends, serves, start, group, sums
        )
        served = sums[1, :0:-1].cumsum(axis=0)[::-1]
        results.append(np.array([sums[0, :-1].T, served.T]))
    return np.concatenate(results, axis=1)


@kernel(fastmath={"contract"})
def _accumulate(
    offsets: Ints,
    others: Ints,
    weights: Floats,
    ends: Ints,
    serves: Ints,
    start: int,
    marks: Floats,
    sums: Floats,
) -> None:
    """Add products to ``sums[0]`` by radius, and marks to ``sums[1]`` by ``serves``."""
    sets = marks.shape[1]
    around = np.empty(sets)
    for row in range(len(offsets)):
        i, p = start + row, offsets[row, 0]
        for s in range(sets):
            around[s] = 0.0
            sums[1, serves[row], s] += marks[i, s]
        for radius in range(serves[row]):
            stop = offsets[row, ends[radius]]
            # Four neighbours a pass, since storing `around` is what takes the time.
            while p + 4 <= stop:
                a, b, c, d = others[p], others[p + 1], others[p + 2], others[p + 3]
                wa, wb, wc, wd = (
                    weights[p],
                    weights[p + 1],
                    weights[p + 2],
                    weights[p + 3],
                )
                for s in range(sets):
                    around[s] += (wa * marks[a, s] + wb * marks[b, s]) + (
                        wc * marks[c, s] + wd * marks[d, s]
                    )
                p += 4
            while p < stop:
                a, wa = others[p], weights[p]
                for s in range(sets):
                    around[s] += wa * marks[a, s]
                p += 1
            for s in range(sets):
                sums[0, radius, s] += marks[i, s] * around[s]


@kernel()
def _accumulate_one(
    offsets: Ints,
    others: Ints,
    weights: Floats,
    ends: Ints,
    serves: Ints,
    start: int,
    marks: Floats,
    sums: Floats,
) -> None:
    """Do the same for one set of marks, with no branch that depends on the pairs."""
    running = np.empty(min(len(marks), len(others)) + 1)
    running[0] = 0.0
    for row in range(len(offsets)):
        first, mark, total = offsets[row, 0], marks[start + row, 0], 0.0
        for p in range(first, offsets[row, -1]):
            total += weights[p] * marks[others[p], 0]
            running[p - first + 1] = total
        for radius in range(serves[row]):
            sums[0, radius, 0] += mark * running[offsets[row, ends[radius]] - first]
        sums[1, serves[row], 0] += mark
