"""The MaxMin thresholds and the diameter.

Units are put in the order of a k-d tree and cut into chunks with bounding boxes. The
survey of gaps names the unit that sets a threshold, and the boxes find its neighbour.
A band too narrow for the survey's grid is settled by asking every unit: each is
passed over as soon as a neighbour falls within the best gap so far.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from .._core.arrays import Bools, Floats, Ints, kernel
from .._core.parallel import Runner, spans
from ._gaps import Gaps

_CHUNK = 32


class Neighbourhood:
    """Distances among the points ``axes`` (x, y and z in three rows)."""

    def __init__(self, axes: Floats) -> None:
        self._tree = KDTree(axes.T, leafsize=_CHUNK // 4)
        self._order = self._tree.indices
        self._points = np.ascontiguousarray(axes.T[self._order])
        starts = np.arange(0, len(self._order), _CHUNK)
        self._boxes = np.hstack(
            [edge.reduceat(self._points, starts) for edge in (np.minimum, np.maximum)]
        )

    def nearest(self) -> tuple[Floats, Ints]:
        """Find each unit's nearest neighbour, and the distance to it."""
        distance, found = self._tree.query(self._tree.data, k=2)
        # Among coincident units, a unit need not be the first to find itself.
        is_self = found[:, 1] == np.arange(len(found))
        return distance[:, 1], np.where(is_self, found[:, 0], found[:, 1])

    def diameter(self) -> float:
        """Find the largest distance."""
        best = 0.0
        for start, stop in spans(len(self._points), 2048):
            best = _farthest(self._points, self._boxes, start, stop, best)
        return float(np.sqrt(best))

    def maxmin(
        self, first: float, slack: float, runner: Runner
    ) -> Iterator[tuple[float, int, int]]:
        """Yield each threshold after ``first``, with the two units that set it.

        Distances within ``slack`` of a threshold count as equal to it.
        """
        active = np.ones(len(self._points), bool)
        gaps = Gaps(np.ascontiguousarray(self._points.T), runner)
        threshold = first
        while True:
            floor = (threshold + slack) ** 2
            best, unit, other = _widest(
                self._points, self._boxes, active, floor, *gaps.widest(floor)
            )
            if other < 0:
                return
            threshold = float(np.sqrt(best))
            yield threshold, self._order[unit], self._order[other]


@kernel(inline="always")
def _reach(boxes: Floats, chunk: int, points: Floats, i: int) -> tuple[float, float]:
    """Bound the squared distance from point ``i`` to a chunk, below and above."""
    near = far = 0.0
    for axis in range(3):
        below = boxes[chunk, axis] - points[i, axis]
        above = points[i, axis] - boxes[chunk, axis + 3]
        near += max(below, above, 0.0) ** 2
        far += min(below, above) ** 2
    return near, far


@kernel(inline="always")
def _squared(points: Floats, i: int, j: int) -> float:
    return (
        (points[i, 0] - points[j, 0]) ** 2
        + (points[i, 1] - points[j, 1]) ** 2
        + (points[i, 2] - points[j, 2]) ** 2
    )


@kernel()
def _widest(
    points: Floats, boxes: Floats, active: Bools, floor: float, lead: int, enough: float
) -> tuple[float, int, int]:
    """Maximise, over units, the smallest squared distance above ``floor``.

    ``lead`` goes first, and wins if it reaches ``enough``. Units that have no such
    distance are cleared from ``active``.
    """
    n, n_chunks = len(points), len(boxes)
    best, best_unit, best_other, hint = floor, 0, -1, 0
    for turn in range(n):
        i = lead + turn - (n if lead + turn >= n else 0)
        if not active[i]:
            continue
        nearest, other = np.inf, -1
        for step in range(n_chunks):
            chunk = hint + (step // 2 if step % 2 == 0 else -1 - step // 2)
            chunk += n_chunks if chunk < 0 else -n_chunks if chunk >= n_chunks else 0
            near, far = _reach(boxes, chunk, points, i)
            if far <= floor or near >= nearest:
                continue
            for j in range(chunk * _CHUNK, min((chunk + 1) * _CHUNK, n)):
                squared = _squared(points, i, j)
                if (floor < squared) & (squared < nearest):
                    nearest, other = squared, j
                    if nearest <= best:
                        break
            if nearest <= best:
                break
        if other < 0:
            active[i] = False
            continue
        hint = other // _CHUNK
        if nearest > best:
            best, best_unit, best_other = nearest, i, other
            if turn == 0 and best >= enough:
                break
    return best, best_unit, best_other


@kernel()
def _farthest(
    points: Floats, boxes: Floats, start: int, stop: int, best: float
) -> float:
    for i in range(start, stop):
        for chunk in range(i // _CHUNK, len(boxes)):
            if _reach(boxes, chunk, points, i)[1] > best:
                for j in range(chunk * _CHUNK, min((chunk + 1) * _CHUNK, len(points))):
                    best = max(best, _squared(points, i, j))
    return best
