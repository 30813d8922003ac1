"""The local PCA of every unit: the fit, its cross-validation, and its resamples."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.parallel import Runner, spans
from . import _mcd
from ._axes import agree_with
from ._moments import LocalMoments, local_axes, weighted_moments
from ._neighborhoods import BLOCK, Neighborhoods

TASK_SECONDS = 0.05


class LocalModel(NamedTuple):
    """All that a local PCA depends on.

    Attributes
    ----------
    values : numpy.ndarray
        Z, the centred and scaled table.
    covariance : numpy.ndarray
        Its global covariance.
    rank : int
        How many directions it spans.
    robust : bool
        Whether each neighbourhood sets its outliers aside.
    """

    places: Neighborhoods
    bandwidth: float
    values: Floats
    covariance: Floats
    rank: int
    robust: bool

    def draw_seconds(self) -> float:
        """Roughly, the time of one block's moments and eigenvalues."""
        p, width = len(self.covariance), self.places.width(self.bandwidth)
        seconds = BLOCK * p**2 * (1e-10 * width + 2e-7)
        return seconds + self.robust * BLOCK * (5e-7 * width + 3e-6 * p**2)

    def cut(self, draws: int = 1) -> list[tuple[int, int]]:
        """Group the blocks into tasks of about the same short time."""
        weighing = 2e-8 * BLOCK * self.places.width(self.bandwidth)
        seconds = weighing + draws * self.draw_seconds()
        return spans(len(self.places.blocks), max(1, int(TASK_SECONDS / seconds)))

    def axes(self, moments: LocalMoments, kept: int) -> tuple[Floats, Floats, Ints]:
        """Return every local eigenvalue and eigenvector, and how many vary."""
        return local_axes(moments, self.covariance / self.covariance.trace(), kept)

    def trimmed(
        self, weights: Floats, around: Floats, own: Ints | None
    ) -> tuple[Floats, Floats, Bools]:
        """Set each row's outliers aside, among ``around`` (variables by others).

        ``own`` is each row's own place among the others, if it takes part. Returns
        the weights on the others and on itself, and whether it had units enough.
        """
        rows, whole = np.arange(len(weights)), weights.copy()
        if own is not None:
            whole[rows, own] = 1
        spread = np.sqrt(self.covariance.diagonal())[:, None]
        centred = around - np.median(around, axis=1, keepdims=True)
        kept, enough = _mcd.inliers(whole, centred / spread, self.rank)
        itself = np.zeros(len(rows)) if own is None else kept[rows, own].astype(float)
        return weights * kept, itself, enough

    def moments(
        self, weights: Floats, around: Floats, own: Floats, position: Ints | None
    ) -> "Surroundings":
        """Weigh one table: ``around`` is variables by others, ``own`` units by them."""
        itself, enough = np.ones(len(weights)), np.zeros(len(weights), bool)
        if self.robust:
            weights, itself, enough = self.trimmed(weights, around, position)
        # About the block's median, little is lost in subtracting the local mean.
        origin = np.sort(own, axis=0)[len(own) // 2]
        centred = np.ascontiguousarray(around - origin[:, None])
        found = weighted_moments(weights, centred[:, None], (own - origin)[None])
        others = LocalMoments(*(draws[0] for draws in found))
        size = np.full(len(weights), np.nan)
        if enough.any():
            size[enough] = _mcd.effective_size(weights[enough])
        factor = np.where(enough, _mcd.consistency(_mcd.LEVEL, self.rank), 1.0)
        return Surroundings(others, itself, factor, size)


class Surroundings(NamedTuple):
    """The moments of each unit's others, and what a robust fit adds to them.

    Attributes
    ----------
    itself : numpy.ndarray
        The unit's weight in its own neighbourhood: 1, or 0 if it was set aside.
    factor : numpy.ndarray
        What makes up for the variance that was trimmed.
    size : numpy.ndarray
        The effective number of others kept; NaN where nothing was trimmed for want of
        units, or the fit is not robust.
    """

    others: LocalMoments
    itself: Floats
    factor: Floats
    size: Floats

    def whole(self) -> LocalMoments:
        """Return the moments of each neighbourhood, with the unit itself."""
        moments = self.others.with_self(self.itself)
        covariance = moments.covariance * self.factor[:, None, None]
        return moments._replace(covariance=covariance)

    def distances(self, variances: Floats) -> Floats:
        """Return √((z_i - m_i)' Σ_i⁻¹ (z_i - m_i)), from the others that were kept."""
        if np.isnan(self.size).all():
            return self.size
        _, deviation, covariance, size = self.others
        scale, deviation = np.sqrt(variances), deviation / np.sqrt(variances)
        inverse = _mcd.precision(covariance / np.outer(scale, scale), size / variances)[
            0
        ]
        squares = np.einsum("ij,ijk,ik->i", deviation, inverse, deviation) / self.factor
        return np.where(np.isnan(self.size), np.nan, np.sqrt(np.maximum(squares, 0)))


class LocalFit(NamedTuple):
    """Each unit's PCA, and the ``size`` and distance of its :class:`Surroundings`.

    ``rank`` counts the components that vary, and ``weight`` is that of the others.
    """

    eigenvalues: Floats
    loadings: Floats
    rank: Ints
    weight: Floats
    size: Floats
    distance: Floats


def fit(model: LocalModel, kept: int, runner: Runner) -> tuple[LocalFit, Floats]:
    """Decompose every unit's local covariance. Signs are left arbitrary.

    Also returns the sum over the units of Σ_i / tr Σ_i, the covariances' shapes.
    """
    tasks = model.cut()
    parts = list(runner.map(_fit, tasks, model, kept, description="Local components"))
    order = np.argsort(np.concatenate(model.places.blocks))
    fields = zip(*(part[0] for part in parts), strict=True)
    local = LocalFit(*(np.concatenate(field)[order] for field in fields))
    return local, np.sum([part[1] for part in parts], axis=0)


def loadings_at(model: LocalModel, kept: int, runner: Runner) -> Floats:
    """Return the local loadings at the sites of ``model.places``."""
    parts = runner.map(_loadings_at, model.cut(), model, kept)
    return np.concatenate(list(parts))[np.argsort(np.concatenate(model.places.blocks))]


def cross_validate(model: LocalModel, runner: Runner) -> Floats:
    """Return CV_k = Σ_i Σ_(l>k) (a_il' (z_i - m_i))², for k from 1 to the rank less 1.

    The mean m_i and the axes a_il are those of the others. A robust fit sums only the
    smallest three quarters of the units' terms.
    """
    errors = np.concatenate(list(runner.map(_errors, model.cut(), model)))
    if model.robust:
        errors = np.sort(errors, axis=0)[: int(np.ceil(_mcd.COVERAGE * len(errors)))]
    return errors.sum(axis=0)


def _surroundings(
    span: tuple[int, int], model: LocalModel, with_self: bool
) -> Surroundings:
    found, places = [], model.places
    for block in places.blocks[slice(*span)]:
        others, weights = places.weights(block, model.bandwidth)
        around = model.values.take(others, axis=0)
        # A new site has no values, so its neighbours' stand in to centre the sums.
        own = model.values[block] if places.sites is None else around[weights.argmax(1)]
        position = np.searchsorted(others, block) if with_self else None
        found.append(model.moments(weights, around.T, own, position))
    moments, *rest = zip(*found, strict=True)
    others_moments = LocalMoments(*map(np.concatenate, zip(*moments, strict=True)))
    return Surroundings(others_moments, *map(np.concatenate, rest))


def _fit(
    span: tuple[int, int], model: LocalModel, kept: int
) -> tuple[LocalFit, Floats]:
    around = _surroundings(span, model, with_self=True)
    whole = around.whole()
    eigenvalues, vectors, rank = model.axes(whole, kept)
    local = LocalFit(
        eigenvalues,
        vectors[..., :kept].copy(),
        rank,
        around.others.weight,
        around.size,
        around.distances(model.covariance.diagonal()),
    )
    total = np.where(rank > 0, eigenvalues.sum(axis=1), np.inf)
    return local, np.einsum("ijk,i->jk", whole.covariance, 1 / total)


def _loadings_at(span: tuple[int, int], model: LocalModel, kept: int) -> Floats:
    moments = _surroundings(span, model, with_self=False).others
    return model.axes(moments, kept)[1][..., :kept]


def _errors(span: tuple[int, int], model: LocalModel) -> Floats:
    others = _surroundings(span, model, with_self=False).others
    vectors = model.axes(others, model.rank - 1)[1]
    squares = np.einsum("ijk,ij->ik", vectors, others.deviation) ** 2
    return squares[:, ::-1].cumsum(axis=1)[:, ::-1][:, 1 : model.rank]


@dataclass(frozen=True)
class LocalScorer:
    """Scores every unit under the GWPCA of a resample, for the intervals of the ranks.

    The counts multiply the kernel weights. The bandwidth stays, and so do the units
    that a robust fit set aside. Each first component is turned ``towards`` a vector.
    ``ordinary`` marks the units that set the means and scales.
    """

    model: LocalModel
    towards: Floats
    standardize: bool
    ordinary: Bools

    def __call__(self, counts: Floats, used: Bools) -> Floats:
        """Return draws by units, from each draw's counts of units and its variables."""
        model = self.model
        # A neighbourhood that a resample misses altogether keeps its own units.
        counts = np.maximum(counts, 1e-9)
        shares = counts * self.ordinary / (counts @ self.ordinary)[:, None]
        mean = shares @ model.values
        variance = shares @ model.values**2 - mean**2
        used = used & (variance > 1e-8 * model.covariance.diagonal())
        scale = used / np.sqrt(np.where(used & self.standardize, variance, 1))
        scales = scale[:, None, :, None] * scale[:, None, None, :]
        # Where nothing varies, the global covariance decides.
        prior = 1e-11 * model.covariance
        scores = np.empty(counts.shape)
        for block in model.places.blocks:
            others, weights = model.places.weights(block, model.bandwidth)
            around, own = model.values[others].T, model.values[block]
            itself: Floats | float = 1.0
            if model.robust:
                position = np.searchsorted(others, block)
                weights, itself, _ = model.trimmed(weights, around, position)
            local = weighted_moments(weights, around[:, None], own, counts[:, others])
            covariance = local.with_self(itself * counts[:, block]).covariance
            first = np.linalg.eigh((covariance + prior) * scales)[1][..., -1:]
            first = agree_with(first, self.towards[:, None])[..., 0]
            scores[:, block] = np.einsum(
                "dij,dij,dj->di", own - mean[:, None], first, scale
            )
        return scores
