"""Pictures of statistics by band, for one variable or several."""

from collections.abc import Iterator, Sequence
from itertools import cycle, product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from .._core.arrays import Bools, Floats
from .._core.envelope import rank_envelope
from .._core.plotting import GREY, LIGHT, PALETTE, get_axes, literal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MOST_SHADED = 3  # more variables' null bands would hide the curves


class NullBand(NamedTuple):
    """Where a curve lies with no spatial pattern, and how that was found."""

    lower: Floats
    upper: Floats
    label: str

    @classmethod
    def pointwise(cls, observed: Floats, sim: Floats | None) -> "NullBand | None":
        """Hold 95% of the shuffled curves (rows) in each band, if they are enough."""
        if sim is None or len(sim) < 39:
            return None
        band = rank_envelope(observed, sim, 0.05, "pointwise")
        return cls(
            band.lower, band.upper, f"95% of {len(sim):,} shuffles, band by band"
        )

    @classmethod
    def overall(
        cls,
        observed: Floats,
        sim: Floats | None,
        alpha: float = 0.05,
        scale: float | None = None,
    ) -> "NullBand | None":
        """Hold all but ``alpha`` of the shuffled curves whole, if they are enough."""
        if sim is None or alpha * (len(sim) + 1) < 1 - 1e-9:
            return None
        band = rank_envelope(observed, sim, alpha, scale=scale)
        label = f"{100 - 100 * alpha:g}% global envelope of {len(sim):,} shuffles"
        return cls(band.lower, band.upper, label)

    @classmethod
    def normal(cls, mean: float, variance: Floats, alpha: float) -> "NullBand":
        """Hold all but ``alpha`` of a normal law in each band."""
        reach = -special.ndtri(alpha / 2) * np.sqrt(variance)
        label = f"{100 - 100 * alpha:g}% interval for normal values, band by band"
        return cls(mean - reach, mean + reach, label)


class Line(NamedTuple):
    """One variable's curve. ``marked`` points are filled, and the others hollow.

    ``level`` is a value of the variable's own, to draw across the plot.
    """

    label: str
    values: Floats
    null: NullBand | None = None
    marked: Bools | None = None
    level: float | None = None


def plot_lorenz(J: Floats, lines: Sequence[Line], ax: "Axes | None") -> "Axes":
    """Draw V against J."""
    ax = get_axes(ax, (5.6, 5.6))
    for line, style in _styled(lines):
        marker = "." if len(J) <= 40 else ""
        points = np.append(0, J), np.append(0, line.values)
        ax.plot(*points, marker=marker, label=line.label, **style)
    _shade(ax, J, lines, from_origin=True)
    ax.plot([0, 1], [0, 1], label="No spatial pattern", color=GREY, lw=0.8, zorder=1)
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    ax.set_xlabel("Share of pairs, nearest first (J)")
    ax.set_ylabel("Share of squared differences (V)")
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax


def plot_by_band(
    axis: tuple[Floats, str],
    lines: Sequence[Line],
    title: str,
    ax: "Axes | None",
    *,
    neutral: float | None = None,
    marks: str | None = None,
    levels: str | None = None,
) -> "Axes":
    """Draw curves over the bands. ``marks`` and ``levels`` name those in the legend."""
    ax, reach = get_axes(ax), axis[0]
    thin: dict[str, Any] = {"linewidth": 0.8, "zorder": 1}
    for line, style in _styled(lines):
        if line.marked is None:
            marker = "." if len(reach) <= 60 else ""
            ax.plot(reach, line.values, marker=marker, label=line.label, **style)
        else:
            style.update(marker="o", markersize=5 if len(reach) <= 40 else 3)
            ax.plot(
                reach, line.values, markerfacecolor="white", label=line.label, **style
            )
            style.update(linestyle="")
            ax.plot(reach[line.marked], line.values[line.marked], **style)
        if line.level is not None:
            ax.axhline(line.level, color=style["color"], **thin)
    if marks:
        ax.plot([], [], "o", markersize=5, color=GREY, label=marks)
    if levels:
        ax.plot([], [], color=GREY, label=levels, **thin)
    if neutral is not None:
        ax.axhline(neutral, color=GREY, label="No spatial pattern", **thin)
    # The null band of a far band with a few pairs is vast, and must not set the scale.
    limits, near = ax.dataLim.frozen(), slice(int(0.85 * len(reach)) + 1)
    _shade(ax, reach, lines)
    ax.dataLim.set(limits)
    for line in lines:
        for edge in line.null[:2] if line.null else ():
            ax.update_datalim(np.column_stack([reach, edge])[near])
    ax.autoscale_view()
    if levels:
        ax.set_ylim(bottom=0)
    return _finish(ax, axis, title)


def plot_parts(
    axis: tuple[Floats, str], lines: Sequence[Line], ax: "Axes | None"
) -> "Axes":
    """Draw each band's part of the Gini, the rest, and their sum, the ``level``."""
    ax, reach = get_axes(ax), axis[0]
    for line, style in _styled(lines):
        color, whole = style["color"], line.level or 0.0
        ax.axhline(whole, color=color, lw=0.8, label=line.label)
        ax.plot(reach, whole - line.values, "--", color=color, label="    Other pairs")
        ax.plot(reach, line.values, ".-", color=color, label="    Pairs in the band")
    _shade(ax, reach, lines)
    ax.set_ylim(bottom=0)
    return _finish(ax, axis, "Part of the Gini index")


def plot_units(
    frame: "pd.DataFrame", colors: dict[str, str], name: Any, ax: "Axes | None"
) -> "Axes":
    """Draw each unit's local index against its contribution."""
    ax = get_axes(ax)
    tested = "reading" in frame
    for label, units in frame.groupby("reading") if tested else [(None, frame)]:
        color = colors.get(str(label), GREY)
        ax.scatter(units["contribution"], units["local_sgi"], 12, color, label=label)
    ax.set(xlabel="Contribution to SGI", ylabel="Local SGI", title=literal(name))
    if tested:
        ax.legend(frameon=False)
    return ax


def _styled(lines: Sequence[Line]) -> Iterator[tuple[Line, dict[str, Any]]]:
    styles = cycle(product(["-", "--", ":"], PALETTE))
    for line, (dashes, color) in zip(lines, styles, strict=False):
        yield line, {"color": color, "linestyle": dashes}


def _shade(
    ax: "Axes", x: Floats, lines: Sequence[Line], from_origin: bool = False
) -> None:
    label = None
    for line, style in _styled(lines if len(lines) <= MOST_SHADED else []):
        if line.null is not None:
            at, low, high = (
                np.append([0] * from_origin, v) for v in (x, *line.null[:2])
            )
            color, alpha = (LIGHT, 0.7) if len(lines) == 1 else (style["color"], 0.15)
            ax.fill_between(at, low, high, color=color, alpha=alpha, lw=0, zorder=0)
            label = line.null.label
    if label:
        ax.fill_between([], [], color=LIGHT, alpha=0.7, lw=0, label=label)


def _finish(ax: "Axes", axis: tuple[Floats, str], title: str) -> "Axes":
    ax.set(xlabel=axis[1], ylabel=title)
    ax.locator_params(axis="x", integer=bool((axis[0] % 1 == 0).all()))
    ax.set_xlim(left=0)
    ax.legend(frameon=False, fontsize="small")
    return ax
