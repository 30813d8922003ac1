"""The base of every result that has a row for each unit, and so can be mapped."""

from abc import abstractmethod
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from .display import Result
from .maps import check_column, explore_map, plot_map
from .plotting import LIGHT

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes


class Layer(NamedTuple):
    """What a map shows.

    Attributes
    ----------
    frame : pandas.DataFrame
        A row for each unit; the web map shows it in a tooltip.
    column : Hashable
        The column that sets the colours.
    label : str
        That quantity in words, for the colour bar or the legend.
    title : str, optional
        The title of the static map.
    colors : mapping, optional
        The colour of each category, in the order of the legend.
    center : float, optional
        The neutral value, about which the colours diverge.
    shapes : GeoSeries, optional
        The geometry to use where the caller gives none.
    """

    frame: pd.DataFrame
    column: Hashable
    label: str
    title: str | None = None
    colors: Mapping[Any, str] | None = None
    center: float | None = None
    shapes: Any = None


class UnitResult(Result):
    """A result whose table has a row for each unit."""

    _layer_options: ClassVar[tuple[str, ...]] = ()
    """The options of a map that go to :meth:`_layer`, and not to geopandas."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return a row for each unit."""

    @abstractmethod
    def _layer(self, column: Any) -> Layer:
        """Describe the map of ``column``, or the main map for None."""

    def plot_map(
        self,
        gdf: Any = None,
        column: Any = None,
        ax: "Axes | None" = None,
        **options: Any,
    ) -> "Axes":
        """Draw a static map. Units that were dropped are grey.

        Parameters
        ----------
        gdf : GeoDataFrame or GeoSeries
            The geometry of the units. A result computed from geometry has its own.
        column : str, optional
            The column of :meth:`to_frame` that sets the colours; by default the main
            one.
        ax : matplotlib.axes.Axes, optional
        **options
            Passed to :meth:`geopandas.GeoDataFrame.plot`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import CompositePCA, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ages = italy[["age_0_14", "age_80_up"]].div(italy["pop_2022"], axis=0)
        >>> ax = CompositePCA(ages).plot_map(italy)
        """
        layer, gdf, options = self._prepare_map(gdf, column, options)
        values = layer.frame[layer.column].rename(layer.title)
        if layer.center is not None and len(values) <= 2000:
            # Units near the neutral value are white, and would be lost on the page.
            options = {"edgecolor": LIGHT, "linewidth": 0.3} | options
        return plot_map(values, gdf, ax, **options)

    def explore(
        self, gdf: Any = None, column: Any = None, **options: Any
    ) -> "folium.Map":
        """Draw the map of :meth:`plot_map` for the web, with each row in a tooltip.

        Parameters
        ----------
        gdf, column
            As in :meth:`plot_map`.
        **options
            Passed to :meth:`geopandas.GeoDataFrame.explore`.

        Returns
        -------
        folium.Map

        Examples
        --------
        >>> from spatial_indices import CompositePCA, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ages = italy[["age_0_14", "age_80_up"]].div(italy["pop_2022"], axis=0)
        >>> web_map = CompositePCA(ages).explore(italy)
        """
        layer, gdf, options = self._prepare_map(gdf, column, options)
        return explore_map(layer.frame, gdf, layer.column, **options)

    def _prepare_map(
        self, gdf: Any, column: Any, options: dict[str, Any]
    ) -> tuple[Layer, Any, dict[str, Any]]:
        own = {
            name: options.pop(name) for name in self._layer_options if name in options
        }
        layer = self._layer(column, **own)
        check_column(layer.frame, layer.column)
        if gdf is None and (gdf := layer.shapes) is None:
            raise ValueError(
                "This result has no geometry of its own. Pass the units' GeoDataFrame, "
                "as in `plot_map(gdf)` or `explore(gdf)`."
            )
        style = {
            "label": layer.label,
            "colors": layer.colors,
            "dropped": getattr(self, "dropped", None),
        }
        if layer.center is not None and "scheme" not in options:
            values = layer.frame[layer.column].to_numpy(float, na_value=np.nan)
            reach = np.nanmax(np.abs(values - layer.center), initial=0) or 1.0
            low, high = layer.center - reach, layer.center + reach
            style |= {"cmap": "RdBu_r", "vmin": low, "vmax": high}
        return layer, gdf, style | options
