"""The family's nulls: values dealt among all places, or among places of like size."""

from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.checks import warn
from .._core.moran import mid_ranks
from .._core.nulls import Shuffle
from .._core.seeds import Batch

NullKind: TypeAlias = Literal["permutation", "stratified"]

_STRATA_A_DOUBLING = 2


class StratifiedShuffle(Shuffle):
    """A shuffle that keeps each row within its stratum, if there are ``strata``."""

    def __init__(self, values: np.ndarray, strata: Ints | None = None) -> None:
        super().__init__(values)
        self.strata = strata
        if strata is not None:
            self._places = np.argsort(np.argsort(strata, kind="stable"))

    def draw(self, batch: Batch) -> np.ndarray:  # noqa: D102
        if self.strata is None:
            return super().draw(batch)
        return np.stack(list(self.each(batch)), axis=1)

    def each(self, batch: Batch) -> Iterator[np.ndarray]:
        """Yield the draws of a batch one by one, which takes little room."""
        generator = batch.generator()
        for _ in range(batch.size):
            donors = generator.permutation(len(self.values))
            if self.strata is not None:
                donors = donors[np.argsort(self.strata[donors], kind="stable")]
                donors = donors[self._places]
            yield self.values.take(donors, axis=0)


class OneByOne:
    """The draws of a shuffle, as an iterator in place of an array."""

    def __init__(self, shuffle: StratifiedShuffle) -> None:
        self.draw = shuffle.each


def choose_strata(population: Floats | None, null: NullKind) -> Ints | None:
    """Group the places among which values may move.

    A place with no people has no value to give, so those always keep to themselves.
    The stratified null parts the others by powers of √2 about the median population.
    """
    if population is None:
        return None
    peopled = population > 0
    if null == "permutation":
        return None if peopled.all() else peopled.astype(np.int16)
    sizes = np.log2(population[peopled] / np.median(population[peopled]))
    strata = np.full(len(population), np.iinfo(np.int16).min, np.int16)
    strata[peopled] = np.rint(_STRATA_A_DOUBLING * sizes)
    return strata


def warn_of_uneven_noise(values: Floats, population: Floats, title: str) -> None:
    """Warn if the spread of the values goes with the size of their places.

    Spearman's correlation of size and absolute deviation must lie 2.5 standard errors
    below zero, or 3.3 above, which is the rarer case. And the thirds of smallest and
    largest places must differ by a quarter in their root mean square deviation.
    """
    values, sizes = values[population > 0], population[population > 0]
    n = len(values)
    if n < 12:
        return
    deviations = np.abs(values - values.mean())
    a, b = (mid_ranks(column) - (n - 1) / 2 for column in (deviations, sizes))
    if (a @ b) ** 2 * (n - 1) <= (2.5 if a @ b < 0 else 3.3) ** 2 * (a @ a) * (b @ b):
        return
    low, high = np.quantile(sizes, [1 / 3, 2 / 3])
    small, large = (
        np.mean(deviations[third] ** 2) for third in (sizes <= low, sizes >= high)
    )
    if max(small, large) > 1.25**2 * min(small, large):
        which = "small places, as rates do" if small > large else "large places"
        warn(
            f"{title} varies most in {which}. A shuffle among places of all sizes then "
            'gives p-values that are too large or too small. Pass `null="stratified"` '
            "to shuffle among places of like population."
        )
