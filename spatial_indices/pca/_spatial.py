"""Jombart's spatial principal component analysis."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.checks import check_choice, check_integer
from .._core.inference import (
    Alternative,
    check_alternative,
    check_permutations,
    p_value,
)
from .._core.missing import Missing
from .._core.nulls import value_order
from .._core.parallel import Runner, one_blas_thread
from .._core.plotting import plot_null
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import read_table
from .._core.weights import read_weights
from . import _plots
from ._axes import fix_signs
from ._axis_tests import axis_table, count_tested, fold, null_extremes
from ._inputs import check_linked, component_names, decompose
from ._moran import row_standardize, shuffled_rows
from ._result import PCAResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SpatialPCA(PCAResult):
    """Components that maximise variance times autocorrelation (sPCA).

    A positive eigenvalue marks a broad pattern, in which neighbours are alike, and a
    negative one a contrast between neighbours (Jombart and others 2008).

    Parameters
    ----------
    X : DataFrame or array_like
        Units by variables.
    w : W, Graph or sparse matrix
        The neighbours. The weights are row-standardised.
    n_components : int, default 2
        How many components to keep from the positive end.
    n_negative : int, default 0
        How many more to keep from the negative end.
    standardize : bool, default True
        Whether to scale each variable to a variance of one.
    permutations : int, default 999
        How many shuffles of whole rows test the statistic.
    alternative : {"greater", "two-sided", "lesser", "directed"}
        Which autocorrelation counts against the null; by default positive, as in ade4.
    seed : int, SeedSequence or Generator, optional
        Fixes the shuffles.
    n_jobs : int, default -1
        How many cores to use; -1 is all.
    progress : bool or callable, optional
        Whether to show a bar; by default, once the work has lasted two seconds.
    missing : {"raise", "drop"}
        Whether to refuse rows with a gap, or to leave them out.

    Attributes
    ----------
    eigenvalues : Series
        Of every component, from the most positive to the most negative.
    components : DataFrame
        For every component its ``eigenvalue``, and the ``variance`` and ``moran``
        whose product that is.
    loadings : DataFrame
        Variables by kept components.
    scores, lagged_scores : DataFrame
        Units by kept components; the second holds the neighbours' means.
    statistic : float
        The sum of the eigenvalues over the total variance: the mean Moran's I of the
        variables, weighted by their variances.
    sim : numpy.ndarray or None
        The statistic under the null of no spatial pattern.
    p_sim : float or None
        Its p-value.
    axis_tests : DataFrame or None
        For every component its ``eigenvalue``; ``p_positive`` or ``p_negative``, by
        its sign, for the null that no such pattern is left beyond the components
        nearer that end; and the ``critical`` eigenvalue at 5%. Ten from each end are
        tested, or as many as are kept. ``alternative`` does not bear on it.
    n, n_variables : int
        How many units and variables were used.
    dropped : Index
        The rows that were left out.

    Notes
    -----
    Moran's I is z'Wz / z'z, as in ade4. With isolates, esda's is larger by the ratio
    of all the units to those with neighbours.

    Time grows as links times variables times permutations, and memory with the
    links, so some 100,000s of units are within reach.

    Examples
    --------
    >>> from libpysal.graph import Graph
    >>> from spatial_indices import SpatialPCA, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> ages = ["age_0_14", "age_30_49", "age_65_79", "age_80_up"]
    >>> X = italy[ages].div(italy["pop_2022"], axis=0)
    >>> result = SpatialPCA(X, Graph.build_contiguity(italy, rook=False), seed=0)
    >>> result.components.loc["PC1"].round(2).to_dict()
    {'eigenvalue': 1.29, 'variance': 3.3, 'moran': 0.39}
    >>> result.p_sim
    0.001
    >>> result.axis_tests["p_positive"].tolist()
    [0.001, 0.001, 0.001, 0.001]
    """

    def __init__(
        self,
        X: Any,
        w: Any,
        *,
        n_components: int = 2,
        n_negative: int = 0,
        standardize: bool = True,
        permutations: int = 999,
        alternative: Alternative = "greater",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
        missing: Missing = "raise",
    ) -> None:
        check_alternative(alternative)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        table, weights = self._complete(read_table(X, missing=missing), read_weights(w))
        check_linked(table, weights, "SpatialPCA")
        self.n_variables = len(table.columns)
        self.permutations = check_permutations(permutations, len(table.columns))
        axes = decompose(table, n_components, standardize)
        n, rank = len(table), axes.vectors.shape[1]
        if check_integer(n_negative, "n_negative") > rank - n_components:
            raise ValueError(
                f"There are {rank} components and `n_components` takes {n_components}, "
                f"so `n_negative` can be at most {rank - n_components}."
            )

        # On the ordinary axes, so that collinear columns add no empty component.
        lag = row_standardize(weights.matrix)
        with one_blas_thread():
            ordinary = axes.values @ axes.vectors
            cross = ordinary.T @ (lag @ ordinary) / n
            eigenvalues, turns = np.linalg.eigh((cross + cross.T) / 2)
            loadings = fix_signs(axes.vectors @ turns[:, ::-1])
            scores = axes.values @ loadings
        names, variance = component_names(rank), scores.var(axis=0)
        self.eigenvalues = pd.Series(eigenvalues[::-1], names, name="eigenvalue")
        self.components = self.eigenvalues.to_frame().assign(
            variance=variance, moran=self.eigenvalues / variance
        )
        kept = np.r_[:n_components, rank - n_negative : rank]
        self.loadings = pd.DataFrame(loadings[:, kept], table.columns, names[kept])
        self.scores = pd.DataFrame(scores[:, kept], table.index, names[kept])
        self.lagged_scores = pd.DataFrame(
            lag @ scores[:, kept], table.index, names[kept]
        )

        total = axes.eigenvalues.sum()
        self.statistic = float(eigenvalues.sum() / total)
        self.sim = self.p_sim = self.axis_tests = None
        if self.permutations:
            # Empty columns keep the batches, and so a seed's draws, those of the table.
            padded = np.pad(scores, [(0, 0), (0, len(table.columns) - rank)])
            order = value_order(table.values)
            ends = count_tested(eigenvalues[::-1], n_components, n_negative)
            draws = shuffled_rows(padded, lag, order, self.permutations, seed, runner)
            sim = draws.map(null_extremes, fold(lag), rank, *ends)
            tests = axis_table(eigenvalues[::-1], sim[:, 1:], *ends, total)
            self.axis_tests = pd.DataFrame(tests, names)
            self.sim = sim[:, 0] / total
            self.p_sim = p_value(self.statistic, self.sim, alternative, scale=1.0)

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's scores, and the means of its neighbours' scores."""
        return self.scores.join(self.lagged_scores.add_prefix("lagged_"))

    def plot(self, ax: "Axes | None" = None, *, kind: str = "components") -> "Axes":
        """Draw each component's variance and Moran's I, the loadings, or the test.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"components", "loadings", "null", "axes"}
            What to draw. The last is each eigenvalue beside its null band.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", ["components", "loadings", "null", "axes"])
        if kind == "axes":
            return _plots.eigenvalues_and_null(self.axis_tests, ax)
        if kind == "null":
            return plot_null(self.sim, self.statistic, "Mean Moran's I", ax)
        if kind == "loadings":
            return _plots.bars(self.loadings, "Loading", ax)
        return _plots.variance_and_moran(self.components, self.loadings.columns, ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "n_variables": self.n_variables,
            "statistic": self.statistic,
            "p_sim": self.p_sim,
        }

    def _details(self) -> pd.DataFrame:
        if self.axis_tests is None:
            return self.components
        return self.components.join(self.axis_tests[["p_positive", "p_negative"]])
