"""Ripley's isotropic weights: one over the share of a circle that is in the window.

Seen from the centre, the window is a signed sum of triangles, one on each edge. A
circle lies in a triangle wherever the edge is beyond it. So an edge takes from the
full turn the angle of its part within the circle: nothing until the radius reaches
the edge, and its whole angle once the radius has passed it. Only the neighbours in
between need any work.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .._core.arrays import Floats, Ints, kernel
from ._pairs import Neighbours, Rings, ring_of
from ._perimeter import MAX_WEIGHT, Perimeter

_TAN_EIGHTH = np.tan(np.pi / 8)
_DEGREE = 10
_ARCTAN = (
    Chebyshev.interpolate(
        lambda square: np.arctan(np.sqrt(square)) / np.sqrt(square),
        _DEGREE,
        domain=[0, _TAN_EIGHTH**2],
    )
    .convert(kind=Polynomial)
    .coef
)


def isotropic_weights(
    xy: Floats, pairs: Neighbours, rings: Rings, perimeter: Perimeter
) -> Floats:
    """Weight each pair by the circle about its first point, one of ``xy``."""
    reach = rings.outer[-1]
    x0, y0, x1, y1 = perimeter.edges.T
    length = np.hypot(x1 - x0, y1 - y0)
    lines = np.array([x0, y0, (x1 - x0) / length, (y1 - y0) / length, length])
    weights = np.zeros(len(pairs.distances))
    _weigh(
        xy,
        pairs.offsets,
        pairs.distances,
        rings,
        lines,
        reach,
        8 * perimeter.slack,
        weights,
    )
    return weights


@kernel(fastmath={"contract"}, forceinline=True)
def _angle(y: float, x: float) -> float:
    """``arctan2(y, x)`` for x >= 0, as a polynomial, so that loops use SIMD."""
    low, high = min(abs(y), x), max(abs(y), x)
    turned = low > _TAN_EIGHTH * high
    z = (low - high if turned else low) / (low + high if turned else high + 1e-300)
    series = 0.0
    for power in range(_DEGREE, -1, -1):
        series = series * (z * z) + _ARCTAN[power]
    angle = z * series + (np.pi / 4 if turned else 0.0)
    angle = np.pi / 2 - angle if abs(y) > x else angle
    return -angle if y < 0 else angle


@kernel(fastmath={"contract"})
def _weigh(
    xy: Floats,
    offsets: Ints,
    distances: Floats,
    rings: Rings,
    lines: Floats,
    reach: float,
    slack: float,
    weights: Floats,
) -> None:
    """Set w_ij = 2π / (2π - Σ_e s_e θ_e(d_ij)), between 1 and the largest weight.

    θ_e(r) is the angle that the part of edge e within r of point i subtends there, and
    s_e is 1 if the edge faces the point and -1 if not.
    """
    outer, _, guess, per_step = rings
    n_edges, n_rings = lines.shape[1], len(outer)
    # For each edge: the signed distance to its line, where it starts and ends along
    # that line, and the same two as angles.
    height, first, last = np.empty(n_edges), np.empty(n_edges), np.empty(n_edges)
    opens, closes = np.empty(n_edges), np.empty(n_edges)
    passed = np.empty(n_rings + 1)
    for i in range(len(xy)):
        if offsets[i, 0] == offsets[i, n_rings]:
            continue
        near, touches = _edges_within(xy[i], lines, reach, slack, height, first, last)
        if touches:
            near, _ = _edges_within(xy[i], lines, np.inf, slack, height, first, last)
        for e in range(near):
            opens[e] = _angle(first[e], abs(height[e]))
        for e in range(near):
            closes[e] = _angle(last[e], abs(height[e]))

        # From the boundary itself, the window fills less than a full turn.
        turn = 0.0 if touches else 2 * np.pi
        for ring in range(n_rings + 1):
            passed[ring] = 0.0
        for e in range(near):
            h, low, high = abs(height[e]), opens[e], closes[e]
            sign = 0.0 if h == 0 else 1.0 if height[e] > 0 else -1.0
            if touches:
                turn += sign * (high - low)
            nearest = np.sqrt(h * h + max(first[e], -last[e], 0.0) ** 2)
            farthest = np.sqrt(h * h + max(-first[e], last[e]) ** 2)
            enters = ring_of(min(nearest, reach), outer, guess, per_step)
            leaves = ring_of(min(farthest, reach), outer, guess, per_step) + 1
            passed[leaves] += sign * (high - low)
            for p in range(
                np.uint64(offsets[i, enters]), np.uint64(offsets[i, leaves])
            ):
                r = distances[p]
                half = _angle(np.sqrt(max((r - h) * (r + h), 0.0)), h)
                weights[p] += sign * max(min(high, half) - max(low, -half), 0.0)

        ring = 0
        while ring < n_rings:
            # The rings up to the next one that passes an edge share one loop.
            turn -= passed[ring]
            begin, ring = offsets[i, ring], ring + 1
            while ring < n_rings and passed[ring] == 0:
                ring += 1
            for p in range(np.uint64(begin), np.uint64(offsets[i, ring])):
                weight = 2 * np.pi / max(turn - weights[p], 2 * np.pi / MAX_WEIGHT)
                weights[p] = max(weight, 1.0) if distances[p] > slack else 1.0


@kernel(fastmath={"contract"})
def _edges_within(
    point: Floats,
    lines: Floats,
    reach: float,
    slack: float,
    height: Floats,
    first: Floats,
    last: Floats,
) -> tuple[int, bool]:
    """List the edges within reach; return how many, and whether one is touched.

    An edge from t_0 to t_1 along a line at the height h from the point is at the
    distance √(h² + max(t_0, -t_1, 0)²).
    """
    count, touches = 0, False
    for e in range(lines.shape[1]):
        x, y = lines[0, e] - point[0], lines[1, e] - point[1]
        h = x * lines[3, e] - y * lines[2, e]
        start = x * lines[2, e] + y * lines[3, e]
        stop = start + lines[4, e]
        square = h * h + max(start, -stop, 0.0) ** 2
        if square <= reach * reach:
            height[count], first[count], last[count] = h, start, stop
            touches |= square <= slack * slack
            count += 1
    return count, touches
