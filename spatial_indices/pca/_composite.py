"""A composite indicator from ordinary principal components."""

import numbers
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, listing, warn
from .._core.missing import Missing
from .._core.values import Table, read_table
from . import _plots
from ._axes import Decomposition, rescale
from ._components import PrincipalComponents
from ._inputs import (
    check_table,
    decompose,
    find_component,
)
from ._polarity import Polarity, warn_wrong_signs, wrong_signs
from ._retention import Rule, count_components
from ._sensitivity import linear_ratio, local_linear_ratio
from ._weighting import PCAScorer, Weighting, indicator_weights, uncertain_directions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CompositePCA(PrincipalComponents):
    """A composite indicator whose weights come from principal components.

    Parameters
    ----------
    X : DataFrame or array_like
        Units by variables.
    n_components : int, float or {"kaiser", "broken-stick", "oecd"}, default 2
        How many components to keep: a number, a share of the variance to reach, or a
        rule. :meth:`component_rules` compares the rules.
    standardize : bool, default True
        Whether to scale each variable to a variance of one. Without it the variables
        are only centred, and those in large units dominate.
    high, low : column label, optional
        Which way is "high": the indicator is high where the variable ``high`` is
        high, or where the variable ``low`` is low. Give one at most. By default the
        variable with the largest weight counts positively.
    polarity : mapping, optional
        -1 for each column in which more should lower the indicator, and +1 for the
        rest, named or not. It stands in place of ``high`` and ``low``. It turns the
        components and cannot change their pattern, so a warning names any variable
        whose weight still has the wrong sign.
    weighting : {"first", "variance", "rotated"}
        Where the weights come from: the first component; the kept components, each
        counting by its variance; or their squared loadings after a varimax rotation,
        as in the OECD's handbook. The last two need ``polarity``, and only the last
        is sure to respect it.
    missing : {"raise", "drop"}
        Whether to refuse rows with a gap, or to leave them out.

    Attributes
    ----------
    indicator : Series
        The weighted sum of the variables, rescaled to run from 0 to 100.
    ranks : Series
        Of the indicator; 1 is the highest, and ties share their best rank.
    weights : Series
        Each scaled variable's weight in the indicator. Their sizes sum to one.
    polarity : Series or None
        +1 or -1 for each variable, if it was given.
    wrong_signs : Index
        The variables whose weight opposes their polarity.
    n_components : int
        As given, or as the rule found.
    loadings : DataFrame
        Variables by kept components, each of length one.
    eigenvalues : Series
        The variance of every component, with divisor n.
    variance_share : Series
        Each kept component's share of the total variance.
    scores : DataFrame
        Units by kept components.
    n, n_variables : int
        How many units and variables were used.
    dropped : Index
        The rows that were left out.

    See Also
    --------
    MazziottaPareto : Has equal weights, and a penalty for imbalance.
    GWPCA : Lets the weights change over the map.
    FilteredPCA : Splits the scores into a filtered and a spatial part.

    Notes
    -----
    Time grows as n p² and memory as n p, so millions of units are within reach.

    Examples
    --------
    >>> from spatial_indices import CompositePCA, datasets
    >>> italy = datasets.load_italy_provinces().set_index("name")
    >>> ages = ["age_0_14", "age_30_49", "age_65_79", "age_80_up"]
    >>> X = italy[ages].div(italy["pop_2022"], axis=0)
    >>> ageing = CompositePCA(X, polarity={"age_0_14": -1, "age_30_49": -1})
    >>> ageing.variance_share.round(2).tolist()
    [0.84, 0.1]
    >>> ageing.weights.round(2).tolist()
    [-0.25, -0.24, 0.26, 0.25]
    >>> ageing.ranks.idxmin()
    'Savona'
    """

    def __init__(
        self,
        X: Any,
        *,
        n_components: float | Rule = 2,
        standardize: bool = True,
        high: Hashable = None,
        low: Hashable = None,
        polarity: Polarity = None,
        weighting: Weighting = "first",
        missing: Missing = "raise",
    ) -> None:
        (table,) = self._complete(read_table(X, missing=missing))
        check_table(table, "CompositePCA", minimum=3)
        self._fit(table, n_components, standardize, high, low, polarity, weighting)

    def _fit(
        self,
        table: Table,
        n_components: Any,
        standardize: bool,
        high: Hashable,
        low: Hashable,
        polarity: Polarity,
        weighting: Weighting = "first",
    ) -> Decomposition:
        """Check the options, decompose the table, and set every attribute."""
        check_choice(weighting, "weighting", get_args(Weighting))
        if weighting != "first" and polarity is None:
            raise ValueError(
                f"`weighting={weighting!r}` needs `polarity`, to know which way each "
                "variable counts. Pass `polarity={}` if all raise the indicator."
            )
        if weighting == "rotated" and not standardize:
            raise ValueError(
                "`weighting='rotated'` is defined for standardised variables. Pass "
                "`standardize=True`."
            )
        least = n_components if isinstance(n_components, numbers.Integral) else 1
        axes = decompose(table, int(least), standardize, high, low, polarity)
        self._keep(
            table, axes, count_components(n_components, axes.eigenvalues), weighting
        )
        return axes

    def _keep(
        self, table: Table, axes: Decomposition, n_components: int, weighting: Weighting
    ) -> None:
        self._keep_components(table, axes, n_components)
        self.weighting, kept = weighting, axes.vectors[:, :n_components]
        weights = indicator_weights(
            axes.eigenvalues[:n_components], kept, axes.polarity, weighting
        )
        self.weights = pd.Series(weights, table.columns, name="weight")
        total = axes.values @ weights
        self._lowest, self._range = total.min(), np.ptp(total)
        self._keep_indicator(pd.Series(rescale(total), table.index, name="indicator"))
        self.polarity: pd.Series | None = None
        self.wrong_signs = wrong_signs(self.weights, axes.polarity).index
        if axes.polarity is not None:
            self.polarity = pd.Series(axes.polarity, table.columns, int, "polarity")
            warn_wrong_signs(self.weights, axes.polarity)
            if weighting == "variance":
                self._warn_uncertain_directions(axes.polarity)

    def _warn_uncertain_directions(self, polarity: Floats) -> None:
        vectors = self._axes.vectors
        unsure = uncertain_directions(
            self._axes.eigenvalues[: vectors.shape[1]], vectors, polarity, self.n
        )
        if len(names := self.scores.columns[unsure[: self.n_components]]):
            warn(
                f"The `polarity` does not settle which way {listing(names)} points: "
                "another sample could turn it round, and move the ranks. Use "
                "`weighting='rotated'`, or see `.rank_intervals()`."
            )

    def _scorer(self) -> PCAScorer:
        axes = self._axes
        kept = axes.vectors[:, : self.n_components]
        return PCAScorer(
            axes.values, kept, axes.polarity, axes.standardize, self.weighting
        )

    def indicator_for(self, X: Any, *, missing: Missing = "raise") -> pd.Series:
        """Compute the indicator of new rows, or a later year, on the fitted base.

        Parameters
        ----------
        X, missing
            As in :meth:`transform`.

        Returns
        -------
        Series
            0 and 100 are still the lowest and highest fitted units, so a value may lie
            beyond them.
        """
        total = self._standardized(X, missing) @ self.weights
        return ((total - self._lowest) / self._range * 100).rename("indicator")

    def sensitivity(self, component: int | None = None) -> pd.DataFrame:
        """Set each variable's weight beside the share of the score that it explains.

        A weight is not an importance: a variable also acts through those it is
        correlated with. The correlation ratio is the variance of a regression of the
        score on one variable, over the variance of the score.

        Parameters
        ----------
        component : int, optional
            The component, counted from 1. By default the first, or the indicator itself
            where ``weighting`` draws on several.

        Returns
        -------
        DataFrame
            For each variable its ``weight``, and the ``linear`` and ``local_linear``
            correlation ratios. Where the second is much the larger, the relation is
            curved and the variable may need a transformation.
        """
        if component is None and self.weighting != "first":
            weights, scores = self.weights, self.indicator
        else:
            number = 1 if component is None else component
            name = self.scores.columns[find_component(number, self.n_components)]
            weights, scores = self.loadings[name], self.scores[name]
        score, columns = scores.to_numpy(), self._table.values.T
        return pd.DataFrame(
            {
                "weight": weights,
                "linear": [linear_ratio(x, score) for x in columns],
                "local_linear": [local_linear_ratio(x, score) for x in columns],
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's indicator, scores and rank."""
        return pd.concat([self.indicator, self.scores, self.ranks], axis=1)

    def plot(self, ax: "Axes | None" = None, *, kind: str = "loadings") -> "Axes":
        """Draw the loadings, or another view of the indicator.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"loadings", "weights", "scree", "sensitivity", "ranks"}
            What to draw. :meth:`plot_ranks` has options for the last.

        Returns
        -------
        matplotlib.axes.Axes
        """
        kinds = ["loadings", "weights", "scree", "sensitivity", "ranks"]
        check_choice(kind, "kind", kinds)
        if kind == "ranks":
            return self.plot_ranks(ax=ax)
        if kind == "weights":
            return _plots.weights(self.weights, self.wrong_signs, ax)
        if kind == "scree":
            return _plots.scree(self.eigenvalues, self.n_components, ax)
        if kind == "sensitivity":
            ratios = self.sensitivity().drop(columns="weight")
            ratios.columns = ["Linear", "Local linear"]
            whose = "first score" if self.weighting == "first" else "indicator"
            return _plots.bars(ratios, f"Share of the {whose}'s variance explained", ax)
        return _plots.loadings(self.loadings, self.variance_share, ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "n_variables": self.n_variables,
            "variance_share": self.variance_share.tolist(),
        }

    def _details(self) -> pd.DataFrame:
        return pd.concat([self.polarity, self.weights, self.loadings], axis=1)
