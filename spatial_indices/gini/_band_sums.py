"""Sums over the pairs of each band."""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats, kernel
from .._core.parallel import Runner
from ..bands._pairs import LANES, Labels, Pairs, Strip, Tile


class BandSums(NamedTuple):
    """Each band's total weight, and its weighted sum of differences by variable."""

    weight: Floats
    differences: Floats


def sum_differences(
    pairs: Pairs, links: np.ndarray, z: Floats, runner: Runner, *, squared: bool = True
) -> BandSums:
    """Sum the squared or absolute differences of each column of ``z``, by band."""
    shared = pairs, np.ascontiguousarray(z.T), squared
    parts = runner.map(_strip_sums, pairs.strips(), *shared, description="Band sums")
    sums = pairs.copies * np.asarray(sum(parts))
    return BandSums(sums[-1] if pairs.weighted else links.astype(float), sums[:-1])


def shuffled_differences(strip: Strip, pairs: Pairs, columns: Floats) -> Floats:
    """Sum absolute differences by band, for many columns at once."""
    sums = np.zeros((pairs.n_bands + 1, columns.shape[1]))
    for tile in pairs.tiles(strip):
        _add_many(tile.band, columns[tile.rows], columns[tile.columns], sums)
    return pairs.copies * sums[:-1].T


def fill(tile: Tile, by_band: Floats) -> Floats:
    """Give each pair of a tile its band's entry times its weight."""
    matrix = np.empty(tile.band.shape)
    _look_up(tile.band.ravel(), np.append(by_band, 0.0), matrix.ravel())
    if tile.weight is not None:
        matrix *= tile.weight
    return matrix


def _strip_sums(strip: Strip, pairs: Pairs, variables: Floats, squared: bool) -> Floats:
    sums = np.zeros((len(variables) + 1, LANES, pairs.n_bands + 1))
    for tile in pairs.tiles(strip):
        for z, out in zip(variables, sums, strict=False):
            _add(tile.band, tile.weight, z[tile.rows], z[tile.columns], squared, out)
        if tile.weight is not None:
            cells = tile.band.ravel(), tile.weight.ravel()
            sums[-1, 0] += np.bincount(*cells, minlength=pairs.n_bands + 1)
    return sums.sum(axis=1)[:, :-1]


@kernel()
def _add(
    band: Labels,
    weight: Floats | None,
    a: Floats,
    b: Floats,
    squared: bool,
    sums: Floats,
) -> None:
    for i in range(len(a)):
        own = a[i]
        for j in range(len(b)):
            term = (own - b[j]) ** 2 if squared else abs(own - b[j])
            if weight is not None:
                term *= weight[i, j]
            sums[j & (LANES - 1), band[i, j]] += term


@kernel()
def _add_many(band: Labels, a: Floats, b: Floats, sums: Floats) -> None:
    for i in range(len(a)):
        for j in range(len(b)):
            k = band[i, j]
            for column in range(a.shape[1]):
                sums[k, column] += abs(a[i, column] - b[j, column])


@kernel()
def _look_up(band: Labels, by_band: Floats, out: Floats) -> None:
    for j in range(len(band)):
        out[j] = by_band[band[j]]
