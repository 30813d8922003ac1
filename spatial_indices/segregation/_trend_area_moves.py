"""Moves of one area at a time, in all its periods together."""

import math

import numpy as np

from ._area_moves import RELAXATION, WALK_EVERY
from ._numerics import factor_normal, logistic, step_normal, subroutine
from ._trend_model import TrendModel, TrendState, time_precision


@subroutine
def update_series(
    model: TrendModel, state: TrendState, iteration: int, rng: np.random.Generator
) -> None:
    """Update each area's logits in all periods at once.

    φ_k | φ_-k ~ Normal(ρ Σ_j φ_j / s_k, (s_k M)⁻¹), where j runs over the d_k
    neighbours, and s_k = ρ d_k + 1 - ρ. That, the ties and the guide make a normal
    distribution, in which the proposal is an over-relaxed step. So the acceptance
    ratio holds only the guide's error, however strongly the periods are bound. As in
    the model of one period, areas take turns to make a random-walk step instead.
    """
    group, total, indptr, indices = model.cells[:4]
    earlier, information, score = model.ties
    _, effect, logit, share, softplus = state.cells
    centre, slope, curvature = state.guide
    levels, periods = state.levels, len(state.levels)
    rho = state.shared[periods]
    precision, system = np.empty((2, periods)), np.empty((periods + 1, periods))
    old, new = np.empty(periods), np.empty(periods)
    new_share, new_softplus = np.empty(periods), np.empty(periods)
    time_precision(model.steps, state.shared, precision)

    for k in range(len(indptr) - 1):
        first, before = k * periods, 0.0
        strength = rho * (indptr[k + 1] - indptr[k]) + 1 - rho
        for t in range(periods):
            cell, around = first + t, 0.0
            for link in range(indptr[k], indptr[k + 1]):
                around += effect[indices[link] * periods + t]
            weighted_mean = strength * levels[t] + rho * around
            old[t] = logit[cell]
            for s in range(t):
                system[t, s] = 0.0
            system[t, t] = strength * precision[0, t] + curvature[cell]
            system[periods, t] = precision[0, t] * weighted_mean
            system[periods, t] += slope[cell] + curvature[cell] * centre[cell]
            if t:
                system[t, t - 1] = strength * precision[1, t]
                system[periods, t] += precision[1, t] * before
                system[periods, t - 1] += precision[1, t] * weighted_mean
            before, s = weighted_mean, earlier[cell] - first
            if s < t:
                system[t, t] += information[cell]
                system[s, s] += information[cell]
                system[t, s] -= information[cell]
                system[periods, t] += score[cell]
                system[periods, s] -= score[cell]
        factor_normal(system)

        walk = (k + iteration) % WALK_EVERY == 0
        keep = 1.0 if walk else RELAXATION
        spread = 2.4 / math.sqrt(periods) if walk else math.sqrt(1 - keep * keep)
        ratio = step_normal(system, old, keep, spread, rng, new) * walk
        for t in range(periods):
            cell = first + t
            new_share[t], new_softplus[t] = logistic(new[t])
            middle = (new[t] + old[t]) / 2
            guided = slope[cell] + curvature[cell] * (centre[cell] - middle)
            ratio += (new[t] - old[t]) * (group[cell] - guided)
            ratio -= total[cell] * (new_softplus[t] - softplus[cell])
        uniform = rng.random()
        if uniform < 1 + ratio or uniform < math.exp(ratio):
            for t in range(periods):
                logit[first + t], effect[first + t] = new[t], new[t] - levels[t]
                share[first + t], softplus[first + t] = new_share[t], new_softplus[t]
