"""The ranks that two indicators give the same units."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.by_unit import Layer
from .._core.values import Variable
from . import _rank_plots
from ._ranks import rank
from ._result import PCAResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class RankComparison(PCAResult):
    """How far two indicators agree on the order of the same units.

    It is made by :meth:`CompositePCA.compare_ranks`, which every indicator has.

    Attributes
    ----------
    names : tuple of str
        The names of the two indicators.
    ranks : DataFrame
        Units by indicator; 1 is the highest.
    shift : Series
        The places that each unit gains from the first indicator to the second.
    mean_shift, max_shift : float
        The mean and the largest number of places moved, up or down.
    spearman, kendall : float
        The rank correlations ρ and τ-b.
    dropped : Index
        The rows that were left out.

    Examples
    --------
    >>> from spatial_indices import CompositePCA, MazziottaPareto, datasets
    >>> italy = datasets.load_italy_provinces().set_index("name")
    >>> X = italy[["age_0_14", "age_65_79", "age_80_up"]].div(italy["pop_2022"], axis=0)
    >>> ageing = CompositePCA(X, polarity={"age_0_14": -1})
    >>> both = ageing.compare_ranks(MazziottaPareto(X, polarity={"age_0_14": -1}))
    >>> round(both.spearman, 2)
    1.0
    """

    def __init__(
        self, first: Variable, second: Variable, names: tuple[str, str]
    ) -> None:
        from scipy import stats

        if isinstance(names, str) or len(names) != 2 or names[0] == names[1]:
            raise ValueError(f"`names` must be two different names, not {names!r}.")
        first, second = self._complete(first, second)
        first.check_varies()
        second.check_varies()
        ranks = rank(np.array([first.values, second.values])).astype(np.int64)
        self.names = tuple(names)
        self.ranks = pd.DataFrame(ranks.T, first.index, list(names))
        self.shift = pd.Series(ranks[0] - ranks[1], first.index, name="shift")
        self.mean_shift = float(self.shift.abs().mean())
        self.max_shift = int(self.shift.abs().max())
        self.spearman = float(stats.spearmanr(*ranks).statistic)
        self.kendall = float(stats.kendalltau(*ranks).statistic)

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's shift and its two ranks."""
        return pd.concat([self.shift, self.ranks.add_prefix("rank_")], axis=1)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw one rank against the other, and name the units that move most.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return _rank_plots.two_rankings(self.ranks, self.spearman, ax)

    def _layer(self, column: Any) -> Layer:
        layer = super()._layer(column)
        for name in self.names:
            if layer.column == f"rank_{name}":
                return layer._replace(label=f"Rank by {name} (1 is highest)")
        label = "Places gained from {} to {}".format(*self.names)
        return layer._replace(label=label, center=0)

    def _summary(self) -> dict[str, Any]:
        shown = "names", "n", "spearman", "kendall", "mean_shift", "max_shift"
        return {name: getattr(self, name) for name in shown}

    def _details(self) -> pd.DataFrame:
        return self.to_frame().iloc[np.argsort(-self.shift.abs().to_numpy())[:10]]
