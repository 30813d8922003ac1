"""Reading of geometry into coordinates, on the plane or on the sphere."""

from dataclasses import dataclass, replace
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .arrays import Floats, Ints
from .checks import name_rows
from .labels import Rows
from .values import read_table

EARTH_RADIUS = 6_371_008.8
"""Mean radius of the Earth, in metres."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Places(Rows):
    """Where the units stand.

    Attributes
    ----------
    coordinates : numpy.ndarray
        x and y of each point or centroid; degrees east and north if ``spherical``.
    shapes : geopandas.array.GeometryArray
        The caller's geometry, or points for an array of coordinates.
    spherical : bool
        Whether distances are great circles, in metres.
    """

    coordinates: Floats
    shapes: gpd.array.GeometryArray
    spherical: bool

    def take(self, order: Ints) -> Self:
        """Return the rows at the positions ``order``."""
        return replace(
            self,
            coordinates=self.coordinates[order],
            shapes=self.shapes[order],
            index=self.index[order],
        )

    @property
    def crs(self) -> Any:
        """The coordinate reference system, or None."""
        return self.shapes.crs

    @property
    def slack(self) -> float:
        """Distances closer than this differ only by the rounding of coordinates."""
        size = (
            np.pi * EARTH_RADIUS if self.spherical else np.abs(self.coordinates).max()
        )
        return rounding_slack(size)

    def to_geoseries(self) -> gpd.GeoSeries:
        """Return the geometry with its labels."""
        return gpd.GeoSeries(self.shapes, index=self.index)

    def cartesian(self) -> Floats:
        """Coordinates about the origin in which near means near.

        On the sphere they have three columns, and a straight distance between them
        is a chord in metres: see :func:`chord_to_arc`.
        """
        if not self.spherical:
            middle = (self.coordinates.min(axis=0) + self.coordinates.max(axis=0)) / 2
            return self.coordinates - middle
        east, north = np.radians(self.coordinates).T
        ring = np.cos(north)
        axes = ring * np.cos(east), ring * np.sin(east), np.sin(north)
        return EARTH_RADIUS * np.column_stack(axes)


def rounding_slack(size: float) -> float:
    """Bound what the rounding of coordinates up to ``size`` does to a distance."""
    return 16 * float(np.finfo(float).eps * size)


def chord_to_arc(chord: Any) -> Any:
    """Turn straight distances through the Earth into great circles."""
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1))


def arc_to_chord(arc: Any) -> Any:
    """Turn great circles into straight distances through the Earth."""
    return 2 * EARTH_RADIUS * np.sin(np.minimum(arc / (2 * EARTH_RADIUS), np.pi / 2))


def read_places(
    geometry: Any, argument: str = "geometry", *, crs: Any = None, planar: bool = False
) -> Places:
    """Read a GeoDataFrame, a GeoSeries, shapely objects or an array of coordinates.

    Geometry with a CRS is brought to ``crs`` where that is given. With ``planar``,
    degrees are refused.
    """
    if not holds_shapes(geometry):
        table = read_table(geometry, argument)
        if table.values.shape[1] != 2:
            raise ValueError(
                f"`{argument}` must be a GeoDataFrame, a GeoSeries or coordinates in "
                f"two columns, but it has shape {table.values.shape}."
            )
        return Places(
            coordinates=table.values,
            shapes=gpd.points_from_xy(*table.values.T),
            spherical=False,
            argument=argument,
            index=table.index,
            labelled=table.labelled,
        )
    series = read_shapes(geometry, argument, crs=crs, planar=planar)
    spherical = series.crs is not None and series.crs.is_geographic
    coordinates = _centroids(series, spherical)
    if (bad := ~np.isfinite(coordinates).all(axis=1)).any():
        raise ValueError(
            f"`{argument}` has missing or infinite coordinates in "
            f"{name_rows(bad, series.index)}. Mend those rows, or drop them from "
            "every input."
        )
    places = Places(
        coordinates=coordinates,
        shapes=series.array.copy(),
        spherical=False,
        argument=argument,
        index=series.index,
        labelled=isinstance(geometry, pd.Series | pd.DataFrame),
    )
    return on_sphere(places) if spherical else places


def read_shapes(
    geometry: Any, argument: str, *, crs: Any = None, planar: bool = False
) -> gpd.GeoSeries:
    """Read one shape or many as a GeoSeries, with none of them missing or empty.

    ``crs`` and ``planar`` are as in :func:`read_places`.
    """
    if not holds_shapes(geometry):
        raise TypeError(
            f"`{argument}` must be a GeoDataFrame, a GeoSeries or shapely geometry, "
            f"not {type(geometry).__name__}."
        )
    is_frame = isinstance(geometry, gpd.GeoDataFrame)
    series = geometry.geometry if is_frame else gpd.GeoSeries(geometry)
    if not len(series):
        raise ValueError(f"`{argument}` is empty: it has no rows.")
    shapes = series.to_numpy()
    if (bad := shapely.is_missing(shapes) | shapely.is_empty(shapes)).any():
        raise ValueError(
            f"`{argument}` has a missing or empty geometry in "
            f"{name_rows(bad, series.index)}. Mend those rows, or drop them from "
            "every input."
        )
    if crs is not None and series.crs is not None:
        series = series.to_crs(crs)
    if planar and series.crs is not None and series.crs.is_geographic:
        raise ValueError(
            f"`{argument}` is in degrees ({series.crs.name}), and this method needs a "
            f"plane. Project it: `{argument}.to_crs({argument}.estimate_utm_crs())`."
        )
    return series


def on_sphere(places: Places) -> Places:
    """Take the coordinates as longitude and latitude, converting projected ones."""
    if places.spherical:
        return places
    if places.crs is not None and not places.crs.is_geographic:
        degrees = read_places(places.to_geoseries(), places.argument, crs="EPSG:4326")
        return replace(degrees, labelled=places.labelled)
    if (bad := (np.abs(places.coordinates) > (360, 90)).any(axis=1)).any():
        raise ValueError(
            f"`{places.argument}` should hold longitude and latitude, but is out of "
            f"range in {name_rows(bad, places.index)}. Check that longitude comes "
            "first, or give the true CRS with `.set_crs(..., allow_override=True)`."
        )
    return replace(places, spherical=True)


def holds_shapes(geometry: Any) -> bool:
    """Tell geometry from coordinates and other values."""
    if isinstance(geometry, gpd.GeoDataFrame | gpd.GeoSeries | shapely.Geometry):
        return True
    if isinstance(geometry, np.ndarray) and geometry.dtype != object:
        return False
    sequence = list | tuple | np.ndarray | pd.Series | gpd.array.GeometryArray
    return isinstance(geometry, sequence) and any(
        isinstance(item, shapely.Geometry) for item in geometry
    )


def _centroids(series: gpd.GeoSeries, spherical: bool) -> Floats:
    shapes = series.to_numpy().copy()
    degree = 1.0
    if spherical:
        degree = round(np.degrees(series.crs.axis_info[0].unit_conversion_factor), 12)
        # A shape cut by the 180th meridian is narrower with longitudes 0 to 360.
        for row in np.flatnonzero(_widths(shapes) > 180):
            joined = shapely.transform(
                shapes[row], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])
            )
            if _widths(joined) < 180:
                shapes[row] = joined
    extended = shapely.get_type_id(shapes) != shapely.GeometryType.POINT
    shapes[extended] = shapely.centroid(shapes[extended])
    return degree * np.column_stack([shapely.get_x(shapes), shapely.get_y(shapes)])


def _widths(shapes: Any) -> Any:
    bounds = shapely.bounds(shapes)
    return bounds[..., 2] - bounds[..., 0]
