"""The local Spatial Gini Index."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.by_unit import Layer, UnitResult
from .._core.checks import check_choice, check_flag, check_number
from .._core.inference import Alternative, adjust_fdr, p_from_counts
from .._core.missing import Missing
from .._core.plotting import BLUE, LIGHT, ORANGE
from .._core.progress import Progress
from .._core.seeds import Seed
from .._core.values import read_variable
from ..bands._weighted_pairs import Decay
from ._comparison import OnBands
from ._curve import walk_curve
from ._local_sums import count_shuffles, sum_by_unit
from ._paths import check_walk
from ._plots import plot_units
from ._study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_READINGS = {
    "Differences lie far away": BLUE,
    "Differences lie nearby": ORANGE,
    "Not significant": LIGHT,
}
_PATTERNS = ["Like near units", "Unlike near units", "Not significant"]
_LABELS = {
    "contribution": "Contribution to SGI",
    "local_sgi": "Local SGI",
    "expected": "Local SGI with no spatial pattern",
    "p_sim": "p-value",
    "p_fdr": "p-value adjusted for false discoveries",
}


class SGI_Local(OnBands, UnitResult):
    """Each unit's part in the Spatial Gini Index, with a test for each.

    A unit's local index is the mean rank, from 0 for the nearest pairs to 1 for the
    farthest, at which its squared differences from the others lie. It exceeds
    ``expected`` when the values most unlike its own lie far away, and falls short when
    they lie nearby. That need not make the unit an outlier: an ordinary unit beside an
    extreme one falls short too.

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
    missing : {"raise", "drop"}, default "raise"
        With "drop", rows with a gap are left out, and the bands are built again from
        the other units by the same rule.
    seed : int, SeedSequence or Generator, optional
        Fixes the permutations.
    n_jobs : int, default -1
        The number of threads; -1 uses every core.
    progress : bool or callable, optional
        Whether to show a progress bar; by default, once the work takes long.

    Attributes
    ----------
    sgi : float
        The global index.
    contributions : pandas.Series
        Each unit's part of it. They sum to ``sgi``.
    local_sgi, statistic : pandas.Series
        The local index; NaN for a unit whose weighted differences are all zero.
    expected : pandas.Series or None
        Its null mean, which is larger on the rim of the map. None for weights that
        are not binary.
    p_sim : pandas.Series or None
        The p-value of the conditional permutation test.
    p_fdr : pandas.Series or None
        ``p_sim`` adjusted for the false discovery rate, by Benjamini and Hochberg.
    n_significant : int or None
        The units with ``p_sim <= 0.05``.
    bands : sequence of W
        The bands that were used.
    n, n_bands : int
        The numbers of units and of bands.
    dropped : pandas.Index
        The rows that were left out.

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
    >>> local.to_frame().loc["Savona", "reading"]
    'Differences lie far away'
    """

    _layer_options = ("alpha", "fdr")

    def __init__(
        self,
        y: Any,
        bands: Any,
        *,
        permutations: int = 999,
        alternative: Alternative = "two-sided",
        decay: Decay | None = None,
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        study = Study(
            [read_variable(y, missing=missing)],
            bands,
            permutations=permutations,
            alternative=alternative,
            decay=decay,
            missing=missing,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )
        self._describe(study, 0)
        check_walk(
            study,
            250 + 4 * study.permutations,
            "Only SGI and Correlogram have another way, with `tolerance=`.",
        )
        self._order = study.order

        def labelled(values: np.ndarray, name: str) -> pd.Series:
            return pd.Series(values[study.order], index=study.index, name=name)

        pairs, rank = (
            self.bands._weighted_pairs(study.decay),
            walk_curve(study).form.rank,
        )
        ranked, total, ranks = sum_by_unit(study, pairs, rank)
        ratio = ranked / np.where(total > 0, total, np.nan)
        self.contributions = labelled(
            (ranked + total / 2) / total.sum(), "contribution"
        )
        self.sgi = float(self.contributions.sum())
        self.local_sgi = self.statistic = labelled(0.5 + ratio, "local_sgi")
        self.expected: pd.Series | None = None
        if not pairs.weighted:
            self.expected = labelled(0.5 + ranks / (len(ranks) - 1), "expected")
        self.p_sim: pd.Series | None = None
        self.p_fdr: pd.Series | None = None
        self.n_significant: int | None = None
        if study.permutations:
            above, below = count_shuffles(study, pairs, rank, ratio)
            p = p_from_counts(above, below, study.permutations, alternative)
            self.p_sim, self.p_fdr = (
                labelled(p, "p_sim"),
                labelled(adjust_fdr(p), "p_fdr"),
            )
            self.n_significant = int((p <= 0.05).sum())
            self._high = (above < below)[study.order]

    def to_frame(self, *, alpha: float = 0.05, fdr: bool = False) -> pd.DataFrame:
        """Tabulate the units.

        Parameters
        ----------
        alpha : float, default 0.05
            The level at which a unit's ``reading`` is significant.
        fdr : bool, default False
            Whether to judge by ``p_fdr``, so that ``alpha`` is a false discovery rate.

        Returns
        -------
        pandas.DataFrame
            A row for each unit, with its ``contribution``, ``local_sgi`` and
            ``expected``, and after permutations ``p_sim``, ``p_fdr`` and ``reading``,
            which says where a significant unit's differences lie. ``pattern`` holds the
            same classes under shorter but looser names: "Like near units" for far away,
            and "Unlike near units" for nearby.
        """
        check_number(alpha, "alpha", above=0, below=1)
        fdr = check_flag(fdr, "fdr")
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
            frame["pattern"] = pd.Categorical.from_codes(codes, _PATTERNS)
            frame["reading"] = pd.Categorical.from_codes(codes, list(_READINGS))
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

        :meth:`plot_map` and :meth:`explore` take ``alpha`` and ``fdr`` too.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        gdf : geopandas.GeoDataFrame, optional
            The units' geometry. Distance bands have their own.
        column : str, optional
            A column of :meth:`to_frame`: by default ``"reading"``, or ``"local_sgi"``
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
        layer = self._layer(column, alpha=alpha, fdr=fdr)
        if gdf is None and layer.shapes is None:
            return plot_units(layer.frame, _READINGS, self.name, ax)
        return self.plot_map(gdf, column, ax, alpha=alpha, fdr=fdr)

    def _layer(self, column: Any, alpha: float = 0.05, fdr: bool = False) -> Layer:
        frame = self.to_frame(alpha=alpha, fdr=fdr)
        column = column or ("local_sgi" if self.p_sim is None else "reading")
        check_choice(column, "column", list(frame.columns))
        frame = frame.drop(columns="pattern", errors="ignore")
        if (shapes := self.bands._shapes(None)) is not None:
            shapes = shapes.iloc[self._order].set_axis(frame.index)
        title = f"Local SGI of {self.name}"
        if column in _LABELS:
            return Layer(frame, column, _LABELS[column], title, shapes=shapes)
        level = f"a false discovery rate of {alpha:g}" if fdr else f"p ≤ {alpha:g}"
        return Layer(
            frame,
            "reading",
            f"Tested at {level}",
            title,
            _READINGS,
            shapes=shapes,
        )

    def _summary(self) -> dict[str, Any]:
        return self._figures("sgi", "n_significant")

    def _details(self) -> pd.DataFrame:
        return self.to_frame().drop(columns="pattern", errors="ignore")
