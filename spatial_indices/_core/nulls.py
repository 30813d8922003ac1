"""The one engine for null draws. A null makes the data, and a statistic plugs in."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from .arrays import Floats, Ints
from .parallel import Runner
from .seeds import Batch, Seed, batches

Statistic: TypeAlias = Callable[..., Any]
"""A task for :meth:`Runner.map` that returns an array with a row for each draw."""

Parts: TypeAlias = Callable[[int], Sequence[Any]]
"""Cuts the work on so many draws into parts, whose results add up."""


class Null(Protocol):
    """A way to make data under a null hypothesis."""

    def draw(self, batch: Batch) -> Any:
        """Make the draws of a batch, from its stream alone.

        A null that moves values over fixed units returns units by draws, and then by
        variables if there are several.
        """


class Shuffle:
    """The null of no spatial structure: whole rows are dealt out afresh.

    With ``order=value_order(values)``, a seed draws the same maps however the rows
    were sorted. Shuffling ``np.arange(n)`` gives the row that each unit receives.
    """

    def __init__(self, values: np.ndarray, order: Ints | None = None) -> None:
        self.values, self.order = values, order

    def draw(self, batch: Batch) -> np.ndarray:
        """Return the shuffled values, as units by draws (by variables)."""
        n = len(self.values)
        if self.order is None:
            donors = batch.shuffles(np.arange(n)).T
        else:
            donors = np.empty((n, batch.size), dtype=np.intp)
            donors[self.order] = batch.shuffles(self.order).T
        return self.values.take(donors, axis=0)


def value_order(values: Floats) -> Ints:
    """Sort the rows by their values, which neither row order nor the map can change."""
    return np.lexsort(values.reshape(len(values), -1).T)


class Simulation:
    """So many draws from a null, in batches of ``size`` that each have a stream.

    The draws depend on the seed and on ``size``, so a released ``size`` must stay.
    They do not depend on ``n_jobs``, nor on how batches are gathered into tasks.
    """

    def __init__(
        self,
        null: Null,
        draws: int,
        *,
        size: int,
        seed: Seed,
        runner: Runner,
        description: str = "Permutations",
    ) -> None:
        self.null, self.draws, self.size = null, draws, size
        self.runner, self.description = runner, description
        self.batches = batches(draws, size, seed)

    def map(
        self,
        statistic: Statistic,
        *shared: Any,
        parts: Parts | None = None,
        group: int = 1,
    ) -> Floats:
        """Compute ``statistic(drawn, *shared)``, in tasks that draw for themselves.

        A task takes ``group`` batches, one after another. With ``parts`` the result
        is the sum of ``statistic(part, drawn, *shared)``, and each part draws again:
        where draws are dear, use :meth:`sweep`.
        """
        tasks = [
            (chosen, part)
            for chosen in self._groups(group)
            for part in (
                [()] if parts is None else [(part,) for part in parts(_count(chosen))]
            )
        ]
        results = self.runner.map(
            _draw_and_compute,
            tasks,
            self.null,
            statistic,
            *shared,
            description=self.description,
        )
        sums: dict[int, Any] = {}
        for result, (chosen, _) in zip(results, tasks, strict=True):
            sums[chosen[0].start] = sums.get(chosen[0].start, 0) + result
        return np.concatenate(list(sums.values()))

    def sweep(
        self, statistic: Statistic, parts: Parts, *shared: Any, most: int
    ) -> Floats:
        """Sum ``statistic(part, drawn, *shared)`` over parts, a round at a time.

        The parts share the draws of a round, so one pass over pairs serves them all.
        """
        sums = []
        with self.runner.bar(self.draws, self.description) as bar:
            for drawn in self.rounds(most):
                count = drawn.shape[1]
                tasks = parts(count)
                results = self.runner.map(statistic, tasks, drawn, *shared)
                total: Any = sum(counted(results, len(tasks), count, bar))
                sums.append(total)
        return np.concatenate(sums)

    def rounds(self, most: int) -> Iterator[np.ndarray]:
        """Yield units by draws, in whole batches: ``most`` draws, or else one batch."""
        for chosen in self._groups(max(most // self.size, 1)):
            drawn = [self.null.draw(batch) for batch in chosen]
            joined = drawn[0] if len(drawn) == 1 else np.concatenate(drawn, axis=1)
            del drawn
            yield joined

    def _groups(self, group: int) -> list[list[Batch]]:
        starts = range(0, len(self.batches), group)
        return [self.batches[start : start + group] for start in starts]


def counted(results: Iterator[Any], total: int, draws: int, bar: Any) -> Iterator[Any]:
    """Pass on ``total`` results while moving a progress bar by ``draws``."""
    for done, result in enumerate(results):
        bar.update((done + 1) * draws // total - done * draws // total)
        yield result


def _count(chosen: list[Batch]) -> int:
    return sum(batch.size for batch in chosen)


def _draw_and_compute(
    task: tuple[list[Batch], tuple[Any, ...]],
    null: Null,
    statistic: Statistic,
    *shared: Any,
) -> Floats:
    chosen, part = task
    return np.concatenate(
        [statistic(*part, null.draw(batch), *shared) for batch in chosen]
    )
