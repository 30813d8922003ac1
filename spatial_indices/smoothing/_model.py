"""The public model: it checks its input, runs the fit and labels what comes back."""

from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._core.checks import check_choice, check_flag
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from . import _tables
from ._basis import Sizes
from ._covariates import Coding, check_not_separated
from ._edge import read_edge
from ._families import PowerLikelihood, to_mean
from ._fitting import Outcome, Settings, fit_surface
from ._inputs import check_response, read_place_effects, read_power
from ._outline import find_sites, read_outline
from ._panel import Observations, read_observations
from ._time import Clock
from ._views import FilmViews


class SoapFilmGAM(FilmViews):
    """Smooth a variable over a map, and over time, without crossing the coast.

    The surface is a soap film: it is bent towards the data inside the outline, and
    held at the edge by a curve that is estimated too. Two places are alike only if
    they are near by land. With ``time``, the film is multiplied by a cubic regression
    spline, so that the map can change its shape. Places that recur get a random level
    and slope beside the surface, so that their rows do not count as independent.

    Parameters
    ----------
    y : array_like
        The response, one value a row. A panel has a row for each place and time, or
        is a wide table with a column for each time. The other inputs then have a row
        for each place, and ``offset`` and ``weights`` may be wide too.
    geometry : GeoDataFrame, GeoSeries or array_like
        Where each row lies, on a plane. Polygons stand at their centroids.
    boundary : shapely geometry, GeoDataFrame, GeoSeries or array_like
        The outline with any holes and islands, one ring, or four bounds. Of many
        polygons the union is taken. A part with no data is left out, and one with
        fewer than 8 distinct places gets a level in place of a film.
    time : array_like, optional
        The time of each row: numbers, dates or periods. Places may be missing at
        some times. For a wide table, the time of each column; by default it is read
        from names such as ``foreign_2022``.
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
        part that gets no film are not used. Only the default fit gets ``tension``.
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
    progress : bool or callable, optional
        Whether to show a bar. By default one appears when the work is long.
    place_effects : "auto" or bool, default "auto"
        Whether rows with the same coordinates share a random level, and a random slope
        in time. With "auto" they do when places recur, unless REML finds no such
        effects. With False all rows count as independent.
    covariates : DataFrame, Series, array_like or dict, optional
        Terms that add to the surface, on the scale of the link. Numbers get a slope.
        Text and categoricals get a contrast with their first category.
    boundary_values : float, array_like, GeoDataFrame or callable, optional
        What the surface is known to be on the edge, at all times: one number; one for
        each ring or each vertex of ``boundary``; points of the edge with a column of
        values; or a function of the arrays x and y. NaN marks a stretch that is not
        known. Under a log link they must all be positive, or all zero.
    missing : {"raise", "drop"}, default "raise"
        Whether to refuse rows, or cells of a wide table, that have a gap.

    Attributes
    ----------
    fitted : pandas.Series
        The fitted mean of each row, with its offset and covariates but without its
        place's effect. For a wide table the labels are those of the row and the column.
    residuals : pandas.Series
        Deviance residuals from ``fitted``.
    place_effects : pandas.DataFrame or None
        For each place, on the scale of the link: its ``level`` in the middle of the
        period, its ``slope`` for a unit of time (of dates, a year), their errors
        ``level_se`` and ``slope_se``, and ``x`` and ``y``. They are zero where REML
        finds none, and None if places do not recur or effects were turned off.
    place_sd : pandas.Series or None
        The standard deviation of the ``level`` and of the ``slope`` among places.
    coefficients : pandas.DataFrame or None
        For each covariate or contrast: its ``estimate``, ``se``, t ``statistic``,
        two-sided ``p_value``, and 95% ``lower`` and ``upper`` limits.
    deviance, deviance_explained : float
        The deviance of ``fitted``, and the share of a constant's that it removes.
    edf, place_edf : float
        The effective degrees of freedom of ``fitted``, and of the place effects.
    scale : float
        The dispersion: for the Gaussian, the variance of the noise about each place.
    power : float
        The power of the variance function: 0, 1, 2 or the Tweedie's.
    log_likelihood, aic, bic : float
        Of the fit with its place effects. The criteria count ``edf``, ``place_edf``,
        and the scale and the power where estimated.
    converged : bool
        If False, a warning was given too.
    smoothing : pandas.Series
        The smoothing parameter of each penalty.
    tension : float
        The weight of a penalty on the slope, added if the surface would otherwise swing
        far beyond the data, as between survey lines. Usually zero.
    n, n_times : int
        The numbers of fitted rows and of distinct times; the latter None without time.
    dropped : pandas.Index
        The rows that were left out for a gap.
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
    each point. They take places to be independent: see :meth:`plot_variogram`.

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

    Foreign residents per 100, from a wide table, and the rate of the whole region.

    >>> towns = datasets.load_foreign_residents().query("region == 'Lazio'")
    >>> people = towns[["pop_2022", "pop_2023"]]
    >>> model = SoapFilmGAM(
    ...     towns[["foreign_2022", "foreign_2023"]], towns, lazio, family="poisson",
    ...     offset=np.log(people / 100), knots=20, outside="snap", seed=0,
    ... )
    >>> model.trend(population=people)["mean"].round(1).tolist()
    [10.8, 11.1]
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
        progress: Progress = None,
        place_effects: Literal["auto"] | bool = "auto",
        covariates: Any = None,
        boundary_values: Any = None,
        missing: Missing = "raise",
    ) -> None:
        power, wanted = read_power(family, power), read_place_effects(place_effects)
        check_choice(method, "method", ("reml", "gcv"))
        check_choice(outside, "outside", ("raise", "snap"))
        self.family, self.method = family, method
        self.interaction = check_flag(interaction, "interaction")
        self._outside, self._missing = outside, missing
        self._runner, self._seed = Runner(n_jobs, progress), read_seed(seed)

        data = read_observations(
            y, geometry, time, offset, weights, covariates, missing
        )
        check_response(data.y, data.offset, data.weights, family)
        self._outline = outline = read_outline(boundary, data.places.crs)
        known = boundary_values is not None
        edge = read_edge(boundary_values, boundary, outline) if known else None
        self._keep_rows(data, centre=not known)

        sizes = Sizes(knots, n_boundary, n_time, self.interaction)
        outcome = fit_surface(
            data,
            outline,
            self._sites,
            self._numbers,
            self._coding,
            Settings(power, method, wanted, sizes, edge),
            self._runner,
        )
        self._keep_fit(data, outcome)
        self._keep_figures(data, outcome, (family != "poisson") + (power is None))
        self._keep_tables(outcome)

    def _keep_rows(self, data: Observations, *, centre: bool) -> None:
        index, coordinates = data.y.index, data.places.coordinates
        self._y, self._roll, self._geometry = data.y, data.roll, data.geometry
        self._used, self._has_offset = data.weights > 0, bool(data.offset.any())
        self._sites = find_sites(coordinates, index, self._outline, self._outside)
        self._labels = data.times
        self._clock = None if data.times is None else Clock.of(data.times)
        self._numbers = self._to_numbers(data.times, len(index))
        self._coding = self._columns = None
        if data.covariates:
            rows = np.flatnonzero(self._used)
            self._coding = Coding.of(data.covariates, rows, centre=centre)
            self._columns = self._coding(data.covariates)
            if self.family != "gaussian":
                check_not_separated(data.covariates, data.y, rows)
        self.n, self.dropped = int(self._used.sum()), data.dropped
        self.times = None if data.times is None else data.times.unique().sort_values()
        self.n_times = None if self.times is None else len(self.times)

    def _keep_fit(self, data: Observations, outcome: Outcome) -> None:
        self._surface, self._effects = surface, effects = (
            outcome.surface,
            outcome.effects,
        )
        sites, columns, self.power = self._sites, self._columns, surface.fit.power
        values, self._errors = surface.predictor(sites, self._numbers, columns, se=True)
        self._values, self._extras = values + data.offset, {}
        if columns is not None:
            values = (
                values - columns @ surface.fit.coefficients[len(surface.products) :]
            )
        if columns is not None or self._has_offset:
            name = "rate" if self._has_offset and self.power else "surface"
            self._extras[name] = to_mean(values, self.power)
        if effects is not None:
            self._extras["place_effect"] = effects.at_rows(sites.of_row, self._numbers)
        self._likelihood = PowerLikelihood(data.y.values, data.weights, self.power)
        mean, index = to_mean(self._values, self.power), data.y.index
        self.fitted = pd.Series(mean, index, name="fitted")
        residuals = self._likelihood.residuals(self._values)
        self.residuals = pd.Series(residuals, index, name="residual")

    def _keep_figures(self, data: Observations, outcome: Outcome, extra: int) -> None:
        fit, effects, used = outcome.surface.fit, outcome.effects, self._used
        self.scale, self.edf = fit.scale, float(fit.edf.sum())
        self.place_edf = 0.0 if effects is None else effects.posterior.edf
        self.deviance = float((self.residuals.to_numpy()[used] ** 2).sum())
        rows = PowerLikelihood(data.y.values[used], data.weights[used], fit.power)
        constant = data.offset[used] + rows.intercept(data.offset[used])
        self.deviance_explained = 1 - self.deviance / float(
            rows.deviances(constant).sum()
        )
        self.log_likelihood = fit.log_likelihood
        parameters = self.edf + self.place_edf + extra
        self.aic = 2 * parameters - 2 * fit.log_likelihood
        self.bic = float(np.log(self.n) * parameters - 2 * fit.log_likelihood)
        self.converged, self.tension = bool(outcome.converged), outcome.tension
        self.smoothing = pd.Series(fit.smoothing, name="smoothing")
        self.n_coefficients = len(fit.coefficients)

    def _keep_tables(self, outcome: Outcome) -> None:
        surface, outline, sites = outcome.surface, self._outline, self._sites
        fitted = sites.take(np.flatnonzero(self._used))
        self.boundary = outline.shape
        self.parts = _tables.describe_parts(outline, fitted, surface.space)
        placed = np.vstack([film.knots for film in surface.space.films.values()])
        self.knots = gpd.GeoSeries(shapely.points(placed), crs=outline.crs)
        distances = pd.Series(sites.moved[sites.of_row], self._y.index, name="moved")
        self.moved = distances[distances.to_numpy() > 0]
        self.coefficients = self.place_effects = self.place_sd = None
        if self._coding is not None and self._columns is not None:
            self.coefficients = _tables.describe_coefficients(
                surface,
                outcome.effects,
                self._coding,
                self._columns[self._used],
                fitted,
            )
        if outcome.recur:
            units = self._roll.units[self._roll.kept]
            self.place_effects, self.place_sd = _tables.describe_effects(
                outcome.effects, sites, units, self._clock
            )

    def _summary(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "n_times": self.n_times,
            "family": self.family,
            "power": self.power if self.family == "tweedie" else None,
            "deviance_explained": self.deviance_explained,
            "edf": self.edf,
            "place_edf": self.place_edf or None,
            "scale": self.scale,
            "bic": self.bic,
            "tension": self.tension or None,
            "converged": self.converged,
        }

    def _shown(self) -> dict[str, str]:
        shown = super()._shown()
        if self.converged:
            del shown["converged"]
        return {name.replace("n_times", "times"): text for name, text in shown.items()}

    def _details(self) -> pd.DataFrame | None:
        return self.coefficients
