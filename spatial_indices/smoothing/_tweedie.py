"""The Tweedie density at its own mean, summed as a series (Dunn and Smyth 2005).

A Tweedie variable is a Poisson number of gamma variables. At y = mean, y times the
density depends only on the power and on the expected number m of them.
"""

import math

import numpy as np
from scipy import special

from .._core.arrays import Floats, kernel

_NEGLIGIBLE = -32.0


def log_series(counts: Floats, power: float) -> tuple[float, float, float]:
    """Sum log(y f(y; y)) over the ``counts`` m, with two derivatives in log m."""
    shape = (2 - power) / (power - 1)
    # From here on the saddlepoint formula with its first correction is good to 1e-7.
    large = counts > max(500 / (2 - power), 4 / (power - 1))
    dispersion = 1 / ((2 - power) * counts[large])
    correction = power * (power - 3) / 24 * dispersion.sum()
    value = correction - np.log(2 * np.pi * dispersion).sum() / 2

    small = counts[~large]
    most = small.max(initial=0)
    terms = np.arange(1, int(most + 10 * math.sqrt(most)) + 40)
    table = special.gammaln(terms + 1) + special.gammaln(shape * terms)
    series = _sum_series(small, shape, table - terms * shape * math.log(shape))
    return (
        value + series[0],
        len(dispersion) / 2 - correction + series[1],
        correction + series[2],
    )


@kernel()
def _sum_series(counts: Floats, shape: float, table: Floats) -> tuple[float, ...]:
    """Sum log(y f(y; y)) = log Σj m^(j(1+α)) α^(jα) / (j! Γ(jα)) - (1+α) m.

    m is a count and α = (2 - p) / (p - 1) the shape. Term j is
    exp(j rate - table[j - 1]), and the sum runs outwards from the largest.
    """
    value = slope = bend = 0.0
    for count in counts:
        rate = (1 + shape) * math.log(count)
        mode = max(1, int(count))
        if (mode + 1) * rate - table[mode] > mode * rate - table[mode - 1]:
            mode += 1
        peak = mode * rate - table[mode - 1]
        # A wide bell is summed as well from every few terms as from all.
        stride = max(1, int(math.sqrt(count / (1 + shape)) / 2.5))
        total, first, second = 1.0, 0.0, 0.0
        for step in (stride, -stride):
            j = mode + step
            while 1 <= j <= len(table):
                height = j * rate - table[j - 1] - peak
                if height < _NEGLIGIBLE:
                    break
                term = math.exp(height)
                total += term
                first += term * (j - mode)
                second += term * (j - mode) ** 2
                j += step
        mean = first / total
        value += peak + math.log(stride * total) - (1 + shape) * count
        slope += (1 + shape) * (mode + mean - count)
        bend += (1 + shape) * ((1 + shape) * (second / total - mean**2) - count)
    return value, slope, bend
