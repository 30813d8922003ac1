"""Reading of points, what they carry, and their window."""

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._core.arrays import Floats
from .._core.categories import Labels
from .._core.checks import check_size, listing, name_rows
from .._core.frames import as_pandas
from .._core.geometry import Places, read_places
from .._core.labels import align
from .._core.missing import Missing, drop_missing
from .._core.values import Variable, read_variable
from ._perimeter import Perimeter
from ._window import Window, infer_window, read_window

_NEIGHBOURS = 1000


@dataclass(frozen=True, eq=False)
class Pattern:
    """Checked points in their window, with ``xy`` measured as the perimeter is.

    ``column`` is what the points carry, in their order: a ``Variable``, ``Labels`` or
    None.
    """

    places: Places
    column: Any
    dropped: pd.Index
    window: Window
    perimeter: Perimeter
    xy: Floats

    def width(self) -> float:
        """Measure the short side of the smallest rectangle round the window."""
        centred = shapely.multipoints(self.perimeter.edges[:, :2])
        corners = shapely.get_coordinates(shapely.oriented_envelope(centred))
        return float(np.hypot(*np.diff(corners[:3], axis=0).T).min())

    def default_reach(self) -> float:
        """Choose the largest radius: a quarter of the window's width, or less.

        It is less where a point would have over a thousand neighbours by chance.
        """
        crowded = np.sqrt(_NEIGHBOURS * self.perimeter.area / (np.pi * len(self.xy)))
        return float(min(self.width() / 4, crowded))

    @property
    def anchors(self) -> Floats:
        """The points that an inferred window rests on."""
        return self.xy[self.window.anchors]

    def free_area(self) -> Perimeter:
        """Return where points can move to without changing an inferred window."""
        if self.window.forbidden is None:
            return self.perimeter
        free = self.window.shape - self.window.forbidden
        if free.area < 1e-3 * self.perimeter.area:
            return self.perimeter
        inner = Perimeter.of(free)
        edges = inner.edges + np.tile(inner.origin - self.perimeter.origin, 2)
        return replace(self.perimeter, edges=edges, area=inner.area)


def read_pattern(
    points: Any, window: Any, missing: Missing, column: Variable | Labels | None = None
) -> Pattern:
    """Check the points and the window, and bring a column into their order."""
    if _is_point_pattern(points):
        points, window = _unpack(points, window)
    places = read_events(points, missing, planar=True)
    if column is None:
        places, dropped = drop_missing(places)
    else:
        column, places, dropped = drop_missing(*align(column, places))
    check_size(len(places), 2, "A curve of distances")
    if window is None or isinstance(window, str):
        kind = "convex" if window is None else window
        region = infer_window(kind, places.coordinates, places.crs)
    else:
        region = read_window(window, places.crs)
    perimeter = Perimeter.of(region.shape)
    xy = np.ascontiguousarray(places.coordinates - perimeter.origin)
    _check_inside(xy, perimeter, places.index)
    return Pattern(places, column, dropped, region, perimeter, xy)


def read_events(points: Any, missing: Missing, *, planar: bool) -> Places:
    """Read places, of which each row is one."""
    if _is_point_pattern(points):
        points, _ = _unpack(points, "bbox")
    return read_places(points, "points", planar=planar, missing=missing, events=True)


def read_marked(marks: Any, points: Any, window: Any, missing: Missing) -> Pattern:
    """Read points with sizes: none is negative, and some pair has weight."""
    _refuse_kinds(marks)
    pattern = read_pattern(
        points, window, missing, read_variable(marks, "marks", missing=missing)
    )
    variable = pattern.column
    variable.check_not_negative(
        "A mark is a size, such as employees or residents. Mend those rows, or drop "
        "them from every input."
    )
    if np.count_nonzero(variable.values) < 2:
        raise ValueError(
            f"{variable.title} must be above zero in at least two rows, or no pair "
            "has any weight. Use `RipleyK` for the points alone."
        )
    return pattern


def _refuse_kinds(marks: Any) -> None:
    """Refuse categories, and text in which nothing looks like a number."""
    column = as_pandas(marks, "marks")
    if isinstance(column, pd.DataFrame) and column.shape[1] == 1:
        column = column.iloc[:, 0]
    if not isinstance(column, pd.Series | pd.Categorical | list | tuple | np.ndarray):
        return
    if np.ndim(column) != 1 or (series := pd.Series(column)).dtype.kind not in "OSU":
        return
    values = series.dropna().unique().tolist()
    if isinstance(series.dtype, pd.CategoricalDtype):
        are_kinds = any(isinstance(value, str) for value in values)
    else:
        texts = pd.Series([v for v in values if isinstance(v, str)], dtype=object)
        numeric = texts.str.fullmatch(r"\W*\d[\d\W]*").sum() + len(values) - len(texts)
        are_kinds = numeric < len(values) / 2
    if are_kinds:
        raise ValueError(
            f"`marks` must be sizes, but holds kinds: {listing(values, 3)}. To see "
            "where a kind concentrates, use `MarconPuech` or `DurantonOverman`; for "
            "one kind about another in a window, use `CrossK`."
        )


def _is_point_pattern(points: Any) -> bool:
    # Whoever holds a PointPattern has imported pointpats, which is slow to load.
    pointpats = sys.modules.get("pointpats")
    return isinstance(points, getattr(pointpats, "PointPattern", ()))


def _unpack(pattern: Any, window: Any) -> tuple[Any, Any]:
    """Take the coordinates of a PointPattern, and its window unless one is given."""
    points = pattern.points
    if window is None:
        # A pattern that was given no window has made one of its own bounding box.
        own_box = read_window(pattern.window).shape.equals(shapely.box(*pattern.mbb))
        window = "bbox" if own_box else pattern.window
    numbered = points.index.equals(pd.RangeIndex(len(points)))
    return (points.to_numpy() if numbered else points), window


def _check_inside(xy: Floats, perimeter: Perimeter, index: pd.Index) -> None:
    gaps = np.zeros(len(xy))
    if not (inside := perimeter.contains(xy)).all():
        tree = shapely.STRtree(shapely.linestrings(perimeter.edges.reshape(-1, 2, 2)))
        gaps[~inside] = tree.query_nearest(
            shapely.points(xy[~inside]), return_distance=True, all_matches=False
        )[1]
    if (outside := gaps > 4 * perimeter.slack).any():
        distances = listing(float(f"{gap:.3g}") for gap in gaps[outside])
        raise ValueError(
            f"`points` lies outside `window` in {name_rows(outside, index)}, by "
            f"distances of {distances}. Drop those rows from every input, widen the "
            "window with `.buffer(...)`, or check that both have the right CRS."
        )
