"""Moran's I and the semivariance, band by band."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, check_number
from .._core.inference import Alternative, check_permutations, normal_test, p_value
from .._core.plotting import GREY, literal
from .._core.seeds import Seed
from .._core.values import Variable, read_variable
from ..bands._weighted_pairs import Decay
from ._band_sums import sum_differences
from ._comparison import BandStatistic, finish_by_band, overlay
from ._moran import Form, MoranByBand, shuffled_products
from ._study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Correlogram(BandStatistic):
    """Moran's I and the semivariance in each band.

    ``moran[k]`` is what ``esda.Moran(y, bands[k])`` gives, but no weights are built.

    Parameters
    ----------
    y : array-like of shape (n,)
        The variable. For several, use :meth:`by_column`.
    bands : bands, geometry, W, Graph, or list of W or Graph
        The partition of the pairs, as for :class:`SGI`.
    cumulative : bool, default False
        Whether each band includes the bands before it.
    transformation : {"r", "b", "o"}, default "r"
        Row-standardised, binary or original weights, in upper or lower case.
    permutations : int, default 0
        The number of shuffles for the test; 0 skips it.
    alternative : {"two-sided", "greater", "lesser", "directed"}, default "two-sided"
        About Moran's I, for both tests.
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
    moran : numpy.ndarray
        Moran's I in each band. It is NaN for an empty band, as are the figures below.
    expected : float
        Its null mean, -1 / (n - 1).
    semivariance : numpy.ndarray
        Half the mean squared difference of a band's pairs, by their weights if any.
    z_norm, p_norm : numpy.ndarray
        The test that assumes normal values.
    sim, p_sim : numpy.ndarray or None
        Moran's I in each permutation (rows), and each band's p-value.
    bands : sequence of W
        The bands that were used.

    Notes
    -----
    Time grows with n² times the permutations, and memory with n times the bands.
    About 20,000 units are practical with the test and 100,000 without.

    Examples
    --------
    >>> from spatial_indices import Correlogram, DistanceBands, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> old = italy["age_80_up"] / italy["pop_2022"]
    >>> Correlogram(old, DistanceBands(italy, step=100_000)).moran[:3].round(2)
    array([0.42, 0.27, 0.13])
    """

    moran: Floats
    expected: float
    semivariance: Floats
    z_norm: Floats
    p_norm: Floats
    sim: Floats | None
    p_sim: Floats | None
    cumulative: bool
    transformation: str
    _variance: float
    _kinds = ("moran", "semivariance")

    def __init__(
        self,
        y: Any,
        bands: Any,
        *,
        cumulative: bool = False,
        transformation: str = "r",
        permutations: int = 0,
        alternative: Alternative = "two-sided",
        decay: Decay | None = None,
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        self._fit(
            [self],
            [read_variable(y)],
            bands,
            cumulative=cumulative,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            decay=decay,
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
        cumulative = bool(options.pop("cumulative"))
        transformation = str(options.pop("transformation")).lower()
        check_choice(transformation, "transformation", ["r", "b", "o"])
        if transformation == "b" and options["decay"] is not None:
            raise ValueError('Binary weights have no `decay`: use transformation="o".')
        study = Study(variables, bands, **options)
        pairs = study.bands._pairs if transformation == "b" else study.pairs
        check_permutations(study.permutations, pairs.n_bands * len(variables))
        form = Form(cumulative, standardise=transformation == "r")
        moran = MoranByBand(pairs, study.z, form, study.runner)
        weight, squares, _ = sum_differences(
            pairs, study.bands.links, study.z, study.runner
        )
        if cumulative:
            weight, squares = weight.cumsum(), squares.cumsum(axis=1)
        semivariance = squares / np.where(weight > 0, 2 * weight, np.nan)
        sims = None
        if study.permutations:
            shared = pairs, moran.scale, cumulative
            sims = study.simulate(shuffled_products, *shared, most=64, whole_rows=True)

        for column, result in enumerate(results):
            study.describe(result, column)
            result.cumulative, result.transformation = cumulative, transformation
            result.moran, result.expected = moran.moran[column], -1 / (pairs.n - 1)
            result.semivariance = semivariance[column] * study.length[column] ** 2
            result._variance = study.length[column] ** 2 / (pairs.n - 1)
            result.z_norm, result.p_norm = normal_test(
                result.moran, result.expected, moran.variance, study.alternative
            )
            result.sim = result.p_sim = None
            if sims is not None:
                result.sim = moran.factor * sims[:, column]
                result.p_sim = p_value(result.moran, result.sim, study.alternative, 1.0)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the correlogram.

        Returns
        -------
        pandas.DataFrame
            A row for each band, with its ``lag``, ``threshold`` and own ``links``,
            ``moran``, ``semivariance``, ``z_norm``, ``p_norm`` and, after
            permutations, ``p_sim``.
        """
        return self.bands._frame(
            moran=self.moran,
            semivariance=self.semivariance,
            z_norm=self.z_norm,
            p_norm=self.p_norm,
            p_sim=self.p_sim,
        )

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["moran", "semivariance"] = "moran",
        alpha: float = 0.05,
    ) -> "Axes":
        """Draw Moran's I or the semivariance against distance.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"moran", "semivariance"}, default "moran"
            What to draw.
        alpha : float, default 0.05
            Bands whose I is significant at this level get a filled dot: by ``p_sim``
            after permutations, and otherwise by ``p_norm``.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import Correlogram, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ax = Correlogram(italy["age_80_up"] / italy["pop_2022"], italy).plot()
        """
        return overlay([self], ax, kind, alpha=alpha)

    def _draw(
        self,
        ax: "Axes",
        kind: str,
        style: dict[str, Any],
        alpha: float = 0.05,
        **_: Any,
    ) -> None:
        reach, name, color = self.bands._axis()[0], literal(self.name), style["color"]
        if kind == "semivariance":
            ax.plot(reach, self.semivariance, marker=".", label=name, **style)
            ax.axhline(self._variance, color=color, linewidth=0.8, zorder=1)
            return
        p = self.p_norm if self.p_sim is None else self.p_sim
        marked = p <= check_number(alpha, "alpha", above=0, below=1)
        dots: dict[str, Any] = {"marker": "o", "markersize": 5 if len(p) <= 40 else 3}
        ax.plot(reach, self.moran, markerfacecolor="white", label=name, **dots, **style)
        ax.plot(reach[marked], self.moran[marked], linestyle="", color=color, **dots)

    def _finish(self, ax: "Axes", kind: str, alpha: float = 0.05, **_: Any) -> None:
        scope = "up to" if self.cumulative else "in"
        style: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "zorder": 1}
        if kind == "semivariance":
            ax.plot([], [], label="Variance of all units", **style)
            ax.set_ylim(bottom=0)
            finish_by_band(ax, self.bands, f"Semivariance {scope} each band")
            return
        test = "p_norm" if self.p_sim is None else "p_sim"
        ax.plot([], [], "o", markersize=5, color=GREY, label=f"{test} ≤ {alpha:g}")
        ax.axhline(self.expected, label="No spatial pattern", **style)
        finish_by_band(ax, self.bands, f"Moran's I {scope} each band")

    def _summary(self) -> dict[str, Any]:
        return {
            "first_moran": self.moran[0],
            "cumulative": self.cumulative,
            "transformation": self.transformation,
            **self.bands._size(),
        }
