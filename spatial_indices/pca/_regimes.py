"""The test that groups have different loadings.

If every group has the same first K loadings, then in every group the scores y_k and
y_l on the common axes are uncorrelated for k ≤ K and l > k, and y_k has the larger
variance. The statistic measures departures from both, in standard errors that each
group finds from its own rows. So groups may differ in size, scale and eigenvalues.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.eigenmaps import Eigenmaps
from .._core.inference import p_value
from .._core.moran import near_autocorrelation
from .._core.nulls import Shuffle, Simulation, value_order
from .._core.parallel import Runner, one_blas_thread
from .._core.seeds import Batch, Seed, read_seed
from .._core.spectral import Spectral, normal_scores, toss

MIN_SIZE = 5
"""The fewest units with which a group takes part."""

_BATCH_CELLS = 500_000
_LEAST_INFLATION = 0.5
_LONG_TAILS = 1.1
_WIDE_LEVELS = 0.4
_FLAT = 1e-20


class RegimeTest(NamedTuple):
    """The statistic of each group and its p-value; the draws and p-value of the sum.

    ``p_values_alone`` is what the sum's would be if the ranks had not been consulted.
    """

    statistics: Floats
    on_ranks: bool
    p_groups: Floats | None = None
    sim: Floats | None = None
    p_sim: float | None = None
    p_values_alone: float | None = None


@dataclass(frozen=True)
class Groups:
    """Units sorted by group. Arrays are draws by variables by units.

    ``maps`` holds each group's eigenmaps; it is empty if the units have no places.
    """

    sizes: Ints
    maps: list[Eigenmaps]

    def sum(self, values: Floats) -> Floats:
        """Sum the units of each group."""
        return np.add.reduceat(values, self.sizes.cumsum() - self.sizes, axis=-1)

    def spread(self, values: Floats) -> Floats:
        """Give each unit its group's value."""
        return np.repeat(values, self.sizes, axis=-1)

    def split(self, rows: Floats) -> list[Floats]:
        """Cut a table of units into those of the groups."""
        return np.split(rows, self.sizes.cumsum()[:-1])

    def common_scores(self, values: Floats) -> Floats:
        """Centre each group, scale it to a total variance of 1, and turn to the axes.

        They are the axes of the groups so pooled, which no one group's scale can set.
        """
        centred = values - self.spread(self.sum(values) / self.sizes)
        total = self.sum(np.einsum("dji,dji->di", centred, centred)) / self.sizes
        centred *= self.spread(_reciprocal_root(total))[:, np.newaxis]
        vectors = np.linalg.eigh(centred @ centred.mT)[1][..., ::-1]
        return np.ascontiguousarray(vectors.mT) @ centred

    def coefficients(self, values: Floats) -> Floats:
        """Write each group's values in its eigenmaps."""
        rows = values.reshape(-1, values.shape[-1])
        result = np.empty_like(rows)
        ends = pairwise([0, *self.sizes.cumsum()])
        for basis, (start, stop) in zip(self.maps, ends, strict=True):
            result[:, start:stop] = basis.analyze(rows[:, start:stop].T).T
        return result.reshape(values.shape)


class SeparateSigns(Spectral):
    """The spectral null, with its own signs for each common axis of the normal scores.

    Signs that the axes shared would keep each area's covariance, on a large map, and
    with it the very differences that are tested.
    """

    def __init__(
        self, coordinates: Floats, values: Floats, groups: Groups, runner: Runner
    ) -> None:
        scores = normal_scores(values).T
        within = scores - groups.spread(groups.sum(scores) / groups.sizes)
        super().__init__(coordinates, values, runner=runner)
        with one_blas_thread():
            self._axes = np.linalg.eigh(within @ within.T)[1]
            self._coefficients = self._coefficients @ self._axes

    def _mixed(self, batch: Batch) -> Floats:
        n, p = self._coefficients.shape
        signs = toss(batch._replace(size=batch.size * p), n).T.reshape(n, -1, p)
        tossed = signs * self._coefficients[:, np.newaxis]
        return (tossed.reshape(-1, p) @ self._axes.T).reshape(tossed.shape)


def departures(drawn: Floats, groups: Groups, axes: Floats, kept: int) -> Floats:
    """Return draws by groups of T = Σ_(k≤K, l>k) t² + max(0, max(0, s)² - 2 log M).

    ``drawn`` is units by draws by variables, and ``axes`` span the variation within
    groups. With sums over a group's units, and M terms over all the groups,

        t² = (Σ y_k y_l)² / (f Σ y_k² y_l²),
        s = Σ (y_l² - y_k²) / √(f Σ (y_l² - y_k²)²).

    f = n Σ c_k² c_l² / (Σ y_k² Σ y_l²), with c the scores in the group's eigenmaps, is
    the factor by which autocorrelation inflates the variance of a covariance. It is at
    least ½, and 1 without places. s notices axes that have changed places, and its
    threshold keeps it out of the sum where they have not.
    """
    scores = groups.common_scores(axes.T @ drawn.transpose(1, 2, 0))
    squares, rank = scores**2, axes.shape[1]
    second, fourth = groups.sum(squares), groups.sum(squares**2)
    power = groups.coefficients(scores) ** 2 if groups.maps else None
    kept = min(kept, rank - 1)
    threshold = 2 * np.log(len(groups.sizes) * kept * (2 * rank - kept - 1) / 2)
    total = np.zeros((len(scores), len(groups.sizes)))
    for axis in range(kept):
        one, rest = np.s_[:, axis : axis + 1], np.s_[:, axis + 1 :]
        products = scores[one] * scores[rest]
        cross, mixed = groups.sum(products), groups.sum(products**2)
        inflation: Floats | float = 1.0
        if power is not None:
            shared = groups.sum(power[one] * power[rest]) * groups.sizes
            inflation = _ratio(shared, second[one] * second[rest]).clip(
                _LEAST_INFLATION
            )
        excess = (second[rest] - second[one]).clip(0)
        error = fourth[one] + fourth[rest] - 2 * mixed
        swapped = _ratio(excess**2, error * inflation) - threshold
        total += (_ratio(cross**2, mixed * inflation) + swapped.clip(0)).sum(axis=1)
    return total


def spread_follows_level(values: Floats, coordinates: Floats, groups: Groups) -> bool:
    """Ask whether long-tailed, autocorrelated values differ much in level by group.

    A group's level then sets the spread of its variables, so that any small areas
    differ in covariance, and the groups' own means and scales hide this from the
    spectral null. Levels differ much if they hold 40% of the variance of the normal
    scores. Tails are long if the mean kurtosis within groups is a tenth above
    3 (n - 1) / (n + 1), that of a normal sample.
    """
    sizes, scores = groups.sizes, normal_scores(values).T
    scores -= scores.mean(axis=1, keepdims=True)
    if np.sum(groups.sum(scores) ** 2 / sizes) < _WIDE_LEVELS * np.sum(scores**2):
        return False
    centred = values.T - groups.spread(groups.sum(values.T) / sizes)
    z = centred * groups.spread(_reciprocal_root(groups.sum(centred**2) / sizes))
    normal = groups.sum(z**2) * 3 * (sizes - 1) / (sizes + 1)
    long = np.sum(z**4) > _LONG_TAILS * normal.sum()
    return bool(long and near_autocorrelation(coordinates, z.T).found.any())


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Divide, with zero where nothing varies."""
    return top / np.where(bottom > _FLAT, bottom, np.inf)


def _reciprocal_root(variance: Floats) -> Floats:
    return _ratio(np.sqrt(variance), variance)


def compare_loadings(
    values: Floats,
    codes: Ints,
    axes: Floats,
    kept: int,
    coordinates: Floats | None,
    permutations: int,
    seed: Seed,
    runner: Runner,
) -> RegimeTest:
    """Test the groups ``codes`` of the standardised ``values``, under one null or two.

    The first shuffles the rows of scores among the groups, in units of each group's own
    deviations. The second, with ``coordinates``, redraws the whole map from the
    spectral null. Equal loadings may mean either, so the larger p-value counts.

    Where spread follows level, T is also found for each group's own normal scores, and
    the smaller sum is set against the same draws. That can only raise a p-value.
    """
    order = value_order(values)
    order = order[np.argsort(codes[order], kind="stable")]
    values, sizes = values[order], np.unique(codes, return_counts=True)[1]
    # In units of the whole table's spread, so that "flat" means the same for any table.
    values = values / np.sqrt(values.var(axis=0).sum())
    groups = Groups(sizes, [])
    if coordinates is not None:
        coordinates = coordinates[order]
        parts = zip(groups.split(coordinates), groups.split(values), strict=True)
        groups = Groups(sizes, [Eigenmaps(*part, runner) for part in parts])
    with one_blas_thread():
        tables = [values]
        if coordinates is not None and spread_follows_level(
            values, coordinates, groups
        ):
            tables.append(np.vstack([normal_scores(x) for x in groups.split(values)]))
        found = departures(np.stack(tables, axis=1), groups, axes, kept)
        least = found.sum(axis=1).argmin()
        observed, on_ranks = found[least], bool(least)
        if not permutations:
            return RegimeTest(observed, on_ranks)
        scores = groups.common_scores((values @ axes).T[np.newaxis])[0]
    variances = groups.sum(scores**2) / (sizes - 1)
    residuals = (scores * groups.spread(_reciprocal_root(variances))).T
    falling = groups.spread(np.sqrt(np.sort(variances, axis=0)[::-1])).T

    size = max(1, _BATCH_CELLS // values.size)
    first, second = read_seed(seed).spawn(2)
    shuffle = Shuffle(residuals, value_order(values))
    draws = Simulation(shuffle, permutations, size=size, seed=first, runner=runner)
    sims = [draws.map(_rescaled_departures, falling, groups, kept)]
    if coordinates is not None:
        draws = Simulation(
            SeparateSigns(coordinates, values, groups, runner),
            permutations,
            size=size,
            seed=second,
            runner=runner,
            description="Spectral draws",
        )
        sims.append(draws.map(departures, groups, axes, kept))
    totals = [sim.sum(axis=1) for sim in sims]
    p = [p_value(observed.sum(), total, "greater") for total in totals]
    alone = max(p_value(found[0].sum(), total, "greater") for total in totals)
    p_groups = np.max([p_value(found.min(axis=0), s, "greater") for s in sims], axis=0)
    stricter = np.lexsort([np.mean(totals, axis=1), p])[-1]
    return RegimeTest(
        observed, on_ranks, p_groups, totals[stricter], p[stricter], alone
    )


def _rescaled_departures(
    drawn: Floats, deviations: Floats, groups: Groups, kept: int
) -> Floats:
    axes = np.eye(drawn.shape[-1])
    return departures(drawn * deviations[:, np.newaxis], groups, axes, kept)
