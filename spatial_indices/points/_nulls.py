"""Curves under the null hypotheses: the same points relabelled, or new patterns."""

import math

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.parallel import Runner
from .._core.seeds import Batch, Seed, batches
from ._estimator import Estimator, Marks, PairSums, block_sums
from ._pairs import Strips
from ._processes import CoxProcess, UniformProcess

_GROUP = 128
_MARKS_HELD = 2**25
_TASK_WORK = 1e8


def observe_and_relabel(
    estimator: Estimator,
    strips: Strips,
    marks: Floats,
    draws: int,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return the curve of equal marks, that of ``marks``, and those of its shuffles.

    One search for pairs serves as many shuffles as fit in a quarter of a gigabyte.
    """
    n = len(marks)
    # Shuffling by the marks' ranks gives the same draws in any order of the rows, and
    # however the map is turned.
    by_size = np.argsort(marks, kind="stable")
    ranks = np.argsort(by_size)[strips.order]
    groups = batches(draws, min(_GROUP, max(_MARKS_HELD // n, 1)), seed)
    held = max(_MARKS_HELD // (n * _GROUP), 1)
    rounds = [groups[start : start + held] for start in range(0, len(groups), held)]
    sets = [np.ones((n, 1)), marks[strips.order, None]]
    curves = []
    for number, chosen in enumerate(rounds or [[]], start=1):
        sets.extend(_shuffle(group, marks[by_size], ranks) for group in chosen)
        title = (
            "Pairs" if len(rounds) < 2 else f"Pairs, round {number} of {len(rounds)}"
        )
        curves.append(
            estimator.normalise(
                estimator.sums(strips, list(map(Marks.of, sets)), runner, title)
            )
        )
        sets = []
    return np.vstack(curves)


def _shuffle(batch: Batch, marks: Floats, ranks: Ints) -> Floats:
    return np.ascontiguousarray(batch.shuffles(marks).T[ranks])


def simulate_curves(
    estimator: Estimator,
    strips: Strips,
    process: UniformProcess | CoxProcess,
    draws: int,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return the curves of new patterns with as many points as ``strips``.

    A task takes several small patterns, or one share of the blocks of a large one.
    Each pattern has its own seed, so the cut leaves the draws alone.
    """
    work = estimator.work(strips).sum()
    size = max(int(_TASK_WORK / (work + process.work + 5e5)), 1)
    shares = math.ceil(work / (2 * _TASK_WORK))
    patterns = batches(draws, 1, seed)
    tasks = [
        (patterns[start : start + size], share, shares)
        for start in range(0, draws, size)
        for share in range(shares)
    ]
    results = runner.map(
        _simulate, tasks, estimator, process, len(strips.xy), description="Simulations"
    )
    sums, totals = np.zeros((2, draws, len(estimator.support))), np.empty(draws)
    for (part, total), (chosen, _, _) in zip(results, tasks, strict=True):
        rows = [pattern.start for pattern in chosen]
        sums[:, rows] += part
        totals[rows] = total
    return estimator.normalise(PairSums(sums[0], sums[1], totals[:, None]))


def _simulate(
    task: tuple[list[Batch], int, int],
    estimator: Estimator,
    process: UniformProcess | CoxProcess,
    n: int,
) -> tuple[Floats, Floats]:
    patterns, share, shares = task
    sums = np.zeros((2, len(patterns), len(estimator.support)))
    totals = np.empty(len(patterns))
    for row, pattern in enumerate(patterns):
        xy, marks = process.draw(n, pattern.generator())
        strips = estimator.sort(xy)
        column = marks[strips.order, None] / np.abs(marks).max()
        for block in estimator.blocks(strips)[share::shares]:
            sums[:, row] += block_sums(block, estimator, strips, [Marks.of(column)])[
                :, 0
            ]
        totals[row] = column.sum()
    return sums, totals
