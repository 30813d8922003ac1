"""Results that are one number with its draws."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.display import Result
from .._core.inference import central_interval
from ._plots import plot_draws

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {
    "dissimilarity": "dissimilarity index D",
    "gini": "Gini index",
    "atkinson": "Atkinson index",
    "mutual_information": "mutual information M (nats)",
}


def index_title(name: str) -> str:
    """Name an index in words."""
    return _TITLES.get(name, f"{name} index")


class Estimate(Result):
    """An index with its interval, as :meth:`BayesianDissimilarity.index` returns it.

    Attributes
    ----------
    name : str
        The index.
    statistic : float
        The estimate.
    interval : tuple of float
        The ends of the central interval.
    level : float
        The share of the draws that the interval holds.
    sim : numpy.ndarray
        The draws.
    plug_in : float
        The value from the raw proportions.
    """

    def __init__(
        self,
        name: str,
        sim: Floats,
        plug_in: float,
        level: float,
        *,
        statistic: float | None = None,
        kind: str = "posterior draws",
    ) -> None:
        lower, upper = central_interval(sim, level)
        self.name = name
        self.statistic = float(np.median(sim)) if statistic is None else statistic
        self.interval = (float(lower), float(upper))
        self.level = level
        self.sim = sim
        self.plug_in = plug_in
        self._kind_of_draws = kind

    def to_frame(self) -> pd.DataFrame:
        """Return the estimate and its interval as one row.

        Returns
        -------
        pandas.DataFrame
        """
        row: dict[str, Any] = {}
        for name, value in self._summary().items():
            if name == "interval":
                row["lower"], row["upper"] = value
            elif name != "name" and value is not None:
                row[name] = value
        return pd.DataFrame(row, index=[self.name])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the distribution and its interval, beside the plug-in value.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        figures = pd.Series(Estimate._summary(self))
        return plot_draws(self.sim, figures, self._kind_of_draws, self._title(), ax)

    def _title(self) -> str:
        return index_title(self.name)

    def _summary(self) -> dict[str, Any]:
        names = "name", "statistic", "interval", "level", "plug_in"
        return {name: getattr(self, name) for name in names}


class Change(Estimate):
    """The change in an index, as ``compare`` and ``change`` return it.

    Attributes
    ----------
    statistic, interval, level, sim, plug_in
        As in :class:`Estimate`, for the second value less the first.
    before, after : float
        The estimates of the first value and of the second.
    difference : float
        The same as ``statistic``.
    probability, p_rise : float
        The share of the draws in which the second value is the larger. For a model,
        that is the posterior probability of a rise.
    """

    def __init__(
        self, before: Estimate, after: Estimate, *, paired: Floats | None = None
    ) -> None:
        sim, statistic = paired, after.statistic - before.statistic
        if sim is None:
            size = max(len(before.sim), len(after.sim))
            # Two fits from one seed share their random numbers draw by draw, which
            # would narrow the interval. Pairing the first with the last breaks the tie.
            sim = np.resize(after.sim, size)[::-1] - np.resize(before.sim, size)
            statistic = float(np.median(sim))
        raw, kind = after.plug_in - before.plug_in, before._kind_of_draws
        super().__init__(
            before.name, sim, raw, before.level, statistic=statistic, kind=kind
        )
        self.difference = statistic
        self.before, self.after = before.statistic, after.statistic
        self.probability = self.p_rise = float(np.mean(sim > 0))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the distribution of the change, with a line at no change.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        ax = super().plot(ax)
        ax.axvline(0, ymax=0.74, color="black", linewidth=1, linestyle=":")
        ax.set_title(f"A rise in {self.p_rise:.1%} of the {self._kind_of_draws}")
        return ax

    def _title(self) -> str:
        return f"change in the {super()._title()}"

    def _summary(self) -> dict[str, Any]:
        ends = {"before": self.before, "after": self.after, "p_rise": self.p_rise}
        return super()._summary() | ends
