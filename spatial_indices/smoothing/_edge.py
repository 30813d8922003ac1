"""Reading of the values that a surface is known to take on the edge."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._core.arrays import Floats, Ints
from .._core.checks import check_number, name_rows
from .._core.columns import coordinate_columns
from .._core.frames import as_pandas, shape_columns
from .._core.geometry import holds_shapes, read_places, read_shapes
from .._core.values import read_variable
from ._outline import Outline

_FARTHEST = 0.02
"""A value may stand this share of the outline's size away from its edge."""


@dataclass(frozen=True, eq=False)
class KnownEdge:
    """Values on the edge, on the scale of the response.

    Attributes
    ----------
    values : callable
        The value at each of some points of the edge; NaN where none is known.
    """

    outline: Outline
    values: Callable[[Floats], Floats]

    def by_part(self) -> dict[int, Floats]:
        """Return the known values at the vertices, for each part that has any."""
        step = self.outline.size / 500
        shapes = shapely.segmentize(self.outline.parts, step)
        vertices, parts = shapely.get_coordinates(shapes, return_index=True)
        values = self.values(vertices)
        known = ~np.isnan(values)
        return {
            part: values[known & (parts == part)] for part in np.unique(parts[known])
        }

    def shelf(self, reach: float, rise: float, *, from_one: bool) -> "Shelf":
        """Return the term that multiplies the mean by ``rise`` away from the edge."""
        rings, parts = shapely.get_rings(self.outline.parts, return_index=True)
        rings = shapely.segmentize(rings, reach / 4)
        vertices, ring = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring[:-1] == ring[1:])
        first = first[
            ~np.isnan(self.values((vertices[first] + vertices[first + 1]) / 2))
        ]
        sides = np.stack([vertices[first], vertices[first + 1]], axis=1)
        return Shelf(sides, parts[ring[first]], reach, rise, 1 if from_one else rise)


@dataclass(frozen=True, eq=False)
class Shelf:
    """log((1 + (rise - 1) (1 - exp(-d / reach))) / divisor), a known term.

    d is the distance to the nearest of a part's ``sides``. A mean that climbs evenly
    from near zero on the shore has a cliff in its logarithm, which no film can follow.
    This term is that cliff.
    """

    sides: Floats
    parts: Ints
    reach: float
    rise: float
    divisor: float

    def __call__(self, points: Floats, part: int) -> Floats:
        """Evaluate the term on a part; it is zero on one with no known edge."""
        if part not in self.parts:
            return np.zeros(len(points))
        lines = shapely.linestrings(self.sides[self.parts == part])
        spots = shapely.points(points)
        nearest = lines[shapely.STRtree(lines).nearest(spots)]
        inland = -np.expm1(-shapely.distance(spots, nearest) / self.reach)
        return np.log((1 + (self.rise - 1) * inland) / self.divisor)


def read_edge(values: Any, boundary: Any, outline: Outline) -> KnownEdge:
    """Read a number, a function of x and y, or values at points, vertices or rings."""
    if isinstance(values, np.ndarray) and not values.ndim:
        values = values.item()
    if isinstance(values, numbers.Real | str | Mapping):
        number = check_number(values, "boundary_values")
        return KnownEdge(outline, lambda points: np.full(len(points), number))
    if callable(values):
        return KnownEdge(outline, lambda points: _call(values, points))
    values = as_pandas(values, "boundary_values")
    if isinstance(values, np.ndarray) and values.shape[1:] == (3,):
        values = pd.DataFrame(values)
    if isinstance(values, tuple) and len(values) == 2 and _are_points(values[0]):
        points, given = values
    elif isinstance(values, pd.DataFrame) and values.shape[1] > 1:
        named = coordinate_columns(values.columns)
        where = list(values.columns[shape_columns(values)]) or list(
            named[:2] if named else values.columns[:2]
        )
        points, given = values[where], values.drop(columns=where)
    else:
        points, given = _on_vertices(values, boundary)
    places = read_places(points, "boundary_values", crs=outline.crs, measured=False)
    known = read_variable(given, "boundary_values", missing="drop").values
    if len(known) != len(places):
        raise ValueError(
            f"`boundary_values` has {len(places):,} points but {len(known):,} values. "
            "Give one value for each point."
        )
    edge = outline.project(places.coordinates)
    if (far := edge.distances > _FARTHEST * outline.size).any():
        raise ValueError(
            f"`boundary_values` lies off the edge of `boundary` in "
            f"{name_rows(far, places.index)}, by up to {edge.distances.max():,.6g}. "
            "Give points of the edge; values inside it belong in `y`."
        )

    def interpolate(points: Floats) -> Floats:
        wanted, result = outline.project(points), np.full(len(points), np.nan)
        for ring in np.intersect1d(wanted.rings, edge.rings):
            here, there = wanted.rings == ring, edge.rings == ring
            result[here] = np.interp(
                wanted.along[here], edge.along[there], known[there], period=1
            )
        return result

    return KnownEdge(outline, interpolate)


def _are_points(item: Any) -> bool:
    return holds_shapes(item) or np.ndim(item) == 2


def _call(function: Callable[..., Any], points: Floats) -> Floats:
    values = np.asarray(function(*points.T), dtype=float)
    if values.shape not in ((), (len(points),)) or np.isinf(values).any():
        raise ValueError(
            "A function for `boundary_values` must take the arrays x and y, and return "
            "a finite number or NaN for each point."
        )
    return np.broadcast_to(values, len(points))


def _on_vertices(values: Any, boundary: Any) -> tuple[gpd.GeoSeries, Any]:
    """Pair values, one for each ring or each vertex, with the caller's own vertices."""
    rings, crs = _given_rings(boundary)
    entries = list(np.ravel(values) if isinstance(values, pd.DataFrame) else values)
    sizes = np.array([len(ring) for ring in rings])
    opened = sizes - [(ring[0] == ring[-1]).all() for ring in rings]
    if len(entries) != len(rings) and not any(map(np.ndim, entries)):
        for counts in sizes, opened:
            if counts.sum() == len(entries):
                entries = np.split(
                    np.array(entries, dtype=object), np.cumsum(counts)[:-1]
                )
                break
    if len(entries) != len(rings) or any(
        np.ndim(entry) and len(entry) not in counts
        for entry, *counts in zip(entries, sizes, opened, strict=True)
    ):
        raise ValueError(
            f"`boundary` has {len(rings):,} rings with {sizes.sum():,} vertices, "
            "and `boundary_values` does not fit them. Pass one number, one for each "
            "ring or each vertex, a function of x and y, or points with their values."
        )
    points, given = [], []
    for ring, entry in zip(rings, entries, strict=True):
        column = list(entry) if np.ndim(entry) else [entry] * len(ring)
        points.append(ring[: len(column)])
        given += column
    return gpd.GeoSeries.from_xy(*np.vstack(points).T, crs=crs), given


def _given_rings(boundary: Any) -> tuple[list[Floats], Any]:
    """Return the vertices of each ring of a checked outline, in the caller's order."""
    boundary = as_pandas(boundary, "boundary")
    if holds_shapes(boundary):
        shapes = read_shapes(boundary, "boundary")
        rings = shapely.get_rings(shapely.get_parts(shapes.to_numpy()))
        return [shapely.get_coordinates(ring) for ring in rings], shapes.crs
    if not isinstance(boundary, pd.DataFrame | dict):
        first = next(iter(boundary))
        if isinstance(first, numbers.Real):
            return [shapely.get_coordinates(shapely.box(*boundary))], None
        loops = (
            boundary if isinstance(first, dict) or np.ndim(first) == 2 else [boundary]
        )
    else:
        loops = [boundary]
    tables = [pd.DataFrame(loop) if isinstance(loop, dict) else loop for loop in loops]
    read = [read_places(table, "boundary", measured=False) for table in tables]
    return [ring.coordinates for ring in read], read[0].crs
