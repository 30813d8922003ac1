"""Sums over the pairs of each band."""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats, Ints, kernel
from .._core.parallel import Runner
from ..bands._pairs import LANES, Labels, Pairs, Strip, Tile


class BandSums(NamedTuple):
    """Each band's total weight, and its weighted sum of differences by variable.

    ``margins`` holds each unit's row sum plus column sum of the entries asked for.
    """

    weight: Floats
    differences: Floats
    margins: Floats


def sum_differences(
    pairs: Pairs,
    links: Ints,
    z: Floats,
    runner: Runner,
    *,
    squared: bool = True,
    entries: Floats | None = None,
) -> BandSums:
    """Sum the squared or absolute differences of each column of ``z``, by band.

    The same pass finds the margins of ``entries``, one for each band, if given.
    """
    sums, margins = np.zeros((z.shape[1] + 1, pairs.n_bands)), np.zeros(pairs.n)
    shared = pairs, np.ascontiguousarray(z.T), squared, entries
    for part in runner.map(
        _strip_sums, pairs.strips(), *shared, description="Band sums"
    ):
        sums += pairs.copies * part[0]
        margins += pairs.copies * part[1]
    return BandSums(
        sums[-1] if pairs.weighted else links.astype(float), sums[:-1], margins
    )


def sum_many(strip: Strip, pairs: Pairs, columns: Floats, squared: bool) -> Floats:
    """Sum weighted squared or absolute differences by column and band."""
    sums = np.zeros((pairs.n_bands + 1, columns.shape[1]))
    for tile in pairs.tiles(strip):
        values = columns[tile.rows], columns[tile.columns]
        _add_many(tile.band, tile.weight, *values, squared, sums)
    return pairs.copies * sums[:-1].T


def fill(tile: Tile, by_band: Floats) -> Floats:
    """Give each pair of a tile its band's entry times its weight."""
    matrix = np.empty(tile.band.shape)
    _look_up(tile.band.ravel(), np.append(by_band, 0.0), matrix.ravel())
    if tile.weight is not None:
        matrix *= tile.weight
    return matrix


def add_margins(tile: Tile, matrix: Floats, margins: Floats) -> None:
    """Add a tile's row sums and column sums to those of its units."""
    margins[tile.rows] += matrix @ np.ones(matrix.shape[1])
    margins[tile.columns] += np.ones(len(matrix)) @ matrix


def _strip_sums(
    strip: Strip, pairs: Pairs, variables: Floats, squared: bool, entries: Floats | None
) -> tuple[Floats, Floats]:
    sums = np.zeros((len(variables) + 1, LANES, pairs.n_bands + 1))
    margins = np.zeros(pairs.n)
    for tile in pairs.tiles(strip):
        for z, out in zip(variables, sums, strict=False):
            _add(tile.band, tile.weight, z[tile.rows], z[tile.columns], squared, out)
        if tile.weight is not None:
            cells = tile.band.ravel(), tile.weight.ravel()
            sums[-1, 0] += np.bincount(*cells, minlength=pairs.n_bands + 1)
        if entries is not None:
            add_margins(tile, fill(tile, entries), margins)
    return sums.sum(axis=1)[:, :-1], margins


@kernel()
def _add(
    band: Labels,
    weight: Floats | None,
    a: Floats,
    b: Floats,
    squared: bool,
    sums: Floats,
) -> None:
    """Add Σ w(i, j) (a(i) - b(j))², or Σ w |a(i) - b(j)|, to the lanes of each band."""
    for i in range(len(a)):
        own = a[i]
        for j in range(len(b)):
            term = (own - b[j]) ** 2 if squared else abs(own - b[j])
            if weight is not None:
                term *= weight[i, j]
            sums[j & (LANES - 1), band[i, j]] += term


@kernel()
def _add_many(
    band: Labels,
    weight: Floats | None,
    a: Floats,
    b: Floats,
    squared: bool,
    sums: Floats,
) -> None:
    """Add Σ w(i, j) (a(i) - b(j))², or Σ w |a(i) - b(j)|, by band and column."""
    for i in range(len(a)):
        for j in range(len(b)):
            k, w = band[i, j], 1.0 if weight is None else weight[i, j]
            if squared:
                for column in range(a.shape[1]):
                    sums[k, column] += w * (a[i, column] - b[j, column]) ** 2
            else:
                for column in range(a.shape[1]):
                    sums[k, column] += w * abs(a[i, column] - b[j, column])


@kernel()
def _look_up(band: Labels, by_band: Floats, out: Floats) -> None:
    """Set out(i, j) = by_band[band(i, j)]."""
    for j in range(len(band)):
        out[j] = by_band[band[j]]
