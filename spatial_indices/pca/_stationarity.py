"""The two tests of a GWPCA: whether the local variances differ, and the loadings."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .._core.arrays import Floats
from .._core.checks import listing, warn
from .._core.moran import near_autocorrelation
from .._core.nulls import Shuffle, Simulation, value_order
from .._core.parallel import Runner, spans
from .._core.seeds import Seed
from .._core.values import Table
from ._axes import Decomposition
from ._local import TASK_SECONDS, LocalModel
from ._moments import LocalMoments, weighted_moments
from ._neighborhoods import BLOCK
from ._stationary_maps import StationaryMaps

NullName: TypeAlias = Literal["permutation", "spectral"]

_AT_ONCE = 12  # draws whose moments stay in the cache
_ROUND_VALUES = 4_000_000


class Statistics(NamedTuple):
    """For each kept component (last axis), by draw if any.

    Attributes
    ----------
    deviation : numpy.ndarray
        The standard deviation of λ_ik over the units.
    gain : numpy.ndarray
        See :func:`loadings_gain`.
    """

    deviation: Floats
    gain: Floats


def loadings_gain(shares: Floats, shapes: Floats) -> Floats:
    """Return the mean share of local variance that is lost with one set of loadings.

    With R_i = Σ_i / tr Σ_i, the first k local components explain Σ_(l≤k) λ_l(R_i) of
    unit i's neighbourhood, and the best common ones Σ_(l≤k) λ_l(mean R) on average.
    The mean of the first less the second is zero only if those k components span one
    space everywhere, whatever their variances. ``shares`` sums λ_l(R_i) over the
    units, and ``shapes`` sums R_i.
    """
    common = np.linalg.eigvalsh(shapes)[..., ::-1]
    count = np.maximum(common.sum(axis=-1, keepdims=True), 1)
    lost = np.cumsum(shares - common[..., : shares.shape[-1]], axis=-1)
    return np.maximum(lost / count, 0)


def simulate(
    model: LocalModel,
    table: Table,
    null: NullName,
    axes: Decomposition,
    kept: int,
    permutations: int,
    seed: Seed,
    runner: Runner,
) -> Statistics:
    """Return the statistics of each draw, at the model's bandwidth."""
    (n, p), points = model.values.shape, model.places.tree.data
    affordable = 4 * TASK_SECONDS / model.draw_seconds()
    size = int(np.clip(affordable, 1, max(25, 10_000 // n)))
    maps: Shuffle | StationaryMaps
    if null == "spectral":
        maps = StationaryMaps(points, model.values, axes.vectors[:, 0], runner)
    else:
        maps = Shuffle(model.values, value_order(table.values))
        _warn_if_autocorrelated(points, table)
    title = "Spectral draws" if null == "spectral" else "Permutations"
    draws = Simulation(
        maps, permutations, size=size, seed=seed, runner=runner, description=title
    )
    # The global eigenvalues are near the local ones, so little is lost in the sums.
    centre = axes.eigenvalues[:kept]
    most = int(min(affordable, _ROUND_VALUES / (n * p)))
    sums = draws.sweep(_sums, model.cut, model, centre, most=most)
    first, second, shares, shapes = np.split(
        sums, len(centre) * np.arange(1, 4), axis=1
    )
    deviation = np.sqrt(np.maximum(second / n - (first / n) ** 2, 0))
    return Statistics(deviation, loadings_gain(shares, shapes.reshape(-1, p, p)))


def _warn_if_autocorrelated(points: Floats, table: Table) -> None:
    if (found := near_autocorrelation(points, table.values).found).any():
        warn(
            f"Near units have like values of {listing(table.columns[found])}. On such "
            "autocorrelated data the shuffle often rejects although one covariance "
            "holds everywhere. Use `null='spectral'`, which keeps the autocorrelation."
        )


def _sums(
    span: tuple[int, int], drawn: Floats, model: LocalModel, centre: Floats
) -> Floats:
    """Sum over some blocks: λ - centre, its square, λ / tr Σ, and Σ / tr Σ."""
    (_, draws, p), kept = drawn.shape, len(centre)
    sums = np.zeros((draws, 3 * kept + p * p))
    for block in model.places.blocks[slice(*span)]:
        others, weights = model.places.weights(block, model.bandwidth)
        for start, stop in spans(
            draws, 1 if model.robust else _AT_ONCE * BLOCK // len(block)
        ):
            around = np.ascontiguousarray(drawn[others, start:stop].T)
            own = drawn[block, start:stop].swapaxes(0, 1)
            if model.robust:
                position = np.searchsorted(others, block)
                one = model.moments(weights, around[:, 0], own[0], position).whole()
                local = LocalMoments(*(field[None] for field in one))
            else:
                local = weighted_moments(weights, around, own).with_self()
            eigenvalues = np.linalg.eigvalsh(local.covariance)[..., ::-1]
            total, eigenvalues = eigenvalues.sum(axis=2), eigenvalues[..., :kept]
            inverse = 1 / np.where(
                total > 1e-13 * local.size.sum(axis=2), total, np.inf
            )
            excess = eigenvalues - centre
            shapes = np.einsum("dijk,di->djk", local.covariance, inverse)
            sums[start:stop] += np.hstack(
                [
                    excess.sum(axis=1),
                    (excess**2).sum(axis=1),
                    np.einsum("dik,di->dk", eigenvalues, inverse),
                    shapes.reshape(stop - start, -1),
                ]
            )
    return sums
