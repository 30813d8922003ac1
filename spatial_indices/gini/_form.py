"""SGI as a ratio of two quadratic forms in the values.

Each pair has a weight w and the rank r = (J(k - 1) + J(k)) / 2 of its band, and

    SGI = Σ r w (y(i) - y(j))² / Σ w (y(i) - y(j))².

The ranks average one half, so everything here works with r - 1/2: a statistic that
cannot vary then has a variance of exactly zero.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, kernel
from .._core.parallel import Runner
from ..bands._base import Bands
from ..bands._pairs import Labels, Pairs, Strip
from ..bands._weighted_pairs import Decay
from ._band_sums import add_margins, fill, sum_many
from ._study import Study, standardise, strips_for


class Form(ABC):
    """The ranks and weights of all pairs, ready for any values.

    Attributes
    ----------
    weight, J, rank : numpy.ndarray
        By band: the total weight, its cumulative share, and r - 1/2.
    population : numpy.ndarray or None
        The weight of a pair has the factor p(i) p(j).
    graded : bool
        Whether it has another factor too: a decay, or weights that were given.
    """

    def __init__(
        self, n: int, weight: Floats, population: Floats | None, graded: bool
    ) -> None:
        self.n, self.weight, self.population, self.graded = (
            n,
            weight,
            population,
            graded,
        )
        self.J, self.rank = cumulative_share(weight), centred_ranks(weight)

    @property
    def binary(self) -> bool:
        """Whether every pair weighs one."""
        return self.population is None and not self.graded

    def sgi(self, columns: Floats, runner: Runner) -> Floats:
        """Compute SGI of each column."""
        return self._index(self._forms(_standardised(columns), runner))

    def curves(self, columns: Floats, runner: Runner) -> Floats:
        """Compute V of each column, a row each."""
        return cumulative_share(self.differences(_standardised(columns), runner))

    @abstractmethod
    def differences(self, columns: Floats, runner: Runner) -> Floats:
        """Compute Σ w (z(i) - z(j))² by column (rows) and band."""

    @abstractmethod
    def gradients(self, x: Floats, entries: Floats, runner: Runner) -> Floats:
        """Compute Σj u(i, j) (x(i) - x(j)) by unit i and row of ``entries``.

        u is w times the entry of the pair's band, averaged with its mirror image.
        """

    def shuffled(self, study: Study, observed: Floats) -> Floats:
        """Compute SGI for each permutation (rows) and variable."""
        # A shuffle that leaves no weighted difference has no index: count it as a tie.
        sim = self._index(self._shuffled_forms(study))
        return np.where(np.isnan(sim), observed, sim)

    @abstractmethod
    def _forms(self, columns: Floats, runner: Runner) -> Floats:
        """By column: Σ e w (z(i) - z(j))² for each e of ``_entries``, Σpz and Σpz²."""

    @abstractmethod
    def _shuffled_forms(self, study: Study) -> Floats:
        """Compute the same by permutation and variable."""

    @property
    def _entries(self) -> Floats:
        return np.array([self.rank, np.ones_like(self.rank)][: 1 + self.graded])

    def _index(self, forms: Floats) -> Floats:
        # The population has a mean of one, so Σ p(i) p(j) (z(i) - z(j))² is this.
        total = 2 * (self.n * forms[..., -1] - forms[..., -2] ** 2)
        if self.graded:
            total = forms[..., 1]
            total = np.where(total > 1e-12 * self.weight.sum() / self.n, total, np.nan)
        return 0.5 + forms[..., 0] / total


class PairForm(Form):
    """The form as a walk over all pairs."""

    def __init__(
        self, pairs: Pairs, weight: Floats, population: Floats | None, graded: bool
    ) -> None:
        super().__init__(pairs.n, weight, population, graded)
        self.pairs = pairs

    def differences(self, columns: Floats, runner: Runner) -> Floats:  # noqa: D102
        strips = strips_for(self.pairs, 4 * columns.shape[1])
        shared = self.pairs, np.ascontiguousarray(columns), True
        return np.asarray(sum(runner.map(sum_many, strips, *shared)))

    def gradients(self, x: Floats, entries: Floats, runner: Runner) -> Floats:  # noqa: D102
        sides = (
            [self.pairs] if self.pairs.symmetric else [self.pairs, self.pairs.reverse()]
        )
        size = max(1, min(4_000_000, 500_000 * self.n // self.pairs.n_bands))
        strips = self.pairs.strips(size, whole_rows=True)
        parts = runner.map(_gradients, strips, sides, np.ascontiguousarray(x), entries)
        return np.vstack(list(parts))

    def _forms(self, columns: Floats, runner: Runner) -> Floats:
        strips = strips_for(self.pairs, columns.shape[1])
        shared = self.pairs, columns, self._entries, self.population
        return np.asarray(sum(runner.map(_quadratic_forms, strips, *shared)))

    def _shuffled_forms(self, study: Study) -> Floats:
        return study.sweep(_quadratic_forms, self.pairs, self._entries, self.population)


@dataclass(frozen=True, eq=False)
class Measured:
    """One variable's SGI, with what it takes to measure other values alike.

    ``values`` are in the order of ``bands.ids``.
    """

    name: Hashable
    values: Floats
    bands: Bands
    form: Form
    sgi: float
    J: Floats
    V: Floats
    seed: np.random.SeedSequence
    runner: Runner
    decay: Decay | None
    tolerance: float | None


def cumulative_share(amounts: Floats) -> Floats:
    """Accumulate along the last axis, to a total of one; NaN if all are zero."""
    running = amounts.cumsum(axis=-1)
    return running / np.where(running[..., -1:] > 0, running[..., -1:], np.nan)


def centred_ranks(weight: np.ndarray) -> Floats:
    """Return each band's r - 1/2."""
    J = cumulative_share(weight)
    return (np.append(0, J[:-1]) + J - 1) / 2


def first_moments(columns: Floats, population: Floats | None) -> Floats:
    """Return Σpz and Σpz² of each column, in two rows."""
    weighted = columns if population is None else columns * population[:, None]
    return np.array([weighted.sum(axis=0), np.einsum("ic,ic->c", weighted, columns)])


def _standardised(columns: Floats) -> Floats:
    return np.column_stack([standardise(column)[0] for column in columns.T])


def _quadratic_forms(
    strip: Strip,
    pairs: Pairs,
    columns: Floats,
    entries: Floats,
    population: Floats | None,
) -> Floats:
    """Sum u (z(i) - z(j))² = Σ (row sum + column sum of u) z(i)² - 2 z'Uz over a strip.

    u is w times the band's entry, for each row of ``entries``.
    """
    forms = np.zeros((len(entries), columns.shape[1]))
    margins = np.zeros((len(entries), pairs.n))
    for tile in pairs.tiles(strip):
        for by_band, form, margin in zip(entries, forms, margins, strict=True):
            matrix = fill(tile, by_band)
            add_margins(tile, matrix, margin)
            lag = matrix @ columns[tile.columns]
            form -= 2 * np.einsum("ib,ib->b", columns[tile.rows], lag)
    first, own = strip[0] if pairs.symmetric else 0, slice(*strip)
    for form, margin in zip(forms, margins, strict=True):
        _add_squares(margin[first:], columns[first:], form)
    moments = first_moments(
        columns[own], None if population is None else population[own]
    )
    return np.vstack([pairs.copies * forms, moments]).T


def _gradients(strip: Strip, sides: list[Pairs], x: Floats, entries: Floats) -> Floats:
    by_band = np.zeros((strip[1] - strip[0], entries.shape[1] + 1))
    for pairs in sides:
        for tile in pairs.tiles(strip, whole_rows=True):
            out = by_band[tile.rows.start - strip[0] :]
            _add_steps(tile.band, tile.weight, x[tile.rows], x[tile.columns], out)
    return by_band[:, :-1] @ entries.T / len(sides)


@kernel()
def _add_squares(weights: Floats, columns: Floats, out: Floats) -> None:
    """Add Σ weights(i) z(i)², for each column z."""
    for i in range(len(weights)):
        for column in range(len(out)):
            out[column] += weights[i] * columns[i, column] ** 2


@kernel()
def _add_steps(
    band: Labels, weight: Floats | None, a: Floats, b: Floats, out: Floats
) -> None:
    """Add Σj w(i, j) (a(i) - b(j)) to each unit i's sum in the band of (i, j)."""
    for top in range(0, len(a), 4):  # Rows take turns, so that no addition waits.
        for j in range(len(b)):
            for i in range(top, min(top + 4, len(a))):
                step = a[i] - b[j]
                out[i, band[i, j]] += step if weight is None else step * weight[i, j]
