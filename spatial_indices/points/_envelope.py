"""The global extreme rank length test, and the bands drawn from simulated curves."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.inference import TIE, count_tails, p_value

EnvelopeKind: TypeAlias = Literal["global", "pointwise"]


class Envelope(NamedTuple):
    """A band, the global p-value, and the side (-1, 0 or 1) that the curve is on."""

    lower: Floats
    upper: Floats
    p: float
    side: Ints


def check_draws(draws: int, alpha: float, kind: EnvelopeKind) -> None:
    """Refuse too few simulations for any curve to leave the band."""
    tail = alpha if kind == "global" else alpha / 2
    if draws and not _allowed(tail, draws):
        needed = math.ceil((1 - 1e-9) / tail) - 1
        raise ValueError(
            f"A {kind} envelope at `alpha={alpha:g}` needs at least {needed:,} "
            f"simulations, but `permutations` is {draws:,}. Use more `permutations` "
            "or a larger `alpha`."
        )


def rank_envelope(
    observed: Floats, sim: Floats, alpha: float, kind: EnvelopeKind
) -> Envelope:
    """Test a curve against simulated ones, at the radii where all are defined."""
    curves = np.vstack([observed, sim])
    tested = np.isfinite(curves).all(axis=0)
    if not tested.any():
        raise ValueError(
            "At every radius, some pattern has no point far enough from the edge for "
            "the border correction. Use smaller radii, or "
            "`edge_correction='isotropic'`."
        )
    curves = curves[:, tested]
    depth = extreme_rank_length(curves).astype(float)
    band = np.full((2, len(observed)), np.nan)
    if kind == "global":
        # Keep the curves whose own p-value would be above alpha.
        kept = curves[depth >= np.sort(depth)[_allowed(alpha, len(sim))]]
        band[:, tested] = kept.min(axis=0), kept.max(axis=0)
    else:
        rank = _allowed(alpha / 2, len(sim))
        band[:, tested] = np.sort(curves[1:], axis=0)[[rank - 1, -rank]]
    at_or_above, at_or_below = count_tails(observed, band)
    side = (at_or_above == 0).astype(int) - (at_or_below == 0)
    return Envelope(band[0], band[1], p_value(depth[0], depth[1:], "lesser"), side)


def extreme_rank_length(curves: Floats) -> Ints:
    """Number the curves (rows) from the most extreme, with ties alike.

    At each radius a curve has a rank from the nearer end. Curves are ordered by their
    smallest rank, then by their next smallest, and so on.
    """
    ranks = np.sort(_ranks_from_nearer_end(curves.T).T, axis=1)
    # As big-endian bytes, rows compare in just that order.
    rows = np.ascontiguousarray(ranks, dtype=">u4").view(f"V{4 * ranks.shape[1]}")
    return np.unique(rows.ravel(), return_inverse=True)[1]


def _ranks_from_nearer_end(values: Floats) -> Ints:
    """Twice the rank within each row, from zero. Ties share their middle rank."""
    n = values.shape[1]
    order = np.argsort(values, axis=1)
    rising = np.take_along_axis(values, order, axis=1)
    opens = np.ones(values.shape, dtype=bool)
    opens[:, 1:] = np.diff(rising, axis=1) > TIE * np.abs(rising[:, 1:])
    first = np.flatnonzero(opens)
    length = np.diff(first, append=opens.size)
    doubled = 2 * (first % n) + length - 1
    nearer = np.repeat(np.minimum(doubled, 2 * (n - 1) - doubled), length)
    ranks = np.empty(values.shape, dtype=np.uint32)
    np.put_along_axis(ranks, order, nearer.reshape(values.shape), axis=1)
    return ranks


def _allowed(tail: float, draws: int) -> int:
    """How many of the draws + 1 curves may fall in a tail of this probability."""
    return min(math.floor(tail * (draws + 1) + 1e-9), draws)
