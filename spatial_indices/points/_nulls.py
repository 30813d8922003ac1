"""Curves under the null hypotheses: the same points relabelled, or new patterns."""

import math
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats
from .._core.nulls import Shuffle, Simulation, value_order
from .._core.parallel import Runner
from .._core.seeds import Batch, Seed
from ._estimator import Estimator, Marks, PairSums, block_sums
from ._field_null import MarkField
from ._pairs import Strips
from ._processes import Process

_GROUP = 128
_MARKS_HELD = 2**25
_TASK_WORK = 1e8


def relabelled_sums(
    estimator: Estimator,
    strips: Strips,
    values: Floats,
    null: str,
    draws: int,
    seed: Seed,
    runner: Runner,
    to_marks: Callable[[Floats], Marks] = Marks.of,
) -> PairSums:
    """Return the sums for equal marks, for ``values``, and for each draw of them.

    ``null`` is "labels" or "field". One search for pairs serves as many draws as fit
    in a quarter of a gigabyte.
    """
    n, own = len(values), values[strips.order]
    law: Shuffle | MarkField
    if null == "field" and draws:
        law = MarkField(strips.xy, own, runner)
    else:
        law = Shuffle(own, np.argsort(strips.order)[value_order(values)])
    size = min(_GROUP, max(_MARKS_HELD // n, 1))
    drawn = Simulation(law, draws, size=size, seed=seed, runner=runner).rounds(size)
    held = max(_MARKS_HELD // (n * _GROUP), 1)
    rounds = max(math.ceil(draws / (size * held)), 1)
    sets, sums = [Marks.of(np.ones(n)), to_marks(own)], []
    for number in range(1, rounds + 1):
        sets.extend(map(to_marks, islice(drawn, held)))
        title = "Pairs" if rounds == 1 else f"Pairs, round {number} of {rounds}"
        sums.append(estimator.sums(strips, sets, runner, title))
        sets = []
    return PairSums(*map(np.vstack, zip(*sums, strict=True)))


class _Patterns(NamedTuple):
    """A null whose batch is one new pattern of ``n`` points."""

    process: Process
    n: int

    def draw(self, batch: Batch) -> tuple[Floats, Floats]:
        return self.process.draw(self.n, batch.generator())


def simulated_curves(
    estimator: Estimator,
    strips: Strips,
    process: Process,
    draws: int,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return the curves of new patterns with as many points as ``strips``.

    A task takes several small patterns, or one share of the blocks of a large one.
    """
    work = estimator.work(strips).sum()
    shares = math.ceil(work / (2 * _TASK_WORK))
    patterns = _Patterns(process, len(strips.xy))
    simulation = Simulation(
        patterns, draws, size=1, seed=seed, runner=runner, description="Simulations"
    )
    sums = simulation.map(
        _share_of_sums,
        estimator,
        parts=lambda _: [(share, shares) for share in range(shares)],
        group=max(int(_TASK_WORK / (work + process.work + 5e5)), 1),
    )
    # Each pattern's marks were scaled to a total of one.
    return estimator.normalise(PairSums(sums[:, 0], sums[:, 1], np.ones((draws, 1))))


def _share_of_sums(
    part: tuple[int, int], pattern: tuple[Floats, Floats], estimator: Estimator
) -> Floats:
    (share, shares), (xy, marks) = part, pattern
    strips = estimator.sort(xy)
    scaled = [Marks.of(marks[strips.order] / marks.sum())]
    sums = np.zeros((1, 2, len(estimator.support)))
    for block in estimator.blocks(strips)[share::shares]:
        sums += block_sums(block, estimator, strips, scaled)[:, 0]
    return sums
