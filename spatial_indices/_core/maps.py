"""Static and web maps of results that have a row for each unit."""

from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from .checks import listing
from .geometry import read_places
from .labels import match
from .plotting import get_axes, literal
from .values import read_variable

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes


def locate(index: pd.Index, gdf: Any) -> gpd.GeoSeries:
    """Return the geometry of the units in ``index``, by the rules of alignment."""
    places = read_places(gdf, "gdf")
    units = pd.Series(0.0, index=index)
    # A result computed from arrays is numbered, and goes by position.
    numbered = index.equals(pd.RangeIndex(len(index)))
    by_label = not numbered or set(places.index) == set(index)
    rows = read_variable(units if by_label else units.to_numpy(), "the result")
    order = match(rows, places, allow_repeats=True)
    return gpd.GeoSeries(places.shapes[order], index=index)


def plot_map(values: pd.Series, gdf: Any, ax: "Axes | None", **options: Any) -> "Axes":
    """Draw a choropleth, titled with the name of ``values``.

    Values that are not numbers are categories. ``options`` go to
    :meth:`geopandas.GeoDataFrame.plot`.
    """
    shapes = locate(values.index, gdf)
    ax = get_axes(ax, (6.4, 6.0))
    defaults: dict[str, Any] = {"legend": True}
    if (shapes.geom_type == "Point").all():
        defaults["markersize"] = min(40.0, max(2.0, 25_000 / len(shapes)))
    if values.dtype.kind in "iuf":
        defaults["legend_kwds"] = {} if "scheme" in options else {"shrink": 0.7}
    else:
        values = values.astype("category").cat.rename_categories(literal)
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        defaults["legend_kwds"] = place
    frame = gpd.GeoDataFrame({"value": values.array}, geometry=shapes.array)
    frame.plot("value", ax=ax, **(defaults | options))
    ax.set_title("" if values.name is None else literal(values.name))
    ax.set_axis_off()
    return ax


def explore_map(
    frame: pd.DataFrame, gdf: Any, column: Any, **options: Any
) -> "folium.Map":
    """Draw a web map coloured by ``column``, with each row in a tooltip.

    ``options`` go to :meth:`geopandas.GeoDataFrame.explore`.
    """
    if column not in frame.columns:
        raise ValueError(
            f"`column` must be one of {listing(frame.columns, 20)}, not {column!r}."
        )
    shapes = locate(frame.index, gdf)
    table = gpd.GeoDataFrame(frame.rename(columns=str), geometry=shapes)
    return table.explore(str(column), **options)
