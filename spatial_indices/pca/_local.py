"""Local covariances and what follows from them: the fit, its score and its null.

Every local moment is first taken over the other units alone, as cross-validation
needs it. Adding the unit itself is then a step of rank one, which stays accurate
even where the others weigh next to nothing.
"""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.parallel import Runner, spans
from .._core.seeds import Batch, Seed, batches
from ._neighborhoods import BLOCK, Neighborhoods
from ._shuffles import shuffles

_TILE = 2**18
_TASK_SECONDS = 0.05


class Moments(NamedTuple):
    """Each unit's weighted moments, by draw if any. ``size`` sets their rounding."""

    weight: Floats
    deviation: Floats
    covariance: Floats
    size: Floats

    def with_self(self) -> "Moments":
        """Add each unit to its own neighbourhood, at a weight of 1."""
        total = self.weight + 1
        share = (self.weight / total)[:, None]
        step = self.deviation / np.sqrt(total)[:, None]
        covariance = self.covariance + step[..., :, None] * step[..., None, :]
        covariance *= share[..., None]
        return Moments(
            total, share * self.deviation, covariance, share * (self.size + step**2)
        )


class LocalFit(NamedTuple):
    """Each unit's PCA, its count of components that vary, and its others' weight."""

    eigenvalues: Floats
    loadings: Floats
    rank: Ints
    weight: Floats


def fit(
    places: Neighborhoods, bandwidth: float, values: Floats, kept: int, runner: Runner
) -> LocalFit:
    """Decompose every unit's local covariance. Signs are left arbitrary."""
    tasks = _cut(places, bandwidth, values.shape[1])
    shared = places, bandwidth, values, _shape(values), kept
    parts = runner.map(_fit_blocks, tasks, *shared, description="Local components")
    order = np.argsort(np.concatenate(places.blocks))
    fields = zip(*parts, strict=True)
    return LocalFit(*(np.concatenate(field)[order] for field in fields))


def cross_validate(
    places: Neighborhoods, bandwidth: float, values: Floats, kept: int, runner: Runner
) -> float:
    """Sum the squared residuals of the units, each from the others' components."""
    tasks = _cut(places, bandwidth, values.shape[1])
    shared = places, bandwidth, values, _shape(values), kept
    return sum(runner.map(_score_blocks, tasks, *shared))


def simulate(
    places: Neighborhoods,
    bandwidth: float,
    values: Floats,
    order: Ints,
    centre: Floats,
    permutations: int,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return the deviation over units of each local eigenvalue, for shuffled rows.

    ``centre`` holds a value near each of the eigenvalues that are wanted.
    """
    n, p = values.shape
    affordable = 4 * _TASK_SECONDS / _draw_seconds(places, bandwidth, p)
    size = int(np.clip(affordable, 1, max(25, 10_000 // n)))
    tasks = [
        (batch, span)
        for batch in batches(permutations, size, seed)
        for span in _cut(places, bandwidth, p, batch.size)
    ]
    shared = places, bandwidth, values, order, centre
    sums = np.zeros((2, permutations, len(centre)))
    parts = runner.map(_shuffle_blocks, tasks, *shared, description="Permutations")
    for part, (batch, _) in zip(parts, tasks, strict=True):
        sums[:, batch.start : batch.start + batch.size] += part
    return np.sqrt(np.maximum(sums[1] / n - (sums[0] / n) ** 2, 0))


def _draw_seconds(places: Neighborhoods, bandwidth: float, p: int) -> float:
    """Roughly, the time of one block's moments and eigenvalues."""
    return BLOCK * p**2 * (1e-10 * places.width(bandwidth) + 2e-7)


def _cut(
    places: Neighborhoods, bandwidth: float, p: int, draws: int = 1
) -> list[tuple[int, int]]:
    """Group the blocks into tasks of about the same short time."""
    weighing = 2e-8 * BLOCK * places.width(bandwidth)
    seconds = weighing + draws * _draw_seconds(places, bandwidth, p)
    return spans(len(places.blocks), max(1, int(_TASK_SECONDS / seconds)))


def _shape(values: Floats) -> Floats:
    """Return the global covariance, scaled to a trace of one."""
    products = np.einsum("ij,ik->jk", values, values)
    return products / products.trace()


def _fit_blocks(
    span: tuple[int, int],
    places: Neighborhoods,
    bandwidth: float,
    values: Floats,
    shape: Floats,
    kept: int,
) -> LocalFit:
    others = _observed_moments(span, places, bandwidth, values)
    return LocalFit(*_decompose(others.with_self(), shape, kept), others.weight)


def _score_blocks(
    span: tuple[int, int],
    places: Neighborhoods,
    bandwidth: float,
    values: Floats,
    shape: Floats,
    kept: int,
) -> float:
    others = _observed_moments(span, places, bandwidth, values)
    vectors = _decompose(others, shape, kept)[1]
    scores = np.einsum("ijk,ij->ik", vectors, others.deviation)
    fitted = np.einsum("ijk,ik->ij", vectors, scores)
    return float(np.sum((others.deviation - fitted) ** 2))


def _shuffle_blocks(
    task: tuple[Batch, tuple[int, int]],
    places: Neighborhoods,
    bandwidth: float,
    values: Floats,
    order: Ints,
    centre: Floats,
) -> Floats:
    batch, span = task
    donors, columns = shuffles(batch, order), np.ascontiguousarray(values.T)
    sums = np.zeros((2, batch.size, len(centre)))
    for block in places.blocks[slice(*span)]:
        others, weights = places.weights(block, bandwidth)
        around = columns.take(donors[:, others], axis=1)
        local = _moments(weights, around, values[donors[:, block]]).with_self()
        eigenvalues = np.linalg.eigvalsh(local.covariance)[..., ::-1]
        excess = eigenvalues[..., : len(centre)] - centre
        sums += excess.sum(axis=1), (excess**2).sum(axis=1)
    return sums


def _observed_moments(
    span: tuple[int, int], places: Neighborhoods, bandwidth: float, values: Floats
) -> Moments:
    blocks = []
    for block in places.blocks[slice(*span)]:
        others, weights = places.weights(block, bandwidth)
        # About the block's median, little is lost in subtracting the local mean.
        own = values[block]
        origin = np.sort(own, axis=0)[len(block) // 2]
        around = np.ascontiguousarray((values.take(others, axis=0) - origin).T)
        weight, *rest = _moments(weights, around[:, None], (own - origin)[None])
        blocks.append((weight, *(draws[0] for draws in rest)))
    return Moments(*map(np.concatenate, zip(*blocks, strict=True)))


def _moments(weights: Floats, around: Floats, own: Floats) -> Moments:
    """Weigh ``around`` (variable, draw, other) for ``own`` (draw, unit, variable)."""
    p, draws, count = around.shape
    # The variables, then the products of each with those from itself onwards.
    starts = p + np.concatenate([[0], np.cumsum(np.arange(p, 0, -1))])
    sums = np.zeros((starts[-1] * draws, len(weights)))
    for start, stop in spans(count, max(256, _TILE // len(sums))):
        tile = around[..., start:stop]
        terms = np.empty((starts[-1], draws, stop - start))
        terms[:p] = tile
        for j in range(p):
            np.multiply(tile[j], tile[j:], out=terms[starts[j] : starts[j + 1]])
        sums += terms.reshape(len(sums), -1) @ weights[:, start:stop].T
    weight = weights.sum(axis=1)
    means = (sums / weight).reshape(starts[-1], draws, -1).transpose(1, 2, 0)
    row, column = np.indices((p, p))
    pairs = starts[np.minimum(row, column)] + np.abs(row - column)
    mean = means[..., :p]
    covariance = means[..., pairs] - mean[..., :, None] * mean[..., None, :]
    return Moments(weight, own - mean, covariance, means[..., starts[:-1]])


def _decompose(
    moments: Moments, shape: Floats, kept: int
) -> tuple[Floats, Floats, Ints]:
    """Return all eigenvalues, the kept eigenvectors, and how many eigenvalues count."""
    eigenvalues, vectors = np.linalg.eigh(moments.covariance)
    eigenvalues, vectors = eigenvalues[:, ::-1], vectors[..., ::-1]
    noise = 1e-13 * np.einsum("ijk,ij->ik", vectors**2, moments.size)
    noise += 2e-15 * np.abs(eigenvalues[:, :1])
    varies = np.logical_and.accumulate(eigenvalues > noise, axis=1)
    rank = varies.sum(axis=1)
    if (short := rank < kept).any():
        vectors[short] = _complete(vectors[short], varies[short], shape)
    return np.where(varies, eigenvalues, 0), vectors[..., :kept].copy(), rank


def _complete(vectors: Floats, varies: Bools, shape: Floats) -> Floats:
    """Order the directions in which nothing varies locally as the whole map does."""
    flat = vectors * ~varies[:, None, :]
    projector = flat @ flat.mT
    # The directions that vary keep their order, above all of the scaled covariance.
    priority = varies * np.arange(len(shape) + 1, 1, -1)
    ordering = (vectors * priority[:, None, :]) @ vectors.mT
    return np.linalg.eigh(ordering + projector @ shape @ projector)[1][..., ::-1]
