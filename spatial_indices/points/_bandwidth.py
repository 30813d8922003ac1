"""Silverman's bandwidth for the distances between points."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist, pdist

from .._core.arrays import Floats, Ints
from .._core.geometry import chord_to_arc
from .._core.parallel import spans

_TILE = 512
_QUANTILE_BINS = 2**14


def silverman_bandwidth(
    centres: Floats, others: Floats | None, limit: float, spherical: bool
) -> float:
    """Return 0.9 min(sd, IQR / 1.34) N^(-1/5) for the N distances up to ``limit``.

    The distances are never all held: a histogram shows where the quartiles lie, and a
    second pass collects the values there. It is zero if the distances do not vary.
    """

    def tiles() -> Iterator[tuple[Floats, Ints]]:
        for distances in _pair_distances(centres, others):
            kept = chord_to_arc(distances) if spherical else distances
            kept = kept[kept <= limit]
            if len(kept):
                yield kept, (kept * (_QUANTILE_BINS / limit)).astype(int)

    counts, total, squares = np.zeros(_QUANTILE_BINS + 1, dtype=int), 0.0, 0.0
    origin = None
    for values, bins in tiles():
        origin = values[0] if origin is None else origin
        counts += np.bincount(bins, minlength=len(counts))
        total += (values - origin).sum()
        squares += ((values - origin) ** 2).sum()
    if (n := counts.sum()) < 2:
        return 0.0
    deviation = np.sqrt(max(squares - total**2 / n, 0) / (n - 1))

    places = (n - 1) * np.array([0.25, 0.75])
    ranks = np.array([np.floor(places), np.ceil(places)], dtype=int)
    homes = np.searchsorted(counts.cumsum(), ranks, side="right")
    wanted = np.isin(np.arange(len(counts)), homes)
    found = [np.unique(v[wanted[bins]], return_counts=True) for v, bins in tiles()]
    values, repeats = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(values)
    ranks -= (counts * ~wanted).cumsum()[homes]
    below, above = values[order][
        np.searchsorted(repeats[order].cumsum(), ranks, "right")
    ]
    first, third = below + (above - below) * (places % 1)
    spread = min(deviation, (third - first) / 1.34) or deviation
    return float(0.9 * spread * n**-0.2)


def _pair_distances(centres: Floats, others: Floats | None) -> Iterator[Floats]:
    for start, stop in spans(len(centres), _TILE):
        rest = centres[stop:] if others is None else others
        if others is None:
            yield pdist(centres[start:stop])
        for low, high in spans(len(rest), _TILE):
            yield cdist(centres[start:stop], rest[low:high]).ravel()
