"""What a coordinate reference system does to distances and to edges."""

import functools
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from .arrays import Floats
from .checks import warn

MAX_STRETCH = 0.02
_SAMPLE = 64
# As shares of the shapes' extent: the bend of an edge that is worth following, and
# how closely it is then followed.
_BENT, _FOLLOWED = 2e-4, 1e-5


def angle_unit(crs: Any) -> float:
    """Degrees in one unit of a geographic CRS."""
    return round(np.degrees(crs.axis_info[0].unit_conversion_factor), 12)


def reproject(series: gpd.GeoSeries, crs: Any) -> gpd.GeoSeries:
    """Bring shapes to ``crs``, adding vertices where their edges would bend."""
    if series.crs == crs:
        return series.to_crs(crs)
    longest = _longest_straight_edge(series, crs)
    return (series if longest is None else series.segmentize(longest)).to_crs(crs)


def _longest_straight_edge(series: gpd.GeoSeries, crs: Any) -> float | None:
    """Find the length of an edge that stays straight; None if all of them do.

    An edge of length l leaves its chord by s = c l^2, so one of l sqrt(t / s) leaves
    it by t.
    """
    parts = shapely.get_parts(series.to_numpy())
    lines = parts[shapely.get_dimensions(parts) == 1]
    xy, line = shapely.get_coordinates(
        np.concatenate([shapely.get_rings(parts), lines]), return_index=True
    )
    joined = (line[1:] == line[:-1]) & (xy[1:] != xy[:-1]).any(axis=1)
    if not joined.any():
        return None
    starts, steps = xy[:-1][joined], np.diff(xy, axis=0)[joined]
    along = starts + np.array([0, 0.25, 0.5, 1])[:, None, None] * steps
    move = pyproj.Transformer.from_crs(series.crs, crs, always_xy=True).transform
    x, y = move(along[..., 0], along[..., 1])
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return None
    if pyproj.CRS(crs).is_geographic:
        x = np.unwrap(x, period=360, axis=0)
    extent = np.hypot(np.ptp(x), np.ptp(y))
    x, y = x[1:] - x[0], y[1:] - y[0]
    chord = np.maximum(np.hypot(x[-1], y[-1]), 1e-9 * extent)
    bend = np.abs(x * y[-1] - y * x[-1]).max(axis=0) / chord
    if not bend.max() > _BENT * extent:
        return None
    bent = bend > _FOLLOWED * extent
    return np.min(np.hypot(*steps[bent].T) * np.sqrt(_FOLLOWED * extent / bend[bent]))


def check_crs(xy: Floats, crs: Any, argument: str, *, planar: bool, bare: bool) -> None:
    """Warn where distances between coordinates on a plane are not true distances.

    ``planar`` says that the method cannot take degrees instead, and ``bare`` that
    the caller gave numbers and no geometry.
    """
    if not len(xy) or (crs is not None and not crs.is_projected):
        return
    if not _look_like_degrees(xy, bare):
        if crs is not None:
            _check_stretch(xy, crs, argument, planar)
        return
    if crs is not None:
        state = f"is said to be in {crs.name}"
        call = f"{argument}.set_crs(4326, allow_override=True)"
    elif bare:
        state = "has no CRS"
        call = "geopandas.GeoSeries.from_xy(longitude, latitude).set_crs(4326)"
    else:
        state, call = "has no CRS", f"{argument}.set_crs(4326)"
    (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
    warn(
        f"`{argument}` {state} and is taken as a plane, but its coordinates (x from "
        f"{west:.4g} to {east:.4g}, y from {south:.4g} to {north:.4g}) look like "
        f"longitude and latitude. If they are, pass `{call}`"
        + (", projected with `to_crs`." if planar else ".")
    )


def _look_like_degrees(xy: Floats, bare: bool) -> bool:
    """Tell degrees from made-up coordinates, which are whole or hug the origin."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    size = np.maximum(-low, high)
    if (size > (180 if low[0] < 0 else 360, 90)).any() or not (2 * xy % 1).any():
        return False
    margin = (high - low).max() / 4
    if (low < margin).all() and (high > -margin).all():
        return bool(low[0] < (-100 if bare else -15))  # The world, or Africa.
    return bool(size.max() > (20 if bare else 2))


def _check_stretch(xy: Floats, crs: Any, argument: str, planar: bool) -> None:
    extremes = [*xy.argmin(axis=0), *xy.argmax(axis=0)]
    sample = np.vstack([xy[extremes], xy[:: max(1, len(xy) // _SAMPLE)]])
    scales, east, north = scale_factors(sample, crs)
    if not len(scales) or np.abs(scales - 1).max() <= MAX_STRETCH:
        return
    if not planar:
        mend = "to_crs(4326)` for great-circle distances"
    elif np.ptp(east) < 12:
        mend = f"to_crs({argument}.estimate_utm_crs())`"
    else:
        middle = np.degrees(np.angle(np.exp(1j * np.radians(east)).sum()))
        centre = f"+lat_0={north.mean():.0f} +lon_0={middle:.0f}"
        mend = f'to_crs("+proj=aeqd {centre}")`, or study a smaller region'
    warn(
        f"The CRS of `{argument}` ({crs.name}) stretches the map there: distances "
        f"are {_span(scales)} times the true ones, and areas "
        f"{_span(scales.prod(axis=1))} times. Use `{argument}.{mend}."
    )


def scale_factors(xy: Floats, crs: Any) -> tuple[Floats, Floats, Floats]:
    """Return the largest and least scale at each place, its longitude and latitude.

    The scales are the axes of Tissot's ellipse: the inverse singular values of the
    Jacobian of true metres by map metres.
    """
    to_angles, geod, degree = _geodesy(crs)
    step = 100 / crs.axis_info[0].unit_conversion_factor
    corners = xy + step * np.array([[[0, 0]], [[1, 0]], [[0, 1]]])
    angles = degree * np.array(to_angles.transform(corners[..., 0], corners[..., 1]))
    east, north = angles[:, :, np.isfinite(angles).all(axis=(0, 1))]
    moves = []
    for k in 1, 2:
        bearing, _, length = geod.inv(east[0], north[0], east[k], north[k])
        moves.append(length * np.exp(1j * np.radians(bearing)) / 100)
    jacobian = np.array([np.real(moves), np.imag(moves)]).T
    jacobian = jacobian[np.abs(np.linalg.det(jacobian)) > 0]
    return 1 / np.linalg.svdvals(jacobian), east[0], north[0]


@functools.lru_cache(maxsize=16)
def _geodesy(crs: Any) -> tuple[pyproj.Transformer, pyproj.Geod, float]:
    angles = crs.geodetic_crs
    to_angles = pyproj.Transformer.from_crs(crs, angles, always_xy=True)
    return to_angles, crs.get_geod(), angle_unit(angles)


def _span(factors: Floats) -> str:
    low, high = f"{factors.min():.2f}", f"{factors.max():.2f}"
    return low if low == high else f"{low} to {high}"
