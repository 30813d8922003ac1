"""The local Spatial Gini Index."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.checks import check_choice, check_number
from .._core.display import Result
from .._core.inference import Alternative, adjust_fdr, p_from_counts
from .._core.maps import explore_map, plot_map
from .._core.plotting import BLUE, GREY, LIGHT, ORANGE, get_axes, literal
from .._core.seeds import Seed
from .._core.values import read_variable
from ..bands._base import Bands
from ..bands._weighted_pairs import Decay
from ._curve import trace_curve
from ._local_sums import count_shuffles, sum_by_unit
from ._study import Study

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

_PATTERNS = {
    "Like near units": BLUE,
    "Unlike near units": ORANGE,
    "Not significant": LIGHT,
}


class SGI_Local(Result):
    """Each unit's part in the Spatial Gini Index, with a test for each.

    A unit's local index is the mean rank, from 0 for the nearest pairs to 1 for the
    farthest, at which its squared differences from the others lie. It exceeds
    ``expected`` when the unit is like near units and unlike far ones.

    Parameters
    ----------
    y : array-like of shape (n,)
        The variable.
    bands : bands, geometry, W, Graph, or list of W or Graph
        The partition of the pairs, as for :class:`SGI`.
    permutations : int, default 999
        The number of shuffles of the other units' values; 0 skips the test.
    alternative : {"two-sided", "greater", "lesser", "directed"}, default "two-sided"
        ``"greater"`` tests for a unit being like those near it.
    decay : callable, optional
        Turns an array of distances, or of orders of contiguity, into weights.
    seed : int, SeedSequence or Generator, optional
        Fixes the permutations.
    n_jobs : int, default -1
        The number of threads; -1 uses every core.
    progress : bool, optional
        Whether to show a progress bar; by default, once the work takes long.

    Attributes
    ----------
    sgi : float
        The global index.
    contributions : pandas.Series
        Each unit's part of it. They sum to ``sgi``.
    local_sgi : pandas.Series
        The local index; NaN for a unit whose weighted differences are all zero.
    expected : pandas.Series or None
        Its null mean, which is larger on the rim of the map. None for weights that
        are not binary.
    p_sim : pandas.Series or None
        The p-value of the conditional permutation test.
    p_fdr : pandas.Series or None
        ``p_sim`` adjusted for the false discovery rate, by Benjamini and Hochberg.
    bands : sequence of W
        The bands that were used.

    Notes
    -----
    Every unit is compared with all the others, so neighbouring tests are strongly
    dependent: read a significant region as one finding.

    Time grows with n² times the permutations, and memory with n. About 30,000 units
    are practical with the test.

    Examples
    --------
    >>> from spatial_indices import SGI_Local, datasets
    >>> italy = datasets.load_italy_provinces().set_index("name")
    >>> local = SGI_Local(italy["age_80_up"] / italy["pop_2022"], italy, seed=0)
    >>> round(float(local.contributions.sum()), 3)
    0.563
    >>> local.to_frame().loc["Savona", "pattern"]
    'Like near units'
    """

    name: Hashable
    bands: Bands

    def __init__(
        self,
        y: Any,
        bands: Any,
        *,
        permutations: int = 999,
        alternative: Alternative = "two-sided",
        decay: Decay | None = None,
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        study = Study(
            [read_variable(y)],
            bands,
            permutations=permutations,
            alternative=alternative,
            decay=decay,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )
        study.describe(self, 0)
        self._order = study.order

        def labelled(values: np.ndarray, name: str) -> pd.Series:
            return pd.Series(values[study.order], index=study.index, name=name)

        rank = trace_curve(study).rank
        ranked, total, ranks = sum_by_unit(study, rank)
        ratio = ranked / np.where(total > 0, total, np.nan)
        self.contributions = labelled(
            (ranked + total / 2) / total.sum(), "contribution"
        )
        self.sgi = float(self.contributions.sum())
        self.local_sgi = labelled(0.5 + ratio, "local_sgi")
        self.expected: pd.Series | None = None
        if not study.pairs.weighted:
            self.expected = labelled(0.5 + ranks / (len(ranks) - 1), "expected")
        self.p_sim: pd.Series | None = None
        self.p_fdr: pd.Series | None = None
        if study.permutations:
            above, below = count_shuffles(study, rank, ratio)
            p = p_from_counts(above, below, study.permutations, alternative)
            self.p_sim, self.p_fdr = (
                labelled(p, "p_sim"),
                labelled(adjust_fdr(p), "p_fdr"),
            )
            self._high = (above < below)[study.order]

    def to_frame(self, *, alpha: float = 0.05, fdr: bool = False) -> pd.DataFrame:
        """Tabulate the units.

        Parameters
        ----------
        alpha : float, default 0.05
            The level at which a unit's ``pattern`` is significant.
        fdr : bool, default False
            Whether to judge by ``p_fdr``, so that ``alpha`` is a false discovery rate.

        Returns
        -------
        pandas.DataFrame
            A row for each unit, with its ``contribution``, ``local_sgi`` and
            ``expected``, and after permutations ``p_sim``, ``p_fdr`` and ``pattern``.
        """
        check_number(alpha, "alpha", above=0, below=1)
        columns = (
            self.contributions,
            self.local_sgi,
            self.expected,
            self.p_sim,
            self.p_fdr,
        )
        frame = pd.concat([column for column in columns if column is not None], axis=1)
        if self.p_sim is not None:
            significant = frame["p_fdr" if fdr else "p_sim"] <= alpha
            codes = np.where(significant, 1 - self._high, 2)
            frame["pattern"] = pd.Categorical.from_codes(codes, list(_PATTERNS))
        return frame

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        gdf: Any = None,
        column: str | None = None,
        alpha: float = 0.05,
        fdr: bool = False,
    ) -> "Axes":
        """Map the units. Without any geometry, draw index against contribution.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        gdf : geopandas.GeoDataFrame, optional
            The units' geometry. Distance bands have their own.
        column : str, optional
            A column of :meth:`to_frame`: by default ``"pattern"``, or ``"local_sgi"``
            without permutations.
        alpha : float, default 0.05
            The level of significance.
        fdr : bool, default False
            Whether ``alpha`` is a false discovery rate.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import SGI_Local, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ax = SGI_Local(italy["pop_2022"], italy, seed=0).plot(fdr=True)
        """
        from matplotlib.colors import ListedColormap

        frame, column, gdf = self._to_map(gdf, column, alpha, fdr)
        if gdf is None:
            ax = get_axes(ax)
            groups = frame.groupby("pattern") if "pattern" in frame else [(None, frame)]
            for label, units in groups:
                color = _PATTERNS.get(str(label), GREY)
                ax.scatter(
                    "contribution", "local_sgi", 12, color, data=units, label=label
                )
            ax.set(
                xlabel="Contribution to SGI",
                ylabel="Local SGI",
                title=literal(self.name),
            )
            if "pattern" in frame:
                ax.legend(frameon=False)
            return ax
        if column != "pattern":
            return plot_map(frame[column].rename(f"{self.name}: {column}"), gdf, ax)
        level = f"false discovery rate {alpha:g}" if fdr else f"p ≤ {alpha:g}"
        values = frame[column].rename(f"Local SGI of {self.name} ({level})")
        return plot_map(values, gdf, ax, cmap=ListedColormap(list(_PATTERNS.values())))

    def explore(
        self,
        gdf: Any = None,
        column: str | None = None,
        *,
        alpha: float = 0.05,
        fdr: bool = False,
        **options: Any,
    ) -> "folium.Map":
        """Draw a web map, with each unit's figures in a tooltip.

        Parameters
        ----------
        gdf : geopandas.GeoDataFrame, optional
            The units' geometry. Distance bands have their own.
        column, alpha, fdr
            As in :meth:`plot`.
        **options
            Passed to :meth:`geopandas.GeoDataFrame.explore`.

        Returns
        -------
        folium.Map

        Examples
        --------
        >>> from spatial_indices import SGI_Local, datasets
        >>> italy = datasets.load_italy_provinces().set_index("name")
        >>> web_map = SGI_Local(italy["pop_2022"], italy, seed=0).explore(italy)
        """
        frame, column, gdf = self._to_map(gdf, column, alpha, fdr)
        if gdf is None:
            raise ValueError("These bands have no geometry: call `explore(gdf)`.")
        colors = {"cmap": list(_PATTERNS.values())} if column == "pattern" else {}
        return explore_map(frame, gdf, column, **(colors | options))

    def _to_map(
        self, gdf: Any, column: str | None, alpha: float, fdr: bool
    ) -> tuple[pd.DataFrame, str, Any]:
        frame = self.to_frame(alpha=alpha, fdr=fdr)
        column = column or ("local_sgi" if self.p_sim is None else "pattern")
        check_choice(column, "column", list(frame.columns))
        if gdf is None and (shapes := self.bands._shapes(None)) is not None:
            gdf = shapes.iloc[self._order].set_axis(frame.index)
        return frame, column, gdf

    def _summary(self) -> dict[str, Any]:
        found = None if self.p_sim is None else int((self.p_sim <= 0.05).sum())
        return {
            "sgi": self.sgi,
            "significant_at_5_percent": found,
            **self.bands._size(),
        }

    def _details(self) -> pd.DataFrame:
        return self.to_frame()
