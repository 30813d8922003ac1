"""The Spatial Gini Index."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice
from .._core.inference import Alternative, normal_test, p_value, z_score
from .._core.missing import Missing
from .._core.plotting import literal, plot_null
from .._core.progress import Progress
from .._core.seeds import Seed
from .._core.values import Variable, read_variable
from ..bands._weighted_pairs import Decay
from ._change import SGIChange
from ._change_inputs import read_periods
from ._change_series import SGISeries
from ._comparison import BandStatistic
from ._curve import Curve, NullMoments, angles, null_curves, trace_curve
from ._form import Measured
from ._plots import MOST_SHADED, Line, NullBand, plot_by_band, plot_lorenz
from ._shuffles import NullKind
from ._study import Study, gini_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = [
    "sgi",
    "gini",
    "position",
    "association",
    "z_rand",
    "p_rand",
    "z_sim",
    "p_sim",
]


class _IndexFit(NamedTuple):
    study: Study
    curve: Curve
    moments: NullMoments | None
    sim: Floats | None


class SGI(BandStatistic[_IndexFit]):
    """The Spatial Gini Index of Benassi, Mucciardi and Pirrotta.

    It is the area above the curve of the cumulative share of squared differences
    against the cumulative share of pairs, taken from near to far. It is one half with
    no spatial pattern, more when near units are alike, and less when they differ.

    Parameters
    ----------
    y : array-like of shape (n,)
        The variable. For several, use :meth:`by_column`.
    bands : bands, geometry, W, Graph, or list of W or Graph
        The partition of the pairs. Geometry gets MaxMin bands, and one ``W`` its
        orders of contiguity. Pairs that a list leaves out form a last band.
    population : array-like of shape (n,), optional
        The people in each unit. A pair then weighs the product of its two populations,
        so that the result is that of people and not of places.
    null : {"permutation", "stratified"}, default "permutation"
        Whether values are shuffled among all places, or among places of like
        ``population``. Use the second for rates, which vary more in small places.
    permutations : int, default 999
        The number of shuffles for the test; 0 skips it.
    alternative : {"two-sided", "greater", "lesser", "directed"}, default "two-sided"
        ``"greater"`` tests for near units being alike. ``"directed"`` is esda's
        smaller tail, not doubled.
    decay : callable, optional
        Turns an array of distances, or of orders of contiguity, into weights.
    tolerance : float, optional
        The error in SGI to allow, such as 1e-4, so that a grid can stand in for the
        pairs of distance bands. That takes a million units. Where it is quicker to be
        exact, as on a lattice or with few units, the result is exact.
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
    sgi, statistic : float
        The index, between 0 and 1.
    error : float
        Its estimated error on the grid of ``tolerance``; 0 where it is exact.
    gini : float
        The Gini index, weighted by any ``population``; NaN if a value is negative.
    J, V : numpy.ndarray
        The cumulative shares of links and of squared differences, by band.
    angle : numpy.ndarray
        ``arctan(V / J)`` in degrees; under 45 where near units are alike.
    position, association : float or None
        The parts of ``sgi - 0.5``. ``position`` is positive when extreme values lie on
        the rim of the map; only ``association`` is autocorrelation.
    expected, variance_rand, z_rand, p_rand : float or None
        The exact null moments and the normal test. These and the two parts are None
        with a population, or with weights that are not binary.
    sim : numpy.ndarray or None
        The index in each permutation.
    p_sim, z_sim : float or None
        The permutation test. Prefer it to ``p_rand`` for skewed values.
    bands : sequence of W
        The bands that were used.
    n, n_bands : int
        The numbers of units and of bands.
    dropped : pandas.Index
        The rows that were left out.

    Notes
    -----
    A few very large values can decide the index through ``position``. Use logarithms
    or ranks to ask about autocorrelation.

    Visiting every pair is practical up to about 50,000 units with the test, and
    200,000 without. Beyond that use ``tolerance``, unless the units stand on a lattice.

    Examples
    --------
    >>> from spatial_indices import SGI, DistanceBands, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> old = italy["age_80_up"] / italy["pop_2022"]
    >>> result = SGI(old, DistanceBands(italy), seed=0)
    >>> round(result.sgi, 3), result.p_sim
    (0.563, 0.002)
    """

    sgi: float
    statistic: float
    error: float
    null: str
    gini: float
    J: Floats
    V: Floats
    angle: Floats
    position: float | None
    association: float | None
    expected: float | None
    variance_rand: float | None
    z_rand: float | None
    p_rand: float | None
    sim: Floats | None
    p_sim: float | None
    z_sim: float | None
    _kinds = ("lorenz", "angle")

    def __init__(
        self,
        y: Any,
        bands: Any,
        *,
        population: Any = None,
        null: NullKind = "permutation",
        permutations: int = 999,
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
            population=population,
            null=null,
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
    def _fit(cls, variables: list[Variable], bands: Any, **options: Any) -> _IndexFit:
        study = Study(variables, bands, **options)
        curve = trace_curve(study)
        moments = NullMoments(curve, study.runner) if curve.form.binary else None
        sim = curve.form.shuffled(study, curve.sgi) if study.permutations else None
        return _IndexFit(study, curve, moments, sim)

    def _take(self, fit: _IndexFit, column: int) -> None:
        study, curve, moments, sim = fit
        self._describe(study, column)
        values, z = study.values[:, column].copy(), study.z[:, column]
        self.null, self._strata = study.null, study.shuffle.strata
        self.sgi = self.statistic = float(curve.sgi[column])
        self.error = float(curve.error[column])
        self.gini = gini_index(values, study.population)
        self.J, self.V = curve.form.J.copy(), curve.V[column]
        self.angle = angles(self.J, self.V)
        self._measured = Measured(
            self.name,
            values,
            self.bands,
            curve.form,
            self.sgi,
            self.J,
            self.V,
            study.seed,
            study.runner,
            study.decay,
            study.tolerance,
        )

        self.position = self.association = self.expected = None
        self.variance_rand = self.z_rand = self.p_rand = None
        if moments is not None:
            self.expected, self.variance_rand = 0.5, moments.variance(z)
            self.position = moments.position(z)
            self.association = self.sgi - 0.5 - self.position
            self.z_rand, self.p_rand = normal_test(
                self.sgi, 0.5, self.variance_rand, self.alternative
            )
        self.sim = self.p_sim = self.z_sim = None
        if sim is not None:
            self.sim = sim[:, column].copy()
            self.p_sim = p_value(self.sgi, self.sim, self.alternative, scale=1.0)
            self.z_sim = z_score(self.sgi, self.sim.mean(), self.sim.std())

    def compare(
        self,
        other: "SGI",
        *,
        permutations: int = 999,
        alternative: Alternative = "two-sided",
        seed: Seed = None,
    ) -> SGIChange:
        """Test whether another year, or another group, has a different index.

        The null is that the two standardised variables could have been swapped. It
        allows for changes that neighbours share, and that are larger in some places.

        Parameters
        ----------
        other : SGI
            A result on the same units, with the same bands and ``decay``. If a few
            units are in only one of the two, both are computed again without them.
        permutations : int, default 999
            The number of draws from the null; 0 skips the test.
        alternative : {"two-sided", "greater", "lesser", "directed"}
            ``"greater"`` tests for ``other`` having the larger index.
        seed : int, SeedSequence or Generator, optional
            Fixes the draws; by default, this result's own seed does.

        Returns
        -------
        spatial_indices.gini.SGIChange
            With ``difference`` (``other`` less this), ``sim`` and ``p_sim``.

        Examples
        --------
        >>> from spatial_indices import SGI, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> before = SGI(italy["pop_2022"], italy, seed=0)
        >>> change = before.compare(SGI(italy["pop_2023"], italy))
        >>> round(change.difference, 4), change.p_sim < 0.05
        (-0.0002, True)
        """
        if not isinstance(other, SGI):
            raise TypeError(
                f"`other` must be a result of SGI, not {type(other).__name__}. For new "
                "values `y`, pass `SGI(y, bands)`."
            )
        return SGIChange(
            self._measured,
            other._measured,
            self.dropped.append(other.dropped).unique(),
            permutations=permutations,
            alternative=alternative,
            seed=seed,
        )

    @classmethod
    def series(cls, X: Any, bands: Any, **options: Any) -> SGISeries:
        """Compute the index of each period, and test each change with :meth:`compare`.

        Parameters
        ----------
        X : DataFrame or array of shape (n, periods)
            One column a period. They are put in order of time if their names give it,
            as ``share_2022`` does. With ``missing="drop"``, a row with a gap in any
            period leaves them all.
        bands : bands, geometry, W, Graph, or list of W or Graph
            As for the class.
        **options
            The keyword arguments of the class. ``population`` may be one column, or a
            table with one for each period. ``permutations`` and ``alternative`` also
            apply to the changes.

        Returns
        -------
        spatial_indices.gini.SGISeries

        Examples
        --------
        >>> from spatial_indices import SGI, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> years = SGI.series(italy[["pop_2022", "pop_2023"]], italy, seed=0)
        >>> ax = years.plot()
        """
        options, results = cls._read_options(options), []
        runs = read_periods(X, options.pop("population"), options["missing"])
        for variables, population in runs:
            fit = cls._fit(variables, bands, population=population, **options)
            results += [cls._of(fit, column) for column in range(len(variables))]
        return SGISeries(results)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the curve.

        Returns
        -------
        pandas.DataFrame
            A row for each band, with its ``lag``, ``threshold`` and ``links``, and
            ``J``, ``V`` and ``angle``.

        Examples
        --------
        >>> from spatial_indices import SGI
        >>> SGI([1, 2, 3], [[0, 0], [1, 0], [2, 0]]).to_frame().round(2)
              lag  threshold  links     J     V  angle
        band
        0       1        1.0      4  0.67  0.33  26.57
        1       2        2.0      2  1.00  1.00  45.00
        """
        return self.bands._frame(J=self.J, V=self.V, angle=self.angle)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["lorenz", "angle", "null"] = "lorenz",
    ) -> "Axes":
        """Draw the spatial Lorenz curve, its angles or the null distribution.

        After a test, the curves of up to 199 of its shuffles are traced to shade a null
        band, unless the units are so many that this would take long.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"lorenz", "angle", "null"}, default "lorenz"
            V against J; the angle against distance; or the permuted indices.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import SGI, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ax = SGI(italy["pop_2022"], italy, seed=0).plot(kind="angle")
        """
        check_choice(kind, "kind", [*self._kinds, "null"])
        if kind == "null":
            return plot_null(self.sim, self.sgi, f"SGI of {literal(self.name)}", ax)
        return self._overlay([self], ax, kind)

    @classmethod
    def _overlay(
        cls, results: Sequence[Self], ax: "Axes | None", kind: str, **_: Any
    ) -> "Axes":
        lines = [result._line(kind, len(results) <= MOST_SHADED) for result in results]
        if kind == "lorenz":
            return plot_lorenz(results[0].J, lines, ax)
        title = "Angle (degrees); under 45, units are alike"
        return plot_by_band(results[0].bands._axis(), lines, title, ax, neutral=45)

    def _line(self, kind: str, shaded: bool) -> Line:
        name = literal(self.name)
        label = (
            f"{name}: " if len(name) <= 16 else f"{name}\n"
        ) + f"SGI {self.sgi:.3f}"
        label += "" if self.p_sim is None else f", p = {self.p_sim:.2g}"
        label += "" if np.isnan(self.gini) else f" (Gini {self.gini:.3f})"
        sim = null_curves(self._measured, self._strata, self.permutations * shaded)
        if kind == "angle":
            sim = None if sim is None else angles(self.J, sim)
        values = self.V if kind == "lorenz" else self.angle
        return Line(label, values, NullBand.pointwise(values, sim))

    @classmethod
    def _tabulate(cls, results: Mapping[Hashable, Self]) -> pd.DataFrame:
        rows = [[getattr(r, column) for column in _COLUMNS] for r in results.values()]
        index = pd.Index(list(results), name="variable", tupleize_cols=False)
        return pd.DataFrame(rows, index=index, columns=_COLUMNS, dtype=float)

    def _summary(self) -> dict[str, Any]:
        error = ["error"] if self.error else []
        return self._figures("sgi", *error, "p_sim", "gini", "position", "association")

    def _details(self) -> None:
        return None
