"""Indices of segregation, as Massey and Denton (1988) define them.

Each takes the group's share in every area, with the areas on the last axis, and each
area's part of the whole population.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._core.arrays import Floats
from .._core.checks import check_choice, check_number
from .._core.parallel import one_blas_thread, spans

Index = Callable[[Floats, Floats], Floats]

BLOCK = 2**16
"""So many shares at a time stay in the processor's cache."""


def dissimilarity(shares: Floats, weights: Floats) -> Floats:
    """Compute the part of the group that must move for all shares to be equal.

    D = Σ w_k |p_k - p| / (2 p (1 - p)), where w_k = N_k / N.
    """
    overall = np.vecdot(shares, weights)
    gaps = shares - overall[..., None]
    return np.vecdot(np.abs(gaps, out=gaps), weights) / (2 * overall * (1 - overall))


def gini(shares: Floats, weights: Floats) -> Floats:
    """Compute the mean gap between two people's local shares, over its maximum.

    G = Σ Σ w_j w_k |p_j - p_k| / (2 p (1 - p)), summed in the order of the shares.
    """
    overall = np.vecdot(shares, weights)
    order = np.argsort(shares, axis=-1)
    ranked, mass = np.take_along_axis(shares, order, axis=-1), weights[order]
    below_less_above = 2 * np.cumsum(mass, axis=-1) - mass - 1
    return np.vecdot(ranked, mass * below_less_above) / (overall * (1 - overall))


def isolation(shares: Floats, weights: Floats) -> Floats:
    """Compute the group's share in the area of its average member, Σ w_k p_k² / p."""
    return np.vecdot(shares**2, weights) / np.vecdot(shares, weights)


def entropy(shares: Floats, weights: Floats) -> Floats:
    """Compute Theil's H, the part of the whole map's entropy that areas lack.

    H = 1 - Σ w_k E(p_k) / E(p), where E(p) = -p log p - (1 - p) log(1 - p).
    """
    overall = np.vecdot(shares, weights)
    local = np.vecdot(special.entr(shares) + special.entr(1 - shares), weights)
    return 1 - local / (special.entr(overall) + special.entr(1 - overall))


def atkinson(shares: Floats, weights: Floats, b: float = 0.5) -> Floats:
    """Compute Atkinson's index with shape ``b``.

    A = 1 - (Σ w_k p_k^b (1 - p_k)^(1 - b) / (p^b (1 - p)^(1 - b)))^(1 / (1 - b)).
    """
    overall = np.vecdot(shares, weights)
    mixing = np.vecdot((1 - shares) ** (1 - b) * shares**b, weights)
    return 1 - (mixing / (overall**b * (1 - overall) ** (1 - b))) ** (1 / (1 - b))


_INDICES: dict[str, Index] = {
    index.__name__: index
    for index in (dissimilarity, gini, isolation, entropy, atkinson)
}


def read_index(name: str, b: float | None = None) -> Index:
    """Return the index that a caller names."""
    check_choice(name, "name", _INDICES)
    if b is None:
        return _INDICES[name]
    if name != "atkinson":
        raise ValueError(f"`b` shapes the Atkinson index only. Drop it for {name!r}.")
    return partial(atkinson, b=check_number(b, "b", above=0, below=1))


def plug_in(index: Index, group: Floats, total: Floats) -> float:
    """Compute an index from the raw shares."""
    shares = group / np.where(total > 0, total, 1)
    return float(np.clip(index(shares, total / total.sum()), 0, 1))


def over_draws(index: Index, logits: NDArray[Any], total: Floats) -> Floats:
    """Compute an index for each draw of the logits, in double precision."""
    rows, weights = logits.reshape(-1, len(total)), total / total.sum()
    blocks = spans(len(rows), max(BLOCK // len(total), 1))
    with one_blas_thread():
        values = [
            index(special.expit(rows[a:b], dtype=float), weights) for a, b in blocks
        ]
    return np.concatenate(values).reshape(logits.shape[:-1])
