"""Reading of the region in which the points were looked for."""

import numbers
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import ConvexHull

from .._core.arrays import Floats, Ints
from .._core.checks import check_choice, name_rows, warn
from .._core.geometry import read_shapes

_INFERRED = {
    "convex": "convex hull of the points",
    "bbox": "bounding box of the points",
    "alpha": "alpha shape of the points",
}


@dataclass(frozen=True, eq=False)
class Window:
    """A valid polygon or multipolygon, and where it came from.

    Attributes
    ----------
    shape : shapely.Geometry
        The window, in the caller's coordinates.
    crs : pyproj.CRS or None
        Their reference system.
    source : str
        ``"given"``, or how the window was inferred.
    anchors : numpy.ndarray
        The positions of the points that an inferred hull or box rests on.
    """

    shape: Any
    crs: Any = None
    source: str = "given"
    anchors: Ints = field(default_factory=lambda: np.empty(0, dtype=int))

    @property
    def radius(self) -> float:
        """The radius of the smallest circle round the window."""
        return float(shapely.minimum_bounding_radius(self.shape))


def read_window(window: Any, crs: Any = None) -> Window:
    """Read polygons, four bounds or a pointpats window into one valid shape."""
    if window is None or isinstance(window, str):
        raise TypeError(
            "`window` must be polygons or (xmin, ymin, xmax, ymax) here, since there "
            f"are no points to infer it from; got {window!r}."
        )
    series = read_shapes(_as_shapes(window), "window", crs=crs, planar=True)
    if not np.isfinite(series.total_bounds).all():
        raise ValueError(
            "`window` has missing or infinite coordinates. Mend them, or check its CRS."
        )
    if (flat := shapely.get_dimensions(series.to_numpy()) < 2).any():
        raise ValueError(
            f"`window` must hold polygons, but has a {series[flat].iloc[0].geom_type} "
            f"in {name_rows(flat, series.index)}. Pass the area that was surveyed, or "
            "'convex' to infer it from the points."
        )
    parts = shapely.get_parts(shapely.union_all(_mend(series)))
    parts = parts[shapely.area(parts) > 0]
    if not len(parts):
        raise ValueError("`window` has no area. Pass the area that was surveyed.")
    shape = parts[0] if len(parts) == 1 else shapely.multipolygons(parts)
    return Window(shape, crs if series.crs is None else series.crs)


def infer_window(kind: str, xy: Floats, crs: Any) -> Window:
    """Draw a convex hull, a box or an alpha shape round the points."""
    check_choice(kind, "window", _INFERRED)
    centred = xy - xy.mean(axis=0)
    spread = np.ptp(xy, axis=0) if kind == "bbox" else np.linalg.svdvals(centred)
    if spread.min() <= max(1e-12 * spread.max(), 8 * np.spacing(np.abs(xy).max())):
        raise ValueError(
            "The points lie on one line, so no window can be inferred from them. Pass "
            "the area that was surveyed as `window`."
        )
    from pointpats.geometry import prepare_hull

    if kind == "convex":
        anchors = prepare_hull(centred, kind).vertices
        shape = shapely.convex_hull(shapely.multipoints(xy[anchors]))
    elif kind == "bbox":
        anchors = np.union1d(xy.argmin(axis=0), xy.argmax(axis=0))
        shape = shapely.box(*prepare_hull(xy, kind))
    else:
        anchors = np.empty(0, dtype=int)
        alpha = prepare_hull(np.unique(centred, axis=0), kind)
        shape = shapely.transform(alpha, lambda vertices: vertices + xy.mean(axis=0))
    return Window(read_window(shape).shape, crs, _INFERRED[kind], anchors)


def _as_shapes(window: Any) -> Any:
    if isinstance(window, ConvexHull):
        return shapely.Polygon(window.points[window.vertices])
    if hasattr(window, "parts") and hasattr(window, "holes"):
        # A libpysal polygon, which does not say which part each hole is in.
        rings = [ring for ring in window.parts + window.holes if ring]
        shape = shapely.Polygon()
        for ring in rings:
            shape = shape.symmetric_difference(shapely.Polygon(ring))
        return shape
    is_sequence = isinstance(window, list | tuple) or np.ndim(window) == 1
    if is_sequence and len(window) and all(isinstance(v, numbers.Real) for v in window):
        bounds = np.array(window, dtype=float)
        if len(bounds) != 4 or not (bounds[:2] < bounds[2:]).all():
            raise ValueError(
                "A `window` of numbers must be (xmin, ymin, xmax, ymax), with each "
                f"minimum below its maximum; got {tuple(bounds[:8].tolist())}."
            )
        return shapely.box(*bounds)
    return window


def _mend(series: gpd.GeoSeries) -> Any:
    shapes = shapely.force_2d(series.to_numpy())
    if (invalid := ~shapely.is_valid(shapes)).any():
        warn(
            f"`window` is not a valid polygon in {name_rows(invalid, series.index)} "
            f"({shapely.is_valid_reason(shapes[invalid][0])}), and was mended with "
            "`shapely.make_valid`. Plot it to check that it is the area you meant."
        )
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure")
    return shapes
