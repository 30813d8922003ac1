"""Moran's I, Geary's C and the semivariance, band by band."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, check_flag, check_number
from .._core.envelope import rank_envelope
from .._core.inference import Alternative, normal_test, p_value
from .._core.missing import Missing
from .._core.plotting import literal
from .._core.progress import Progress
from .._core.seeds import Seed
from .._core.values import Variable, read_variable
from ..bands._weighted_pairs import Decay
from ._comparison import BandStatistic
from ._correlogram_fit import CorrelogramFit, fit_correlogram
from ._plots import Line, NullBand, plot_by_band
from ._study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Correlogram(BandStatistic[CorrelogramFit]):
    """Moran's I, Geary's C and the semivariance in each band, with one test of all.

    ``moran[k]`` is what ``esda.Moran(y, bands[k])`` gives, and ``geary[k]`` what
    ``esda.Geary`` gives, but no weights are built.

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
        The number of shuffles for the tests; 0 skips them. Use 999 for ``p_global``.
    alternative : {"two-sided", "greater", "lesser", "directed"}, default "two-sided"
        About Moran's I in each band. The global test is always two-sided.
    decay : callable, optional
        Turns an array of distances, or of orders of contiguity, into weights.
    tolerance : float, optional
        The error in I and C to allow, such as 0.005, so that a grid can stand in for
        the pairs of distance bands. The farthest bands, with the last 1% of the pairs,
        need not meet it. Where it is quicker to be exact, the result is exact.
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
    moran, statistic : numpy.ndarray
        Moran's I in each band. It is NaN for an empty band, as are the figures below.
    expected : float
        Its null mean, -1 / (n - 1).
    geary : numpy.ndarray
        Geary's C in each band: 1 with no pattern, and less where pairs are alike.
    error : numpy.ndarray
        The estimated error of I and C on the grid of ``tolerance``; 0 where they are
        exact, and infinite for a band too near for the grid to see.
    semivariance : numpy.ndarray
        Half the mean squared difference of a band's pairs, by their weights if any.
    z_norm, p_norm : numpy.ndarray
        The test that assumes normal values.
    sim, p_sim : numpy.ndarray or None
        Moran's I in each permutation (rows), and each band's p-value.
    p_global : float or None
        The extreme rank length test of no pattern in any band. Report this one: among
        many bands, some ``p_sim`` is nearly always small.
    lower, upper : numpy.ndarray or None
        Its 95% envelope. ``moran`` leaves it somewhere just when ``p_global <= 0.05``.
    bands : sequence of W
        The bands that were used.
    n, n_bands : int
        The numbers of units and of bands.
    dropped : pandas.Index
        The rows that were left out.

    Notes
    -----
    Visiting every pair is practical up to about 20,000 units with the test, and
    100,000 without. Beyond that use ``tolerance``, unless the units stand on a lattice.
    There a shuffle costs one transform with ``transformation="b"``, and one for each
    band with ``"r"``.

    Examples
    --------
    >>> from spatial_indices import Correlogram, DistanceBands, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> old = italy["age_80_up"] / italy["pop_2022"]
    >>> Correlogram(old, DistanceBands(italy, step=100_000)).moran[:3].round(2)
    array([0.42, 0.27, 0.13])
    """

    moran: Floats
    statistic: Floats
    first_moran: float
    geary: Floats
    error: Floats
    expected: float
    semivariance: Floats
    z_norm: Floats
    p_norm: Floats
    sim: Floats | None
    p_sim: Floats | None
    p_global: float | None
    lower: Floats | None
    upper: Floats | None
    cumulative: bool
    transformation: str
    _kinds = ("moran", "geary", "semivariance")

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
        tolerance: float | None = None,
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        fit = self._fit(
            [read_variable(y, missing=missing)],
            bands,
            cumulative=cumulative,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            decay=decay,
            tolerance=tolerance,
            missing=missing,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )
        self._take(fit, 0)

    @classmethod
    def _fit(
        cls, variables: list[Variable], bands: Any, **options: Any
    ) -> CorrelogramFit:
        cumulative = check_flag(options.pop("cumulative"), "cumulative")
        transformation = str(options.pop("transformation")).lower()
        check_choice(transformation, "transformation", ["r", "b", "o"])
        if transformation == "b" and options["decay"] is not None:
            raise ValueError('Binary weights have no `decay`: use transformation="o".')
        return fit_correlogram(
            Study(variables, bands, **options), cumulative, transformation
        )

    def _take(self, fit: CorrelogramFit, column: int) -> None:
        self._describe(fit.study, column)
        self.cumulative, self.transformation = fit.cumulative, fit.transformation
        self.moran = self.statistic = fit.figures.moran[column]
        self.first_moran, self.expected = float(self.moran[0]), -1 / (self.n - 1)
        self.geary, self.error = fit.figures.geary[column], fit.error[column]
        squares = fit.study.length[column] ** 2
        self.semivariance = fit.semivariance[column] * squares
        self._variance, self._null_variance = (
            squares / (self.n - 1),
            fit.figures.variance,
        )
        self.z_norm, self.p_norm = normal_test(
            self.moran, self.expected, self._null_variance, self.alternative
        )
        self._geary_variance, self._rounding = fit.figures.geary_variance, fit.rounding
        self.sim = self.p_sim = self.p_global = self.lower = self.upper = None
        if fit.sim is not None:
            self.sim = fit.sim[:, column].copy()
            self.p_sim = p_value(self.moran, self.sim, self.alternative, fit.rounding)
            envelope = rank_envelope(self.moran, self.sim, 0.05, scale=fit.rounding)
            self.lower, self.upper, self.p_global = envelope[:3]

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the correlogram.

        Returns
        -------
        pandas.DataFrame
            A row for each band, with its ``lag``, ``threshold`` and own ``links``,
            ``moran``, ``semivariance``, ``z_norm``, ``p_norm`` and ``geary``. After
            permutations it has ``p_sim``, ``lower`` and ``upper``, and on a grid
            ``error``.
        """
        return self.bands._frame(
            moran=self.moran,
            semivariance=self.semivariance,
            z_norm=self.z_norm,
            p_norm=self.p_norm,
            p_sim=self.p_sim,
            lower=self.lower,
            upper=self.upper,
            geary=self.geary,
            error=self.error if (self.error > 0).any() else None,
        )

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["moran", "geary", "semivariance"] = "moran",
        alpha: float = 0.05,
    ) -> "Axes":
        """Draw Moran's I, Geary's C or the semivariance against distance.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"moran", "geary", "semivariance"}, default "moran"
            What to draw.
        alpha : float, default 0.05
            Bands whose I is significant at this level get a filled dot: by ``p_sim``
            after permutations, and otherwise by ``p_norm``. The shading is the global
            envelope at this level, or without permutations, and for Geary's C, each
            band's interval for normal values.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import Correlogram, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ax = Correlogram(italy["age_80_up"] / italy["pop_2022"], italy).plot()
        """
        check_choice(kind, "kind", self._kinds)
        return self._overlay([self], ax, kind, alpha=alpha)

    @classmethod
    def _overlay(
        cls,
        results: Sequence[Self],
        ax: "Axes | None",
        kind: str,
        alpha: float = 0.05,
        **_: Any,
    ) -> "Axes":
        first, alpha = results[0], check_number(alpha, "alpha", above=0, below=1)
        axis, lines = (
            first.bands._axis(),
            [result._line(kind, alpha) for result in results],
        )
        scope = "up to each band" if first.cumulative else "in each band"
        if kind == "semivariance":
            title = f"Semivariance {scope} (squared units)"
            return plot_by_band(axis, lines, title, ax, levels="Variance of all units")
        if kind == "geary":
            return plot_by_band(axis, lines, f"Geary's C {scope}", ax, neutral=1)
        test = "normal test" if first.sim is None else "permutation test"
        marks = f"p ≤ {alpha:g} for the band alone ({test})"
        title = f"Moran's I {scope}"
        return plot_by_band(axis, lines, title, ax, neutral=first.expected, marks=marks)

    def _line(self, kind: str, alpha: float) -> Line:
        name = literal(self.name)
        if kind == "semivariance":
            return Line(name, self.semivariance, level=self._variance)
        if kind == "geary":
            return Line(
                name, self.geary, NullBand.normal(1, self._geary_variance, alpha)
            )
        if self.p_sim is not None:
            null = NullBand.overall(self.moran, self.sim, alpha, self._rounding)
            label = f"{name}: global p = {self.p_global:.2g}"
            return Line(label, self.moran, null, self.p_sim <= alpha)
        null = NullBand.normal(self.expected, self._null_variance, alpha)
        return Line(name, self.moran, null, self.p_norm <= alpha)

    def _summary(self) -> dict[str, Any]:
        return self._figures("first_moran", "p_global", "cumulative", "transformation")
