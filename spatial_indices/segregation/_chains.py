"""Running of chains in short rounds, and pooling of what they record."""

import copy
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner
from ._area_moves import adapt_guide, update_areas
from ._model import Model, State
from ._numerics import subroutine
from ._predictive import add_surprise, log_ordinates
from ._search import leave_poor_mode, starting_state
from ._shared_moves import update_intercepts, update_regression, update_spatial

_ROUND_SECONDS = 0.3
_BLOCK_WORK = 1_000_000
_PREDICT_EVERY = 4
_SEARCH_EVERY = 20
_SEARCH_UNTIL = 160


class Schedule(NamedTuple):
    """A chain drops ``warmup`` draws and keeps ``draws``, of ``thin`` sweeps each."""

    warmup: int
    draws: int
    thin: int

    @property
    def iterations(self) -> int:
        """The number of sweeps in one chain."""
        return (self.warmup + self.draws) * self.thin

    def kept(self, iterations: int) -> int:
        """Count the draws kept in a chain's first ``iterations``."""
        return max(iterations // self.thin - self.warmup, 0)


class Draws(NamedTuple):
    """Each draw's logits, and its tau2, rho and ordered intercepts."""

    logits: NDArray[np.float32]
    parameters: Floats


class Posterior(NamedTuple):
    """Draws by chain, the probability of each area's classes, and its log CPO."""

    logits: NDArray[np.float32]
    parameters: Floats
    membership: Floats
    log_cpo: Floats


@dataclass
class _Chain:
    """A chain between two rounds, with its running sums."""

    state: State
    rng: np.random.Generator
    votes: Ints
    surprise: Floats
    iteration: int = 0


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
        _Chain(
            starting_state(model, classes, rng),
            rng,
            votes=np.zeros((n, classes), np.int64),
            surprise=np.full(n, -np.inf),
        )
        for rng in map(np.random.default_rng, seeds)
    ]
    logits, parameters = _empty_draws((len(chains), schedule.draws), n, classes)
    running = list(range(len(chains)))
    while running:
        rounds = runner.map(_run_round, [chains[c] for c in running], model, schedule)
        for c, (chain, blocks) in zip(running, rounds, strict=True):
            row = schedule.kept(chains[c].iteration)
            for block in blocks:
                rows = slice(row, row := row + len(block.logits))
                logits[c, rows], parameters[c, rows] = block
            report(chain.iteration - chains[c].iteration)
            chains[c] = chain
        running = [c for c in running if chains[c].iteration < schedule.iterations]

    membership = np.mean([chain.votes for chain in chains], axis=0) / schedule.draws
    surprise = special.logsumexp([chain.surprise for chain in chains], axis=0)
    terms = len(chains) * math.ceil(schedule.draws / _PREDICT_EVERY)
    log_cpo = log_ordinates(model, surprise, terms)
    return Posterior(logits, parameters, membership, log_cpo)


def _empty_draws(shape: tuple[int, ...], n: int, classes: int) -> Draws:
    return Draws(np.empty((*shape, n), np.float32), np.empty((*shape, 2 + classes)))


def _run_round(
    chain: _Chain, model: Model, schedule: Schedule
) -> tuple[_Chain, list[Draws]]:
    """Advance a copy of the chain for a moment.

    The chain carries its generator and its sums, so where the clock ends a round has
    no bearing on the result.
    """
    # A copy of the model is writable, and so is of the type that was compiled.
    chain, model = copy.deepcopy((chain, model))
    n, classes = chain.votes.shape
    length = max(_BLOCK_WORK // (4 * n * classes + len(model.indices)), 1)
    last = min(_SEARCH_UNTIL, 0.75 * schedule.warmup * schedule.thin) * (classes > 1)
    searches = range(_SEARCH_EVERY, int(last) + 1, _SEARCH_EVERY)
    blocks, deadline = [], time.perf_counter() + _ROUND_SECONDS
    while True:
        start = chain.iteration
        if start in searches:
            leave_poor_mode(model, chain.state)
        pauses = [pause for pause in (*searches, schedule.iterations) if pause > start]
        stop = chain.iteration = min(start + length, *pauses)
        block = _empty_draws((schedule.kept(stop) - schedule.kept(start),), n, classes)
        sums = chain.votes, chain.surprise
        _advance(model, chain.state, chain.rng, schedule, start, stop, block, *sums)
        blocks.append(block)
        if stop == schedule.iterations or time.perf_counter() > deadline:
            return chain, blocks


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
    surprise: Floats,
) -> None:
    row = 0
    for iteration in range(start, stop):
        update_areas(model, state, iteration, rng)
        update_intercepts(model, state, rng)
        update_spatial(model, state, rng)
        update_regression(model, state, rng)
        draw = iteration // schedule.thin - schedule.warmup
        if draw < 0:
            adapt_guide(model, state, iteration)
        elif (iteration + 1) % schedule.thin == 0:
            _record(state, out.logits[row], out.parameters[row], votes)
            row += 1
            if draw % _PREDICT_EVERY == 0:
                add_surprise(model, state, surprise)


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
