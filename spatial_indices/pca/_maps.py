"""Maps that stand side by side, and the glyph map of local loadings."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.geometry import Places
from .._core.maps import locate, plot_map
from .._core.plotting import BLUE, GREY, LIGHT, ORANGE, get_axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GLYPHS_ACROSS = 14


def side_by_side(panels: pd.DataFrame, gdf: Any, axes: Any, label: str) -> np.ndarray:
    """Map each column on one diverging scale, which a few extremes do not set."""
    import matplotlib.pyplot as plt
    from matplotlib.colors import Normalize

    count, shapes = panels.shape[1], locate(panels.index, gdf)
    if axes is None:
        west, south, east, north = shapes.total_bounds
        tall = np.clip((north - south) / ((east - west) or 1), 0.5, 1.4)
        size = 3.3 * count + 1, 3.3 * tall + 0.7
        axes = plt.subplots(1, count, figsize=size, layout="constrained")[1]
    axes = np.ravel(axes)
    if len(axes) < count:
        raise ValueError(f"`axes` must hold {count} axes, but holds {len(axes)}.")
    sizes = np.abs(panels.to_numpy())
    limit = np.quantile(sizes, 0.98) or sizes.max() or 1.0
    style: dict[str, Any] = {"cmap": "RdBu_r", "norm": Normalize(-limit, limit)}
    outline = {"edgecolor": GREY, "linewidth": 0.15 if len(shapes) < 2000 else 0}
    for ax, (_, values) in zip(axes, panels.items(), strict=False):
        plot_map(values, shapes, ax, legend=False, **style, **outline)
    scale = plt.cm.ScalarMappable(**style)
    axes[0].figure.colorbar(scale, ax=axes, shrink=0.7, extend="both", label=label)
    return axes


def glyphs(
    loadings: pd.DataFrame, places: Places, title: str, ax: "Axes | None"
) -> "Axes":
    """Draw a star at well-spaced units, with a ray for each variable's loading."""
    from matplotlib.collections import LineCollection

    ax = get_axes(ax, (8.0, 6.0))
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
    lengths = np.abs(values) / np.abs(values).max() * 0.62 * spacing
    starts = np.broadcast_to(points[shown, None], (*values.shape, 2))
    lines = np.stack([starts, starts + lengths[..., None] * rays], axis=2) / stretch
    signs = (values >= 0, BLUE, "Positive"), (values < 0, ORANGE, "Negative")
    for chosen, color, label in signs:
        style: dict[str, Any] = {"color": color, "label": label, "capstyle": "round"}
        ax.add_collection(LineCollection(list(lines[chosen]), linewidth=1.6, **style))
    ax.autoscale_view()
    ax.set_title(title)
    ax.set_axis_off()
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1.1, 0.45))
    _key(ax.inset_axes((1.02, 0.5, 0.5, 0.45)), rays, loadings.columns)
    return ax


def _thin(points: Floats, spacing: float) -> Ints:
    """Pick points at least ``spacing`` apart, sweeping the map from the top."""
    left, picked = np.lexsort([points[:, 0], -points[:, 1]]), []
    while len(left):
        picked.append(left[0])
        left = left[np.linalg.norm(points[left] - points[left[0]], axis=1) >= spacing]
    return np.array(picked)


def _key(ax: "Axes", rays: Floats, names: pd.Index) -> None:
    """Draw one star with its rays named."""
    for (x, y), name in zip(rays, names, strict=True):
        ax.plot([0, x], [0, y], color=GREY, linewidth=1.2)
        side = "center" if abs(x) < 0.1 else "left" if x > 0 else "right"
        ax.text(1.15 * x, 1.25 * y, literal(name), ha=side, va="center", size="small")
    ax.set(xlim=(-3, 3), ylim=(-1.8, 1.8), aspect="equal")
    ax.set_axis_off()
