"""Static and web maps of values that have a row for each unit."""

import itertools
import re
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .checks import listing, name_rows, warn
from .geometry import read_places
from .labels import match
from .plotting import PALETTE, get_axes, literal
from .values import read_variable

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

_NO_DATA = "#8c8c8c"
_NULLABLE = {"i": "Int64", "u": "Int64", "b": "boolean"}


def locate(index: pd.Index, gdf: Any, dropped: pd.Index | None = None) -> gpd.GeoSeries:
    """Return the geometry of the units in ``index``, by the rules of alignment.

    ``gdf`` may hold the ``dropped`` units too. Those that it holds come last.
    """
    places = read_places(gdf, "gdf", missing="drop", measured=False)
    kept, dropped = len(index), index[:0] if dropped is None else dropped
    whole = index.append(dropped) if len(dropped) else index
    # A result computed from arrays is numbered, and goes by position.
    numbered = (
        whole.dtype.kind in "iu"
        and index.is_monotonic_increasing
        and np.array_equal(np.sort(whole), np.arange(len(whole)))
    )
    if len(places) == len(whole):
        index = whole
    elif len(places) != kept and len(dropped):
        index = index.append(dropped[dropped.isin(places.index)])
    if numbered and len(places) == len(index):
        order = _follow_numbers(index, places.index)
    elif len(index) > kept and not places.labelled:
        raise ValueError(
            "Rows were dropped, so `gdf` needs the labels of the result. Pass the "
            "GeoDataFrame that the values came from."
        )
    else:
        rows = read_variable(pd.Series(0.0, index=index), "the result")
        order = match(rows, places, allow_repeats=True)
    if (gaps := places.gaps[order[:kept]]).any():
        raise ValueError(
            f"`gdf` has a missing or empty geometry in {name_rows(gaps, index)}. Pass "
            "the geometry of every unit of the result."
        )
    shown = ~places.gaps[order]
    return gpd.GeoSeries(places.shapes[order[shown]], index=index[shown])


def _follow_numbers(numbers: pd.Index, labels: pd.Index) -> np.ndarray:
    """Find numbered rows by label where the labels are those numbers, else in order."""
    if not (labels.is_unique and labels.isin(numbers).all()):
        return np.argsort(np.argsort(numbers))
    if not labels.is_monotonic_increasing:
        warn(
            "The result is numbered in order and `gdf` has a shuffle of those numbers. "
            "They were matched by label, which is wrong if the result was computed "
            "from arrays in this order. Pass `gdf.sort_index()` to match by label, or "
            "`gdf.reset_index(drop=True)` to match by position."
        )
    return labels.get_indexer(numbers)


def plot_map(
    values: pd.Series,
    gdf: Any,
    ax: "Axes | None",
    *,
    label: str | None = None,
    colors: Mapping[Any, str] | None = None,
    dropped: pd.Index | None = None,
    **options: Any,
) -> "Axes":
    """Draw a choropleth, titled with the name of ``values``.

    ``label`` names the colour bar or the legend. Values that are not numbers are
    categories, whose ``colors`` may be given. Units with no value are grey.
    ``options`` go to :meth:`geopandas.GeoDataFrame.plot`.
    """
    shapes = locate(values.index, gdf, dropped)
    ax = get_axes(ax, (6.4, 6.0), "compressed")
    name, values = values.name, _pad(values.to_frame("value"), len(shapes))["value"]
    known = values.notna().to_numpy()
    points = bool((shapes.geom_type == "Point").all())
    style = {"markersize": min(40.0, max(2.0, 25_000 / len(shapes)))} if points else {}
    legend = dict(options.pop("legend_kwds", None) or {})
    caption = textwrap.fill(literal(label or ""), 45)
    entries = {}
    if not known.all():
        shapes[~known].plot(ax=ax, color=_NO_DATA, **style)
        entries["No data"] = _NO_DATA
    shapes, values, style = shapes[known], values[known], style | options
    keyed = style.pop("legend", True)
    if style.pop("categorical", False) or colors or values.dtype.kind not in "iuf":
        colors = _palette(values, colors, style)
        if known.any():
            fill = [colors.get(value, _NO_DATA) for value in values]
            shapes.plot(ax=ax, **({"color": fill} | style))
        entries = {literal(kind): color for kind, color in colors.items()} | entries
        legend = {"title": textwrap.fill(caption, 24), **legend}
    elif known.any():
        classed = "scheme" in style
        bar = {"title": caption} if classed else {"label": caption, "shrink": 0.7}
        frame = gpd.GeoDataFrame(
            {"value": values.astype(float).array}, geometry=shapes.array
        )
        frame.plot("value", ax=ax, legend=keyed, legend_kwds=bar | legend, **style)
        legend = {"loc": "best", "bbox_to_anchor": None}
    if keyed and entries and "scheme" not in style:
        _add_legend(ax, entries, points, legend)
    lines = [] if name is None else literal(name).splitlines()
    ax.set_title("\n".join(textwrap.fill(line, 60) for line in lines))
    ax.set_axis_off()
    return ax


def _pad(frame: pd.DataFrame, length: int) -> pd.DataFrame:
    """Number the rows, and add empty ones up to ``length``."""
    frame = frame.reset_index(drop=True)
    if len(frame) < length:  # Whole numbers and truth values stay what they are.
        kinds = {
            name: _NULLABLE.get(kind.kind, kind) for name, kind in frame.dtypes.items()
        }
        frame = frame.astype(kinds)
    return frame.reindex(range(length))


def _palette(
    values: pd.Series, colors: Mapping[Any, str] | None, options: dict[str, Any]
) -> dict[Any, str]:
    """Give each category its colour, also those that no unit has.

    ``cmap`` and ``categories`` are taken out of the options.
    """
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    cmap, kinds = options.pop("cmap", None), options.pop("categories", colors)
    kinds = list(values.astype("category").cat.categories if kinds is None else kinds)
    if cmap is None and colors:
        return {kind: colors[kind] for kind in kinds}
    if cmap is None and len(kinds) <= len(PALETTE):
        cmap = PALETTE
    if isinstance(cmap, list | tuple):
        return dict(zip(kinds, itertools.cycle(cmap)))
    ramp = colormaps.get_cmap(cmap or "turbo")(np.linspace(0, 1, len(kinds)))
    return dict(zip(kinds, map(to_hex, ramp), strict=True))


def _add_legend(
    ax: "Axes", entries: Mapping[str, str], points: bool, options: Mapping[str, Any]
) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    handles = [
        Line2D([], [], color=color, marker="o", linestyle="")
        if points
        else Patch(facecolor=color, edgecolor=_NO_DATA, linewidth=0.5)
        for color in entries.values()
    ]
    place: dict[str, Any] = {"frameon": False}
    if ax.figure.figure.get_layout_engine():  # Only then is room made beside the axes.
        place |= {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    ax.legend(handles, list(entries), **(place | dict(options)))


def check_column(frame: pd.DataFrame, column: Any) -> None:
    """Refuse to map what is no column of a result's table."""
    if not any(column is name or np.array_equal(column, name) for name in frame):
        raise ValueError(
            f"`column` must be one of {listing(frame.columns, 20)}, not {column!r}."
        )


def explore_map(
    frame: pd.DataFrame,
    gdf: Any,
    column: Any,
    *,
    label: str | None = None,
    colors: Mapping[Any, str] | None = None,
    dropped: pd.Index | None = None,
    **options: Any,
) -> "folium.Map":
    """Draw a web map coloured by ``column``, with each row in a tooltip.

    Every label and name shows as text. The named options are those of
    :func:`plot_map`, and the others go to :meth:`geopandas.GeoDataFrame.explore`.
    """
    check_column(frame, column)
    shapes = locate(frame.index, gdf, dropped)
    id_title, frame = _markup(frame.index.name or "id"), _pad(frame, len(shapes))
    categorical = frame[column].dtype.kind not in "iuf" or options.get("categorical")
    if categorical or colors:
        colors = _palette(frame[column], colors, options)
        frame[column] = pd.Categorical(frame[column].astype(object), list(colors))
        options |= {"cmap": list(colors.values()), "categorical": True}
    else:
        frame[column] = frame[column].astype(float)
    if frame[column].isna().any():
        options.setdefault("missing_kwds", {"color": _NO_DATA, "label": "No data"})
    # Folium writes names and values into HTML and into templates as they are.
    ids = pd.Series(shapes.index.to_flat_index(), dtype=object)
    table = {_markup(name): _shown(values) for name, values in frame.items()}
    table = {id_title if id_title not in table else " ": _shown(ids), **table}
    legend = dict(options.pop("legend_kwds", {}))
    caption = str(legend.get("caption", label or column))
    if colors or not legend.get("colorbar", True):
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
