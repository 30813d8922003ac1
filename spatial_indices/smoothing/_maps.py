"""Maps of a fitted surface. Drawn on its own mesh, they end at the coast."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from .._core.arrays import Floats
from .._core.plotting import GREY, LIGHT, check_axes, literal
from ._outline import Outline
from ._surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def time_label(time: Any) -> str:
    """Write a year, a date or a period briefly."""
    if isinstance(time, pd.Timestamp) and time == time.normalize():
        return str(time.date())
    return f"{time:.6g}" if isinstance(time, float) else str(time)


def wrapped(label: Any, width: int = 40) -> str:
    """Break a label into lines that fit along an axis."""
    return textwrap.fill(literal(label), width)


def map_axes(outline: Outline, count: int, axes: Any) -> np.ndarray:
    """Return the caller's axes, or a grid of new ones in the outline's proportions."""
    if axes is not None:
        return check_axes(axes, count)
    import matplotlib.pyplot as plt

    west, south, east, north = outline.shape.bounds
    tall = float(np.clip((north - south) / (east - west), 0.3, 1.6))
    columns = count if count <= 3 else int(np.ceil(np.sqrt(count * max(tall, 1))))
    rows = -(-count // columns)
    columns = -(-count // rows)
    width = min(5.4, 10.5 / columns, 5.4 / tall)
    size = columns * width + 1.2, rows * (width * tall + 0.35) + 0.2
    grid = plt.subplots(
        rows, columns, figsize=size, layout="constrained", squeeze=False
    )
    for spare in grid[1].flat[count:]:
        spare.remove()
    return grid[1].ravel()[:count]


def draw_maps(
    surface: Surface,
    outline: Outline,
    times: Floats,
    axes: np.ndarray,
    *,
    se: bool,
    label: Any,
    cmap: Any,
    levels: Any,
) -> None:
    """Draw a map for each time, with one colour bar for all."""
    import matplotlib as mpl

    fields = [
        {part: surface.on_mesh(part, time, se=se) for part in surface.space.parts}
        for time in times
    ]
    # An islet is too small to see, so it does not get to stretch the scale.
    seen = (
        shapely.area(outline.parts) > 0.005 * outline.parts[surface.space.parts[0]].area
    )
    shown = np.concatenate([f[part] for f in fields for part in f if seen[part]])
    if np.ndim(levels) == 0:
        low, high = shown.min(), shown.max()
        high = max(high, low + 1e-9 * (abs(low) or 1))
        levels = mpl.ticker.MaxNLocator(levels).tick_values(low, high)
    everything = np.concatenate([values for f in fields for values in f.values()])
    beyond = (everything.min() < levels[0]) + 2 * (everything.max() > levels[-1])
    extend = ["neither", "min", "max", "both"][beyond]
    palette = mpl.colormaps.get_cmap(cmap)
    norm = mpl.colors.BoundaryNorm(levels, palette.N, extend=extend)
    colours = mpl.cm.ScalarMappable(norm, palette)
    for ax, field in zip(axes, fields, strict=True):
        _draw_map(surface, outline, field, colours, ax)
    axes[0].figure.colorbar(
        colours, ax=axes.tolist(), shrink=0.75, label=wrapped(label), extend=extend
    )


def _draw_map(
    surface: Surface,
    outline: Outline,
    field: dict[int, Floats],
    colours: Any,
    ax: "Axes",
) -> None:
    from matplotlib.collections import PathCollection
    from matplotlib.tri import Triangulation

    paths = [_path(polygon) for polygon in outline.parts]
    fills: list[Any] = [LIGHT] * len(paths)
    levels = colours.norm.boundaries
    for part, values in field.items():
        fills[part] = colours.to_rgba(np.median(values))
        if film := surface.space.films.get(part):
            x, y = film.mesh.to_plane(film.mesh.nodes).T
            mesh = Triangulation(x, y, film.mesh.triangles)
            margin = np.abs(values).max() + np.abs(levels).max()
            steps = np.concatenate([[-2 * margin], levels, [2 * margin]])
            bands = colours.to_rgba((steps[1:] + steps[:-1]) / 2)
            ax.tricontourf(mesh, values, levels=steps, colors=bands)
            ax.tricontour(
                mesh, values, levels, colors="w", linewidths=0.3, linestyles="-"
            )
    ax.add_collection(PathCollection(paths, facecolors=fills, linewidths=0, zorder=0.5))
    ax.add_collection(
        PathCollection(
            paths, facecolors="none", edgecolors=GREY, linewidths=0.5, zorder=3
        )
    )
    west, south, east, north = outline.shape.bounds
    pad = 0.01 * max(east - west, north - south)
    ax.set(
        xlim=(west - pad, east + pad), ylim=(south - pad, north + pad), aspect="equal"
    )
    ax.set_axis_off()


def _path(polygon: shapely.Polygon) -> Any:
    from matplotlib.path import Path

    rings = shapely.get_rings(shapely.orient_polygons(polygon))
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )
