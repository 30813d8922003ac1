"""Areas' true shares on a map: a CAR model for each break of a stick.

A multinomial is a chain of binomials: the largest group among all the people, the next
among those who are left, and so on. Each has the model of one group, with up to three
classes for sharp boundaries.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from .._core.arrays import Floats, Ints
from .._core.parallel import Runner
from ._determinant import determinant_series
from ._model import Prior, build_model
from ._multigroup_indices import TINY
from ._rounds import Schedule
from ._selection import choose_model

SCHEDULE = Schedule(warmup=100, draws=150, thin=2)
CHAINS = 2
_MOST_CLASSES = 3


class Sticks(NamedTuple):
    """The groups from the largest down, and draws by areas of each break's logits."""

    order: Ints
    logits: list[NDArray[np.float32]]

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw shares, as groups by areas by draws."""
        kept, n = self.logits[0].shape
        shares, left = np.empty((len(self.order), n, size)), np.ones((n, size))
        for group, logits in zip(self.order[:-1], self.logits, strict=True):
            drawn = logits[rng.integers(kept, size=size)].T.astype(float, order="C")
            shares[group] = left * special.expit(drawn)
            left *= special.expit(-drawn)
        shares[self.order[-1]] = left
        return shares + TINY


def fit_sticks(
    counts: Floats,
    adjacency: sparse.csr_array,
    seed: np.random.SeedSequence,
    runner: Runner,
) -> Sticks:
    """Fit every break. The counts are areas by groups."""
    order = np.argsort(-counts.sum(axis=0), kind="stable")
    determinant, logits = determinant_series(adjacency, runner), []
    for place, child in enumerate(seed.spawn(len(order) - 1)):
        group, left = (
            counts[:, order[place]].copy(),
            counts[:, order[place:]].sum(axis=1),
        )
        model = build_model(group, left, adjacency, determinant, Prior())
        # Classes are compared by a standard error over the areas with people.
        most = _MOST_CLASSES if np.count_nonzero(left) > 2 * _MOST_CLASSES else 1
        seeds = {classes: child.spawn(CHAINS) for classes in range(1, most + 1)}
        chosen = choose_model(model, seeds, SCHEDULE, 0.95, runner).posterior
        logits.append(chosen.logits.reshape(-1, len(counts)))
    return Sticks(order, logits)
