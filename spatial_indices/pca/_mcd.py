"""The minimum covariance determinant (MCD) of many weighted neighbourhoods at once.

The raw estimate is the weighted mean and covariance of the units that hold three
quarters of a neighbourhood's weight and have the least determinant. Units that lie
too far from it are then set aside, and the rest count with their kernel weights. With
equal weights this is the reweighted MCD of Rousseeuw and Van Driessen (1999).
"""

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from .._core.arrays import Bools, Floats
from ._moments import from_products, products

COVERAGE = 0.75
"""The share of a neighbourhood's weight that the raw estimate rests on."""

LEVEL = 0.975
"""The share of normal data that is no outlier."""

_NEGLIGIBLE = 1e-4  # Lighter units take no part in the search for the subset.
_RIDGE = 1e-10
_FIRST_STEPS, _MOST_STEPS = 3, 100
_EFFICIENCY = 0.5


def effective_size(weights: Floats) -> Floats:
    """Return (Σ w)² / Σ w², the number of equal weights that are as precise."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    return 1 / np.sum(shares**2, axis=1)


def fewest_units(rank: int) -> int:
    """Return the effective size below which outliers cannot be told from the rest."""
    return 2 * (rank + 1)


def consistency(share: float, rank: int) -> float:
    """Return the factor that restores the covariance of normal data's inner share.

    It is share / P(χ²_(p+2) ≤ q), for q that quantile of χ²_p.
    """
    return share / special.chdtr(rank + 2, special.chdtri(rank, 1 - share))


def cutoff(size: Floats, rank: int) -> Floats:
    """Return the squared distance that a new normal unit exceeds 2.5% of the time.

    From the mean and covariance of ν units, it is p (ν + 1) / (ν - p) times the
    quantile of F(p, ν - p), which tends to that of χ²_p.
    """
    spare = np.maximum(size - rank, 1)
    return rank * (size + 1) / spare * special.fdtri(rank, spare, LEVEL)


def precision(covariance: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Return Σ⁻¹ and log det Σ, with a ridge just above the rounding of Σ."""
    ridge = _RIDGE * (size + 1e-3)
    covariance = covariance + ridge[..., None] * np.eye(size.shape[-1])
    inverse = np.linalg.inv(covariance).astype(float, copy=False)
    return inverse, np.linalg.slogdet(covariance)[1]


def inliers(
    weights: Floats, around: Floats, rank: int, leeway: float = 1.0
) -> tuple[Bools, Bools]:
    """Mark, for each row of ``weights``, the units that its robust covariance keeps.

    ``around`` is variables by units, near zero and in units of the global spread.
    They span ``rank`` directions. Also marks the rows that have units enough; the
    others keep them all. ``leeway`` multiplies the cut-off.
    """
    size, kept = effective_size(weights), np.ones(weights.shape, bool)
    if (enough := size >= fewest_units(rank)).any():
        terms = products(around)
        subset = least_determinant(weights[enough], around)
        squares = _distances(subset, terms, len(around))[0]
        # The raw covariance is about as precise as that of half the units.
        limit = leeway * cutoff(_EFFICIENCY * size[enough] + rank / 2, rank)
        kept[enough] = squares <= consistency(COVERAGE, rank) * limit[:, None]
    return kept, enough


def least_determinant(weights: Floats, around: Floats) -> Floats:
    """Return the weights that remain in each row's raw MCD subset.

    A concentration step keeps the units nearest to the current estimate, and never
    raises the determinant. Each start takes a few, and the best goes on to the end.
    Nothing is drawn at random.
    """
    weights = weights / weights.max(axis=1, keepdims=True)
    weights[weights < _NEGLIGIBLE] = 0
    found, near = np.zeros_like(weights), weights.any(axis=0)
    weights, around = weights.compress(near, axis=1), around.compress(near, axis=1)
    weights /= weights.sum(axis=1, keepdims=True)
    terms, p, count = products(around), len(around), len(weights)

    subsets = np.concatenate(_starts(weights, around, terms))
    repeated = np.tile(weights, (len(subsets) // count, 1))
    for _ in range(_FIRST_STEPS):
        subsets = _nearest(_distances(subsets, terms, p)[0], repeated, COVERAGE)
    squares, least = _distances(subsets, terms, p)
    best = least.reshape(-1, count).argmin(axis=0) * count + np.arange(count)
    subsets, squares, least = subsets[best], squares[best], least[best]

    active = np.arange(count)
    for _ in range(_MOST_STEPS):
        subsets[active] = _nearest(squares, weights[active], COVERAGE)
        squares, determinant = _distances(subsets[active], terms, p)
        if not (falling := determinant < least - 1e-9).any():
            break
        active, squares, least = active[falling], squares[falling], determinant[falling]
    found[:, near] = subsets
    return found


def _starts(weights: Floats, around: Floats, terms: Floats) -> list[Floats]:
    """Return three sets of weights to start from, which fail in different ways.

    They are all the units, peeled from outside; the core of the half that is nearest
    the median; and all the units, weighed down by their squared distance from it.
    """
    order = np.argsort(around, axis=1)
    median = np.column_stack(
        [
            values[rising][(weights[:, rising].cumsum(axis=1) < 0.5).sum(axis=1)]
            for values, rising in zip(around, order, strict=True)
        ]
    )
    squares = cdist(median, around.T, "sqeuclidean")
    peeled, core = weights, _nearest(squares, weights, 0.5)
    for share in 0.95, 0.9, 0.85, 0.8:
        peeled = _nearest(_distances(peeled, terms, len(around))[0], weights, share)
    for _ in range(2):
        core = _nearest(_distances(core, terms, len(around))[0], weights, 0.5)
    return [peeled, core, weights / (squares + 1e-6)]


def _distances(weights: Floats, terms: Floats, p: int) -> tuple[Floats, Floats]:
    """Return (z_j - m_i)' Σ_i⁻¹ (z_j - m_i) and log det Σ_i for each row's weights.

    The form is linear in the products of the variables, so it is one matrix product.
    """
    means = weights @ terms.T / weights.sum(axis=1, keepdims=True)
    mean, covariance, size = from_products(means, p)
    inverse, determinant = precision(covariance, size)
    pull = np.einsum("ijk,ik->ij", inverse, mean)
    row, column = np.triu_indices(p)
    factors = np.hstack([-2 * pull, inverse[:, row, column] * (2 - (row == column))])
    return factors @ terms + np.sum(pull * mean, axis=1, keepdims=True), determinant


def _nearest(squares: Floats, weights: Floats, share: float) -> Floats:
    """Keep ``share`` of each row's weight, on the nearest units; the last in part."""
    order = squares.argsort(axis=1)
    order += np.arange(0, order.size, order.shape[1])[:, None]
    rising = weights.take(order)
    room = share - rising.cumsum(axis=1) + rising
    kept = np.empty(order.size)
    kept[order] = np.minimum(np.maximum(room, 0, out=room), rising, out=room)
    return kept.reshape(order.shape)


def gross_errors(table: Floats) -> Bools:
    """Mark the rows beyond twice the cut-off of the whole table's MCD."""
    centred = table - np.median(table, axis=0)
    spread = np.quantile(np.abs(centred), COVERAGE, axis=0)
    scaled = centred / np.where(spread > 0, spread, centred.std(axis=0))
    return ~inliers(np.ones((1, len(table))), scaled.T, table.shape[1], 2.0)[0][0]
