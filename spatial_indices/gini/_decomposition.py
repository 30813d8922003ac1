"""Rey and Smith's decomposition of the Gini index, band by band."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice
from .._core.inference import Alternative, check_permutations, p_value
from .._core.missing import Missing
from .._core.plotting import literal
from .._core.progress import Progress
from .._core.seeds import Seed
from .._core.values import Variable, read_variable
from ..bands._weighted_pairs import WeightedPairs
from ._band_sums import BandSums, sum_differences, sum_many
from ._comparison import BandStatistic
from ._paths import check_walk
from ._plots import Line, NullBand, plot_by_band, plot_parts
from ._shuffles import NullKind
from ._study import Study, gini_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _PartsFit(NamedTuple):
    study: Study
    sums: BandSums
    sim: Floats | None


class GiniDecomposition(BandStatistic[_PartsFit]):
    """Split the Gini index between the pairs in each band and all other pairs.

    This is Rey and Smith's decomposition. With no spatial pattern, a band's part of
    the Gini is its share of the pairs; a smaller part says that its pairs are alike.

    Parameters
    ----------
    y : array-like of shape (n,)
        The variable, with no negative value. For several, use :meth:`by_column`.
    bands : bands, geometry, W, Graph, or list of W or Graph
        The partition of the pairs, as for :class:`SGI`. Weights in the bands play no
        part, so that the parts add up to the Gini.
    population : array-like of shape (n,), optional
        The people in each unit. A pair then weighs the product of its two populations,
        so that the result is that of people and not of places.
    null : {"permutation", "stratified"}, default "permutation"
        Whether values are shuffled among all places, or among places of like
        ``population``. Use the second for rates, which vary more in small places.
    permutations : int, default 99
        The number of shuffles for the test; 0 skips it.
    alternative : {"two-sided", "greater", "lesser", "directed"}, default "two-sided"
        About ``neighbor``: ``"lesser"`` tests for a band's pairs being alike.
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
    gini : float
        The classical Gini index, weighted by any ``population``.
    neighbor, non_neighbor : numpy.ndarray
        For each band, the part of the Gini from its pairs, and from all others.
    statistic : numpy.ndarray
        The same as ``neighbor``.
    share : numpy.ndarray
        Each band's share of the pairs, of places or of people.
    expected : numpy.ndarray
        The null mean of ``neighbor``: ``gini * share``.
    sim : numpy.ndarray or None
        ``neighbor`` in each permutation (rows). With a population a shuffle changes the
        Gini too, so its parts are scaled to add up to the observed one.
    p_sim : numpy.ndarray or None
        Each band's p-value; NaN for an empty band.
    bands : sequence of W
        The bands that were used.
    n, n_bands : int
        The numbers of units and of bands.
    dropped : pandas.Index
        The rows that were left out.

    Notes
    -----
    Time grows with n² times the permutations, and memory with n. About 50,000 units
    are practical with the test and 200,000 without.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> from spatial_indices import GiniDecomposition
    >>> parts = GiniDecomposition([1, 2, 3, 10], [lat2W(1, 4)], seed=0)
    >>> parts.to_frame()[["share", "neighbor", "non_neighbor"]]
          share  neighbor  non_neighbor
    band
    0       0.5  0.140625      0.296875
    1       0.5  0.296875      0.140625
    """

    gini: float
    neighbor: Floats
    non_neighbor: Floats
    statistic: Floats
    first_neighbor: float
    first_expected: float
    null: str
    share: Floats
    expected: Floats
    sim: Floats | None
    p_sim: Floats | None
    _kinds = ("parts", "ratio")

    def __init__(
        self,
        y: Any,
        bands: Any,
        *,
        population: Any = None,
        null: NullKind = "permutation",
        permutations: int = 99,
        alternative: Alternative = "two-sided",
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        fit = self._fit(
            [read_variable(y, missing=missing)],
            bands,
            population=population,
            null=null,
            permutations=permutations,
            alternative=alternative,
            missing=missing,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )
        self._take(fit, 0)

    @classmethod
    def _fit(cls, variables: list[Variable], bands: Any, **options: Any) -> _PartsFit:
        for variable in variables:
            variable.check_not_negative(
                "The Gini index needs values of zero or more; SGI and Correlogram "
                "take any."
            )
        study = Study(variables, bands, **options)
        pairs, links = study.bands._pairs, study.bands.links
        if study.population is not None:
            pairs = WeightedPairs(
                pairs, None, None, study.index.to_numpy(), study.population
            )
        check_permutations(study.permutations, len(links) * len(variables))
        check_walk(
            study,
            (40 + 3 * study.permutations) * len(variables),
            "Only SGI and Correlogram have another way, with `tolerance=`.",
        )
        sums = sum_differences(pairs, links, study.z, study.runner, squared=False)
        sim = (
            study.sweep(sum_many, pairs, False, most=128)
            if study.permutations
            else None
        )
        return _PartsFit(study, sums, sim)

    def _take(self, fit: _PartsFit, column: int) -> None:
        study, sums, sim = fit
        self._describe(study, column)
        self.null = study.null
        self.gini = gini_index(study.values[:, column], study.population)
        self.neighbor = self.statistic = self._parts(sums.differences[column])
        self.non_neighbor = self.gini - self.neighbor
        self.share = sums.weight / sums.weight.sum()
        self.expected = self.gini * self.share
        self.first_neighbor = float(self.neighbor[0])
        self.first_expected = float(self.expected[0])
        self.sim = self.p_sim = None
        if sim is not None:
            self.sim = self._parts(sim[:, column])
            tested = np.where(self.share > 0, self.neighbor, np.nan)
            self.p_sim = p_value(tested, self.sim, self.alternative)

    def _parts(self, differences: Floats) -> Floats:
        return self.gini * differences / differences.sum(axis=-1, keepdims=True)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the parts.

        Returns
        -------
        pandas.DataFrame
            A row for each band, with its ``lag``, ``threshold``, ``links`` and
            ``share`` of pairs, ``neighbor``, ``non_neighbor``, ``expected`` and, after
            permutations, ``p_sim``.
        """
        return self.bands._frame(
            share=self.share,
            neighbor=self.neighbor,
            non_neighbor=self.non_neighbor,
            expected=self.expected,
            p_sim=self.p_sim,
        )

    def plot(
        self, ax: "Axes | None" = None, *, kind: Literal["parts", "ratio"] = "parts"
    ) -> "Axes":
        """Draw the parts of the Gini index against distance.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"parts", "ratio"}, default "parts"
            The two parts and their sum, which mostly follow the size of each band; or
            the neighbour part over its null mean, which shows the pattern. After
            permutations, the shading is the global envelope of the shuffles.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import GiniDecomposition, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ax = GiniDecomposition(italy["pop_2022"], italy, seed=0).plot()
        """
        check_choice(kind, "kind", self._kinds)
        return self._overlay([self], ax, kind)

    @classmethod
    def _overlay(
        cls, results: Sequence[Self], ax: "Axes | None", kind: str, **_: Any
    ) -> "Axes":
        axis, lines = (
            results[0].bands._axis(),
            [result._line(kind) for result in results],
        )
        if kind == "parts":
            return plot_parts(axis, lines, ax)
        return plot_by_band(
            axis, lines, "Part of the Gini over its null mean", ax, neutral=1
        )

    def _line(self, kind: str) -> Line:
        name = literal(self.name)
        if kind == "parts":
            null = NullBand.overall(self.neighbor, self.sim)
            return Line(
                f"{name}: Gini {self.gini:.3f}", self.neighbor, null, level=self.gini
            )
        expected = np.where(self.share > 0, self.expected, np.nan)
        ratio, sim = (
            self.neighbor / expected,
            None if self.sim is None else self.sim / expected,
        )
        return Line(name, ratio, NullBand.overall(ratio, sim))

    def _summary(self) -> dict[str, Any]:
        return self._figures("gini", "first_neighbor", "first_expected")
