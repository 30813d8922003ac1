"""Reading of the region in which the points were looked for."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from .._core.areas import join_parts, read_area
from .._core.arrays import Floats, Ints
from .._core.checks import check_choice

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
    parts, crs = read_area(_as_shapes(window), "window", crs)
    return Window(join_parts(parts), crs)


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
    return window
