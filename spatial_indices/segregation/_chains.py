"""The chains of the model with classes, and the pooling of what they record."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner
from ._area_moves import adapt_guide, update_areas
from ._model import Model, State
from ._numerics import subroutine
from ._predictive import add_inverse_cpo, log_ordinates
from ._rounds import Chain, Draws, Schedule, block_length, empty_draws, run_chains
from ._search import leave_poor_mode, starting_state
from ._shared_moves import update_intercepts, update_regression, update_spatial

_PREDICT_EVERY = 4
_SEARCH_EVERY = 20
_SEARCH_UNTIL = 160


class Posterior(NamedTuple):
    """Draws by chain, the probability of each area's classes, and its log CPO.

    The parameters are tau2, rho and the ordered intercepts.
    """

    logits: NDArray[np.float32]
    parameters: Floats
    membership: Floats
    log_cpo: Floats


def sample(
    model: Model,
    classes: int,
    schedule: Schedule,
    seeds: list[np.random.SeedSequence],
    runner: Runner,
    report: Callable[[int], object],
) -> Posterior:
    """Run a chain for each seed, and ``report`` the iterations as they are done."""
    n = len(model.group)
    chains = [
        Chain(
            starting_state(model, classes, rng),
            rng,
            sums=(np.zeros((n, classes), np.int64), np.full(n, -np.inf)),
        )
        for rng in map(np.random.default_rng, seeds)
    ]
    draws = empty_draws((len(chains), schedule.draws), n, 2 + classes)
    chains = run_chains(_run_block, chains, model, schedule, draws, runner, report)

    votes, log_inverse_cpo = zip(*(chain.sums for chain in chains), strict=True)
    membership = np.mean(votes, axis=0) / schedule.draws
    terms = len(chains) * math.ceil(schedule.draws / _PREDICT_EVERY)
    log_cpo = log_ordinates(model, special.logsumexp(log_inverse_cpo, axis=0), terms)
    return Posterior(*draws, membership, log_cpo)


def _run_block(chain: Chain, model: Model, schedule: Schedule) -> Draws:
    """Advance the chain, pausing early in warm-up to search for a better mode."""
    n, classes, start = len(model.group), len(chain.state.intercepts), chain.iteration
    last = min(_SEARCH_UNTIL, 0.75 * schedule.warmup * schedule.thin) * (classes > 1)
    searches = range(_SEARCH_EVERY, int(last) + 1, _SEARCH_EVERY)
    if start in searches:
        leave_poor_mode(model, chain.state)
    pauses = [pause for pause in (*searches, schedule.iterations) if pause > start]
    length = block_length(4 * n * classes + len(model.indices))
    stop = chain.iteration = min(start + length, *pauses)
    out = empty_draws((schedule.kept(stop) - schedule.kept(start),), n, 2 + classes)
    _advance(model, chain.state, chain.rng, schedule, start, stop, out, *chain.sums)
    return out


@kernel(no_cfunc_wrapper=True)
def _advance(
    model: Model,
    state: State,
    rng: np.random.Generator,
    schedule: Schedule,
    start: int,
    stop: int,
    out: Draws,
    votes: Ints,
    log_inverse_cpo: Floats,
) -> None:
    """Make sweeps ``start`` to ``stop``. Each keeps p(Z, φ, β, τ², ρ | Y) invariant."""
    row = 0
    for iteration in range(start, stop):
        update_areas(model, state, iteration, rng)
        update_intercepts(model, state, rng)
        update_spatial(model, state, rng)
        update_regression(model, state, rng)
        draw = iteration // schedule.thin - schedule.warmup
        if draw < 0:
            adapt_guide(model, state.areas, state.guide, iteration)
        elif (iteration + 1) % schedule.thin == 0:
            _record(state, out.logits[row], out.parameters[row], votes)
            row += 1
            if draw % _PREDICT_EVERY == 0:
                add_inverse_cpo(model, state, log_inverse_cpo)


@subroutine
def _record(
    state: State, logits: NDArray[np.float32], parameters: Floats, votes: Ints
) -> None:
    """Write one draw, with the classes numbered in the order of their intercepts."""
    intercepts = state.intercepts
    rank = np.empty(len(intercepts))
    parameters[0], parameters[1] = state.spatial[0], state.spatial[1]
    for j in range(len(intercepts)):
        below = 0
        for i in range(len(intercepts)):
            below += (intercepts[i], i) < (intercepts[j], j)
        rank[j], parameters[2 + below] = below, intercepts[j]
    for k in range(len(logits)):
        logits[k] = state.areas.logit[k]
        votes[k, int(rank[state.areas.label[k]])] += 1
