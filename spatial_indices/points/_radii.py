"""Reading of radii and bandwidths, and warnings that they are in the wrong unit."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .._core.arrays import Floats
from .._core.checks import check_integer, check_number, name_rows, warn
from .._core.geometry import Places, chord_to_arc
from .._core.memory import check_memory
from .._core.values import read_variable

_RADII = 100
# Kilometres for metres err by 1,000. These ratios lie between that and honest use.
_SHORTEST_REACH = 1 / 200
_NARROWEST_KERNEL = 1 / 3000


def read_support(
    support: Any, default_reach: Callable[[], float], least: float = 0.0
) -> Floats:
    """Return the caller's radii, or space them evenly up to the default reach.

    Radii that are spaced here begin at ``least`` or beyond, if it leaves room.
    """
    if support is not None and not isinstance(support, numbers.Integral):
        return read_radii(support)
    count = check_integer(_RADII if support is None else support, "support", minimum=1)
    check_memory(200.0 * count, f"A curve of {count:,} radii", "Use fewer radii.")
    reach = default_reach()
    if reach / count < least < reach:
        return np.linspace(least, reach, count)
    return reach * np.arange(1, count + 1) / count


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


def check_reach(reach: float, name: str, places: Places) -> None:
    """Warn of a largest radius that holds hardly any pair, or dwarfs the map."""
    extent = _extent(places)
    if reach > 20 * extent > 0:
        warn(
            f"`{name}` reaches {reach:.4g}, but the points span only about "
            f"{extent:.4g}. Distances are in {_unit(places)}: convert `{name}` to that."
        )
    elif 0 < reach < _SHORTEST_REACH * extent:
        sites = np.unique(places.cartesian(), axis=0)
        nearest = KDTree(sites).query(sites, [2])[0]
        if reach < (usual := np.median(nearest)):
            warn(
                f"`{name}` reaches only {reach:.4g}, but the distance to the nearest "
                f"other place is {nearest.min():.4g} at least and {usual:.4g} at the "
                f"median. Distances are in {_unit(places)}: convert `{name}` to that."
            )


def read_bandwidth(
    bandwidth: Any,
    name: str,
    reach: float,
    places: Places,
    narrowest: float = _NARROWEST_KERNEL,
) -> float:
    """Read a kernel's deviation, which should be ``narrowest`` × ``reach`` or more."""
    bandwidth = check_number(bandwidth, name, above=0)
    if bandwidth < narrowest * reach or bandwidth > 20 * _extent(places) > 0:
        warn(
            f"`{name}` is {bandwidth:.4g}, which is out of scale with distances of "
            f"{reach:.4g}. They are in {_unit(places)}: convert `{name}` to that."
        )
    return bandwidth


def _extent(places: Places) -> float:
    diagonal = np.linalg.norm(np.ptp(places.cartesian(), axis=0))
    return float(chord_to_arc(diagonal) if places.spherical else diagonal)


def _unit(places: Places) -> str:
    if places.spherical:
        return "metres"
    if places.crs is None:
        return "the unit of the coordinates"
    return f"the unit of the CRS, the {places.crs.axis_info[0].unit_name}"
