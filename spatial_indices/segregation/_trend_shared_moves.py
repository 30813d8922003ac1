"""Moves of the parameters that all areas share over time.

As in the model of one period they are interwoven: the centred moves hold the logits
still, and the non-centred ones carry them along.
"""

import math

import numpy as np

from .._core.arrays import Floats
from ._determinant import MAX_ODDS, log_determinant
from ._model import Areas
from ._numerics import draw_normal, factor_normal, log_normal, subroutine
from ._trend_model import (
    MAX_PERSISTENCE,
    TrendModel,
    TrendState,
    accept,
    cross_products,
    likelihood_ratio,
    quadratic_form,
    time_precision,
)


@subroutine
def update_levels(
    model: TrendModel, state: TrendState, rng: np.random.Generator
) -> None:
    """Draw the levels together, given the logits.

    With m the periods' mean logits and A = n (1 - ρ) M, β | θ ~ Normal(P⁻¹ A m, P⁻¹),
    where P = A + I / 100.
    """
    period, effect, logit = state.cells[:3]
    levels, periods = state.levels, len(state.levels)
    precision, system = np.empty((2, periods)), np.zeros((periods + 1, periods))
    time_precision(model.steps, state.shared, precision)
    n, own, before = len(logit) // periods, 1 - state.shared[periods], 0.0
    for t in range(periods):
        summed = 0.0
        for cell in range(t, len(logit), periods):
            summed += logit[cell]
        system[t, t] = n * own * precision[0, t]
        system[t, t] += 1 / model.cells.prior.intercept_variance
        system[periods, t] = own * (precision[0, t] * summed + precision[1, t] * before)
        if t:
            system[t, t - 1] = n * own * precision[1, t]
            system[periods, t - 1] += own * precision[1, t] * summed
        before = summed
    factor_normal(system)
    draw_normal(system, rng, levels)
    for cell in range(len(logit)):
        effect[cell] = logit[cell] - levels[period[cell]]


@subroutine
def update_shared(
    model: TrendModel, shared: Floats, products: Floats, rng: np.random.Generator
) -> None:
    """Slice-sample each log τ_t, ρ and α given the effects, with a common factor free.

    Multiply every τ_t² by c. With A = T (a + n / 2) and B = φ'(M ⊗ Q)φ / 2 + b Σ τ_t⁻²,
    c ~ InverseGamma(A, B), and what remains when c is integrated out is
    p(ρ) |Q|^(T/2) |M|^(n/2) B^-A Π τ_t^-2a.
    """
    cells, periods = model.cells, len(model.steps)
    prior, n = cells.prior, len(cells.indptr) - 1
    shape, precision = periods * (prior.shape + n / 2), np.empty((2, periods))
    for which in range(periods + 2):
        current, height = shared[which], math.nan
        if which < periods:
            low = current - rng.random()
            high = low + 1
        else:
            low = 0.0
            high = MAX_ODDS / (1 + MAX_ODDS) if which == periods else MAX_PERSISTENCE
        for attempt in range(200):  # The interval is a single number long before this.
            rho, largest = shared[periods], -math.inf
            density = n * time_precision(model.steps, shared, precision) / 2
            scale = quadratic_form(precision, products, rho) / 2
            for t in range(periods):
                scale += prior.scale * math.exp(-2 * shared[t])
                density -= 2 * prior.shape * shared[t]
                largest = shared[t] if shared[t] > largest else largest
            density -= shape * math.log(scale)
            if which == periods:
                spatial = log_determinant(rho, n, cells.series, cells.spectral_bound)
                density += periods * spatial / 2 + (prior.rho_a - 1) * math.log(rho)
                density += (prior.rho_b - 1) * math.log1p(-rho)
            if attempt == 0:
                height = density + math.log(rng.random())
            elif density >= height:
                shift = math.log(scale / rng.standard_gamma(shape)) / 2
                if 2 * (largest + shift) < math.log(cells.max_tau2):
                    for t in range(periods):
                        shared[t] += shift
                    current = shared[which]
                break
            elif shared[which] < current:
                low = shared[which]
            else:
                high = shared[which]
            shared[which] = low + (high - low) * rng.random()
        shared[which] = current


@subroutine
def update_persistence(
    model: TrendModel,
    state: TrendState,
    products: Floats,
    new: Areas,
    rng: np.random.Generator,
) -> bool:
    """Move α with each area's deviations from its own mean, and say if it moved.

    u* = ū + c (u - ū) and log α* = c² log α, where log c is a random-walk step. This
    nearly keeps the innovations, so it mixes where the counts say little of them. The
    Jacobian in (u, α) is c^(n (T - 1) + 2) α* / α.
    """
    shared, effect, periods = state.shared, state.cells.effect, len(state.levels)
    n, rho, alpha = len(effect) // periods, shared[periods], shared[periods + 1]
    step = state.stride[0] * rng.standard_normal()
    stretch = math.exp(step)
    new_alpha = math.exp(stretch * stretch * math.log(alpha))
    if not 0 < new_alpha < MAX_PERSISTENCE:
        return False

    tau = np.empty(periods)
    for t in range(periods):
        tau[t] = math.exp(shared[t])
    for first in range(0, len(effect), periods):
        mean = 0.0
        for t in range(periods):
            mean += effect[first + t] / tau[t]
        mean *= (1 - stretch) / periods
        for t in range(periods):
            new.effect[first + t] = tau[t] * mean + stretch * effect[first + t]
            new.logit[first + t] = state.levels[t] + new.effect[first + t]
    ratio = likelihood_ratio(model, state.cells, new)
    ratio += (n * (periods - 1) + 2) * step + math.log(new_alpha / alpha)

    precision = np.empty((2, periods))
    ratio -= n * time_precision(model.steps, shared, precision) / 2
    ratio += quadratic_form(precision, products, rho) / 2
    shared[periods + 1] = new_alpha
    cross_products(model, new.effect, products)
    ratio += n * time_precision(model.steps, shared, precision) / 2
    ratio -= quadratic_form(precision, products, rho) / 2
    if math.log(rng.random()) < ratio:
        accept(state.cells, new)
        return True
    shared[periods + 1] = alpha
    return False


@subroutine
def update_regressions(
    model: TrendModel,
    state: TrendState,
    new: Areas,
    iteration: int,
    rng: np.random.Generator,
) -> None:
    """Update every period's level and scale together, given u = φ / τ.

    That is the logistic regression logit p_kt = β_t + τ_t u_kt, for which a Newton
    step makes a close Metropolis-Hastings proposal.
    """
    cells, periods = state.cells, len(state.levels)
    old, point = np.empty(2 * periods), np.empty(2 * periods)
    for t in range(periods):
        old[2 * t], old[2 * t + 1] = state.levels[t], math.exp(state.shared[t])
    forward, old_prior = _newton_step(model, cells, old, iteration)
    draw_normal(forward, rng, point)
    for t in range(periods):
        if not 0 < point[2 * t + 1] < math.sqrt(model.cells.max_tau2):
            return

    for t in range(periods):
        stretch = point[2 * t + 1] / old[2 * t + 1]
        for cell in range(t, len(cells.effect), periods):
            new.effect[cell] = stretch * cells.effect[cell]
            new.logit[cell] = point[2 * t] + new.effect[cell]
    ratio = likelihood_ratio(model, cells, new)
    backward, new_prior = _newton_step(model, new, point, iteration)
    ratio += new_prior - old_prior
    ratio += log_normal(backward, old) - log_normal(forward, point)
    if math.log(rng.random()) < ratio:
        accept(cells, new)
        for t in range(periods):
            state.levels[t], state.shared[t] = point[2 * t], math.log(point[2 * t + 1])


@subroutine
def _newton_step(
    model: TrendModel, cells: Areas, point: Floats, iteration: int
) -> tuple[Floats, float]:
    """Return the factored proposal from ``point``, and the log-prior there.

    The proposal is Normal(x + H⁻¹g, H⁻¹), for the gradient g of the log-likelihood
    and the Fisher information H at x = (β_1, τ_1, β_2, τ_2, ...). On a nearly even map
    some τ would fall below zero in most proposals. So every other sweep damps the steps
    of all but two, which take turns.
    """
    group, total, prior = model.cells.group, model.cells.total, model.cells.prior
    earlier, information, score = model.ties
    size, log_prior = len(point), 0.0
    system = np.zeros((size + 1, size))
    for cell in range(len(group)):
        t, s = 2 * cells.label[cell], 2 * cells.label[earlier[cell]]
        u, expected = cells.effect[cell] / point[t + 1], total[cell] * cells.share[cell]
        weight = expected * (1 - cells.share[cell])
        working = group[cell] - expected + weight * cells.logit[cell]
        _add_row(system, t, u, weight + information[cell], working + score[cell])
        if information[cell] > 0:
            v, tie = cells.effect[earlier[cell]] / point[s + 1], information[cell]
            _add_row(system, s, v, tie, -score[cell])
            system[t, s] -= tie
            system[t, s + 1] -= tie * v
            system[t + 1, s] -= tie * u
            system[t + 1, s + 1] -= tie * u * v
    for t in range(0, size, 2):
        level, tau = point[t], point[t + 1]
        system[t, t] += 1 / prior.intercept_variance
        damping = 1 / (1 + tau**2) + 4 * prior.scale / tau**4
        if iteration % 2 and (t + iteration) // 2 % ((size + 2) // 4):
            damping += 8 * size / tau**2
        system[t + 1, t + 1] += damping
        system[size, t + 1] += damping * tau
        log_prior -= level * level / (2 * prior.intercept_variance)
        log_prior -= (2 * prior.shape + 1) * math.log(tau) + prior.scale / tau**2
    factor_normal(system)
    return system, log_prior


@subroutine
def _add_row(system: Floats, at: int, u: float, weight: float, working: float) -> None:
    """Add the row (1, u) of a weighted regression to its normal equations."""
    system[at, at] += weight
    system[at + 1, at] += weight * u
    system[at + 1, at + 1] += weight * u * u
    system[-1, at] += working
    system[-1, at + 1] += working * u
