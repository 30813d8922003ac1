"""Moves of the parameters that all areas share.

They are updated twice, in the manner of Yu and Meng's interweaving. Holding the logits
still works where counts are large; carrying the logits along works where they are
small.
"""

import math

import numpy as np

from .._core.arrays import Floats
from ._determinant import MAX_ODDS, log_determinant
from ._model import Model, State
from ._numerics import draw_normal, factor_normal, log_normal, logistic, subroutine


@subroutine
def update_intercepts(model: Model, state: State, rng: np.random.Generator) -> None:
    """Draw the intercepts together, given the logits.

    β | θ ~ Normal(P⁻¹ Z'Qθ / τ², P⁻¹), with P = Z'QZ / τ² + I / 100, where Z marks the
    areas' classes and Q = ρL + (1 - ρ)I.
    """
    label, effect, logit = state.areas[:3]
    intercepts, tau2, rho = state.intercepts, state.spatial[0], state.spatial[1]
    classes, tails, heads = len(intercepts), model.tails, model.heads
    edge_weight, own_weight = rho / tau2, (1 - rho) / tau2
    system = np.zeros((classes + 1, classes))
    if classes > 1:  # Only the edges between classes count.
        for edge in range(len(tails)):
            one, other = label[tails[edge]], label[heads[edge]]
            weight = edge_weight * (one != other)
            gradient = weight * (logit[tails[edge]] - logit[heads[edge]])
            system[one, one] += weight
            system[other, other] += weight
            system[one, other] -= weight
            system[other, one] -= weight
            system[classes, one] += gradient
            system[classes, other] -= gradient
    for k in range(len(logit)):
        system[label[k], label[k]] += own_weight
        system[classes, label[k]] += own_weight * logit[k]
    for j in range(classes):
        system[j, j] += 1 / model.prior.intercept_variance
    factor_normal(system)
    draw_normal(system, rng, intercepts)
    for k in range(len(logit)):
        effect[k] = logit[k] - intercepts[label[k]]


@subroutine
def update_spatial(model: Model, state: State, rng: np.random.Generator) -> None:
    """Slice-sample rho with tau2 integrated out, then draw tau2, given the effects.

    With s = b + φ'Qφ / 2, p(ρ | φ) ∝ p(ρ) |Q|^½ s^-(a + n/2), and
    τ² | ρ, φ ~ InverseGamma(a + n/2, s).
    """
    effect, tails, heads = state.areas.effect, model.tails, model.heads
    prior, n, roughness, size = model.prior, len(effect), 0.0, 0.0
    for edge in range(len(tails)):
        gap = effect[tails[edge]] - effect[heads[edge]]
        roughness += gap * gap
    for k in range(n):
        size += effect[k] * effect[k]

    shape = prior.shape + n / 2
    rho = current = state.spatial[1]
    low, high, height = 0.0, MAX_ODDS / (1 + MAX_ODDS), math.nan
    for attempt in range(200):  # The interval is a single number long before this.
        scale = prior.scale + (rho * roughness + (1 - rho) * size) / 2
        density = (
            log_determinant(rho, n, model.series, model.spectral_bound) / 2
            - shape * math.log(scale)
            + (prior.rho_a - 1) * math.log(rho)
            + (prior.rho_b - 1) * math.log1p(-rho)
        )
        if attempt == 0:
            height = density + math.log(rng.random())
        elif density >= height:
            tau2 = scale / rng.standard_gamma(shape)
            if tau2 < model.max_tau2:
                state.spatial[0], state.spatial[1] = tau2, rho
            return
        elif rho < current:
            low = rho
        else:
            high = rho
        rho = low + (high - low) * rng.random()


@subroutine
def update_regression(model: Model, state: State, rng: np.random.Generator) -> None:
    """Update the intercepts and log tau, given the effects divided by tau.

    That is the logistic regression logit p_k = β_Z(k) + τ u_k, with u = φ / τ, for
    which a Newton step makes a close Metropolis-Hastings proposal.
    """
    label, effect, logit, share, softplus = state.areas
    n, classes = len(logit), len(state.intercepts)
    old, new = np.empty(classes + 1), np.empty(classes + 1)
    for j in range(classes):
        old[j] = state.intercepts[j]
    old[classes] = math.log(state.spatial[0]) / 2
    forward, old_prior = _newton_step(model, state, old, share)
    draw_normal(forward, rng, new)
    tau2 = math.exp(2 * new[classes])
    if not 0 < tau2 < model.max_tau2:
        return

    stretch, ratio = math.exp(new[classes] - old[classes]), 0.0
    new_share, new_softplus = np.empty(n), np.empty(n)
    for k in range(n):
        moved = new[label[k]] + stretch * effect[k]
        new_share[k], new_softplus[k] = logistic(moved)
        ratio += model.group[k] * (moved - logit[k])
        ratio -= model.total[k] * (new_softplus[k] - softplus[k])
    backward, new_prior = _newton_step(model, state, new, new_share)
    ratio += new_prior - old_prior
    ratio += log_normal(backward, old) - log_normal(forward, new)

    if math.log(rng.random()) < ratio:
        state.spatial[0] = tau2
        for j in range(classes):
            state.intercepts[j] = new[j]
        for k in range(n):
            effect[k] *= stretch
            logit[k] = new[label[k]] + effect[k]
            share[k], softplus[k] = new_share[k], new_softplus[k]


@subroutine
def _newton_step(
    model: Model, state: State, point: Floats, share: Floats
) -> tuple[Floats, float]:
    """Return the factored proposal from ``point``, and the log-prior there.

    The proposal is Normal(x + H⁻¹g, H⁻¹), for the gradient g of the log-posterior and
    the Fisher information H at x = (β, log τ).
    """
    label, effect, prior = state.areas.label, state.areas.effect, model.prior
    last = len(point) - 1
    log_tau, tau2 = point[last], math.exp(2 * point[last])
    stretch = math.sqrt(tau2 / state.spatial[0])
    log_prior = -2 * prior.shape * log_tau - prior.scale / tau2
    # Where the data say little, the one keeps a step of log tau to about that size.
    curvature = 1 + 4 * prior.scale / tau2
    linear = 2 * (prior.scale / tau2 - prior.shape) + curvature * log_tau
    system = np.zeros((last + 2, last + 1))
    for k in range(len(share)):
        own, score = label[k], stretch * effect[k]
        expected = model.total[k] * share[k]
        weight = expected * (1 - share[k])
        working = model.group[k] - expected + weight * (point[own] + log_tau * score)
        system[own, own] += weight
        system[last, own] += weight * score
        system[last + 1, own] += working
        curvature += weight * score * score
        linear += working * score
    system[last, last], system[last + 1, last] = curvature, linear
    for j in range(last):
        system[j, j] += 1 / prior.intercept_variance
        log_prior -= point[j] * point[j] / (2 * prior.intercept_variance)
    factor_normal(system)
    return system, log_prior
