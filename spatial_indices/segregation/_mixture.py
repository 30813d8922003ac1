"""Areas' true shares without a map: empirical Bayes with a mixture of Dirichlets.

An area belongs to component j with probability π_j, its shares are Dirichlet(α_j), and
its counts are multinomial. So the counts Y, of sum N, have the probability

    Σ_j π_j Γ(A_j) / Γ(A_j + N) Π_g Γ(α_jg + Y_g) / Γ(α_jg),   A_j = Σ_g α_jg,

up to a constant, and given j the shares are Dirichlet(α_j + Y).
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._core.arrays import Floats
from .._core.parallel import Runner
from .._core.seeds import Batch, batches
from ._multigroup_indices import TINY

_MOST_COMPONENTS = 5
_MOST_AREAS = 2000
"""More areas than this add little to the mixture, so it is fitted to a sample."""

_REFITS = 10
_LOG_LIMITS = (-12.0, 14.0)


class Mixture(NamedTuple):
    """For each refit, every component's α, and each area's cumulative probabilities."""

    counts: Floats
    alphas: Floats
    membership: Floats

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw shares, as groups by areas by draws."""
        refit = rng.integers(len(self.alphas), size=size)
        uniform = rng.random((len(self.counts), size))
        component = np.sum(self.membership[:-1, :, refit] < uniform, axis=0)
        alpha = np.moveaxis(self.alphas, -1, 0)[:, refit, component]
        shares = rng.standard_gamma(alpha + self.counts.T[..., None]) + TINY
        return shares / shares.sum(axis=0)


def fit_mixture(
    counts: Floats, seed: np.random.SeedSequence, runner: Runner
) -> Mixture:
    """Add components while AIC falls, then refit to resamples of the areas.

    The refits carry the uncertainty of the mixture itself into the draws, as in Laird
    and Louis (1987).
    """
    rows = counts[counts.any(axis=1)]
    rng = np.random.default_rng(seed)
    if len(rows) > _MOST_AREAS:
        rows = rng.choice(rows, _MOST_AREAS, replace=False)
    rows, times = np.unique(rows, axis=0, return_counts=True)
    repeats = times.astype(float)
    best, loss = _fit(_start(rows, repeats[None]), rows, repeats)
    while len(best) < _MOST_COMPONENTS:
        larger, lower = _fit(_start(rows, _split(best, rows, repeats)), rows, repeats)
        if loss - lower < best.shape[1]:
            break
        best, loss = larger, lower

    tasks = batches(_REFITS, 1, rng)
    refits = list(runner.map(_refit, tasks, best, rows, repeats))
    joint = np.stack([_log_joint(refit, counts) for refit in refits], axis=-1)
    membership = special.softmax(joint, axis=0).cumsum(axis=0)
    return Mixture(counts, np.exp(refits)[..., 1:], membership)


def _refit(batch: Batch, start: Floats, rows: Floats, repeats: Floats) -> Floats:
    """Fit with the weights of a Bayesian bootstrap."""
    return _fit(start, rows, batch.generator().standard_gamma(repeats))[0]


def _fit(start: Floats, rows: Floats, weights: Floats) -> tuple[Floats, float]:
    """Return the best parameters, a row of log π and log α for each component."""
    found = optimize.minimize(
        _loss,
        np.clip(start, *_LOG_LIMITS).ravel(),
        (rows, weights),
        "L-BFGS-B",
        jac=True,
        bounds=optimize.Bounds(*_LOG_LIMITS),
        options={"ftol": 1e-3 / max(weights @ rows.sum(axis=1), 1e3), "maxiter": 100},
    )
    return found.x.reshape(start.shape), found.fun


def _loss(flat: Floats, rows: Floats, weights: Floats) -> tuple[float, Floats]:
    """Return minus the log-likelihood, and its gradient.

    A component's variance is about 1 / (1 + A). The penalty -log(Σ 1 / (1 + A_j)) / 2
    keeps them from all falling to zero where the counts cannot tell them from it.
    """
    parameters = flat.reshape(-1, rows.shape[1] + 1)
    joint = _log_joint(parameters, rows)
    top = joint.max(axis=0)
    density = np.exp(joint - top)
    mass = density.sum(axis=0)
    owned = density * (weights / mass)
    alpha = np.exp(parameters[:, 1:])
    summed, psi = alpha.sum(axis=1, keepdims=True), special.digamma
    score = psi(alpha[..., None] + rows.T) - psi(alpha)[..., None]
    score += (psi(summed) - psi(summed + rows.sum(axis=1)))[:, None]
    variance = 1 / (1 + summed)
    penalty = variance**2 / variance.sum() / 2
    by_alpha = alpha * (np.vecdot(score, owned[:, None]) - penalty)
    by_weight = owned.sum(axis=1) - weights.sum() * special.softmax(parameters[:, 0])
    loss = -np.log(variance.sum()) / 2 - weights @ (top + np.log(mass))
    return loss, -np.column_stack([by_weight, by_alpha]).ravel()


def _log_joint(parameters: Floats, rows: Floats) -> Floats:
    """Return log p(component, counts), as components by areas."""
    alpha, lgamma = np.exp(parameters[:, 1:]), special.gammaln
    summed, weight = alpha.sum(axis=1, keepdims=True), np.exp(parameters[:, :1])
    own = np.log(weight / weight.sum()) + lgamma(summed)
    own -= lgamma(alpha).sum(axis=1, keepdims=True)
    joint = lgamma(alpha[..., None] + rows.T).sum(axis=1)
    return own + joint - lgamma(summed + rows.sum(axis=1))


def _start(rows: Floats, owned: Floats) -> Floats:
    """Start each component at the mean and variance of the areas that it owns."""
    shares = (rows + 0.1) / (rows + 0.1).sum(axis=1, keepdims=True)
    owned = owned + 1e-6
    sizes = owned.sum(axis=1, keepdims=True)
    mean = owned @ shares / sizes
    variance = np.sum(owned @ shares**2 / sizes - mean**2, axis=1)
    summed = np.sum(mean * (1 - mean), axis=1) / np.maximum(variance, 1e-9)
    return np.log(np.hstack([sizes / sizes.sum(), mean * summed[:, None]]))


def _split(parameters: Floats, rows: Floats, repeats: Floats) -> Floats:
    """Cut the most scattered component across its principal axis, in root shares."""
    owned = special.softmax(_log_joint(parameters, rows), axis=0) * repeats + TINY
    roots = np.sqrt(rows / rows.sum(axis=1, keepdims=True))
    gaps = roots - (owned @ roots / owned.sum(axis=1, keepdims=True))[:, None]
    values, vectors = np.linalg.eigh((gaps * owned[..., None]).mT @ gaps)
    widest = values[:, -1].argmax()
    side = gaps[widest] @ vectors[widest, :, -1] > 0
    halves = owned[widest] * [side, ~side]
    return np.vstack([np.delete(owned, widest, axis=0), halves])
