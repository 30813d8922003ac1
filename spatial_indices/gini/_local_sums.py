"""Each unit's sums over its own pairs, as observed and with the others shuffled."""

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.inference import TIE, count_tails
from .._core.nulls import Shuffle, counted
from ..bands._pairs import Pairs, Strip, Tile
from ._band_sums import fill
from ._study import ROUND_VALUES, Study, strips_for

_TILE_CELLS = 2_000_000


def sum_by_unit(study: Study, pairs: Pairs, rank: Floats) -> Floats:
    """Sum r w d², w d² and r w over each unit's pairs, where d is the difference.

    ``rank`` holds r - 1/2 by band, and so the sums use that for r.
    """
    strips = pairs.strips(_TILE_CELLS, whole_rows=True)
    shared = pairs, study.z[:, 0].copy(), rank
    parts = study.runner.map(_observed, strips, *shared, description="Local sums")
    return np.hstack(list(parts))


def count_shuffles(study: Study, pairs: Pairs, rank: Floats, observed: Floats) -> Ints:
    """Count each unit's draws at or above, and at or below, its observed ratio.

    One shuffle of all the values serves every unit: its own value is swapped back
    into place, which leaves the others in a uniformly random order.
    """
    z, simulation = study.z[:, 0].copy(), study.simulation(Shuffle(np.arange(pairs.n)))
    counts = np.zeros((2, pairs.n), np.int64)
    with study.runner.bar(study.permutations, "Permutations") as bar:
        for shuffles in simulation.rounds(min(1024, ROUND_VALUES // pairs.n)):
            draws = shuffles.shape[1]
            powers = np.empty((pairs.n, 2 * draws))
            powers[:, :draws] = z[shuffles]
            np.square(powers[:, :draws], out=powers[:, draws:])
            landing = np.empty(shuffles.shape, np.int32)
            np.put_along_axis(landing, shuffles, np.arange(pairs.n)[:, None], axis=0)
            strips = strips_for(pairs, draws, whole_rows=True)
            shared = pairs, z, powers, landing, rank, observed
            parts = study.runner.map(_shuffled, strips, *shared)
            counts += np.hstack(list(counted(parts, len(strips), draws, bar)))
    return counts


def _observed(strip: Strip, pairs: Pairs, z: Floats, rank: Floats) -> Floats:
    sums = np.zeros((3, pairs.n))
    for tile in pairs.tiles(strip, whole_rows=True):
        ranks, squares = fill(tile, rank), (z[tile.rows, None] - z[tile.columns]) ** 2
        sums[0, tile.rows] += np.einsum("ij,ij->i", ranks, squares)
        squares = squares if tile.weight is None else squares * tile.weight
        sums[1, tile.rows] += squares.sum(axis=1)
        sums[2, tile.rows] += ranks.sum(axis=1)
    return sums[:, slice(*strip)].copy()


def _shuffled(
    strip: Strip,
    pairs: Pairs,
    z: Floats,
    powers: Floats,
    landing: Ints,
    rank: Floats,
    observed: Floats,
) -> Ints:
    counts = []
    for tile in pairs.tiles(strip, whole_rows=True, width=pairs.n):
        seen = observed[tile.rows, None]
        ranked = _conditional_sums(fill(tile, rank), tile, z, powers, landing)
        if pairs.weighted:
            weights = fill(tile, np.ones_like(rank))
            total = _conditional_sums(weights, tile, z, powers, landing)
            # A shuffle that leaves no weighted difference has no ratio: a tie.
            size = weights.sum(axis=1) * (z[tile.rows] ** 2 + 1 / pairs.n)
            exists = total > TIE * size[:, None]
            sim = np.where(exists, ranked / np.where(exists, total, 1), seen)
        else:
            sim = ranked / (pairs.n * z[tile.rows, None] ** 2 + 1)
        counts.append(count_tails(seen[:, 0], sim.T, scale=1.0))
    return np.hstack(counts)


def _conditional_sums(
    matrix: Floats, tile: Tile, z: Floats, powers: Floats, landing: Ints
) -> Floats:
    """Sum matrix times squared difference along each row, for each shuffle."""
    draws, own = landing.shape[1], z[tile.rows, None]
    lags = matrix @ powers
    sums = own**2 * matrix.sum(axis=1)[:, None] - 2 * own * lags[:, :draws]
    # The value shuffled to the unit's place goes to where the unit's own value landed.
    swapped = np.take_along_axis(matrix, landing[tile.rows], axis=1)
    return sums + lags[:, draws:] + swapped * (own - powers[tile.rows, :draws]) ** 2
