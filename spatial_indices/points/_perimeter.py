"""A window as plain arrays, and the questions that kernels ask of it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely

from .._core.arrays import Bools, Floats, kernel
from .._core.geometry import rounding_slack

MAX_WEIGHT = 100.0
"""No edge correction counts a pair more often than this."""


@dataclass(frozen=True, eq=False)
class Perimeter:
    """The edges of a window, measured from its middle so that no digits are lost.

    Attributes
    ----------
    edges : numpy.ndarray
        Rows of x0, y0, x1, y1, with the inside of the window on the left.
    origin : numpy.ndarray
        The middle of the bounding box, in the caller's coordinates.
    size : numpy.ndarray
        The width and height of the bounding box.
    area : float
        The area of the window.
    slack : float
        Distances closer than this differ only by the rounding of the coordinates.
    """

    edges: Floats
    origin: Floats
    size: Floats
    area: float
    slack: float

    @classmethod
    def of(cls, shape: Any) -> Self:
        """Take a valid polygon or multipolygon apart."""
        corners = np.reshape(shape.bounds, (2, 2))
        origin = corners.mean(axis=0)
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
        vertices, ring = shapely.get_coordinates(rings, return_index=True)
        vertices -= origin
        edges = np.hstack([vertices[:-1], vertices[1:]])[ring[:-1] == ring[1:]]
        return cls(
            edges=edges[(edges[:, :2] != edges[:, 2:]).any(axis=1)],
            origin=origin,
            size=corners[1] - corners[0],
            area=shape.area,
            slack=rounding_slack(np.abs(corners).max()),
        )

    @property
    def is_box(self) -> bool:
        """Whether the window fills its bounding box."""
        return bool(self.area >= self.size.prod() * (1 - 1e-12))

    def contains(self, xy: Floats) -> Bools:
        """Tell which points lie inside.

        Threads may call this together, which a prepared shapely geometry forbids.
        """
        order = np.argsort(xy[:, 1])
        x, y = xy[order, 0], xy[order, 1]
        spans = np.searchsorted(y, self.edges[:, 1::2])
        inside = np.empty(len(xy), dtype=bool)
        inside[order] = _crosses_oddly(x, y, self.edges, spans)
        return inside

    def clearance(self, xy: Floats) -> Floats:
        """Measure the distance from each point to the nearest edge."""
        return _clearance(xy, self.edges)


@kernel()
def _crosses_oddly(x: Floats, y: Floats, edges: Floats, spans: Any) -> Bools:
    """Tell where a ray to the right crosses an odd number of edges.

    It crosses an edge at its height if x < x_0 + (y - y_0) (x_1 - x_0) / (y_1 - y_0).
    """
    odd = np.zeros(len(x), np.bool_)
    for e in range(len(edges)):
        x0, y0, x1, y1 = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
        for i in range(min(spans[e, 0], spans[e, 1]), max(spans[e, 0], spans[e, 1])):
            odd[i] ^= x[i] < x0 + (y[i] - y0) * (x1 - x0) / (y1 - y0)
    return odd


@kernel()
def _clearance(xy: Floats, edges: Floats) -> Floats:
    """Return the least |x_i - p_e - t (q_e - p_e)|, over edges e and 0 <= t <= 1."""
    nearest = np.empty(len(xy))
    for i in range(len(xy)):
        nearest[i] = np.inf
    for e in range(len(edges)):
        x0, y0 = edges[e, 0], edges[e, 1]
        dx, dy = edges[e, 2] - x0, edges[e, 3] - y0
        inverse = 1 / (dx * dx + dy * dy)
        for i in range(len(xy)):
            x, y = xy[i, 0] - x0, xy[i, 1] - y0
            t = min(max((x * dx + y * dy) * inverse, 0.0), 1.0)
            nearest[i] = min(nearest[i], np.sqrt((x - t * dx) ** 2 + (y - t * dy) ** 2))
    return nearest
