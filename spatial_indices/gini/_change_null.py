"""The null of a change in SGI: a wild bootstrap whose signs go by eigenmap.

With both variables standardised, m their mean and d half their difference, a change in
a ratio of quadratic forms is exactly a'd, for a gradient a that depends on m alone. If
the two are exchangeable, d is as likely as -d. So only d is drawn afresh, and a draw
is a signed sum that visits no pair.
"""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.eigenmaps import Eigenmaps, tied_ranks
from .._core.geometry import Places
from .._core.inference import TIE
from .._core.nulls import Simulation
from .._core.parallel import Runner
from .._core.seeds import Batch, Seed
from .._core.spectral import toss
from ..bands._base import Bands
from ._change_layout import layout
from ._form import Form

_SAME = 1e-10  # of a standardised variable: a smaller change is rounding
_BATCH_SIGNS = 8_000_000  # released seeds depend on it


class Split(NamedTuple):
    """The mean m, the half difference d, and a column of gradients a for each ratio."""

    mean: Floats
    change: Floats
    gradients: Floats

    def differences(self) -> Floats:
        """Return a'd, the second variable's ratios less the first's."""
        return self.change @ self.gradients


def simulate_change(
    form: Form,
    bands: Bands,
    pair: Floats,
    entries: Floats,
    draws: int,
    seed: Seed,
    runner: Runner,
) -> tuple[Floats, Floats | None]:
    """Return each ratio's change between the columns of ``pair``, and its draws."""
    parts = split(form, pair[:, 0], pair[:, 1], entries, runner)
    observed = parts.differences()
    if not draws:
        return observed, None
    if not parts.change.any():
        return observed, np.zeros((draws, len(entries)))
    # These tell units apart in the same way whichever variable comes first.
    keys = np.column_stack([np.abs(parts.change), parts.mean])
    keys = np.column_stack([tied_ranks(key, TIE * np.abs(key).max()) for key in keys.T])
    coordinates = layout(bands, keys)
    if form.population is not None and not (peopled := form.population > 0).all():
        parts = Split(*(part[peopled] for part in parts))
        coordinates, keys = coordinates[peopled], keys[peopled]
    maps = Eigenmaps(coordinates, keys, runner)
    null = SignedSums(parts, maps, placed=isinstance(bands._units, Places))
    size = int(np.clip(_BATCH_SIGNS // len(keys), 4, 250))
    simulation = Simulation(null, draws, size=size, seed=seed, runner=runner)
    return observed, simulation.map(np.asarray)


def split(
    form: Form, first: Floats, second: Floats, entries: Floats, runner: Runner
) -> Split:
    """Split two variables, for the ratios z'Lz / z'Tz of the rows of ``entries``.

    L is the Laplacian of entry times weight, and T that of the weights. Each variable
    is scaled to z'Tz = 1, so that m'Td = 0, and then a = 4 (Lm - Tm m'Lm / m'Tm).
    """
    every = np.ones((1, entries.shape[1]))
    pair = []
    for values in first, second:
        z = values / np.abs(values).max()
        z = z - z.mean()
        pair.append(z / np.sqrt(z @ form.gradients(z, every, runner)[:, 0]))
    # SGI is blind to sign, so a variable that mirrors the other is turned over.
    if np.corrcoef(*pair)[0, 1] < -0.5:
        pair[1] = -pair[1]
    mean, change = (pair[0] + pair[1]) / 2, (pair[1] - pair[0]) / 2
    if np.linalg.norm(change) <= _SAME * np.linalg.norm(mean):
        change = np.zeros_like(change)
    found = form.gradients(mean, np.vstack([entries, every]), runner)
    forms = mean @ found
    gradients = found[:, :-1] - np.outer(found[:, -1], forms[:-1] / forms[-1])
    # A ratio that cannot vary, as when one band holds every pair, has no gradient.
    moves = np.abs(gradients).max(axis=0) > TIE * np.abs(found[:, -1]).max()
    return Split(mean, change, 4 * gradients * moves)


class SignedSums:
    """Draws of each a'd, as c Σ ±(vk'b) (vk'u) over the eigenmaps vk.

    The change is modelled as d = α + βm + su. The scale s leaves large changes at the
    units that have them, and b = sa. c² = n Σ b²u² / (Σ b² Σ u²) makes up for the
    unequal variances that s has missed.

    Since a'1 = a'm = 0, α and β have no say in a'd, but they have in the draws. Least
    squares takes part of a smooth change for a multiple of m, and leaves the null too
    narrow. Generalised least squares does not, but it takes part of a real change for
    chance. The first ratio, SGI, uses the mean of the two residuals; the others, which
    look at short range, need the second to keep their size. So does SGI if the units
    are not ``placed`` by coordinates, since the eigenmaps then fit a change less well.
    """

    def __init__(self, parts: Split, maps: Eigenmaps, *, placed: bool) -> None:
        scale, residual, fitted = _fit_scale(parts)
        scaled = parts.gradients * scale[:, None]
        flat = np.sum(scaled**2, axis=0) * np.mean(residual**2)
        uneven = np.sqrt(residual**2 @ scaled**2 / np.where(flat > 0, flat, np.inf))
        own = maps.analyze(np.column_stack([residual, fitted]))
        general = _generalized_residual(own[:, 0], own[:, 1:])
        self._terms = maps.analyze(scaled * uneven)
        self._terms[:, 0] *= (own[:, 0] + general) / 2 if placed else general
        self._terms[:, 1:] *= general[:, None]

    def draw(self, batch: Batch) -> Floats:
        """Return draws by ratios."""
        # The fit has taken the mean's place, so the constant's sign is tossed too.
        return toss(batch, len(self._terms) + 1)[:, 1:].astype(float) @ self._terms


def _fit_scale(parts: Split) -> tuple[Floats, Floats, Floats]:
    """Return s, u, and an orthonormal basis of 1/s and m/s.

    s is a factor by the rank of m, times one by the rank of the first ratio's |a|.
    α and β are fitted by weighted least squares, and all is then done once more.
    """
    design = np.column_stack([np.ones_like(parts.mean), parts.mean])
    keys = parts.mean, np.abs(parts.gradients[:, 0])
    ranks = [tied_ranks(key, TIE * np.abs(key).max()) for key in keys]
    unexplained = parts.change
    for _ in range(2):
        scale = np.ones_like(unexplained)
        for rank in ranks:
            scale *= _running_size(unexplained / scale, rank)
        fitted = np.linalg.qr(design / scale[:, None])[0]
        residual = parts.change / scale
        residual -= fitted @ (residual @ fitted)
        unexplained = residual * scale
    return scale, residual, fitted


def _generalized_residual(coefficients: Floats, design: Floats) -> Floats:
    """Fit again, twice, with a variance for each octave of the eigenmaps."""
    n = len(coefficients)
    edges = 2 ** np.arange(3, n.bit_length())
    octave = np.searchsorted(edges[edges <= n - 8], np.arange(n), side="right")
    residual = coefficients
    for _ in range(2):
        size = np.sqrt(np.bincount(octave, residual**2) / np.bincount(octave))
        weight = 1 / np.maximum(size, 1e-8 * size.max() or 1.0)[octave]
        fit = np.linalg.lstsq(design * weight[:, None], coefficients * weight, None)[0]
        residual = coefficients - design @ fit
    return residual


def _running_size(values: Floats, rank: Ints) -> Floats:
    """The root mean square among units of like rank, relative to the largest.

    A window holds half the units in the middle and three at either end, where skewed
    values grow fastest. Tied units are treated alike.
    """
    n, counts = len(values), np.bincount(rank)
    sorted_rank = np.repeat(np.arange(len(counts)), counts)
    squares = (np.bincount(rank, values**2) / counts)[sorted_rank]
    place = np.arange(n)
    reach = np.minimum(np.minimum(place, place[::-1]) + 2, max(n // 4, 2))
    low, high = np.maximum(place - reach, 0), np.minimum(place + reach + 1, n)
    running = np.append(0, squares.cumsum())
    window = (running[high] - running[low]) / (high - low)
    size = np.sqrt(np.bincount(sorted_rank, window) / counts)[rank]
    if not size.any():
        return np.ones(n)
    # Units that did not change at all must not get an infinite weight.
    return np.maximum(size, 1e-3 * np.median(size) + 1e-6 * size.max()) / size.max()
