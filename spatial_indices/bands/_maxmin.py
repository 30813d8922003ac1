"""The MaxMin thresholds.

The survey of gaps names the unit that sets a threshold, and the boxes around chunks of
units find its neighbour. A band too narrow for the survey's grid is settled by asking
every unit: each is passed over as soon as a neighbour falls within the best gap so far.
"""

from collections.abc import Iterator

import numpy as np

from .._core.arrays import Bools, Floats, kernel
from .._core.parallel import Runner
from ._boxes import CHUNK, Boxes
from ._gaps import Gaps


def maxmin_steps(
    boxes: Boxes, first: float, slack: float, runner: Runner
) -> Iterator[tuple[float, int, int]]:
    """Yield h(k) = max_i min_j {d(i, j) > h(k - 1)} after ``first``, with i and j.

    Distances within ``slack`` of a threshold count as equal to it.
    """
    active = np.ones(len(boxes.points), bool)
    gaps = Gaps(np.ascontiguousarray(boxes.points.T), runner)
    threshold = first
    while True:
        floor = (threshold + slack) ** 2
        best, unit, other = _widest(
            boxes.points, boxes.boxes, active, floor, *gaps.widest(floor)
        )
        if other < 0:
            return
        threshold = float(np.sqrt(best))
        yield threshold, boxes.order[unit], boxes.order[other]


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
    """Return d(i, j)²."""
    return (
        (points[i, 0] - points[j, 0]) ** 2
        + (points[i, 1] - points[j, 1]) ** 2
        + (points[i, 2] - points[j, 2]) ** 2
    )


@kernel()
def _widest(
    points: Floats, boxes: Floats, active: Bools, floor: float, lead: int, enough: float
) -> tuple[float, int, int]:
    """Find max_i min_j {d(i, j)² > floor}, with i and j.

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
            for j in range(chunk * CHUNK, min((chunk + 1) * CHUNK, n)):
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
        hint = other // CHUNK
        if nearest > best:
            best, best_unit, best_other = nearest, i, other
            if turn == 0 and best >= enough:
                break
    return best, best_unit, best_other
