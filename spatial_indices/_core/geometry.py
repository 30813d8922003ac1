"""Reading of geometry into coordinates, on the plane or on the sphere."""

from dataclasses import dataclass, replace
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .arrays import Bools, Floats, Ints
from .checks import check_choice, listing, name_rows
from .columns import coordinate_columns
from .crs import angle_unit, check_crs, reproject
from .frames import as_pandas, is_labelled, shape_columns
from .labels import Rows
from .missing import Missing, check_gaps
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
    def gaps(self) -> Bools:
        """The rows that have no geometry."""
        return np.isnan(self.coordinates.max(axis=1))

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
    geometry: Any,
    argument: str = "geometry",
    *,
    crs: Any = None,
    planar: bool = False,
    metric: str | None = None,
    missing: Missing | None = None,
    events: bool = False,
    measured: bool = True,
) -> Places:
    """Read a GeoDataFrame, a GeoSeries, shapely objects or a table of coordinates.

    Parameters
    ----------
    crs : optional
        Geometry with a CRS is brought to this one.
    planar : bool
        Refuse degrees.
    metric : {None, "euclidean", "haversine"}
        The caller's word on whether the coordinates are a plane or the sphere.
    missing : {None, "raise", "drop"}
        With "drop", a missing geometry has NaN coordinates.
    events : bool
        Each row is one event, so a row of several points is refused.
    measured : bool
        Distances will be measured, so warn where they would be false.
    """
    check_choice(metric, "metric", (None, "euclidean", "haversine"))
    labelled, geometry = is_labelled(geometry), as_pandas(geometry, argument)
    if bare := not holds_shapes(geometry):
        geometry = _as_points(geometry, argument, missing, metric == "euclidean")
    refuse_degrees = planar or metric == "euclidean"
    series = read_shapes(
        geometry, argument, crs=crs, planar=refuse_degrees, missing=missing, bare=bare
    )
    if events:
        _check_single(series, argument)
    spherical = series.crs is not None and series.crs.is_geographic
    coordinates = _centroids(series, spherical)
    if missing == "drop" and (bad := np.isinf(coordinates).any(axis=1)).any():
        raise ValueError(
            f"`{argument}` has infinite coordinates in {name_rows(bad, series.index)}. "
            "Mend those rows, or check the CRS."
        )
    gaps = ~np.isfinite(coordinates).all(axis=1)
    problem = f"`{argument}` has missing or infinite coordinates"
    check_gaps(gaps, series.index, problem, missing)
    places = Places(
        coordinates=coordinates,
        shapes=series.array.copy(),
        spherical=False,
        argument=argument,
        index=series.index,
        labelled=labelled,
    )
    if spherical or metric == "haversine":
        return on_sphere(places)
    if measured and (series.crs is not None or (crs is None and metric is None)):
        check_crs(coordinates[~gaps], series.crs, argument, planar=planar, bare=bare)
    return places


def read_shapes(
    geometry: Any,
    argument: str,
    *,
    crs: Any = None,
    planar: bool = False,
    missing: Missing | None = None,
    bare: bool = False,
) -> gpd.GeoSeries:
    """Read one shape or many as a GeoSeries.

    The options are those of :func:`read_places`. ``bare`` says that the caller gave
    numbers, which have no ``to_crs``.
    """
    if not holds_shapes(geometry):
        raise TypeError(
            f"`{argument}` must be a GeoDataFrame, a GeoSeries or shapely geometry, "
            f"not {type(geometry).__name__}."
        )
    if isinstance(geometry, pd.DataFrame):
        geometry = _geometry_column(geometry, argument)
    series = gpd.GeoSeries(geometry)
    if not len(series):
        raise ValueError(f"`{argument}` is empty: it has no rows.")
    shapes = series.to_numpy()
    gaps = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    problem = f"`{argument}` has a missing or empty geometry"
    check_gaps(gaps, series.index, problem, missing)
    if crs is not None and series.crs is not None:
        series = reproject(series, crs)
    if planar and series.crs is not None and series.crs.is_geographic:
        first = f"`{argument} = geopandas.GeoSeries.from_xy(lon, lat, crs=4326)`, then "
        raise ValueError(
            f"`{argument}` is in degrees ({series.crs.name}), and this method needs a "
            f"plane. Project it: {first if bare else ''}"
            f"`{argument}.to_crs({argument}.estimate_utm_crs())`."
        )
    return series


def _active_geometry(frame: pd.DataFrame) -> Any:
    name = getattr(frame, "active_geometry_name", None)
    return name if name in frame.columns else None


def _geometry_column(frame: pd.DataFrame, argument: str) -> pd.Series:
    """Find the geometry, also in a frame that a merge made a plain DataFrame."""
    if (active := _active_geometry(frame)) is not None:
        return frame[active]
    names = list(frame.columns[shape_columns(frame)])
    if "geometry" in names:
        return frame["geometry"]
    if len(names) > 1:
        raise ValueError(
            f"`{argument}` has several columns of geometry: {listing(names)}. Pass "
            "one of them."
        )
    return frame[names[0]]


def _as_points(
    data: Any, argument: str, missing: Missing | None, plane: bool
) -> gpd.GeoSeries:
    """Read two columns, by their names where those say which is which."""
    named = coordinate_columns(data.columns) if isinstance(data, pd.DataFrame) else None
    if named:
        data = data[[named.x, named.y]]
    elif isinstance(data, pd.DataFrame) and "geometry" in data.columns:
        raise ValueError(
            f"The column 'geometry' of `{argument}` holds no shapes. Read it with "
            "`geopandas.GeoSeries.from_wkt` or `from_wkb`, giving its `crs`."
        )
    table = read_table(data, argument, missing=missing)
    if table.values.shape[1] != 2:
        raise ValueError(
            f"`{argument}` must be a GeoDataFrame, a GeoSeries or coordinates in "
            f"two columns, but it has shape {table.values.shape}."
        )
    # Projected coordinates are sometimes called longitude and latitude too.
    projected = (np.abs(table.values) > 360).all(axis=1).mean() > 0.5
    degrees = named and named.angles and not (plane or projected)
    points = gpd.points_from_xy(*table.values.T, crs="EPSG:4326" if degrees else None)
    points[table.gaps] = None
    return gpd.GeoSeries(points, table.index)


def _check_single(series: gpd.GeoSeries, argument: str) -> None:
    shapes = series.to_numpy()
    several = (shapely.get_dimensions(shapes) == 0) & (
        shapely.get_num_coordinates(shapes) > 1
    )
    if several.any():
        raise ValueError(
            f"`{argument}` has several points in {name_rows(several, series.index)}, "
            "and each row must be one event. Give every point its own row, with "
            "`gdf.explode(ignore_index=True)`."
        )


def on_sphere(places: Places) -> Places:
    """Take the coordinates as longitude and latitude, converting projected ones."""
    if places.spherical:
        return places
    if places.crs is not None and not places.crs.is_geographic:
        degrees = read_places(
            places.to_geoseries(), places.argument, crs="EPSG:4326", missing="drop"
        )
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
    if isinstance(geometry, gpd.GeoSeries | shapely.Geometry):
        return True
    if isinstance(geometry, pd.DataFrame):
        return _active_geometry(geometry) is not None or any(shape_columns(geometry))
    if isinstance(geometry, np.ndarray) and geometry.dtype != object:
        return False
    sequence = list | tuple | np.ndarray | pd.Series | gpd.array.GeometryArray
    return isinstance(geometry, sequence) and any(
        isinstance(item, shapely.Geometry) for item in geometry
    )


def _centroids(series: gpd.GeoSeries, spherical: bool) -> Floats:
    shapes = series.to_numpy().copy()
    if spherical:
        for row in np.flatnonzero(_widths(shapes) > 180):
            shapes[row] = _across_the_date_line(shapes[row])
    extended = shapely.get_type_id(shapes) != shapely.GeometryType.POINT
    shapes[extended] = shapely.centroid(shapes[extended])
    shapes[shapely.is_empty(shapes)] = None
    degree = angle_unit(series.crs) if spherical else 1.0
    return degree * np.column_stack([shapely.get_x(shapes), shapely.get_y(shapes)])


def _across_the_date_line(shape: shapely.Geometry) -> shapely.Geometry:
    """Give longitudes 0 to 360 to a shape that the 180th meridian cuts.

    Such a shape is in narrow parts, or else lies wholly near that meridian. Any other
    is as wide as it looks.
    """
    joined = shapely.transform(
        shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])
    )
    in_parts = _widths(shapely.get_parts(shape)).max() <= 180
    return joined if 0 < _widths(joined) < (180 if in_parts else 60) else shape


def _widths(shapes: Any) -> Any:
    bounds = shapely.bounds(shapes)
    return bounds[..., 2] - bounds[..., 0]
