"""A composite indicator from ordinary principal components."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._core.checks import check_choice
from .._core.labels import check_unique
from .._core.values import Table, read_table
from . import _plots
from ._axes import Decomposition, rescale
from ._comparison import ScaleComparison
from ._inputs import (
    check_table,
    component_names,
    decompose,
    find_component,
    read_with_weights,
)
from ._moran import unit_columns
from ._result import UnitResult, moran_table
from ._sensitivity import linear_ratio, local_linear_ratio

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CompositePCA(UnitResult):
    """A composite indicator whose weights are the first principal component.

    Parameters
    ----------
    X : DataFrame or array_like
        Units by variables.
    n_components : int, default 2
        How many components to keep.
    standardize : bool, default True
        Whether to scale each variable to a variance of one. Without it the variables
        are only centred, and those in large units dominate.
    high, low : column label, optional
        Which way is "high": the indicator is high where the variable ``high`` is
        high, or where the variable ``low`` is low. Give one at most. By default the
        variable with the largest weight counts positively.

    Attributes
    ----------
    loadings : DataFrame
        Variables by kept components, each of length one.
    eigenvalues : Series
        The variance of every component, with divisor n.
    variance_share : Series
        Each kept component's share of the total variance.
    scores : DataFrame
        Units by kept components.
    indicator : Series
        The first score, rescaled to run from 0 to 100.

    See Also
    --------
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
    >>> ageing = CompositePCA(X, high="age_80_up")
    >>> ageing.variance_share.round(2).tolist()
    [0.84, 0.1]
    >>> ageing.indicator.idxmax()
    'Savona'
    """

    def __init__(
        self,
        X: Any,
        *,
        n_components: int = 2,
        standardize: bool = True,
        high: Hashable = None,
        low: Hashable = None,
    ) -> None:
        table = read_table(X)
        check_unique(table)
        check_table(table, "CompositePCA", minimum=3)
        axes = decompose(table, n_components, standardize, high, low)
        self._keep(table, axes, n_components)

    def _keep(self, table: Table, axes: Decomposition, n_components: int) -> None:
        kept, names = axes.vectors[:, :n_components], component_names(n_components)
        self._table = table
        self.loadings = pd.DataFrame(kept, table.columns, names)
        self.eigenvalues = pd.Series(
            axes.eigenvalues, component_names(len(kept)), name="eigenvalue"
        )
        shares = self.eigenvalues[names] / self.eigenvalues.sum()
        self.variance_share = shares.rename("variance_share")
        self.scores = pd.DataFrame(axes.values @ kept, table.index, names)
        self.indicator = pd.Series(
            rescale(self.scores["PC1"].to_numpy()), table.index, name="indicator"
        )

    def sensitivity(self, component: int = 1) -> pd.DataFrame:
        """Set each variable's weight beside the share of the score that it explains.

        A weight is not an importance: a variable also acts through those it is
        correlated with. The correlation ratio is the variance of a regression of the
        score on one variable, over the variance of the score.

        Parameters
        ----------
        component : int, default 1
            The component, counted from 1.

        Returns
        -------
        DataFrame
            For each variable its ``weight``, and the ``linear`` and ``local_linear``
            correlation ratios. Where the second is much the larger, the relation is
            curved and the variable may need a transformation.
        """
        position = find_component(component, self.scores.shape[1])
        score, columns = self.scores.iloc[:, position].to_numpy(), self._table.values.T
        return pd.DataFrame(
            {
                "weight": self.loadings.iloc[:, position],
                "linear": [linear_ratio(x, score) for x in columns],
                "local_linear": [local_linear_ratio(x, score) for x in columns],
            }
        )

    def compare(
        self,
        other: "CompositePCA",
        *,
        names: tuple[str, str] = ("first", "second"),
        w: tuple[Any, Any] | None = None,
    ) -> ScaleComparison:
        """Compare with a fit of the same variables on other units.

        Parameters
        ----------
        other : CompositePCA or FilteredPCA
            The fit at the other scale.
        names : pair of str
            What to call this fit and the other.
        w : pair of W, Graph or sparse matrix, optional
            The weights of each scale, for Moran's I of the scores. Two
            :class:`FilteredPCA` fits bring their own.

        Returns
        -------
        ScaleComparison
        """
        if not isinstance(other, CompositePCA):
            raise TypeError(
                "`other` must be a CompositePCA or a FilteredPCA, not "
                f"{type(other).__name__}."
            )
        if w is not None and not (isinstance(w, tuple | list) and len(w) == 2):
            raise TypeError("`w` must be a pair, with the weights of each fit.")
        first, second = (None, None) if w is None else w
        tables = self._autocorrelation(first), other._autocorrelation(second)
        return ScaleComparison((self, other), names, tables)

    def _autocorrelation(self, w: Any) -> pd.DataFrame | None:
        """Return Moran's I of the scores, by component and part, if it can be had."""
        if w is None:
            return None
        scores = self.scores if self._table.labelled else self.scores.to_numpy()
        table, weights = read_with_weights(scores, w, "Moran's I")
        return moran_table(unit_columns(table.values), weights.matrix, ["score"])

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's indicator and scores."""
        return pd.concat([self.indicator, self.scores], axis=1)

    def plot(self, ax: "Axes | None" = None, *, kind: str = "loadings") -> "Axes":
        """Draw the loadings, the shares of variance or the sensitivity.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"loadings", "scree", "sensitivity"}
            What to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", ["loadings", "scree", "sensitivity"])
        if kind == "scree":
            return _plots.scree(self.eigenvalues, len(self.variance_share), ax)
        if kind == "sensitivity":
            ratios = self.sensitivity().drop(columns="weight")
            ratios.columns = ["Linear", "Local linear"]
            return _plots.bars(ratios, "Share of the indicator explained", ax)
        labels = [f"{name} ({v:.0%})" for name, v in self.variance_share.items()]
        return _plots.bars(self.loadings.set_axis(labels, axis=1), "Loading", ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "n": len(self.scores),
            "variables": len(self.loadings),
            "variance_share": self.variance_share.tolist(),
        }

    def _details(self) -> pd.DataFrame:
        return self.loadings
