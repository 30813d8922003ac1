"""Warnings about the test that groups have different loadings."""

import numpy as np
from scipy import special

from .._core.arrays import Bools, Floats, Ints
from .._core.checks import warn
from .._core.moran import near_autocorrelation
from ._regimes import MIN_SIZE, RegimeTest

_LEVEL = 0.05
_MEANS_LEVEL = 0.01
_PREMISE = "The test of the loadings takes the units of a group as independent"


def warn_untested() -> None:
    """Say why there is no test."""
    warn(
        f"The loadings were not tested: that needs two groups of {MIN_SIZE} units or "
        "more, within which two variables vary. Use larger groups, or `permutations=0`."
    )


def doubt_reach(tested: Bools) -> None:
    """Warn where most units take no part in the test."""
    if tested.mean() < 0.5:
        warn(
            f"The test of the loadings speaks for {tested.sum():,} of the "
            f"{len(tested):,} units: the rest are in groups of under {MIN_SIZE}, or in "
            "which nothing varies. Merge small groups."
        )


def doubt_tails(test: RegimeTest) -> None:
    """Warn where the values alone would have rejected, and their ranks do not."""
    if test.p_sim is None or test.p_values_alone is None:
        return
    if test.p_values_alone <= _LEVEL < test.p_sim:
        warn(
            f"The groups' loadings differ in the values (p = {test.p_values_alone:.2g})"
            " but not in their ranks, and `p_sim` is that of the ranks: long tails and "
            "autocorrelation alone can make such a difference. Take logarithms of "
            "skewed variables for a sharper test."
        )


def doubt_shuffle_on_map(points: Floats, deviations: Floats) -> None:
    """Warn where a rejection may be the work of the autocorrelation that is seen."""
    if near_autocorrelation(points, deviations).found.any():
        warn(
            f"{_PREMISE}, but near units are alike, which alone can make it reject. "
            'Use `null="spectral"`.'
        )


def doubt_shuffle_without_map(values: Floats, codes: Ints) -> None:
    """Warn where the groups' means differ, the one sign of autocorrelation left."""
    if equal_means(values, codes) < _MEANS_LEVEL:
        warn(
            f"{_PREMISE}. On a map whose groups differ this much they seldom are, and "
            "that alone can make it reject. Pass `geometry=gdf` to allow for it, or "
            '`null="permutation"` if the units are independent.'
        )


def equal_means(values: Floats, codes: Ints) -> float:
    """Return the p-value of Pillai's V = tr(B T⁻¹), for r independent centred columns.

    With G groups and s = min(r, G - 1), V / s is near a beta variable whose parameters
    are r (G - 1) / 2 and (s (n - 1) - r (G - 1)) / 2.
    """
    basis, sizes = np.linalg.qr(values)[0], np.bincount(codes)
    trace = sum(np.sum(np.bincount(codes, column) ** 2 / sizes) for column in basis.T)
    (n, rank), others = basis.shape, len(sizes) - 1
    most, between = min(rank, others), rank * others
    within = max(most * (n - 1) - between, 1)
    return float(special.betaincc(between / 2, within / 2, min(trace / most, 1)))
