"""Variables matched with their bands, and passes over them in shuffled orders."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.checks import check_size
from .._core.inference import check_alternative, check_permutations
from .._core.labels import match
from .._core.memory import check_memory
from .._core.parallel import Runner
from .._core.seeds import Seed, batches, read_seed
from .._core.values import Variable
from ..bands._pairs import TASK_PAIRS, Pairs, Strip
from ..bands._reading import read_bands
from ..bands._weighted_pairs import Decay

_BATCH = 32  # permutations drawn from one stream
_ROUND_VALUES = 8_200_000  # shuffled values held at once
_TASK_PRODUCTS = 1_500_000_000  # pairs times shuffles in one task


class Study:
    """Checked input of the Gini family.

    Attributes
    ----------
    z : numpy.ndarray
        Units by variables, in the order of the bands. Each column has mean zero and
        length one.
    length : numpy.ndarray
        What each centred column was divided by.
    order : numpy.ndarray
        Where each of the caller's rows stands in ``z``.
    index : pandas.Index
        The labels of the caller's rows.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        bands: Any,
        *,
        permutations: int,
        alternative: str,
        seed: Seed,
        n_jobs: int | None,
        progress: bool | None,
        decay: Decay | None = None,
    ) -> None:
        runner = Runner(n_jobs, progress)
        check_alternative(alternative)
        self.permutations = check_permutations(permutations, len(variables))
        if decay is not None and not callable(decay):
            raise TypeError(
                "`decay` must be a function of distance, such as "
                f"`lambda d: np.exp(-d / 50_000)`, not {decay!r}."
            )
        first = variables[0]
        check_size(len(first), 3, "This statistic")
        for variable in variables:
            variable.check_varies()
        self.variables, self.alternative, self.runner = variables, alternative, runner
        self._seed = read_seed(seed)
        self.bands = read_bands(bands, runner)
        self.pairs = self.bands._weighted_pairs(decay)
        self.order = match(first, self.bands._units)
        self.index = first.index if first.labelled else self.bands.ids

        columns = [_standardise(variable.values) for variable in variables]
        self.z = np.empty((len(first), len(variables)))
        self.z[self.order] = np.column_stack([z for z, _ in columns])
        self.length = np.array([length for _, length in columns])

    def describe(self, result: Any, column: int) -> None:
        """Note on a result what it was computed from."""
        result.name, result.bands = self.variables[column].name, self.bands
        result.permutations, result.alternative = self.permutations, self.alternative

    def shuffles(self, most: int = 1024) -> Iterator[Ints]:
        """Yield the permutations in rounds, as columns of positions in ``z``.

        The permutations do not depend on the size of the rounds, so a variable gets
        the same test alone as among others.
        """
        n, width = self.z.shape
        group = max(1, min(most, _ROUND_VALUES // n) // width // _BATCH)
        check_memory(
            32.0 * n * width * group * _BATCH,
            f"Permuting {width:,} variables at once",
            "Pass fewer columns at a time.",
        )
        streams = batches(self.permutations, _BATCH, self._seed)
        for start in range(0, len(streams), group):
            chosen = streams[start : start + group]
            yield np.vstack([batch.shuffles(np.arange(n)) for batch in chosen]).T

    def simulate(
        self,
        task: Callable[..., Floats],
        pairs: Pairs,
        *shared: Any,
        most: int = 1024,
        whole_rows: bool = False,
    ) -> Floats:
        """Sum ``task(strip, pairs, columns, *shared)`` over strips, for shuffled data.

        ``task`` returns one row for each column of values. The result has the shape
        (permutations, variables, ...).
        """
        n, width = self.z.shape
        rounds = []
        with self.runner.bar(self.permutations, "Permutations") as bar:
            for shuffles in self.shuffles(most):
                draws = shuffles.shape[1]
                columns = np.ascontiguousarray(self.z[shuffles].reshape(n, -1))
                strips = strips_for(pairs, columns.shape[1], whole_rows)
                parts = self.runner.map(task, strips, pairs, columns, *shared)
                total: Any = sum(counted(parts, len(strips), draws, bar))
                rounds.append(total.reshape(draws, width, *total.shape[1:]))
        return np.concatenate(rounds)


def strips_for(pairs: Pairs, columns: int, whole_rows: bool) -> list[Strip]:
    """Cut the pairs into tasks that stay short with so many columns of values."""
    return pairs.strips(min(TASK_PAIRS, _TASK_PRODUCTS // columns), whole_rows)


def counted(parts: Iterator[Any], total: int, draws: int, bar: Any) -> Iterator[Any]:
    """Pass on ``total`` results while moving a progress bar by ``draws``."""
    for done, part in enumerate(parts):
        bar.update((done + 1) * draws // total - done * draws // total)
        yield part


def gini_index(values: Floats) -> float:
    """The classical Gini index; NaN if any value is negative."""
    if values.min() < 0:
        return np.nan
    n, shares = len(values), np.sort(values) / values.max()
    return float(np.arange(1 - n, n, 2) @ (shares - shares.mean()) / (n * shares.sum()))


def _standardise(values: Floats) -> tuple[Floats, float]:
    # A power of two scales without rounding, and keeps the squares in range.
    exponent = np.frexp(np.abs(values).max())[1]
    z = np.ldexp(values, -exponent)
    z -= z.mean()
    z -= z.mean()
    length = np.sqrt(np.sum(z * z))
    return z / length, float(np.ldexp(length, exponent))
