"""Variables matched with their bands, and passes over them in shuffled orders."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, check_number, check_size
from .._core.inference import Alternative, check_alternative, check_permutations
from .._core.labels import align, match
from .._core.memory import check_memory
from .._core.missing import Missing, drop_missing
from .._core.nulls import Null, Simulation
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import Variable, read_variable
from ..bands._pairs import TASK_PAIRS, Pairs, Strip
from ..bands._reading import build_bands, read_source, units_of
from ..bands._weighted_pairs import Decay, read_decay
from ._shuffles import NullKind, StratifiedShuffle, choose_strata, warn_of_uneven_noise

BATCH = 32  # permutations drawn from one stream; released seeds depend on it
ROUND_VALUES = 8_200_000  # shuffled values held at once
_TASK_PRODUCTS = 1_500_000_000  # pairs times shuffles in one task


class Study:
    """Checked input of the Gini family.

    Attributes
    ----------
    values : numpy.ndarray
        Units by variables, in the order of the bands.
    z : numpy.ndarray
        The same, with columns of mean zero and length one.
    length : numpy.ndarray
        What each centred column was divided by.
    population : numpy.ndarray or None
        In that order too, with a mean of one. None if it is the same everywhere.
    index, dropped : pandas.Index
        The labels of the caller's rows that were kept, and of the others.
    order : numpy.ndarray
        Where each row of ``index`` stands in ``z``.
    """

    def __init__(
        self,
        variables: list[Variable],
        bands: Any,
        *,
        permutations: int,
        alternative: Alternative,
        missing: Missing,
        seed: Seed,
        n_jobs: int | None,
        progress: Progress,
        decay: Decay | None = None,
        population: Any = None,
        null: NullKind = "permutation",
        tolerance: float | None = None,
    ) -> None:
        self.runner = Runner(n_jobs, progress)
        check_alternative(alternative)
        check_choice(null, "null", get_args(NullKind))
        if null == "stratified" and population is None:
            raise ValueError(
                '`null="stratified"` shuffles among places of like size, so it needs '
                "their `population`."
            )
        self.alternative, self.null, self.seed = alternative, null, read_seed(seed)
        self.permutations = check_permutations(permutations, len(variables))
        self.decay, self.tolerance = read_decay(decay), tolerance
        if tolerance is not None:
            self.tolerance = check_number(tolerance, "tolerance", above=0, below=1)
        self.names = [variable.name for variable in variables]

        check_size(len(variables[0]), 3, "This statistic")
        inputs = list(variables)
        if population is not None:
            people = read_variable(population, "population", missing=missing)
            people.check_not_negative("A population is a number of people.")
            first, people = align(variables[0], people)
            labels = {"index": first.index, "labelled": first.labelled}
            inputs = [*(replace(variable, **labels) for variable in variables), people]
        source = read_source(bands, self.runner, missing)
        units = units_of(source)
        order = match(inputs[0], units)
        if not inputs[0].labelled:
            inputs = [replace(rows, index=units.index) for rows in inputs]
        if units.gaps.any():
            blank = np.where(units.gaps[order], np.nan, inputs[0].values)
            inputs[0] = replace(inputs[0], values=blank)
        kept = np.sort(order[~np.any([rows.gaps for rows in inputs], axis=0)])
        self.order = np.searchsorted(kept, order[np.isin(order, kept)])
        left: tuple[Any, ...] = drop_missing(*inputs)
        self.dropped: pd.Index = left[-1]
        self.index: pd.Index = left[0].index

        in_order = [rows.take(np.argsort(self.order)) for rows in left[:-1]]
        self.population = None if population is None else _weigh(in_order.pop())
        self._read_values(in_order)
        self.bands = build_bands(source, kept, self.runner)
        self.shuffle = StratifiedShuffle(self.z, choose_strata(self.population, null))

    def _read_values(self, variables: list[Variable]) -> None:
        people = self.population
        peopled = np.ones(len(self.index), bool) if people is None else people > 0
        check_size(int(peopled.sum()), 3, "This statistic")
        self.values = np.column_stack([variable.values for variable in variables])
        self.z, self.length = np.zeros(self.values.shape), np.empty(len(variables))
        for column, variable in enumerate(variables):
            counted = variable.take(np.flatnonzero(peopled))
            counted.check_varies()
            # An empty place has no say, not even in the rounding.
            self.values[~peopled, column] = counted.values.mean()
            self.z[peopled, column], self.length[column] = standardise(counted.values)
            if people is not None and self.permutations and self.null == "permutation":
                warn_of_uneven_noise(self.z[:, column], people, variable.title)

    def simulation(self, null: Null | None = None) -> Simulation:
        """Set up the permutations, which are the same for one variable as for many."""
        options: dict[str, Any] = {
            "size": BATCH,
            "seed": self.seed,
            "runner": self.runner,
        }
        return Simulation(null or self.shuffle, self.permutations, **options)

    def sweep(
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
        n, width = len(self.z), len(self.names)
        most = max(BATCH, min(most, ROUND_VALUES // n) // width)
        check_memory(
            32.0 * n * width * most,
            f"Permuting {width:,} variables at once",
            "Pass fewer columns at a time.",
        )
        return self.simulation().sweep(
            _as_columns,
            lambda draws: strips_for(pairs, draws * width, whole_rows),
            task,
            pairs,
            *shared,
            most=most,
        )


def strips_for(pairs: Pairs, columns: int, whole_rows: bool = False) -> list[Strip]:
    """Cut the pairs into tasks that stay short with so many columns of values."""
    return pairs.strips(min(TASK_PAIRS, _TASK_PRODUCTS // columns), whole_rows)


def gini_index(values: Floats, population: Floats | None = None) -> float:
    """G = Σ p(i) p(j) |y(i) - y(j)| / (2 Σp Σpy); NaN if any value is negative."""
    if population is None:
        values, people = np.sort(values), np.ones(len(values))
    else:
        order = np.argsort(values)
        order = order[population[order] > 0]
        values, people = values[order], population[order]
    if values[0] < 0:
        return np.nan
    shares, total = values / values[-1], people.sum()
    below_less_above = 2 * people.cumsum() - people - total
    mean = people @ shares / total
    return float((people * below_less_above) @ (shares - mean) / (total * total * mean))


def standardise(values: Floats) -> tuple[Floats, float]:
    """Centre values and scale them to length one; also return the length they had."""
    # A power of two scales without rounding, and keeps the squares in range.
    exponent = np.frexp(np.abs(values).max())[1]
    z = np.ldexp(values, -exponent)
    z -= z.mean()
    z -= z.mean()
    length = np.sqrt(np.sum(z * z))
    return z / length, float(np.ldexp(length, exponent))


def _weigh(people: Variable) -> Floats | None:
    if not people.values.any():
        raise ValueError(
            f"{people.title} is zero everywhere, so no pair has any weight."
        )
    shares = people.values / people.values.max()
    return shares / shares.mean() if np.ptp(shares) else None


def _as_columns(
    strip: Strip, drawn: Floats, task: Callable[..., Floats], pairs: Pairs, *shared: Any
) -> Floats:
    n, draws, width = drawn.shape
    rows = task(strip, pairs, drawn.reshape(n, -1), *shared)
    return rows.reshape(draws, width, *rows.shape[1:])
