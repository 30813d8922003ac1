"""Translation weights: the window's area over its overlap with a shifted copy.

Along one direction the overlap has a closed form at every distance at once. It is
tabulated over directions and distances, and a pair reads its value from the table.
Where the table bends too sharply to be trusted, the pair gets the closed form itself.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner, spans
from ._pairs import Neighbours
from ._perimeter import MAX_WEIGHT, Perimeter

_DIRECTIONS = 2048
_STEPS = 512
_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Translation:
    """The weights for one window.

    Attributes
    ----------
    table : numpy.ndarray or None
        The overlap by direction and distance, with a margin for lookups. A box needs
        none.
    step : float
        The distance between the table's columns.
    work : float
        Roughly the nanoseconds that a pair takes.
    """

    perimeter: Perimeter
    table: Floats | None
    step: float
    work: float

    @classmethod
    def of(cls, perimeter: Perimeter, reach: float, runner: Runner) -> Self:
        """Tabulate the overlap up to ``reach``."""
        edges, step = perimeter.edges, reach / _STEPS
        if perimeter.is_box:
            return cls(perimeter, None, step, 15)
        tasks = _spans(_DIRECTIONS + 3, edges)
        rows = runner.map(_tabulate, tasks, edges, step, description="Window overlaps")
        table = np.vstack(list(rows))
        angles, distances = np.mgrid[0 : np.pi : 97j, 0:reach:31j].reshape(2, -1)
        rough = np.isnan(_look_up(table, step, angles, distances)).mean()
        return cls(perimeter, table, step, 60 + 150 * len(edges) * rough)

    def weights(self, xy: Floats, pairs: Neighbours) -> Floats:
        """Return w_ij = |W| / |W ∩ (W + x_j - x_i)| for pairs of the points ``xy``."""
        perimeter, counts = self.perimeter, pairs.offsets[:, -1] - pairs.offsets[:, 0]
        shifts = xy.take(pairs.others, axis=0)
        shifts -= np.repeat(xy[pairs.rows], counts, axis=0)
        if self.table is None:
            overlap = perimeter.size[0] - np.abs(shifts[:, 0])
            overlap *= perimeter.size[1] - np.abs(shifts[:, 1])
        else:
            angles = np.arctan2(shifts[:, 1], shifts[:, 0])
            angles[angles < 0] += np.pi
            overlap = _look_up(self.table, self.step, angles, pairs.distances)
            rough = np.flatnonzero(np.isnan(overlap))
            for low, high in _spans(len(rough), perimeter.edges):
                some = rough[low:high]
                exact = _overlaps(
                    perimeter.edges, angles[some], pairs.distances[some], 2
                )
                overlap[some] = exact[:, 1]
        return perimeter.area / np.maximum(overlap, perimeter.area / MAX_WEIGHT)


def _spans(directions: int, edges: Floats) -> list[tuple[int, int]]:
    return spans(directions, max(1, 200_000 // len(edges)))


def _tabulate(span: tuple[int, int], edges: Floats, step: float) -> Floats:
    angles = (np.arange(*span) - 1) * np.pi / _DIRECTIONS
    return _overlaps(edges, angles, np.full(len(angles), step), _STEPS + 2)


@kernel()
def _look_up(table: Floats, step: float, angles: Floats, distances: Floats) -> Floats:
    """Interpolate the overlap g about the nearest entry; NaN where that is unsafe.

    g(u, v) = g + u g_u + v g_v + (u² g_uu + v² g_vv) / 2 + u v g_uv, with central
    differences in direction (u) and distance (v).
    """
    overlap = np.empty(len(angles))
    for p in range(len(angles)):
        u, v = angles[p] * (_DIRECTIONS / np.pi) + 1, distances[p] / step
        a, b = int(u + 0.5), max(int(v + 0.5), 1)
        u, v = u - a, v - b
        middle = table[a, b]
        left, right = table[a - 1, b], table[a + 1, b]
        below, above = table[a, b - 1], table[a, b + 1]
        bend_u, bend_v = left + right - 2 * middle, below + above - 2 * middle
        twist = table[a + 1, b + 1] - table[a + 1, b - 1]
        twist -= table[a - 1, b + 1] - table[a - 1, b - 1]
        value = middle + u * (right - left + u * bend_u) / 2
        value += v * (above - below + v * bend_v) / 2 + u * v * twist / 4
        # A crease between entries errs by about an eighth of the second difference.
        error = (abs(bend_u) + abs(bend_v)) / 8
        safe = error <= _TOLERANCE * max(value, table[0, 0] / MAX_WEIGHT)
        overlap[p] = value if safe else np.nan
    return overlap


def _overlaps(edges: Floats, angles: Floats, steps: Floats, width: int) -> Floats:
    """Return, at [k, s], the overlap for a shift of s * steps[k] along angles[k]."""
    cos, sin = np.cos(angles)[:, None, None], np.sin(angles)[:, None, None]
    x, y = edges.T[::2].copy(), edges.T[1::2].copy()
    along, across = x * cos + y * sin, y * cos - x * sin
    out = np.zeros((len(angles), width))
    _sweep(along, across, np.argsort(across.min(axis=1), axis=1), steps, out)
    return out


@kernel()
def _sweep(x: Floats, y: Floats, order: Ints, steps: Floats, out: Floats) -> None:
    """Find the overlaps along x of each turned window, its edges taken from the bottom.

    The overlap is the set covariance g(r) = -∫ Σ_{e<f} s_e s_f max(|x_e(y) - x_f(y)|
    - r, 0) dy, where edge e crosses the height y at x_e(y), upwards if s_e = 1.

    A horizontal line crosses the window in intervals. Their overlap with a
    copy moved by r is the sum, over pairs of crossings a gap g apart, of
    max(g - r, 0): added if one enters and one leaves, and taken off otherwise. Between
    two edges the gap changes linearly from line to line, so the sum integrates exactly.
    """
    n, width = order.shape[1], out.shape[1]
    bottom, top, foot = np.empty(n), np.empty(n), np.empty(n)
    slope, sense = np.empty(n), np.empty(n)
    level, fall = np.empty(width), np.empty(width)
    for k in range(len(steps)):
        step = max(steps[k], 1e-300)
        for e in range(n):
            x0, x1 = x[k, 0, order[k, e]], x[k, 1, order[k, e]]
            y0, y1 = y[k, 0, order[k, e]], y[k, 1, order[k, e]]
            bottom[e], top[e] = min(y0, y1), max(y0, y1)
            foot[e], sense[e] = (x0, 1.0) if y0 < y1 else (x1, -1.0)
            slope[e] = (x1 - x0) / (y1 - y0)
        for s in range(width):
            level[s] = fall[s] = 0.0

        for e in range(n):
            for f in range(e + 1, n):
                if bottom[f] >= top[e]:
                    break
                height = min(top[e], top[f]) - bottom[f]
                if height <= 0:
                    continue
                gap = foot[e] + slope[e] * (bottom[f] - bottom[e]) - foot[f]
                other = abs(gap + (slope[e] - slope[f]) * height)
                narrow, wide = min(abs(gap), other), max(abs(gap), other)
                weight = -sense[e] * sense[f] * height
                # Up to the narrow end the term is linear in r, and is summed below.
                s = int(min(narrow / step, width - 1.0))
                level[s] += weight * (narrow + wide) / 2
                fall[s] += weight
                s += 1
                while s < width and s * step < wide:
                    rest = wide - s * step
                    out[k, s] += weight * rest * rest / (2 * max(wide - narrow, rest))
                    s += 1

        total_level = total_fall = 0.0
        for s in range(width - 1, -1, -1):
            total_level += level[s]
            total_fall += fall[s]
            out[k, s] += total_level - total_fall * s * step
