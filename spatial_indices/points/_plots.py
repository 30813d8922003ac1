"""Plots of curves with their envelopes, and of patterns in their windows."""

from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice
from .._core.plotting import BLUE, GREY, LIGHT, ORANGE, distance_unit, get_axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curve: TypeAlias = Literal["K", "L", "L-r", "ratio"]


def to_l(k: Any) -> Any:
    """Return the radius of the circle whose area is ``k``."""
    return np.sqrt(np.maximum(k, 0) / np.pi)


def plot_curve(
    frame: pd.DataFrame,
    kind: Curve,
    ax: "Axes | None",
    *,
    crs: Any,
    subscript: str,
    band: str,
    reference: str,
    title: str,
) -> "Axes":
    """Draw the columns of a K function's frame, transformed as ``kind`` asks."""
    check_choice(kind, "kind", get_args(Curve))
    divisor, axis = distance_unit(crs, frame.index[-1])
    r = frame.index.to_numpy() / divisor
    k = frame.filter(["statistic", "expected", "lower", "upper"]) / divisor**2
    unit = axis.removeprefix("Distance")
    if kind == "K":
        shown, label = k, f"$K{subscript}(r)${unit.replace(')', '²)')}"
    elif kind == "L":
        shown, label = to_l(k), f"$L{subscript}(r)${unit}"
    elif kind == "L-r":
        shown, label = to_l(k).sub(r, axis=0), f"$L{subscript}(r) - r${unit}"
    else:
        shown = k.div(k["expected"].where(k["expected"] > 0), axis=0)
        label = f"$K{subscript}(r)$ / {reference.lower()}"

    ax = get_axes(ax)
    marker = "." if len(r) < 5 else None
    ax.plot(
        r, shown["statistic"], color=BLUE, marker=marker, label="Observed", zorder=3
    )
    ax.plot(r, shown["expected"], "--", color=GREY, marker=marker, label=reference)
    if "lower" in shown:
        ax.fill_between(r, shown["lower"], shown["upper"], color=LIGHT, label=band)
        if (outside := frame["side"].isin(["above", "below"]).to_numpy()).any():
            left = shown["statistic"].to_numpy()[outside]
            ax.scatter(r[outside], left, 12, ORANGE, label="Outside it", zorder=4)
    ax.set(xlabel=axis, ylabel=label, title=title)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.2 * (top - bottom))
    ax.legend(loc="upper left", ncols=2, frameon=False, fontsize="small")
    return ax


def plot_pattern(
    points: gpd.GeoSeries, marks: pd.Series | None, window: Any, ax: "Axes | None"
) -> "Axes":
    """Draw the window, and each point as a circle with an area that shows its mark."""
    ax = get_axes(ax, (6.4, 5.6))
    gpd.GeoSeries([window]).plot(ax=ax, color="#f4f4f4", edgecolor=GREY, linewidth=0.7)
    x, y = points.x.to_numpy(), points.y.to_numpy()
    # The circles cover about the same share of the figure, whatever its size.
    ink = 0.06 * ax.bbox.width * ax.bbox.height * (72 / ax.figure.dpi) ** 2
    if marks is None:
        ax.scatter(x, y, np.clip(ink / len(x) / 3, 0.3, 20), BLUE, linewidths=0)
    else:
        sizes = marks.to_numpy()
        per_mark = min(ink / sizes.sum(), ink / 8 / sizes.max(), 60 / sizes.mean())
        order = np.argsort(-sizes)
        style: dict[str, Any] = {
            "color": BLUE,
            "facecolor": (BLUE, 0.35),
            "linewidths": 0.4,
        }
        ax.scatter(x[order], y[order], per_mark * sizes[order], **style)
        keys = [float(f"{sizes.max() / step:.1g}") for step in (25, 5, 1)]
        handles = [ax.scatter([], [], per_mark * key, **style) for key in keys]
        ax.legend(
            handles,
            [f"{key:,.0f}" if 1 <= key < 1e12 else f"{key:g}" for key in keys],
            title=literal(marks.name),
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            labelspacing=1.5,
            handletextpad=1.4,
        )
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def plot_model(
    radii: Floats, marked: Floats, plain: Floats, crs: Any, ax: "Axes | None"
) -> "Axes":
    """Draw a model's K functions over the area of the circle."""
    divisor, axis = distance_unit(crs, radii[-1])
    circle = np.pi * np.where(radii > 0, radii, np.nan) ** 2
    ax = get_axes(ax)
    ax.plot(
        radii / divisor, marked / circle, color=ORANGE, label="Weighted by the marks"
    )
    ax.plot(radii / divisor, plain / circle, "-.", color=BLUE, label="Points alone")
    ax.axhline(1, color=GREY, linestyle="--", label="Complete spatial randomness")
    ax.set(xlabel=axis, ylabel=r"$K(r)\ /\ \pi r^2$")
    ax.legend(frameon=False)
    return ax
