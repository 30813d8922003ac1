"""What every composite indicator can say about its ranks."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .._core.checks import check_choice, check_integer, check_number, listing
from .._core.labels import align
from .._core.parallel import Runner, one_blas_thread
from .._core.seeds import Seed, read_seed
from .._core.values import Table, read_variable
from . import _rank_plots
from ._rank_comparison import RankComparison
from ._ranks import Scorer, Vary, rank, ranks_without_each, resampled_bounds
from ._result import UnitResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Indicator(UnitResult):
    """A result that ranks its units. A subclass keeps its input as ``_table``."""

    _table: Table

    def _keep_indicator(self, indicator: pd.Series) -> None:
        self.indicator, self.n = indicator, len(indicator)
        self.ranks = pd.Series(
            rank(indicator.to_numpy()), indicator.index, np.int64, "rank"
        )

    @abstractmethod
    def _scorer(self) -> Scorer:
        """Return the function that fits a resample and scores every unit."""

    def rank_intervals(
        self,
        *,
        draws: int = 999,
        level: float = 0.95,
        vary: Vary = "both",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Find how far each rank depends on the sample and on the list of variables.

        Each draw resamples the units, fits the indicator again, and ranks all the
        original units with it: once with every variable, and once with one left out,
        each in turn. Errors in a unit's own values are not covered.

        Parameters
        ----------
        draws : int, default 999
            How many resamples.
        level : float, default 0.95
            The share of the draws that an interval holds.
        vary : {"both", "units", "variables"}
            ``"units"`` keeps every variable, and gives a confidence interval for the
            rank under the population's weights. ``"both"`` widens it to hold the draws
            that leave a variable out. ``"variables"`` draws nothing, and gives the
            range of :meth:`ranks_without`.
        seed : int, SeedSequence or Generator, optional
            Fixes the draws.
        n_jobs : int, default -1
            How many cores to use; -1 is all.
        progress : bool or callable, optional
            Whether to show a bar; by default, once the work has lasted two seconds.

        Returns
        -------
        DataFrame
            For each unit the ``lower`` (best) and ``upper`` (worst) rank. They always
            hold its own.
        """
        check_choice(vary, "vary", get_args(Vary))
        draws = check_integer(draws, "draws", minimum=1)
        level = check_number(level, "level", above=0, below=1)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        if vary == "variables":
            ends = self.ranks_without().to_numpy().T
            meaning = "Range with one variable left out"
        else:
            ends = resampled_bounds(
                self._scorer(),
                self._blocks(),
                len(self._table.columns),
                [False, True] if vary == "both" else [False],
                draws,
                level,
                seed,
                runner,
            )
            varied = "units and variables" if vary == "both" else "units"
            meaning = f"{100 * level:g}% interval over {varied}"
        ends = np.vstack([ends, self.ranks])
        intervals = pd.DataFrame(
            {"lower": ends.min(axis=0), "upper": ends.max(axis=0)}, self.ranks.index
        )
        intervals.attrs["meaning"] = meaning
        return intervals

    def _blocks(self) -> Ints:
        """Number the units by their values, so that row order cannot change a draw."""
        return np.argsort(np.lexsort(self._table.values.T))

    def ranks_without(self) -> pd.DataFrame:
        """Rank the units again with each variable left out.

        Returns
        -------
        DataFrame
            Units by the variable that was left out.
        """
        with one_blas_thread():
            ranks = ranks_without_each(self._scorer(), *self._table.values.shape)
        return pd.DataFrame(ranks.T, self.ranks.index, self._table.columns, np.int64)

    def plot_ranks(
        self,
        intervals: pd.DataFrame | None = None,
        ax: "Axes | None" = None,
        *,
        top: int | None = None,
    ) -> "Axes":
        """Draw each unit's rank and its interval, from the highest unit down.

        Parameters
        ----------
        intervals : DataFrame, optional
            From :meth:`rank_intervals`, or some of its rows. By default
            ``rank_intervals(seed=0)``.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        top : int, optional
            Draw only so many. Up to 60 units are named.

        Returns
        -------
        matplotlib.axes.Axes
        """
        if top is not None:
            check_integer(top, "top", minimum=1)
        if intervals is None:
            intervals = self.rank_intervals(seed=0)
        if not {"lower", "upper"} <= set(getattr(intervals, "columns", [])):
            raise TypeError(
                "`intervals` must be the table from `.rank_intervals()`. Give the "
                "axes by name, as `ax=`."
            )
        if len(strays := intervals.index.difference(self.ranks.index, sort=False)):
            raise ValueError(
                f"`intervals` has rows that are not ranked here: {listing(strays)}. "
                "Use this result's own `.rank_intervals()`."
            )
        table = intervals.assign(rank=self.ranks).sort_values("rank", kind="stable")
        meaning = intervals.attrs.get("meaning", "Interval")
        return _rank_plots.intervals(table.iloc[:top], meaning, ax)

    def compare_ranks(
        self, other: Any, *, names: tuple[str, str] = ("first", "second")
    ) -> RankComparison:
        """Compare the ranks with those that another indicator gives the same units.

        Parameters
        ----------
        other : indicator, Series or array_like
            Another result with ranks, or the values of any indicator, such as a later
            year's. The highest value gets rank 1.
        names : pair of str
            What to call this indicator and the other.

        Returns
        -------
        RankComparison
        """
        if isinstance(other, pd.Series) and other.name == self.ranks.name:
            raise ValueError(
                "`other` looks like ranks, where 1 is the highest, and would be ranked "
                "upside down. Pass the result itself, its `.indicator`, or `-ranks` "
                "under another name."
            )
        theirs = other._values() if isinstance(other, Indicator) else other
        first, second = align(
            read_variable(self._values(), "this indicator"),
            read_variable(theirs, "other"),
        )
        return RankComparison(first, second, names)

    def _values(self) -> Any:
        return self.indicator if self._table.labelled else self.indicator.to_numpy()
