"""The logistic function and small normal distributions, for use inside kernels.

A normal distribution is given by its precision P and the vector P @ mean. There is a
row for each class, so plain loops beat LAPACK, and they compile sooner.
"""

import math

import numpy as np
from numba.extending import register_jitable

from .._core.arrays import Floats

subroutine = register_jitable(error_model="numpy", no_cfunc_wrapper=True)
"""Marks a function that only kernels call.

It is compiled into them, without the entry from Python that takes most of the time to
compile when the arguments are many.
"""


@subroutine
def logistic(logit: float) -> tuple[float, float]:
    """Return the share, and log(1 + exp(logit)), without overflow."""
    small = math.exp(-abs(logit))
    if logit > 0:
        return 1 / (1 + small), logit + math.log(1 + small)
    return small / (1 + small), math.log(1 + small)


@subroutine
def factor_normal(system: Floats) -> None:
    """Factor in place the lower triangle of P, which has P @ mean as one more row.

    That leaves the Cholesky factor C, and C.T @ mean in the last row.
    """
    for j in range(system.shape[1]):
        for i in range(j, system.shape[0]):
            rest = system[i, j]
            for k in range(j):
                rest -= system[i, k] * system[j, k]
            system[i, j] = math.sqrt(rest) if i == j else rest / system[j, j]


@subroutine
def draw_normal(factored: Floats, rng: np.random.Generator, out: Floats) -> None:
    """Draw from a factored normal distribution into ``out``.

    x = mean + C'⁻¹ z, for standard normal z.
    """
    size = len(out)
    for j in range(size - 1, -1, -1):
        rest = factored[size, j] + rng.standard_normal()
        for i in range(j + 1, size):
            rest -= factored[i, j] * out[i]
        out[j] = rest / factored[j, j]


@subroutine
def log_normal(factored: Floats, point: Floats) -> float:
    """Evaluate the log-density of a factored normal distribution, less a constant.

    log |C| - |C'(x - mean)|² / 2.
    """
    size, density = len(point), 0.0
    for j in range(size):
        score = -factored[size, j]
        for i in range(j, size):
            score += factored[i, j] * point[i]
        density += math.log(factored[j, j]) - score * score / 2
    return density


@subroutine
def step_normal(
    factored: Floats,
    point: Floats,
    keep: float,
    spread: float,
    rng: np.random.Generator,
    out: Floats,
) -> float:
    """Take an autoregressive step, and return the rise in the normal log-density.

    x* = mean + keep (x - mean) + spread C'⁻¹ z, for standard normal z. The step is
    reversible under the distribution if keep² + spread² = 1, and a random walk if
    keep = 1.
    """
    size, rise = len(point), 0.0
    for j in range(size - 1, -1, -1):
        score, later = factored[j, j] * point[j] - factored[size, j], 0.0
        for i in range(j + 1, size):
            score += factored[i, j] * point[i]
            later += factored[i, j] * out[i]
        moved = keep * score + spread * rng.standard_normal()
        out[j] = (factored[size, j] + moved - later) / factored[j, j]
        rise += (score * score - moved * moved) / 2
    return rise
