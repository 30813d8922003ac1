"""Static and web maps of results that have a row for each unit."""

import re
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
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

    Every label and name shows as text. ``options`` go to
    :meth:`geopandas.GeoDataFrame.explore`.
    """
    if column not in frame.columns:
        raise ValueError(
            f"`column` must be one of {listing(frame.columns, 20)}, not {column!r}."
        )
    shapes = locate(frame.index, gdf)
    # Folium writes names and values into HTML and into templates as they are.
    ids = pd.Series(frame.index.to_flat_index(), dtype=object)
    table = {_markup(name): _shown(values) for name, values in frame.items()}
    id_title = _markup(frame.index.name or "id")
    table = {id_title if id_title not in table else " ": _shown(ids), **table}
    legend = dict(options.pop("legend_kwds", {}))
    caption = str(legend.get("caption", column))
    categorical = frame[column].dtype.kind not in "iuf" or options.get("categorical")
    if categorical or not legend.get("colorbar", True):
        legend["caption"] = _markup(caption)
    else:  # A colour bar shows plain text, but still passes through a template.
        legend["caption"] = caption.replace("{", "{\N{ZERO WIDTH SPACE}")
    for option in {"tooltip", "popup"} & options.keys():
        if not isinstance(options[option], int | None):
            options[option] = [_markup(name) for name in np.atleast_1d(options[option])]
    units = gpd.GeoDataFrame(table, geometry=shapes.array)
    return units.explore(_markup(column), legend_kwds=legend, **options)


def _shown(values: pd.Series) -> Any:
    if values.dtype.kind == "f":
        return np.array([float(f"{value:.6g}") for value in values])
    if values.dtype.kind in "iub":
        return values.array
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.rename_categories(_markup).array
    return values.map(_markup, na_action="ignore").array


def _markup(text: Any) -> str:
    """Write text so that HTML, JavaScript, templates and folium all leave it alone."""
    special = r"""[&<>"'`{}$\\]|^(?=geometry$|style$|highlight$)."""
    return re.sub(special, lambda found: f"&#{ord(found[0])};", str(text))
