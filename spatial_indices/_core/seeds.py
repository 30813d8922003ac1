"""Random streams that depend on the seed alone, not on who runs which task."""

import copy
from typing import NamedTuple, TypeAlias

import numpy as np

from .checks import check_integer

Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None


class Batch(NamedTuple):
    """The draws ``start`` to ``start + size`` of a simulation, with their own seed."""

    start: int
    size: int
    seed: np.random.SeedSequence

    def generator(self) -> np.random.Generator:
        """Start this batch's stream, the same each time."""
        return np.random.default_rng(self.seed)

    def shuffles(self, values: np.ndarray) -> np.ndarray:
        """Return ``values`` in a new order for each draw, a draw a row."""
        rows = np.tile(values, (self.size, 1))
        return self.generator().permuted(rows, axis=1, out=rows)


def read_seed(seed: Seed) -> np.random.SeedSequence:
    """Return a seed sequence of our own. A generator is drawn from, as is usual."""
    if isinstance(seed, np.random.SeedSequence):
        return copy.deepcopy(seed)
    if isinstance(seed, np.random.Generator):
        return np.random.SeedSequence(seed.integers(2**63, size=4).tolist())
    return np.random.SeedSequence(None if seed is None else check_integer(seed, "seed"))


def batches(draws: int, size: int, seed: Seed) -> list[Batch]:
    """Split ``draws`` into batches of at most ``size``, with independent streams.

    ``size`` may depend on the data but never on ``n_jobs``. For two simulations from
    one seed, pass each a child of ``read_seed(seed).spawn(2)``.
    """
    starts = range(0, draws, size)
    return [
        Batch(start, min(size, draws - start), child)
        for start, child in zip(starts, read_seed(seed).spawn(len(starts)), strict=True)
    ]
