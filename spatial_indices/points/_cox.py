"""The intensity-marked Cox process."""

from typing import TYPE_CHECKING, Any, Self, get_args

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import (
    check_choice,
    check_flag,
    check_integer,
    check_number,
    name_rows,
    warn,
)
from .._core.display import Result
from .._core.memory import check_memory
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from ._cox_fit import fit_cox
from ._fields import Correlation, Field
from ._pattern import Pattern, read_marked
from ._perimeter import Perimeter
from ._plots import plot_model
from ._processes import CoxLaw, CoxProcess, cox_k
from ._radii import check_reach, read_radii
from ._window import read_window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARAMETERS = {
    "a": "Mark added by a unit of intensity",
    "mean_s": "Mean of the log intensity",
    "variance_s": "Variance of the log intensity",
    "scale_s": "Correlation distance of the log intensity",
    "mean_r": "Mean of the log residual mark",
    "variance_r": "Spatial variance of the log residual mark",
    "scale_r": "Correlation distance of the log residual mark",
    "nugget": "Non-spatial variance of the log residual mark",
}


class IntensityMarkedCox(Result):
    r"""Clustered points whose marks may depend on how crowded they are.

    Points are Poisson with the random intensity :math:`\Lambda(x) = e^{S(x)}`, and the
    point at :math:`x` has the mark :math:`a \Lambda(x) + e^{R(x) + Z}`. :math:`S` and
    :math:`R` are independent Gaussian fields, and :math:`Z` is noise. Build the model
    from its parameters, or from data with :meth:`fit`.

    Parameters
    ----------
    a : float, default 0
        Above zero, marks are larger where points are crowded; below zero, smaller.
        At zero, marks and places are independent.
    mean_s, variance_s, scale_s : float, default 0, 1 and 1
        The mean, variance and correlation distance of :math:`S`. The intensity is in
        points per square unit of the coordinates.
    mean_r, variance_r, scale_r : float, default 0, 0 and 1
        The same for :math:`R`.
    nugget : float, default 0
        The variance of :math:`Z`.
    correlation : {"exponential", "matern32", "gaussian"}, default "exponential"
        The correlation of both fields at :math:`t` times their scale: :math:`e^{-t}`,
        :math:`(1 + \sqrt{3} t) e^{-\sqrt{3} t}` or :math:`e^{-t^2}`.

    Attributes
    ----------
    a, mean_s, variance_s, scale_s, mean_r, variance_r, scale_r, nugget : float
        The parameters.
    intensity : float
        The mean number of points in a square unit.
    mean_mark : float
        The mean mark of a point.
    log_likelihood : float or None
        Of the log marks, for a model fitted with ``a = 0``.
    a_interval : tuple of float or None
        The interval of an estimated ``a``; unbounded if the points hardly cluster.
    dropped : pandas.Index
        The labels of the rows that a fit left out.
    window_source : str or None
        For a fitted model, ``"given"`` or how the window was inferred.

    See Also
    --------
    MarkedK : Tests data against this model, with ``null="cox"``.

    Notes
    -----
    :meth:`fit` takes time and memory in proportion to the number of points, and suits
    up to about 100,000; :meth:`simulate` draws millions.

    Examples
    --------
    >>> from spatial_indices import IntensityMarkedCox
    >>> model = IntensityMarkedCox(a=0.5, variance_s=0.5, scale_s=2, nugget=0.2)
    >>> firms = model.simulate((0, 0, 20, 20), n=300, seed=0)
    >>> list(firms.columns), len(firms)
    (['mark', 'intensity', 'geometry'], 300)
    >>> model.marked_k([1, 2]).round(1)
    array([ 7.7, 24. ])
    """

    def __init__(
        self,
        *,
        a: float = 0.0,
        mean_s: float = 0.0,
        variance_s: float = 1.0,
        scale_s: float = 1.0,
        mean_r: float = 0.0,
        variance_r: float = 0.0,
        scale_r: float = 1.0,
        nugget: float = 0.0,
        correlation: Correlation = "exponential",
    ) -> None:
        check_choice(correlation, "correlation", get_args(Correlation))
        self.a = check_number(a, "a")
        self.mean_s = check_number(mean_s, "mean_s", above=-300, below=300)
        self.variance_s = _check_variance(variance_s, "variance_s")
        self.scale_s = check_number(scale_s, "scale_s", above=0)
        self.mean_r = check_number(mean_r, "mean_r", above=-300, below=300)
        self.variance_r = _check_variance(variance_r, "variance_r")
        self.scale_r = check_number(scale_r, "scale_r", above=0)
        self.nugget = _check_variance(nugget, "nugget")
        self.correlation = correlation
        crowding, rest = self._law.mean_parts
        if crowding + rest <= 0:
            raise ValueError(
                f"With `a={a:g}` the mean mark is {crowding + rest:.3g}, and must be "
                f"positive. Use an `a` above {-a * rest / crowding:.3g}, or a larger "
                "`mean_r`."
            )
        self.intensity = self._law.intensity
        self.mean_mark = crowding + rest
        self.log_likelihood: float | None = None
        self.a_interval: tuple[float, float] | None = None
        self.dropped = pd.Index([])
        self.window_source: str | None = None
        self._crs: Any = None
        ranges = [f.range for f in (self._law.s, self._law.r) if f.variance > 0]
        self._reach = max(ranges, default=self.scale_s)

    @classmethod
    def fit(
        cls,
        marks: Any,
        points: Any,
        *,
        window: Any = None,
        correlation: Correlation = "exponential",
        max_distance: float | None = None,
        estimate_a: bool = False,
        level: float = 0.95,
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> Self:
        """Fit the model, by default with ``a = 0``: marks and places are independent.

        The intensity is fitted by minimum contrast on the fourth root of Ripley's K.
        The log marks are fitted by maximum likelihood, which is exact for up to 600
        points and uses Vecchia's approximation with 20 neighbours for the rest.

        ``a`` is the slope of the marks on each point's count of neighbours, corrected
        by simulation for the error with which a count measures the intensity.

        Parameters
        ----------
        marks : array_like
            The size of each point, above zero. With ``estimate_a`` a few may be zero.
        points, window
            As in :class:`RipleyK`.
        correlation : {"exponential", "matern32", "gaussian"}, default "exponential"
            The correlation function of both fields.
        max_distance : float, optional
            The largest radius at which the K functions are compared. By default it is
            the last of :class:`RipleyK`'s default radii.
        estimate_a : bool, default False
            Whether to estimate ``a`` too, with the interval ``a_interval``. The
            parameters of the residual mark are then rough where crowding dominates.
        level : float, default 0.95
            The level of that interval.
        missing, seed, n_jobs, progress
            As in :class:`RipleyK`. Only the estimate of ``a`` draws random numbers.

        Returns
        -------
        IntensityMarkedCox
            The fitted model.

        Examples
        --------
        >>> from spatial_indices import IntensityMarkedCox
        >>> truth = IntensityMarkedCox(mean_r=2, variance_r=0.5, nugget=0.1)
        >>> firms = truth.simulate((0, 0, 15, 15), seed=0)
        >>> model = IntensityMarkedCox.fit(firms["mark"], firms, window=(0, 0, 15, 15))
        >>> round(model.mean_r)
        2
        """
        runner = Runner(n_jobs, progress)
        check_choice(correlation, "correlation", get_args(Correlation))
        if max_distance is not None:
            max_distance = check_number(max_distance, "max_distance", above=0)
        level, seed = check_number(level, "level", above=0, below=1), read_seed(seed)
        wanted = level if check_flag(estimate_a, "estimate_a") else None
        pattern = read_marked(marks, points, window, missing)
        if max_distance is not None:
            check_reach(max_distance, "max_distance", pattern.places)
        return cls._fit(pattern, runner, correlation, max_distance, wanted, seed)

    @classmethod
    def _fit(
        cls,
        pattern: Pattern,
        runner: Runner,
        correlation: Correlation = "exponential",
        max_distance: float | None = None,
        level: float | None = None,
        seed: Seed = None,
    ) -> Self:
        reach = max_distance or pattern.default_reach()
        fit = fit_cox(pattern, reach, correlation, runner, level, seed)
        s, r, a, nugget = fit.law
        model = cls(
            a=a,
            mean_s=s.mean,
            variance_s=s.variance,
            scale_s=s.scale,
            mean_r=r.mean,
            variance_r=r.variance,
            scale_r=r.scale,
            nugget=nugget,
            correlation=correlation,
        )
        model.log_likelihood, model.a_interval = fit.log_likelihood, fit.a_interval
        model.window_source, model.dropped = pattern.window.source, pattern.dropped
        model._reach, model._crs = reach, pattern.window.crs
        return model

    def simulate(
        self, window: Any, n: int | None = None, seed: Seed = None
    ) -> gpd.GeoDataFrame:
        """Draw one marked pattern.

        Parameters
        ----------
        window : geometry or sequence of four floats
            Polygons, whose union is taken, or ``(xmin, ymin, xmax, ymax)``. A model
            fitted in one CRS brings the window to it.
        n : int, optional
            The number of points. By default it is random, as the model has it.
        seed : int or numpy.random.Generator, optional
            Makes the draw repeatable.

        Returns
        -------
        geopandas.GeoDataFrame
            The points, with the ``mark`` and the ``intensity`` at each.

        Examples
        --------
        >>> from spatial_indices import IntensityMarkedCox, datasets
        >>> model = IntensityMarkedCox(mean_s=-18, scale_s=10_000, nugget=1)
        >>> model.simulate(datasets.load_lazio(), n=50, seed=0).crs.to_epsg()
        32632
        """
        region = read_window(window, self._crs)
        perimeter = Perimeter.of(region.shape)
        n = None if n is None else check_integer(n, "n")
        count = self.intensity * perimeter.area if n is None else n
        check_memory(
            400.0 * count,
            f"A pattern of about {count:,.0f} points",
            "Use a smaller `n`, or lower `mean_s`: it is the log of the number of "
            "points in one square unit of the coordinates.",
        )
        rng = np.random.default_rng(read_seed(seed))
        xy, marks, intensity = self._process(perimeter).realise(n, rng)
        if (negative := marks < 0).any():
            warn(
                f"With `a={self.a:g}` the mark is negative in {name_rows(negative)}, "
                "which `MarkedK` refuses. Bring `a` closer to zero, or use "
                "`.clip(lower=0)` on the marks."
            )
        points = gpd.points_from_xy(*(xy + perimeter.origin).T, crs=region.crs)
        return gpd.GeoDataFrame(
            {"mark": marks, "intensity": intensity}, geometry=points
        )

    def marked_k(self, support: Any) -> Floats:
        """Compute the model's mark-weighted K function.

        Parameters
        ----------
        support : array_like
            Rising radii.

        Returns
        -------
        numpy.ndarray
            The value at each radius.

        Examples
        --------
        With neither clusters nor correlated marks, it is the area of the circle.

        >>> from spatial_indices import IntensityMarkedCox
        >>> IntensityMarkedCox(variance_s=0).marked_k([1, 2]).round(3)
        array([ 3.142, 12.566])
        """
        return self._law.marked_k(read_radii(support))

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the parameters.

        Returns
        -------
        pandas.DataFrame
            The ``value`` and the ``meaning`` of each parameter. If ``a`` was estimated,
            its interval is in ``lower`` and ``upper``.
        """
        frame = pd.DataFrame(
            [(getattr(self, name), meaning) for name, meaning in _PARAMETERS.items()],
            index=pd.Index(list(_PARAMETERS), name="parameter"),
            columns=["value", "meaning"],
        )
        if self.a_interval is not None:
            frame.loc["a", ["lower", "upper"]] = self.a_interval
        return frame

    def plot(self, ax: "Axes | None" = None, *, support: Any = None) -> "Axes":
        """Draw the model's K functions, as multiples of that of a random pattern.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        support : array_like, optional
            Rising radii. By default they reach as far as those of the fit, or as far
            as either field is correlated.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        law = self._law
        if support is None:
            support = np.linspace(0, self._reach, 201)[1:]
        radii = read_radii(support)
        return plot_model(
            radii, law.marked_k(radii), cox_k(law.s, radii), self._crs, ax
        )

    @property
    def _law(self) -> CoxLaw:
        return CoxLaw(
            Field(self.mean_s, self.variance_s, self.scale_s, self.correlation),
            Field(self.mean_r, self.variance_r, self.scale_r, self.correlation),
            self.a,
            self.nugget,
        )

    def _process(self, perimeter: Perimeter) -> CoxProcess:
        process = CoxProcess.of(self._law, perimeter)
        for name, gridded in ("scale_s", process.s), ("scale_r", process.r):
            if gridded.is_coarse:
                warn(
                    f"`{name}` is {gridded.field.scale:.3g}, but in so large a window "
                    f"the field is constant within cells {gridded.grid.cell:.3g} wide, "
                    "so its patches come out too broad. Use a smaller window, and "
                    "check that the scale is in the units of the coordinates."
                )
        return process

    def _summary(self) -> dict[str, Any]:
        names = "a", "a_interval", *_PARAMETERS, "correlation", "window_source"
        return {name: getattr(self, name) for name in names}


def _check_variance(value: Any, name: str) -> float:
    variance = check_number(value, name, below=100)
    if variance < 0:
        raise ValueError(f"`{name}` cannot be negative, but is {value}.")
    return variance
