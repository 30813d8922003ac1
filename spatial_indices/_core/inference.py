"""Every p-value and interval of the package."""

from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from scipy import special

from .arrays import Floats
from .checks import check_choice, check_integer
from .memory import check_memory

Alternative: TypeAlias = Literal["two-sided", "greater", "lesser", "directed"]

TIE = 1e-12
"""Statistics that differ by less than this share of their size are tied."""


def check_alternative(alternative: str) -> None:
    """Refuse an unknown alternative before any work is done."""
    check_choice(alternative, "alternative", get_args(Alternative))


def check_permutations(permutations: Any, width: int = 1) -> int:
    """Return the number of draws, if ``width`` numbers from each can be kept."""
    count = check_integer(permutations, "permutations")
    work = f"Keeping {count:,} permutations"
    check_memory(24.0 * count * width, work, "Use fewer `permutations`.")
    return count


def count_tails(observed: Any, sim: Floats, scale: Any = None) -> tuple[Any, Any]:
    """Count the draws (axis 0) at or above, and at or below, the observed value.

    ``scale`` is the size of the terms that the statistic was summed from, which sets
    its rounding error. By default it is the size of the statistic.
    """
    slack = TIE * (np.abs(observed) if scale is None else scale)
    return (sim >= observed - slack).sum(axis=0), (sim <= observed + slack).sum(axis=0)


def p_from_counts(above: Any, below: Any, draws: int, alternative: str) -> Any:
    """Turn counts of :func:`count_tails` into (extreme + 1) / (draws + 1).

    A statistic that is NaN lies in neither tail, and gets NaN.
    """
    p = _choose_tail((above + 1) / (draws + 1), (below + 1) / (draws + 1), alternative)
    return _unwrap(np.where(above + below > 0, p, np.nan))


def p_value(observed: Any, sim: Floats, alternative: str, scale: Any = None) -> Any:
    """Monte Carlo p-value of one statistic or many, with draws along axis 0."""
    return p_from_counts(*count_tails(observed, sim, scale), len(sim), alternative)


def p_normal(z: Any, alternative: str) -> Any:
    """P-value of a standard normal statistic."""
    return _unwrap(_choose_tail(special.ndtr(-z), special.ndtr(z), alternative))


def z_score(observed: Any, mean: Any, deviation: Any) -> Any:
    """Standardise a statistic; NaN where it cannot vary beyond rounding."""
    varies = deviation > TIE * np.abs(mean)
    return _unwrap((observed - mean) / np.where(varies, deviation, np.nan))


def normal_test(
    observed: Any, mean: Any, variance: Any, alternative: str
) -> tuple[Any, Any]:
    """Return z and p from null moments. What cannot vary has z = 0 and p = 1."""
    fixed = (variance <= 0) & ~np.isnan(observed)
    z = (observed - mean) / np.sqrt(np.where(variance > 0, variance, np.nan))
    p = p_normal(z, alternative)
    return _unwrap(np.where(fixed, 0.0, z)), _unwrap(np.where(fixed, 1.0, p))


def adjust_fdr(p: Floats) -> Floats:
    """Adjust p-values for the false discovery rate (Benjamini and Hochberg)."""
    from scipy.stats import false_discovery_control

    adjusted, tested = np.full(p.shape, np.nan), ~np.isnan(p)
    adjusted[tested] = false_discovery_control(p[tested])
    return adjusted


def central_interval(sim: Floats, level: float) -> Floats:
    """Lower and upper ends that hold the share ``level`` of the draws (axis 0)."""
    return np.quantile(sim, [(1 - level) / 2, (1 + level) / 2], axis=0)


def _choose_tail(upper: Any, lower: Any, alternative: str) -> Any:
    check_alternative(alternative)
    smaller = np.minimum(upper, lower)
    return {
        "two-sided": np.minimum(2 * smaller, 1),
        "greater": upper,
        "lesser": lower,
        "directed": smaller,
    }[alternative]


def _unwrap(value: Any) -> Any:
    return float(value) if np.ndim(value) == 0 else value
