"""The chains of the space-time model."""

import math

import numpy as np

from .._core.arrays import kernel
from .._core.parallel import Runner
from ._area_moves import adapt_guide
from ._model import Areas
from ._rounds import Chain, Draws, Schedule, block_length, empty_draws, run_chains
from ._trend_area_moves import update_series
from ._trend_model import TrendModel, TrendState, cross_products, starting_trend_state
from ._trend_shared_moves import (
    update_levels,
    update_persistence,
    update_regressions,
    update_shared,
)

_BEST_ACCEPTANCE = 0.44


def sample_trend(
    model: TrendModel,
    schedule: Schedule,
    seeds: list[np.random.SeedSequence],
    runner: Runner,
) -> Draws:
    """Run a chain for each seed.

    A draw holds the logits period after period, and then each β, each log τ, ρ and α.
    """
    chains = [
        Chain(starting_trend_state(model, rng), rng)
        for rng in map(np.random.default_rng, seeds)
    ]
    draws = _room(model, (len(chains), schedule.draws))
    with runner.bar(schedule.iterations * len(chains), "Sampling") as bar:
        run_chains(_run_block, chains, model, schedule, draws, runner, bar.update)
    return draws


def _room(model: TrendModel, shape: tuple[int, ...]) -> Draws:
    return empty_draws(shape, len(model.cells.group), 2 * len(model.steps) + 2)


def _run_block(chain: Chain, model: TrendModel, schedule: Schedule) -> Draws:
    periods, start = len(model.steps), chain.iteration
    work = len(model.cells.group) * (4 + periods) + periods * len(model.cells.indices)
    stop = chain.iteration = min(start + block_length(work), schedule.iterations)
    out = _room(model, (schedule.kept(stop) - schedule.kept(start),))
    spare = Areas._make(part.copy() for part in chain.state.cells)
    _advance(model, chain.state, spare, chain.rng, schedule, start, stop, out)
    return out


@kernel(no_cfunc_wrapper=True)
def _advance(
    model: TrendModel,
    state: TrendState,
    spare: Areas,
    rng: np.random.Generator,
    schedule: Schedule,
    start: int,
    stop: int,
    out: Draws,
) -> None:
    """Make sweeps ``start`` to ``stop``. Each keeps p(φ, β, τ, ρ, α | Y) invariant.

    ``spare`` is room for proposals.
    """
    periods, n, row = len(state.levels), len(model.cells.indptr) - 1, 0
    products = np.empty((4, periods))
    for iteration in range(start, stop):
        update_series(model, state, iteration, rng)
        update_levels(model, state, rng)
        cross_products(model, state.cells.effect, products)
        update_shared(model, state.shared, products, rng)
        moved = update_persistence(model, state, products, spare, rng)
        update_regressions(model, state, spare, iteration, rng)
        if iteration < schedule.warmup * schedule.thin:
            adapt_guide(model.cells, state.cells, state.guide, iteration)
            gain = 2 / math.sqrt(iteration + 4)
            state.stride[0] *= math.exp(gain * (moved - _BEST_ACCEPTANCE))
        elif (iteration + 1) % schedule.thin == 0:
            for t in range(periods):
                for k in range(n):
                    out.logits[row, t * n + k] = state.cells.logit[k * periods + t]
                out.parameters[row, t] = state.levels[t]
            for t in range(periods + 2):
                out.parameters[row, periods + t] = state.shared[t]
            row += 1
