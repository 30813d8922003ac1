"""Exact quantiles of the distances between all pairs, without storing them."""

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.parallel import Runner
from ._distance_pairs import DistancePairs
from ._pairs import Strip, count_links

_FEW = 1_000_000


def quantile_ranks(total: int, n_bands: int) -> Ints:
    """Rank, from 1, the last of ``total`` pairs in each of so many equal bands."""
    return np.array([-(-k * total // n_bands) for k in range(1, n_bands + 1)])


def distance_quantiles(
    axes: Floats, ranks: Ints, diameter: float, slack: float, runner: Runner
) -> Floats:
    """Find the distances of these ranks, from 1, among the unordered pairs.

    Histograms close in on each until few pairs are left around it; those are sorted.
    """
    n = axes.shape[1]
    total = n * (n - 1) // 2
    limits = np.array([diameter])
    while True:
        pairs = DistancePairs(axes, limits)
        counts = (
            count_links(pairs, runner) // 2 if len(limits) > 1 else np.array([total])
        )
        wanted = np.zeros(len(limits) + 1, bool)
        bins = np.searchsorted(counts.cumsum(), ranks)
        wanted[bins] = True
        low, high = np.append(0, limits[:-1])[wanted[:-1]], limits[wanted[:-1]]
        if counts[wanted[:-1]].sum() <= _FEW or (high - low).max() <= slack:
            break
        cuts = np.linspace(low, high, max(4, 2**13 // len(low)))
        limits = np.unique(np.append(cuts, diameter))

    parts = list(runner.map(_collect, pairs.strips(), pairs, wanted))
    distances, repeats = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(distances)
    skipped = np.where(wanted[:-1], 0, counts).cumsum()[bins]
    return distances[order][np.searchsorted(repeats[order].cumsum(), ranks - skipped)]


def _collect(strip: Strip, pairs: DistancePairs, wanted: Bools) -> tuple[Floats, Ints]:
    found = [pairs.distances(tile)[wanted[tile.band]] for tile in pairs.tiles(strip)]
    return np.unique(np.concatenate(found), return_counts=True)
