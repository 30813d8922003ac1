"""The principal components behind an indicator, whatever its weights."""

from abc import abstractmethod
from typing import Any

import pandas as pd

from .._core.labels import align
from .._core.missing import Missing, drop_missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed
from .._core.values import Table, read_table
from .._core.weights import read_weights
from ._axes import Decomposition
from ._comparison import ScaleComparison
from ._indicator import Indicator
from ._inputs import check_linked, component_names
from ._moran import unit_columns
from ._result import moran_table
from ._retention import rules_table


class PrincipalComponents(Indicator):
    """One PCA of the whole table: its scores, how many to keep, and comparisons."""

    def _keep_components(
        self, table: Table, axes: Decomposition, n_components: int
    ) -> None:
        kept, names = axes.vectors[:, :n_components], component_names(n_components)
        self._table, self._axes = table, axes
        self.n_components = n_components
        self.n_variables = len(table.columns)
        self.loadings = pd.DataFrame(kept, table.columns, names)
        self.eigenvalues = pd.Series(
            axes.eigenvalues, component_names(len(kept)), name="eigenvalue"
        )
        shares = self.eigenvalues[names] / self.eigenvalues.sum()
        self.variance_share = shares.rename("variance_share")
        self.scores = pd.DataFrame(axes.values @ kept, table.index, names)

    @abstractmethod
    def sensitivity(self, component: int | None = None) -> pd.DataFrame:
        """Return the correlation ratios of a component."""

    def transform(self, X: Any, *, missing: Missing = "raise") -> pd.DataFrame:
        """Score new rows, or a later year, with the fitted means, scales and loadings.

        Parameters
        ----------
        X : DataFrame or array_like
            Units by the fitted variables, which are found by name if they have one.
        missing : {"raise", "drop"}
            Whether to refuse rows with a gap, or to leave them out.

        Returns
        -------
        DataFrame
            Units by kept components, comparable with ``scores``.
        """
        return self._standardized(X, missing) @ self.loadings

    def _standardized(self, X: Any, missing: Missing) -> pd.DataFrame:
        table = self._read_new(X, missing)
        values = (table.values - self._axes.mean) / self._axes.scale
        return pd.DataFrame(values, table.index, self._table.columns)

    def component_rules(
        self,
        *,
        permutations: int = 199,
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> pd.DataFrame:
        """Show which components each of the usual rules would keep.

        Parameters
        ----------
        permutations : int, default 199
            How many tables with each column shuffled apart serve Horn's parallel
            analysis, which keeps the components that beat them at the 5% level.
        seed, n_jobs, progress
            As in :meth:`rank_intervals`.

        Returns
        -------
        DataFrame
            For every component its ``eigenvalue``, ``share`` and ``cumulative`` share,
            and whether ``kaiser``, ``broken-stick``, ``oecd`` and ``parallel`` keep it.
        """
        runner = Runner(n_jobs, progress)
        table = rules_table(self._axes, permutations, seed, runner)
        return pd.DataFrame(table, self.eigenvalues.index)

    def compare(
        self,
        other: "PrincipalComponents",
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
        if not isinstance(other, PrincipalComponents):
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
        weights = read_weights(w)
        # The weights may be those of all the rows, or of those that were kept.
        scores = self._as_given(self.scores, len(weights) != self.n)
        table, weights, _ = drop_missing(
            *align(read_table(scores, missing="drop"), weights)
        )
        check_linked(table, weights, "Moran's I")
        return moran_table(unit_columns(table.values), weights.matrix, ["score"])
