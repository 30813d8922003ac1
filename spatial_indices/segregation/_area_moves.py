"""Moves of one area at a time."""

import math

import numpy as np

from ._model import Areas, Guide, Model, State
from ._numerics import logistic, subroutine

WALK_EVERY = 8
RELAXATION = -0.4


@subroutine
def update_areas(
    model: Model, state: State, iteration: int, rng: np.random.Generator
) -> None:
    """Update the class and the effect of each area together.

    p(Z_k, φ_k | rest) ∝ Binomial(Y_k; N_k, p_k) Normal(φ_k; ρ Σ_j φ_j / s_k, τ² / s_k),
    where j runs over the d_k neighbours, and s_k = ρ d_k + 1 - ρ.

    The proposal is an over-relaxed Gibbs step for the model with the guide in place
    of the likelihood, so the acceptance ratio holds only the guide's error. The
    binomial has a heavier tail than the guide, in which such steps would stick; so
    areas take turns to make a random-walk step instead.
    """
    group, total, indptr, indices = model[:4]
    label, effect, logit, share, softplus = state.areas
    centre, slope, curvature = state.guide
    intercepts, tau2, rho = state.intercepts, state.spatial[0], state.spatial[1]
    classes = len(intercepts)
    weights = np.empty(classes)
    for k in range(len(group)):
        around = 0.0
        for link in range(indptr[k], indptr[k + 1]):
            around += effect[indices[link]]
        strength = rho * (indptr[k + 1] - indptr[k]) + 1 - rho
        smooth, precision = rho * around / strength, strength / tau2
        variance = 1 / (precision + curvature[k])
        noise = math.sqrt(variance) * rng.standard_normal()
        old, chosen = logit[k], np.int64(label[k])
        prior_mean = intercepts[chosen] + smooth

        if (k + iteration) % WALK_EVERY == 0:
            new = old + 2.4 * noise
            gain = precision * (prior_mean - (new + old) / 2)
        else:
            linear = slope[k] + curvature[k] * centre[k]
            residual = old - variance * (precision * prior_mean + linear)
            if classes > 1:
                best = -math.inf
                for j in range(classes):
                    mean = intercepts[j] + smooth
                    weights[j] = mean * (linear - curvature[k] * mean / 2)
                    best = weights[j] if weights[j] > best else best
                mass = 0.0
                for j in range(classes):
                    mass += math.exp(precision * variance * (weights[j] - best))
                    weights[j] = mass
                mass *= rng.random()
                chosen = np.int64(0)
                for j in range(classes - 1):
                    chosen += weights[j] < mass
            new = variance * (precision * (intercepts[chosen] + smooth) + linear)
            new += RELAXATION * residual + math.sqrt(1 - RELAXATION**2) * noise
            gain = curvature[k] * (new + old) / 2 - linear

        new_share, new_softplus = logistic(new)
        ratio = (new - old) * (group[k] + gain)
        ratio -= total[k] * (new_softplus - softplus[k])
        # Since exp(ratio) > 1 + ratio, most steps are accepted with no exponential.
        uniform = rng.random()
        if uniform < 1 + ratio or uniform < math.exp(ratio):
            label[k], effect[k], logit[k] = chosen, new - intercepts[chosen], new
            share[k], softplus[k] = new_share, new_softplus


@subroutine
def adapt_guide(model: Model, areas: Areas, guide: Guide, iteration: int) -> None:
    """Move the guide towards the likelihood's mean slope and curvature in the chain.

    Those are Y - N p and N p (1 - p), averaged by stochastic approximation.
    """
    rate = 2 / (iteration + 3)  # Later iterations weigh more, so the start fades.
    centre, slope, curvature = guide
    logit, share = areas.logit, areas.share
    for k in range(len(logit)):
        expected = model.total[k] * share[k]
        centre[k] += rate * (logit[k] - centre[k])
        slope[k] += rate * (model.group[k] - expected - slope[k])
        curvature[k] += rate * (expected * (1 - share[k]) - curvature[k])
