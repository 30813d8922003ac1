"""Running of any model's chains in short rounds, which an interrupt can end."""

import copy
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Floats
from .._core.parallel import Runner

_ROUND_SECONDS = 0.3
_BLOCK_WORK = 1_000_000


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
    """Each draw's logits, and the parameters that the areas share."""

    logits: NDArray[np.float32]
    parameters: Floats


@dataclass
class Chain:
    """A chain between two rounds, with any running ``sums`` that its model keeps."""

    state: Any
    rng: np.random.Generator
    sums: tuple[Any, ...] = ()
    iteration: int = 0


Block = Callable[[Chain, Any, Schedule], Draws]
"""Advances a chain by a few sweeps, in place, and returns the draws that it keeps."""


def empty_draws(shape: tuple[int, ...], logits: int, parameters: int) -> Draws:
    """Make room for draws."""
    return Draws(np.empty((*shape, logits), np.float32), np.empty((*shape, parameters)))


def block_length(work: int) -> int:
    """Count the sweeps, of about ``work`` operations each, that make one block."""
    return max(_BLOCK_WORK // work, 1)


def run_chains(
    block: Block,
    chains: list[Chain],
    model: Any,
    schedule: Schedule,
    out: Draws,
    runner: Runner,
    report: Callable[[int], object],
) -> list[Chain]:
    """Fill ``out`` with each chain's draws, and ``report`` sweeps as they are done."""
    chains, running = list(chains), list(range(len(chains)))
    while running:
        tasks = [chains[c] for c in running]
        rounds = runner.map(_run_round, tasks, block, model, schedule)
        for c, (chain, blocks) in zip(running, rounds, strict=True):
            row = schedule.kept(chains[c].iteration)
            for draws in blocks:
                rows = slice(row, row := row + len(draws.logits))
                out.logits[c, rows], out.parameters[c, rows] = draws
            report(chain.iteration - chains[c].iteration)
            chains[c] = chain
        running = [c for c in running if chains[c].iteration < schedule.iterations]
    return chains


def _run_round(
    chain: Chain, block: Block, model: Any, schedule: Schedule
) -> tuple[Chain, list[Draws]]:
    """Advance a copy of the chain for a moment.

    The chain carries its generator and its sums, so where the clock ends a round has
    no bearing on the result.
    """
    # A copy of the model is writable, and so is of the type that was compiled.
    chain, model = copy.deepcopy((chain, model))
    blocks, deadline = [], time.perf_counter() + _ROUND_SECONDS
    while True:
        blocks.append(block(chain, model, schedule))
        if chain.iteration == schedule.iterations or time.perf_counter() > deadline:
            return chain, blocks
