"""SGI over several periods, with each change tested."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.display import Result
from .._core.inference import adjust_fdr, central_interval
from .._core.periods import find_periods, steps_between
from ._change import SGIChange
from ._change_plots import plot_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SGISeries(Result, Mapping[Hashable, Any]):
    """The result of :meth:`SGI.series`: a mapping from each period to its SGI.

    Attributes
    ----------
    statistic : pandas.Series
        SGI by period.
    overall : SGIChange
        The change from the first period to the last.
    difference : float
        That change.
    p_sim : float or None
        Its test.
    n : int
        The number of units, the same in every period.
    dropped : pandas.Index
        The rows that were left out of every period.

    Examples
    --------
    >>> from spatial_indices import SGI, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> years = SGI.series(italy[["pop_2022", "pop_2023"]], italy, seed=0)
    >>> years.statistic.round(3).tolist()
    [0.47, 0.47]
    """

    statistic: pd.Series
    overall: SGIChange
    difference: float
    p_sim: float | None
    n: int
    dropped: pd.Index

    def __init__(self, results: Sequence[Any]) -> None:
        times = find_periods(pd.Index([r.name for r in results], tupleize_cols=False))
        steps = np.ones(len(results) - 1)
        if times is not None and times.is_unique and not times.hasnans:
            results = [results[k] for k in times.argsort()]
            steps = steps_between(times.sort_values())
        self._positions = np.append(0, steps.cumsum())
        self._results = {result.name: result for result in results}
        periods = pd.Index(list(self), name="period", tupleize_cols=False)
        self.statistic = pd.Series([r.sgi for r in results], periods, name="sgi")
        self.n, self.dropped = results[0].n, results[0].dropped
        self._changes: dict[tuple[Hashable, Hashable], SGIChange] = {}
        self._steps = [self.change(*pair) for pair in pairwise(self)]
        self.overall = self.change(results[0].name, results[-1].name)
        self.difference, self.p_sim = self.overall.difference, self.overall.p_sim

    def __getitem__(self, period: Hashable) -> Any:
        return self._results[period]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def change(self, first: Hashable, last: Hashable) -> SGIChange:
        """Test the change between any two periods.

        Parameters
        ----------
        first, last : hashable
            Two columns of the table.

        Returns
        -------
        spatial_indices.gini.SGIChange
        """
        if unknown := [period for period in (first, last) if period not in self]:
            raise ValueError(
                f"There is no period {listing(unknown)}. Choose from "
                f"{listing(self, 30)}."
            )
        if (first, last) not in self._changes:
            before = self[first]
            self._changes[first, last] = before.compare(
                self[last],
                permutations=before.permutations,
                alternative=before.alternative,
            )
        return self._changes[first, last]

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the series.

        Returns
        -------
        pandas.DataFrame
            A row for each period, with its ``sgi``, its ``gini`` and ``p_sim``, the
            test of its own pattern. The rest is about the change since the period
            before: the ``difference``; ``lower`` and ``upper``, which hold 95% of the
            differences under the null; its test ``p_change``; that test adjusted for
            the number of periods, ``p_fdr``; and ``p_global``, the test of the curves.
        """
        own = [[result.sgi, result.gini, result.p_sim] for result in self.values()]
        frame = pd.DataFrame(
            own, self.statistic.index, ["sgi", "gini", "p_sim"], dtype=float
        )
        steps = np.full((len(self), 5), np.nan)
        for row, step in zip(steps[1:], self._steps, strict=True):
            row[0] = step.difference
            if step.sim is not None:
                row[1:] = *central_interval(step.sim, 0.95), step.p_sim, step.p_global
        frame[["difference", "lower", "upper", "p_change"]] = steps[:, :4]
        return frame.assign(p_fdr=adjust_fdr(steps[:, 3]), p_global=steps[:, 4])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw SGI by period, and where each would lie if nothing had changed.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return plot_series(self.to_frame(), self._positions, ax)

    def _details(self) -> pd.DataFrame:
        return self.to_frame()

    def _summary(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("difference", "p_sim", "n")}
