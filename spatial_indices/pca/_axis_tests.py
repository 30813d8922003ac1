"""A test for each axis of a spatial PCA.

Axis k is compared with the largest eigenvalue that the scores k, k + 1, ... give when
their rows are shuffled. The k-th eigenvalue of a shuffle of the whole table would be
too small, for there the k - 1 real patterns no longer hold the first places.
"""

import numpy as np
from scipy import sparse

from .._core.arrays import Floats
from .._core.inference import p_value

_TESTED = 10
_ALPHA = 0.05


def count_tested(eigenvalues: Floats, first: int, last: int) -> tuple[int, int]:
    """Count the axes to test from the positive and from the negative end."""
    positive = int((eigenvalues >= 0).sum())
    negative = len(eigenvalues) - positive
    return min(positive, max(first, _TESTED)), min(negative, max(last, _TESTED))


def fold(lag: sparse.csr_array) -> sparse.csr_array:
    """Return the upper triangle U of W + W'. U + U' = W + W', with half the links."""
    return sparse.triu(lag + lag.T, format="csr")


def null_extremes(
    drawn: Floats, lag: sparse.csr_array, rank: int, positive: int, negative: int
) -> Floats:
    """Return, for each draw Y of the scores, the extremes of H = Y'(W + W')Y / 2n.

    The columns are tr H; λ_max(H[k:, k:]) for k = 0, 1, ...; and then -λ_min of H
    without its last k rows and columns.
    """
    n = len(drawn)
    lagged = (lag @ drawn.reshape(n, -1)).reshape(drawn.shape)
    cross = (drawn.transpose(1, 2, 0) @ lagged.transpose(1, 0, 2))[:, :rank, :rank]
    cross = (cross + cross.mT) / (2 * n)
    blocks = [cross[:, k:, k:] for k in range(positive)]
    blocks += [-cross[:, : rank - k, : rank - k] for k in range(negative)]
    extremes = [np.linalg.eigvalsh(block)[:, -1] for block in blocks]
    return np.column_stack([np.einsum("dkk->d", cross), *extremes])


def axis_table(
    eigenvalues: Floats, extremes: Floats, positive: int, negative: int, scale: float
) -> dict[str, Floats]:
    """Return each axis's p-value, which is at least that of any axis nearer its end."""
    rank = len(eigenvalues)
    critical, table = np.full(rank, np.nan), {}
    depth = int(_ALPHA * (len(extremes) + 1) + 1e-9)
    for name, sign, axes, sim in (
        ("p_positive", 1, np.arange(positive), extremes[:, :positive]),
        ("p_negative", -1, rank - 1 - np.arange(negative), extremes[:, positive:]),
    ):
        table[name] = np.full(rank, np.nan)
        p = p_value(sign * eigenvalues[axes], sim, "greater", scale)
        table[name][axes] = np.maximum.accumulate(p)
        if depth:
            critical[axes] = sign * np.sort(sim, axis=0)[-depth]
    return {"eigenvalue": eigenvalues, "critical": critical, **table}
