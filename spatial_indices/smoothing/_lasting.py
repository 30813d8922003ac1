"""Whether places keep effects of their own, and the choice of the model with them."""

from collections.abc import Callable

import numpy as np

from .._core.arrays import Floats
from ._design import LocalColumns
from ._penalized import Problem
from ._search import Search

_FAINT, _CLEAR = 1.5, 3.5
"""Normal scores of lasting residuals: worth a fit, and worth a warning."""

_GAIN = 1.35
"""The gain in REML that one variance shows by chance one time in twenty."""

_LARGE_SHARE = 1 / 3
"""Effects that take this many degrees of freedom a place are kept in any case."""


def choose_model(plain: Problem, full: Problem, tick: Callable[[], object]) -> Search:
    """Fit the ``full`` model, or the ``plain`` one if the local columns add nothing."""
    local = full.design.local
    assert local is not None
    without = Search(plain, tick)
    # The start is smoother than most fits, so its residuals last at least as long.
    if not _can_absorb(plain, local) and _residual_score(without, local) < _CLEAR:
        without.descend()
        if _residual_score(without, local) < _FAINT:
            return without
    search = Search(full, tick)
    search.descend()
    size, score = full.design.n_shared, search.score
    shrinkage = full.penalty(score.logs) * score.mode.hessian.variances()
    if (1 - shrinkage[size:]).sum() > _LARGE_SHARE * local.shape[0]:
        return search
    without.descend()
    return search if score.value < without.score.value - _GAIN else without


def residuals_last(search: Search, full: Problem) -> bool:
    """Tell whether a finished plain ``search`` clearly needs the local columns."""
    local = full.design.local
    assert local is not None
    if _residual_score(search, local) > _CLEAR:
        return True
    return _can_absorb(search.problem, local) and _reml_score(search, full) > _CLEAR


def _can_absorb(plain: Problem, local: LocalColumns) -> bool:
    """Whether the shared columns could follow the places, and so hide their effects."""
    widest = max(s.shape[1] for _, s in plain.design.factors() if s is not None)
    return 4 * widest > local.shape[0]


def _residual_score(search: Search, local: LocalColumns) -> float:
    """Return the largest normal score of Σ e[i] e[j] over pairs of rows of one place.

    e is the Pearson residual times a local function. The variance of the sum is taken
    from the same products, so it holds for any spread of the residuals.
    """
    residuals = search.problem.likelihood.pearson_residuals(search.score.mode.predictor)

    def over_pairs(values: Floats) -> float:
        sums = np.bincount(local.place, values)
        return float(sums @ sums - values @ values) / 2

    terms = residuals / (np.abs(residuals).max() or 1) * local.values.T
    return max(over_pairs(e) / np.sqrt(max(over_pairs(e**2), 1e-300)) for e in terms)


def _reml_score(search: Search, full: Problem) -> float:
    """Return the largest normal score of REML's slope in a local variance, near zero.

    With A = I - λ H⁻¹ on one kind of local coefficient u, λ u'u / φ is a sum of squares
    with mean tr A and variance 2 tr A². Its cube root is nearly normal.
    """
    plain, size = search.problem, full.design.n_shared
    likelihood, mode = plain.likelihood, search.score.mode
    ridges = full.penalties[full.penalties[:, size:].any(axis=1)]
    parts = 10 * ridges * (ridges @ full.null_diagonal() / ridges.sum(axis=1))[:, None]
    penalty = parts.sum(axis=0)
    penalty[:size] = plain.penalty(search.score.logs)
    slope, weights, _ = likelihood.derivatives(mode.predictor)
    hessian = full.factorise(weights, penalty)
    gradient = full.design.transposed_dot(slope)
    gradient[:size] = 0
    edf = size - mode.hessian.variances() @ penalty[:size]
    scale = likelihood.pearson_scale(mode.predictor, max(len(slope) - edf, 1))
    squares = parts @ hessian.solve(gradient) ** 2 / max(scale, 1e-300)
    mean = np.maximum(ridges.sum(axis=1) - parts @ hessian.variances(), 1e-9)
    spread = np.diag(hessian.product_traces(parts)) + 2 * mean - ridges.sum(axis=1)
    variance = 2 * np.maximum(spread, 1e-18) / (9 * mean**2)
    return float(np.max((np.cbrt(squares / mean) - 1 + variance) / np.sqrt(variance)))
