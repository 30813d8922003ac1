"""Exact counts and quantiles of distances, from boxes around chunks of units.

Two boxes bound the distances of all their pairs. Where no limit lies between the
bounds, the pairs are counted without being visited.
"""

import functools

import numpy as np
from scipy.spatial import KDTree

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner, spans

CHUNK = 32
_TASK_BOXES = 400_000
_SAMPLE = 1_000_000  # pairs, whose quantiles are right to 0.002 in their share
_FEW = 4_000_000  # distances that can be gathered and sorted


class Boxes:
    """The points ``axes`` (x, y and z in three rows), in the order of a k-d tree.

    ``boxes`` holds the lower and then the upper corner of each chunk of ``points``.
    """

    def __init__(self, axes: Floats) -> None:
        self.tree = KDTree(axes.T, leafsize=CHUNK // 4)
        self.order = self.tree.indices
        self.points = np.ascontiguousarray(axes.T[self.order])
        self.boxes = _boxes_around(self.points)

    @functools.cached_property
    def _tight(self) -> tuple[Floats, Floats]:
        """The points (in three rows) and boxes of a tree that splits between chunks."""
        points, parts = self.points.copy(), [(0, len(self.points))]
        while parts:
            start, stop = parts.pop()
            if half := -(-(stop - start) // CHUNK) // 2 * CHUNK:
                part = points[start:stop]
                along = part[:, np.ptp(part[:: len(part) // 64 + 1], axis=0).argmax()]
                part[:] = part[np.argpartition(along, half)]
                parts += (start, start + half), (start + half, stop)
        return points.T.copy(), _boxes_around(points)

    def nearest(self, every: int = 1) -> tuple[Floats, Ints]:
        """Find the nearest neighbour of one unit in ``every``, and its distance."""
        units = np.arange(0, len(self.order), every)
        distance, found = self.tree.query(self.tree.data[units], k=2)
        # Among coincident units, a unit need not be the first to find itself.
        return distance[:, 1], np.where(found[:, 1] == units, found[:, 0], found[:, 1])

    def diameter(self) -> float:
        """Find the largest distance."""
        best, end = 0.0, self.points[0]
        for _ in range(2):  # The farthest from the farthest is a close lower bound.
            squared = ((self.points - end) ** 2).sum(axis=1)
            best, end = float(squared.max()), self.points[squared.argmax()]
        low, high = self.boxes[:, :3], self.boxes[:, 3:]
        reach = np.maximum(high - low.min(axis=0), high.max(axis=0) - low)
        rim = np.flatnonzero((reach**2).sum(axis=1) >= best)
        for start, stop in spans(len(rim), 256):
            best = _farthest(self.points, self.boxes, rim[start:], stop - start, best)
        return float(np.sqrt(best))

    def spare_time(self, limits: Floats) -> bool:
        """Whether few enough limits cut two boxes for this way to be the quicker."""
        width = np.linalg.norm(self.boxes[:, 3:] - self.boxes[:, :3], axis=1).mean()
        return len(self.points) > 20_000 and width * len(limits) < 10 * limits[-1]

    def count(self, limits: Floats, runner: Runner) -> Ints:
        """Count the unordered pairs beyond each straight distance of ``limits``."""
        shared = *self._tight, limits**2
        parts = runner.map(_count, self._tasks(), *shared, description="Counting links")
        return np.asarray(sum(parts))

    def sample(self, size: int) -> Floats:
        """Return the sorted distances of pairs drawn at random, the same each time."""
        n, rng = len(self.points), np.random.default_rng(0)
        points = self.points[np.lexsort(self.points.T)]  # Whatever the order of rows.
        first = np.arange(size) % n
        second = (first + rng.integers(1, n, size)) % n
        return np.sort(np.linalg.norm(points[first] - points[second], axis=1))

    def select(self, ranks: Ints, runner: Runner) -> Floats | None:
        """Find the distances of these ranks, from 1, among the unordered pairs.

        Counts close in on each rank from a sample's guess, until the pairs around it
        can be sorted. Return None if heavy ties keep them from closing in.
        """
        total = len(self.points) * (len(self.points) - 1) // 2
        sample = self.sample(_SAMPLE)
        shares = np.linspace(0, 1, len(sample))
        limits = np.unique(np.interp(ranks / total + [[-2e-3], [2e-3]], shares, sample))
        known = {0.0: 0, 2 * sample[-1] + self.diameter(): total}
        for _ in range(4):
            known |= zip(limits, total - self.count(limits, runner), strict=True)
            ends, below = (
                np.array(part) for part in zip(*sorted(known.items()), strict=True)
            )
            above = np.searchsorted(below, ranks)
            if not above.all():
                return None
            held = below[above] - below[above - 1]
            if held.sum() <= _FEW:
                break
            margin = np.maximum(held / 300, _FEW / (40 * len(ranks)))
            limits = np.unique(np.interp([ranks - margin, ranks + margin], below, ends))
        else:
            return None
        bins = np.unique(above)
        shared = *self._tight, ends[bins - 1] ** 2, ends[bins] ** 2
        found = np.sort(np.hstack(list(runner.map(_collect, self._tasks(), *shared))))
        sizes = below[bins] - below[bins - 1]
        if len(found) != sizes.sum():  # Pairs at distance zero lie in no bracket.
            return None
        starts = (sizes.cumsum() - sizes)[np.searchsorted(bins, above)]
        return np.sqrt(found[starts + ranks - below[above - 1] - 1])

    def _tasks(self) -> list[tuple[int, int]]:
        return spans(len(self.boxes), _TASK_BOXES // len(self.boxes) + 1)


def _boxes_around(points: Floats) -> Floats:
    starts = np.arange(0, len(points), CHUNK)
    return np.hstack(
        [edge.reduceat(points, starts) for edge in (np.minimum, np.maximum)]
    )


def _collect(
    chunks: tuple[int, int], axes: Floats, boxes: Floats, low: Floats, high: Floats
) -> Floats:
    room = np.empty(_FEW)
    return room[: _gather(*chunks, axes, boxes, low, high, room)].copy()


@kernel(inline="always")
def _bounds(boxes: Floats, a: int, b: int) -> tuple[float, float]:
    """Bound the squared distances between two chunks, below and above."""
    near = far = 0.0
    for axis in range(3):
        ahead = boxes[b, axis] - boxes[a, axis + 3]
        behind = boxes[a, axis] - boxes[b, axis + 3]
        near += max(ahead, behind, 0.0) ** 2
        far += min(ahead, behind) ** 2
    return near, far


@kernel()
def _squares(axes: Floats, a: int, b: int, out: Floats) -> Floats:
    """List the squared distances of the unordered pairs of two chunks."""
    stop, found = min((b + 1) * CHUNK, axes.shape[1]), 0
    for i in range(a * CHUNK, min((a + 1) * CHUNK, axes.shape[1])):
        start = max(b * CHUNK, i + 1)
        x, y, z = axes[0, start:stop], axes[1, start:stop], axes[2, start:stop]
        row, xi, yi, zi = out[found:], axes[0, i], axes[1, i], axes[2, i]
        for j in range(len(x)):
            row[j] = (x[j] - xi) ** 2 + (y[j] - yi) ** 2 + (z[j] - zi) ** 2
        found += len(x)
    return out[:found]


@kernel()
def _count(
    chunks: tuple[int, int], axes: Floats, boxes: Floats, limits: Floats
) -> Ints:
    """Count the pairs i < j with d² > limits[k], for i in these chunks."""
    beyond, passed = np.zeros((2, len(limits) + 1), np.int64)
    room, n, k = np.empty(CHUNK * CHUNK), axes.shape[1], 0
    for a in range(*chunks):
        ours = min(CHUNK, n - a * CHUNK)
        for b in range(a, len(boxes)):
            near, far = _bounds(boxes, a, b)
            while k > 0 and limits[k - 1] >= near:
                k -= 1
            while k < len(limits) and limits[k] < near:
                k += 1
            passed[k] += ours * min(CHUNK, n - b * CHUNK)  # Never when a is b.
            if k < len(limits) and limits[k] < far:
                squares = _squares(axes, a, b, room)
                for cut in range(k, len(limits)):
                    limit, count = limits[cut], 0
                    if limit >= far:
                        break
                    for j in range(len(squares)):
                        count += squares[j] > limit
                    beyond[cut] += count
    for k in range(len(limits), 0, -1):
        beyond[k - 1] += passed[k]
        passed[k - 1] += passed[k]
    return beyond[:-1]


@kernel()
def _gather(
    start: int,
    stop: int,
    axes: Floats,
    boxes: Floats,
    low: Floats,
    high: Floats,
    out: Floats,
) -> int:
    """Write each d² with low[k] < d² <= high[k] for some k; return how many."""
    room, found = np.empty(CHUNK * CHUNK), 0
    for a in range(start, stop):
        for b in range(a, len(boxes)):
            near, far = _bounds(boxes, a, b)
            for k in range(len(low)):
                if near <= high[k] and far > low[k]:
                    squares, least, most = _squares(axes, a, b, room), low[k], high[k]
                    hits = 0  # Counting is quick, and mostly finds none.
                    for j in range(len(squares)):
                        hits += (least < squares[j]) & (squares[j] <= most)
                    for squared in squares[: len(squares) if hits else 0]:
                        if least < squared <= most:
                            out[found] = squared
                            found += 1
    return found


@kernel()
def _farthest(
    points: Floats, boxes: Floats, chunks: Ints, count: int, best: float
) -> float:
    """Raise ``best`` to the largest d² from the first ``count`` of the chunks."""
    for at in range(count):
        a = chunks[at]
        for b in chunks[at:]:
            if _bounds(boxes, a, b)[1] > best:
                for p in points[a * CHUNK : (a + 1) * CHUNK]:
                    for q in points[b * CHUNK : (b + 1) * CHUNK]:
                        across = (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2
                        best = max(best, across + (p[2] - q[2]) ** 2)
    return best
