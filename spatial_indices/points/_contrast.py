"""Minimum contrast fit of the log intensity of a Cox process."""

from itertools import product

import numpy as np

from .._core.arrays import Floats
from .._core.parallel import Runner
from ._estimator import Estimator, Marks
from ._fields import Correlation, Field
from ._perimeter import Perimeter
from ._processes import cox_k

LARGEST_VARIANCE = 12.0
SCALES = (0.01, 10.0)
"""The range of scales that is searched, in units of the largest radius."""

_RADII = 512


def fit_intensity(
    xy: Floats,
    perimeter: Perimeter,
    reach: float,
    correlation: Correlation,
    runner: Runner,
) -> Field:
    """Bring the fourth root of the model's K closest to that of the points."""
    from scipy.optimize import least_squares

    n, radii = len(xy), np.linspace(0, 1, _RADII + 1)[1:]
    estimator = Estimator.of(perimeter, reach * radii, "isotropic", runner)
    sums = estimator.sums(estimator.sort(xy), [Marks.of(np.ones(n))], runner, "Pairs")
    k = estimator.normalise(sums)[0]
    target = (k * n / (n - 1) / reach**2) ** 0.25

    def misfit(parameters: Floats) -> Floats:
        field = Field(0, parameters[0], np.exp(parameters[1]), correlation)
        return cox_k(field, radii) ** 0.25 - target

    starts = np.array(list(product([0.1, 1, 3], np.log([0.02, 0.1, 0.5, 2]))))
    start = min(starts, key=lambda parameters: np.sum(misfit(parameters) ** 2))
    bounds = np.transpose([(0, LARGEST_VARIANCE), np.log(SCALES)])
    best = least_squares(misfit, start, bounds=bounds, ftol=1e-12, gtol=1e-12).x
    variance = float(best[0]) if best[0] > 1e-6 else 0.0
    mean = float(np.log(n / perimeter.area) - variance / 2)
    return Field(mean, variance, float(reach * np.exp(best[1])), correlation)
