"""The terms of the model. Each brings its columns and its penalties."""

import numpy as np

from .._core.arrays import Floats, Ints
from ._design import LocalColumns, Term
from ._film import BOUNDARY, HOLES, INTERIOR, KNOWN, LEVEL
from ._space import SpaceBasis
from ._splines import TimeSpline
from ._tensor import Products, TensorColumns

EFFECTS = "level", "slope"
"""What a place may have of its own: multiples of the first two time functions."""

_BLANK_DEVIATION = 3.0
"""The prior deviation, on the log scale, of the level of a part with only zeros."""


def choose_products(
    space: SpaceBasis, time: TimeSpline | None, interaction: bool, blank_parts: Ints
) -> Products:
    """Lay out the tensor product, or the additive model, or a map alone."""
    free = (space.kinds != KNOWN) & ~space.anchored
    own, blank = free & (space.owners >= 0), np.isin(space.owners, blank_parts)
    groups: list[tuple[slice, Ints]] = [(slice(0, 1), np.flatnonzero(own))]
    if time is not None:
        changing = own & ~blank if interaction else free & ~own
        groups.append((slice(1, len(time.roughness)), np.flatnonzero(changing)))
    return Products(groups)


def surface_term(
    columns: TensorColumns,
    products: Products,
    space: SpaceBasis,
    time: TimeSpline | None,
    blank_parts: Ints,
) -> Term:
    """Return f(s, t) = Σ β[l, r] b_l(t) d_r(s) with its penalties.

    The mean map, the trend of each part, and the change in the map's shape have
    smoothing parameters of their own: a rough map may change smoothly. The slope is
    penalised too, which keeps it finite on an islet that was seen only once.
    """
    when, where = products.pairs()
    bending = np.zeros(1) if time is None else time.roughness
    kinds, roughness = space.kinds[where], space.roughness[where]
    level, still = kinds == LEVEL, when == 0
    penalties = {}
    for kind in INTERIOR, BOUNDARY, HOLES:
        penalties[kind] = roughness * ((kinds == kind) & still)
    penalties["time"] = bending[when] * level
    penalties["slope"] = 1.0 * ((when == 1) & level)
    for kind in INTERIOR, BOUNDARY, HOLES:
        penalties[f"{kind} (change)"] = roughness * ((kinds == kind) & ~still)
    penalties["time (change)"] = bending[when] * ~level
    used = {name: diagonal for name, diagonal in penalties.items() if diagonal.any()}
    blank = np.isin(space.owners[where], blank_parts)
    return Term(columns, used, blank / _BLANK_DEVIATION**2)


def place_term(place: Ints, time: TimeSpline | None, times: Floats) -> Term:
    """Return a[p] + b[p] z(t), with a ridge penalty on the a and one on the b.

    These are independent normal effects of variance φ / λ, and z is the linear time
    function. At two times a slope is just noise, so it needs places seen at three.
    """
    values = np.ones((len(place), 1))
    if time is not None:
        cells = np.unique(place + 1j * times).real.astype(int)
        if np.bincount(cells).max() >= 3:
            values = time(times)[:, :2].copy()
    columns = LocalColumns(place, values)
    count, size = columns.shape
    ridges = np.tile(np.eye(size), count)
    names = [f"place {name}" for name in EFFECTS]
    return Term(columns, dict(zip(names, ridges, strict=False)))
