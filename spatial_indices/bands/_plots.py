"""Pictures of bands."""

from itertools import cycle
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np

from .._core.arrays import Floats, Ints
from .._core.geometry import read_places
from .._core.plotting import BLUE, GREY, LIGHT, PALETTE, get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_links(
    shapes: gpd.GeoSeries,
    lines: dict[str, Ints],
    title: str,
    ax: "Axes | None",
) -> "Axes":
    """Draw links on the map. ``lines`` holds each band's links, by its label."""
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    if ax is None:  # A map keeps its aspect, which only this layout makes room for.
        ax = get_axes(ax, (6.0, 6.6))
        ax.figure.figure.set_layout_engine("compressed")
    ax = get_axes(ax)
    xy = read_places(shapes, measured=False).coordinates
    if (shapes.geom_type != "Point").any():
        shapes.plot(ax=ax, color="#f4f4f4", edgecolor=LIGHT, linewidth=0.5)
    dot = min(12.0, max(0.3, 1000 / len(xy)))
    points = gpd.GeoSeries.from_xy(*xy.T, crs=shapes.crs)
    points.plot(ax=ax, color=GREY, markersize=dot, linewidth=0, zorder=3)
    handles = []
    for (label, links), color in zip(lines.items(), cycle(PALETTE)):
        width = min(1.2, max(0.1, 14 / (len(links) + 1) ** 0.5))
        ax.add_collection(
            LineCollection(list(xy[links]), color=color, linewidth=width, alpha=0.7)
        )
        handles.append(Line2D([], [], color=color, label=label))
    ax.legend(
        handles=handles,
        title=title,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
    )
    ax.set_axis_off()
    return ax


def plot_counts(reach: Floats, title: str, links: Ints, ax: "Axes | None") -> "Axes":
    """Draw the number of links in each band, as a bar that ends at its ``reach``."""
    ax = get_axes(ax)
    widths = np.diff(reach, prepend=0)
    if (widths == 1).all():
        ax.bar(reach, links, color=BLUE)
        ax.locator_params(integer=True)
    else:
        ax.bar(
            reach, links, -widths, align="edge", color=BLUE, edgecolor="white", lw=0.3
        )
    ax.set(xlabel=title, ylabel="Links (ordered pairs) in the band")
    return ax
