"""The choice among the ways to sum over pairs: a walk, a lattice, or a grid."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import warn
from .._core.geometry import Places, arc_to_chord
from .._core.memory import TooLargeError, check_memory
from ..bands._distance import DistanceBands
from ..bands._grid import UnitGrid
from ..bands._weighted_pairs import apply_decay, bad_decay
from ._study import Study

T = TypeVar("T")

# Work is counted in products of a pair and a shuffle; two cores do 3e10 a second.
_LONG = 4e12
_TOO_LONG = 1e13
_ALWAYS_WALKED = 200_000  # fewer units are never refused
_EXACT_NODES = 4_000_000  # with a tolerance, a larger lattice gives way to a grid
_FIRST_SIDE = 64


class Level(NamedTuple, Generic[T]):
    """A result on one grid, and the figures that must settle.

    ``floor`` is the part of their error that no comparison of grids shows. Only the
    figures that are ``judged`` have to meet the tolerance.
    """

    result: T
    figures: Floats
    floor: Floats
    judged: np.ndarray | slice = slice(None)


def check_walk(study: Study, per_pair: float, remedy: str) -> None:
    """Warn of a long walk over all pairs, and refuse one that would not end.

    ``per_pair`` is the work on one pair, in products.
    """
    n = study.bands.n
    if (work := per_pair * n * n) <= _LONG:
        return
    if not isinstance(study.bands._units, Places):
        remedy = f"Use distance bands from coordinates. {remedy}"
    minutes = work / 3e10 / 60
    time = f"{minutes:,.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
    problem = f"Visiting every pair of {n:,} units takes about {time} on two cores."
    if n >= _ALWAYS_WALKED and work > _TOO_LONG:
        raise TooLargeError(f"{problem} {remedy}")
    warn(f"{problem} {remedy}")


def lattice_grid(study: Study, decay: bool = False) -> UnitGrid | None:
    """Put the units on their lattice, if they have one.

    With ``decay`` each distance must have a ring, which only the plane allows.
    """
    bands = study.bands
    lattice, places = bands._lattice, bands._units
    if not (
        lattice and isinstance(bands, DistanceBands) and isinstance(places, Places)
    ):
        return None
    nodes = float(np.prod(lattice.shape))
    if (decay and lattice.spherical) or (study.tolerance and nodes > _EXACT_NODES):
        return None
    check_memory(
        400 * nodes,
        f"A lattice of {lattice.shape[0]:,} by {lattice.shape[1]:,} cells",
        "Pass `tolerance=1e-4` to use a coarser grid.",
    )
    straight = arc_to_chord(bands.thresholds) if places.spherical else bands.thresholds
    return UnitGrid.on_lattice(
        lattice, straight + bands._cut.slack, places.slack if decay else None
    )


def ring_decay(study: Study, grid: UnitGrid) -> Floats | None:
    """Weigh each ring by the decay, which is refused as it would be pair by pair."""
    if study.decay is None:
        return None
    distances = np.append(0.0, grid.distances)
    weights = apply_decay(study.decay, distances)
    if not (bad := ~np.isfinite(weights) | (weights < 0)).any():
        return weights[1:]
    places = study.bands._units
    if bad[0] and isinstance(places, Places):
        shared = pd.DataFrame(places.coordinates).duplicated(keep=False).to_numpy()
        if shared.any():
            raise bad_decay(weights[0], 0, places.index[shared])
    reached = np.append(False, grid.ring_weights(np.ones(grid.n)) > 0)
    if (wrong := bad & reached & (distances <= study.bands.thresholds[-1])).any():
        raise bad_decay(weights[wrong][0], distances[wrong][0])
    return np.where(bad, 0, weights)[1:]


def refine(
    study: Study,
    measure: Callable[[UnitGrid], Level[T]],
    *,
    pairs_a_node: float,
    last_side: int,
    per_pair: float,
) -> tuple[T, Floats] | None:
    """Halve the cells of a grid until the figures settle; return them with their error.

    Blurring over a cell of width h shifts a figure by about c h², so the change from
    the last grid is three times the error that is left. The estimate is that change,
    or a quarter of the one before if that is larger, as a change can be small by luck;
    plus the level's ``floor``.

    Return None where a walk over the pairs is the better way. It costs ``per_pair``
    products a pair, and ``pairs_a_node`` pairs cost as much as one node.
    """
    places, tolerance = study.bands._units, study.tolerance
    if tolerance is None or not isinstance(places, Places):
        return None
    n = len(places)
    last_side = min(last_side, 1024) if places.spherical else last_side
    if (affordable := n / np.sqrt(pairs_a_node)) < 4 * _FIRST_SIDE:
        return None
    can_walk = per_pair * n * n <= _LONG
    last_side = min(last_side, int(affordable)) if can_walk else last_side
    side, history = _FIRST_SIDE, []
    while True:
        level = measure(UnitGrid.lay(places, study.bands.thresholds, side))
        history.append(level.figures)
        if len(history) >= 3:
            earlier, latest = np.abs(np.diff(history[-3:], axis=0))
            change = np.maximum(latest, earlier / 4)
            if study.decay is not None:  # One as sharp as 1 / d leaves an error of c h.
                change *= 2
            error = change + level.floor
            worst = np.nanmax(error[level.judged], initial=0)
            if worst <= tolerance:
                return level.result, error
            hoped = np.nanmax(change[level.judged], initial=0) * (side / last_side) ** 2
            if can_walk and (2 * side > last_side or hoped > 2 * tolerance):
                return None
            if 2 * side > last_side:
                size = (
                    f"is {worst:.1g}"
                    if np.isfinite(worst)
                    else "is unknown for near bands"
                )
                warn(
                    f"`tolerance={tolerance:g}` was not met on the finest grid, of "
                    f"{side:,} cells a side: the estimated error {size} (see `error`). "
                    "Allow more, use wider bands, or leave out units far from the rest."
                )
                return level.result, error
        side *= 2
