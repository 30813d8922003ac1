"""Reading of a study area into valid polygons that do not overlap."""

import numbers
from collections.abc import Collection, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .checks import name_rows, warn
from .columns import coordinate_columns
from .crs import check_crs
from .frames import as_pandas
from .geometry import holds_shapes, read_places, read_shapes


def read_area(area: Any, argument: str, crs: Any) -> tuple[np.ndarray, Any]:
    """Return the parts of an area on the plane, and their CRS.

    ``area`` is polygons, whose union is taken, or the coordinates of one ring or of
    several, or (xmin, ymin, xmax, ymax). It is brought to ``crs`` where both have one.
    """
    series = read_shapes(_as_shapes(area, argument), argument, planar=crs is None)
    shapes = shapely.force_2d(series.to_numpy())
    _check_finite(shapes, argument)
    if (bad := shapely.get_dimensions(shapes) != 2).any():
        raise ValueError(
            f"`{argument}` must hold polygons, but has a {shapes[bad][0].geom_type} in "
            f"{name_rows(bad, series.index)}. Pass the outline of the study area."
        )
    if (bad := ~shapely.is_valid(shapes)).any():
        warn(
            f"`{argument}` is not valid in {name_rows(bad, series.index)} "
            f"({shapely.is_valid_reason(shapes[bad][0])}), and was mended with "
            f"`shapely.make_valid`. Check that the result's `{argument}` is the area "
            "that you meant."
        )
        shapes[bad] = shapely.make_valid(shapes[bad], method="structure")
    plain = len(shapes) == 1 and shapes[0].geom_type.endswith("Polygon")
    parts = shapely.get_parts(shapes[0] if plain else shapely.union_all(shapes))
    parts = parts[shapely.area(parts) > 0]
    if not len(parts):
        raise ValueError(
            f"`{argument}` has no area. Pass the outline of the study area."
        )
    if series.crs is None:
        return parts, crs
    if crs is None:
        vertices = shapely.get_coordinates(parts)
        check_crs(vertices, series.crs, argument, planar=True, bare=False)
        return parts, series.crs
    # The union comes first, or edges that touch would bend apart.
    whole = gpd.GeoSeries([join_parts(parts)], crs=series.crs)
    moved = read_shapes(whole, argument, crs=crs, planar=True)
    _check_finite(moved.to_numpy(), argument)
    shape = moved.iloc[0]
    if not shape.is_valid:  # Parts that touched can overlap by a rounding error.
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    return shapely.get_parts(shape), moved.crs


def join_parts(parts: np.ndarray) -> shapely.Geometry:
    """Return the parts as one polygon or multipolygon."""
    return parts[0] if len(parts) == 1 else shapely.multipolygons(parts)


def _check_finite(shapes: np.ndarray, argument: str) -> None:
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise ValueError(
            f"`{argument}` has missing or infinite coordinates. Mend them, or check "
            "its CRS."
        )


def _as_shapes(area: Any, argument: str) -> Any:
    area = as_pandas(area, argument)
    if holds_shapes(area) or not isinstance(area, Collection) or isinstance(area, str):
        return area
    if not len(area):
        return area
    if _is_loop(area):
        return _from_loops([area], argument)
    if all(map(_is_loop, area)):
        return _from_loops(area, argument)
    if not all(isinstance(value, numbers.Real) for value in area):
        return area
    bounds = np.array(area, dtype=float)
    if len(bounds) != 4 or not (bounds[:2] < bounds[2:]).all():
        raise ValueError(
            f"A `{argument}` of numbers must be (xmin, ymin, xmax, ymax), with each "
            f"minimum below its maximum; got {tuple(bounds[:8].tolist())}."
        )
    return shapely.box(*bounds)


def _is_loop(item: Any) -> bool:
    """Tell rows of coordinates, or a mapping of the columns x and y."""
    if isinstance(item, Mapping):
        return coordinate_columns(item) is not None
    try:
        return np.ndim(item) == 2
    except ValueError:  # Loops of several lengths.
        return False


def _from_loops(loops: Any, argument: str) -> gpd.GeoSeries:
    """Read rings, of which those within an odd number of others are holes."""
    tables = [pd.DataFrame(x) if isinstance(x, Mapping) else x for x in loops]
    read = [read_places(table, argument, measured=False) for table in tables]
    for ring in read:
        if len(ring) < 3:
            raise ValueError(
                f"`{argument}` needs at least 3 vertices, but has {len(ring)}. For a "
                "rectangle, pass (xmin, ymin, xmax, ymax)."
            )
    rings = [ring.coordinates for ring in read]
    filled = shapely.make_valid([shapely.Polygon(ring) for ring in rings])
    # within[i, j] says that ring i lies in ring j.
    areas = shapely.area(filled)
    within = shapely.covered_by(filled[:, None], filled) & (areas[:, None] < areas)
    depth = within.sum(axis=1)
    polygons = []
    for shell in np.flatnonzero(depth % 2 == 0):
        holes = np.flatnonzero(within[:, shell] & (depth == depth[shell] + 1))
        polygons.append(shapely.Polygon(rings[shell], [rings[k] for k in holes]))
    return gpd.GeoSeries(polygons, crs=read[0].crs)
