"""What a fitted model answers: predictions, trends and tables."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import KDTree

from .._core.arrays import Bools, Floats, Ints
from .._core.by_unit import UnitResult
from .._core.checks import (
    check_choice,
    check_flag,
    check_integer,
    check_number,
    name_rows,
    warn,
)
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.seeds import Seed
from .._core.values import Variable
from . import _residuals
from ._covariates import Coding
from ._effects import Effects
from ._families import to_mean
from ._outline import Outline, Sites, find_sites
from ._panel import read_new_rows
from ._regions import read_population, read_regions
from ._rows import Roll
from ._surface import Surface
from ._time import Clock, read_times
from ._trend import PlaceRecords, regional_means


class FilmResult(UnitResult):
    """The answers of :class:`SoapFilmGAM`, which sets these attributes."""

    residuals: pd.Series
    times: pd.Index | None
    power: float

    # The options.
    _outside: Literal["raise", "snap"]
    _missing: Missing
    _seed: Seed
    _runner: Runner

    # The rows: their response, places, times as given and as numbers, coded
    # covariates, and whether they have a weight.
    _roll: Roll
    _y: Variable
    _sites: Sites
    _labels: pd.Index | None
    _numbers: Floats
    _columns: Floats | None
    _used: Bools

    # The model.
    _outline: Outline
    _clock: Clock | None
    _coding: Coding | None
    _surface: Surface
    _effects: Effects | None

    # The predictor of each row with its error, and columns that some models add.
    _values: Floats
    _errors: Floats
    _extras: dict[str, Floats]

    def predict(
        self,
        geometry: Any,
        time: Any = None,
        *,
        se: bool = False,
        level: float = 0.95,
        offset: Any = None,
        outside: Literal["raise", "snap", "nan"] | None = None,
        covariates: Any = None,
        place_effects: bool = False,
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
        covariates : DataFrame or dict, optional
            Needed if the model has covariates: a column for each, or one value for all
            the places.
        place_effects : bool, default False
            Whether to predict each place's own mean, and not the surface. One that has
            the coordinates of a fitted place gets its effect. Any other gets none, and
            an interval that allows for one.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            The predictions; with ``se``, the columns ``fitted``, ``se``, ``lower``
            and ``upper``.
        """
        level = check_number(level, "level", above=0, below=1)
        se = check_flag(se, "se")
        outside = self._outside if outside is None else outside
        check_choice(outside, "outside", ("raise", "snap", "nan"))
        coding, crs = self._coding, self._outline.crs
        panel = read_new_rows(geometry, time, offset, covariates, coding, crs)
        index = panel.places.index
        numbers = self._to_numbers(panel.times, len(index))
        sites = find_sites(panel.places.coordinates, index, self._outline, outside)
        columns = None if coding is None else coding(panel.covariates)
        values, errors = self._surface.predictor(sites, numbers, columns, se=se)
        if check_flag(place_effects, "place_effects") and self._effects is not None:
            effects, fitted = self._effects, self._sites
            gaps, nearest = KDTree(fitted.points).query(sites.points)
            rows = (gaps <= self._outline.tolerance)[sites.of_row] & ~np.isnan(values)
            place, when = nearest[sites.of_row[rows]], numbers[rows]
            prior = effects.functions(numbers) ** 2 @ effects.posterior.deviations**2
            errors = np.sqrt(errors**2 + prior)
            if rows.any():
                values[rows] += effects.at_rows(place, when)
            if rows.any() and se:
                own = None if columns is None else columns[rows]
                errors[rows] = effects.errors(self._surface, fitted, place, when, own)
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
        population: Any = None,
        place_effects: bool | None = None,
    ) -> pd.DataFrame:
        """Average the surface over regions at each time, with intervals.

        Each observed place of a region counts at every time, so places that are
        missing in some years do not bend the trend. The offset is zero, and each place
        has its own covariates.

        Parameters
        ----------
        regions : array_like, GeoDataFrame, GeoSeries or dict, optional
            The region of each row or of each place, or polygons named by their index or
            keys. By default the whole map is one region, "all".
        time : scalar or array_like, optional
            By default the observed times, or 60 of them if there are more.
        level : float, default 0.95
            The level of the intervals.
        draws : int, default 1000
            The number of draws from the posterior.
        seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
            By default the model's.
        population : array_like, optional
            The people of each row or of each place, or a wide table like ``y``. The
            mean is then the region's rate, as statistical offices give it. Without it
            each place counts once.
        place_effects : bool, optional
            Whether each place has its own effect added. By default it has with
            ``population``, since a city's share is not that of the land around it.
            Without them, the interval also covers the chance of which places lie there.

        Returns
        -------
        pandas.DataFrame
            By region and time: the fitted ``mean``; the ``median``, ``lower`` and
            ``upper`` of the draws; the number of ``places``; and any ``population``.
        """
        level = check_number(level, "level", above=0, below=1)
        fewest = int(np.ceil(round(2 / (1 - level), 6)))
        draws = check_integer(draws, "draws", minimum=fewest)
        labels, numbers = self._choose_times(time, 60)
        roll, sites, missing = self._roll, self._sites, self._missing
        names, members = read_regions(regions, roll, sites, self._outline, missing)
        people = (
            None if population is None else read_population(population, roll, missing)
        )
        own = people is not None if place_effects is None else place_effects
        columns = regional_means(
            self._surface,
            self._effects if check_flag(own, "place_effects") else None,
            PlaceRecords(sites, self._numbers, self._y.values, self._columns, people),
            (names, members),
            numbers,
            level=level,
            draws=draws,
            seed=self._seed if seed is None else seed,
            runner=self._runner,
        )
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
        points, period = self._fitted_rows()
        if max_distance is None:
            max_distance = float(np.hypot(*np.ptp(points, axis=0))) / 5
        reach = check_number(max_distance, "max_distance", above=0)
        edges = np.linspace(0, reach, check_integer(bins, "bins", minimum=1) + 1)
        parts = self._sites.parts[self._sites.of_row[self._used]]
        groups = period * len(self._outline.parts) + parts
        pairs, distance, semivariance = _residuals.variogram(
            self.residuals.to_numpy()[self._used], points, groups, edges
        )
        return pd.DataFrame(
            {"distance": distance, "semivariance": semivariance, "pairs": pairs},
            pd.IntervalIndex.from_breaks(edges, closed="left", name="bin"),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return each row's time, value, fit, error, 95% interval and residual.

        With an offset or covariates, ``rate`` or ``surface`` is what the maps show.
        With place effects, ``place_effect`` is the row's, on the scale of the link.
        """
        table = self._intervals(self._values, self._errors, 0.95, self._y.index)
        table.insert(0, "observed", self._y.values)
        if self._labels is not None:
            table.insert(0, "time", self._labels)
        return table.assign(residual=self.residuals.to_numpy(), **self._extras)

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

    def _fitted_rows(self) -> tuple[Floats, Ints]:
        """Return the points and the periods of the rows that were fitted."""
        points = self._sites.points[self._sites.of_row[self._used]]
        return points, _residuals.periods(self._numbers[self._used])
