"""Ranks, and their spread over resamples of the units and subsets of the variables."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.memory import check_memory
from .._core.parallel import Runner
from .._core.seeds import Batch, Seed, batches

Scorer: TypeAlias = Callable[[Floats, Bools], Floats]
"""Maps counts (draws by units) and masks (draws by variables) to draws by units."""

Vary: TypeAlias = Literal["both", "units", "variables"]

_TIED = 1e-12
_BATCH_CELLS = 1_000_000
_BATCH_DRAWS = 250


def rank(scores: Floats) -> Ints:
    """Return r_i = 1 + #{j: y_j > y_i} along the last axis, with ties to rounding."""
    order = np.argsort(-scores, axis=-1)
    falling = np.take_along_axis(scores, order, axis=-1)
    slack = _TIED * (falling[..., :1] - falling[..., -1:])
    places = np.ones(scores.shape, np.int32)
    places[..., 1:] = falling[..., :-1] - falling[..., 1:] > slack
    places *= np.arange(1, scores.shape[-1] + 1, dtype=np.int32)
    ranks = np.empty_like(places)
    np.put_along_axis(ranks, order, np.maximum.accumulate(places, axis=-1), axis=-1)
    return ranks


def are_ranks(values: Floats) -> bool:
    """Ask whether the values are their own ranks from 1, by any usual rule for ties."""
    best, worst = rank(-values), len(values) + 1 - rank(values)
    return bool(np.all((best <= values) & (values <= worst)))


def ranks_without_each(scorer: Scorer, n: int, p: int) -> Ints:
    """Return variables by units: the ranks when that variable is left out."""
    masks = ~np.eye(p, dtype=bool)
    return np.concatenate([rank(scorer(np.ones((1, n)), m[None])) for m in masks])


def resampled_bounds(
    scorer: Scorer,
    blocks: Ints,
    p: int,
    leave_out: list[bool],
    draws: int,
    level: float,
    seed: Seed,
    runner: Runner,
) -> Ints:
    """Return the lower and upper ends of each unit's rank, from the bootstrap.

    ``blocks`` numbers the groups of units that are drawn together. For each entry of
    ``leave_out`` the draws are ranked with all the variables, or with each left out in
    turn. Of B sorted ranks, the ends are those at ⌊(B + 1)(1 - level) / 2⌋ from either
    side, and the widest of the entries' ends are returned.
    """
    depth = math.floor((draws + 1) * (1 - level) / 2 + 1e-9)
    if depth < 1:
        needed = math.ceil(2 / (1 - level) - 1e-9) - 1
        raise ValueError(
            f"An interval at `level={level:g}` needs at least {needed:,} `draws`, not "
            f"{draws:,}."
        )
    n = len(blocks)
    check_memory(
        4.0 * n * draws * len(leave_out) + 32.0 * n * p,
        f"Keeping {draws:,} ranks of {n:,} units",
        "Use fewer `draws`.",
    )
    size = min(max(1, _BATCH_CELLS // (n * p)), _BATCH_DRAWS)
    tasks = batches(draws, size, seed)
    ranks = np.empty((len(leave_out), n, draws), np.int32)
    parts = runner.map(
        _resampled_ranks, tasks, scorer, blocks, p, leave_out, description="Resamples"
    )
    for batch, part in zip(tasks, parts, strict=True):
        ranks[..., batch.start : batch.start + batch.size] = part.mT
    ranks.sort()
    return np.array([ranks[..., depth - 1].min(axis=0), ranks[..., -depth].max(axis=0)])


def _resampled_ranks(
    batch: Batch, scorer: Scorer, blocks: Ints, p: int, leave_out: list[bool]
) -> Ints:
    count = blocks.max() + 1
    chosen = batch.generator().integers(count, size=(batch.size, count))
    counts = np.array([np.bincount(row, minlength=count) for row in chosen], float)
    counts = counts[:, blocks]
    turn = (batch.start + np.arange(batch.size)) % p
    others = np.arange(p) != turn[:, np.newaxis]
    return np.array([rank(scorer(counts, others | (not out))) for out in leave_out])
