"""Warnings about a fit whose figures may mislead."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .._core.arrays import Floats
from .._core.checks import warn
from ._families import PowerLikelihood
from ._posterior import FilmPosterior
from ._search import POWER_RANGE
from ._tension import FAR, Relief

_OVERDISPERSED = 1.5


def warn_of_search(converged: bool, free_power: bool, power: float) -> None:
    """Warn of a search that failed, or ended at a limit of the Tweedie power."""
    if not converged:
        warn(
            "The fit did not converge, so its figures are not to be trusted. Look for "
            "extreme values, try another `family`, or use fewer `knots`."
        )
    if free_power and not POWER_RANGE[0] + 0.005 < power < POWER_RANGE[1] - 0.005:
        nearer = "poisson" if power < 1.5 else "gamma"
        warn(
            f"The Tweedie power ran to its limit, {power:.2f}. Give `power`, or "
            f'try `family="{nearer}"`.'
        )


def warn_of_lasting_residuals() -> None:
    """Warn that rows which were taken as independent are not."""
    warn(
        "Places stay above or below their surroundings from one row to the next, but "
        "`place_effects=False` counts each row as new evidence. The map is too "
        'detailed and the intervals too narrow. Use `place_effects="auto"`.'
    )


def warn_of_near_repeats(points: Floats, n_times: int) -> None:
    """Warn of distinct places that stand in tight knots, one of a knot for each time.

    In even scatter the k-th neighbour is about √k times as far as the first.
    """
    if not 2 <= n_times <= min(50, len(points) // 8):
        return
    first, beyond = np.median(KDTree(points).query(points, [2, n_times + 1])[0], axis=0)
    if beyond > 10 * np.sqrt(n_times) * first:
        warn(
            f"The places seem to recur, but their coordinates differ by about "
            f"{first:.3g} between times. So they get no place effects, and the "
            "intervals may be far too narrow. Give a place the same coordinates in all "
            "its rows, or pass `place_effects=False` if these are different places."
        )


def warn_of_range(relief: Relief, coefficients: Floats, title: str, knots: Any) -> None:
    """Warn of a surface that leaves the range of the data far behind."""
    low, high = relief.observed(coefficients)
    heights = relief.heights(coefficients).values()
    bottom, top = min(h.min() for h in heights), max(h.max() for h in heights)
    if max(top - high, low - bottom) <= FAR * (high - low):
        return
    remedy = "Trim `boundary` to the area that was observed, or give `boundary_values`."
    if knots is not None and relief.swing(coefficients) > 1:
        remedy = "Leave out `knots`: the default fit adds tension against such swings."
    warn(
        f"The surface runs from {bottom:.4g} to {top:.4g}, far beyond the range of the "
        f"data: {title} runs from {low:.4g} to {high:.4g} on the same scale. Do not "
        f"trust it away from the observations; see `plot(se=True)`. {remedy}"
    )


def warn_of_interpolation(fit: FilmPosterior, rows: int) -> None:
    """Warn of a surface that leaves no residuals to estimate the noise from."""
    if fit.power != 1 and fit.residual_df < 1:
        warn(
            f"The fit passes through all {rows:,} observations, so it takes them as "
            "exact, and its intervals there are near zero. If they are noisy, use "
            f"fewer `knots`, such as {max(rows // 4, 1)}."
        )


def warn_of_dispersion(
    likelihood: PowerLikelihood, predictor: Floats, fit: FilmPosterior
) -> None:
    """Warn of counts that vary clearly more than the Poisson allows."""
    if not likelihood.known_scale or fit.residual_df < 10:
        return
    squares = likelihood.pearson_residuals(predictor) ** 2
    # Rare events give a few huge squares by chance, so the bar is set by their spread.
    error = np.sqrt(len(squares) * squares.var()) / fit.residual_df
    if (ratio := squares.sum() / fit.residual_df) > max(_OVERDISPERSED, 1 + 3 * error):
        warn(
            f"The counts vary {ratio:.3g} times as much as Poisson counts do, so the "
            "map is too detailed, and intervals and p-values are too small. Use "
            '`family="tweedie", power=1.2`, which estimates the dispersion.'
        )
