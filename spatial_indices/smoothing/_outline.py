"""Reading of the outline, and finding the part of it that holds each point."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._core.areas import join_parts, read_area
from .._core.arrays import Floats, Ints
from .._core.checks import listing

_ON_EDGE = 1e-6
"""A point within this share of the outline's size from its edge is on the edge."""


@dataclass(frozen=True, eq=False)
class Projection:
    """The points of an edge that are nearest to some others.

    Attributes
    ----------
    points, distances : numpy.ndarray
        Where they are, and how far from the others.
    parts, rings : numpy.ndarray
        Their part, and their ring among those of all parts.
    along : numpy.ndarray
        How far round the ring they lie, from 0 to 1.
    """

    points: Floats
    distances: Floats
    parts: Ints
    rings: Ints
    along: Floats


@dataclass(frozen=True, eq=False)
class Outline:
    """Valid polygons that do not overlap, the largest first."""

    parts: np.ndarray
    crs: Any

    @property
    def size(self) -> float:
        """The mean width, over all directions."""
        return shapely.length(shapely.convex_hull(self.shape)) / np.pi

    @property
    def tolerance(self) -> float:
        """The distance that is put down to rounded coordinates."""
        return _ON_EDGE * self.size

    @property
    def shape(self) -> shapely.Geometry:
        """All the parts as one geometry."""
        return join_parts(self.parts)

    def find(self, points: Floats) -> Ints:
        """Return the part that holds each point, or -1."""
        tree = shapely.STRtree(shapely.points(points))
        found = np.full(len(points), -1)
        for part, point in [
            tree.query(self.parts, "dwithin", self.tolerance),
            tree.query(self.parts, "contains"),
        ]:
            found[point] = part
        return found

    def project(self, points: Floats) -> Projection:
        """Find the nearest point of the edge."""
        rings, part_of = shapely.get_rings(self.parts, return_index=True)
        vertices, ring_of = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring_of[:-1] == ring_of[1:])
        sides = shapely.linestrings(np.stack([vertices[first], vertices[first + 1]], 1))
        strays = shapely.points(points)
        nearest = shapely.STRtree(sides).nearest(strays)
        lines = shapely.shortest_line(strays, sides[nearest])
        ends, ring = shapely.get_coordinates(lines)[1::2], ring_of[first[nearest]]
        lengths, around = shapely.length(sides), shapely.length(rings)
        before = (np.cumsum(lengths) - lengths)[nearest]
        before -= (np.cumsum(around) - around)[ring]
        along = before + np.hypot(*(ends - vertices[first[nearest]]).T)
        return Projection(
            ends, shapely.length(lines), part_of[ring], ring, along / around[ring]
        )


@dataclass(frozen=True, eq=False)
class Sites:
    """The distinct places of some rows, within an outline.

    Attributes
    ----------
    points, parts : numpy.ndarray
        Where each place is, and on which part; -1 for none.
    moved : numpy.ndarray
        How far each place was moved to reach the edge.
    of_row : numpy.ndarray
        The place of each row.
    """

    points: Floats
    parts: Ints
    moved: Floats
    of_row: Ints

    def take(self, rows: Ints) -> "Sites":
        """Return the places of some rows."""
        used, place = np.unique(self.of_row[rows], return_inverse=True)
        return Sites(self.points[used], self.parts[used], self.moved[used], place)


def find_sites(
    coordinates: Floats, index: pd.Index, outline: Outline, outside: str
) -> Sites:
    """Locate rows. Those beyond the outline are refused, snapped or left at -1."""
    distinct, of_row = np.unique(coordinates @ [1, 1j], return_inverse=True)
    points = np.column_stack([distinct.real, distinct.imag])
    parts, moved = outline.find(points), np.zeros(len(points))
    if outside == "nan" or not (strays := parts < 0).any():
        return Sites(points, parts, moved, of_row)
    edge = outline.project(points[strays])
    points[strays], parts[strays] = edge.points, edge.parts
    moved[strays] = edge.distances
    if outside == "raise":
        raise ValueError(_beyond(moved[of_row], index, outline))
    return Sites(points, parts, moved, of_row)


def _beyond(distances: Floats, index: pd.Index, outline: Outline) -> str:
    rows = np.argsort(-distances, kind="stable")[: np.count_nonzero(distances)]
    unit = (
        "" if outline.crs is None else f" (unit: {outline.crs.axis_info[0].unit_name})"
    )
    shown = ", ".join(
        f"row {listing([index[row]])} by {distances[row]:,.6g}" for row in rows[:10]
    )
    more = f" and {len(rows) - 10:,} more" if len(rows) > 10 else ""
    remedy = (
        "Check that both are in the same coordinates."
        if len(rows) == len(distances) > 1
        else "Drop those rows, or widen the outline."
    )
    return (
        f"`geometry` lies outside `boundary` in {len(rows):,} of {len(distances):,} "
        f"rows, the farthest first: {shown}{more}{unit}. {remedy} To move them to "
        'the nearest edge, as suits coastal centroids, pass `outside="snap"`.'
    )


def read_outline(boundary: Any, crs: Any) -> Outline:
    """Read the study area, with its largest part first."""
    parts, crs = read_area(boundary, "boundary", crs)
    areas = shapely.area(parts)
    parts = parts[np.argsort(-np.round(areas / areas.max(), 9), kind="stable")]
    width = Outline(parts, crs).tolerance
    return Outline(np.array([_fill_cracks(part, width) for part in parts]), crs)


def _fill_cracks(polygon: shapely.Polygon, width: float) -> shapely.Polygon:
    """Fill the holes that rounding leaves between the polygons of a union."""
    holes = [
        h for h in polygon.interiors if shapely.Polygon(h).area > width * h.length / 2
    ]
    return shapely.Polygon(polygon.exterior, holes)
