"""Theil's H, split between and within larger regions."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.display import Result
from .._core.inference import central_interval
from ._inversion import Inversion
from ._plots import plot_parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 20


class RegionalDecomposition(Result):
    """The parts of H, as :meth:`MultigroupSegregation.decompose` returns them.

    Attributes
    ----------
    statistic : float
        Theil's H of the whole map.
    between : float
        The H that is left if each region is evenly mixed within itself.
    within : float
        The rest, so that the two add up to ``statistic``.
    between_share : float
        ``between`` over ``statistic``; NaN if that is zero.
    level : float
        The confidence level of the intervals in the tables.
    regions : pandas.DataFrame
        For each region, its ``people``, its own H (``entropy``), and that H's
        ``weight`` in the whole. Their product is its part of ``within``: ``statistic``,
        from ``lower`` to ``upper``, with its ``plug_in`` value. Those add up exactly,
        and the estimates nearly.
    """

    def __init__(
        self,
        total: pd.Series,
        between: Inversion,
        within: Inversion,
        regions: pd.DataFrame,
        level: float,
    ) -> None:
        sim = np.vstack([between.sim[0], within.sim])
        parts = _tabulate(sim, np.append(between.plug_in[0], within.plug_in), level)
        self.statistic, self.level = float(total["statistic"]), level
        # The three estimates nearly add up. The less certain part takes the rest.
        estimates, variances = parts["statistic"][:2], sim[:2].var(axis=1) + 1e-300
        rest = (self.statistic - estimates.sum()) * variances[0] / variances.sum()
        self.between = float(np.clip(estimates[0] + rest, 0, self.statistic))
        self.within = self.statistic - self.between
        self.between_share = self.between / self.statistic if self.statistic else np.nan

        table = parts[:2].assign(statistic=[self.between, self.within])
        table["lower"] = table[["lower", "statistic"]].min(axis=1)
        table["upper"] = table[["upper", "statistic"]].max(axis=1)
        table.loc[2] = total
        self._table = table.set_axis(["between", "within", "total"])
        self.regions = regions.join(parts[2:].set_axis(regions.index))
        own = self.regions["statistic"] / regions["weight"].where(lambda w: w > 1e-12)
        self.regions.insert(1, "entropy", own.clip(upper=1))

    def to_frame(self) -> pd.DataFrame:
        """Return the rows ``between``, ``within`` and ``total``.

        Returns
        -------
        pandas.DataFrame
            Each one's ``statistic``, its interval from ``lower`` to ``upper``, and its
            ``plug_in`` value.
        """
        return self._table.copy()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the two parts, and those of the regions that add most within.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        parts = self._table[:2].set_axis(["Between regions", "Within all regions"])
        largest = self.regions.nlargest(_MOST_BARS, "statistic")
        largest = largest.set_axis([f"Within {name}" for name in largest.index])
        return plot_parts(pd.concat([parts, largest]), self.level, ax)

    def _summary(self) -> dict[str, Any]:
        names = "statistic", "between", "within", "between_share"
        return {name: getattr(self, name) for name in names}

    def _details(self) -> pd.DataFrame:
        return self._table


def _tabulate(sim: Floats, plug_in: Floats, level: float) -> pd.DataFrame:
    sim = np.clip(sim, 0, 1).T
    lower, upper = central_interval(sim, level)
    columns = {"statistic": np.median(sim, axis=0), "lower": lower, "upper": upper}
    return pd.DataFrame(columns | {"plug_in": plug_in})
