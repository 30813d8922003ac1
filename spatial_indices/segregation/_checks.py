"""Checks of the options that the classes share."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from .._core.checks import check_integer, check_number, warn
from .._core.weights import Weights
from ._rounds import Schedule


def read_schedule(
    draws: Any, warmup: Any, thin: Any, chains: Any, level: float
) -> tuple[Schedule, int]:
    """Return each chain's schedule, and the number of chains."""
    chains = check_integer(chains, "chains", minimum=1)
    return Schedule(
        warmup=check_integer(warmup, "warmup"),
        draws=check_draws(draws, level, chains=chains, minimum=8),
        thin=check_integer(thin, "thin", minimum=1),
    ), chains


def read_adjacency(weights: Weights) -> sparse.csr_array:
    """Return the graph of a CAR prior, with a warning if that loses anything."""
    if not weights.binary:
        warn(
            "`w` has weights of different sizes, but the model uses only which "
            "areas are neighbours. Pass binary weights, such as contiguity."
        )
    return weights.adjacency()


def check_draws(draws: Any, level: float, *, chains: int = 1, minimum: int = 1) -> int:
    """Return the draws of each chain, if one can lie beyond each end of an interval."""
    count = check_integer(draws, "draws", minimum=minimum)
    needed = math.ceil(round(2 / (1 - level) - 1, 6) / chains)
    if count < needed:
        raise ValueError(
            f"An interval at level {level:g} needs `draws` of at least {needed:,}, "
            f"not {count:,}. Raise `draws` or lower `level`."
        )
    return count


def read_classes(classes: Any, n: int) -> list[int]:
    """Return the numbers of classes to try, in order, without those above ``n``."""
    several = np.iterable(classes) and not isinstance(classes, str)
    given = classes if several else [classes]
    options = sorted({check_integer(q, "classes", minimum=1) for q in given})
    if not options or options[0] > n:
        raise ValueError(
            f"`classes` must hold a number from 1 to the number of areas, {n:,}, but "
            f"is {classes!r}."
        )
    return [q for q in options if q <= n]


def read_pair(pair: Any, name: str) -> tuple[float, float]:
    """Return the two positive parameters of a prior."""
    if np.shape(pair) != (2,):
        raise TypeError(f"`{name}` must be two numbers, such as (1, 1), not {pair!r}.")
    return check_number(pair[0], name, above=0), check_number(pair[1], name, above=0)
