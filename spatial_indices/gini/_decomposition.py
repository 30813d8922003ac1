"""Rey and Smith's decomposition of the Gini index, band by band."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.inference import Alternative, check_permutations, p_value
from .._core.plotting import GREY, literal
from .._core.seeds import Seed
from .._core.values import Variable, read_variable
from ._band_sums import shuffled_differences, sum_differences
from ._comparison import BandStatistic, finish_by_band, overlay
from ._study import Study, gini_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class GiniDecomposition(BandStatistic):
    """Split the Gini index between the pairs in each band and all other pairs.

    This is Rey and Smith's decomposition. With no spatial pattern, a band's part of
    the Gini is its share of the pairs; a smaller part says that its pairs are alike.

    Parameters
    ----------
    y : array-like of shape (n,)
        The variable, with no negative value. For several, use :meth:`by_column`.
    bands : bands, geometry, W, Graph, or list of W or Graph
        The partition of the pairs, as for :class:`SGI`. A pair counts once whatever
        its weight, so that the parts add up to the Gini.
    permutations : int, default 99
        The number of shuffles for the test; 0 skips it.
    alternative : {"two-sided", "greater", "lesser", "directed"}, default "two-sided"
        About ``neighbor``: ``"lesser"`` tests for a band's pairs being alike.
    seed : int, SeedSequence or Generator, optional
        Fixes the permutations.
    n_jobs : int, default -1
        The number of threads; -1 uses every core.
    progress : bool, optional
        Whether to show a progress bar; by default, once the work takes long.

    Attributes
    ----------
    gini : float
        The classical Gini index.
    neighbor, non_neighbor : numpy.ndarray
        For each band, the part of the Gini from its pairs, and from all others.
    share : numpy.ndarray
        Each band's share of the pairs.
    expected : numpy.ndarray
        The null mean of ``neighbor``: ``gini * share``.
    sim : numpy.ndarray or None
        ``neighbor`` in each permutation (rows).
    p_sim : numpy.ndarray or None
        Each band's p-value; NaN for an empty band.
    bands : sequence of W
        The bands that were used.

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
        permutations: int = 99,
        alternative: Alternative = "two-sided",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        self._fit(
            [self],
            [read_variable(y)],
            bands,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )

    @classmethod
    def _fit(
        cls,
        results: Sequence[Any],
        variables: Sequence[Variable],
        bands: Any,
        **options: Any,
    ) -> None:
        for variable in variables:
            variable.check_not_negative(
                "The Gini index needs values of zero or more; SGI and Correlogram "
                "take any."
            )
        study = Study(variables, bands, **options)
        pairs, links = study.bands._pairs, study.bands.links
        check_permutations(study.permutations, len(links) * len(variables))
        sums = sum_differences(pairs, links, study.z, study.runner, squared=False)
        sims = None
        if study.permutations:
            sims = study.simulate(shuffled_differences, pairs, most=128)
        for column, result in enumerate(results):
            study.describe(result, column)
            result.gini = gini_index(variables[column].values)
            to_gini = result.gini / sums.differences[column].sum()
            result.neighbor = to_gini * sums.differences[column]
            result.non_neighbor = result.gini - result.neighbor
            result.share = links / links.sum()
            result.expected = result.gini * result.share
            result.sim = result.p_sim = None
            if sims is not None:
                result.sim = to_gini * sims[:, column]
                tested = np.where(links > 0, result.neighbor, np.nan)
                result.p_sim = p_value(tested, result.sim, study.alternative)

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
            the neighbour part over its null mean, which shows the pattern.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import GiniDecomposition, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ax = GiniDecomposition(italy["pop_2022"], italy, seed=0).plot()
        """
        return overlay([self], ax, kind)

    def _draw(self, ax: "Axes", kind: str, style: dict[str, Any], **_: Any) -> None:
        reach, name = self.bands._axis()[0], literal(self.name)
        if kind == "ratio":
            ratio = self.neighbor / np.where(self.share > 0, self.expected, np.nan)
            ax.plot(reach, ratio, marker=".", label=name, **style)
            return
        color = style["color"]
        ax.axhline(
            self.gini, color=color, lw=0.8, label=f"{name}: Gini {self.gini:.3f}"
        )
        ax.plot(reach, self.non_neighbor, "--", color=color, label="    Other pairs")
        ax.plot(reach, self.neighbor, ".-", color=color, label="    Pairs in the band")

    def _finish(self, ax: "Axes", kind: str, **_: Any) -> None:
        if kind == "ratio":
            ax.axhline(1, color=GREY, lw=0.8, zorder=1, label="No spatial pattern")
            finish_by_band(ax, self.bands, "Part of the Gini over its null mean")
        else:
            ax.set_ylim(bottom=0)
            finish_by_band(ax, self.bands, "Part of the Gini index")

    def _summary(self) -> dict[str, Any]:
        return {
            "gini": self.gini,
            "first_neighbor": self.neighbor[0],
            "first_expected": self.expected[0],
            **self.bands._size(),
        }
