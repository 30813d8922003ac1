"""The global extreme rank length test, and the bands drawn from simulated curves."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .arrays import Floats, Ints, kernel
from .inference import TIE, count_tails, p_value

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
    observed: Floats,
    sim: Floats,
    alpha: float,
    kind: EnvelopeKind = "global",
    scale: float | None = None,
) -> Envelope:
    """Test a curve against simulated ones (rows), where all of them are defined.

    Elsewhere the band is NaN and the side 0; if that is everywhere, p is NaN too. A
    column that cannot vary has no say. ``scale`` sets the rounding error within which
    values tie, as in :func:`count_tails`.
    """
    curves = np.vstack([observed, sim])
    tested = np.isfinite(curves).all(axis=0)
    band = np.full((2, len(observed)), np.nan)
    if not tested.any():
        return Envelope(band[0], band[1], np.nan, np.zeros(len(observed), int))
    curves = curves[:, tested]
    depth = extreme_rank_length(curves, scale).astype(float)
    if kind == "global":
        # Keep the curves whose own p-value would be above alpha.
        kept = curves[depth >= np.sort(depth)[_allowed(alpha, len(sim))]]
        band[:, tested] = kept.min(axis=0), kept.max(axis=0)
    else:
        rank = _allowed(alpha / 2, len(sim))
        band[:, tested] = np.sort(curves[1:], axis=0)[[rank - 1, -rank]]
    at_or_above, at_or_below = count_tails(observed, band, scale)
    side = (at_or_above == 0).astype(int) - (at_or_below == 0)
    return Envelope(band[0], band[1], p_value(depth[0], depth[1:], "lesser"), side)


def extreme_rank_length(curves: Floats, scale: float | None = None) -> Ints:
    """Number the curves (rows) from the most extreme, with ties alike.

    In each column a curve has a rank from the nearer end. Curves are ordered by their
    smallest rank, then by their next smallest, and so on.
    """
    columns = np.ascontiguousarray(curves.T)
    ranks = np.empty(curves.shape, dtype=np.uint32)
    slack = (TIE, 0.0) if scale is None else (0.0, TIE * scale)
    _rank_from_nearer_end(columns, np.argsort(columns, axis=1), *slack, ranks)
    ranks.sort(axis=1)
    # As big-endian bytes, rows compare in just that order.
    rows = ranks.astype(">u4").view(f"V{4 * len(columns)}")
    return np.unique(rows.ravel(), return_inverse=True)[1]


@kernel()
def _rank_from_nearer_end(
    columns: Floats, order: Ints, relative: float, absolute: float, out: Ints
) -> None:
    """Write 2 min(r, n - 1 - r), for r a curve's rank from zero in a column.

    Ties share their middle rank.
    """
    n = columns.shape[1]
    for k in range(len(columns)):
        first = 0
        for stop in range(1, n + 1):
            if stop < n:
                value, below = (
                    columns[k, order[k, stop]],
                    columns[k, order[k, stop - 1]],
                )
                if value - below <= relative * abs(value) + absolute:
                    continue
            doubled = first + stop - 1
            for place in range(first, stop):
                out[order[k, place], k] = min(doubled, 2 * (n - 1) - doubled)
            first = stop


def _allowed(tail: float, draws: int) -> int:
    """How many of the draws + 1 curves may fall in a tail of this probability."""
    return min(math.floor(tail * (draws + 1) + 1e-9), draws)
