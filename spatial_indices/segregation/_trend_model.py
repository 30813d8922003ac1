"""The space-time CAR model and a chain's state, as the plain arrays that kernels take.

In area k and period t, logit p_kt = β_t + τ_t u_kt. Each period's u is normal with
precision Q = ρL + (1 - ρ)I, and two periods that are Δ steps apart correlate by α^Δ.
So u has precision R⁻¹ ⊗ Q, where R⁻¹ is tridiagonal. A *cell* is one area in one
period; arrays over cells are flat, with each area's periods together.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._core.arrays import Floats
from .._core.parallel import Runner
from ._carryover import Ties, weigh_counts
from ._determinant import determinant_series
from ._model import Areas, Guide, Model, Prior, build_model, build_state
from ._numerics import logistic, subroutine
from ._search import starting_logits

FLAT_SCALE = (-0.5, 0.0)
"""The inverse gamma shape and scale for τ² that make the prior of τ flat.

The counts tie the periods' scales together, so a prior that leans towards zero would do
so once for each period, and flatten a map of small areas.
"""

MAX_PERSISTENCE = 1 - 1e-6
"""The uniform prior of α is cut here, to keep the arithmetic precise."""


class TrendModel(NamedTuple):
    """The cells' weighted counts with the graph, their ties, and the gaps in time.

    ``steps[t]`` is the time from period t - 1 to t, in units of the shortest.
    """

    cells: Model
    ties: Ties
    steps: Floats


class TrendState(NamedTuple):
    """All that a chain changes.

    ``shared`` holds log τ of each period, then ρ, then α. ``stride`` holds the step
    size of the non-centred move of α.
    """

    cells: Areas
    guide: Guide
    levels: Floats
    shared: Floats
    stride: Floats


def build_trend_model(
    group: Floats,
    total: Floats,
    carryover: Floats,
    steps: Floats,
    adjacency: sparse.csr_array,
    prior: Prior,
    runner: Runner,
) -> TrendModel:
    """Gather a model's parts. The counts are areas by periods."""
    weight, ties = weigh_counts(group, total, carryover)
    counts = (weight * group).ravel(), (weight * total).ravel()
    cells = build_model(
        *counts, adjacency, determinant_series(adjacency, runner), prior
    )
    return TrendModel(cells, ties, np.append(0.0, steps))


def build_trend_state(
    model: TrendModel, logit: Floats, levels: Floats, shared: Floats
) -> TrendState:
    """Complete a state from its free values. A cell's label is its period."""
    period = np.arange(len(logit)) % len(levels)
    state = build_state(model.cells, logit, period, levels, shared)
    return TrendState(state.areas, state.guide, levels, shared, np.array([0.1]))


def starting_trend_state(model: TrendModel, rng: np.random.Generator) -> TrendState:
    """Draw a start that is rougher than the posterior, and differs between chains."""
    logit = starting_logits(model.cells, rng).reshape(-1, len(model.steps))
    tau2 = np.clip(logit.var(axis=0) * rng.uniform(0.5, 2), 1e-4, 100)
    shared = np.append(np.log(tau2) / 2, [rng.uniform(0.1, 0.9), rng.uniform(0.5, 0.9)])
    return build_trend_state(model, logit.ravel(), logit.mean(axis=0), shared)


@subroutine
def time_precision(steps: Floats, shared: Floats, out: Floats) -> float:
    """Write M = S⁻¹R⁻¹S⁻¹, where S = diag(τ), and return log |M|.

    ``out[0, t]`` is M[t, t] and ``out[1, t]`` is M[t, t - 1]. With a = α^step, period
    t adds (u_t - a u_t-1)² / (1 - a²) to the quadratic form.
    """
    log_alpha, before = math.log(shared[len(steps) + 1]), 0.0
    log_determinant = 0.0
    for t in range(len(steps)):
        a = math.exp(steps[t] * log_alpha) if t else 0.0
        own, gain = math.exp(-shared[t]), 1 / (1 - a * a)
        out[0, t], out[1, t] = gain * own * own, -a * gain * own * before
        if t:
            out[0, t - 1] += gain * (a * before) ** 2
        log_determinant += math.log(out[0, t])
        before = own
    return log_determinant


@subroutine
def cross_products(model: TrendModel, effect: Floats, out: Floats) -> None:
    """Write φ_t'Lφ_t, φ_t'Lφ_t-1, φ_t'φ_t and φ_t'φ_t-1 in the four rows of ``out``."""
    periods, tails, heads = len(model.steps), model.cells.tails, model.cells.heads
    for t in range(periods):
        back = 1 if t else 0
        same = lagged = 0.0
        for edge in range(len(tails)):
            one, other = tails[edge] * periods + t, heads[edge] * periods + t
            gap = effect[one] - effect[other]
            same += gap * gap
            lagged += gap * (effect[one - back] - effect[other - back])
        out[0, t], out[1, t] = same, lagged
        same = lagged = 0.0
        for cell in range(t, len(effect), periods):
            same += effect[cell] * effect[cell]
            lagged += effect[cell] * effect[cell - back]
        out[2, t], out[3, t] = same, lagged


@subroutine
def quadratic_form(precision: Floats, products: Floats, rho: float) -> float:
    """Evaluate φ'(M ⊗ Q)φ from :func:`time_precision` and :func:`cross_products`."""
    form = 0.0
    for t in range(precision.shape[1]):
        same = rho * products[0, t] + (1 - rho) * products[2, t]
        lagged = rho * products[1, t] + (1 - rho) * products[3, t]
        form += precision[0, t] * same + 2 * precision[1, t] * lagged
    return form


@subroutine
def likelihood_ratio(model: TrendModel, old: Areas, new: Areas) -> float:
    """Complete ``new`` from its logits, and return the rise in the log-likelihood.

    That is Σ Y θ - N log(1 + exp θ) over the cells' weighted counts, plus
    Σ b δ - h δ² / 2 over the ties, where δ is the change in θ across a tie.
    """
    group, total = model.cells.group, model.cells.total
    earlier, information, score = model.ties
    ratio = 0.0
    for cell in range(len(group)):
        new.share[cell], new.softplus[cell] = logistic(new.logit[cell])
        ratio += group[cell] * (new.logit[cell] - old.logit[cell])
        ratio -= total[cell] * (new.softplus[cell] - old.softplus[cell])
        was = old.logit[cell] - old.logit[earlier[cell]]
        now = new.logit[cell] - new.logit[earlier[cell]]
        ratio += (now - was) * (score[cell] - information[cell] * (now + was) / 2)
    return ratio


@subroutine
def accept(cells: Areas, new: Areas) -> None:
    """Make a proposal for all the cells the chain's state."""
    for cell in range(len(cells.logit)):
        cells.effect[cell], cells.logit[cell] = new.effect[cell], new.logit[cell]
        cells.share[cell], cells.softplus[cell] = new.share[cell], new.softplus[cell]
