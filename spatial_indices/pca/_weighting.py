"""From principal components to the weights of an indicator.

Every function takes one decomposition or a stack of them: eigenvalues (..., k) and
loadings (..., p, k).
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from .._core.arrays import Bools, Floats
from ._axes import agree_with

Weighting: TypeAlias = Literal["first", "variance", "rotated"]

_ROTATIONS = 500
_SETTLED = 1e-10


def indicator_weights(
    eigenvalues: Floats, loadings: Floats, polarity: Floats | None, rule: Weighting
) -> Floats:
    """Return the weights v of the indicator Zv, scaled so that Σ_j |v_j| = 1.

    - ``"first"``: v_j ∝ a_j1.
    - ``"variance"``: v_j ∝ Σ_k λ_k a_jk.
    - ``"rotated"``: v_j ∝ polarity_j max_k b_jk², where B is A Λ^½ after varimax.
    """
    if rule == "first":
        weights = loadings[..., 0]
    elif rule == "variance":
        weights = (loadings * eigenvalues[..., np.newaxis, :]).sum(axis=-1)
    else:
        rotated = varimax(loadings * np.sqrt(eigenvalues)[..., np.newaxis, :])
        weights = (rotated**2).max(axis=-1) * polarity
    total = np.abs(weights).sum(axis=-1, keepdims=True)
    return weights / np.where(total > 0, total, 1)


def varimax(loadings: Floats) -> Floats:
    """Rotate B to maximise Σ_k Var_j(b_jk² / Σ_l b_jl²), Kaiser's criterion.

    Each plane of two components is turned by its best angle, which has a closed form,
    until none moves. A variable with no loadings takes no part.
    """
    length = np.linalg.norm(loadings, axis=-1, keepdims=True)
    present = length > 1e-9 * length.max(axis=-2, keepdims=True)
    rows = loadings / np.where(present, length, np.inf)
    count = np.maximum(present.sum(axis=(-2, -1)), 1)
    planes = list(zip(*np.triu_indices(loadings.shape[-1], 1), strict=True))
    for _ in range(_ROTATIONS):
        moved = 0.0
        for first, second in planes:
            plane = rows[..., first] + 1j * rows[..., second]
            pull = (plane**4).sum(axis=-1) - (plane**2).sum(axis=-1) ** 2 / count
            angle = np.where(np.abs(pull) > _SETTLED, np.angle(pull) / 4, 0)
            plane *= np.exp(-1j * angle)[..., np.newaxis]
            rows[..., first], rows[..., second] = plane.real, plane.imag
            moved = max(moved, np.abs(angle).max())
        if moved < _SETTLED:
            break
    return rows * length


def uncertain_directions(
    eigenvalues: Floats, loadings: Floats, polarity: Floats, n: int
) -> Bools:
    """Mark the components whose s'a_k, with s the polarity, is within two errors of 0.

    Var(s'a_k) = Σ_(l≠k) λ_k λ_l (s'a_l)² / (n (λ_k - λ_l)²), for normal data.
    """
    lean = polarity @ loadings
    gaps = np.maximum(np.subtract.outer(eigenvalues, eigenvalues) ** 2, 1e-100)
    np.fill_diagonal(gaps, np.inf)
    variance = np.outer(eigenvalues, eigenvalues) / gaps @ lean**2 / n
    return lean**2 <= 4 * variance + 1e-18


@dataclass(frozen=True)
class PCAScorer:
    """Scores every unit under the PCA of a resample, for the intervals of the ranks.

    ``values`` are the centred, scaled variables and ``loadings`` the fitted ones, which
    turn the refitted components where there is no ``polarity``.
    """

    values: Floats
    loadings: Floats
    polarity: Floats | None
    standardize: bool
    rule: Weighting

    def __call__(self, counts: Floats, used: Bools) -> Floats:
        """Return draws by units, from each draw's counts of units and its variables."""
        shares = counts / counts.sum(axis=1, keepdims=True)
        mean = shares @ self.values
        moments = (self.values.T * shares[:, np.newaxis]) @ self.values
        covariance = moments - mean[:, :, np.newaxis] * mean[:, np.newaxis]
        variance = np.einsum("djj->dj", covariance)
        used = used & (variance > 1e-12 * np.einsum("djj->dj", moments))
        scale = used / np.sqrt(np.where(used & self.standardize, variance, 1))
        covariance = covariance * scale[:, :, np.newaxis] * scale[:, np.newaxis]
        eigenvalues, vectors = np.linalg.eigh(covariance)
        kept = slice(-1, -1 - self.loadings.shape[1], -1)
        towards = self.loadings if self.polarity is None else self.polarity[:, None]
        weights = indicator_weights(
            eigenvalues[:, kept].clip(0),
            agree_with(vectors[..., kept], towards),
            self.polarity,
            self.rule,
        )
        return (weights * scale) @ self.values.T
