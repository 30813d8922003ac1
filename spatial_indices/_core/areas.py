"""Reading of a study area into valid polygons that do not overlap."""

import numbers
from typing import Any

import numpy as np
import shapely

from .checks import name_rows, warn
from .geometry import holds_shapes, read_places, read_shapes


def read_area(area: Any, argument: str, crs: Any) -> tuple[np.ndarray, Any]:
    """Return the parts of an area on the plane, and their CRS.

    ``area`` is polygons, whose union is taken, or the coordinates of one ring, or
    (xmin, ymin, xmax, ymax). It is brought to ``crs`` where both have one.
    """
    series = read_shapes(_as_shapes(area, argument), argument, crs=crs, planar=True)
    shapes = shapely.force_2d(series.to_numpy())
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise ValueError(
            f"`{argument}` has missing or infinite coordinates. Mend them, or check "
            "its CRS."
        )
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
    return parts, crs if series.crs is None else series.crs


def join_parts(parts: np.ndarray) -> shapely.Geometry:
    """Return the parts as one polygon or multipolygon."""
    return parts[0] if len(parts) == 1 else shapely.multipolygons(parts)


def _as_shapes(area: Any, argument: str) -> Any:
    if holds_shapes(area) or not np.ndim(area) or not len(area):
        return area
    if np.ndim(area) == 2:
        ring = read_places(area, argument).coordinates
        if len(ring) < 3:
            raise ValueError(
                f"`{argument}` needs at least 3 vertices, but has {len(ring)}. For a "
                "rectangle, pass (xmin, ymin, xmax, ymax)."
            )
        return shapely.Polygon(ring)
    if not all(isinstance(value, numbers.Real) for value in area):
        return area
    bounds = np.array(area, dtype=float)
    if len(bounds) != 4 or not (bounds[:2] < bounds[2:]).all():
        raise ValueError(
            f"A `{argument}` of numbers must be (xmin, ymin, xmax, ymax), with each "
            f"minimum below its maximum; got {tuple(bounds[:8].tolist())}."
        )
    return shapely.box(*bounds)
