"""A check of the smoothing in the one direction that moves D, and its correction.

Smoothing is harmless to D only if the areas above the overall share hold as many
members as the model gives them. With s_kt = sign(p_kt - p_t), centred, the score
U_t = Σ_k s_kt (Y_kt - N_kt p_kt) has mean zero under the model. It is far from zero
when a change is confined to a few areas, or the map has sharp boundaries. The logits
are then moved by ε_t s_kt, the fluctuation of targeted learning, by a part of the step
U_t / Σ s² N p (1 - p): the more of it, the less chance can explain it.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from .._core.arrays import Floats
from .._core.parallel import spans
from ._indices import BLOCK

_LEAST_VARIANCE = 0.1
"""The part of a score's variance that is left to chance, at the least."""


def target(
    logits: NDArray[np.float32],
    group: Floats,
    total: Floats,
    carryover: Floats,
    rng: np.random.Generator,
) -> None:
    """Correct draws by periods by areas, in place. The counts are periods by areas.

    In a cosine basis over time, let δ be the posterior mean of a step and σ² its
    variance under the model. By the law of total variance, σ² is the sampling variance
    of the step less its posterior variance. The model's bias is then drawn from
    Normal(f δ, f σ²), with f = δ⁴ / (δ⁴ + 2σ⁴). That is a smooth form of the empirical
    Bayes weight, max(1 - σ² / δ², 0).
    """
    periods = len(total)
    scores, covariance = np.empty((len(logits), periods)), np.zeros((periods, periods))
    for rows, expected, variance, side in _blocks(logits, total):
        scores[rows] = np.vecdot(side, group - expected)
        root = side * np.sqrt(variance)
        covariance += (root @ root.mT).sum(axis=0) / len(logits)
    information = np.maximum(np.diag(covariance), 1)
    log_kept = np.cumsum(np.log(np.append(1, np.maximum(carryover, 1e-12))))
    covariance *= np.exp(-np.abs(log_kept - log_kept[:, None]))
    covariance /= np.outer(information, information)

    basis = fft.dct(np.eye(periods), norm="ortho", axis=0)
    steps = scores / information @ basis.T
    sampling = np.diag(basis @ covariance @ basis.T)
    chance = np.maximum(sampling - steps.var(axis=0), _LEAST_VARIANCE * sampling)
    mean = steps.mean(axis=0)
    part = mean**4 / (mean**4 + 2 * chance**2 + 1e-300)
    bias = rng.normal(part * mean, np.sqrt(part * chance), steps.shape) @ basis
    for rows, _, _, side in _blocks(logits, total):
        logits[rows] += bias[rows, :, None] * side


def _blocks(
    logits: NDArray[np.float32], total: Floats
) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
    """Yield a few draws at a time, with each cell's N p, N p (1 - p) and s."""
    for start, stop in spans(len(logits), max(BLOCK // total.size, 1)):
        share = special.expit(logits[start:stop], dtype=float)
        expected = total * share
        variance = expected * (1 - share)
        overall = expected.sum(axis=-1) / total.sum(axis=-1)
        side = np.sign(share - overall[..., None])
        centre = np.vecdot(side, variance) / (variance.sum(axis=-1) + 1e-300)
        yield slice(start, stop), expected, variance, side - centre[..., None]
