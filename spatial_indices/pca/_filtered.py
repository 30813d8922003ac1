"""Principal component scores split into a filtered and a spatial part."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._core.checks import check_choice, check_flag
from .._core.inference import (
    Alternative,
    check_alternative,
    check_permutations,
    count_tails,
    p_from_counts,
    p_normal,
)
from .._core.missing import Missing
from .._core.nulls import value_order
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import read_table
from .._core.weights import read_weights
from . import _getis, _griffith, _maps
from ._composite import CompositePCA
from ._eigenfilter import EigenFilter
from ._inputs import check_linked, find_component
from ._moran import moran_operator, permuted_forms, shuffled_rows
from ._polarity import Polarity
from ._refilter import Refilter, refiltered_forms, unit_parts
from ._result import moran_table
from ._retention import Rule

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
    n_components, standardize, high, low, polarity
        As in :class:`CompositePCA`.
    tolerance, max_candidates
        As in :class:`GriffithFilter`. Getis's filter does not use them.
    permutations : int, default 999
        How many shuffles test each Moran's I.
    refilter : bool, default False
        Whether to shuffle the variables and filter each draw again. Only then are the
        p-values of the two parts tests of the data: see the notes.
    alternative : {"two-sided", "greater", "lesser", "directed"}
        Which autocorrelation counts against the null. A one-sided test does not see
        a filter that overcorrects. ``"directed"`` is esda's convention.
    missing : {"raise", "drop"}
        Whether to refuse rows with a gap, or to leave them out.
    seed : int, SeedSequence or Generator, optional
        Fixes the shuffles.
    n_jobs : int, default -1
        How many cores to use; -1 is all.
    progress : bool or callable, optional
        Whether to show a bar; by default, once the work has lasted two seconds.

    Attributes
    ----------
    scores, filtered_scores, spatial_scores : DataFrame
        Units by kept components.
    loadings, eigenvalues, variance_share, indicator, ranks, weights, dropped
        As in :class:`CompositePCA`. They, :meth:`transform` and the intervals of the
        ranks concern the whole score.
    moran : DataFrame
        For each (component, part), the ``I`` and ``z_norm`` of ``esda.Moran``, with
        ``p_norm`` and, after permutations, ``p_sim``. NaN for a constant part.
    sim : numpy.ndarray or None
        Moran's I under the null: permutations by the rows of ``moran``.
    p_sim : Series or None
        The column of ``moran``.

    Notes
    -----
    A filter's output is not spatially random even when the data are: Getis's filter
    with few neighbours creates negative autocorrelation, and a spatial part is smooth
    by construction. So by default, as in the paper, only the score's p-values test the
    data. With ``refilter`` each part is compared with the same part of filtered
    shuffles, among those in which it varies, and has no ``p_norm``.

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
        n_components: float | Rule = 2,
        standardize: bool = True,
        high: Hashable = None,
        low: Hashable = None,
        polarity: Polarity = None,
        tolerance: float = 0.1,
        max_candidates: int | None = None,
        permutations: int = 999,
        refilter: bool = False,
        alternative: Alternative = "two-sided",
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        check_choice(method, "method", ["getis", "griffith"])
        check_alternative(alternative)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        self.method, self.refilter = method, check_flag(refilter, "refilter")
        table, weights = self._complete(read_table(X, missing=missing), read_weights(w))
        check_linked(table, weights, "FilteredPCA")
        axes = self._fit(table, n_components, standardize, high, low, polarity)
        self.permutations = check_permutations(permutations, 3 * self.n_components)

        # The mean is taken from the part that holds it, so that the parts add up.
        rule = found = None
        if method == "getis":
            _getis.check_not_negative(table)
            spatial = _getis.spatial_part(table, weights.matrix)
        else:
            rule = EigenFilter.read(weights, tolerance, max_candidates)
            found = rule.candidates(runner) if refilter and permutations else None
            fits = _griffith.fit_variables(table, rule, runner, found)
            spatial = _griffith.patterns(table, fits)
        to_scores = self.loadings.to_numpy() / axes.scale[:, None]
        self.spatial_scores = pd.DataFrame(
            spatial @ to_scores, table.index, self.scores.columns
        )
        self.filtered_scores = self.scores - self.spatial_scores

        columns = unit_parts(self.scores.to_numpy(), self.spatial_scores.to_numpy())
        self.moran = moran_table(columns, weights.matrix, _PARTS)
        self.moran["p_norm"] = p_normal(self.moran["z_norm"].to_numpy(), alternative)
        if refilter:
            self.moran["p_norm"] = self.moran["p_norm"].mask(self._is_part())
        self.sim = self.p_sim = None
        if not permutations:
            return
        operator = moran_operator(weights.matrix)
        draws = operator, value_order(table.values), self.permutations, seed, runner
        if refilter:
            again = Refilter(
                axes.mean, to_scores, weights.matrix, operator, rule, found
            )
            self.sim = shuffled_rows(table.values, *draws).map(refiltered_forms, again)
        else:
            self.sim = permuted_forms(columns, *draws)
        tails = count_tails(self.moran["I"].to_numpy(), self.sim, scale=1.0)
        varied = np.isfinite(self.sim).sum(axis=0)
        self.moran["p_sim"] = p_from_counts(*tails, varied, alternative)
        self.p_sim = self.moran["p_sim"]

    def _is_part(self) -> np.ndarray:
        return self.moran.index.get_level_values("part") != "score"

    def _autocorrelation(self, w: Any) -> pd.DataFrame | None:
        return self.moran if w is None else super()._autocorrelation(w)

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's indicator, its scores, their two parts, and its rank."""
        parts = [
            self.filtered_scores.add_prefix("filtered_"),
            self.spatial_scores.add_prefix("spatial_"),
        ]
        return pd.concat([self.indicator, self.scores, *parts, self.ranks], axis=1)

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
        label = f"Score on {name}"
        return _maps.side_by_side(pd.DataFrame(panels), gdf, axes, label, self.dropped)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {
            "method": self.method,
            "refilter": self.refilter or None,
        }

    def _details(self) -> pd.DataFrame:
        shown = self.moran.astype(object)
        if not self.refilter:
            shown.loc[self._is_part(), "p_norm":] = "needs refilter=True"
        return shown
