"""The conditional predictive ordinate (CPO), with the area's own unknowns integrated.

1 / CPO is the posterior mean of 1 / f, where f is the probability of the area's count
given everything but its own class and effect. Unlike the binomial probability at the
sampled share, f hardly depends on the count that it predicts, so the mean is stable.
"""

import math

import numpy as np
from scipy import special

from .._core.arrays import Floats
from ._model import Model, State
from ._numerics import logistic, subroutine

_NODES, _WEIGHTS = special.roots_sh_legendre(12)
_LAPLACE_VARIANCE = 0.3
_DROP = 10.0


def log_ordinates(model: Model, log_inverse_cpo: Floats, terms: int) -> Floats:
    """Turn the log of the sum of ``terms`` values of 1 / f into each area's log CPO.

    log CPO_k = log C(N_k, Y_k) - log mean(1 / f_k).
    """
    group, total = model.group, model.total
    ways = -np.log1p(total) - special.betaln(group + 1, total - group + 1)
    return np.where(total > 0, ways + math.log(terms) - log_inverse_cpo, 0.0)


@subroutine
def add_inverse_cpo(model: Model, state: State, log_inverse_cpo: Floats) -> None:
    """Add this state's 1 / f to a sum kept as its log, less the binomial factor.

    f_k = (1 / q) Σ_j ∫ Binomial(Y_k; N_k, expit(β_j + φ_k)) p(φ_k | φ_-k) dφ_k.
    """
    group, total, indptr, indices = model[:4]
    effect, intercepts = state.areas.effect, state.intercepts
    centre, slope, curvature = state.guide
    tau2, rho = state.spatial[0], state.spatial[1]
    for k in range(len(group)):
        around = 0.0
        for link in range(indptr[k], indptr[k + 1]):
            around += effect[indices[link]]
        strength = rho * (indptr[k + 1] - indptr[k]) + 1 - rho
        precision, mixture = strength / tau2, -math.inf
        for intercept in intercepts:
            mean = intercept + rho * around / strength
            gradient = slope[k] + curvature[k] * (centre[k] - mean)
            guess = mean + gradient / (precision + curvature[k])
            term = log_marginal(group[k], total[k], mean, precision, guess)
            mixture = np.logaddexp(mixture, term)
        log_inverse_cpo[k] = np.logaddexp(
            log_inverse_cpo[k], math.log(len(intercepts)) - mixture
        )


@subroutine
def log_marginal(
    group: float, total: float, mean: float, precision: float, guess: float
) -> float:
    """Integrate share^group (1 - share)^(total - group) over a normal logit.

    log ∫ expit(θ)^Y (1 - expit(θ))^(N - Y) Normal(θ; mean, 1 / precision) dθ.

    A narrow integrand takes Laplace's method with its second-order term. A wide one
    may be very skewed, and takes Gauss-Legendre quadrature on each side of its mode.
    """
    low, high = mean + (group - total) / precision, mean + group / precision
    mode = guess
    for _ in range(200):
        peak, gradient, share = _integrand(mode, group, total, mean, precision)
        weight = total * share * (1 - share)
        variance = 1 / (weight + precision)
        step = gradient * variance
        if step * step * (1 / variance + 25) < 0.01:
            break
        low, high = (mode, high) if step > 0 else (low, mode)
        # Newton's method can cycle on a logistic curve, so long steps bisect.
        mode = mode + step if abs(step) < 1 else (low + high) / 2

    if variance < _LAPLACE_VARIANCE:
        third = weight * (1 - 2 * share) * variance
        fourth = weight * (1 - 6 * share * (1 - share)) * variance
        correction = variance * (5 * third * third / 24 - fourth / 8)
        last_step = step * (gradient - third) / 2
        return peak + last_step + correction + math.log(precision * variance) / 2

    area = 0.0
    for side in (-1.0, 1.0):
        # The log-integrand is concave, so Newton's method finds where it has died out.
        reach = side * math.sqrt(2 * _DROP * variance)
        for _ in range(50):
            value, gradient, _ = _integrand(mode + reach, group, total, mean, precision)
            if abs(value - peak + _DROP) < 1:
                break
            reach -= (value - peak + _DROP) / gradient
        for i in range(len(_NODES)):
            node = mode + reach * _NODES[i]
            value = _integrand(node, group, total, mean, precision)[0]
            area += abs(reach) * _WEIGHTS[i] * math.exp(value - peak)
    return peak + math.log(area * math.sqrt(precision / (2 * math.pi)))


@subroutine
def _integrand(
    logit: float, group: float, total: float, mean: float, precision: float
) -> tuple[float, float, float]:
    """Return the log of the integrand, its derivative, and the share."""
    share, softplus = logistic(logit)
    gap = logit - mean
    value = group * logit - total * softplus - precision * gap * gap / 2
    return value, group - total * share - precision * gap, share
