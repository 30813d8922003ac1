"""Pictures of bands."""

from itertools import cycle
from typing import TYPE_CHECKING

import geopandas as gpd

from .._core.arrays import Ints
from .._core.geometry import read_places
from .._core.plotting import BLUE, GREY, LIGHT, PALETTE, get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._base import Bands


def plot_links(
    bands: "Bands",
    shapes: gpd.GeoSeries,
    lines: dict[int, tuple[Ints, int]],
    ax: "Axes | None",
) -> "Axes":
    """Draw links on the map. ``lines`` holds each band's links and their thinning."""
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    ax = get_axes(ax, (6.0, 6.6))
    xy = read_places(shapes).coordinates
    if (shapes.geom_type != "Point").any():
        shapes.plot(ax=ax, color="#f4f4f4", edgecolor=LIGHT, linewidth=0.5)
    dot = min(12.0, max(0.3, 1000 / len(xy)))
    points = gpd.GeoSeries.from_xy(*xy.T, crs=shapes.crs)
    points.plot(ax=ax, color=GREY, markersize=dot, linewidth=0, zorder=3)
    reach, title = bands._axis()
    handles = []
    for (k, (links, every)), color in zip(lines.items(), cycle(PALETTE)):
        width = min(1.2, max(0.1, 14 / (len(links) + 1) ** 0.5))
        ax.add_collection(
            LineCollection(list(xy[links]), color=color, linewidth=width, alpha=0.7)
        )
        thinned = f", 1 in {every:,} drawn" if every > 1 else ""
        label = f"{reach[k]:.4g}: band {k}, {bands.links[k]:,} links{thinned}"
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


def plot_counts(bands: "Bands", ax: "Axes | None") -> "Axes":
    """Draw the number of links in each band."""
    ax = get_axes(ax)
    reach, title = bands._axis()
    ax.bar(reach, bands.links, color=BLUE)
    ax.set(xlabel=title, ylabel="Links")
    ax.locator_params(integer=True)
    return ax
