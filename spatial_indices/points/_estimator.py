"""The one pass over the pairs behind every curve in a window."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from .._core.arrays import Floats
from .._core.parallel import Runner
from ._accumulate import accumulate_many, accumulate_one, spread
from ._isotropic import isotropic_weights
from ._pairs import Neighbours, Rings, Strips, cut_blocks
from ._perimeter import Perimeter
from ._translation import Translation

EdgeCorrection: TypeAlias = Literal["none", "border", "isotropic", "translation"]

BLOCK_WORK = 3e7
"""The work in a block of points. A unit of work is roughly a nanosecond."""


class Marks(NamedTuple):
    """What each sorted point (row) counts for, in each set of marks (column).

    Attributes
    ----------
    as_centre, as_neighbour : numpy.ndarray
        The pair (i, j) weighs ``as_centre[i] * as_neighbour[j]``.
    """

    as_centre: Floats
    as_neighbour: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Let a point count alike at both ends of a pair."""
        values = values.reshape(len(values), -1)
        return cls(values, values)


class PairSums(NamedTuple):
    """What a curve is made from, with a row for each set of marks a and b.

    Attributes
    ----------
    products : numpy.ndarray
        Σ a_i b_j w_ij over the pairs within each radius, or smoothed about it.
    centres : numpy.ndarray
        Σ a_i over the points that serve as centres at each radius.
    totals : numpy.ndarray
        Σ b_j, in one column.
    """

    products: Floats
    centres: Floats
    totals: Floats


@dataclass(frozen=True, eq=False)
class Estimator:
    """All that a curve needs, apart from the points and their marks.

    Pairs are held for a few points at a time, and serve every set of marks. With a
    ``half_width`` above zero a pair counts near its own distance, under a kernel of
    that reach, and otherwise at every radius beyond it.
    """

    perimeter: Perimeter
    support: Floats
    correction: EdgeCorrection
    half_width: float
    rings: Rings
    translation: Translation | None

    @classmethod
    def of(
        cls,
        perimeter: Perimeter,
        support: Floats,
        correction: EdgeCorrection,
        runner: Runner,
        bandwidth: float = 0.0,
    ) -> Self:
        """Prepare for any pattern in the window."""
        half = float(np.sqrt(5) * bandwidth)
        radii = np.append(support - half, support + half) if half else support
        # No two points are farther apart than the corners of the bounding box.
        radii = np.clip(radii, 0, np.hypot(*perimeter.size)) + perimeter.slack
        rings = Rings.of(np.sort(radii))
        if half:
            ends = np.searchsorted(rings.outer, radii, side="right")
            ends[: len(support)][support < half] = 0
            rings = rings._replace(ends=ends)
        translation = None
        if correction == "translation":
            translation = Translation.of(perimeter, rings.outer[-1], runner)
        return cls(perimeter, support, correction, half, rings, translation)

    @property
    def repeats(self) -> float:
        """About how many radii a pair is listed under, at most."""
        near = np.searchsorted(self.support, self.support + 2 * self.half_width)
        return max(float((near - np.arange(len(near))).max()), 1.0)

    def sort(self, xy: Floats) -> Strips:
        """Sort a pattern for the search."""
        return Strips.of(xy, self.rings.outer[-1])

    def work(self, strips: Strips, sets: int = 1) -> Floats:
        """Estimate the work for each point."""
        per_candidate = 4 + (2 + 0.1 * sets) * self.repeats
        per_ring = 0.3 if self.correction == "border" else 0.1
        per_point = (8 + per_ring * sets) * len(self.rings.outer)
        if self.correction in ("border", "isotropic"):
            per_point += 4 * len(self.perimeter.edges)
        elif self.translation is not None:
            per_candidate += self.translation.work
        return per_candidate * strips.candidates() + per_point

    def blocks(self, strips: Strips, sets: int = 1) -> list[tuple[int, int]]:
        """Cut the sorted points into blocks of about equal work."""
        return cut_blocks(self.work(strips, sets), BLOCK_WORK)

    def edge_weights(self, strips: Strips, pairs: Neighbours) -> Floats:
        """Return w_ij for each of the pairs."""
        if self.correction == "isotropic":
            centres = strips.xy[pairs.rows]
            return isotropic_weights(centres, pairs, self.rings, self.perimeter)
        if self.translation is not None:
            return self.translation.weights(strips.xy, pairs)
        return np.ones(len(pairs.others))

    def sums(
        self,
        strips: Strips,
        marks: list[Marks],
        runner: Runner,
        description: str | None,
    ) -> PairSums:
        """Pass over the pairs once, for all the sets of marks."""
        totals = np.concatenate([group.as_neighbour.sum(axis=0) for group in marks])
        blocks = self.blocks(strips, len(totals))
        parts = runner.map(
            block_sums, blocks, self, strips, marks, description=description
        )
        products, centres = sum(parts, np.zeros(1))
        return PairSums(products, centres, totals[:, None])

    def normalise(self, sums: PairSums) -> Floats:
        """Return A Σ a_i b_j w_ij / (Σ a_i Σ b_j), which is K or its slope.

        It is NaN at a radius where the border correction leaves no point as a centre.
        """
        divisor = np.where(sums.centres > 0, sums.centres, np.nan) * sums.totals
        return self.perimeter.area * sums.products / divisor


def block_sums(
    block: tuple[int, int], estimator: Estimator, strips: Strips, marks: list[Marks]
) -> Floats:
    """Return the ``products`` and ``centres`` of :class:`PairSums` for one block.

    The result has the shape (2, sets, radii), and adds up over blocks.
    """
    perimeter, support, half = (
        estimator.perimeter,
        estimator.support,
        estimator.half_width,
    )
    border = estimator.correction == "border"
    sums = [np.zeros((2, len(support) + 1, a.shape[1])) for a, _ in marks]
    for pairs in strips.walk(block, estimator.rings, estimator.repeats):
        weights, ends = estimator.edge_weights(strips, pairs), estimator.rings.ends
        listed = pairs.offsets, pairs.others, weights
        if half:
            listed = spread(pairs, weights, ends.reshape(2, -1), support, half)
            ends = np.arange(1, len(support) + 1)
        # The number of radii at which each point serves as a centre.
        serves = np.full(len(pairs.offsets), len(support))
        if border:
            clearance = perimeter.clearance(strips.xy[pairs.rows]) + perimeter.slack
            serves = np.searchsorted(support + half, clearance, side="right")
        for (a, b), out in zip(marks, sums, strict=True):
            accumulate = accumulate_one if a.shape[1] == 1 else accumulate_many
            accumulate(
                *listed, ends, border and not half, serves, a[pairs.rows], b, out
            )
    products, by_serves = np.concatenate(sums, axis=2)
    if not (border or half):  # Every centre serves at every radius.
        products = products.cumsum(axis=0)
    return np.array([products[:-1].T, by_serves[:0:-1].cumsum(axis=0)[::-1].T])
