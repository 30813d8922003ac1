"""Results that are one index in several periods, with its joint draws."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._core.arrays import Floats
from .._core.checks import listing
from .._core.display import Result
from .._core.inference import central_interval
from ._estimates import Change, Estimate, index_title
from ._plots import plot_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class IndexTrend(Result):
    """An index in each period, as :meth:`DissimilarityTrend.index` returns it.

    Attributes
    ----------
    name : str
        The index.
    statistic : pandas.Series
        The posterior mean in each period.
    interval : pandas.DataFrame
        The ``lower`` and ``upper`` end of each period's credible interval.
    level : float
        The posterior probability of every interval.
    sim : numpy.ndarray
        The joint draws, with a column for each period.
    plug_in : pandas.Series
        The values from the raw proportions of the areas counted in each period.
    span, before, after
        The earliest and the latest period, and the index in each.
    difference, change_interval, probability
        The change between those two, its interval, and the probability of a rise.
    """

    def __init__(
        self,
        name: str,
        sim: Floats,
        plug_in: pd.Series,
        level: float,
        columns: pd.Index,
    ) -> None:
        periods, ends = plug_in.index, central_interval(sim, level)
        self.name = name
        self.statistic = pd.Series(sim.mean(axis=0), periods, name=name)
        self.interval = pd.DataFrame(ends.T, periods, ["lower", "upper"])
        self.level = level
        self.sim = sim
        self.plug_in = plug_in
        self._columns = columns
        overall = IndexTrend.change(self)
        self.span = tuple(periods[[0, -1]].tolist())
        self.before, self.after = overall.before, overall.after
        self.difference, self.probability = overall.difference, overall.probability
        self.change_interval = overall.interval

    def change(
        self, first: Hashable | None = None, last: Hashable | None = None
    ) -> Change:
        """Estimate the change from one period to another.

        Parameters
        ----------
        first, last : label, optional
            Two periods; by default the earliest and the latest.

        Returns
        -------
        Change
            With ``difference`` (last less first), ``interval``, the ``probability`` of
            a rise, ``sim`` and ``plot()``.
        """
        before, after = map(self._estimate, self._locate_pair(first, last))
        return Change(before, after, paired=after.sim - before.sim)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each period.

        Returns
        -------
        pandas.DataFrame
            The ``statistic``, its interval from ``lower`` to ``upper``, and the
            ``plug_in`` value; then the ``change`` since the first period, from
            ``change_lower`` to ``change_upper``.
        """
        ends = central_interval(self.sim - self.sim[:, :1], self.level)
        return pd.DataFrame({"statistic": self.statistic, **self.interval}).assign(
            plug_in=self.plug_in,
            change=self.statistic - self.statistic.iloc[0],
            change_lower=ends[0],
            change_upper=ends[1],
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series with its intervals, beside the plug-in values.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return plot_series(self.to_frame(), index_title(self.name), self.level, ax)

    def _estimate(self, position: int) -> Estimate:
        raw, mean = float(self.plug_in.iloc[position]), self.statistic.iloc[position]
        sim = self.sim[:, position]
        return Estimate(self.name, sim, raw, self.level, statistic=float(mean))

    def _locate(self, period: Any, argument: str) -> int:
        """Find a period by its label, that label as text, or the column of `group`."""
        periods = self.statistic.index
        for labels in periods, self._columns, periods.astype(str):
            for wanted in period, str(period):
                if wanted in (listed := labels.tolist()):
                    return listed.index(wanted)
        if isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex):
            years = periods.year.astype(str).tolist()
            if years.count(str(period)) == 1:
                return years.index(str(period))
        raise ValueError(
            f"`{argument}` must be one of the periods {listing(periods, 30)}, not "
            f"{period!r}."
        )

    def _locate_pair(self, first: Any, last: Any) -> tuple[int, int]:
        start = 0 if first is None else self._locate(first, "first")
        end = len(self.statistic) - 1 if last is None else self._locate(last, "last")
        if start == end:
            raise ValueError(
                "`first` and `last` are the same period. Choose two of "
                f"{listing(self.statistic.index, 30)}."
            )
        return start, end

    def _summary(self) -> dict[str, Any]:
        ends = "name", "span", "before", "after"
        change = "difference", "change_interval", "level", "probability"
        return {name: getattr(self, name) for name in (*ends, *change)}

    def _details(self) -> pd.DataFrame:
        return self.to_frame()
