"""Checks of the family, the response and the knots."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import (
    check_choice,
    check_integer,
    check_number,
    check_size,
    name_rows,
)
from .._core.geometry import read_places
from .._core.values import Variable
from ._families import POWERS
from ._outline import Outline, Sites
from ._space import FEWEST_PLACES, Layout

_SHOWN_KNOTS = 200


def read_power(family: str, power: Any) -> float | None:
    """Return the power of the variance function, or None if it is to be estimated."""
    check_choice(family, "family", POWERS)
    if power is None:
        return POWERS[family]
    if family != "tweedie":
        raise ValueError(
            f'`power` belongs to `family="tweedie"`, not to {family!r}. Leave it out, '
            "or change the family."
        )
    return check_number(power, "power", above=1, below=2)


def read_place_effects(value: Any) -> bool | None:
    """Return whether to fit place effects, or None if the data are to decide."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value == "auto":
        return None
    raise TypeError(f'`place_effects` must be "auto", True or False, not {value!r}.')


def check_response(y: Variable, offset: Floats, weights: Floats, family: str) -> None:
    """Refuse a response outside the family's range, or with nothing to fit."""
    if family != "gaussian":
        _check_range(y, family)
    rows = np.flatnonzero(weights > 0)
    check_size(len(rows), FEWEST_PLACES, "SoapFilmGAM")
    y, offset = y.take(rows), offset[rows]
    if family == "gaussian":
        rates = y.values - offset
    elif np.ptp(offset) > 100:
        raise ValueError(
            f"`offset` runs from {offset.min():g} to {offset.max():g}, but it is added "
            "to the log of the mean. Pass `offset=numpy.log(exposure)`."
        )
    else:
        rates = y.values / np.exp(offset - offset.max())
    replace(y, values=rates).check_varies()


def _check_range(y: Variable, family: str) -> None:
    y.check_not_negative(f'The {family} family cannot be. Use `family="gaussian"`.')
    if family == "gamma" and (bad := y.values == 0).any():
        raise ValueError(
            f"{y.title} is zero in {name_rows(bad, y.index)}, and the gamma family is "
            'positive. Use `family="tweedie"`, which has exact zeros.'
        )
    if (
        family == "poisson"
        and (bad := np.abs(y.values - y.values.round()) > 1e-6).any()
    ):
        raise ValueError(
            f"{y.title} is not a whole number in {name_rows(bad, y.index)}, and the "
            "poisson family needs counts. Pass the counts with "
            '`offset=numpy.log(exposure)`, or use `family="tweedie"`.'
        )


def plan_films(
    outline: Outline,
    sites: Sites,
    parts: list[int],
    knots: Any,
    n_boundary: Any,
    width: int,
) -> Layout:
    """Lay out the films of ``parts``, to be multiplied by ``width`` time functions."""
    if not parts:
        raise ValueError(
            f"A soap film needs at least {FEWEST_PLACES} distinct places on one part "
            f"of `boundary`, but the fullest has {np.bincount(sites.parts).max()}."
        )
    if n_boundary is not None:
        n_boundary = check_integer(n_boundary, "n_boundary", minimum=4)
    polygons = {part: outline.parts[part] for part in parts}
    places = {part: sites.points[sites.parts == part] for part in parts}
    if knots is None:
        filmed = np.isin(sites.parts, parts)
        knots = _default_knots(int(filmed.sum()), filmed[sites.of_row].sum(), width)
    if isinstance(knots, numbers.Number):
        return Layout(polygons, places, check_integer(knots, "knots"), n_boundary)

    given = read_places(knots, "knots", crs=outline.crs, planar=True, measured=False)
    points = given.coordinates
    part_of = outline.find(points)
    shares = {part: points[part_of == part] for part in parts}
    layout = Layout(polygons, places, shares, n_boundary)
    faults = np.where(part_of < 0, "is outside", "").astype(object)
    faults[pd.DataFrame(points).duplicated().to_numpy() & (part_of >= 0)] = (
        "is repeated"
    )
    for part in parts:
        near = np.flatnonzero(part_of == part)[layout.unusable(part)]
        faults[near] = "is on or too near the edge"
    if len(bad := np.flatnonzero(faults != "")):
        lines = [
            f"\n  {name_rows([True], given.index[[row]])} at "
            f"({points[row, 0]:.10g}, {points[row, 1]:.10g}) {faults[row]}"
            for row in bad[:_SHOWN_KNOTS]
        ]
        rest = given.index[bad[_SHOWN_KNOTS:]].tolist()
        raise ValueError(
            f"{len(bad):,} of the {len(points):,} `knots` do not suit `boundary`. "
            "Drop or move them, or pass a number of knots to have them placed."
            + "".join(lines)
            + (f"\n  and rows {rest}" if rest else "")
        )
    return layout


def _default_knots(places: int, rows: int, width: int) -> int:
    """Allow as much detail as the places can show, and as fits in a few seconds.

    Repeated rows pin the surface at each place. With about as many functions as places
    it then swings wildly between them, unless the knots are on the places. So there is
    either a knot for every place or far fewer.
    """
    if places <= 200:
        return max(places + places // 4, 30)
    wanted = min(max(200, places // 15), 500, max(600 // width, 100))
    return min(wanted, places // 3) if rows > 1.5 * places else wanted
