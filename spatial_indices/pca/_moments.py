"""Weighted means and covariances around many units at once, and their axes.

Every local moment is first taken over the other units alone, as cross-validation
needs it. Adding the unit itself is then a step of rank one, which stays accurate
even where the others weigh next to nothing.
"""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.parallel import spans

_TILE = 2**18


class LocalMoments(NamedTuple):
    """Each unit's weighted moments, by draw if any.

    Attributes
    ----------
    weight : numpy.ndarray
        W_i = Σ_j w_ij.
    deviation : numpy.ndarray
        z_i - m_i, for the local mean m_i = Σ_j w_ij z_j / W_i.
    covariance : numpy.ndarray
        Σ_i = Σ_j w_ij (z_j - m_i)(z_j - m_i)' / W_i.
    size : numpy.ndarray
        The mean squares that the covariance was taken from, which set its rounding.
    """

    weight: Floats
    deviation: Floats
    covariance: Floats
    size: Floats

    def with_self(self, own: Floats | float = 1.0) -> "LocalMoments":
        """Add each unit to its own neighbourhood, at the weight u = ``own``.

        With δ the deviation, the covariance becomes (Σ + u δδ' / (W + u)) W / (W + u).
        """
        total = self.weight + own
        share = (self.weight / total)[..., None]
        step = self.deviation * np.sqrt(own / total)[..., None]
        covariance = self.covariance + step[..., :, None] * step[..., None, :]
        covariance *= share[..., None]
        return LocalMoments(
            total, share * self.deviation, covariance, share * (self.size + step**2)
        )


def products(values: Floats) -> Floats:
    """Stack the variables z_j (axis 0), and then z_j z_l for each l ≥ j."""
    p = len(values)
    terms, start = np.empty((p * (p + 3) // 2, *values.shape[1:])), p
    terms[:p] = values
    for j in range(p):
        np.multiply(values[j], values[j:], out=terms[start : start + p - j])
        start += p - j
    return terms


def from_products(means: Floats, p: int) -> tuple[Floats, Floats, Floats]:
    """Turn means of :func:`products` (last axis) into m, Σ and the mean squares."""
    row, column = np.indices((p, p))
    low, high = np.minimum(row, column), np.maximum(row, column)
    pairs = p + low * p - low * (low + 1) // 2 + high
    mean = means[..., :p]
    covariance = means[..., pairs] - mean[..., :, None] * mean[..., None, :]
    return mean, covariance, means[..., pairs.diagonal()]


def weighted_moments(
    weights: Floats, around: Floats, own: Floats, counts: Floats | None = None
) -> LocalMoments:
    """Weigh ``around`` (variable, draw, other) for ``own`` (draw, unit, variable).

    ``weights`` are units by others. ``counts`` (draw, other) multiply them.
    """
    p, draws, count = around.shape
    draws = draws if counts is None else len(counts)
    sums = np.zeros((p * (p + 3) // 2 * draws, len(weights)))
    for start, stop in spans(count, max(256, _TILE // len(sums))):
        terms = products(around[..., start:stop])
        if counts is not None:
            terms = terms * counts[:, start:stop]
        sums += terms.reshape(len(sums), -1) @ weights[:, start:stop].T
    weight = weights.sum(axis=1)[None] if counts is None else counts @ weights.T
    means = (sums.reshape(-1, draws, len(weights)) / weight).transpose(1, 2, 0)
    mean, covariance, size = from_products(means, p)
    return LocalMoments(weight, own - mean, covariance, size)


def local_axes(
    moments: LocalMoments, shape: Floats, kept: int
) -> tuple[Floats, Floats, Ints]:
    """Decompose Σ_i = A_i Λ_i A_i', and count the eigenvalues that are not rounding.

    Where fewer than ``kept`` count, the other eigenvectors follow ``shape``, the
    global covariance scaled to a trace of one.
    """
    eigenvalues, vectors = np.linalg.eigh(moments.covariance)
    eigenvalues, vectors = eigenvalues[:, ::-1], vectors[..., ::-1]
    noise = 1e-13 * np.einsum("ijk,ij->ik", vectors**2, moments.size)
    noise += 2e-15 * np.abs(eigenvalues[:, :1])
    varies = np.logical_and.accumulate(eigenvalues > noise, axis=1)
    rank = varies.sum(axis=1)
    if (short := rank < kept).any():
        vectors[short] = _complete(vectors[short], varies[short], shape)
    return np.where(varies, eigenvalues, 0), vectors, rank


def _complete(vectors: Floats, varies: Bools, shape: Floats) -> Floats:
    """Order the directions in which nothing varies locally as the whole map does."""
    flat = vectors * ~varies[:, None, :]
    projector = flat @ flat.mT
    # The directions that vary keep their order, above all of the scaled covariance.
    priority = varies * np.arange(len(shape) + 1, 1, -1)
    ordering = (vectors * priority[:, None, :]) @ vectors.mT
    return np.linalg.eigh(ordering + projector @ shape @ projector)[1][..., ::-1]
