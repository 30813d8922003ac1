"""Maps that stand side by side, and the maps of a GWPCA."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.by_unit import Layer
from .._core.geometry import Places
from .._core.maps import check_column, locate, plot_map
from .._core.plotting import BLUE, GREY, LIGHT, ORANGE, check_axes, get_axes, literal
from ._local_plots import legend_place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GLYPHS_ACROSS = 14


def side_by_side(
    panels: pd.DataFrame, gdf: Any, axes: Any, label: str, dropped: pd.Index
) -> np.ndarray:
    """Map each column on one diverging scale, which a few extremes do not set."""
    import matplotlib.pyplot as plt
    from matplotlib.colors import Normalize

    count, shapes = panels.shape[1], locate(panels.index, gdf, dropped)
    if new := axes is None:
        west, south, east, north = shapes.total_bounds
        tall = np.clip((north - south) / ((east - west) or 1), 0.5, 1.4)
        size = 3.3 * count + 1, 3.3 * tall + 0.7
        axes = plt.subplots(1, count, figsize=size)[1]
    axes = check_axes(np.ravel(axes)[:count], count)
    sizes = np.abs(panels.to_numpy())
    limit = np.quantile(sizes, 0.98) or sizes.max() or 1.0
    style: dict[str, Any] = {"cmap": "RdBu_r", "norm": Normalize(-limit, limit)}
    outline: dict[str, Any] = {
        "edgecolor": GREY,
        "linewidth": 0.15 if len(shapes) < 2000 else 0,
    }
    for ax, (_, values) in zip(axes, panels.items(), strict=False):
        plot_map(values, gdf, ax, dropped=dropped, legend=False, **style, **outline)
    if new:  # Only now, because GeoPandas lays the figure out again for each map.
        axes[0].figure.set_layout_engine("constrained")
    scale = plt.cm.ScalarMappable(**style)
    caption = textwrap.fill(literal(label), 32)
    axes[0].figure.colorbar(scale, ax=axes, shrink=0.7, extend="both", label=caption)
    return axes


def local_layer(frame: pd.DataFrame, column: Any, component: int) -> Layer:
    """Describe the map of a column of GWPCA's table."""
    column, name = "indicator" if column is None else column, f"PC{component}"
    check_column(frame, column)
    if column == "outlier":
        colors = {"Outlier": ORANGE, "Like its neighbours": LIGHT}
        frame = frame.assign(outlier=np.where(frame["outlier"], *colors))
        return Layer(frame, column, "Robust fit", "Local outliers", colors)
    if column == "winning_variable":
        frame = frame.assign(winning_variable=frame[column].map(str))
        return Layer(frame, column, "Largest loading", f"Winning variable, {name}")
    if column.startswith("share_"):
        title = f"Local share of variance, {column.removeprefix('share_')}"
        return Layer(frame, column, "Share of the neighbourhood's variance", title)
    if column.startswith("PC"):
        return Layer(frame, column, f"Score on {column}", "Local scores", center=0)
    label, title = {
        "indicator": (
            "Indicator (0 is the lowest unit, 100 the highest)",
            f"Local indicator, {name}",
        ),
        "rank": ("Rank (1 is highest)", "Ranks of the local indicator"),
        "outlier_distance": ("Robust Mahalanobis distance", "Distance from neighbours"),
    }[column]
    return Layer(frame, column, label, title)


def glyphs(
    loadings: pd.DataFrame, places: Places, title: str, ax: "Axes | None"
) -> "Axes":
    """Draw a star at well-spaced units, with a ray for each variable's loading."""
    from matplotlib.collections import LineCollection

    ax = get_axes(ax, (7.4, 6.0))
    shapes = places.to_geoseries()
    if (shapes.geom_type == "Point").all():
        shapes.plot(ax=ax, color=LIGHT, markersize=2)
    else:
        shapes.plot(ax=ax, color="#f2f2f2", edgecolor=LIGHT, linewidth=0.4)
    # In degrees the map is stretched upwards, and the stars must not be.
    aspect = ax.get_aspect()
    stretch = np.array([1.0, 1.0 if isinstance(aspect, str) else aspect])
    points = places.coordinates * stretch
    spacing = np.ptp(points, axis=0).max() / _GLYPHS_ACROSS
    shown = _thin(points, spacing)

    angles = 2 * np.pi * np.arange(loadings.shape[1]) / loadings.shape[1]
    rays = np.column_stack([np.sin(angles), np.cos(angles)])
    values = loadings.to_numpy()[shown]
    largest = np.abs(values).max()
    unit = 0.62 * spacing / largest
    lengths = np.abs(values) * unit
    starts = np.broadcast_to(points[shown, None], (*values.shape, 2))
    lines = np.stack([starts, starts + lengths[..., None] * rays], axis=2) / stretch
    signs = (values >= 0, BLUE, "Positive"), (values < 0, ORANGE, "Negative")
    for chosen, color, label in signs:
        style: dict[str, Any] = {"color": color, "label": label, "capstyle": "round"}
        ax.add_collection(LineCollection(list(lines[chosen]), linewidth=1.6, **style))
    # The scale stands under the map's western corner.
    shown_size = max(np.floor(10 * largest) / 10, 0.1)
    west, south = ax.dataLim.x0, ax.dataLim.y0 - 0.5 * spacing / stretch[1]
    east = west + shown_size * unit
    ax.plot([west, east], [south, south], color="black", linewidth=1.6)
    beside: dict[str, Any] = {"textcoords": "offset points", "va": "center"}
    ax.annotate(f"Loading of {shown_size:g}", (east, south), (6, 0), **beside)
    ax.autoscale_view()
    ax.set_title(title)
    ax.set_axis_off()
    _key(ax, rays, loadings.columns)
    return ax


def _thin(points: Floats, spacing: float) -> Ints:
    """Pick points at least ``spacing`` apart, sweeping the map from the top."""
    left, picked = np.lexsort([points[:, 0], -points[:, 1]]), []
    while len(left):
        picked.append(left[0])
        left = left[np.linalg.norm(points[left] - points[left[0]], axis=1) >= spacing]
    return np.array(picked)


def _key(ax: "Axes", rays: Floats, names: pd.Index) -> None:
    """Add a legend of the two signs, and of stars that pick out each variable."""
    from matplotlib.lines import Line2D
    from matplotlib.path import Path

    def star(ends: Floats, color: str) -> Line2D:
        lines = [Path([(0, 0), end]) for end in ends]
        # A marker is scaled to its extent, so two bare moves give all the same one.
        frame = Path([(-1, -1), (1, 1)], [Path.MOVETO, Path.MOVETO])
        marker = Path.make_compound_path(frame, *lines)
        style: dict[str, Any] = {"markersize": 20, "markeredgewidth": 1.6}
        return Line2D([], [], marker=marker, color=color, linestyle="", **style)

    stars = [(star(rays, LIGHT), star(ray[None], "black")) for ray in rays]
    signs, labels = ax.get_legend_handles_labels()
    ax.set_anchor("W")
    if "loc" not in (place := legend_place(ax)):  # Make room inside the axes.
        west, east = ax.get_xlim()
        ax.set_xlim(west, east + 0.6 * (east - west))
        place["loc"] = "upper right"
    ax.legend(
        [*stars, *signs],
        [*map(literal, names), *labels],
        labelspacing=1.3,
        ncols=1 + len(names) // 14,
        **place,
    )
