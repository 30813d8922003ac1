"""What every composite indicator can say about its ranks."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, get_args

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .._core.by_unit import Layer
from .._core.categories import read_labels
from .._core.checks import check_choice, check_integer, check_number, listing, warn
from .._core.labels import align
from .._core.missing import Missing, check_gaps
from .._core.nulls import value_order
from .._core.parallel import Runner, one_blas_thread
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import Table, read_variable
from . import _rank_plots
from ._inputs import doubt_units, read_like
from ._rank_comparison import RankComparison
from ._ranks import Scorer, Vary, are_ranks, rank, ranks_without_each, resampled_bounds
from ._result import PCAResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_GROUPS = 10


class Indicator(PCAResult):
    """A result that ranks its units. A subclass keeps its input as ``_table``."""

    _table: Table
    _labels: ClassVar[dict[str, str]] = {
        "indicator": "Indicator (0 is the lowest unit, 100 the highest)",
        "rank": "Rank (1 is highest)",
    }

    def _keep_indicator(self, indicator: pd.Series) -> None:
        self.indicator = indicator
        self.ranks = pd.Series(
            rank(indicator.to_numpy()), indicator.index, np.int64, "rank"
        )

    @abstractmethod
    def _scorer(self) -> Scorer:
        """Return the function that fits a resample and scores every unit."""

    def _read_new(self, X: Any, missing: Missing) -> Table:
        """Read rows that are to be scored on the fitted base."""
        table = read_like(X, self._table.columns, missing)
        doubt_units(table, self._table)
        return table

    def rank_intervals(
        self,
        *,
        draws: int = 999,
        level: float = 0.95,
        vary: Vary = "both",
        groups: Any = None,
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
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
            rank under the population's weights; on autocorrelated data it is too narrow
            without ``groups``. ``"both"`` widens it to hold the draws that leave a
            variable out. ``"variables"`` draws nothing, and gives the range of
            :meth:`ranks_without`.
        groups : Series or array_like, optional
            A region for each unit, such as its province. Whole regions are then drawn,
            which allows for autocorrelation within them. Give some 20 or more.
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
                self._blocks(groups),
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

    def _blocks(self, groups: Any) -> Ints:
        """Number the units or groups by their values, which row order cannot change."""
        order = value_order(self._table.values)
        if groups is None:
            return np.argsort(order)
        labels = read_labels(groups, "groups", missing="drop")
        values = self._as_given(self.indicator, len(labels) != self.n)
        rows, labels = align(read_variable(values, "X", missing="drop"), labels)
        labels = labels.take(np.flatnonzero(~rows.gaps))
        check_gaps(labels.gaps, labels.index, "`groups` is missing", None)
        if (count := len(labels.categories)) < 2:
            raise ValueError("`groups` has one region, which every draw would repeat.")
        if count < _FEW_GROUPS:
            warn(
                f"With only {count} `groups` to draw from, the intervals will be too "
                "narrow. Give some 20 or more."
            )
        elif (share := np.bincount(labels.codes).max() / self.n) > 0.5:
            warn(
                f"One of the `groups` holds {share:.0%} of the units, and draws with "
                "or without it will set the intervals. Split it into smaller regions."
            )
        firsts = np.unique(labels.codes[order], return_index=True)[1]
        return np.argsort(np.argsort(firsts))[labels.codes]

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
        self,
        other: Any,
        *,
        names: tuple[str, str] = ("first", "second"),
        missing: Missing = "raise",
    ) -> RankComparison:
        """Compare the ranks with those that another indicator gives the same units.

        Parameters
        ----------
        other : indicator, Series or array_like
            Another result with ranks, or the values of any indicator, such as a later
            year's. The highest value gets rank 1.
        names : pair of str
            What to call this indicator and the other.
        missing : {"raise", "drop"}
            Whether to refuse gaps in values given as ``other``. Units that either
            result has dropped are always left out, and the rest are ranked afresh.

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
        if isinstance(other, Indicator):
            theirs = read_variable(
                other._as_given(other.indicator), "other", missing="drop"
            )
        else:
            theirs = read_variable(other, "other", missing=missing)
        whole = isinstance(other, Indicator) or len(theirs) != self.n
        ours = self._as_given(self.indicator, whole)
        comparison = RankComparison(
            read_variable(ours, "indicator", missing="drop"), theirs, names
        )
        if comparison.spearman < 0 and are_ranks(theirs.values[~theirs.gaps]):
            warn(
                "`other` holds ranks, and runs against this indicator. Its largest "
                "number was taken as the highest: if 1 is, pass `-other`."
            )
        return comparison

    def _as_given(self, values: Any, whole: bool = True) -> Any:
        """Return values by unit, with labels only if the caller's rows had them.

        With ``whole``, the dropped rows are in their places, as gaps.
        """
        if whole and len(self.dropped):
            values = values.reindex(self._given)
        return values if self._table.labelled else values.to_numpy()

    def _layer(self, column: Any) -> Layer:
        layer = super()._layer(column)
        return layer._replace(label=self._labels.get(str(layer.column), layer.label))

    def _prepare_map(
        self, gdf: Any, column: Any, options: dict[str, Any]
    ) -> tuple[Layer, Any, dict[str, Any]]:
        # The highest units get the same end of the colours as on the indicator's map.
        style = {"cmap": "viridis_r"} if str(column) == "rank" else {}
        return super()._prepare_map(gdf, column, style | options)
