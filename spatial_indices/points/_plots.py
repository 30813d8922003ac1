"""Plots of curves with their envelopes, and of patterns in their windows."""

import textwrap
from typing import TYPE_CHECKING, Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.geometry import EARTH_RADIUS
from .._core.plotting import BLUE, GREY, LIGHT, ORANGE, distance_unit, get_axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Quantity(NamedTuple):
    """What a curve measures: its name, its symbol, and the power of length it has."""

    name: str
    symbol: str
    power: int = 0


def to_l(k: Any) -> Any:
    """Return the radius of the circle whose area is ``k``."""
    return np.sqrt(np.maximum(k, 0) / np.pi)


def plot_curve(
    frame: pd.DataFrame,
    quantity: Quantity,
    kind: str,
    ax: "Axes | None",
    *,
    crs: Any,
    band: str,
    reference: str,
    title: str,
) -> "Axes":
    """Draw the columns of a curve's frame, transformed as ``kind`` asks."""
    divisor, axis = distance_unit(crs, frame.index[-1])
    r, (name, symbol, power) = frame.index.to_numpy() / divisor, quantity
    shown = frame.filter(["statistic", "expected", "lower", "upper"]) / divisor**power
    unit = axis.removeprefix("Distance")
    if kind == "ratio":
        shown = shown.div(shown["expected"].where(shown["expected"] > 0), axis=0)
        label = f"{name} ${symbol}(r)$ / {reference.lower()}"
    elif kind == "L":
        shown, label = to_l(shown), f"{name} $L{symbol[1:]}(r)${unit}"
    elif kind == "L-r":
        shown, label = (
            to_l(shown).sub(r, axis=0),
            f"{name} $L{symbol[1:]}(r) - r${unit}",
        )
    else:
        units = {2: unit.replace(")", "²)"), 0: "", -1: unit.replace("(", "(per ")}
        label = f"{name} ${symbol}(r)${units[power]}"

    ax = get_axes(ax)
    marker = "." if len(r) < 5 else None
    ax.plot(
        r, shown["statistic"], color=BLUE, marker=marker, label="Observed", zorder=3
    )
    ax.plot(r, shown["expected"], "--", color=GREY, marker=marker, label=reference)
    if "lower" in shown:
        ax.fill_between(r, shown["lower"], shown["upper"], color=LIGHT, label=band)
        if marker:
            ax.vlines(r, shown["lower"], shown["upper"], LIGHT, linewidth=6, zorder=1)
        if (outside := frame["side"].isin(["above", "below"]).to_numpy()).any():
            left = shown["statistic"].to_numpy()[outside]
            ax.scatter(r[outside], left, 12, ORANGE, label="Outside it", zorder=4)
    ax.set(xlabel=axis, ylabel=label)
    ax.set_title(literal(title), wrap=True)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.2 * (top - bottom))
    ax.legend(loc="upper left", ncols=2, frameon=False, fontsize="small")
    return ax


def plot_pattern(
    points: gpd.GeoSeries,
    marks: pd.Series | None,
    kinds: pd.Series | None,
    window: Any,
    ax: "Axes | None",
) -> "Axes":
    """Draw each point as a circle, whose area shows its mark and colour its kind.

    The key stands within the axes, beside the map, so that no layout can crop it.
    """
    ax = get_axes(ax, (6.4, 5.2))
    x, y = points.x.to_numpy(), points.y.to_numpy()
    if window is not None:
        style: dict[str, Any] = {
            "color": "#f4f4f4",
            "edgecolor": GREY,
            "linewidth": 0.7,
        }
        gpd.GeoSeries([window]).plot(ax=ax, **style)
    # The circles cover about the same share of the figure, whatever its size.
    ink = 0.05 * ax.bbox.width * ax.bbox.height * (72 / ax.figure.dpi) ** 2
    if marks is None:
        areas = np.full(len(x), np.clip(ink / len(x) / 3, 0.3, 20))
    else:
        sizes = marks.to_numpy()
        per_mark = min(ink / sizes.sum(), ink / 12 / sizes.max(), 60 / sizes.mean())
        areas = per_mark * sizes

    def circles(colour: str, rows: Any, area: Any, **options: Any) -> None:
        face = (colour, 1.0 if marks is None else 0.35)
        options |= {"edgecolor": colour, "facecolor": face, "linewidths": 0.4}
        ax.scatter(x[rows], y[rows], area, **options)

    order = np.argsort(-areas, kind="stable")
    if kinds is None:
        circles(BLUE, order, areas[order])
    else:
        names, codes = kinds.cat.categories, kinds.cat.codes.to_numpy()[order]
        layers = [*zip(names, (ORANGE, BLUE), strict=False), ("Other kinds", "#999999")]
        for code, (name, colour) in zip([*range(len(names)), -1], layers, strict=True):
            if len(rows := order[codes == code]):
                circles(colour, rows, areas[rows], zorder=2 if code < 0 else 4 - code)
                circles(colour, [], 30, label=_wrapped(name))
    if marks is not None:
        for key in (float(f"{sizes.max() / step:.1g}") for step in (25, 5, 1)):
            text = f"{key:,.0f}" if 1 <= key < 1e12 else f"{key:g}"
            if kinds is None:
                circles(BLUE, [], per_mark * key, label=text)
            else:
                label = _wrapped(f"{marks.name}: {text}")
                circles(GREY, [], per_mark * key, label=label)

    (west, south), (east, north) = ax.dataLim.get_points()
    keyed = marks is not None or kinds is not None
    if keyed:
        title = _wrapped(marks.name) if marks is not None and kinds is None else None
        ax.legend(
            title=title,
            loc="upper right",
            frameon=False,
            fontsize="small",
            labelspacing=1.5,
            handletextpad=1.4,
        )
    margins = (east - west) * 0.33 * keyed, (north - south) * 0.08
    ax.update_datalim([(east + margins[0], south - margins[1])])
    ax.autoscale_view()
    degrees = points.crs is not None and points.crs.is_geographic
    squeeze = np.cos(np.radians((south + north) / 2)) if degrees else 1.0
    ax.set_aspect(1 / squeeze, adjustable="datalim")
    per_unit = np.radians(EARTH_RADIUS * squeeze) if degrees else 1.0
    _scale_bar(ax, max(east - west, (north - south) / squeeze), per_unit, points.crs)
    ax.set_axis_off()
    return ax


def _wrapped(text: Any) -> str:
    return literal(textwrap.fill(str(text), 16))


def _scale_bar(ax: "Axes", span: float, per_unit: float, crs: Any) -> None:
    """Draw a round length of about a fifth of ``span``, which is in map units."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    length = float(f"{span * per_unit / 5:.1g}")
    divisor, axis = distance_unit(crs, 5 * length)
    label = f"{length / divisor:,g} {axis.removeprefix('Distance').strip(' ()')}"
    bar = AnchoredSizeBar(
        ax.transData, length / per_unit, label.strip(), "lower left", frameon=False
    )
    ax.add_artist(bar)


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
    ax.set(xlabel=axis, ylabel=r"Neighbours as a multiple of chance, $K(r) / \pi r^2$")
    ax.legend(frameon=False)
    return ax
