"""The spatial Lorenz curve, and SGI as a quadratic form in the values.

Each pair has the rank r = (J(k - 1) + J(k)) / 2 of its band, and SGI is the mean of r
weighted by squared differences. The ranks average one half, so everything here works
with r - 1/2: a statistic that cannot vary then has a variance of exactly zero.
"""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats, kernel
from .._core.parallel import Runner
from ..bands._pairs import Pairs, Strip
from ._band_sums import BandSums, add_margins, fill, sum_differences
from ._study import Study


class Curve(NamedTuple):
    """The band sums, the cumulative shares J and V, and each band's r - 1/2."""

    sums: BandSums
    J: Floats
    V: Floats
    rank: Floats


def trace_curve(study: Study) -> Curve:
    """Compute the curve of each variable."""
    links = study.bands.links
    known = None if study.pairs.weighted else _centred_ranks(links)
    sums = sum_differences(study.pairs, links, study.z, study.runner, entries=known)
    if not sums.differences.any(axis=1).all():
        raise ValueError(
            "The weights are zero for every pair of units that differ. Use a `decay` "
            "that reaches farther: distances are in the unit of the CRS, or in metres "
            "if that is degrees."
        )
    J, V = _cumulative_share(sums.weight), _cumulative_share(sums.differences)
    return Curve(sums, J, V, _centred_ranks(sums.weight))


class NullMoments:
    """Exact moments of SGI under permutation, for binary weights."""

    def __init__(self, pairs: Pairs, curve: Curve, runner: Runner) -> None:
        # The row sums and the sum of squares of the ranks, averaged with their mirror.
        self._rows = curve.sums.margins / 2
        self._squares = curve.sums.weight @ curve.rank**2
        if not pairs.symmetric:
            shared = pairs, curve.rank, pairs.reverse()
            mirrored = runner.map(_mirrored, pairs.strips(), *shared)
            self._squares = (self._squares + sum(mirrored)) / 2

    def position(self, z: Floats) -> float:
        """The part of SGI - 1/2 that says where the extreme values lie."""
        return float(self._rows @ z**2 / len(z))

    def variance(self, z: Floats) -> float:
        """Mantel's variance, split into the row effects and what is left of them."""
        n, fourth = len(z), np.sum(z**4)
        rows, own_rows = self._rows @ self._rows, n * n * fourth - n
        total = 4 * rows * own_rows / ((n - 1) * (n - 2) ** 2)
        if n > 3:
            rest = self._squares - 2 * rows / (n - 2)
            own_rest = 2 * n * fourth + 6 - 4 * n / (n - 1) - 2 * own_rows / (n - 2)
            total += 2 * rest * own_rest / (n * (n - 3))
        variance = float(total / (2 * n) ** 2)
        # Below this it is the rounding of terms that cancel.
        return variance if variance > 1e-13 * self._squares / n**4 else 0.0


def shuffled_sgi(study: Study, curve: Curve) -> Floats:
    """Compute SGI for each permutation (rows) and variable."""
    if study.pairs.weighted:
        entries = np.array([curve.rank, np.ones_like(curve.rank)])
        forms = study.simulate(_quadratic_forms, study.pairs, entries)
        # A shuffle that leaves no weighted difference has no index: count it as a tie.
        seen = forms[..., 1] > 1e-12 * curve.sums.weight.sum() / len(study.z)
        observed = np.diff(curve.V, prepend=0) @ curve.rank
        ratio = forms[..., 0] / np.where(seen, forms[..., 1], 1)
        return 0.5 + np.where(seen, ratio, observed)
    forms = study.simulate(_quadratic_forms, study.pairs, curve.rank[None])
    return 0.5 + forms[..., 0] / (2 * len(study.z))


def _cumulative_share(amounts: Floats) -> Floats:
    running = amounts.cumsum(axis=-1)
    return running / running[..., -1:]


def _centred_ranks(weight: np.ndarray) -> Floats:
    J = _cumulative_share(weight)
    return (np.append(0, J[:-1]) + J - 1) / 2


def _mirrored(strip: Strip, pairs: Pairs, rank: Floats, reverse: Pairs) -> float:
    both = zip(pairs.tiles(strip), reverse.tiles(strip), strict=True)
    return sum(float(np.vdot(fill(a, rank), fill(b, rank))) for a, b in both)


def _quadratic_forms(
    strip: Strip, pairs: Pairs, columns: Floats, entries: Floats
) -> Floats:
    """Sum entry times weight times squared difference, for each row of ``entries``."""
    forms = np.zeros((len(entries), columns.shape[1]))
    margins = np.zeros((len(entries), pairs.n))
    for tile in pairs.tiles(strip):
        for by_band, form, margin in zip(entries, forms, margins, strict=True):
            matrix = fill(tile, by_band)
            add_margins(tile, matrix, margin)
            lag = matrix @ columns[tile.columns]
            form -= 2 * np.einsum("ib,ib->b", columns[tile.rows], lag)
    first = strip[0] if pairs.symmetric else 0
    for form, margin in zip(forms, margins, strict=True):
        _add_squares(margin[first:], columns[first:], form)
    return pairs.copies * forms.T


@kernel()
def _add_squares(weights: Floats, columns: Floats, out: Floats) -> None:
    for i in range(len(weights)):
        for column in range(len(out)):
            out[column] += weights[i] * columns[i, column] ** 2
