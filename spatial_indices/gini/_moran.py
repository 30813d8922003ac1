"""Moran's I of every band, with its moments, from passes over the pairs."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core.arrays import Floats, kernel
from .._core.memory import check_memory
from .._core.parallel import Runner
from ..bands._pairs import TASK_PAIRS, Labels, Pairs, Strip, Tile


class Form(NamedTuple):
    """Whether a band includes those before it, and whether its rows sum to one."""

    cumulative: bool
    standardise: bool


class MoranByBand:
    """Moran's I (variables by bands), and its variance under normality.

    The columns of ``z`` have mean zero and length one. Both are NaN for an empty band.
    """

    def __init__(self, pairs: Pairs, z: Floats, form: Form, runner: Runner) -> None:
        n = pairs.n
        check_memory(
            8.0 * n * pairs.n_bands,
            f"A correlogram of {n:,} units in {pairs.n_bands:,} bands",
            'Use fewer bands, such as `DistanceBands(gdf, method="quantile")`.',
        )
        size = min(TASK_PAIRS, TASK_PAIRS * n // (8 * pairs.n_bands))
        strips = pairs.strips(size, whole_rows=True)

        def run(task: Callable[..., Any], *shared: Any) -> Iterator[Any]:
            return runner.map(task, strips, pairs, *shared, description="Moran's I")

        self.scale = np.empty((n, pairs.n_bands))
        """What each unit's weights are multiplied by, in each band."""
        sums: Any = 0
        variables = np.ascontiguousarray(z.T)
        for strip, (scale, part) in zip(
            strips, run(_rows, variables, form), strict=True
        ):
            self.scale[slice(*strip)] = scale
            sums = sums + part
        total, squares, products = sums[0], sums[1], sums[2:]
        reverse = None if pairs.symmetric else pairs.reverse()
        if form.cumulative and form.standardise:
            strips = pairs.strips(min(size, 400 * size // pairs.n_bands), True)
        mirrored, s2 = np.asarray(sum(run(_columns, reverse, self.scale, form)))

        s0, s1 = np.where(total > 0, total, np.nan), squares + mirrored
        self.factor = n / s0
        self.moran = self.factor * products
        mean_square = (n * n * s1 - n * s2 + 3 * s0**2) / ((n * n - 1) * s0**2)
        variance = mean_square - 1 / (n - 1) ** 2
        # With every pair in the band, the terms cancel and leave only their rounding.
        self.variance = np.where(variance < 1e-11 * mean_square, 0.0, variance)


def shuffled_products(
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
    strip: Strip, pairs: Pairs, variables: Floats, form: Form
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
    sums = sums[..., :-1].cumsum(axis=-1) if form.cumulative else sums[..., :-1]
    scale = np.ones_like(sums[0])
    if form.standardise:
        # A weight too small to invert, as a steep decay gives, is no link.
        scale = 1 / np.where(sums[0] > 1e-150, sums[0], np.inf)
    sums[1] *= scale
    sums[2:] *= variables[:, own, None]
    return scale, (sums * scale).sum(axis=1)


def _columns(
    strip: Strip, pairs: Pairs, reverse: Pairs | None, scale: Floats, form: Form
) -> Floats:
    """Return by band the sums of wij wji, and of each unit's squared total weight."""
    outward, inward, mutual = np.zeros((3, strip[1] - strip[0], pairs.n_bands + 1))
    # Unless rows are standardised, cumulative sums can be taken at the end.
    onward = form.cumulative and form.standardise
    plain = reverse is None and not pairs.weighted
    backs = None if reverse is None else reverse.tiles(strip, whole_rows=True)
    for tile in pairs.tiles(strip, whole_rows=True):
        back = tile if backs is None else next(backs)
        rows, theirs = _within(tile, strip), scale[tile.columns]
        _add_scaled(back.band, back.weight, theirs, onward, inward[rows])
        if not plain:
            both = np.maximum(tile.band, back.band)
            if not form.cumulative:
                both[tile.band != back.band] = pairs.n_bands
            weight = None
            if tile.weight is not None and back.weight is not None:
                weight = tile.weight * back.weight
            _add_scaled(both, weight, theirs, onward, mutual[rows])
        if not form.standardise:
            _add_lag(tile.band, tile.weight, np.ones(len(theirs)), outward[rows])
    sums = np.array([outward, inward, inward if plain else mutual])[..., :-1]
    outward, inward, mutual = (
        sums.cumsum(-1) if form.cumulative and not onward else sums
    )
    own = scale[slice(*strip)]
    totals = inward + (own > 0 if form.standardise else outward)
    return np.array([(own * mutual).sum(axis=0), (totals**2).sum(axis=0)])


def _within(tile: Tile, strip: Strip) -> slice:
    return slice(tile.rows.start - strip[0], tile.rows.stop - strip[0])


@kernel()
def _add_lag(band: Labels, weight: Floats | None, x: Floats, out: Floats) -> None:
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
    """Add each pair's far unit's scale in its band, and in later ones if ``onward``."""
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
