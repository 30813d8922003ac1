"""Principal component scores split into a filtered and a spatial part."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._core.checks import check_choice
from .._core.inference import (
    Alternative,
    check_alternative,
    check_permutations,
    p_normal,
    p_value,
)
from .._core.parallel import Runner
from .._core.seeds import Seed, read_seed
from . import _getis, _griffith, _maps
from ._composite import CompositePCA
from ._eigenfilter import EigenFilter
from ._inputs import decompose, find_component, read_with_weights
from ._moran import moran_operator, permuted_forms, unit_columns
from ._result import moran_table
from ._shuffles import value_order

_PARTS = ["score", "filtered", "spatial"]


class FilteredPCA(CompositePCA):
    """Split a composite indicator into a unit's own part and its neighbourhood's.

    Each variable is split by a spatial filter, and both parts are weighted by the
    ordinary loadings. So ``scores`` are those of :class:`CompositePCA`, and equal
    ``filtered_scores + spatial_scores``.

    Parameters
    ----------
    X : DataFrame or array_like
        Units by variables, in their raw units. Getis's filter refuses negatives.
    w : W, Graph or sparse matrix
        The neighbours. :meth:`GetisFilter.search` can choose them.
    method : {"getis", "griffith"}
        The filter: :class:`GetisFilter` or :class:`GriffithFilter`.
    n_components, standardize, high, low
        As in :class:`CompositePCA`.
    tolerance, max_candidates
        As in :class:`GriffithFilter`. Getis's filter does not use them.
    permutations : int, default 999
        How many shuffles test each Moran's I.
    alternative : {"two-sided", "greater", "lesser", "directed"}
        Which autocorrelation counts against the null. A one-sided test does not see
        a filter that overcorrects. ``"directed"`` is esda's convention.
    seed : int, SeedSequence or Generator, optional
        Fixes the shuffles.
    n_jobs : int, default -1
        How many cores to use; -1 is all.
    progress : bool, optional
        Whether to show a bar; by default, once the work has lasted two seconds.

    Attributes
    ----------
    scores, filtered_scores, spatial_scores : DataFrame
        Units by kept components.
    loadings, eigenvalues, variance_share, indicator
        As in :class:`CompositePCA`.
    moran : DataFrame
        For each (component, part), the ``I`` and ``z_norm`` of ``esda.Moran``, with
        ``p_norm`` and, after permutations, ``p_sim``. NaN for a constant part.
    sim : numpy.ndarray or None
        Moran's I under the null: permutations by the rows of ``moran``.
    p_sim : Series or None
        The column of ``moran``.

    Notes
    -----
    Only the test of the scores says whether the data are autocorrelated. The other
    two describe the filter's output: Getis's filter with few neighbours creates
    negative autocorrelation, and a spatial part is smooth by construction.

    The cost is the filter's, plus time in proportion to links times permutations:
    Getis's filter serves some 100,000s of units.

    Examples
    --------
    >>> from libpysal.graph import Graph
    >>> from spatial_indices import FilteredPCA, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> ages = ["age_0_14", "age_30_49", "age_65_79", "age_80_up"]
    >>> X = italy[ages].div(italy["pop_2022"], axis=0)
    >>> result = FilteredPCA(X, Graph.build_knn(italy.centroid, k=10), seed=0)
    >>> result.moran.loc["PC1", "I"].round(2).to_dict()
    {'score': 0.25, 'filtered': -0.08, 'spatial': 0.68}
    """

    def __init__(
        self,
        X: Any,
        w: Any,
        *,
        method: Literal["getis", "griffith"] = "getis",
        n_components: int = 2,
        standardize: bool = True,
        high: Hashable = None,
        low: Hashable = None,
        tolerance: float = 0.1,
        max_candidates: int | None = None,
        permutations: int = 999,
        alternative: Alternative = "two-sided",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        check_choice(method, "method", ["getis", "griffith"])
        check_alternative(alternative)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        table, weights = read_with_weights(X, w, "FilteredPCA")
        axes = decompose(table, n_components, standardize, high, low)
        permutations = check_permutations(permutations, 3 * n_components)
        self._keep(table, axes, n_components)
        self.method, self.permutations = method, permutations

        # The mean is taken from the part that holds it, so that the parts add up.
        if method == "getis":
            _getis.check_not_negative(table)
            spatial = _getis.spatial_part(table, weights.matrix)
        else:
            rule = EigenFilter.read(weights, tolerance, max_candidates)
            fits = _griffith.fit_variables(table, rule, runner)
            spatial = _griffith.patterns(table, fits)
        self.spatial_scores = pd.DataFrame(
            spatial / axes.scale @ self.loadings.to_numpy(),
            table.index,
            self.scores.columns,
        )
        self.filtered_scores = self.scores - self.spatial_scores

        parts = np.stack([self.scores, self.filtered_scores, self.spatial_scores], 2)
        size = np.repeat(parts[..., 0].std(axis=0), len(_PARTS))
        columns = unit_columns(parts.reshape(len(table), -1), size)
        self.moran = moran_table(columns, weights.matrix, _PARTS)
        self.moran["p_norm"] = p_normal(self.moran["z_norm"].to_numpy(), alternative)
        self.sim = self.p_sim = None
        if permutations:
            operator, order = moran_operator(weights.matrix), value_order(table.values)
            self.sim = permuted_forms(
                columns, operator, order, permutations, seed, runner
            )
            observed = self.moran["I"].to_numpy()
            self.moran["p_sim"] = p_value(observed, self.sim, alternative, scale=1.0)
            self.p_sim = self.moran["p_sim"]

    def _autocorrelation(self, w: Any) -> pd.DataFrame | None:
        return self.moran if w is None else super()._autocorrelation(w)

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's indicator, its scores, and their two parts."""
        parts = [
            self.filtered_scores.add_prefix("filtered_"),
            self.spatial_scores.add_prefix("spatial_"),
        ]
        return pd.concat([super().to_frame(), *parts], axis=1)

    def plot_maps(self, gdf: Any, component: int = 1, axes: Any = None) -> np.ndarray:
        """Map a score, its filtered part and its spatial part side by side.

        Parameters
        ----------
        gdf : GeoDataFrame or GeoSeries
            The geometry of the units.
        component : int, default 1
            The component, counted from 1.
        axes : three matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        numpy.ndarray
            The three axes. The maps share one scale.
        """
        name = self.scores.columns[find_component(component, self.scores.shape[1])]
        panels = {
            f"{title}\nMoran's I = {statistic:.2f}": scores[name]
            for title, statistic, scores in zip(
                [f"{name} score", "Filtered part", "Spatial part"],
                self.moran.loc[name, "I"],
                [self.scores, self.filtered_scores, self.spatial_scores],
                strict=True,
            )
        }
        return _maps.side_by_side(pd.DataFrame(panels), gdf, axes, "Score")

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"method": self.method}

    def _details(self) -> pd.DataFrame:
        return self.moran
