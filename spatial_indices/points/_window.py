"""Reading of the region in which the points were looked for."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull, Delaunay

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
        The positions of the points that an inferred window rests on.
    forbidden : shapely.Geometry or None
        Where a further point would have changed an inferred alpha shape.
    """

    shape: Any
    crs: Any = None
    source: str = "given"
    anchors: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    forbidden: Any = None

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

    forbidden = None
    if kind == "convex":
        anchors = prepare_hull(centred, kind).vertices
        shape = shapely.convex_hull(shapely.multipoints(xy[anchors]))
    elif kind == "bbox":
        anchors = np.union1d(xy.argmin(axis=0), xy.argmax(axis=0))
        shape = shapely.box(*prepare_hull(xy, kind))
    else:
        alpha = prepare_hull(np.unique(centred, axis=0), kind)
        anchors, discs = _carved_triangles(alpha, centred)
        shape, forbidden = shapely.transform(
            [alpha, discs], lambda vertices: vertices + xy.mean(axis=0)
        )
    source = _INFERRED[kind]
    return Window(read_window(shape).shape, crs, source, anchors, forbidden)


def _carved_triangles(alpha: Any, xy: Floats) -> tuple[Ints, Any]:
    """Return the points that an alpha shape rests on, and the discs that are empty.

    The shape is the hull less some Delaunay triangles. Those stay as long as their
    corners do, and no point enters the circle through them.
    """
    mesh = Delaunay(xy)
    middles = xy[mesh.simplices].mean(axis=1)
    carved = mesh.simplices[~shapely.intersects_xy(alpha, *middles.T)]
    a, b, c = (xy[carved] @ [1, 1j]).T
    b, c = b - a, c - a
    # A sliver's circle is all but a half-plane, which lies outside the hull.
    area = (b.conj() * c).imag
    solid = np.abs(area) > 1e-6 * np.abs(b * c)
    a, b, c, area = a[solid], b[solid], c[solid], area[solid]
    centre = (np.abs(b) ** 2 * c - np.abs(c) ** 2 * b) / (2j * area)
    points = shapely.points((a + centre).real, (a + centre).imag)
    discs = shapely.union_all(shapely.buffer(points, np.abs(centre), quad_segs=32))
    return np.union1d(carved, mesh.convex_hull).astype(int), discs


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
