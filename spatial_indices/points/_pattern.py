"""Reading of points, their marks, their window and the radii."""

import numbers
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._core.arrays import Floats
from .._core.checks import check_integer, check_size, listing, name_rows
from .._core.geometry import Places, read_places
from .._core.labels import align
from .._core.memory import check_memory
from .._core.values import Variable, read_variable
from ._perimeter import Perimeter
from ._window import Window, infer_window, read_window

_NEIGHBOURS = 1000
_RADII = 100


@dataclass(frozen=True, eq=False)
class Pattern:
    """Checked points in their window, with ``xy`` measured as the perimeter is."""

    places: Places
    marks: Variable | None
    window: Window
    perimeter: Perimeter
    xy: Floats

    def default_reach(self) -> float:
        """Choose the largest radius: a quarter of the window's width, or less.

        It is less where a point would have over a thousand neighbours by chance.
        """
        centred = shapely.multipoints(self.perimeter.edges[:, :2])
        corners = shapely.get_coordinates(shapely.oriented_envelope(centred))
        width = np.hypot(*np.diff(corners[:3], axis=0).T).min()
        crowded = np.sqrt(_NEIGHBOURS * self.perimeter.area / (np.pi * len(self.xy)))
        return float(min(width / 4, crowded))

    def support(self, support: Any) -> Floats:
        """Return the caller's radii, or space them evenly up to the default reach."""
        if support is not None and not isinstance(support, numbers.Integral):
            return read_radii(support)
        count = check_integer(
            _RADII if support is None else support, "support", minimum=1
        )
        check_memory(200.0 * count, f"A curve of {count:,} radii", "Use fewer radii.")
        return self.default_reach() * np.arange(1, count + 1) / count


def read_pattern(points: Any, window: Any, marks: Variable | None = None) -> Pattern:
    """Check the points and the window, and bring the marks into their order."""
    if _is_point_pattern(points):
        points, window = _unpack(points, window)
    places = read_places(points, "points", planar=True)
    if marks is not None:
        marks, places = align(marks, places)
    check_size(len(places), 2, "A K function")
    if window is None or isinstance(window, str):
        kind = "convex" if window is None else window
        region = infer_window(kind, places.coordinates, places.crs)
    else:
        region = read_window(window, places.crs)
    perimeter = Perimeter.of(region.shape)
    xy = np.ascontiguousarray(places.coordinates - perimeter.origin)
    _check_inside(xy, perimeter, places.index)
    return Pattern(places, marks, region, perimeter, xy)


def read_marks(marks: Any) -> Variable:
    """Read sizes: none is negative, and at least one pair has some weight."""
    variable = read_variable(marks, "marks")
    variable.check_not_negative(
        "A mark is a size, such as employees or residents. Mend those rows, or drop "
        "them from every input."
    )
    if len(variable) > 1 and np.count_nonzero(variable.values) < 2:
        raise ValueError(
            f"{variable.title} must be above zero in at least two rows, or no pair "
            "has any weight. Use `RipleyK` for the points alone."
        )
    return variable


def read_radii(support: Any) -> Floats:
    """Read radii that rise from zero or more."""
    if isinstance(support, numbers.Real):
        raise TypeError(
            f"`support` must be the radii, not {support!r}. Pass `[{support}]` for one "
            f"radius, or `numpy.linspace(0, {support}, 101)` for a curve up to it."
        )
    if isinstance(support, tuple) and 0 < len(support) <= 3:
        raise TypeError(
            f"`support={support}` could be radii or, as in pointpats, a range. Pass "
            f"`{list(support)}` for radii, or `numpy.linspace(start, stop, number)`."
        )
    variable = read_variable(support, "support")
    variable.check_not_negative("A radius is a distance.")
    radii = variable.values
    if (falls := np.diff(radii, prepend=-1) <= 0).any():
        raise ValueError(
            f"`support` must rise, but does not in {name_rows(falls)}. Pass "
            "`numpy.unique(support)`."
        )
    return radii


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
