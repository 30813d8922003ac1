"""A survey of the wide gaps in each unit's sorted distances to the others.

The MaxMin threshold after h is the far end of the farthest-reaching gap that holds h.
One pass over the pairs finds such gaps without sorting: it notes each unit's smallest
and largest distance in each cell of a fine grid, and misses only gaps within a cell.
"""

import numpy as np

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner, spans

_TASK_PAIRS = 8_000_000


class Gaps:
    """The gaps that cross from one cell to another and lie within no other gap.

    ``axes`` holds x, y and z in three rows. All distances are squared.
    """

    def __init__(self, axes: Floats, runner: Runner) -> None:
        n = axes.shape[1]
        cells = max(n, 1024)
        self._scale = (cells - 1) / ((np.ptp(axes, axis=1) ** 2).sum() or 1.0)
        self._front = np.array([[-1.0], [-1.0], [0.0]])  # near end, far end, unit
        # In a scattered order, a few units set a bar that most later gaps fall under.
        units = np.argsort(np.arange(n) * 0.6180339887498949 % 1)
        start, stop = 0, 16
        while start < n:
            sample = np.sort(units[start:stop])
            tasks = [sample[a:b] for a, b in spans(len(sample), _TASK_PAIRS // n + 1)]
            near, far, _ = self._front
            cell_ends = (np.arange(cells) + 1.001) / self._scale
            cover = np.append(near, np.inf)[np.searchsorted(far, cell_ends)]
            shared = axes, self._scale, near, far, cover
            found = runner.map(_survey, tasks, *shared, description="MaxMin bands")
            self._front = outermost(np.hstack([self._front, *found]))
            start, stop = stop, 24 * stop

    def widest(self, floor: float) -> tuple[int, float]:
        """Name the unit whose known gap reaches farthest from ``floor``.

        Also return the distance beyond which no gap that the survey missed can end.
        """
        near, _, unit = self._front
        known = int(unit[np.searchsorted(near, floor, side="right") - 1])
        return known, (int(floor * self._scale) + 1.001) / self._scale


def outermost(gaps: Floats) -> Floats:
    """Keep the gaps (columns: near end, far end, ...) that lie within no other."""
    gaps = gaps[:, np.lexsort((-gaps[1], gaps[0]))]
    passes = np.append(True, gaps[1, 1:] > np.maximum.accumulate(gaps[1])[:-1])
    return np.ascontiguousarray(gaps[:, passes])


def _survey(
    units: Ints, axes: Floats, scale: float, near: Floats, far: Floats, cover: Floats
) -> Floats:
    parts, room = [], np.empty((8 * len(cover), 3))
    while len(units):
        done, found = _find_gaps(units, axes, scale, near, far, cover, room)
        parts.append(room[:found].T.copy())
        units = units[done:]
    return np.hstack(parts)


@kernel()
def _find_gaps(
    units: Ints,
    axes: Floats,
    scale: float,
    near: Floats,
    far: Floats,
    cover: Floats,
    out: Floats,
) -> tuple[int, int]:
    """Write the gaps that pass the known ones; return the units done and gaps found.

    ``cover`` is, for each cell, where the first known gap that passes it starts.
    """
    cells = len(cover)
    ends = np.empty((cells, 2))  # Each cell's largest distance, and minus its smallest.
    squared, cell = np.empty(512), np.empty(512, np.uint32)
    found = 0
    for done in range(len(units)):
        if found + cells > len(out):
            return done, found
        i = units[done]
        xi, yi, zi = axes[0, i], axes[1, i], axes[2, i]
        for c in range(cells):
            ends[c, 0] = ends[c, 1] = -np.inf
        for left in range(0, axes.shape[1], 512):
            x, y, z = axes[0, left : left + 512], axes[1, left:], axes[2, left:]
            for j in range(len(x)):
                squared[j] = (x[j] - xi) ** 2 + (y[j] - yi) ** 2 + (z[j] - zi) ** 2
                cell[j] = np.int32(squared[j] * scale)
            for j in range(len(x)):
                at, value = cell[j], squared[j]
                largest, least = ends[at, 0], ends[at, 1]
                ends[at, 0] = value if value > largest else largest
                ends[at, 1] = -value if -value > least else least
        a, known = ends[0, 0], 0
        for c in range(1, cells):
            largest = ends[c, 0]
            if a < cover[c] and largest >= 0:
                while known + 1 < len(near) and near[known + 1] <= a:
                    known += 1
                if -ends[c, 1] > far[known]:
                    out[found, 0], out[found, 1], out[found, 2] = a, -ends[c, 1], i
                    found += 1
            a = largest if largest > a else a
    return len(units), found
