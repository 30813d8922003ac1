"""The plots of a fitted model. They read its results, and hand plain tables on."""

from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core.arrays import Bools
from .._core.by_unit import Layer
from .._core.checks import check_flag
from .._core.geometry import Places, read_places
from . import _charts, _maps
from ._families import PowerLikelihood, to_mean
from ._result import FilmResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FilmViews(FilmResult):
    """The plots of :class:`SoapFilmGAM`."""

    _layer_options = ("time",)
    _geometry: Places
    _likelihood: PowerLikelihood
    _has_offset: bool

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

        Covariates are at their means, or at zero with ``boundary_values``. Parts of the
        outline with no data are grey.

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
        se = check_flag(se, "se")
        labels, numbers = self._choose_times(time, 30)
        axes = _maps.map_axes(self._outline, len(numbers), axes)
        _maps.draw_maps(
            self._surface,
            self._outline,
            numbers,
            axes,
            se=se,
            label=f"{self._quantity()}: standard error" if se else self._quantity(),
            cmap=cmap or ("magma_r" if se else "viridis"),
            levels=levels,
        )
        for ax, label in zip(axes, [] if labels is None else labels, strict=False):
            ax.set_title(_maps.time_label(label))
        return axes

    def plot_trend(
        self,
        regions: Any = None,
        ax: "Axes | None" = None,
        *,
        level: float = 0.95,
        population: Any = None,
        place_effects: bool | None = None,
    ) -> "Axes":
        """Draw the median and the interval of each region's :meth:`trend`."""
        table = self.trend(
            regions, level=level, population=population, place_effects=place_effects
        )
        ax = _charts.draw_trends(table, self._quantity(held=False), ax)
        kind = "Mean of the places" if population is None else "Weighted by population"
        ax.set_title(f"{kind}, with {100 * level:g}% intervals")
        return ax

    def plot_diagnostics(self, axes: Any = None) -> np.ndarray:
        """Draw four views of the deviance residuals, and return the four axes.

        They are box plots by time (a histogram without time) and by square of a
        10 × 10 grid, a normal Q-Q plot, and absolute residuals against the fit. All
        but the second show what is left after any place effects.
        """
        table = self.to_frame()
        table["from_surface"] = table["residual"]
        if self._effects is not None:
            values = self._values + self._extras["place_effect"]
            table["residual"] = self._likelihood.residuals(values)
            table["fitted"] = to_mean(values, self.power)
        after = self._effects is not None
        return _charts.draw_diagnostics(
            table[self._used], *self._fitted_rows(), after, axes
        )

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

    def _quantity(self, *, held: bool = True) -> str:
        """Name what the maps show; covariates are ``held`` fixed there."""
        name = "Fitted value" if self._y.name == "y" else str(self._y.name)
        if self._has_offset:
            name += " per unit of exposure" if self.power else " less the offset"
        if held and self._coding is not None:
            centred = np.ndim(self._coding.centres)
            name += ", at mean covariates" if centred else ", with covariates at zero"
        return name

    def _layer(self, column: Any, time: Any = None) -> Layer:
        table, title = self.to_frame(), None
        main = next(name for name in ("surface", "rate", "fitted") if name in table)
        if self.times is not None or time is not None:
            rows = self._rows_at(time)
            table = table[rows].set_axis(self._roll.units[self._roll.kept][rows])
            table["time"] = title = _maps.time_label(table["time"].iloc[0])
        name = "value" if self._y.name == "y" else self._y.name
        labels = {
            "observed": f"Observed {name}",
            "fitted": f"Fitted {name}",
            "se": f"Standard error of fitted {name}",
            "lower": f"Lower 95% limit of fitted {name}",
            "upper": f"Upper 95% limit of fitted {name}",
            "residual": "Deviance residual",
            "place_effect": "Place effect" + " (log scale)" * bool(self.power),
            main: self._quantity(),
        }
        column = main if column is None else column
        return Layer(
            table,
            column,
            labels.get(column, str(column)),
            title,
            center=0.0 if column in ("residual", "place_effect") else None,
            shapes=self._geometry.to_geoseries(),
        )

    def _prepare_map(
        self, gdf: Any, column: Any, options: dict[str, Any]
    ) -> tuple[Layer, Any, dict[str, Any]]:
        """In a panel, ``gdf`` may have a row for each row or for each place."""
        time = options.get("time")
        layer, shapes, options = super()._prepare_map(gdf, column, options)
        if self.times is None:
            return layer, shapes, options
        roll, rows = self._roll, self._rows_at(time)
        places = self._geometry
        if gdf is not None:
            places = read_places(gdf, "gdf", missing="drop", measured=False)
        order = roll.locate(places)
        absent = np.setdiff1d(np.flatnonzero(~places.gaps), order[rows])
        if len(places) == len(roll) and places.index.equals(roll.index):
            absent = absent[roll.period[absent] == roll.period[roll.kept][rows][0]]
        elif len(places) != len(roll.firsts):
            absent = absent[:0]
        frame = layer.frame
        if len(absent):
            frame = pd.concat([frame, pd.DataFrame(index=places.index[absent])])
        shapes = gpd.GeoSeries(places.shapes[np.r_[order[rows], absent]], frame.index)
        return layer._replace(frame=frame), shapes, options | {"dropped": None}

    def _rows_at(self, time: Any) -> Bools:
        """Mark the rows of one time, by default the last."""
        if np.ndim(time):
            raise ValueError("`time` must be one time here. Choose one of `times`.")
        wanted = (
            self._numbers.max() if time is None else self._choose_times(time, 1)[1][0]
        )
        if not (rows := self._numbers == wanted).any():
            raise ValueError(f"No row has the time {time!r}. Choose one of `times`.")
        return rows
