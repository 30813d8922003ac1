"""Moran's I and Geary's C of every band, from walks over the pairs."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core.arrays import Floats, kernel
from .._core.memory import check_memory
from .._core.moran import WeightSums, geary_moments, moran_moments
from ..bands._pairs import TASK_PAIRS, Labels, Pairs, Strip, Tile
from ._band_sums import sum_differences
from ._study import Study


class Scaling(NamedTuple):
    """Whether a band includes those before it, and whether its rows sum to one."""

    cumulative: bool
    standardise: bool


class BandFigures(NamedTuple):
    """I and C (variables by bands), and by band n / s0 and their normal variances.

    All are NaN for an empty band.
    """

    moran: Floats
    geary: Floats
    factor: Floats
    variance: Floats
    geary_variance: Floats


def band_figures(sums: WeightSums, products: Floats, squares: Floats) -> BandFigures:
    """I = n P / s0 and C = (n - 1) (Q - 2 P) / (2 s0), for z of length one.

    P = Σ w z(i) z(j) are the ``products``, and Q = Σ (w(i·) + w(·i)) z(i)² the
    ``squares``.
    """
    n, s0 = sums.n, np.where(sums.s0 > 0, sums.s0, np.nan)
    geary = (n - 1) * np.maximum(squares - 2 * products, 0) / (2 * s0)
    variances = moran_moments(sums).variance, geary_moments(sums).variance
    return BandFigures(n / s0 * products, geary, n / s0, *variances)


class PairMoran:
    """The figures of each band, from two walks over the pairs."""

    def __init__(self, study: Study, pairs: Pairs, scaling: Scaling) -> None:
        n, self._pairs, self._scaling = pairs.n, pairs, scaling
        check_memory(
            8.0 * n * pairs.n_bands,
            f"A correlogram of {n:,} units in {pairs.n_bands:,} bands",
            'Use fewer bands, such as `DistanceBands(gdf, method="quantile")`.',
        )
        size = min(TASK_PAIRS, TASK_PAIRS * n // (8 * pairs.n_bands))
        strips = pairs.strips(size, whole_rows=True)

        def run(task: Callable[..., Any], *shared: Any) -> Iterator[Any]:
            return study.runner.map(
                task, strips, pairs, *shared, description="Moran's I"
            )

        # What each unit's weights are multiplied by, in each band.
        self._scale = np.empty((n, pairs.n_bands))
        sums: Any = 0
        z = np.ascontiguousarray(study.z.T)
        for strip, (scale, part) in zip(strips, run(_rows, z, scaling), strict=True):
            self._scale[slice(*strip)] = scale
            sums = sums + part
        reverse = None if pairs.symmetric else pairs.reverse()
        if scaling.cumulative and scaling.standardise:
            strips = pairs.strips(min(size, 400 * size // pairs.n_bands), True)
        more = np.asarray(sum(run(_columns, reverse, self._scale, z, scaling)))
        weight_sums = WeightSums(n, sums[0], sums[1] + more[0], more[1])
        self.figures = band_figures(weight_sums, sums[2:], more[2:])

    def differences(self, study: Study) -> tuple[Floats, Floats]:
        """Sum each band's weights, and its weighted squared differences by variable."""
        return sum_differences(self._pairs, study.bands.links, study.z, study.runner)[
            :2
        ]

    def shuffled_products(self, study: Study) -> Floats:
        """Compute Σ w z(i) z(j) by permutation, variable and band."""
        shared = self._pairs, self._scale, self._scaling.cumulative
        return study.sweep(_products, *shared, most=64, whole_rows=True)


def _products(
    strip: Strip, pairs: Pairs, columns: Floats, scale: Floats, cumulative: bool
) -> Floats:
    """Sum weight times the product of the two values, by column and band."""
    sums = np.zeros((pairs.n_bands, columns.shape[1]))
    for tile in pairs.tiles(strip, whole_rows=True):
        values = columns[tile.rows], columns[tile.columns]
        _add_products(
            tile.band, tile.weight, *values, scale[tile.rows], cumulative, sums
        )
    return sums.T


def _rows(
    strip: Strip, pairs: Pairs, variables: Floats, scaling: Scaling
) -> tuple[Floats, Floats]:
    """Return the rows' scales, and by band the sums of w, of w² and of w zi zj."""
    own = slice(*strip)
    sums = np.zeros((2 + len(variables), strip[1] - strip[0], pairs.n_bands + 1))
    ones = np.ones(pairs.n)
    for tile in pairs.tiles(strip, whole_rows=True):
        out = sums[:, _within(tile, strip)]
        _add_lag(tile.band, tile.weight, ones[tile.columns], out[0])
        if tile.weight is not None:
            _add_lag(tile.band, tile.weight**2, ones[tile.columns], out[1])
        for z, lag in zip(variables, out[2:], strict=True):
            _add_lag(tile.band, tile.weight, z[tile.columns], lag)
    if not pairs.weighted:
        sums[1] = sums[0]
    sums = sums[..., :-1].cumsum(axis=-1) if scaling.cumulative else sums[..., :-1]
    scale = np.ones_like(sums[0])
    if scaling.standardise:
        # A weight too small to invert, as a steep decay gives, is no link.
        scale = 1 / np.where(sums[0] > 1e-150, sums[0], np.inf)
    sums[1] *= scale
    sums[2:] *= variables[:, own, None]
    return scale, (sums * scale).sum(axis=1)


def _columns(
    strip: Strip,
    pairs: Pairs,
    reverse: Pairs | None,
    scale: Floats,
    z: Floats,
    scaling: Scaling,
) -> Floats:
    """Return by band Σ wij wji, Σ t(i)² and each variable's Σ t(i) z(i)².

    t(i) is unit i's row sum plus its column sum.
    """
    outward, inward, mutual = np.zeros((3, strip[1] - strip[0], pairs.n_bands + 1))
    # Unless rows are standardised, cumulative sums can be taken at the end.
    onward = scaling.cumulative and scaling.standardise
    plain = reverse is None and not pairs.weighted
    backs = None if reverse is None else reverse.tiles(strip, whole_rows=True)
    for tile in pairs.tiles(strip, whole_rows=True):
        back = tile if backs is None else next(backs)
        rows, theirs = _within(tile, strip), scale[tile.columns]
        _add_scaled(back.band, back.weight, theirs, onward, inward[rows])
        if not plain:
            both = np.maximum(tile.band, back.band)
            if not scaling.cumulative:
                both[tile.band != back.band] = pairs.n_bands
            weight = None
            if tile.weight is not None and back.weight is not None:
                weight = tile.weight * back.weight
            _add_scaled(both, weight, theirs, onward, mutual[rows])
        if not scaling.standardise:
            _add_lag(tile.band, tile.weight, np.ones(len(theirs)), outward[rows])
    sums = np.array([outward, inward, inward if plain else mutual])[..., :-1]
    outward, inward, mutual = (
        sums.cumsum(-1) if scaling.cumulative and not onward else sums
    )
    own = scale[slice(*strip)]
    totals = inward + (own > 0 if scaling.standardise else outward)
    squares = z[:, slice(*strip)] ** 2 @ totals
    return np.vstack([(own * mutual).sum(axis=0), (totals**2).sum(axis=0), squares])


def _within(tile: Tile, strip: Strip) -> slice:
    return slice(tile.rows.start - strip[0], tile.rows.stop - strip[0])


@kernel()
def _add_lag(band: Labels, weight: Floats | None, x: Floats, out: Floats) -> None:
    """Add the spatial lag Σj w(i, j) x(j) to ``out[i, k]``, for each band k."""
    # Rows go innermost, four at a time, so that no addition waits for the last.
    for top in range(0, len(band), 4):
        if top + 4 <= len(band) and weight is None:
            a, b, c, d = band[top], band[top + 1], band[top + 2], band[top + 3]
            for j in range(len(x)):
                value = x[j]
                out[top, a[j]] += value
                out[top + 1, b[j]] += value
                out[top + 2, c[j]] += value
                out[top + 3, d[j]] += value
            continue
        for i in range(top, min(top + 4, len(band))):
            for j in range(len(x)):
                out[i, band[i, j]] += x[j] if weight is None else x[j] * weight[i, j]


@kernel()
def _add_scaled(
    band: Labels, weight: Floats | None, scale: Floats, onward: bool, out: Floats
) -> None:
    """Add Σj w(i, j) scale(j, k) to ``out[i, k]``.

    The sum is over the pairs of band k, or if ``onward`` over those of the bands to k.
    """
    n_bands = np.uint64(scale.shape[1])
    for left in range(0, len(scale), 128):  # So that their scales stay in the cache.
        for i in range(len(band)):
            for j in range(np.uint64(left), np.uint64(min(left + 128, len(scale)))):
                first = np.uint64(band[i, j])
                w = 1.0 if weight is None else weight[i, j]
                if onward:
                    for k in range(first, n_bands):
                        out[i, k] += w * scale[j, k]
                elif first < n_bands:
                    out[i, first] += w * scale[j, first]


@kernel()
def _add_products(
    band: Labels,
    weight: Floats | None,
    a: Floats,
    b: Floats,
    scale: Floats,
    cumulative: bool,
    sums: Floats,
) -> None:
    """Add Σi scale(i, k) a(i) Σj w(i, j) b(j), by band k and column."""
    n_bands, width = sums.shape
    lag = np.zeros((n_bands + 1, width))
    for i in range(len(a)):
        first, last = n_bands, 0
        for j in range(len(b)):
            k: Any = np.int64(band[i, j])
            w = 1.0 if weight is None else weight[i, j]
            if k < n_bands:
                first, last = min(first, k), max(last, k)
                ours, theirs = lag[k], b[j]
                for column in range(width):
                    ours[column] += w * theirs[column]
        for k in range(first, n_bands if cumulative else last + 1):
            for column in range(width):
                sums[k, column] += scale[i, k] * a[i, column] * lag[k, column]
            if cumulative:
                for column in range(width):
                    lag[k + 1, column] += lag[k, column]
            for column in range(width):
                lag[k, column] = 0.0
