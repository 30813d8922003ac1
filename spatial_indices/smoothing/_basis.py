"""The functions of space and time that suit a set of observations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.checks import check_integer, name_rows, warn
from .._core.memory import check_memory
from .._core.values import Variable
from ._edge import KnownEdge
from ._inputs import plan_films
from ._outline import Outline, Sites
from ._space import FEWEST_PLACES, SpaceBasis
from ._splines import TimeSpline
from ._tensor import Products
from ._terms import choose_products

_FROM_ZERO = 1e3
"""Under a log link a shore of zero is this many times lower than the land behind it.

That keeps an observation on the shore possible.
"""

_STEEP = 10
"""A known shore this many times lower than the data's level gets a shelf too."""


@dataclass(frozen=True, eq=False)
class Sizes:
    """The caller's options of these names, not yet checked."""

    knots: Any
    n_boundary: int | None
    n_time: int | None
    interaction: bool


@dataclass(frozen=True, eq=False)
class Basis:
    """The functions of a surface.

    Attributes
    ----------
    space, spline, products
    blank : numpy.ndarray
        The parts whose data are all zero, which need a prior to have a finite level.
    edge_values : numpy.ndarray
        The values that are known on the edge.
    fades : bool
        Whether those are zeros under a log link, which a known term brings about.
    """

    space: SpaceBasis
    spline: TimeSpline | None
    products: Products
    blank: Ints
    edge_values: Floats
    fades: bool


def build_basis(
    y: Variable,
    power: float,
    level: float,
    outline: Outline,
    sites: Sites,
    times: Floats | None,
    sizes: Sizes,
    edge: KnownEdge | None,
) -> Basis:
    """Give each part that has data a film or a level, and the times a spline.

    ``level`` is the best constant, on the scale of the link.
    """
    spline = _time_spline(times, sizes.n_time)
    parts, counts = np.unique(sites.parts, return_counts=True)
    known = {} if edge is None else edge.by_part()
    known = {part: values for part, values in known.items() if part in parts}
    edge_values = np.concatenate([[], *known.values()])
    if edge is not None:
        _check_edge(edge_values, power, spline is not None and not sizes.interaction)
    fades = bool(power and len(edge_values) and not edge_values.any())
    anchored = np.array([] if fades else list(known), dtype=int)

    # On the log scale a part with only zeros has no shape, and no finite level.
    part_of_row = sites.parts[sites.of_row]
    blank = np.setdiff1d(
        parts, [*part_of_row[(y.values > 0) | (power == 0)], *anchored]
    )
    filmed = np.union1d(parts[counts >= FEWEST_PLACES], anchored)
    if len(blank):
        warn(
            f"{y.title} is zero throughout {len(blank)} of the parts of `boundary` "
            f"({name_rows(np.isin(part_of_row, blank), y.index)}). Each gets "
            "one low level, which a weak prior keeps above zero."
        )

    width = len(spline.roughness) if spline is not None and sizes.interaction else 1
    filmed = np.setdiff1d(filmed, blank).tolist()
    layout = plan_films(outline, sites, filmed, sizes.knots, sizes.n_boundary, width)
    _check_room(len(y), len(sites.points), layout.size + len(parts), width, spline)
    if edge is None:
        space = SpaceBasis(parts, layout.films())
    elif fades:
        space = SpaceBasis(
            parts,
            layout.films(),
            edge.shelf(layout.spacing, _FROM_ZERO, from_one=False),
        )
    else:
        link = np.log if power else np.asarray
        films = layout.films(lambda points: link(edge.values(points)))
        rise = np.exp(level) / np.median(edge_values) if power else 1
        shelf = (
            edge.shelf(layout.spacing, rise, from_one=True) if rise > _STEEP else None
        )
        space = SpaceBasis(parts, films, shelf)
    products = choose_products(space, spline, sizes.interaction, blank)
    if not all(len(columns) for _, columns in products.groups):
        raise ValueError(
            "With `boundary_values` and no `knots`, nothing is left to estimate. Use "
            "some knots."
        )
    return Basis(space, spline, products, blank, edge_values, fades)


def _check_edge(values: Floats, power: float, additive: bool) -> None:
    if not len(values):
        raise ValueError(
            "`boundary_values` is NaN all round the parts that have data. Give a value "
            "for some stretch of their edge, or leave it out."
        )
    if power and values.any() and values.min() <= 0:
        raise ValueError(
            f"`boundary_values` runs from {values.min():g} to {values.max():g}, but "
            "under a log link the values must all be positive, or all zero. Use "
            '`family="gaussian"`.'
        )
    if additive and (power == 0 or values.any()):
        raise ValueError(
            "With `interaction=False` the whole map rises and falls together, so its "
            "edge cannot keep `boundary_values`. Use `interaction=True`."
        )


def _time_spline(times: Floats | None, size: int | None) -> TimeSpline | None:
    if times is None:
        if size is not None:
            raise ValueError("`n_time` needs `time`. Pass both, or neither.")
        return None
    if (count := len(np.unique(times))) == 1:
        raise ValueError("`time` has only one value. Leave it out, to fit one map.")
    size = min(count, 10) if size is None else check_integer(size, "n_time", minimum=2)
    if size > count:
        raise ValueError(
            f"`n_time` must be between 2 and {count}, the number of distinct times, "
            f"not {size}."
        )
    return TimeSpline(times, size)


def _check_room(
    rows: int, places: int, n_space: int, width: int, spline: TimeSpline | None
) -> None:
    """Refuse a model whose matrices would not fit, before its basis is built."""
    n_time = 1 if spline is None else len(spline.roughness)
    size = n_space * width + n_time
    patterns = 1 if spline is None else 4 * n_time + 2
    numbers = 9 * size**2 + (3 * places + 3 * patterns * n_space) * n_space
    check_memory(
        8.0 * (numbers + rows * (5 * n_time + 40)),
        f"A model of {rows:,} rows and about {size:,} coefficients",
        "Use fewer `knots`, a smaller `n_time`, or `interaction=False`.",
    )
