"""The public model: it checks its input, runs the fit and labels what comes back."""

from typing import TYPE_CHECKING, Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import special

from .._core.arrays import Floats
from .._core.checks import check_choice, check_integer, check_number, name_rows, warn
from .._core.display import Result
from .._core.inference import central_interval
from .._core.maps import explore_map, locate
from .._core.parallel import Runner
from .._core.seeds import Seed, read_seed
from .._core.values import read_variable
from . import _charts, _maps, _residuals
from ._families import Likelihood, to_mean
from ._fitting import fit_surface
from ._inputs import check_response, read_panel, read_power
from ._outline import find_sites, read_outline
from ._time import Clock, read_times
from ._trend import read_regions, simulate_means

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes


class SoapFilmGAM(Result):
    """Smooth a variable over a map, and over time, without crossing the coast.

    The surface is a soap film: it is bent towards the data inside the outline, and
    held at the edge by a curve that is estimated too. Two places are alike only if
    they are near by land. With ``time``, the film is multiplied by a cubic regression
    spline, so that each place has its own trend.

    Parameters
    ----------
    y : array_like
        The response, one value a row. A panel has a row for each place and time.
    geometry : GeoDataFrame, GeoSeries or array_like
        Where each row lies, on a plane. Polygons stand at their centroids.
    boundary : shapely geometry, GeoDataFrame, GeoSeries or array_like
        The outline with any holes and islands, one ring, or four bounds. Of many
        polygons the union is taken. A part with no data is left out, and one with
        fewer than 8 distinct places gets a level in place of a film.
    time : array_like, optional
        The time of each row: numbers, dates or periods. Places may be missing at
        some times.
    family : {"gaussian", "poisson", "gamma", "tweedie"}, default "gaussian"
        The Gaussian has the identity link, and the others the log link. The Tweedie
        is for amounts that are positive or exactly zero.
    power : float, optional
        The Tweedie's variance is proportional to the mean to this power, between 1
        and 2. By default it is estimated by REML.
    knots : int, GeoSeries or array_like, optional
        The number of interior knots to place, or the knots themselves. They limit the
        finest detail; the smoothness is estimated. By default up to 200 places get a
        knot each and a quarter more; more places get at most 500. In a panel, avoid a
        number just short of the places: the map would swing between them. Knots on a
        part that gets no film are not used.
    method : {"reml", "gcv"}, default "reml"
        How the smoothness is chosen. For the Poisson, whose scale is known, "gcv"
        minimises AIC.
    interaction : bool, default True
        Whether the map may change shape over time. If False, the model is additive:
        one map plus one trend, on the scale of the link.
    offset : array_like, optional
        A known term on the scale of the link, such as the log of the population.
    weights : array_like, optional
        The variance of a row is divided by its weight. Zero leaves the row out.
    n_boundary : int, optional
        The size of the cyclic spline on the longest coast. Other coasts get theirs in
        proportion. The default suits the knots, and lies between 12 and 40.
    n_time : int, optional
        The size of the time spline. The default is the number of times, at most 10.
    outside : {"raise", "snap"}, default "raise"
        Whether to refuse rows beyond the outline, or move them to its nearest edge.
    seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        Seeds the draws of :meth:`trend`. The fit draws nothing.
    n_jobs : int, default -1
        Cores to use; -1 is all. The result does not depend on it.
    progress : bool, optional
        Whether to show a bar. By default one appears when the work is long.

    Attributes
    ----------
    fitted : pandas.Series
        The fitted mean of each row, offset included.
    residuals : pandas.Series
        Deviance residuals.
    deviance, deviance_explained : float
        The deviance, and the share of a constant's deviance that the model removes.
    edf : float
        Effective degrees of freedom.
    scale : float
        The dispersion: for the Gaussian, the variance of the noise.
    power : float
        The power of the variance function: 0, 1, 2 or the Tweedie's.
    log_likelihood, aic, bic : float
        The criteria count ``edf``, and the scale and the power where estimated.
    converged : bool
        If False, a warning was given too.
    smoothing : pandas.Series
        The smoothing parameter of each penalty.
    n_coefficients : int
        The size of the basis. If ``edf`` comes near it, use more knots.
    family, method : str
    interaction : bool
    times : pandas.Index or None
        The distinct times, in order.
    boundary : shapely.Polygon or shapely.MultiPolygon
        The outline as used.
    parts : geopandas.GeoDataFrame
        Each part of the outline, with its number of ``places`` and its ``model``:
        "film", "level" or "left out".
    knots : geopandas.GeoSeries
        The interior knots.
    moved : pandas.Series
        How far each row that lay outside was moved.

    Notes
    -----
    Time and memory grow in step with the rows, and time with the cube of the
    coefficients: up to about a million rows and 3,000 coefficients are sensible.

    Intervals are Bayesian, and cover at their rate on average over the map, not at
    each point. They take the residuals to be independent: see :meth:`plot_variogram`.

    References
    ----------
    Marra, G., Miller, D. L. and Zanin, L. Modelling the spatiotemporal distribution
    of the incidence of resident foreign population.

    Wood, S. N., Bravington, M. V. and Hedley, S. L. (2008). Soap film smoothing.
    *Journal of the Royal Statistical Society B*, 70, 931-955.

    Examples
    --------
    The share of people aged 80 and over in Lazio. One island's centroid is at sea.

    >>> import numpy as np
    >>> from spatial_indices import SoapFilmGAM, datasets
    >>> lazio = datasets.load_lazio()
    >>> model = SoapFilmGAM(
    ...     lazio["age_80_up"], lazio, lazio, family="tweedie", power=1.2, knots=40,
    ...     offset=np.log(lazio["pop_2022"] / 100), outside="snap", seed=0,
    ... )
    >>> model.converged
    True
    >>> model.trend(lazio["province"])["mean"].round().idxmax()
    'Rieti'
    """

    def __init__(
        self,
        y: Any,
        geometry: Any,
        boundary: Any,
        *,
        time: Any = None,
        family: Literal["gaussian", "poisson", "gamma", "tweedie"] = "gaussian",
        power: float | None = None,
        knots: Any = None,
        method: Literal["reml", "gcv"] = "reml",
        interaction: bool = True,
        offset: Any = None,
        weights: Any = None,
        n_boundary: int | None = None,
        n_time: int | None = None,
        outside: Literal["raise", "snap"] = "raise",
        seed: Seed = None,
        n_jobs: int = -1,
        progress: bool | None = None,
    ) -> None:
        power = read_power(family, power)
        check_choice(method, "method", ("reml", "gcv"))
        check_choice(outside, "outside", ("raise", "snap"))
        if not isinstance(interaction, bool | np.bool_):
            raise TypeError(
                f"`interaction` must be True or False, not {interaction!r}."
            )
        self._runner, self._seed = Runner(n_jobs, progress), read_seed(seed)
        panel = read_panel(
            geometry, y=read_variable(y), time=time, offset=offset, weights=weights
        )
        assert panel.y is not None
        check_response(panel.y, family)
        self._y, self._labels, self._outside = panel.y, panel.times, outside
        index, self._used = panel.y.index, panel.weights > 0
        self._outline = outline = read_outline(boundary, panel.places.crs)
        self._sites = sites = find_sites(
            panel.places.coordinates, index, outline, outside
        )
        self._clock = None if panel.times is None else Clock.of(panel.times)
        self._numbers = self._to_numbers(panel.times, len(index))

        self._surface = surface = fit_surface(
            panel,
            outline,
            sites,
            None if time is None else self._numbers,
            power=power,
            method=method,
            interaction=interaction,
            knots=knots,
            n_boundary=n_boundary,
            n_time=n_time,
            runner=self._runner,
        )
        fit = surface.fit
        values, self._errors = surface.predictor(
            sites.points, sites.parts, sites.of_row, self._numbers, se=True
        )
        self._values = values + panel.offset
        mean = to_mean(self._values, fit.power)
        likelihood = Likelihood(panel.y.values, panel.weights, fit.power)
        sizes = np.sqrt(likelihood.deviances(self._values))
        self.fitted = pd.Series(mean, index, name="fitted")
        self.residuals = pd.Series(
            np.sign(panel.y.values - mean) * sizes, index, name="residual"
        )
        self.family, self.method, self.interaction = family, method, bool(interaction)
        self.power, self.scale, self.edf = fit.power, float(fit.scale), fit.edf
        self.deviance, self.log_likelihood = fit.deviance, fit.log_likelihood
        self.deviance_explained = 1 - fit.deviance / fit.null_deviance
        parameters = fit.edf + (family != "poisson") + (power is None)
        self.aic = 2 * parameters - 2 * fit.log_likelihood
        self.bic = float(np.log(self._used.sum()) * parameters - 2 * fit.log_likelihood)
        self.converged = bool(fit.converged)
        self.smoothing = pd.Series(
            fit.smoothing, list(surface.terms.penalties), name="smoothing"
        )
        self.n_coefficients = len(surface.terms)
        self.times = None if panel.times is None else panel.times.unique().sort_values()
        self.boundary = outline.shape
        self.parts = self._describe_parts()
        placed = np.vstack([film.knots for film in surface.space.films.values()])
        self.knots = gpd.GeoSeries(shapely.points(placed), crs=outline.crs)
        distances = pd.Series(sites.moved[sites.of_row], index, name="moved")
        self.moved = distances[distances.to_numpy() > 0]

    def predict(
        self,
        geometry: Any,
        time: Any = None,
        *,
        se: bool = False,
        level: float = 0.95,
        offset: Any = None,
        outside: Literal["raise", "snap", "nan"] | None = None,
    ) -> pd.Series | pd.DataFrame:
        """Predict the mean at any places and times.

        Parameters
        ----------
        geometry : GeoDataFrame, GeoSeries or array_like
            The places. On a part of the outline with no data the result is NaN.
        time : scalar or array_like, optional
            One time for all the places, or one for each. Beyond the observed period
            the trend goes on as a straight line, on the scale of the link.
        se : bool, default False
            Whether to add standard errors and intervals of the mean.
        level : float, default 0.95
            The level of the intervals.
        offset : array_like, optional
            Zero by default, which gives the rate for one unit of exposure.
        outside : {"raise", "snap", "nan"}, optional
            What to do with places beyond the outline; by default, as in the fit. Use
            "nan" for a grid.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            The predictions; with ``se``, the columns ``fitted``, ``se``, ``lower``
            and ``upper``.
        """
        level = check_number(level, "level", above=0, below=1)
        outside = self._outside if outside is None else outside
        check_choice(outside, "outside", ("raise", "snap", "nan"))
        panel = read_panel(geometry, time=time, offset=offset, crs=self._outline.crs)
        index = panel.places.index
        numbers = self._to_numbers(panel.times, len(index))
        sites = find_sites(panel.places.coordinates, index, self._outline, outside)
        values, errors = self._surface.predictor(
            sites.points, sites.parts, sites.of_row, numbers, se=se
        )
        if outside != "nan" and (unknown := np.isnan(values)).any():
            warn(
                f"The prediction is NaN in {name_rows(unknown, index)}: there are no "
                'data on that part of `boundary`. Pass `outside="nan"` to expect this.'
            )
        table = self._intervals(values + panel.offset, errors, level, index)
        return table if se else table["fitted"]

    def trend(
        self,
        regions: Any = None,
        *,
        time: Any = None,
        level: float = 0.95,
        draws: int = 1000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Average the surface over regions at each time, with intervals.

        Each observed place of a region counts once at every time, so places that are
        missing in some years do not bend the trend. The offset is zero.

        Parameters
        ----------
        regions : array_like, GeoDataFrame, GeoSeries or dict, optional
            The region of each observation, or polygons named by their index or keys.
            By default the whole map is one region, "all".
        time : scalar or array_like, optional
            By default the observed times, or 60 of them if there are more.
        level : float, default 0.95
            The level of the intervals.
        draws : int, default 1000
            The number of draws from the posterior.
        seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
            By default the model's.

        Returns
        -------
        pandas.DataFrame
            By region and time: the ``mean`` of the fitted surface; the ``median``,
            ``lower`` and ``upper`` of the draws; and the number of ``places``.
        """
        level = check_number(level, "level", above=0, below=1)
        fewest = int(np.ceil(round(2 / (1 - level), 6)))
        draws = check_integer(draws, "draws", minimum=fewest)
        labels, numbers = self._choose_times(time, 60)
        names, members = read_regions(regions, self._y, self._sites, self._outline)
        seed = self._seed if seed is None else seed
        counts, means, sim = simulate_means(
            self._surface,
            self._sites,
            self._y.values,
            names,
            members,
            numbers,
            draws,
            seed,
            self._runner,
        )
        lower, upper = central_interval(sim, level)
        columns = {
            "mean": means,
            "median": np.median(sim, axis=0),
            "lower": lower,
            "upper": upper,
            "places": np.repeat(counts.astype(int), len(numbers)),
        }
        index = names if labels is None else pd.MultiIndex.from_product([names, labels])
        return pd.DataFrame({name: v.ravel() for name, v in columns.items()}, index)

    def variogram(
        self, *, max_distance: float | None = None, bins: int = 15
    ) -> pd.DataFrame:
        """Compute the semivariance of the residuals by straight distance.

        Pairs share a time and a part of the outline. More than 30 times are grouped
        into 15 periods, and more than 20 million pairs are thinned evenly.

        Parameters
        ----------
        max_distance : float, optional
            By default a fifth of the diagonal of the places' bounding box.
        bins : int, default 15
            The number of even bins.

        Returns
        -------
        pandas.DataFrame
            The mean ``distance``, ``semivariance`` and number of ``pairs`` of each bin.
        """
        table, points, period = self._residual_rows()
        if max_distance is None:
            max_distance = float(np.hypot(*np.ptp(points, axis=0))) / 5
        reach = check_number(max_distance, "max_distance", above=0)
        edges = np.linspace(0, reach, check_integer(bins, "bins", minimum=1) + 1)
        parts = self._sites.parts[self._sites.of_row[self._used]]
        groups = period * len(self.parts) + parts
        pairs, distance, semivariance = _residuals.variogram(
            table["residual"].to_numpy(), points, groups, edges
        )
        return pd.DataFrame(
            {"distance": distance, "semivariance": semivariance, "pairs": pairs},
            pd.IntervalIndex.from_breaks(edges, closed="left", name="bin"),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return each row's time, value, fit, error, 95% interval and residual."""
        table = self._intervals(self._values, self._errors, 0.95, self._y.index)
        table.insert(0, "observed", self._y.values)
        if self._labels is not None:
            table.insert(0, "time", self._labels)
        return table.assign(residual=self.residuals.to_numpy())

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        time: Any = None,
        se: bool = False,
        cmap: Any = None,
        levels: Any = 12,
    ) -> "Axes":
        """Map the surface, or with ``se`` its standard error, at one time.

        ``time`` is the last by default. The rest is as in :meth:`plot_maps`.
        """
        if np.ndim(time):
            raise ValueError(
                "`time` must be one time here. Use `plot_maps` for several."
            )
        if time is None and self.times is not None:
            time = self.times[-1]
        return self.plot_maps(time, se=se, cmap=cmap, levels=levels, axes=ax)[0]

    def plot_maps(
        self,
        time: Any = None,
        *,
        se: bool = False,
        cmap: Any = None,
        levels: Any = 12,
        axes: Any = None,
    ) -> np.ndarray:
        """Draw a map for each time on one colour scale, with the offset at zero.

        Parts of the outline with no data are grey.

        Parameters
        ----------
        time : scalar or array_like, optional
            By default the observed times, or 30 of them if there are more.
        se : bool, default False
            Whether to map the standard error in place of the surface.
        cmap : str or matplotlib.colors.Colormap, optional
        levels : int or array_like, default 12
            About how many bands of colour, or their limits.
        axes : array_like of matplotlib.axes.Axes, optional
            One for each time.

        Returns
        -------
        numpy.ndarray
            The axes.
        """
        labels, numbers = self._choose_times(time, 30)
        axes = _maps.map_axes(self._outline, len(numbers), axes)
        _maps.draw_maps(
            self._surface,
            self._outline,
            numbers,
            axes,
            se=se,
            label=f"Standard error of {self._y.name}" if se else self._y.name,
            cmap=cmap or ("magma_r" if se else "viridis"),
            levels=levels,
        )
        for ax, label in zip(axes, [] if labels is None else labels, strict=False):
            ax.set_title(_maps.time_label(label))
        return axes

    def plot_trend(
        self, regions: Any = None, ax: "Axes | None" = None, *, level: float = 0.95
    ) -> "Axes":
        """Draw the median and the interval of each region's :meth:`trend`."""
        ax = _charts.draw_trends(self.trend(regions, level=level), self._y.name, ax)
        ax.set_title(f"Regional means, with {100 * level:g}% intervals")
        return ax

    def plot_diagnostics(self, axes: Any = None) -> np.ndarray:
        """Draw four views of the deviance residuals, and return the four axes.

        They are box plots by time (a histogram without time) and by square of a
        10 × 10 grid, a normal Q-Q plot, and absolute residuals against the fit.
        """
        return _charts.draw_diagnostics(*self._residual_rows(), axes)

    def plot_variogram(
        self,
        ax: "Axes | None" = None,
        *,
        max_distance: float | None = None,
        bins: int = 15,
    ) -> "Axes":
        """Draw the :meth:`variogram`. A dip at short range is pattern left unfitted."""
        table = self.variogram(max_distance=max_distance, bins=bins)
        variance = float(self.residuals[self._used].var())
        return _charts.draw_variogram(table, variance, self._outline.crs, ax)

    def explore(
        self, gdf: Any, column: str = "fitted", *, time: Any = None, **options: Any
    ) -> "folium.Map":
        """Draw a web map of the rows of one time, by default the last.

        Parameters
        ----------
        gdf : GeoDataFrame or GeoSeries
            The geometry of all the rows, or of the units that label them.
        column : str, default "fitted"
            The column of :meth:`to_frame` that sets the colours.
        time : scalar, optional
            One of ``times``.
        **options
            Passed to :meth:`geopandas.GeoDataFrame.explore`.
        """
        table = self.to_frame()
        if self.times is None and time is None:
            return explore_map(table, gdf, column, **options)
        wanted = (
            self._numbers.max() if time is None else self._choose_times(time, 1)[1][0]
        )
        if not (rows := self._numbers == wanted).any():
            raise ValueError(f"No row has the time {time!r}. Choose one of `times`.")
        if len(gdf) == len(table):
            gdf = locate(table.index, gdf)[rows]
        table = table[rows]
        table["time"] = _maps.time_label(table["time"].iloc[0])
        return explore_map(table, gdf, column, **options)

    def _summary(self) -> dict[str, Any]:
        return {
            "n": int(self._used.sum()),
            "times": None if self.times is None else len(self.times),
            "family": self.family,
            "power": self.power if self.family == "tweedie" else None,
            "deviance_explained": self.deviance_explained,
            "edf": self.edf,
            "scale": self.scale,
            "bic": self.bic,
            "converged": None if self.converged else False,
        }

    def _describe_parts(self) -> gpd.GeoDataFrame:
        space, outline = self._surface.space, self._outline
        observed = self._sites.parts[np.unique(self._sites.of_row[self._used])]
        places = np.bincount(observed, minlength=len(outline.parts))
        model = np.where(places > 0, "level", "left out")
        model[list(space.films)] = "film"
        return gpd.GeoDataFrame(
            {"places": places, "model": model}, geometry=outline.parts, crs=outline.crs
        )

    def _to_numbers(self, labels: pd.Index | None, count: int) -> Floats:
        """Put times on the model's clock; without time, every row is at zero."""
        if self._clock is not None and labels is not None:
            return self._clock(labels)
        if self._clock is not None:
            raise ValueError(
                "The model changes over time, so it needs `time`: one for all the "
                "places, such as `time=model.times[-1]`, or one for each."
            )
        if labels is not None:
            raise ValueError(
                "The model was fitted without `time`. Leave it out here too."
            )
        return np.zeros(count)

    def _choose_times(self, time: Any, most: int) -> tuple[pd.Index | None, Floats]:
        """Return the given times, or up to ``most`` of ours, also as numbers."""
        labels = self.times if time is None else read_times(time).labels
        if time is None and labels is not None and len(labels) > most:
            labels = labels[np.linspace(0, len(labels) - 1, most).round().astype(int)]
        return labels, self._to_numbers(labels, 1)

    def _intervals(
        self, values: Floats, errors: Floats, level: float, index: pd.Index
    ) -> pd.DataFrame:
        mean, se = self._surface.response(values, errors)
        reach = special.ndtri((1 + level) / 2) * errors
        lower, upper = to_mean(np.array([values - reach, values + reach]), self.power)
        columns = {"fitted": mean, "se": se, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index)

    def _residual_rows(self) -> tuple[pd.DataFrame, Floats, Any]:
        """Return the table, the points and the period of the rows that were fitted."""
        points = self._sites.points[self._sites.of_row[self._used]]
        period = _residuals.periods(self._numbers[self._used])
        return self.to_frame()[self._used], points, period
